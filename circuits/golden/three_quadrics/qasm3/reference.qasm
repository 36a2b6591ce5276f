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

gate dense_core_1 d0, d1, d2, d3, d4 {
  ry(1.259963698226) d1;
  ry(0.824961679009) d0;
  cz d1, d0;
  ry(0.824961679009) d0;
  cz d1, d2;
  ry(-0.827416255774) d2;
  cz d3, d2;
  ry(-0.827416255774) d2;
  cz d1, d2;
  cz d0, d2;
  cz d3, d2;
  ry(0.141112287121) d2;
  cz d3, d2;
  ry(0.141112287121) d2;
  cz d0, d2;
  ry(0.093918611304) d2;
  ry(-0.233914652019) d3;
  cz d1, d3;
  ry(0.165877422064) d3;
  cz d1, d3;
  cz d0, d3;
  ry(-1.109868871436) d3;
  ry(1.412706974123) d0;
  cz d1, d0;
  ry(1.412706974123) d0;
  ry(4.199363046032) d1;
  x d0;
  x d1;
  and_gate_1 d0, d1, d4;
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

qubit[8] q;
bit[8] c;
h q[2];
x q[2];
c_column_1 q[2], q[0], q[1];
x q[2];
ry(-pi/2) q[0];
cz q[2], q[0];
ry(pi/2) q[0];
h q[6];
c_projector_phase_1(5.915819646733) q[2], q[6];
ry(0.093918611304) q[0];
dense_core_1 q[3], q[4], q[0], q[1], q[5];
all_zero_1 q[0], q[1], q[5], q[7];
c_projector_phase_2(-1.471285312345) q[2], q[7], q[5], q[6];
inv @ all_zero_1 q[0], q[1], q[5], q[7];
inv @ dense_core_1 q[3], q[4], q[0], q[1], q[5];
all_zero_1 q[3], q[4], q[5], q[7];
c_projector_phase_2(-1.688881852975) q[2], q[7], q[5], q[6];
inv @ all_zero_1 q[3], q[4], q[5], q[7];
dense_core_1 q[3], q[4], q[0], q[1], q[5];
all_zero_1 q[0], q[1], q[5], q[7];
c_projector_phase_2(-1.438705411024) q[2], q[7], q[5], q[6];
inv @ all_zero_1 q[0], q[1], q[5], q[7];
inv @ dense_core_1 q[3], q[4], q[0], q[1], q[5];
all_zero_1 q[3], q[4], q[5], q[7];
c_projector_phase_2(-1.710239557366) q[2], q[7], q[5], q[6];
inv @ all_zero_1 q[3], q[4], q[5], q[7];
dense_core_1 q[3], q[4], q[0], q[1], q[5];
all_zero_1 q[0], q[1], q[5], q[7];
c_projector_phase_2(-1.431867921915) q[2], q[7], q[5], q[6];
inv @ all_zero_1 q[0], q[1], q[5], q[7];
inv @ dense_core_1 q[3], q[4], q[0], q[1], q[5];
all_zero_1 q[3], q[4], q[5], q[7];
c_projector_phase_2(-1.70140984891) q[2], q[7], q[5], q[6];
inv @ all_zero_1 q[3], q[4], q[5], q[7];
dense_core_1 q[3], q[4], q[0], q[1], q[5];
all_zero_1 q[0], q[1], q[5], q[7];
c_projector_phase_2(-1.454974270739) q[2], q[7], q[5], q[6];
inv @ all_zero_1 q[0], q[1], q[5], q[7];
inv @ dense_core_1 q[3], q[4], q[0], q[1], q[5];
all_zero_1 q[3], q[4], q[5], q[7];
c_projector_phase_2(-0.526569585487) q[2], q[7], q[5], q[6];
inv @ all_zero_1 q[3], q[4], q[5], q[7];
dense_core_1 q[3], q[4], q[0], q[1], q[5];
all_zero_1 q[0], q[1], q[5], q[7];
c_projector_phase_2(-1.454974270739) q[2], q[7], q[5], q[6];
inv @ all_zero_1 q[0], q[1], q[5], q[7];
inv @ dense_core_1 q[3], q[4], q[0], q[1], q[5];
all_zero_1 q[3], q[4], q[5], q[7];
c_projector_phase_2(-1.70140984891) q[2], q[7], q[5], q[6];
inv @ all_zero_1 q[3], q[4], q[5], q[7];
dense_core_1 q[3], q[4], q[0], q[1], q[5];
all_zero_1 q[0], q[1], q[5], q[7];
c_projector_phase_2(-1.431867921915) q[2], q[7], q[5], q[6];
inv @ all_zero_1 q[0], q[1], q[5], q[7];
inv @ dense_core_1 q[3], q[4], q[0], q[1], q[5];
all_zero_1 q[3], q[4], q[5], q[7];
c_projector_phase_2(-1.710239557366) q[2], q[7], q[5], q[6];
inv @ all_zero_1 q[3], q[4], q[5], q[7];
dense_core_1 q[3], q[4], q[0], q[1], q[5];
all_zero_1 q[0], q[1], q[5], q[7];
c_projector_phase_2(-1.438705411024) q[2], q[7], q[5], q[6];
inv @ all_zero_1 q[0], q[1], q[5], q[7];
inv @ dense_core_1 q[3], q[4], q[0], q[1], q[5];
all_zero_1 q[3], q[4], q[5], q[7];
c_projector_phase_2(-1.688881852975) q[2], q[7], q[5], q[6];
inv @ all_zero_1 q[3], q[4], q[5], q[7];
dense_core_1 q[3], q[4], q[0], q[1], q[5];
all_zero_1 q[0], q[1], q[5], q[7];
c_projector_phase_2(-1.471285312345) q[2], q[7], q[5], q[6];
inv @ all_zero_1 q[0], q[1], q[5], q[7];
inv @ dense_core_1 q[3], q[4], q[0], q[1], q[5];
ry(-0.093918611304) q[0];
h q[6];
h q[2];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];
c[4] = measure q[4];
c[5] = measure q[5];
c[6] = measure q[6];
c[7] = measure q[7];
