OPENQASM 3.0;
include "stdgates.inc";

gate column_1 n0, n1, n2, n3 {
  ry(-3*pi/2) n3;
  ry(0.95597072694) n2;
  cz n3, n2;
  ry(pi/2) n2;
  ry(-0.513910896054) n1;
  cz n2, n1;
  cz n3, n1;
  ry(0.362476119532) n1;
  cz n3, n1;
  ry(pi/2) n1;
  ry(-0.104920744068) n0;
  cz n1, n0;
  cz n2, n0;
  ry(0.99885314296) n0;
  cz n1, n0;
  cz n3, n0;
  ry(-0.04528768646) n0;
  cz n1, n0;
  cz n2, n0;
  ry(0.588845957765) n0;
  cz n3, n0;
}

gate projector_phase_1(p00) d0 {
  rz(-2.0*p00) d0;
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

gate and_gate_1 d0, d1, d2 {
  ry(pi/4) d2;
  cx d0, d2;
  ry(pi/4) d2;
  cx d1, d2;
  ry(-pi/4) d2;
  cx d0, d2;
  ry(-pi/4) d2;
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

gate sum_1 d0, d1, d2, d3, f4, f5, f6, f7, s8, s9, s10 {
  ry(2.346150351923) f5;
  ry(0.552542303406) f4;
  cz f5, f4;
  ry(0.552542303406) f4;
  c_band_1 f5, d0, d1, d2, d3, f6;
  x f5;
  and_gate_1 f5, f4, s8;
  c_band_2 s8, d0, d1, d2, d3, f6, f7, s9, s10;
  cx f5, s8;
  c_diagonal_1 s8, d0, d1, d2, d3, f6;
  x f4;
  inv @ and_gate_1 f5, f4, s8;
  x f4;
  x f5;
  ry(-0.552542303406) f4;
  cz f5, f4;
  ry(-0.552542303406) f4;
  ry(-2.346150351923) f5;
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

gate qsvt_1 d0, d1, d2, d3, f4, f5, f6, f7, f8, s9, s10, s11 {
  h f8;
  projector_phase_1(5.41048213797) f8;
  inv @ sum_1 d0, d1, d2, d3, f4, f5, f6, f7, s9, s10, s11;
  x f4;
  all_zero_1 f5, f6, f7, s9;
  projector_phase_2(-2.27667694314) f4, s9, f7, f8;
  inv @ all_zero_1 f5, f6, f7, s9;
  x f4;
  sum_1 d0, d1, d2, d3, f4, f5, f6, f7, s9, s10, s11;
  x f4;
  all_zero_1 f5, f6, f7, s9;
  projector_phase_2(-2.27667694314) f4, s9, f7, f8;
  inv @ all_zero_1 f5, f6, f7, s9;
  x f4;
  inv @ sum_1 d0, d1, d2, d3, f4, f5, f6, f7, s9, s10, s11;
  h f8;
}

gate sum_2 d0, d1, d2, d3, f4, f5, f6, f7, f8, s9, s10, s11 {
  qsvt_1 d0, d1, d2, d3, f4, f5, f6, f7, f8, s9, s10, s11;
}

qubit[12] q;
bit[12] c;
column_1 q[0], q[1], q[2], q[3];
sum_2 q[0], q[1], q[2], q[3], q[4], q[5], q[6], q[7], q[8], q[9], q[10], q[11];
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
