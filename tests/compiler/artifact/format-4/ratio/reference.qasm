OPENQASM 3.0;
include "stdgates.inc";

gate c_column_1 d0, d1 {
  ry(-pi/4) d1;
  cz d0, d1;
  ry(pi/4) d1;
}

gate c_projector_phase_1(p00) d0, d1 {
  rz(-1.0*p00) d1;
  cx d0, d1;
  rz(1.0*p00) d1;
  cx d0, d1;
}

gate dense_core_1 d0, d1, d2 {
  ry(1.590619850123) d0;
  cz d0, d1;
  ry(0.623835932655) d1;
  ry(0.840562436527) d0;
  x d0;
  cx d0, d2;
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

qubit[5] q;
bit[5] c;
h q[1];
x q[1];
c_column_1 q[1], q[0];
x q[1];
ry(-pi/4) q[0];
cz q[1], q[0];
ry(pi/4) q[0];
h q[4];
c_projector_phase_1(4.228984166882) q[1], q[4];
ry(-2.200446196562) q[0];
dense_core_1 q[2], q[0], q[3];
c_projector_phase_2(-1.228930986617) q[1], q[0], q[3], q[4];
inv @ dense_core_1 q[2], q[0], q[3];
ry(2.200446196562) q[0];
h q[4];
h q[1];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];
c[4] = measure q[4];
