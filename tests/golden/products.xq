-- Product trees: the schema, placements, measures and their errors.
define schema products
define schema products
help Tree_group
--> attribute | type | options
--> name | text |
--> joint | text |
--> placement | list of list of f8 |
--> members | list of ref | to Tree_group | Tree_part on delete detach
--> Step_model | text |
--> Step_id | i8 | default null
define schema trees
--> name error: line 1, column 15: there is no schema trees; those that are built in are `solids` and `products`
define schema solids

append to Tree_solid (name = "brick", shape = new Box (W = 2, D = 1, H = 1))
--> appended 2 tuples: 1 Tree_solid, 1 Box
append to Tree_group (name = "pair", placement = placement([0, 0, 10], [0, 0, 90]), members = [
  new Tree_part (name = "left", solid = Tree_solid#1),
  new Tree_part (name = "right", solid = Tree_solid#1, placement = placement([4, 0, 0]))])
--> appended 3 tuples: 1 Tree_group, 2 Tree_part
append to Tree_product (name = "wall", members = [Tree_group#1, new Tree_group (placement = placement([5, 0, 0]), members = [Tree_group#1])])
--> appended 2 tuples: 1 Tree_product, 1 Tree_group
-- reopen

-- A node lies where its own placement puts it.
range of n is [Tree_solid#1, Tree_part#2, Tree_group#1, Tree_product#1]
retrieve (n, v = volume(n), a = area(n), c = centroid(n), b = bounds(n))
--> n | v | a | c | b
--> Tree_solid#1 | 2.0 | 10.0 | [1.0, 0.5, 0.5] | [[0.0, 0.0, 0.0], [2.0, 1.0, 1.0]]
--> Tree_part#2 | 2.0 | 10.0 | [5.0, 0.5, 0.5] | [[4.0, 0.0, 0.0], [6.0, 1.0, 1.0]]
--> Tree_group#1 | 4.0 | 20.0 | [-0.5, 3.0, 10.5] | [[-1.0, 0.0, 10.0], [0.0, 6.0, 11.0]]
--> Tree_product#1 | 8.0 | 40.0 | [2.0, 3.0, 10.5] | [[-1.0, 0.0, 10.0], [5.0, 6.0, 11.0]]
retrieve (i = inertia(Tree_group#1))
--> i
--> [[17.666666666666668, 0.0, 0.0], [0.0, 0.6666666666666665, 0.0], [0.0, 0.0, 17.666666666666668]]
retrieve (half = volume(below(Tree_product#1, [0, 1, 0], 1)), shared = overlap(Tree_product#1, Tree_group#1))
--> half | shared
--> 2.0 | 4.0

-- A shared group occurs once for each path.
range of m is placements(Tree_product#1, Tree_solid#1)
retrieve (n = paths(Tree_product#1, Tree_solid#1), at = origin(m), c = centroid(placed(Tree_solid#1, m)))
--> n | at | c
--> 4 | [0.0, 0.0, 10.0] | [-0.5, 1.0, 10.5]
--> 4 | [0.0, 4.0, 10.0] | [-0.5, 5.0, 10.5]
--> 4 | [5.0, 0.0, 10.0] | [4.5, 1.0, 10.5]
--> 4 | [5.0, 4.0, 10.0] | [4.5, 5.0, 10.5]
retrieve (own = placements(Tree_part#2, Tree_part#2), none = placements(Tree_part#1, Tree_part#2))
--> own | none
--> [[[1.0, 0.0, 0.0, 4.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]]] | []
retrieve (cut = bounds(placed(below(Box#1, [1, 0, 0], 1), placement([5, 0, 0]))), moved = bounds(below(placed(Box#1, placement([5, 0, 0])), [1, 0, 0], 6)))
--> cut | moved
--> [[5.0, 0.0, 0.0], [6.0, 1.0, 1.0]] | [[5.0, 0.0, 0.0], [6.0, 1.0, 1.0]]

-- Parts are not united, and a mirrored one keeps its volume.
append to Tree_product (name = "twice", members = [Tree_part#1, Tree_part#1,
  new Tree_part (solid = Tree_solid#1, placement = [[-1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]])])
--> appended 2 tuples: 1 Tree_product, 1 Tree_part
retrieve (v = volume(Tree_product#2), b = bounds(Tree_product#2))
--> v | b
--> 6.0 | [[-2.0, 0.0, 0.0], [2.0, 1.0, 1.0]]

-- A solid's shape may be another tree, or come from a Solid_Obj. A node may be of a relation under one of the four.
create Bought (supplier = text) under Tree_solid
append to Bought (name = "kit", shape = Tree_product#1)
--> appended 1 tuple: 1 Bought
append to Solid_Obj (P = new Bought (name = "cube"), L = new Box (W = 3, D = 3, H = 3))
--> appended 3 tuples: 1 Box, 1 Solid_Obj, 1 Bought
retrieve (Bought.name, v = volume(Bought))
--> name | v
--> kit | 8.0
--> cube | 27.0

-- What has no solid.
append to Tree_product (name = "idea")
--> appended 1 tuple: 1 Tree_product
retrieve (v = volume(Tree_product#3), b = bounds(Tree_product#3))
--> v | b
--> 0.0 | null
replace Tree_product (members = [new Tree_part (name = "vague")]) where Tree_product.Tid = 3
--> appended 1 tuple: 1 Tree_part; replaced 1 tuple: 1 Tree_product
retrieve (v = volume(Tree_product#3))
--> v
--> not_found error: line 1, column 15: Tree_part#4 (vague) has no solid
replace Tree_part (solid = new Tree_solid (name = "undrawn")) where Tree_part.Tid = 4
--> appended 1 tuple: 1 Tree_solid; replaced 1 tuple: 1 Tree_part
retrieve (v = volume(Tree_product#3))
--> v
--> not_found error: line 1, column 15: Tree_solid#2 (undrawn) has no shape; give its attribute `shape` a shape or a part
replace Tree_part (placement = [[1, 2, 3]]) where Tree_part.Tid = 4
--> replaced 1 tuple: 1 Tree_part
retrieve (v = volume(Tree_product#3))
--> v
--> type error: line 1, column 15: v: Tree_part#4: a placement is three rows of four numbers; `placement([x, y, z], [ax, ay, az])` makes one
retrieve (m = placement([1, 2]))
--> m
--> type error: line 1, column 15: m: a placement's origin and its angles are three numbers each
retrieve (m = placements(Tree_product#1, Box#1))
--> m
--> type error: line 1, column 15: m: Box#1 is no node of a product tree

-- What the schema refuses.
replace Tree_group (members = [Tree_group#2]) where Tree_group.Tid = 1
--> cycle error: line 1, column 1: the references would form a cycle: Tree_group#1 -> Tree_group#2 -> Tree_group#1
replace Tree_group (members = [Tree_solid#1]) where Tree_group.Tid = 1
--> constraint error: line 1, column 1: Tree_group#1.members cannot reference Tree_solid#1: it is declared `to Tree_group | Tree_part`

-- Deleting a node spares its parents, and deleting a tree what is shared.
delete Tree_part#2
--> deleted 1 tuple: 1 Tree_part; detached 1 tuple: 1 Tree_group
retrieve (v = volume(Tree_product#1))
--> v
--> 4.0
delete objects(Tree_product#2)
--> deleted 2 tuples: 1 Tree_product, 1 Tree_part
retrieve (v = volume(Tree_product#1))
--> v
--> 4.0

-- A relation that only has the name.
alter Tree_part drop placement
define schema products
--> warning: Tree_part exists and has no attribute placement = list of list of f8
