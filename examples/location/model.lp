Minimize
 obj:
   +400 open0
   +414 open1
   +326 open2
   +18 size0
   +25 size1
   +20 size2
   +22 ship0_0
   +33 ship0_1
   +24 ship0_2
   +33 ship1_0
   +23 ship1_1
   +30 ship1_2
   +20 ship2_0
   +25 ship2_1
   +27 ship2_2
Subject To
 build0: -800 open0
   +1 size0
   <= +0
 build1: -800 open1
   +1 size1
   <= +0
 build2: -800 open2
   +1 size2
   <= +0
 supply0: -1 size0
   +1 ship0_0
   +1 ship0_1
   +1 ship0_2
   <= +0
 supply1: -1 size1
   +1 ship1_0
   +1 ship1_1
   +1 ship1_2
   <= +0
 supply2: -1 size2
   +1 ship2_0
   +1 ship2_1
   +1 ship2_2
   <= +0
 demand0: +1 ship0_0
   +1 ship1_0
   +1 ship2_0
   >= +206
 demand1: +1 ship0_1
   +1 ship1_1
   +1 ship2_1
   >= +274
 demand2: +1 ship0_2
   +1 ship1_2
   +1 ship2_2
   >= +220
Bounds
 +0 <= open0 <= +1
 +0 <= open1 <= +1
 +0 <= open2 <= +1
General
 open0
 open1
 open2
End
