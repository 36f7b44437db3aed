*SENSE:Maximize
NAME          plan
ROWS
 N  OBJ
 L  load
 L  link
 G  low
 L  high
 E  balance
COLUMNS
    base      balance    1.000000000000e+00
    base      OBJ        5.000000000000e+00
    inflow    low       -1.000000000000e+00
    inflow    high      -1.000000000000e+00
    inflow    OBJ       -1.000000000000e+00
    MARK      'MARKER'                 'INTORG'
    open      link      -1.000000000000e+03
    open      OBJ       -3.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    shift     balance    1.000000000000e+00
    shift     OBJ        1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    ship_(1,_1)  load       1.000000000000e+00
    ship_(1,_1)  low        1.000000000000e+00
    ship_(1,_1)  high       1.000000000000e+00
    ship_(1,_1)  OBJ        5.000000000000e+00
    ship_(1,_2)  load       1.000000000000e+00
    ship_(1,_2)  OBJ        4.250000000000e+00
    ship_(2,_1)  load       1.000000000000e+00
    ship_(2,_1)  balance    1.000000000000e+00
    ship_(2,_1)  OBJ        1.000000000000e-03
    MARK      'MARKER'                 'INTORG'
    trucks    load      -4.000000000000e+00
    trucks    link       1.000000000000e+00
    trucks    OBJ       -2.000000000000e+00
    MARK      'MARKER'                 'INTEND'
RHS
    RHS       load       0.000000000000e+00
    RHS       link       0.000000000000e+00
    RHS       low        1.000000000000e+00
    RHS       high       3.000000000000e+00
    RHS       balance    1.000000000000e+00
BOUNDS
 FX BND       base       2.000000000000e+00
 FR BND       inflow  
 BV BND       open    
 LO BND       shift     -3.000000000000e+00
 UP BND       shift     -1.000000000000e+00
 UP BND       ship_(1,_1)   6.000000000000e+00
 UP BND       ship_(1,_2)   6.000000000000e+00
 UP BND       ship_(2,_1)   6.000000000000e+00
 LO BND       trucks     0.000000000000e+00
ENDATA
