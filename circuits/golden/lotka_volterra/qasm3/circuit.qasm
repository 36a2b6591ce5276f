OPENQASM 3.0;
include "stdgates.inc";

gate column_1 n0, n1, n2 {
  ry(-0.26779973) n2;
  ry(-0.018994385346) n1;
  cz n2, n1;
  ry(0.278805609932) n1;
  ry(-0.014006281948) n0;
  cz n2, n0;
  ry(-0.000585880937) n0;
  cz n1, n0;
  ry(-0.021087840434) n0;
  cz n2, n0;
  ry(0.667952180452) n0;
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

gate toffoli_1 d0, d1, d2 {
  h d2;
  cx d1, d2;
  rz(-pi/4) d2;
  cx d0, d2;
  rz(pi/4) d2;
  cx d1, d2;
  rz(-pi/4) d2;
  cx d0, d2;
  rz(pi/4) d2;
  h d2;
  rz(pi/4) d0;
  rz(pi/4) d1;
  cx d0, d1;
  rz(-pi/4) d1;
  cx d0, d1;
}

gate c_band_1 d0, d1, d2, d3, s4, f5 {
  and_gate_1 d0, d1, s4;
  toffoli_1 s4, d2, d3;
  cx s4, d2;
  inv @ and_gate_1 d0, d1, s4;
  cx d0, d1;
  ry(2.452959721757) f5;
  cz d0, f5;
  ry(-2.452959721757) f5;
  cz d1, f5;
  ry(0.144195413317) f5;
  cz d0, f5;
  ry(-0.144195413317) f5;
  cz d2, f5;
  ry(-0.385317550345) f5;
  cz d0, f5;
  ry(0.385317550345) f5;
  cz d1, f5;
  ry(0.3526504313) f5;
  cz d0, f5;
  ry(-0.3526504313) f5;
  cz d3, f5;
  ry(-0.023660524478) f5;
  cz d0, f5;
  ry(0.023660524478) f5;
  cz d1, f5;
  ry(0.023769657274) f5;
  cz d0, f5;
  ry(-0.023769657274) f5;
  cz d2, f5;
  ry(0.016391016473) f5;
  cz d0, f5;
  ry(-0.016391016473) f5;
  cz d1, f5;
  ry(-0.031039165279) f5;
  cz d0, f5;
  ry(0.031039165279) f5;
}

gate c_band_2 d0, d1, d2, d3, s4, f5 {
  and_gate_1 d0, d1, s4;
  toffoli_1 s4, d2, d3;
  cx s4, d2;
  inv @ and_gate_1 d0, d1, s4;
  cx d0, d1;
  cx d0, d3;
  ry(1.152602669338) f5;
  cz d0, f5;
  ry(-1.152602669338) f5;
  cz d1, f5;
  ry(-0.059089953938) f5;
  cz d0, f5;
  ry(0.059089953938) f5;
  cz d2, f5;
  ry(0.22000886131) f5;
  cz d0, f5;
  ry(-0.22000886131) f5;
  cz d1, f5;
  ry(-0.139094842209) f5;
  cz d0, f5;
  ry(0.139094842209) f5;
  cz d3, f5;
  ry(0.175413180654) f5;
  cz d0, f5;
  ry(-0.175413180654) f5;
  cz d1, f5;
  ry(-0.250881279224) f5;
  cz d0, f5;
  ry(0.250881279224) f5;
  cz d2, f5;
  ry(0.083394982645) f5;
  cz d0, f5;
  ry(-0.083394982645) f5;
  cz d1, f5;
  ry(0.509689442523) f5;
  cz d0, f5;
  ry(-0.509689442523) f5;
}

gate c_diagonal_1 d0, d1, d2, d3, f4 {
  ry(0.275501429447) f4;
  cz d0, f4;
  ry(-0.275501429447) f4;
  cz d1, f4;
  ry(0.072370973958) f4;
  cz d0, f4;
  ry(-0.072370973958) f4;
  cz d2, f4;
  ry(-0.105185919637) f4;
  cz d0, f4;
  ry(0.105185919637) f4;
  cz d1, f4;
  ry(0.097944535851) f4;
  cz d0, f4;
  ry(-0.097944535851) f4;
  cz d3, f4;
  ry(-0.001150630643) f4;
  cz d0, f4;
  ry(0.001150630643) f4;
  cz d1, f4;
  ry(0.001090823512) f4;
  cz d0, f4;
  ry(-0.001090823512) f4;
  cz d2, f4;
  ry(-0.000738340741) f4;
  cz d0, f4;
  ry(0.000738340741) f4;
  cz d1, f4;
  ry(-0.002979794895) f4;
  cz d0, f4;
  ry(0.002979794895) f4;
}

gate sum_1 d0, d1, d2, f3, f4, f5, s6, s7 {
  ry(1.112625528437) f4;
  ry(0.170875518343) f3;
  cz f4, f3;
  ry(0.170875518343) f3;
  c_band_1 f4, d0, d1, d2, s6, f5;
  x f4;
  and_gate_1 f4, f3, s6;
  c_band_2 s6, d0, d1, d2, s7, f5;
  cx f4, s6;
  c_diagonal_1 s6, d0, d1, d2, f5;
  x f3;
  inv @ and_gate_1 f4, f3, s6;
  x f3;
  x f4;
  ry(-0.170875518343) f3;
  cz f4, f3;
  ry(-0.170875518343) f3;
  ry(-1.112625528437) f4;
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

gate qsvt_1 d0, d1, d2, f3, f4, f5, f6, s7, s8 {
  h f6;
  projector_phase_1(1.435516186693) f6;
  inv @ sum_1 d0, d1, d2, f3, f4, f5, s7, s8;
  projector_phase_2(-1.496035753699) f3, f4, f5, f6;
  sum_1 d0, d1, d2, f3, f4, f5, s7, s8;
  projector_phase_2(-1.87099413196) f3, f4, f5, f6;
  inv @ sum_1 d0, d1, d2, f3, f4, f5, s7, s8;
  projector_phase_2(-1.298109524476) f3, f4, f5, f6;
  sum_1 d0, d1, d2, f3, f4, f5, s7, s8;
  projector_phase_2(-2.07866808602) f3, f4, f5, f6;
  inv @ sum_1 d0, d1, d2, f3, f4, f5, s7, s8;
  projector_phase_2(-2.07866808602) f3, f4, f5, f6;
  sum_1 d0, d1, d2, f3, f4, f5, s7, s8;
  projector_phase_2(-1.298109524476) f3, f4, f5, f6;
  inv @ sum_1 d0, d1, d2, f3, f4, f5, s7, s8;
  projector_phase_2(-1.87099413196) f3, f4, f5, f6;
  sum_1 d0, d1, d2, f3, f4, f5, s7, s8;
  projector_phase_2(-1.496035753699) f3, f4, f5, f6;
  inv @ sum_1 d0, d1, d2, f3, f4, f5, s7, s8;
  h f6;
}

qubit[9] q;
bit[9] c;
gphase(-pi/4);
column_1 q[0], q[1], q[2];
qsvt_1 q[0], q[1], q[2], q[3], q[4], q[5], q[6], q[7], q[8];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];
c[4] = measure q[4];
c[5] = measure q[5];
c[6] = measure q[6];
c[7] = measure q[7];
c[8] = measure q[8];
