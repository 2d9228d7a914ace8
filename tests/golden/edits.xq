-- `copy`, `split` and `delete` of whole molecules.
-- include examples/car_body.xq

-- A copy keeps the sharing inside it, and references that leave it keep their targets.
begin
copy objects(Dif#1)
--> original | copy
--> Dif#1 | Dif#3
--> appended 5 tuples: 1 Car_body, 1 Comp, 2 Tran, 1 Dif
retrieve objects(Dif#3)
--> (Dif#3 Tran#7 Car_body#4 Tran#8 Comp#4)
copy objects(Dif#2) sharing Comp, Car_body
--> original | copy
--> Dif#2 | Dif#4
--> appended 3 tuples: 2 Tran, 1 Dif
retrieve objects(Dif#4)
--> (Dif#4 Tran#9 Car_body#3 Tran#10 Comp#3)
abort
begin
copy contents(Car_body) sharing Box, Cylinder where Car_body.Tid < 3
--> original | copy
--> Car_body#1 | Car_body#4
--> Car_body#2 | Car_body#7
--> appended 43 tuples: 5 Car_body, 6 Comp, 10 Tran, 6 Eq, 2 Or, 3 Dif, 11 Solid_Obj
retrieve (Car_body.Tid, n = size(contents(Car_body)))
--> Tid | n
--> 1 | 27
--> 2 | 22
--> 3 | 13
--> 4 | 27
--> 5 | 22
--> 6 | 13
--> 7 | 22
--> 8 | 13
abort

-- After a split, changing the molecule affects nobody else.
begin
split objects(Solid_Obj#1)
--> appended 2 tuples: 1 Car_body, 1 Comp; replaced 2 tuples: 2 Tran
retrieve objects(Solid_Obj#1)
--> (Solid_Obj#1 Car_body#1 Dif#1 Tran#5 Car_body#4 Tran#6 Comp#4)
retrieve objects(Solid_Obj#2)
--> (Solid_Obj#2 Car_body#2 Dif#2 Tran#3 Car_body#3 Tran#4 Comp#3)
split objects(Solid_Obj#1)
--> appended 0 tuples
abort
begin
append Solid_Obj (P = new Car_body (designer = "Sato"), L = new Tran (P = Comp#2))
--> appended 3 tuples: 1 Car_body, 1 Tran, 1 Solid_Obj
split contents(Car_body#4)
--> appended 4 tuples: 1 Comp, 1 Box, 1 Eq, 1 Solid_Obj; replaced 1 tuple: 1 Tran
retrieve contents(Car_body#4)
--> (Car_body#4 Solid_Obj#7 Tran#7 Comp#4 Solid_Obj#8 Eq#4 Box#3)
retrieve (n = size(contents(Car_body#1)))
--> n
--> 27
abort

-- A delete spares what the survivors still reach.
begin
delete objects(Solid_Obj#1)
--> deleted 5 tuples: 1 Car_body, 2 Tran, 1 Dif, 1 Solid_Obj
abort
begin
delete contents(Car_body#1) sharing Cylinder
--> deleted 26 tuples: 3 Car_body, 3 Comp, 2 Box, 6 Tran, 3 Eq, 1 Or, 2 Dif, 6 Solid_Obj
help
--> relation | tuples | class | under
--> Car_body | 0 | 0 |
--> Comp | 0 | 0 |
--> Box | 0 | 0 |
--> Cylinder | 1 | 0 |
--> Tran | 0 | 1 |
--> Eq | 0 | 1 |
--> Or | 0 | 2 |
--> Dif | 0 | 2 |
--> Solid_Obj | 0 | 3 |
abort
delete reference(Comp#1)
--> misuse error: line 1, column 8: only `objects(α)` and `contents(α)` can be copied, split or deleted whole
copy objects(Comp#1, 2)
--> misuse error: line 1, column 6: only `objects(α)` and `contents(α)` can be copied, split or deleted whole
