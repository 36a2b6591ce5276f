OPENQASM 3.0;
include "stdgates.inc";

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

gate sum_1 n0, f1, f2, f3, f4, f5 {
  ry(0.713633718357) f1;
  c_product_2 f1, n0, f2, f3, f4, f5;
  x f1;
  ry(pi/2) n0;
  cz f1, n0;
  ry(-pi/2) n0;
  x f1;
  ry(-0.713633718357) f1;
}

gate projector_phase_1(p00) d0 {
  rz(-2.0*p00) d0;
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

gate sum_2 d0, f1, f2, f3, f4 {
  ry(0.776164558778) f1;
  c_product_1 f1, f2, f3;
  c_match_1 f1, d0, f2;
  c_dense_2 f1, d0, f4;
  x f1;
  c_walk_1 f1, d0, f2;
  x f1;
  ry(-0.776164558778) f1;
}

gate all_zero_1 d0, d1, d2, d3 {
  x d0;
  x d1;
  x d2;
  and_gate_1 d0, d1, d3;
}

gate projector_phase_2(p00) d0, d1, d2, d3 {
  rz(1.5*p00) d3;
  cx d0, d3;
  rz(0.5*p00) d3;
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

gate qsvt_1 d0, f1, f2, f3, f4, f5, s6 {
  h f5;
  projector_phase_1(5.821407754838) f5;
  inv @ sum_2 d0, f1, f2, f3, f4;
  x f1;
  all_zero_1 f2, f3, f4, s6;
  projector_phase_2(-1.888277417366) f1, s6, f4, f5;
  inv @ all_zero_1 f2, f3, f4, s6;
  x f1;
  sum_2 d0, f1, f2, f3, f4;
  x f1;
  all_zero_1 f2, f3, f4, s6;
  projector_phase_2(-1.888277417366) f1, s6, f4, f5;
  inv @ all_zero_1 f2, f3, f4, s6;
  x f1;
  inv @ sum_2 d0, f1, f2, f3, f4;
  h f5;
}

gate sum_3 d0, f1, f2, f3, f4, f5, s6 {
  qsvt_1 d0, f1, f2, f3, f4, f5, s6;
}

qubit[12] q;
bit[12] c;
sum_1 q[0], q[1], q[2], q[3], q[4], q[5];
sum_3 q[0], q[6], q[7], q[8], q[9], q[10], q[11];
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
