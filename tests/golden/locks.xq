-- Locks on molecules and on predicates.
create Box (W = f8)
create Part (name = text, floor = i4, shape = ref)
create Note (about = ref owner)
append Box (W = 1)
--> appended 1 tuple: 1 Box
append Part (name = 'wall', floor = 1, shape = Box#1)
--> appended 1 tuple: 1 Part
append Part (name = 'twin', floor = 2, shape = Box#1)
--> appended 1 tuple: 1 Part
append Part (name = 'slab', floor = 3, shape = new Box (W = 2))
--> appended 2 tuples: 1 Box, 1 Part
append Note (about = Part#3)
--> appended 1 tuple: 1 Note
range of p is Part
lock objects(Part#1)
--> misuse error: line 1, column 1: `lock` needs a workspace; `use` one first
create workspace ann
create workspace bob
use ann
lock objects(p) where p.name = 'wall'
lock objects(Box#1)
lock parent(Box#1)
--> misuse error: line 1, column 6: only `objects(α)` and `contents(α)` can be locked whole
use bob
lock objects(Part#2)
--> locked error: line 1, column 1: Box#1 is locked by the workspace ann, with `lock objects(p) where p.name = 'wall'`
lock p where p.floor < 2
--> locked error: line 1, column 1: Part#1 is locked by the workspace ann, with `lock objects(p) where p.name = 'wall'`
lock contents(Part#3)
-- reopen
use main
range of p is Part
help locks
--> workspace | lock | tuples
--> ann | lock objects(p) where p.name = 'wall' | 2
--> ann | lock objects(Box#1) | 1
--> bob | lock contents(Part#3) | 3

-- Nobody else changes them in main, by any way.
replace Box (W = 5)
--> locked error: line 1, column 1: Box#1 is locked by the workspace ann, with `lock objects(p) where p.name = 'wall'`
delete Box#2
--> locked error: line 1, column 1: Box#2 is locked by the workspace bob, with `lock contents(Part#3)`
delete Note
--> locked error: line 1, column 1: Note#1 is locked by the workspace bob, with `lock contents(Part#3)`
destroy Note
--> locked error: line 1, column 1: Note#1 is locked by the workspace bob, with `lock contents(Part#3)`
replace p (floor = 4) where p.name = 'twin'
--> replaced 1 tuple: 1 Part
begin
replace p (floor = 4) where p.name = 'wall'
--> locked error: line 1, column 1: Part#1 is locked by the workspace ann, with `lock objects(p) where p.name = 'wall'`
append Note (about = Part#1)
--> appended 1 tuple: 1 Note
commit
use bob
refresh
--> appended 1 tuple: 1 Note; replaced 1 tuple: 1 Part
replace Box (W = 7) where Box.Tid = 1
--> replaced 1 tuple: 1 Box
checkin
--> locked error: line 1, column 1: Box#1 is locked by the workspace ann, with `lock objects(p) where p.name = 'wall'`
use ann
replace Box (W = 6) where Box.Tid = 1
--> replaced 1 tuple: 1 Box
checkin
--> replaced 1 tuple: 1 Box
help locks
--> workspace | lock | tuples
--> bob | lock contents(Part#3) | 3
use bob
checkin keeping mine
--> replaced 1 tuple: 1 Box
help locks
--> workspace | lock | tuples

-- A predicate covers what is, and what is to come.
lock p where p.floor >= 10 and p.floor < 20
use ann
lock p where p.floor > 19
lock p where p.floor = 15 or p.name = 'nothing'
--> locked error: line 1, column 1: a tuple could pass both this lock and `lock p where p.floor >= 10 and p.floor < 20` of the workspace bob
lock p where p.floor < 10 and p.name = "w*"
use bob
lock p where p.name = 'window' and p.floor = -1
--> locked error: line 1, column 1: a tuple could pass both this lock and `lock p where p.floor < 10 and p.name = "w*"` of the workspace ann
lock p where p.name = 'door' and p.floor = -1
lock objects(Part#1)
--> locked error: line 1, column 1: Part#1 is locked by the workspace ann, with `lock p where p.floor < 10 and p.name = "w*"`
use main
append Part (name = 'mast', floor = 12)
--> locked error: line 1, column 1: Part#4 is locked by the workspace bob, with `lock p where p.floor >= 10 and p.floor < 20`
replace p (floor = 25) where p.name = 'twin'
--> locked error: line 1, column 1: Part#2 is locked by the workspace ann, with `lock p where p.floor > 19`
replace p (floor = 9) where p.name = 'twin'
--> replaced 1 tuple: 1 Part
replace p (name = 'hall') where p.name = 'wall'
--> locked error: line 1, column 1: Part#1 is locked by the workspace ann, with `lock p where p.floor < 10 and p.name = "w*"`
alter Part drop floor
--> locked error: line 1, column 1: `lock p where p.floor >= 10 and p.floor < 20` of the workspace bob could not be tested (Part has no attribute floor)
use ann
begin
unlock
abort
help workspaces
--> workspace | locks
--> ann | 2
--> bob | 2
unlock
use main
destroy workspace bob
append Part (name = 'mast', floor = 12)
--> appended 1 tuple: 1 Part
help locks
--> workspace | lock | tuples
