-- Workspaces: private branches with relaxed references, and merging them.
create Box (W = f8, H = f8, at = list of f8)
create Part (name = text, shape = ref, parts = list of ref on delete detach)
append Part (name = 'frame', shape = new Box (W = 1, H = 1, at = [0.0, 0.0]), parts = [])
--> appended 2 tuples: 1 Box, 1 Part
append Part (name = 'door', shape = new Box (W = 2, H = 2), parts = [])
--> appended 2 tuples: 1 Box, 1 Part
range of b is Box
range of p is Part
create workspace ann
create workspace bob
create workspace ANN
--> schema error: line 1, column 18: the workspace ann already exists
create workspace main
--> schema error: line 1, column 18: main is the name of the main branch
use anne
--> name error: line 1, column 5: there is no version or workspace anne; did you mean ann?
checkin
--> misuse error: line 1, column 1: `checkin` needs a workspace; `use` one first

-- Changes are private, last, and get Tids that no other branch has.
use ann
replace b (W = 10) where b.Tid = 1
--> replaced 1 tuple: 1 Box
append Part (name = 'hinge')
--> appended 1 tuple: 1 Part
replace p (parts = [Part#3]) where p.name = 'frame'
--> replaced 1 tuple: 1 Part
use bob
replace b (H = 20) where b.Tid = 1
--> replaced 1 tuple: 1 Box
append Part (name = 'latch')
--> appended 1 tuple: 1 Part
replace p (parts = [Part#4]) where p.name = 'frame'
--> replaced 1 tuple: 1 Part
-- reopen
use main
range of b is Box
range of p is Part
append Part (name = 'roof')
--> appended 1 tuple: 1 Part
retrieve (p, p.name, p.shape.W, p.shape.H, p.parts)
--> p | name | W | H | parts
--> Part#1 | frame | 1.0 | 1.0 | []
--> Part#2 | door | 2.0 | 2.0 | []
--> Part#5 | roof | null | null | null
help workspaces
--> workspace | locks
--> ann | 0
--> bob | 0
diff main ann
--> change | tuple | attribute | old | new
--> changed | Box#1 | W | 1.0 | 10.0
--> changed | Part#1 | parts | [] | [Part#3]
--> added | Part#3 | null | null | null
--> removed | Part#5 | null | null | null

-- Attributes merge one by one, and lists by element.
use ann
checkin
--> appended 1 tuple: 1 Part; replaced 2 tuples: 1 Box, 1 Part
use bob
checkin
--> appended 1 tuple: 1 Part; replaced 2 tuples: 1 Box, 1 Part
retrieve (p, p.name, p.shape.W, p.shape.H, p.parts)
--> p | name | W | H | parts
--> Part#1 | frame | 10.0 | 20.0 | [Part#3, Part#4]
--> Part#2 | door | 2.0 | 2.0 | []
--> Part#3 | hinge | null | null | null
--> Part#4 | latch | null | null | null
--> Part#5 | roof | null | null | null
diff main bob
--> change | tuple | attribute | old | new
use ann
refresh
--> appended 1 tuple: 1 Part; replaced 2 tuples: 1 Box, 1 Part
diff main ann
--> change | tuple | attribute | old | new

-- Conflicts are listed, and leave both sides as they were.
replace b (W = 11, at = [1.0, 0.0]) where b.Tid = 1
--> replaced 1 tuple: 1 Box
replace p (name = 'gate') where p.name = 'door'
--> replaced 1 tuple: 1 Part
delete p where p.name = 'roof'
--> deleted 1 tuple: 1 Part
use main
replace b (W = 12, H = 13, at = [0.0, 1.0]) where b.Tid = 1
--> replaced 1 tuple: 1 Box
delete p where p.name = 'door'
--> deleted 1 tuple: 1 Part
replace p (name = 'lid') where p.name = 'roof'
--> replaced 1 tuple: 1 Part
use ann
checkin
--> conflict error: line 1, column 1: the workspace has 4 conflicts with main: Box#1.W is 11.0 here, and 12.0 in main; Box#1.at is [1.0, 0.0] here, and [0.0, 1.0] in main; Part#2 is changed here, and deleted in main; Part#5 is deleted here, and changed in main; choose with `keeping mine` or `keeping theirs`
refresh
--> conflict error: line 1, column 1: the workspace has 4 conflicts with main: Box#1.W is 11.0 here, and 12.0 in main; Box#1.at is [1.0, 0.0] here, and [0.0, 1.0] in main; Part#2 is changed here, and deleted in main; Part#5 is deleted here, and changed in main; choose with `keeping mine` or `keeping theirs`
diff main ann
--> change | tuple | attribute | old | new
--> changed | Box#1 | W | 12.0 | 11.0
--> changed | Box#1 | H | 13.0 | 20.0
--> changed | Box#1 | at | [0.0, 1.0] | [1.0, 0.0]
--> added | Part#2 | null | null | null
--> removed | Part#5 | null | null | null
refresh keeping mine
--> replaced 1 tuple: 1 Box
retrieve (p, p.name, p.shape.W, p.shape.H, p.shape.at)
--> p | name | W | H | at
--> Part#1 | frame | 11.0 | 13.0 | [1.0, 0.0]
--> Part#2 | gate | 2.0 | 2.0 | null
--> Part#3 | hinge | null | null | null
--> Part#4 | latch | null | null | null
use main
replace b (W = 14) where b.Tid = 1
--> replaced 1 tuple: 1 Box
use ann
checkin keeping theirs
--> appended 1 tuple: 1 Part; replaced 1 tuple: 1 Box; deleted 1 tuple: 1 Part
retrieve (p, p.name, p.shape.W, p.shape.H, p.shape.at)
--> p | name | W | H | at
--> Part#1 | frame | 14.0 | 13.0 | [1.0, 0.0]
--> Part#2 | gate | 2.0 | 2.0 | null
--> Part#3 | hinge | null | null | null
--> Part#4 | latch | null | null | null

-- A reference may dangle, a path through it is null, and delete does not cascade.
append Part (name = 'ghost', shape = Box#99, parts = [Part#1, Part#98])
--> appended 1 tuple: 1 Part
delete b where b.Tid = 2
--> deleted 1 tuple: 1 Box
retrieve (p.name, p.shape, p.shape_id, p.shape.W, tid = p.shape.Tid, n = size(objects(p))) where p.name = "g*"
--> name | shape | shape_id | W | tid | n
--> gate | Box#2 | 2 | null | null | 1
--> ghost | Box#99 | 99 | null | null | 5
retrieve objects(p) where p.name = 'ghost'
--> (Part#6 Part#1 Box#1 Part#3 Part#4)
retrieve objects(p.shape) where p.name = 'ghost'
--> ()
retrieve (w = Box#99.W)
--> w
--> null
check
--> kind | problem
--> reference | Part#2.shape references Box#2, which does not exist
--> reference | Part#6.shape references Box#99, which does not exist
--> reference | Part#6.parts references Part#98, which does not exist
--> dangling error: line 1, column 1: the workspace cannot be checked in as it is: check found 3 problems, starting with Part#2.shape references Box#2, which does not exist
checkin
--> dangling error: line 1, column 1: Part#2.shape references Box#2, which does not exist
destroy Box
--> constraint error: line 1, column 1: Box cannot be destroyed while Part#1.shape references Box#1; `cascade` deletes such tuples too
delete p where p.name = "g*"
--> deleted 2 tuples: 2 Part
check
--> kind | problem
checkin
--> deleted 2 tuples: 1 Box, 1 Part

-- What each side allows, the two together may not.
use bob
refresh
--> replaced 1 tuple: 1 Box; deleted 3 tuples: 1 Box, 2 Part
replace p (parts = [Part#4]) where p.Tid = 3
--> replaced 1 tuple: 1 Part
use main
replace p (parts = [Part#3]) where p.Tid = 4
--> replaced 1 tuple: 1 Part
use bob
checkin
--> cycle error: line 1, column 1: the references would form a cycle: Part#3 -> Part#4 -> Part#3
replace p (parts = null) where p.Tid = 3
--> replaced 1 tuple: 1 Part
append Part (name = 'pin', shape = Box#1)
--> appended 1 tuple: 1 Part
use main
index on Part is by_name (name) unique
append Part (name = 'pin')
--> appended 1 tuple: 1 Part
use bob
checkin
--> constraint error: line 1, column 1: Part#7 and Part#8 have the same name, which the unique index by_name forbids
replace p (name = 'peg') where p.name = 'pin'
--> replaced 1 tuple: 1 Part
use main
define integrity on p is p.name != 'peg'
use bob
checkin
--> constraint error: line 1, column 1: Part#7, with name = 'peg', breaks the integrity rule `p.name != 'peg'`
use main
destroy integrity on Part
delete b
--> deleted 2 tuples: 1 Box, 1 Part
use bob
checkin
--> dangling error: line 1, column 1: Part#7.shape references Box#1, which does not exist
use main
destroy workspace bob

-- A cycle is refused in a workspace too, also when a new tuple closes it.
use ann
refresh
--> appended 1 tuple: 1 Part; replaced 1 tuple: 1 Part; deleted 2 tuples: 1 Box, 1 Part
append Part (Tid = 10, name = 'a', shape = Part#11)
--> appended 1 tuple: 1 Part
append Part (Tid = 11, name = 'b', shape = Part#10)
--> cycle error: line 1, column 1: the references would form a cycle: Part#10 -> Part#11 -> Part#10
delete p where p.name = 'a'
--> deleted 1 tuple: 1 Part

-- Definitions merge too.
create Note (text = text, about = ref)
append Note (text = 'check', about = Part#3)
--> appended 1 tuple: 1 Note
alter Part add (mass = f8)
replace p (mass = 2) where p.Tid = 3
--> replaced 1 tuple: 1 Part
use main
create Supplier (name = text)
append Part (name = 'bolt')
--> appended 1 tuple: 1 Part
replace p (name = 'hinges') where p.Tid = 3
--> replaced 1 tuple: 1 Part
use ann
checkin
--> appended 1 tuple: 1 Note; replaced 1 tuple: 1 Part
retrieve (p.name, p.mass, notes = count(Note.text by p where Note.about = p)) where p.name = 'bolt' or p.Tid = 3
--> name | mass | notes
--> hinges | 2.0 | 1
--> bolt | 0.0 | 0
destroy Supplier
create Stock (n = i4)
use main
append Supplier (name = 'Acme')
--> appended 1 tuple: 1 Supplier
create Stock (count = i4)
use ann
checkin keeping mine
--> conflict error: line 1, column 1: the workspace and main each define the name Stock, in different ways; `keeping` settles only data: make the definitions agree, or destroy one
destroy Stock
checkin
--> conflict error: line 1, column 1: the workspace has a conflict with main: Supplier is destroyed here, and has new or changed tuples in main; choose with `keeping mine` or `keeping theirs`
checkin keeping mine
help
--> relation | tuples | class | under
--> Box | 0 | 0 |
--> Part | 4 | null |
--> Note | 1 | null |
--> Stock | 0 | 0 |

begin
use main
--> misuse error: line 1, column 5: `use` cannot run inside a transaction
checkin
--> misuse error: line 1, column 1: `checkin` cannot run inside a transaction
abort
destroy workspace ann
help workspaces
--> workspace | locks

-- Lists: an addition follows its predecessor, a move is kept, and a vector is one value.
create L (name = text, items = list of any not null)
range of l is L
range of k is [['ends', [1, 2, 3]], ['same', [1, 2]], ['moved', [1, 2, 3]], ['twins', [7, 7]], ['floats', [1.0, 2.0]],
  ['shuffled', [1, 2, 3]], ['emptied', [1, 2]]]
append L (name = k[1], items = k[2])
--> appended 7 tuples: 7 L
create workspace w
range of k is [[0, 1, 3], [1, 2, 5], [1, 9, 2, 3], [7], [1.0, 2.0, 3.0], [2, 1, 3], [1]]
replace l (items = k) where l.Tid = position(k)
--> replaced 7 tuples: 7 L
use w
range of k is [[1, 2, 3, 4], [2, 5], [3, 1, 2], [7, 7, 8], [0.5, 1.0, 2.0], [1, 3, 2], [2]]
replace l (items = k) where l.Tid = position(k)
--> replaced 7 tuples: 7 L
checkin
--> conflict error: line 1, column 1: the workspace has 2 conflicts with main: L#6.items is [1, 3, 2] here, and [2, 1, 3] in main; L#7.items is [2] here, and [1] in main; choose with `keeping mine` or `keeping theirs`
checkin keeping mine
--> replaced 7 tuples: 7 L
print L
--> Tid | name | items
--> 1 | ends | [0, 1, 3, 4]
--> 2 | same | [2, 5]
--> 3 | moved | [3, 1, 9, 2]
--> 4 | twins | [7, 8]
--> 5 | floats | [0.5, 1.0, 2.0, 3.0]
--> 6 | shuffled | [1, 3, 2]
--> 7 | emptied | [2]
use main
