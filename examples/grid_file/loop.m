function mpc = loop
% Three buses in a loop, with a cheap unit far from the load. Made up.
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	345	1	1.1	0.9;
	2	1	50	0	0	0	1	1	0	345	1	1.1	0.9;
	3	2	250	0	0	0	1	1	0	345	1	1.1	0.9;
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
	1	200	0	0	0	1	100	1	400	50;
	3	100	0	0	0	1	100	1	200	0;
];

% from to r x b rateA rateB rateC tap shift status angmin angmax
mpc.branch = [
	1	2	0.01	0.1	0	200	0	0	0	0	1	-360	360;
	1	3	0.01	0.1	0	200	0	0	0	0	1	-360	360;
	2	3	0.01	0.1	0	200	0	0	0	0	1	-360	360;
];

% model startup shutdown n terms
mpc.gencost = [
	2	0	0	3	0.02	10	0	0	0	0;
	1	0	0	3	0	0	100	3000	200	7000;
];

mpc.genfuel = {
	'coal';
	'ng';
};
