OPENQASM 3.0;
include "stdgates.inc";

gate c_column_1 d0, d1, d2, d3 {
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

gate c_column_2 d0, d1, d2, d3 {
  ry(0.133899865) d3;
  cz d0, d3;
  ry(-0.133899865) d3;
  ry(-0.139402804966) d2;
  cz d3, d2;
  ry(0.009497192673) d2;
  cz d0, d2;
  ry(-0.009497192673) d2;
  cz d3, d2;
  ry(0.139402804966) d2;
  ry(-0.333976090226) d1;
  cz d2, d1;
  ry(0.007003140974) d1;
  cz d0, d1;
  ry(-0.007003140974) d1;
  cz d3, d1;
  ry(-0.000292940468) d1;
  cz d0, d1;
  ry(0.000292940468) d1;
  cz d2, d1;
  ry(0.010543920217) d1;
  cz d0, d1;
  ry(-0.010543920217) d1;
  cz d3, d1;
  ry(0.333976090226) d1;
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

gate c_sum_1 d0, d1, d2, d3, f4, f5, f6, s7, s8, s9 {
  ry(1.112625528437) f5;
  ry(0.170875518343) f4;
  cz f5, f4;
  ry(0.170875518343) f4;
  and_gate_1 d0, f5, s7;
  c_band_1 s7, d1, d2, d3, s8, f6;
  cx d0, s7;
  and_gate_1 s7, f4, s8;
  c_band_2 s8, d1, d2, d3, s9, f6;
  cx s7, s8;
  c_diagonal_1 s8, d1, d2, d3, f6;
  x f4;
  inv @ and_gate_1 s7, f4, s8;
  x f4;
  x f5;
  inv @ and_gate_1 d0, f5, s7;
  x f5;
  ry(-0.170875518343) f4;
  cz f5, f4;
  ry(-0.170875518343) f4;
  ry(-1.112625528437) f5;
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

gate sum_1 d0, d1, d2, f3, f4, f5, s6, s7, s8 {
  ry(1.112625528437) f4;
  ry(0.170875518343) f3;
  cz f4, f3;
  ry(0.170875518343) f3;
  cx f4, s6;
  c_band_1 s6, d0, d1, d2, s7, f5;
  x s6;
  and_gate_1 s6, f3, s7;
  c_band_2 s7, d0, d1, d2, s8, f5;
  cx s6, s7;
  c_diagonal_1 s7, d0, d1, d2, f5;
  x f3;
  inv @ and_gate_1 s6, f3, s7;
  x f3;
  x f4;
  cx f4, s6;
  x f4;
  ry(-0.170875518343) f3;
  cz f4, f3;
  ry(-0.170875518343) f3;
  ry(-1.112625528437) f4;
}

gate c_qsvt_1 d0, d1, d2, d3, f4, f5, f6, f7, s8, s9, s10 {
  h f7;
  c_projector_phase_1(1.435516186693) d0, f7;
  inv @ c_sum_1 d0, d1, d2, d3, f4, f5, f6, s8, s9, s10;
  all_zero_1 f4, f5, f6, s8;
  c_projector_phase_2(-1.496035753699) d0, s8, f6, f7;
  inv @ all_zero_1 f4, f5, f6, s8;
  sum_1 d1, d2, d3, f4, f5, f6, s8, s9, s10;
  all_zero_1 f4, f5, f6, s8;
  c_projector_phase_2(-1.87099413196) d0, s8, f6, f7;
  inv @ all_zero_1 f4, f5, f6, s8;
  inv @ sum_1 d1, d2, d3, f4, f5, f6, s8, s9, s10;
  all_zero_1 f4, f5, f6, s8;
  c_projector_phase_2(-1.298109524476) d0, s8, f6, f7;
  inv @ all_zero_1 f4, f5, f6, s8;
  sum_1 d1, d2, d3, f4, f5, f6, s8, s9, s10;
  all_zero_1 f4, f5, f6, s8;
  c_projector_phase_2(-2.07866808602) d0, s8, f6, f7;
  inv @ all_zero_1 f4, f5, f6, s8;
  inv @ sum_1 d1, d2, d3, f4, f5, f6, s8, s9, s10;
  all_zero_1 f4, f5, f6, s8;
  c_projector_phase_2(-2.07866808602) d0, s8, f6, f7;
  inv @ all_zero_1 f4, f5, f6, s8;
  sum_1 d1, d2, d3, f4, f5, f6, s8, s9, s10;
  all_zero_1 f4, f5, f6, s8;
  c_projector_phase_2(-1.298109524476) d0, s8, f6, f7;
  inv @ all_zero_1 f4, f5, f6, s8;
  inv @ sum_1 d1, d2, d3, f4, f5, f6, s8, s9, s10;
  all_zero_1 f4, f5, f6, s8;
  c_projector_phase_2(-1.87099413196) d0, s8, f6, f7;
  inv @ all_zero_1 f4, f5, f6, s8;
  sum_1 d1, d2, d3, f4, f5, f6, s8, s9, s10;
  all_zero_1 f4, f5, f6, s8;
  c_projector_phase_2(-1.496035753699) d0, s8, f6, f7;
  inv @ all_zero_1 f4, f5, f6, s8;
  inv @ sum_1 d1, d2, d3, f4, f5, f6, s8, s9, s10;
  h f7;
}

gate c_product_1 d0, d1, d2, d3, f4, f5, f6, f7, s8, s9, s10 {
  c_column_2 d0, d1, d2, d3;
  c_qsvt_1 d0, d1, d2, d3, f4, f5, f6, f7, s8, s9, s10;
}

qubit[11] q;
bit[11] c;
gphase(-pi/4);
h q[3];
x q[3];
c_column_1 q[3], q[0], q[1], q[2];
x q[3];
c_product_1 q[3], q[0], q[1], q[2], q[4], q[5], q[6], q[7], q[8], q[9], q[10];
h q[3];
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
