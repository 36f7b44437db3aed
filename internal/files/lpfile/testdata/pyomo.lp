\* Source Pyomo model name=plan *\

max 
profit:
+10 ONE_VAR_CONSTANT
+5.0 ship(1_1)
+4.25 ship(1_2)
+0.001 ship(2_1)
-3 open
-2 trucks
+1 shift
-1 inflow

s.t.

c_u_carry_:
+1 ship(1_1)
+1 ship(1_2)
+1 ship(2_1)
-4 trucks
<= 0

c_u_link_:
-1000 open
+1 trucks
<= 0

r_l_band_:
+1 ship(1_1)
-1 inflow
>= 1

r_u_band_:
+1 ship(1_1)
-1 inflow
<= 3

c_e_balance_:
+1 ship(2_1)
+1 shift
= -1

bounds
   1 <= ONE_VAR_CONSTANT <= 1
   0 <= ship(1_1) <= 6
   0 <= ship(1_2) <= 6
   0 <= ship(2_1) <= 6
   0 <= open <= 1
   0 <= trucks <= +inf
   -3 <= shift <= -1
   -inf <= inflow <= +inf
general
  trucks
  shift
binary
  open
end
