OPENQASM 3.0;
include "stdgates.inc";

qubit[2] q;
bit[2] c;
ry(-4.092953412611) q[0];
ry(-1.570429591375) q[1];
cz q[0], q[1];
ry(0.890571783551) q[1];
ry(-pi/2) q[0];
c[0] = measure q[1];
c[1] = measure q[0];
