* ENCODING=ISO-8859-1
NAME          plan
ROWS
 N  obj1     
 L  load     
 L  link     
 G  band     
 E  balance  
COLUMNS
    ship(1,1)  obj1                            -5
    ship(1,1)  load                             1
    ship(1,1)  band                             1
    ship(1,2)  obj1                         -4.25
    ship(1,2)  load                             1
    ship(2,1)  obj1                        -0.001
    ship(2,1)  load                             1
    ship(2,1)  balance                          1
    MARK0000  'MARKER'                 'INTORG'
    open       obj1                             3
    open       link                         -1000
    trucks     obj1                             2
    trucks     load                            -4
    trucks     link                             1
    shift      obj1                            -1
    shift      balance                          1
    MARK0001  'MARKER'                 'INTEND'
    inflow     obj1                             1
    inflow     band                            -1
RHS
    rhs        obj1                           -10
    rhs        band                             1
    rhs        balance                         -1
RANGES
    rng        band                             2
BOUNDS
 UP bnd        ship(1,1)                        6
 UP bnd        ship(1,2)                        6
 UP bnd        ship(2,1)                        6
 BV bnd        open     
 LI bnd        trucks     0
 LO bnd        shift                           -3
 UP bnd        shift                           -1
 FR bnd        inflow   
ENDATA
