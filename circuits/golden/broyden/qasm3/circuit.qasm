OPENQASM 3.0;
include "stdgates.inc";

gate column_1 n0, n1, n2, n3 {
  ry(1.757056630371) n3;
  ry(-0.399912703181) n2;
  cz n3, n2;
  ry(1.694482399212) n2;
  ry(-0.293159675075) n1;
  cz n3, n1;
  ry(0.071704153038) n1;
  cz n2, n1;
  ry(-0.293159675075) n1;
  cz n3, n1;
  ry(1.642500479833) n1;
  ry(-0.196349540849) n0;
  cz n2, n0;
  ry(0.035474263651) n0;
  cz n1, n0;
  ry(-0.196349540849) n0;
  cz n3, n0;
  ry(0.035474263651) n0;
  cz n1, n0;
  ry(-0.196349540849) n0;
  cz n2, n0;
  ry(0.035474263651) n0;
  cz n1, n0;
  ry(-0.196349540849) n0;
  cz n3, n0;
  ry(1.606270590446) n0;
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

gate c_band_1 d0, d1, d2, d3, d4, f5, f6, s7, s8, s9 {
  ry(1.910633236249) f5;
  cx f5, d1;
  cx f5, d2;
  cx f5, d3;
  cx f5, d4;
  and_gate_1 d0, d1, s7;
  and_gate_1 s7, d2, s8;
  and_gate_1 s8, d3, s9;
  and_gate_1 s9, d4, f6;
  cx s9, d4;
  inv @ and_gate_1 s8, d3, s9;
  cx s8, d3;
  inv @ and_gate_1 s7, d2, s8;
  cx s7, d2;
  inv @ and_gate_1 d0, d1, s7;
  cx d0, d1;
  cx f5, d4;
  cx f5, d3;
  cx f5, d2;
  cx f5, d1;
  ry(-1.910633236249) f5;
}

gate c_sum_1 d0, d1, d2, d3, d4, f5, f6, f7, s8, s9, s10 {
  ry(-0.579639740364) f5;
  cz d0, f5;
  ry(0.579639740364) f5;
  c_band_1 f5, d1, d2, d3, d4, f6, f7, s8, s9, s10;
  ry(-0.579639740364) f5;
  cz d0, f5;
  ry(0.579639740364) f5;
}

gate c_product_1 d0, d1, d2, d3, d4, f5, f6, f7, s8, s9, s10, f11, f12 {
  c_sum_1 d0, d1, d2, d3, d4, f5, f6, f7, s8, s9, s10;
  c_band_1 d0, d1, d2, d3, d4, f11, f12, s8, s9, s10;
}

gate c_sum_2 d0, d1, d2, d3, d4, f5, f6, f7, f8, f9, f10, s11, s12, s13 {
  ry(-0.702850985828) f5;
  cz d0, f5;
  ry(0.702850985828) f5;
  c_product_1 f5, d1, d2, d3, d4, f6, f7, f8, s11, s12, s13, f9, f10;
  ry(-0.702850985828) f5;
  cz d0, f5;
  ry(0.702850985828) f5;
}

gate c_product_2 d0, d1, d2, d3, d4, f5, f6, f7, f8, f9, f10, s11, s12, s13, f14, f15 {
  c_sum_2 d0, d1, d2, d3, d4, f5, f6, f7, f8, f9, f10, s11, s12, s13;
  c_band_1 d0, d1, d2, d3, d4, f14, f15, s11, s12, s13;
}

gate sum_1 d0, d1, d2, d3, f4, f5, f6, f7, f8, f9, f10, f11, f12, s13, s14, s15 {
  ry(1.418236721431) f4;
  c_product_2 f4, d0, d1, d2, d3, f5, f6, f7, f8, f9, f10, s13, s14, s15, f11, f12;
  ry(-1.418236721431) f4;
}

qubit[16] q;
bit[16] c;
column_1 q[0], q[1], q[2], q[3];
sum_1 q[0], q[1], q[2], q[3], q[4], q[5], q[6], q[7], q[8], q[9], q[10], q[11], q[12], q[13], q[14], q[15];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];
c[4] = measure q[4];
c[5] = measure q[5];
c[6] = measure q[6];
c[7] = measure q[7];
c[8] = measure q[8];
c[9] = measure q[9];
c[10] = measure q[10];
c[11] = measure q[11];
c[12] = measure q[12];
c[13] = measure q[13];
c[14] = measure q[14];
c[15] = measure q[15];
