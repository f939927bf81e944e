* The netlists, and the supplies that every check shares.
.include ../parts.lib
.include ../fixture.cir
.include ../pico.cir
Vp12 p12 0 12
Vn5 n5 0 -5
Vp5v5 p5v5 0 5.47
Vp3v3 p3v3 0 3.3
Vbus vbus 0 5
Vref ref 0 2.5
.options noacct method=gear
