OPENQASM 3.0;
include "stdgates.inc";

gate column_1 n0, n1, n2, n3 {
  ry(1.614288297585) n3;
  ry(0.647284848016) n2;
  cz n3, n2;
  ry(0.647284848016) n2;
  ry(-0.221455522037) n1;
  cz n2, n1;
  cz n3, n1;
  ry(-0.586319350151) n1;
  cz n3, n1;
  ry(1.935660154908) n1;
  ry(-0.2318238045) n0;
  cz n2, n0;
  ry(-0.160875277198) n0;
  cz n1, n0;
  ry(-0.160875277198) n0;
  cz n1, n0;
  cz n2, n0;
  cz n3, n0;
  ry(0.070948527302) n0;
  cz n1, n0;
  ry(-pi/8) n0;
  cz n3, n0;
  ry(1.802620131295) n0;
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
  and_gate_1 d0, d1, s7;
  and_gate_1 s7, d2, s8;
  and_gate_1 s8, d3, s9;
  cx s8, s9;
  and_gate_1 s9, d4, f6;
  cx s8, s9;
  cx f5, d4;
  and_gate_1 s9, d4, f6;
  cx s9, d4;
  cx f5, d4;
  inv @ and_gate_1 s8, d3, s9;
  cx s8, d3;
  inv @ and_gate_1 s7, d2, s8;
  cx s7, d2;
  inv @ and_gate_1 d0, d1, s7;
  cx d0, d1;
  cx f5, d3;
  cx f5, d2;
  cx f5, d1;
  ry(-1.910633236249) f5;
}

qubit[12] q;
bit[6] m1;
bit[6] m2;
bit[10] c;
column_1 q[0], q[1], q[2], q[3];
ry(1.418236721431) q[4];
ry(-0.702850985828) q[5];
cz q[4], q[5];
ry(0.702850985828) q[5];
ry(-0.579639740364) q[6];
cz q[5], q[6];
ry(0.579639740364) q[6];
c_band_1 q[6], q[0], q[1], q[2], q[3], q[7], q[8], q[9], q[10], q[11];
ry(-0.579639740364) q[6];
cz q[5], q[6];
ry(0.579639740364) q[6];
m1[0] = measure q[6];
m1[1] = measure q[7];
m1[2] = measure q[8];
m1[3] = measure q[9];
m1[4] = measure q[10];
m1[5] = measure q[11];
reset q[6];
reset q[7];
reset q[8];
reset q[9];
reset q[10];
reset q[11];
if (m1 == 0) {
  c_band_1 q[5], q[0], q[1], q[2], q[3], q[6], q[7], q[8], q[9], q[10];
  ry(-0.702850985828) q[5];
  cz q[4], q[5];
  ry(0.702850985828) q[5];
  m2[0] = measure q[5];
  m2[1] = measure q[6];
  m2[2] = measure q[7];
  m2[3] = measure q[8];
  m2[4] = measure q[9];
  m2[5] = measure q[10];
  reset q[5];
  reset q[6];
  reset q[7];
  reset q[8];
  reset q[9];
  reset q[10];
  if (m2 == 0) {
    c_band_1 q[4], q[0], q[1], q[2], q[3], q[5], q[6], q[7], q[8], q[9];
    ry(-1.418236721431) q[4];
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
  }
}
