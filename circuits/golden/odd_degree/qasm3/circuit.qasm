OPENQASM 3.0;
include "stdgates.inc";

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

gate dense_core_1 d0, d1, d2, d3, d4 {
  ry(1.230959417341) d1;
  ry(pi/4) d0;
  cz d1, d0;
  ry(pi/4) d0;
  cz d1, d2;
  ry(-0.478250700671) d2;
  cz d3, d2;
  ry(-0.478250700671) d2;
  cz d1, d2;
  cz d0, d2;
  cz d3, d2;
  ry(-1.040006734976) d2;
  cz d0, d2;
  cz d3, d2;
  ry(-0.867937781427) d2;
  ry(-1.81929419079) d3;
  cz d1, d3;
  ry(1.598228374857) d3;
  cz d1, d3;
  cz d0, d3;
  ry(-0.221065815933) d3;
  ry(0.803179858394) d0;
  cz d1, d0;
  ry(0.803179858394) d0;
  ry(-0.464650933714) d1;
  x d0;
  x d1;
  and_gate_1 d0, d1, d4;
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

qubit[6] q;
bit[6] c;
ry(pi) q[0];
h q[5];
projector_phase_1(5.945932899622) q[5];
ry(0.17206895355) q[0];
dense_core_1 q[2], q[3], q[0], q[1], q[4];
projector_phase_2(-1.29192363513) q[0], q[1], q[4], q[5];
inv @ dense_core_1 q[2], q[3], q[0], q[1], q[4];
projector_phase_2(-1.934874249422) q[2], q[3], q[4], q[5];
dense_core_1 q[2], q[3], q[0], q[1], q[4];
projector_phase_2(-1.235704444717) q[0], q[1], q[4], q[5];
inv @ dense_core_1 q[2], q[3], q[0], q[1], q[4];
projector_phase_2(-0.554321285719) q[2], q[3], q[4], q[5];
dense_core_1 q[2], q[3], q[0], q[1], q[4];
projector_phase_2(-1.235704444717) q[0], q[1], q[4], q[5];
inv @ dense_core_1 q[2], q[3], q[0], q[1], q[4];
projector_phase_2(-1.934874249422) q[2], q[3], q[4], q[5];
dense_core_1 q[2], q[3], q[0], q[1], q[4];
projector_phase_2(-1.29192363513) q[0], q[1], q[4], q[5];
inv @ dense_core_1 q[2], q[3], q[0], q[1], q[4];
ry(-0.17206895355) q[0];
h q[5];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];
c[4] = measure q[4];
c[5] = measure q[5];
