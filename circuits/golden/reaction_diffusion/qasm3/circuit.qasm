OPENQASM 3.0;
include "stdgates.inc";

gate column_1 n0, n1, n2, n3 {
  ry(0.921101624149) n3;
  ry(-0.058697986847) n2;
  cz n3, n2;
  ry(0.95580595202) n2;
  ry(pi/2) n1;
  ry(0.510102234075) n0;
  cz n2, n0;
  ry(-0.160932296699) n0;
  cz n3, n0;
  ry(0.037555520235) n0;
  cz n2, n0;
  ry(-0.160932296699) n0;
  cz n1, n0;
  cz n3, n0;
  ry(pi/2) n0;
}

gate projector_phase_1(p00) d0 {
  rz(-2.0*p00) d0;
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

gate projector_phase_2(p00) d0, d1, d2, d3 {
  rz(1.5*p00) d3;
  cx d0, d3;
  rz(-0.5*p00) d3;
  cx d1, d3;
  rz(-0.5*p00) d3;
  cx d0, d3;
  rz(-0.5*p00) d3;
  cx d2, d3;
  rz(-0.5*p00) d3;
  cx d0, d3;
  rz(-0.5*p00) d3;
  cx d1, d3;
  rz(-0.5*p00) d3;
  cx d0, d3;
  rz(-0.5*p00) d3;
  cx d2, d3;
}

gate qsvt_1 d0, d1, d2, d3, f4, f5, f6, f7, s8 {
  h f7;
  projector_phase_1(2.870889055613) f7;
  sum_1 d0, d1, d2, d3, f4, f5, f6, s8;
  projector_phase_2(-2.729349582289) f4, f5, f6, f7;
  inv @ sum_1 d0, d1, d2, d3, f4, f5, f6, s8;
  h f7;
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

gate product_1 d0, d1, d2, d3, f4, f5, f6, f7, s8, f9, f10, f11, f12, s13 {
  qsvt_1 d0, d1, d2, d3, f4, f5, f6, f7, s8;
  ry(1.215355938576) f9;
  c_sum_1 f9, d0, d1, d2, d3, f10, f11, f12, s8, s13;
  ry(-1.215355938576) f9;
}

gate sum_2 d0, d1, d2, d3, f4, f5, f6, f7, f8, f9, f10, f11, s12, s13 {
  product_1 d0, d1, d2, d3, f4, f5, f6, f7, s12, f8, f9, f10, f11, s13;
}

qubit[14] q;
bit[14] c;
column_1 q[0], q[1], q[2], q[3];
sum_2 q[0], q[1], q[2], q[3], q[4], q[5], q[6], q[7], q[8], q[9], q[10], q[11], q[12], q[13];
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
