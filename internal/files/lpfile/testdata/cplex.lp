\ENCODING=ISO-8859-1
\Problem name: plan

Maximize
 obj1: 5 ship(1,1) + 4.25 ship(1,2) + 0.001 ship(2,1) - 3 open - 2 trucks
       + shift - inflow + 10
Subject To
 load:    ship(1,1) + ship(1,2) + ship(2,1) - 4 trucks <= 0
 link:    - 1000 open + trucks <= 0
 band:    ship(1,1) - inflow - Rgband  = 1
 balance: ship(2,1) + shift  = -1
Bounds
 0 <= ship(1,1) <= 6
 0 <= ship(1,2) <= 6
 0 <= ship(2,1) <= 6
 0 <= open <= 1
      trucks >= 0
-3 <= shift <= -1
      inflow Free
 0 <= Rgband <= 2
Binaries
 open 
Generals
 trucks  shift 
End
