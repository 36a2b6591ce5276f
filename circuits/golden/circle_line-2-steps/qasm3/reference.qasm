OPENQASM 3.0;
include "stdgates.inc";

gate c_column_1 d0, d1 {
  ry(-pi/4) d1;
  cz d0, d1;
  ry(pi/4) d1;
}

gate and_gate_1 d0, d1, d2 {
  ry(pi/4) d2;
  cx d0, d2;
  ry(pi/4) d2;
  cx d1, d2;
  ry(-pi/4) d2;
  cx d0, d2;
  ry(-pi/4) d2;
}

gate c_dense_1 d0, d1, f2 {
  and_gate_1 d0, d1, f2;
  cx f2, d1;
  ry(-pi/4) d1;
  cz d0, d1;
  ry(pi/4) d1;
  ry(0.070948527302) f2;
  cz d1, f2;
  ry(-0.714449636095) f2;
  cz d0, f2;
  ry(0.714449636095) f2;
  cz d1, f2;
  ry(-0.070948527302) f2;
}

gate c_product_1 d0, d1, f2 {
  ry(pi/2) d1;
  cz d0, d1;
  ry(-pi/2) d1;
  inv @ c_dense_1 d0, d1, f2;
}

gate c_match_1 d0, d1, d2 {
  ry(-pi/4) d2;
  cz d0, d2;
  ry(pi/4) d2;
  cz d1, d2;
  ry(-pi/4) d2;
  cz d0, d2;
  ry(pi/4) d2;
  cz d1, d2;
}

gate c_dense_2 d0, d1, f2 {
  and_gate_1 d0, d1, f2;
  cx f2, d1;
  ry(-pi/4) f2;
  cz d0, f2;
  ry(pi/4) f2;
}

gate c_product_2 d0, d1, f2, f3, f4, f5 {
  ry(pi/2) d1;
  cz d0, d1;
  ry(-pi/2) d1;
  inv @ c_dense_1 d0, d1, f2;
  c_product_1 d0, f3, f4;
  c_match_1 d0, d1, f3;
  c_dense_2 d0, d1, f5;
}

gate c_sum_1 d0, d1, f2, f3, f4, f5, f6, s7 {
  ry(0.713633718357) f2;
  and_gate_1 d0, f2, s7;
  c_product_2 s7, d1, f3, f4, f5, f6;
  cx d0, s7;
  ry(pi/2) d1;
  cz s7, d1;
  ry(-pi/2) d1;
  x f2;
  inv @ and_gate_1 d0, f2, s7;
  x f2;
  ry(-0.713633718357) f2;
}

gate c_projector_phase_1(p00) d0, d1 {
  rz(-1.0*p00) d1;
  cx d0, d1;
  rz(1.0*p00) d1;
  cx d0, d1;
}

gate c_walk_1 d0, d1, f2 {
  ry(-0.74947072996) f2;
  cz d1, f2;
  ry(-0.005089493122) f2;
  cz d0, f2;
  ry(0.005089493122) f2;
  cz d1, f2;
  ry(0.74947072996) f2;
  cx f2, d1;
  ry(-1.499666710027) f2;
  cz d1, f2;
  ry(0.820963894587) f2;
  cz d0, f2;
  ry(-0.820963894587) f2;
  cz d1, f2;
  ry(1.499666710027) f2;
}

gate c_sum_2 d0, d1, f2, f3, f4, f5, s6 {
  ry(0.776164558778) f2;
  and_gate_1 d0, f2, s6;
  c_product_1 s6, f3, f4;
  c_match_1 s6, d1, f3;
  c_dense_2 s6, d1, f5;
  cx d0, s6;
  c_walk_1 s6, d1, f3;
  x f2;
  inv @ and_gate_1 d0, f2, s6;
  x f2;
  ry(-0.776164558778) f2;
}

gate all_zero_1 d0, d1, d2, d3, d4 {
  x d0;
  x d1;
  x d2;
  x d3;
  and_gate_1 d0, d1, d4;
  x d1;
  and_gate_1 d2, d3, d1;
}

gate c_projector_phase_2(p00) d0, d1, d2, d3 {
  rz(0.5*p00) d3;
  cx d0, d3;
  rz(-0.5*p00) d3;
  cx d1, d3;
  rz(-0.5*p00) d3;
  cx d0, d3;
  rz(0.5*p00) d3;
  cx d2, d3;
  rz(-0.5*p00) d3;
  cx d0, d3;
  rz(0.5*p00) d3;
  cx d1, d3;
  rz(-0.5*p00) d3;
  cx d0, d3;
  rz(0.5*p00) d3;
  cx d2, d3;
}

gate sum_1 d0, f1, f2, f3, f4, s5 {
  ry(0.776164558778) f1;
  cx f1, s5;
  c_product_1 s5, f2, f3;
  c_match_1 s5, d0, f2;
  c_dense_2 s5, d0, f4;
  x s5;
  c_walk_1 s5, d0, f2;
  x f1;
  cx f1, s5;
  x f1;
  ry(-0.776164558778) f1;
}

gate c_qsvt_1 d0, d1, f2, f3, f4, f5, f6, s7 {
  h f6;
  c_projector_phase_1(5.821407754838) d0, f6;
  inv @ c_sum_2 d0, d1, f2, f3, f4, f5, s7;
  all_zero_1 f2, f3, f4, f5, s7;
  c_projector_phase_2(-1.888277417366) d0, s7, f3, f6;
  inv @ all_zero_1 f2, f3, f4, f5, s7;
  sum_1 d1, f2, f3, f4, f5, s7;
  all_zero_1 f2, f3, f4, f5, s7;
  c_projector_phase_2(-1.888277417366) d0, s7, f3, f6;
  inv @ all_zero_1 f2, f3, f4, f5, s7;
  inv @ sum_1 d1, f2, f3, f4, f5, s7;
  h f6;
}

gate c_sum_3 d0, d1, f2, f3, f4, f5, f6, s7 {
  c_qsvt_1 d0, d1, f2, f3, f4, f5, f6, s7;
}

gate c_product_3 d0, d1, f2, f3, f4, f5, f6, s7, f8, f9, f10, f11, f12 {
  c_sum_1 d0, d1, f2, f3, f4, f5, f6, s7;
  c_sum_3 d0, d1, f8, f9, f10, f11, f12, s7;
}

qubit[13] q;
bit[13] c;
h q[1];
x q[1];
c_column_1 q[1], q[0];
x q[1];
c_product_3 q[1], q[0], q[2], q[3], q[4], q[5], q[6], q[12], q[7], q[8], q[9], q[10], q[11];
h q[1];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];
c[4] = measure q[4];
c[5] = measure q[5];
c[6] = measure q[6];
c[7] = measure q[7];
c[8] = measure q[8];
c[9] = measure q[9];
c[10] = measure q[10];
c[11] = measure q[11];
c[12] = measure q[12];
