OPENQASM 3.0;
include "stdgates.inc";

gate c_column_1 d0, d1, d2, d3, d4 {
  ry(-pi/4) d4;
  cz d0, d4;
  ry(pi/4) d4;
  ry(-pi/4) d3;
  cz d0, d3;
  ry(pi/4) d3;
  ry(-pi/4) d2;
  cz d0, d2;
  ry(pi/4) d2;
  ry(-pi/4) d1;
  cz d0, d1;
  ry(pi/4) d1;
}

gate c_column_2 d0, d1, d2, d3, d4 {
  ry(-0.878528315186) d4;
  cz d0, d4;
  ry(0.878528315186) d4;
  ry(-0.847241199606) d3;
  cz d4, d3;
  ry(0.199956351591) d3;
  cz d0, d3;
  ry(-0.199956351591) d3;
  cz d4, d3;
  ry(0.847241199606) d3;
  ry(-0.821250239917) d2;
  cz d3, d2;
  ry(0.146579837538) d2;
  cz d0, d2;
  ry(-0.146579837538) d2;
  cz d4, d2;
  ry(0.035852076519) d2;
  cz d0, d2;
  ry(-0.035852076519) d2;
  cz d3, d2;
  ry(0.146579837538) d2;
  cz d0, d2;
  ry(-0.146579837538) d2;
  cz d4, d2;
  ry(0.821250239917) d2;
  ry(-0.803135295223) d1;
  cz d2, d1;
  ry(0.098174770425) d1;
  cz d0, d1;
  ry(-0.098174770425) d1;
  cz d3, d1;
  ry(0.017737131826) d1;
  cz d0, d1;
  ry(-0.017737131826) d1;
  cz d2, d1;
  ry(0.098174770425) d1;
  cz d0, d1;
  ry(-0.098174770425) d1;
  cz d4, d1;
  ry(0.017737131826) d1;
  cz d0, d1;
  ry(-0.017737131826) d1;
  cz d2, d1;
  ry(0.098174770425) d1;
  cz d0, d1;
  ry(-0.098174770425) d1;
  cz d3, d1;
  ry(0.017737131826) d1;
  cz d0, d1;
  ry(-0.017737131826) d1;
  cz d2, d1;
  ry(0.098174770425) d1;
  cz d0, d1;
  ry(-0.098174770425) d1;
  cz d4, d1;
  ry(0.803135295223) d1;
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

gate c_sum_3 d0, d1, d2, d3, d4, f5, f6, f7, f8, f9, f10, f11, f12, f13, s14, s15, s16 {
  ry(-0.709118360716) f5;
  cz d0, f5;
  ry(0.709118360716) f5;
  c_product_2 f5, d1, d2, d3, d4, f6, f7, f8, f9, f10, f11, s14, s15, s16, f12, f13;
  ry(-0.709118360716) f5;
  cz d0, f5;
  ry(0.709118360716) f5;
}

gate c_product_3 d0, d1, d2, d3, d4, f5, f6, f7, f8, f9, f10, f11, f12, f13, s14, s15, s16 {
  c_column_2 d0, d1, d2, d3, d4;
  c_sum_3 d0, d1, d2, d3, d4, f5, f6, f7, f8, f9, f10, f11, f12, f13, s14, s15, s16;
}

qubit[17] q;
bit[17] c;
h q[4];
x q[4];
c_column_1 q[4], q[0], q[1], q[2], q[3];
x q[4];
c_product_3 q[4], q[0], q[1], q[2], q[3], q[5], q[6], q[7], q[8], q[9], q[10], q[11], q[12], q[13], q[14], q[15], q[16];
h q[4];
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
c[16] = measure q[16];
