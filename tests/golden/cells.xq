-- Cell complexes: their functions, their tuples, and what an edit by hand does.

import "examples/huts.wrl" as huts
--> appended 5 tuples: 1 Cell_complex, 4 Cell_array
-- reopen
range of c is Cell_complex
range of a is Cell_array
retrieve (c.name, c.dimension, c.vertices, c.top_cells, c.hyperplanes)
--> name | dimension | vertices | top_cells | hyperplanes
--> huts | 3 | 20 | 14 | 14
retrieve (a.complex, a.holds)
--> complex | holds
--> Cell_complex#1 | points
--> Cell_complex#1 | vertex_vectors
--> Cell_complex#1 | cell_vectors
--> Cell_complex#1 | windings
retrieve contents(c)
--> (Cell_complex#1 Cell_array#1 Cell_array#2 Cell_array#3 Cell_array#4)
retrieve (polyhedra = cells(c, 3), beyond = cells(c, 99), unknown = cells(c, null))
--> polyhedra | beyond | unknown
--> 0 | 0 | null
retrieve (face = locate(c, [1, 0, 1]), corner = locate(c, [14, 6, 4]), inside = locate(c, [1, 1, 1]))
--> face | corner | inside
--> [1] | [9, 11, 13] | []
retrieve (box = bounds(c), half = volume(below(c, [0, 1, 0], 3)))
--> box | half
--> [[0.0, 0.0, 0.0], [14.0, 6.0, 6.0]] | 90.0

-- What the functions refuse.
retrieve (n = cells(c, -1))
--> n
--> arithmetic error: line 1, column 15: for Cell_complex#1: n: a dimension is 0 or more, not -1
retrieve (n = adjacent(c, 0))
--> n
--> arithmetic error: line 1, column 15: for Cell_complex#1: n: there is no top cell 0; they are 1 to 14
retrieve (n = corners(c, 15))
--> n
--> arithmetic error: line 1, column 15: for Cell_complex#1: n: there is no top cell 15; they are 1 to 14
retrieve (n = locate(c, [1, 2]))
--> n
--> type error: line 1, column 15: for Cell_complex#1: n: the point has 2 coordinates, and needs 3
retrieve (n = cells(Cell_array#1, 0))
--> n
--> type error: line 1, column 15: n: Cell_array#1 is not a Cell_complex
retrieve (n = stored_bytes(Cell_array#1))
--> n
--> type error: line 1, column 15: n: Cell_array#1 is not a Cell_complex
import "examples/huts.wrl" with scale = 2
--> name error: line 1, column 1: this format has no option scale; its options are format

-- A complex can be the shape of a part.
define schema solids
create Site (name = text)
append to Solid_Obj (P = new Site (name = "camp"), L = new Tran (P = c, Dz = 1))
--> appended 3 tuples: 1 Tran, 1 Solid_Obj, 1 Site
retrieve (box = bounds(Site#1))
--> box
--> [[0.0, 0.0, 1.0], [14.0, 6.0, 7.0]]

-- Its name can be changed, and nothing else.
replace c (name = "camp")
--> replaced 1 tuple: 1 Cell_complex
retrieve (edges = cells(c, 1))
--> edges
--> 30
begin
replace c (vertices = 21)
--> replaced 1 tuple: 1 Cell_complex
retrieve (edges = cells(c, 1))
--> edges
--> constraint error: line 1, column 19: Cell_complex#1: the complex is not as it was stored: its counts and arrays do not match its checksum; delete it, and import or insert it again
replace c (vertices = -1)
--> replaced 1 tuple: 1 Cell_complex
retrieve (v = volume(Site#1))
--> v
--> constraint error: line 1, column 15: Cell_complex#1: the complex is not as it was stored: `vertices` is not a count; delete it, and import or insert it again
abort
begin
replace a (data = Cell_array#1.data) where a.holds = "windings"
--> replaced 1 tuple: 1 Cell_array
retrieve (edges = cells(c, 1))
--> edges
--> constraint error: line 1, column 19: Cell_complex#1: the complex is not as it was stored: its counts and arrays do not match its checksum; delete it, and import or insert it again
replace a (holds = "points")
--> replaced 4 tuples: 4 Cell_array
retrieve (edges = cells(c, 1))
--> edges
--> constraint error: line 1, column 19: Cell_complex#1: the complex is not as it was stored: Cell_array#2 is none of its arrays; delete it, and import or insert it again
delete a
--> deleted 4 tuples: 4 Cell_array
retrieve (bytes = stored_bytes(c))
--> bytes
--> constraint error: line 1, column 19: Cell_complex#1: the complex is not as it was stored: it has no arrays; `copy contents(...)` takes a complex's arrays along, and `objects` does not
abort

-- Its arrays are among its contents, not its objects.
copy contents(Cell_complex#1)
--> original | copy
--> Cell_complex#1 | Cell_complex#2
--> appended 5 tuples: 1 Cell_complex, 4 Cell_array
retrieve (edges = cells(Cell_complex#2, 1))
--> edges
--> 30
copy objects(Cell_complex#1)
--> original | copy
--> Cell_complex#1 | Cell_complex#3
--> appended 1 tuple: 1 Cell_complex
retrieve (edges = cells(Cell_complex#3, 1))
--> edges
--> constraint error: line 1, column 19: Cell_complex#3: the complex is not as it was stored: it has no arrays; `copy contents(...)` takes a complex's arrays along, and `objects` does not

delete c
--> deleted 13 tuples: 3 Cell_complex, 8 Cell_array, 1 Tran, 1 Solid_Obj
retrieve (arrays = count(a.Tid))
--> arrays
--> 0
import "examples/huts.wrl"
--> appended 5 tuples: 1 Cell_complex, 4 Cell_array
