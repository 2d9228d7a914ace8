-- Questions to the database of car_body.xq. Lines that start with `-->` are the answers, which are tested.
-- include examples/car_body.xq

-- Whose molecule holds Suzuki's body before any other? `t_C` is the first C in t's molecule.
range of t2 is Solid_Obj
retrieve (t2.Tid) where t2_designer = "Suzuki"
--> Tid
--> 2

-- What uses the wheel well directly, and what at all?
retrieve parent(Comp#3)
--> (Tran#4 Tran#6 Solid_Obj#6)
retrieve reference(Comp#3)
--> (Comp#3 Tran#4 Dif#2 Solid_Obj#2 Tran#6 Dif#1 Solid_Obj#1 Solid_Obj#6)

-- Where do the half-finished body and the wheel well first meet?
retrieve lca(Car_body#2, Comp#3)
--> (Dif#1 Solid_Obj#2)

-- What do the last two stages have in common?
retrieve lcd(Solid_Obj#1, Solid_Obj#2)
--> (Car_body#2 Comp#3)

-- The finished body's contents are its whole generation process.
retrieve (n = size(contents(Car_body#1)))
--> n
--> 27

-- The primitives that it is made of.
range of b is Box in contents(Car_body#1)
retrieve (b.Tid, b.all)
--> Tid | W | D | H
--> 1 | 40.0 | 6.0 | 16.0
--> 2 | 20.0 | 5.0 | 16.0

-- Its volume.
retrieve (v = round(volume(Car_body#1), 3))
--> v
--> 4988.337

-- Without the wheel well, all that was made with it goes too.
begin
delete Comp where Comp.Tid = 3
--> deleted 8 tuples: 1 Comp, 2 Tran, 2 Dif, 3 Solid_Obj
help
--> relation | tuples | class | under
--> Car_body | 3 | 0 |
--> Comp | 2 | 0 |
--> Box | 2 | 0 |
--> Cylinder | 1 | 0 |
--> Tran | 4 | 1 |
--> Eq | 3 | 1 |
--> Or | 1 | 2 |
--> Dif | 0 | 2 |
--> Solid_Obj | 3 | 3 |
abort
