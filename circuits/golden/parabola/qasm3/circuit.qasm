OPENQASM 3.0;
include "stdgates.inc";

gate projector_phase_1(p00) d0 {
  rz(-2.0*p00) d0;
}

qubit[1] q;
bit[1] c;
gphase(pi);
h q[0];
projector_phase_1(0.141539473324) q[0];
h q[0];
c[0] = measure q[0];
