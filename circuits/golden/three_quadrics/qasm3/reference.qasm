OPENQASM 3.0;
include "stdgates.inc";

gate c_column_1 d0, d1, d2 {
  ry(-0.61547970867) d2;
  cz d0, d2;
  ry(0.61547970867) d2;
  ry(-pi/8) d1;
  cz d2, d1;
  ry(-pi/8) d1;
  cz d0, d1;
  ry(pi/8) d1;
  cz d2, d1;
  ry(pi/8) d1;
}

gate c_column_2 d0, d1, d2 {
  ry(2.176813027542) d2;
  cz d0, d2;
  ry(-2.176813027542) d2;
  ry(0.181454226412) d1;
  cz d2, d1;
  ry(0.181454226412) d1;
  cz d0, d1;
  ry(-0.181454226412) d1;
  cz d2, d1;
  ry(-0.181454226412) d1;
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

gate c_dense_1 d0, d1, d2, f3, f4 {
  and_gate_1 d0, d1, f3;
  cx f3, d1;
  and_gate_1 d0, d2, f4;
  cx f4, d2;
  ry(-0.61547970867) d2;
  cz d0, d2;
  ry(0.61547970867) d2;
  ry(-pi/8) d1;
  cz d2, d1;
  ry(-pi/8) d1;
  cz d0, d1;
  ry(pi/8) d1;
  cz d2, d1;
  ry(pi/8) d1;
  ry(0.04825300983) f3;
  cz d2, f3;
  ry(-0.394756913627) f3;
  cz d0, f3;
  ry(0.394756913627) f3;
  cz f4, f3;
  ry(0.394756913627) f3;
  cz d0, f3;
  ry(-0.394756913627) f3;
  cz d2, f3;
  cz d1, f3;
  cz f4, f3;
  ry(0.069708127539) f3;
  cz d0, f3;
  ry(-0.069708127539) f3;
  cz f4, f3;
  ry(-0.069708127539) f3;
  cz d0, f3;
  ry(0.069708127539) f3;
  cz d1, f3;
  ry(0.04825300983) f3;
  cz d0, f3;
  ry(-0.04825300983) f3;
  cz f4, f3;
  ry(-0.04825300983) f3;
  ry(-0.120135038004) f4;
  cz d2, f4;
  ry(0.091724222995) f4;
  cz d0, f4;
  ry(-0.091724222995) f4;
  cz d2, f4;
  cz d1, f4;
  cz d0, f4;
  ry(-0.541479002824) f4;
  cz d0, f4;
  ry(0.541479002824) f4;
  cz d1, f4;
  ry(0.120135038004) f4;
}

gate c_projector_phase_2(p00) d0, d1, d2, d3 {
  rz(0.5*p00) d3;
  cx d0, d3;
  rz(-0.5*p00) d3;
  cx d1, d3;
  rz(0.5*p00) d3;
  cx d0, d3;
  rz(-0.5*p00) d3;
  cx d2, d3;
  rz(-0.5*p00) d3;
  cx d0, d3;
  rz(0.5*p00) d3;
  cx d1, d3;
  rz(0.5*p00) d3;
  cx d0, d3;
  rz(-0.5*p00) d3;
  cx d2, d3;
}

gate dense_1 d0, d1, f2, f3 {
  cx d0, f2;
  cx f2, d0;
  cx d1, f3;
  cx f3, d1;
  ry(-1.230959417341) d1;
  z d1;
  ry(-pi/8) d0;
  cz d1, d0;
  ry(-pi/4) d0;
  z d0;
  cz d1, d0;
  ry(pi/8) d0;
  ry(0.04825300983) f2;
  cz d1, f2;
  ry(-0.789513827255) f2;
  z f2;
  cz f3, f2;
  ry(0.789513827255) f2;
  z f2;
  cz d1, f2;
  cz d0, f2;
  cz f3, f2;
  ry(0.139416255078) f2;
  z f2;
  cz f3, f2;
  ry(-0.139416255078) f2;
  z f2;
  cz d0, f2;
  ry(0.09650601966) f2;
  z f2;
  cz f3, f2;
  ry(-0.04825300983) f2;
  ry(-0.120135038004) f3;
  cz d1, f3;
  ry(0.183448445991) f3;
  cz d1, f3;
  cz d0, f3;
  ry(-1.082958005648) f3;
  z f3;
  cz d0, f3;
  ry(0.120135038004) f3;
}

gate c_qsvt_1 d0, d1, d2, f3, f4, f5 {
  h f5;
  c_projector_phase_1(4.721224180148) d0, f5;
  inv @ c_dense_1 d0, d1, d2, f3, f4;
  c_projector_phase_2(-1.581248894203) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.550890322795) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.604291954146) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.519053712772) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.645571044279) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.468775280691) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.702590719237) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.409893965342) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.755483395077) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.372789496563) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.767945468515) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.767945468515) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.372789496563) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.755483395077) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.409893965342) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.702590719237) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.468775280691) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.645571044279) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.519053712772) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.604291954146) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.550890322795) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.581248894203) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  h f5;
}

gate c_product_1 d0, d1, d2, f3, f4, f5 {
  c_column_2 d0, d1, d2;
  c_qsvt_1 d0, d1, d2, f3, f4, f5;
}

qubit[6] q;
bit[6] c;
h q[2];
x q[2];
c_column_1 q[2], q[0], q[1];
x q[2];
c_product_1 q[2], q[0], q[1], q[3], q[4], q[5];
h q[2];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];
c[4] = measure q[4];
c[5] = measure q[5];
