NAME plan
OBJSENSE MAX
ROWS
 N  OBJ
 L  load    
 L  link    
 E  band    
 E  balance 
COLUMNS
    ship[1,1]  OBJ       5
    ship[1,1]  load      1
    ship[1,1]  band      1
    ship[1,2]  OBJ       4.25
    ship[1,2]  load      1
    ship[2,1]  OBJ       0.001
    ship[2,1]  load      1
    ship[2,1]  balance   1
    MARKER    'MARKER'                 'INTORG'
    open      OBJ       -3
    open      link      -1000
    trucks    OBJ       -2
    trucks    load      -4
    trucks    link      1
    shift     OBJ       1
    shift     balance   1
    MARKER    'MARKER'                 'INTEND'
    inflow    OBJ       -1
    inflow    band      -1
    Rgband    band      1
RHS
    RHS1      OBJ       -10
    RHS1      band      3
    RHS1      balance   -1
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 UP BND1      ship[1,1]  6
 UP BND1      ship[1,2]  6
 UP BND1      ship[2,1]  6
 BV BND1      open    
 LI BND1      trucks    0
 LO BND1      shift     -3
 UP BND1      shift     -1
 FR BND1      inflow  
 UP BND1      Rgband    2
ENDATA
