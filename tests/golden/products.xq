-- Product trees: the schema, placements, measures and their errors.
define schema products
define schema products
help Tree_group
define schema trees
define schema solids

append to Tree_solid (name = "brick", shape = new Box (W = 2, D = 1, H = 1))
append to Tree_group (name = "pair", placement = placement([0, 0, 10], [0, 0, 90]), members = [
  new Tree_part (name = "left", solid = Tree_solid#1),
  new Tree_part (name = "right", solid = Tree_solid#1, placement = placement([4, 0, 0]))])
append to Tree_product (name = "wall", members = [Tree_group#1, new Tree_group (placement = placement([5, 0, 0]), members = [Tree_group#1])])
-- reopen

-- A node lies where its own placement puts it.
range of n is [Tree_solid#1, Tree_part#2, Tree_group#1, Tree_product#1]
retrieve (n, v = volume(n), a = area(n), c = centroid(n), b = bounds(n))
retrieve (i = inertia(Tree_group#1))
retrieve (half = volume(below(Tree_product#1, [0, 1, 0], 1)), shared = overlap(Tree_product#1, Tree_group#1))

-- A shared group occurs once for each path.
range of m is placements(Tree_product#1, Tree_solid#1)
retrieve (n = paths(Tree_product#1, Tree_solid#1), at = origin(m), c = centroid(placed(Tree_solid#1, m)))
retrieve (own = placements(Tree_part#2, Tree_part#2), none = placements(Tree_part#1, Tree_part#2))
retrieve (cut = bounds(placed(below(Box#1, [1, 0, 0], 1), placement([5, 0, 0]))), moved = bounds(below(placed(Box#1, placement([5, 0, 0])), [1, 0, 0], 6)))

-- Parts are not united, and a mirrored one keeps its volume.
append to Tree_product (name = "twice", members = [Tree_part#1, Tree_part#1,
  new Tree_part (solid = Tree_solid#1, placement = [[-1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]])])
retrieve (v = volume(Tree_product#2), b = bounds(Tree_product#2))

-- A solid's shape may be another tree, or come from a Solid_Obj. A node may be of a relation under one of the four.
create Bought (supplier = text) under Tree_solid
append to Bought (name = "kit", shape = Tree_product#1)
append to Solid_Obj (P = new Bought (name = "cube"), L = new Box (W = 3, D = 3, H = 3))
retrieve (Bought.name, v = volume(Bought))

-- What has no solid.
append to Tree_product (name = "idea")
retrieve (v = volume(Tree_product#3), b = bounds(Tree_product#3))
replace Tree_product#3 (members = [new Tree_part (name = "vague")])
retrieve (v = volume(Tree_product#3))
replace Tree_part#4 (solid = new Tree_solid (name = "undrawn"))
retrieve (v = volume(Tree_product#3))
replace Tree_part#4 (placement = [[1, 2, 3]])
retrieve (v = volume(Tree_product#3))
retrieve (m = placement([1, 2]))
retrieve (m = placements(Tree_product#1, Box#1))

-- What the schema refuses.
replace Tree_group#1 (members = [Tree_group#2])
replace Tree_group#1 (members = [Tree_solid#1])

-- A workspace may hold a cycle.
create workspace draft
use draft
replace Tree_group#1 (members = [Tree_group#2])
retrieve (v = volume(Tree_product#1))
use main
destroy workspace draft

-- Deleting a node spares its parents, and deleting a tree what is shared.
delete Tree_part#2
retrieve (v = volume(Tree_product#1))
delete objects(Tree_product#2)
retrieve (v = volume(Tree_product#1))

-- A relation that only has the name.
alter Tree_part drop placement
define schema products
