Minimize
 obj:
   +0 g0
   +0 g1
   +0 g2
Subject To
 all: +1 g0
   +1 g1
   +1 g2
   <= +1.8
 pair: +1 g0
   +1 g1
   <= +1.2
Bounds
 +0 <= g0 <= +1
 +0 <= g1 <= +1
 +0 <= g2 <= +1
General
End
