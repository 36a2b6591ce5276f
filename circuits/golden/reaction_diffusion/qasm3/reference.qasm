OPENQASM 3.0;
include "stdgates.inc";

gate c_column_1 d0, d1, d2, d3, d4 {
  ry(-pi/4) d4;
  cz d0, d4;
  ry(pi/4) d4;
  ry(-pi/4) d3;
  cz d0, d3;
  ry(pi/4) d3;
  ry(-pi/4) d2;
  cz d0, d2;
  ry(pi/4) d2;
  ry(-pi/4) d1;
  cz d0, d1;
  ry(pi/4) d1;
}

gate c_column_2 d0, d1, d2, d3, d4 {
  ry(-0.460550812074) d4;
  cz d0, d4;
  ry(0.460550812074) d4;
  ry(-0.47790297601) d3;
  cz d4, d3;
  ry(0.029348993424) d3;
  cz d0, d3;
  ry(-0.029348993424) d3;
  cz d4, d3;
  ry(0.47790297601) d3;
  ry(-pi/4) d2;
  cz d0, d2;
  ry(pi/4) d2;
  ry(-pi/4) d1;
  cz d2, d1;
  ry(-0.255051117037) d1;
  cz d0, d1;
  ry(0.255051117037) d1;
  cz d3, d1;
  ry(-0.080466148349) d1;
  cz d0, d1;
  ry(0.080466148349) d1;
  cz d4, d1;
  ry(-0.018777760118) d1;
  cz d0, d1;
  ry(0.018777760118) d1;
  cz d3, d1;
  ry(-0.080466148349) d1;
  cz d0, d1;
  ry(0.080466148349) d1;
  cz d0, d1;
  cz d2, d1;
  cz d4, d1;
  ry(pi/4) d1;
}

gate c_projector_phase_1(p00) d0, d1 {
  rz(-1.0*p00) d1;
  cx d0, d1;
  rz(1.0*p00) d1;
  cx d0, d1;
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

gate c_band_1 d0, d1, d2, d3, d4, f5, f6, s7 {
  ry(pi/2) f5;
  cx f5, d1;
  cx f5, d2;
  and_gate_1 d0, d1, s7;
  and_gate_1 s7, d2, f6;
  cx s7, d2;
  inv @ and_gate_1 d0, d1, s7;
  cx d0, d1;
  cx f5, d2;
  cx f5, d1;
  ry(-pi/2) f5;
}

gate c_band_2 d0, d1, d2, d3, d4, f5, f6, s7 {
  ry(pi/2) f5;
  cx f5, d3;
  cx f5, d4;
  and_gate_1 d0, d3, s7;
  and_gate_1 s7, d4, f6;
  cx s7, d4;
  inv @ and_gate_1 d0, d3, s7;
  cx d0, d3;
  cx f5, d4;
  cx f5, d3;
  ry(-pi/2) f5;
}

gate sum_1 d0, d1, d2, d3, f4, f5, f6, s7 {
  ry(pi/2) f4;
  c_band_1 f4, d0, d1, d2, d3, f5, f6, s7;
  x f4;
  c_band_2 f4, d0, d1, d2, d3, f5, f6, s7;
  x f4;
  ry(-pi/2) f4;
}

gate all_zero_1 d0, d1, d2, d3 {
  x d0;
  x d1;
  x d2;
  and_gate_1 d0, d1, d3;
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

gate c_qsvt_1 d0, d1, d2, d3, d4, f5, f6, f7, f8, s9 {
  h f8;
  c_projector_phase_1(2.870889055613) d0, f8;
  sum_1 d1, d2, d3, d4, f5, f6, f7, s9;
  all_zero_1 f5, f6, f7, s9;
  c_projector_phase_2(-2.729349582289) d0, s9, f7, f8;
  inv @ all_zero_1 f5, f6, f7, s9;
  inv @ sum_1 d1, d2, d3, d4, f5, f6, f7, s9;
  h f8;
}

gate c_sum_1 d0, d1, d2, d3, d4, f5, f6, f7, s8, s9 {
  ry(pi/2) f5;
  and_gate_1 d0, f5, s8;
  c_band_1 s8, d1, d2, d3, d4, f6, f7, s9;
  cx d0, s8;
  c_band_2 s8, d1, d2, d3, d4, f6, f7, s9;
  x f5;
  inv @ and_gate_1 d0, f5, s8;
  x f5;
  ry(-pi/2) f5;
}

gate c_sum_2 d0, d1, d2, d3, d4, f5, f6, f7, f8, s9, s10 {
  ry(-0.607677969288) f5;
  cz d0, f5;
  ry(0.607677969288) f5;
  c_sum_1 f5, d1, d2, d3, d4, f6, f7, f8, s9, s10;
  ry(-0.607677969288) f5;
  cz d0, f5;
  ry(0.607677969288) f5;
}

gate c_product_1 d0, d1, d2, d3, d4, f5, f6, f7, f8, s9, f10, f11, f12, f13, s14 {
  c_qsvt_1 d0, d1, d2, d3, d4, f5, f6, f7, f8, s9;
  c_sum_2 d0, d1, d2, d3, d4, f10, f11, f12, f13, s9, s14;
}

gate c_sum_3 d0, d1, d2, d3, d4, f5, f6, f7, f8, f9, f10, f11, f12, s13, s14 {
  c_product_1 d0, d1, d2, d3, d4, f5, f6, f7, f8, s13, f9, f10, f11, f12, s14;
}

gate c_product_2 d0, d1, d2, d3, d4, f5, f6, f7, f8, f9, f10, f11, f12, s13, s14 {
  c_column_2 d0, d1, d2, d3, d4;
  c_sum_3 d0, d1, d2, d3, d4, f5, f6, f7, f8, f9, f10, f11, f12, s13, s14;
}

qubit[15] q;
bit[15] c;
h q[4];
x q[4];
c_column_1 q[4], q[0], q[1], q[2], q[3];
x q[4];
c_product_2 q[4], q[0], q[1], q[2], q[3], q[5], q[6], q[7], q[8], q[9], q[10], q[11], q[12], q[13], q[14];
h q[4];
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
c[13] = measure q[13];
c[14] = measure q[14];
