OPENQASM 3.0;
include "stdgates.inc";

gate projector_phase_1(p00) d0 {
  rz(-2.0*p00) d0;
}

gate dense_core_1 d0, d1, d2 {
  ry(1.590619850123) d0;
  cz d0, d1;
  ry(0.623835932655) d1;
  ry(0.840562436527) d0;
  x d0;
  cx d0, d2;
}

gate projector_phase_2(p00) d0, d1, d2 {
  rz(1.0*p00) d2;
  cx d0, d2;
  rz(-1.0*p00) d2;
  cx d1, d2;
  rz(-1.0*p00) d2;
  cx d0, d2;
  rz(-1.0*p00) d2;
  cx d1, d2;
}

qubit[4] q;
bit[4] c;
ry(pi/2) q[0];
h q[3];
projector_phase_1(4.228984166882) q[3];
ry(-2.200446196562) q[0];
dense_core_1 q[1], q[0], q[2];
projector_phase_2(-1.228930986617) q[0], q[2], q[3];
inv @ dense_core_1 q[1], q[0], q[2];
ry(2.200446196562) q[0];
h q[3];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];
