OPENQASM 3.0;
include "stdgates.inc";

gate c_projector_phase_1(p00) d0, d1 {
  rz(-1.0*p00) d1;
  cx d0, d1;
  rz(1.0*p00) d1;
  cx d0, d1;
}

gate c_product_1 d0, f1 {
  h f1;
  c_projector_phase_1(0.141539473324) d0, f1;
  h f1;
}

qubit[2] q;
bit[2] c;
h q[0];
x q[0];
x q[0];
c_product_1 q[0], q[1];
h q[0];
c[0] = measure q[0];
c[1] = measure q[1];
