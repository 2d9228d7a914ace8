-- An office chair as a product tree, in metres and kilograms. Lines that start with `-->` are the answers, which are tested.
-- For its picture: xquel -f examples/chair.xq -c 'export "chair.png" from Tree_product#1'
define schema solids
define schema products

-- Each shape is stored once, however many parts have it.
append to Tree_solid (name = "wheel", density = 1150,
  shape = new Rot (Ax = 90, P = new Tran (Dz = -0.015, P = new Cylinder (R = 0.03, H = 0.03))))
--> appended 4 tuples: 1 Cylinder, 1 Tran, 1 Rot, 1 Tree_solid
append to Tree_solid (name = "spoke", density = 2700, shape = new Tran (Dy = -0.015, P = new Box (W = 0.3, D = 0.03, H = 0.025)))
--> appended 3 tuples: 1 Box, 1 Tran, 1 Tree_solid
append to Tree_solid (name = "column", density = 7850,
  shape = new Dif (SI_l = new Cylinder (R = 0.025, H = 0.355), SI_r = new Cylinder (R = 0.022, H = 0.355)))
--> appended 4 tuples: 2 Cylinder, 1 Dif, 1 Tree_solid
append to Tree_solid (name = "cushion", density = 250, shape = new Tran (Dx = -0.22, Dy = -0.22, P = new Box (W = 0.44, D = 0.44, H = 0.05)))
--> appended 3 tuples: 1 Box, 1 Tran, 1 Tree_solid
append to Tree_solid (name = "stay", density = 2700, shape = new Tran (Dx = -0.03, P = new Box (W = 0.06, D = 0.015, H = 0.3)))
--> appended 3 tuples: 1 Box, 1 Tran, 1 Tree_solid

-- Five legs, 72 degrees apart. Each has a wheel that turns against its spoke.
range of angle is [0, 72, 144, 216, 288]
append to Tree_group (name = "leg", joint = "revolute", placement = placement([0, 0, 0], [0, 0, angle]), members = [
  new Tree_part (name = "spoke", solid = Tree_solid#2, placement = placement([0.025, 0, 0.06])),
  new Tree_part (name = "wheel", solid = Tree_solid#1, placement = placement([0.3, 0, 0.03]))])
--> appended 15 tuples: 5 Tree_group, 10 Tree_part

-- The seat and the back have the same cushion.
append to Tree_product (name = "chair", production = "series 7", members = [
  new Tree_group (name = "base", joint = "fixed", members = [
    Tree_group#1, Tree_group#2, Tree_group#3, Tree_group#4, Tree_group#5,
    new Tree_part (name = "column", solid = Tree_solid#3, placement = placement([0, 0, 0.06]))]),
  new Tree_group (name = "top", joint = "fixed", placement = placement([0, 0, 0.415]), members = [
    new Tree_part (name = "seat", solid = Tree_solid#4),
    new Tree_part (name = "stay", solid = Tree_solid#5, placement = placement([0, 0.22, 0])),
    new Tree_part (name = "back", solid = Tree_solid#4, placement = placement([0, 0.22, 0.33], [90, 0, 0]))])])
--> appended 7 tuples: 1 Tree_product, 2 Tree_group, 4 Tree_part

-- The paper's first question: which products use a wheel? There is a row for each wheel.
range of p is Tree_part     range of r is Tree_product in reference(p)     retrieve (r.name) where p.name = "wheel"
--> name
--> chair
--> chair
--> chair
--> chair
--> chair

-- Its second: which groups make up the chair?
range of r is Tree_product  range of g is Tree_group in objects(r)         retrieve (g.name) where r.name = "chair"
--> name
--> base
--> leg
--> leg
--> leg
--> leg
--> leg
--> top

-- The bill of materials. A quantity is a number of paths.
range of s is Tree_solid in objects(r)
retrieve (s.name, quantity = paths(r, s), kg = round(paths(r, s) * s.density * volume(s), 3)) order by name
--> name | quantity | kg
--> column | 1 | 1.227
--> cushion | 2 | 4.84
--> spoke | 5 | 3.037
--> stay | 1 | 0.729
--> wheel | 5 | 0.485

-- The mass.
retrieve (r.name, kg = round(sum(paths(r, s) * s.density * volume(s) by r), 3))
--> name | kg
--> chair | 10.318

-- Where the wheels are.
range of m is placements(r, s)
retrieve (x = round(origin(m)[1], 3), y = round(origin(m)[2], 3), z = origin(m)[3]) where s.name = "wheel"
--> x | y | z
--> 0.3 | 0.0 | 0.03
--> 0.093 | 0.285 | 0.03
--> -0.243 | 0.176 | 0.03
--> -0.243 | -0.176 | 0.03
--> 0.093 | -0.285 | 0.03

-- The height of the chair, and that of its centre of mass.
retrieve (height = round(bounds(r)[2][3], 3), centre = round(
  sum(s.density * volume(s) * centroid(placed(s, m))[3] by r) / sum(paths(r, s) * s.density * volume(s) by r), 3))
--> height | centre
--> 0.965 | 0.369
