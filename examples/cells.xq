-- A VRML model as a cell complex, after Lu, Kaneko, Tanaka and Makinouchi's Hawk's Eye.
-- Lines that start with `-->` are the answers, which are tested. Run it from the project's root.

import "examples/huts.wrl"
range of c is Cell_complex

-- Only coordinates and sign vectors are stored. The edges, and what meets where, are recovered.
retrieve (c.name, c.hyperplanes, vertices = cells(c, 0), edges = cells(c, 1), faces = cells(c, 2))

-- A gable lies in one hyperplane, and five others bound it.
retrieve (vector = ccpv(c, 1), points = corners(c, 1))

-- The faces at a point of the ridge, and those beside each.
range of f is locate(c, [2, 3, 3])
retrieve (f, beside = adjacent(c, f))

-- The huts are closed, so they are a solid, and an operand like any shape.
define schema solids
append to Dif (SI_l = c, SI_r = new Box (W = 20, D = 1, H = 1))
retrieve (whole = volume(c), notched = volume(Dif#1))

-- The complex goes, with its arrays and the shape that was made from it.
delete c
