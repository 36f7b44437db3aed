\ Model plan
\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  5 ship[1,1] + 4.25 ship[1,2] + 0.001 ship[2,1] - 3 open - 2 trucks + shift
   - inflow + 10 Constant
Subject To
 load: ship[1,1] + ship[1,2] + ship[2,1] - 4 trucks <= 0
 link: - 1000 open + trucks <= 0
 band: ship[1,1] - inflow + Rgband = 3
 balance: ship[2,1] + shift = -1
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 ship[1,1] <= 6
 ship[1,2] <= 6
 ship[2,1] <= 6
 -3 <= shift <= -1
 inflow free
 Rgband <= 2
 Constant = 1
Binaries
 open
Generals
 trucks shift
End
