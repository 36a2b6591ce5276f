% Power flow in a made-up grid of five buses, as a MATPOWER case
function mpc = five_bus
mpc.version = '2';
mpc.baseMVA = 100;

% Two generators feed a mesh of four buses, and a transformer feeds a town at bus 10.
%   bus type  Pd   Qd  Gs  Bs area  Vm  Va baseKV zone Vmax Vmin
mpc.bus = [
     1   3     0    0   0   0   1    1   0   220    1   1.1  0.9;
     2   2    20   10   0   0   1    1   0   220    1   1.1  0.9;
     3   1    60   20   0   0   1    1   0   220    1   1.1  0.9;
     4   1    45   15   0   0   1    1   0   220    1   1.1  0.9;
    10   1    30   12   0   8   1    1   0   110    1   1.1  0.9;
];

%   bus  Pg  Qg Qmax Qmin   Vg  mBase status Pmax Pmin
mpc.gen = [
     1    0   0  150 -150  1.03   100    1    250    0;
     2   70   0   80  -80  1.01   100    1    120    0;
];

%  from  to    r      x      b   rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
     1    2  0.015  0.090  0.030    0     0     0   0       0     1    -360    360;
     1    3  0.020  0.110  0.040    0     0     0   0       0     1    -360    360;
     1    4  0.018  0.100  0.035    0     0     0   0       0     1    -360    360;
     2    3  0.025  0.140  0.030    0     0     0   0       0     1    -360    360;
     3    4  0.030  0.160  0.025    0     0     0   0       0     1    -360    360;
     4   10  0.004  0.120  0        0     0     0   0.98    0     1    -360    360;
];
