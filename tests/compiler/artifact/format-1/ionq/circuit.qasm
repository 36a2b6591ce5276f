OPENQASM 3.0;
bit[2] c;
#pragma braket verbatim
box {
gpi2(-3.001131295321) $1;
gpi2(-1.42744935882) $1;
zz(1.5707963267948966) $0, $1;
gpi2(-2.998245685615) $1;
gpi2(0.0) $1;
gpi2(1.5707963267948966) $0;
}
c[0] = measure $1;
c[1] = measure $0;
