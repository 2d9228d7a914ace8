-- Versions: reading them, comparing them, and going back to one.
create Box (W = f8, colour = text)
create Part (name = text, shape = ref)
append Part (name = 'wall', shape = new Box (W = 1, colour = 'red'))
--> appended 2 tuples: 1 Box, 1 Part
append Part (name = 'slab', shape = new Box (W = 2))
--> appended 2 tuples: 1 Box, 1 Part
save version v1 "as surveyed"
replace Box (W = 10) where Box.Tid = 1
--> replaced 1 tuple: 1 Box
delete Part where Part.name = 'slab'
--> deleted 1 tuple: 1 Part
append Part (name = 'roof', shape = Box#1)
--> appended 1 tuple: 1 Part
save version "1.1"
save version V1
--> schema error: line 1, column 14: the version v1 already exists
alter Box drop colour
create Note (about = ref)
append Note (about = Part#1)
--> appended 1 tuple: 1 Note
compact
save version v2
-- reopen
diff v1 "1.1"
--> change | tuple | attribute | old | new
--> changed | Box#1 | W | 1.0 | 10.0
--> removed | Part#2 | null | null | null
--> added | Part#3 | null | null | null
diff "1.1" main
--> change | tuple | attribute | old | new
--> changed | Box#1 | colour | red | null
--> added | Note#1 | null | null | null
diff main v1
--> change | tuple | attribute | old | new
--> changed | Box#1 | W | 10.0 | 1.0
--> changed | Box#1 | colour | null | red
--> added | Part#2 | null | null | null
--> removed | Part#3 | null | null | null
--> removed | Note#1 | null | null | null
diff v2 main
--> change | tuple | attribute | old | new
diff v1 v3
--> name error: line 1, column 9: there is no version or workspace v3; did you mean v1?
history Box#1
--> version | change | tuple | attributes | note
--> v1 | added | Box#1 | [] | as surveyed
--> 1.1 | changed | Box#1 | ['W'] | null
--> v2 | changed | Box#1 | ['colour'] | null
history Part#2
--> version | change | tuple | attributes | note
--> v1 | added | Part#2 | [] | as surveyed
--> 1.1 | removed | Part#2 | [] | null
history Part where Part.name = 'roof'
--> version | change | tuple | attributes | note
--> 1.1 | added | Part#3 | [] | null

use v1
print Part, Box
--> Tid | name | shape
--> 1 | wall | Box#1
--> 2 | slab | Box#2
--> Tid | W | colour
--> 1 | 1.0 | red
--> 2 | 2.0 | null
append Box (W = 3)
--> read_only error: line 1, column 1: v1 is a version, and can only be read; `use main` to make changes
begin
retrieve (n = count(Part.Tid))
--> n
--> 2
commit
use main

-- A variable at a version reads that version through every path, beside the present.
range of old is Part at v1
range of new is Part
retrieve (old, old.name, old.shape.W, old.shape.colour, old_W)
--> old | name | W | colour | W
--> Part#1 | wall | 1.0 | red | 1.0
--> Part#2 | slab | 2.0 | null | 2.0
retrieve (new.name, was = old.shape.W, is = new.shape.W) where new = old
--> name | was | is
--> wall | 1.0 | 10.0
retrieve (old.name) where any(new.Tid by old.Tid where new.Tid = old.Tid) = 0
--> name
--> slab
retrieve (then = sum(old.shape.W), now = sum(new.shape.W), users = max(size(parent(old.shape))))
--> then | now | users
--> 3.0 | 20.0 | 1
retrieve objects(old)
--> (Part#1 Box#1)
--> (Part#2 Box#2)
retrieve (old.all)
--> name | shape
--> wall | Box#1
--> slab | Box#2
range of m is objects(Part#2) at v1
retrieve (m, m.W)
--> m | W
--> Part#2 | null
--> Box#2 | 2.0
range of m is objects(old.shape)
retrieve (old.name, m.W) where m < old
--> name | W
--> wall | 1.0
--> slab | 2.0
explain retrieve (new.name) where new.Tid = old.Tid and new.shape.W != old.shape.W
--> plan
--> scan new in Part
--> find old in Part at v1 by Tid = new.Tid
-->   filter new.shape.W != old.shape.W
--> give new.name
delete old
--> read_only error: line 1, column 8: what is read `at` a version cannot be changed; join it to a variable without `at`, as in `where new = old`, and change that
replace Box (W = old.shape.W) where Box = old.shape and old.name = 'wall'
--> replaced 1 tuple: 1 Box
define view Before (old.name)
--> misuse error: line 1, column 21: in `range of old is Part at v1`: a view, a rule, a procedure or a lock cannot range `at` a version
range of n is Note at v1
--> name error: line 1, column 15: there is no relation Note
range of n is Note at v0
--> name error: line 1, column 23: there is no version or workspace v0; did you mean v1?

-- Restoring is a new commit, and Tids stay used.
restore v1
diff v1 main
--> change | tuple | attribute | old | new
append Part (name = 'door')
--> appended 1 tuple: 1 Part
retrieve (Part, Part.name)
--> Part | name
--> Part#1 | wall
--> Part#2 | slab
--> Part#4 | door
restore v2
print Note
--> Tid | about
--> 1 | Part#1
destroy version v1
retrieve (old.name)
--> name error: line 1, column 11: in `range of old is Part at v1`: there is no version or workspace v1; did you mean v2?
restore v1
--> name error: line 1, column 9: there is no version v1; did you mean v2?
diff "1.1" v2
--> change | tuple | attribute | old | new
--> changed | Box#1 | colour | red | null
--> added | Note#1 | null | null | null

-- A version of a workspace may dangle, and then cannot become main.
create workspace w
use w
append Note (about = Part#77)
--> appended 1 tuple: 1 Note
save version draft
restore draft
--> dangling error: line 1, column 9: Note#2.about references Part#77, which does not exist
destroy version w
--> name error: line 1, column 17: there is no version w
use draft
destroy version draft
destroy workspace w
