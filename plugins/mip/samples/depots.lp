\ Three depots may open. Each of four shops is served from open ones, in any shares.
Minimize
 cost: 90 open_1 + 70 open_2 + 110 open_3
  + 20 ship_a_1 + 65 ship_a_2 + 80 ship_a_3
  + 45 ship_b_1 + 25 ship_b_2 + 95 ship_b_3
  + 140 ship_c_1 + 120 ship_c_2 + 15 ship_c_3
  + 75 ship_d_1 + 60 ship_d_2 + 30 ship_d_3
Subject To
 at_most_two: open_1 + open_2 + open_3 <= 2
 served_a: ship_a_1 + ship_a_2 + ship_a_3 = 1
 if_open_a_1: ship_a_1 - open_1 <= 0
 if_open_a_2: ship_a_2 - open_2 <= 0
 if_open_a_3: ship_a_3 - open_3 <= 0
 served_b: ship_b_1 + ship_b_2 + ship_b_3 = 1
 if_open_b_1: ship_b_1 - open_1 <= 0
 if_open_b_2: ship_b_2 - open_2 <= 0
 if_open_b_3: ship_b_3 - open_3 <= 0
 served_c: ship_c_1 + ship_c_2 + ship_c_3 = 1
 if_open_c_1: ship_c_1 - open_1 <= 0
 if_open_c_2: ship_c_2 - open_2 <= 0
 if_open_c_3: ship_c_3 - open_3 <= 0
 served_d: ship_d_1 + ship_d_2 + ship_d_3 = 1
 if_open_d_1: ship_d_1 - open_1 <= 0
 if_open_d_2: ship_d_2 - open_2 <= 0
 if_open_d_3: ship_d_3 - open_3 <= 0
Binary
 open_1 open_2 open_3
End
