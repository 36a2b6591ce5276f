OPENQASM 3.0;
include "stdgates.inc";
gate u1q(p0, p1) a { rz(-p1) a; rx(p0) a; rz(p1) a; }
gate rzz(p0) a, b { cx a, b; rz(p0) b; cx a, b; }
qubit[2] q;
bit[2] c0;
u1q(1.567910717089, 3.141592653589793) q[0];
rzz(1.5707963267948966) q[1], q[0];
u1q(0.143346967975, -1.5707963267948966) q[0];
u1q(1.5707963267948966, 1.5707963267948966) q[1];
c0[0] = measure q[0];
c0[1] = measure q[1];
