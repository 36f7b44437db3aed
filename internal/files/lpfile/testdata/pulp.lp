\* plan *\
Maximize
OBJ: 5 base - inflow - 3 open + shift + 5 ship_(1,_1) + 4.25 ship_(1,_2)
 + 0.001 ship_(2,_1) - 2 trucks
Subject To
balance: base + shift + ship_(2,_1) = 1
high: - inflow + ship_(1,_1) <= 3
link: - 1000 open + trucks <= 0
load: ship_(1,_1) + ship_(1,_2) + ship_(2,_1) - 4 trucks <= 0
low: - inflow + ship_(1,_1) >= 1
Bounds
 base = 2
 inflow free
 -3 <= shift <= -1
 ship_(1,_1) <= 6
 ship_(1,_2) <= 6
 ship_(2,_1) <= 6
 0 <= trucks
Generals
shift
trucks
Binaries
open
End
