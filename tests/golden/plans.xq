-- Whatever ties one variable to another becomes a look-up.
-- include examples/car_body.xq
range of t is Tran
range of c is Comp
explain retrieve objects(t2) where t1.designer = "Tanaka" and t1.Tid = t2.P_t and t2.P_R = "Car_body"
--> plan
--> objects of each of these:
--> scan t2 in Solid_Obj
-->   filter t2.P_R = 'Car_body'
--> find t1 in Car_body by Tid = t2.P_t
-->   filter t1.designer = 'Tanaka'
--> give distinct t2
explain retrieve (t.Dx) where t.P = c and c.name = "cabin"
--> plan
--> scan c in Comp
-->   sieve name = 'cabin'
--> find t in Tran through the ring: P = c
-->   filter t.P = c
--> give t.Dx
explain retrieve (c.name) where t.P = c and t.Dx = 8
--> plan
--> scan t in Tran
-->   sieve Dx = 8
--> find c in Comp by reference = t.P
--> give c.name
explain retrieve (t.Dx, Box.W) where t.Dx = Box.W / 2 and Box.H > 1
--> plan
--> scan t in Tran
--> hash join on Box.W / 2 = t.Dx
-->   scan Box in Box
-->     sieve H > 1
--> give t.Dx, Box.W
explain retrieve (t2.Tid) where c < t2 and c.name = "cabin"
--> plan
--> scan c in Comp
-->   sieve name = 'cabin'
--> find t2 in Solid_Obj by reference in (walk for all > c)
--> give t2.Tid
explain retrieve (t.Tid) where t & Dif#1
--> plan
--> find t in Tran by reference in (walk for all & Dif#1)
--> give t.Tid
explain retrieve (t.Tid) where t.P ! c
--> plan
--> scan t in Tran
--> find c in Comp by reference in (walk for all ! t.P)
--> give t.Tid
explain retrieve (t2.Tid) where Comp#1 in contents(t2)
--> plan
--> find t2 in Solid_Obj by reference in containers(Comp#1)
--> give t2.Tid
explain retrieve (t.P, n = count(t.Tid by t.P)) where t.Dx >= 0 order by n:d limit 2
--> plan
--> scan t in Tran
-->   sieve Dx >= 0
--> give t.P, count(subquery 1 by t.P)
--> sort by count(subquery 1 by t.P):d
--> stop after 2
--> subquery 1, run once
-->   scan t in Tran
-->   give t.Tid, t.P
range of part is Comp in objects(t2)
explain retrieve (part.name, c.Tid) where part.name = c.name
--> plan
--> scan t2 in Solid_Obj
--> scan part in Comp in objects(t2)
--> hash join on c.name = part.name
-->   scan c in Comp
--> give part.name, c.Tid
explain delete c where c.Tid = 3
--> plan
--> find c in Comp by Tid = 3
--> give c
--> would be deleted: 1 Comp
--> would be deleted: 2 Tran
--> would be deleted: 2 Dif
--> would be deleted: 3 Solid_Obj
explain begin
--> misuse error: line 1, column 9: this statement has no plan to explain
