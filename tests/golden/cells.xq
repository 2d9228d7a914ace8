-- Cell complexes: their functions, their tuples, and what an edit by hand does.

import "examples/huts.wrl" as huts
-- reopen
range of c is Cell_complex
range of a is Cell_array
retrieve (c.name, c.dimension, c.vertices, c.top_cells, c.hyperplanes)
retrieve (a.complex, a.holds)
retrieve contents(c)
retrieve (polyhedra = cells(c, 3), beyond = cells(c, 99), unknown = cells(c, null))
retrieve (face = locate(c, [1, 0, 1]), corner = locate(c, [14, 6, 4]), inside = locate(c, [1, 1, 1]))
retrieve (box = bounds(c), half = volume(below(c, [0, 1, 0], 3)))

-- What the functions refuse.
retrieve (n = cells(c, -1))
retrieve (n = adjacent(c, 0))
retrieve (n = corners(c, 15))
retrieve (n = locate(c, [1, 2]))
retrieve (n = cells(Cell_array#1, 0))
retrieve (n = stored_bytes(Cell_array#1))
import "examples/huts.wrl" with scale = 2

-- A complex can be the shape of a part.
define schema solids
create Site (name = text)
append to Solid_Obj (P = new Site (name = "camp"), L = new Tran (P = c, Dz = 1))
retrieve (box = bounds(Site#1))

-- Its name can be changed, and nothing else.
replace c (name = "camp")
retrieve (edges = cells(c, 1))
begin
replace c (vertices = 21)
retrieve (edges = cells(c, 1))
replace c (vertices = -1)
retrieve (v = volume(Site#1))
abort
begin
replace a (data = Cell_array#1.data) where a.holds = "windings"
retrieve (edges = cells(c, 1))
replace a (holds = "points")
retrieve (edges = cells(c, 1))
delete a
retrieve (bytes = stored_bytes(c))
abort

-- Its arrays are among its contents, not its objects.
copy contents(Cell_complex#1)
retrieve (edges = cells(Cell_complex#2, 1))
copy objects(Cell_complex#1)
retrieve (edges = cells(Cell_complex#3, 1))

delete c
retrieve (arrays = count(a.Tid))
import "examples/huts.wrl"
