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
  ry(-2.842040595096) d2;
  cz d0, d2;
  ry(2.842040595096) d2;
  ry(-0.63683480246) d1;
  cz d2, d1;
  ry(-0.63683480246) d1;
  cz d0, d1;
  ry(0.63683480246) d1;
  cz d2, d1;
  ry(0.63683480246) d1;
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
  ry(0.086034476775) f3;
  cz d2, f3;
  ry(-0.239125350335) f3;
  cz d0, f3;
  ry(0.239125350335) f3;
  cz f4, f3;
  ry(0.239125350335) f3;
  cz d0, f3;
  ry(-0.239125350335) f3;
  cz d2, f3;
  cz d1, f3;
  cz f4, f3;
  ry(-0.520003367488) f3;
  cz d0, f3;
  ry(0.520003367488) f3;
  cz d1, f3;
  cz f4, f3;
  cz d0, f3;
  ry(-0.433968890713) f3;
  cz d0, f3;
  ry(0.433968890713) f3;
  cz f4, f3;
  ry(-0.086034476775) f3;
  ry(-0.909647095395) f4;
  cz d2, f4;
  ry(0.799114187429) f4;
  cz d0, f4;
  ry(-0.799114187429) f4;
  cz d2, f4;
  cz d1, f4;
  cz d0, f4;
  ry(-0.110532907966) f4;
  cz d0, f4;
  ry(0.110532907966) f4;
  cz d1, f4;
  ry(0.909647095395) f4;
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
  ry(0.086034476775) f2;
  cz d1, f2;
  ry(-0.478250700671) f2;
  z f2;
  cz f3, f2;
  ry(0.478250700671) f2;
  z f2;
  cz d1, f2;
  cz d0, f2;
  cz f3, f2;
  ry(-1.040006734976) f2;
  cz d0, f2;
  cz f3, f2;
  ry(-0.867937781427) f2;
  z f2;
  cz f3, f2;
  ry(-0.086034476775) f2;
  ry(-0.909647095395) f3;
  cz d1, f3;
  ry(1.598228374857) f3;
  cz d1, f3;
  cz d0, f3;
  ry(-0.221065815933) f3;
  z f3;
  cz d0, f3;
  ry(0.909647095395) f3;
}

gate c_qsvt_1 d0, d1, d2, f3, f4, f5 {
  h f5;
  c_projector_phase_1(4.722908517069) d0, f5;
  inv @ c_dense_1 d0, d1, d2, f3, f4;
  c_projector_phase_2(-1.589638469025) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.524479094067) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.663185813544) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.41268007305) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.806076364136) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.270134906454) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.893063587378) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.893063587378) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.270134906454) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.806076364136) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.41268007305) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.663185813544) d0, f3, f4, f5;
  inv @ dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.524479094067) d0, f3, f4, f5;
  dense_1 d1, d2, f3, f4;
  c_projector_phase_2(-1.589638469025) d0, f3, f4, f5;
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
