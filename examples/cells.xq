-- A VRML model as a cell complex, after Lu, Kaneko, Tanaka and Makinouchi's Hawk's Eye.
-- Lines that start with `-->` are the answers, which are tested. Run it from the project's root.

import "examples/huts.wrl"
--> appended 5 tuples: 1 Cell_complex, 4 Cell_array
range of c is Cell_complex

-- Only coordinates and sign vectors are stored. The edges, and what meets where, are recovered.
retrieve (c.name, c.hyperplanes, vertices = cells(c, 0), edges = cells(c, 1), faces = cells(c, 2))
--> name | hyperplanes | vertices | edges | faces
--> huts | 14 | 20 | 30 | 14

-- A gable lies in one hyperplane, and five others bound it.
retrieve (vector = ccpv(c, 1), points = corners(c, 1))
--> vector | points
--> [5, 0, 1, 2, 3, 4, 5, 6, 1] | [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [4.0, 0.0, 2.0], [2.0, 0.0, 3.0], [0.0, 0.0, 2.0]]

-- The faces at a point of the ridge, and those beside each.
range of f is locate(c, [2, 3, 3])
retrieve (f, beside = adjacent(c, f))
--> f | beside
--> 6 | [1, 2, 4, 7]
--> 7 | [1, 2, 5, 6]

-- The huts are closed, so they are a solid, and an operand like any shape.
define schema solids
append to Dif (SI_l = c, SI_r = new Box (W = 20, D = 1, H = 1))
--> appended 2 tuples: 1 Box, 1 Dif
retrieve (whole = volume(c), notched = volume(Dif#1))
--> whole | notched
--> 180.0 | 172.0

-- The complex goes, with its arrays and the shape that was made from it.
delete c
--> deleted 6 tuples: 1 Cell_complex, 4 Cell_array, 1 Dif
