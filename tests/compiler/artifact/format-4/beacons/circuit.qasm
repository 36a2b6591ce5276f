OPENQASM 3.0;
include "stdgates.inc";

gate column_1 n0, n1 {
  ry(-2.259586114994) n1;
  ry(0.412410441597) n0;
  cz n1, n0;
  ry(-1.158385885197) n0;
}

gate projector_phase_1(p00) d0 {
  rz(-2.0*p00) d0;
}

gate dense_core_1 d0, d1, d2, d3 {
  ry(-pi/2) d3;
  cz d1, d3;
  ry(-pi/2) d3;
  cz d0, d3;
  ry(pi/2) d3;
  cz d1, d3;
  ry(-0.566150038663) d2;
  cz d1, d2;
  ry(1.377271715176) d2;
  cz d0, d2;
  ry(0.753556230729) d2;
  cz d1, d2;
  ry(-1.815234502341) d0;
  cz d1, d0;
  ry(-0.961650782683) d0;
  ry(-1.714973670356) d1;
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

qubit[5] q;
bit[5] c;
column_1 q[0], q[1];
h q[4];
projector_phase_1(5.660405589059) q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-2.044804631251) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-2.044804631251) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
ry(pi/2) q[3];
ry(-0.178603544671) q[2];
h q[4];
c[0] = measure q[2];
c[1] = measure q[3];
c[2] = measure q[0];
c[3] = measure q[1];
c[4] = measure q[4];
