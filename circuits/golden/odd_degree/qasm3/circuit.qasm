OPENQASM 3.0;
include "stdgates.inc";

gate column_1 n0, n1 {
  ry(5.684081190192) n1;
  ry(1.27366960492) n0;
  cz n1, n0;
  ry(1.27366960492) n0;
}

gate projector_phase_1(p00) d0 {
  rz(-2.0*p00) d0;
}

gate dense_core_1 d0, d1, d2, d3 {
  ry(0.221065815933) d3;
  cz d0, d3;
  cz d1, d3;
  ry(-1.598228374857) d3;
  cz d1, d3;
  ry(1.81929419079) d3;
  ry(0.867937781427) d2;
  cz d3, d2;
  cz d0, d2;
  ry(1.040006734976) d2;
  cz d3, d2;
  cz d0, d2;
  cz d1, d2;
  ry(0.478250700671) d2;
  cz d3, d2;
  ry(0.478250700671) d2;
  cz d1, d2;
  ry(-pi/4) d0;
  cz d1, d0;
  ry(-pi/4) d0;
  ry(-1.230959417341) d1;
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
projector_phase_1(4.722908517069) q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.589638469025) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.524479094067) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.663185813544) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.41268007305) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.806076364136) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.270134906454) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.893063587378) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.893063587378) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.270134906454) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.806076364136) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.41268007305) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.663185813544) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.524479094067) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.589638469025) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
ry(-0.17206895355) q[2];
h q[4];
c[0] = measure q[2];
c[1] = measure q[3];
c[2] = measure q[0];
c[3] = measure q[1];
c[4] = measure q[4];
