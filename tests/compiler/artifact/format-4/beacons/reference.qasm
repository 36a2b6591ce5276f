OPENQASM 3.0;
include "stdgates.inc";

gate c_column_1 d0, d1, d2 {
  ry(-pi/4) d1;
  cz d0, d1;
  ry(pi/4) d1;
}

gate c_column_2 d0, d1, d2 {
  ry(1.129793057497) d2;
  cz d0, d2;
  ry(-1.129793057497) d2;
  ry(0.579192942599) d1;
  cz d2, d1;
  ry(-0.206205220799) d1;
  cz d0, d1;
  ry(0.206205220799) d1;
  cz d2, d1;
  ry(-0.579192942599) d1;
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
  ry(-0.857486835178) d2;
  cz d0, d2;
  ry(0.857486835178) d2;
  ry(-0.90761725117) d1;
  cz d2, d1;
  ry(-0.480825391341) d1;
  cz d0, d1;
  ry(0.480825391341) d1;
  cz d2, d1;
  ry(0.90761725117) d1;
  ry(0.089301772336) f3;
  cz d2, f3;
  ry(-0.376778115365) f3;
  cz d0, f3;
  ry(0.376778115365) f3;
  cz d1, f3;
  ry(0.688635857588) f3;
  cz d0, f3;
  ry(-0.688635857588) f3;
  cz d2, f3;
  ry(0.283075019332) f3;
  cz d0, f3;
  ry(-0.283075019332) f3;
  cz d1, f3;
  ry(-0.089301772336) f3;
  ry(-pi/4) f4;
  cz d2, f4;
  ry(-pi/4) f4;
  cz d0, f4;
  ry(pi/4) f4;
  cz d1, f4;
  ry(-pi/4) f4;
  cz d0, f4;
  ry(pi/4) f4;
  cz d2, f4;
  ry(pi/4) f4;
  cz d0, f4;
  ry(-pi/4) f4;
  cz d1, f4;
  ry(pi/4) f4;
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
  ry(-1.714973670356) d1;
  z d1;
  ry(-0.90761725117) d0;
  cz d1, d0;
  ry(-0.961650782683) d0;
  z d0;
  cz d1, d0;
  ry(0.90761725117) d0;
  ry(0.089301772336) f2;
  cz d1, f2;
  ry(-0.753556230729) f2;
  z f2;
  cz d0, f2;
  ry(1.377271715176) f2;
  z f2;
  cz d1, f2;
  ry(0.566150038663) f2;
  z f2;
  cz d0, f2;
  ry(-0.089301772336) f2;
  ry(-pi/4) f3;
  cz d1, f3;
  ry(-pi/2) f3;
  z f3;
  cz d0, f3;
  ry(-pi/2) f3;
  z f3;
  cz d1, f3;
  ry(pi/2) f3;
  z f3;
  cz d0, f3;
  ry(pi/4) f3;
}

gate c_qsvt_1 d0, d1, d2, f3, f4, f5 {
  h f5;
  c_projector_phase_1(5.660405589059) d0, f5;
  inv @ c_dense_1 d0, d1, d2, f3, f4;
  c_projector_phase_2(-2.044804631251) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-2.044804631251) d0, f3, f4, f5;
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
