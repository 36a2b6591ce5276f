OPENQASM 3.0;
include "stdgates.inc";

gate column_1 n0, n1 {
  ry(-4.353626055085) n1;
  ry(-0.362908452824) n0;
  cz n1, n0;
  ry(-0.362908452824) n0;
}

gate projector_phase_1(p00) d0 {
  rz(-2.0*p00) d0;
}

gate dense_core_1 d0, d1, d2, d3 {
  ry(1.082958005648) d3;
  cz d0, d3;
  cz d1, d3;
  ry(-0.183448445991) d3;
  cz d1, d3;
  ry(0.240270076007) d3;
  ry(-0.09650601966) d2;
  cz d0, d2;
  ry(-0.139416255078) d2;
  cz d3, d2;
  ry(-0.139416255078) d2;
  cz d3, d2;
  cz d0, d2;
  cz d1, d2;
  ry(0.789513827255) d2;
  cz d3, d2;
  ry(0.789513827255) d2;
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
projector_phase_1(4.721224180148) q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.581248894203) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.550890322795) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.604291954146) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.519053712772) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.645571044279) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.468775280691) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.702590719237) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.409893965342) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.755483395077) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.372789496563) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.767945468515) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.767945468515) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.372789496563) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.755483395077) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.409893965342) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.702590719237) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.468775280691) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.645571044279) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.519053712772) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.604291954146) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.550890322795) q[0], q[1], q[4];
inv @ dense_core_1 q[0], q[1], q[2], q[3];
projector_phase_2(-1.581248894203) q[2], q[3], q[4];
dense_core_1 q[0], q[1], q[2], q[3];
ry(-0.09650601966) q[2];
h q[4];
c[0] = measure q[2];
c[1] = measure q[3];
c[2] = measure q[0];
c[3] = measure q[1];
c[4] = measure q[4];
