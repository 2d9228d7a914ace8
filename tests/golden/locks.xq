-- Locks on molecules and on predicates.
create Box (W = f8)
create Part (name = text, floor = i4, shape = ref)
create Note (about = ref owner)
append Box (W = 1)
append Part (name = 'wall', floor = 1, shape = Box#1)
append Part (name = 'twin', floor = 2, shape = Box#1)
append Part (name = 'slab', floor = 3, shape = new Box (W = 2))
append Note (about = Part#3)
range of p is Part
lock objects(Part#1)
create workspace ann
create workspace bob
use ann
lock objects(p) where p.name = 'wall'
lock objects(Box#1)
lock parent(Box#1)
use bob
lock objects(Part#2)
lock p where p.floor < 2
lock contents(Part#3)
-- reopen
range of p is Part
help locks

-- Nobody else changes them in main, by any way.
replace Box (W = 5)
delete Box#2
delete Note
destroy Note
replace p (floor = 4) where p.name = 'twin'
begin
replace p (floor = 4) where p.name = 'wall'
append Note (about = Part#1)
commit
use bob
refresh
replace Box (W = 7) where Box.Tid = 1
checkin
use ann
replace Box (W = 6) where Box.Tid = 1
checkin
help locks
use bob
checkin keeping mine
help locks

-- A predicate covers what is, and what is to come.
lock p where p.floor >= 10 and p.floor < 20
use ann
lock p where p.floor > 19
lock p where p.floor = 15 or p.name = 'nothing'
lock p where p.floor < 10 and p.name = "w*"
use bob
lock p where p.name = 'window' and p.floor = -1
lock p where p.name = 'door' and p.floor = -1
lock objects(Part#1)
use main
append Part (name = 'mast', floor = 12)
replace p (floor = 25) where p.name = 'twin'
replace p (floor = 9) where p.name = 'twin'
replace p (name = 'hall') where p.name = 'wall'
alter Part drop floor
use ann
begin
unlock
abort
help workspaces
unlock
use main
destroy workspace bob
append Part (name = 'mast', floor = 12)
help locks
