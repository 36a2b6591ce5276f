OPENQASM 3.0;
include "stdgates.inc";

gate and_gate_1 d0, d1, d2 {
  ry(pi/4) d2;
  cx d0, d2;
  ry(pi/4) d2;
  cx d1, d2;
  ry(-pi/4) d2;
  cx d0, d2;
  ry(-pi/4) d2;
}

gate c_dense_1 d0, d1, f2 {
  and_gate_1 d0, d1, f2;
  cx f2, d1;
  ry(-pi/4) d1;
  cz d0, d1;
  ry(pi/4) d1;
  ry(0.321750554396) f2;
  cz d1, f2;
  ry(-0.785397363398) f2;
  cz d0, f2;
  ry(0.785397363398) f2;
  cz d1, f2;
  ry(-0.321750554396) f2;
}

gate c_product_1 d0, d1, f2 {
  ry(2.027008653957) d1;
  cz d0, d1;
  ry(-2.027008653957) d1;
  inv @ c_dense_1 d0, d1, f2;
}

gate c_product_2 d0, f1, f2 {
  c_product_1 d0, f1, f2;
  ry(0.785397163398) f1;
  cz d0, f1;
  ry(-0.785397163398) f1;
}

qubit[3] q;
bit[3] c;
h q[0];
c_product_2 q[0], q[1], q[2];
h q[0];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
