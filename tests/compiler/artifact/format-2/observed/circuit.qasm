OPENQASM 3.0;
include "stdgates.inc";

qubit[2] q;
bit[2] c;
ry(-4.054017307914) q[0];
ry(1.570794726796) q[1];
cz q[0], q[1];
ry(-0.643501108792) q[1];
ry(-pi/2) q[0];
c[0] = measure q[1];
c[1] = measure q[0];
