-- include examples/car_body.xq
retrieve (v = round(volume(Car_body#1), 3))
--> v
--> 4988.337
retrieve (Comp.name, v = round(volume(Comp), 3), a = round(area(Comp), 3), b = bounds(Comp))
--> name | v | a | b
--> chassis | 3840.0 | 1952.0 | [[0.0, 0.0, 0.0], [40.0, 6.0, 16.0]]
--> cabin | 1600.0 | 1000.0 | [[0.0, 0.0, 0.0], [20.0, 5.0, 16.0]]
--> wheel well | 451.663 | 357.93 | [[-3.0, -3.0, 0.0], [3.0, 3.0, 16.0]]
retrieve (c = centroid(Box#1), i = inertia(Box#2)[3][3], nothing = volume(null))
--> c | i | nothing
--> [20.0, 3.0, 8.0] | 56666.666666666664 | null

-- A solid value is a tuple and the planes that cut it. It can be stored, and follows edits.
retrieve (s = solid(Comp#1), front = below(Comp#1, [2, 0, 0], 20), middle = below(above(Comp#1, [1, 0, 0], 10), [1, 0, 0], 15))
--> s | front | middle
--> [Comp#1] | [Comp#1, [2.0, 0.0, 0.0, 20.0]] | [Comp#1, [-1.0, 0.0, 0.0, -10.0], [1.0, 0.0, 0.0, 15.0]]
create Tank (space = any)
append Tank (space = below(above(Comp#1, [1, 0, 0], 10), [1, 0, 0], 15))
--> appended 1 tuple: 1 Tank
append Tank (space = above(Comp#1, [0, 1, 0], 7))
--> appended 1 tuple: 1 Tank
retrieve (v = volume(Tank.space), c = centroid(Tank.space), b = bounds(Tank.space))
--> v | c | b
--> 480.0 | [12.5, 3.0, 8.0] | [[10.0, 0.0, 0.0], [15.0, 6.0, 16.0]]
--> 0.0 | null | null
replace Box (H = 8) where Box.Tid = 1
--> replaced 1 tuple: 1 Box
retrieve (v = volume(Tank#1.space))
--> v
--> 240.0

-- Clashes are found by their boxes, unless the condition also holds for solids that lie apart.
range of a, b is Tran
explain retrieve (a, b) where a.Tid < b.Tid and overlap(a, b) > 0
--> plan
--> scan a in Tran
--> spatial join on bounds(b)
-->   scan b in Tran
-->   filter a.Tid < b.Tid
-->   filter overlap(a, b) > 0
--> give a, b
retrieve (a, b, shared = round(overlap(a, b), 1)) where a.Tid < b.Tid and overlap(a, b) > 1
--> a | b | shared
--> Tran#1 | Tran#3 | 1920.0
--> Tran#1 | Tran#4 | 112.9
--> Tran#1 | Tran#5 | 1807.1
--> Tran#1 | Tran#6 | 112.9
--> Tran#2 | Tran#3 | 1600.0
--> Tran#2 | Tran#5 | 1600.0
--> Tran#3 | Tran#4 | 112.9
--> Tran#3 | Tran#5 | 3407.1
--> Tran#3 | Tran#6 | 112.9
--> Tran#5 | Tran#6 | 112.9
retrieve (apart = count(1 where overlap(a, b) = 0), meeting = count(1 where 0 != overlap(a, b)), all = count(1 where overlap(a, b) >= 0))
--> apart | meeting | all
--> 10 | 26 | 36

retrieve (volume(5))
--> volume(5)
--> type error: line 1, column 11: expected a part, a shape or a solid value, but this is an integer
retrieve (below(Comp#1, [0, 0, 0], 1))
--> below(Comp#1, [0, 0, 0], 1)
--> type error: line 1, column 11: a plane's normal is three numbers, not all 0
retrieve (volum(Comp#1))
--> name error: line 1, column 11: there is no function volum; did you mean volume?
append Comp (name = "shapeless")
--> appended 1 tuple: 1 Comp
retrieve (v = volume(Comp)) where Comp.Tid = 4
--> v
--> not_found error: line 1, column 15: Comp#4 has no shape; give it one with `append to Solid_Obj (P = Comp#4, L = ...)`
retrieve (s = solid(Comp#4))
--> s
--> not_found error: line 1, column 15: Comp#4 has no shape; give it one with `append to Solid_Obj (P = Comp#4, L = ...)`
