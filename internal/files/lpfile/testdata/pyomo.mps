* Source:     Pyomo MPS Writer
* Format:     Free MPS
*
NAME plan
OBJSENSE
 MAX
ROWS
 N  profit
 L  c_u_carry_
 L  c_u_link_
 G  r_l_band_
 L  r_u_band_
 E  c_e_balance_
 E  c_e_ONE_VAR_CONSTANT
COLUMNS
     ship(1_1) profit 5
     ship(1_1) c_u_carry_ 1
     ship(1_1) r_l_band_ 1
     ship(1_1) r_u_band_ 1
     ship(1_2) profit 4.25
     ship(1_2) c_u_carry_ 1
     ship(2_1) profit 0.001
     ship(2_1) c_u_carry_ 1
     ship(2_1) c_e_balance_ 1
     open profit -3
     open c_u_link_ -1000
     trucks profit -2
     trucks c_u_carry_ -4
     trucks c_u_link_ 1
     shift profit 1
     shift c_e_balance_ 1
     inflow profit -1
     inflow r_l_band_ -1
     inflow r_u_band_ -1
     ONE_VAR_CONSTANT profit 10
     ONE_VAR_CONSTANT c_e_ONE_VAR_CONSTANT 1
RHS
     RHS c_u_carry_ 0
     RHS c_u_link_ 0
     RHS r_l_band_ 1
     RHS r_u_band_ 3
     RHS c_e_balance_ -1
     RHS c_e_ONE_VAR_CONSTANT 1
BOUNDS
 LO BOUND ship(1_1) 0
 UP BOUND ship(1_1) 6
 LO BOUND ship(1_2) 0
 UP BOUND ship(1_2) 6
 LO BOUND ship(2_1) 0
 UP BOUND ship(2_1) 6
 BV BOUND open
 LI BOUND trucks 0
 UI BOUND trucks 10E20
 LI BOUND shift -3
 UI BOUND shift -1
 FR BOUND inflow
ENDATA
