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
  ry(3*pi/4) d4;
  cz d0, d4;
  ry(-3*pi/4) d4;
  ry(-pi/4) d3;
  cz d4, d3;
  ry(-0.47798536347) d3;
  cz d0, d3;
  ry(0.47798536347) d3;
  cz d4, d3;
  ry(pi/4) d3;
  ry(-pi/4) d2;
  cz d3, d2;
  ry(0.256955448027) d2;
  cz d0, d2;
  ry(-0.256955448027) d2;
  cz d0, d2;
  cz d3, d2;
  cz d4, d2;
  ry(-0.181238059766) d2;
  cz d0, d2;
  ry(0.181238059766) d2;
  cz d4, d2;
  ry(pi/4) d2;
  cz d2, d1;
  ry(0.052460372034) d1;
  cz d0, d1;
  ry(-0.052460372034) d1;
  cz d0, d1;
  cz d2, d1;
  cz d3, d1;
  ry(-0.49942657148) d1;
  cz d0, d1;
  ry(0.49942657148) d1;
  cz d0, d1;
  cz d2, d1;
  cz d4, d1;
  ry(0.02264384323) d1;
  cz d0, d1;
  ry(-0.02264384323) d1;
  cz d0, d1;
  cz d2, d1;
  cz d3, d1;
  ry(-0.294422978882) d1;
  cz d0, d1;
  ry(0.294422978882) d1;
  cz d4, d1;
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

gate c_band_1 d0, d1, d2, d3, d4, f5 {
  cx d0, d1;
  ry(pi/2) f5;
  cz d0, f5;
  ry(-pi/2) f5;
  cz d1, f5;
  ry(-1.358696187343) f5;
  cz d0, f5;
  ry(1.358696187343) f5;
  cz d0, f5;
  cz d1, f5;
  cz d2, f5;
  ry(-0.008214126168) f5;
  cz d0, f5;
  ry(0.008214126168) f5;
  cz d0, f5;
  cz d1, f5;
  cz d3, f5;
  ry(0.011504257888) f5;
  cz d0, f5;
  ry(-0.011504257888) f5;
  cz d0, f5;
  cz d1, f5;
  cz d2, f5;
  ry(0.062145643157) f5;
  cz d0, f5;
  ry(-0.062145643157) f5;
  cz d0, f5;
  cz d1, f5;
  cz d4, f5;
  ry(0.022795754123) f5;
  cz d0, f5;
  ry(-0.022795754123) f5;
  cz d0, f5;
  cz d1, f5;
  cz d2, f5;
  ry(0.023065670668) f5;
  cz d0, f5;
  ry(-0.023065670668) f5;
  cz d0, f5;
  cz d1, f5;
  cz d3, f5;
  ry(-0.010794563416) f5;
  cz d0, f5;
  ry(0.010794563416) f5;
  cz d0, f5;
  cz d1, f5;
  cz d2, f5;
  ry(-0.073580124032) f5;
  cz d0, f5;
  ry(0.073580124032) f5;
}

gate c_band_2 d0, d1, d2, d3, d4, f5, f6, s7, s8 {
  ry(pi/2) f5;
  cx f5, d2;
  cx f5, d3;
  cx f5, d4;
  and_gate_1 d0, d2, s7;
  and_gate_1 s7, d3, s8;
  and_gate_1 s8, d4, f6;
  cx s8, d4;
  inv @ and_gate_1 s7, d3, s8;
  cx s7, d3;
  inv @ and_gate_1 d0, d2, s7;
  cx d0, d2;
  cx f5, d4;
  cx f5, d3;
  cx f5, d2;
  ry(-pi/2) f5;
}

gate c_diagonal_1 d0, d1, d2, d3, d4, f5 {
  ry(1.483852018976) f5;
  cz d0, f5;
  ry(-1.483852018976) f5;
  cz d1, f5;
  ry(0.130919545488) f5;
  cz d0, f5;
  ry(-0.130919545488) f5;
  cz d1, f5;
  cz d2, f5;
  cz d3, f5;
  ry(-0.104242280762) f5;
  cz d0, f5;
  ry(0.104242280762) f5;
  cz d1, f5;
  ry(0.156141450342) f5;
  cz d0, f5;
  ry(-0.156141450342) f5;
  cz d1, f5;
  cz d2, f5;
  cz d4, f5;
  ry(0.515817786736) f5;
  cz d0, f5;
  ry(-0.515817786736) f5;
  cz d1, f5;
  ry(-0.174058469323) f5;
  cz d0, f5;
  ry(0.174058469323) f5;
  cz d1, f5;
  cz d2, f5;
  cz d3, f5;
  ry(0.26957131144) f5;
  cz d0, f5;
  ry(-0.26957131144) f5;
  cz d1, f5;
  ry(-0.133101174885) f5;
  cz d0, f5;
  ry(0.133101174885) f5;
}

gate c_sum_1 d0, d1, d2, d3, d4, f5, f6, f7, f8, s9, s10, s11, s12 {
  ry(2.346150351923) f6;
  ry(0.552542303406) f5;
  cz f6, f5;
  ry(0.552542303406) f5;
  and_gate_1 d0, f6, s9;
  c_band_1 s9, d1, d2, d3, d4, f7;
  cx d0, s9;
  and_gate_1 s9, f5, s10;
  c_band_2 s10, d1, d2, d3, d4, f7, f8, s11, s12;
  cx s9, s10;
  c_diagonal_1 s10, d1, d2, d3, d4, f7;
  x f5;
  inv @ and_gate_1 s9, f5, s10;
  x f5;
  x f6;
  inv @ and_gate_1 d0, f6, s9;
  x f6;
  ry(-0.552542303406) f5;
  cz f6, f5;
  ry(-0.552542303406) f5;
  ry(-2.346150351923) f6;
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

gate sum_1 d0, d1, d2, d3, f4, f5, f6, f7, s8, s9, s10, s11 {
  ry(2.346150351923) f5;
  ry(0.552542303406) f4;
  cz f5, f4;
  ry(0.552542303406) f4;
  cx f5, s8;
  c_band_1 s8, d0, d1, d2, d3, f6;
  x s8;
  and_gate_1 s8, f4, s9;
  c_band_2 s9, d0, d1, d2, d3, f6, f7, s10, s11;
  cx s8, s9;
  c_diagonal_1 s9, d0, d1, d2, d3, f6;
  x f4;
  inv @ and_gate_1 s8, f4, s9;
  x f4;
  x f5;
  cx f5, s8;
  x f5;
  ry(-0.552542303406) f4;
  cz f5, f4;
  ry(-0.552542303406) f4;
  ry(-2.346150351923) f5;
}

gate c_qsvt_1 d0, d1, d2, d3, d4, f5, f6, f7, f8, f9, s10, s11, s12, s13 {
  h f9;
  c_projector_phase_1(5.41048213797) d0, f9;
  inv @ c_sum_1 d0, d1, d2, d3, d4, f5, f6, f7, f8, s10, s11, s12, s13;
  all_zero_1 f5, f6, f7, f8, s10;
  c_projector_phase_2(-2.27667694314) d0, s10, f6, f9;
  inv @ all_zero_1 f5, f6, f7, f8, s10;
  sum_1 d1, d2, d3, d4, f5, f6, f7, f8, s10, s11, s12, s13;
  all_zero_1 f5, f6, f7, f8, s10;
  c_projector_phase_2(-2.27667694314) d0, s10, f6, f9;
  inv @ all_zero_1 f5, f6, f7, f8, s10;
  inv @ sum_1 d1, d2, d3, d4, f5, f6, f7, f8, s10, s11, s12, s13;
  h f9;
}

gate c_sum_2 d0, d1, d2, d3, d4, f5, f6, f7, f8, f9, s10, s11, s12, s13 {
  c_qsvt_1 d0, d1, d2, d3, d4, f5, f6, f7, f8, f9, s10, s11, s12, s13;
}

gate c_product_1 d0, d1, d2, d3, d4, f5, f6, f7, f8, f9, s10, s11, s12, s13 {
  c_column_2 d0, d1, d2, d3, d4;
  c_sum_2 d0, d1, d2, d3, d4, f5, f6, f7, f8, f9, s10, s11, s12, s13;
}

qubit[14] q;
bit[14] c;
h q[4];
x q[4];
c_column_1 q[4], q[0], q[1], q[2], q[3];
x q[4];
c_product_1 q[4], q[0], q[1], q[2], q[3], q[5], q[6], q[7], q[8], q[9], q[10], q[11], q[12], q[13];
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
