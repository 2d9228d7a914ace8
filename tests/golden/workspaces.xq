-- Workspaces: private branches with relaxed references, and merging them.
create Box (W = f8, H = f8, at = list of f8)
create Part (name = text, shape = ref, parts = list of ref on delete detach)
append Part (name = 'frame', shape = new Box (W = 1, H = 1, at = [0.0, 0.0]), parts = [])
append Part (name = 'door', shape = new Box (W = 2, H = 2), parts = [])
range of b is Box
range of p is Part
create workspace ann
create workspace bob
create workspace ANN
create workspace main
use anne
checkin

-- Changes are private, last, and get Tids that no other branch has.
use ann
replace b (W = 10) where b.Tid = 1
append Part (name = 'hinge')
replace p (parts = [Part#3]) where p.name = 'frame'
use bob
replace b (H = 20) where b.Tid = 1
append Part (name = 'latch')
replace p (parts = [Part#4]) where p.name = 'frame'
-- reopen
range of b is Box
range of p is Part
append Part (name = 'roof')
retrieve (p, p.name, p.shape.W, p.shape.H, p.parts)
help workspaces
diff main ann

-- Attributes merge one by one, and lists by element.
use ann
checkin
use bob
checkin
retrieve (p, p.name, p.shape.W, p.shape.H, p.parts)
diff main bob
use ann
refresh
diff main ann

-- Conflicts are listed, and leave both sides as they were.
replace b (W = 11, at = [1.0, 0.0]) where b.Tid = 1
replace p (name = 'gate') where p.name = 'door'
delete p where p.name = 'roof'
use main
replace b (W = 12, H = 13, at = [0.0, 1.0]) where b.Tid = 1
delete p where p.name = 'door'
replace p (name = 'lid') where p.name = 'roof'
use ann
checkin
refresh
diff main ann
refresh keeping mine
retrieve (p, p.name, p.shape.W, p.shape.H, p.shape.at)
use main
replace b (W = 14) where b.Tid = 1
use ann
checkin keeping theirs
retrieve (p, p.name, p.shape.W, p.shape.H, p.shape.at)

-- A reference may dangle, a path through it is null, and delete does not cascade.
append Part (name = 'ghost', shape = Box#99, parts = [Part#1, Part#98])
delete b where b.Tid = 2
retrieve (p.name, p.shape, p.shape_id, p.shape.W, tid = p.shape.Tid, n = size(objects(p))) where p.name = "g*"
retrieve objects(p) where p.name = 'ghost'
retrieve objects(p.shape) where p.name = 'ghost'
retrieve (w = Box#99.W)
check
checkin
destroy Box
delete p where p.name = "g*"
check
checkin

-- What each side allows, the two together may not.
use bob
refresh
replace p (parts = [Part#4]) where p.Tid = 3
use main
replace p (parts = [Part#3]) where p.Tid = 4
use bob
checkin
replace p (parts = null) where p.Tid = 3
append Part (name = 'pin', shape = Box#1)
use main
index on Part is by_name (name) unique
append Part (name = 'pin')
use bob
checkin
replace p (name = 'peg') where p.name = 'pin'
use main
define integrity on p is p.name != 'peg'
use bob
checkin
use main
destroy integrity on Part
delete b
use bob
checkin
use main
destroy workspace bob

-- A cycle is refused in a workspace too, also when a new tuple closes it.
use ann
refresh
append Part (name = 'a', shape = Part#11)
append Part (Tid = 11, name = 'b', shape = Part#10)
delete p where p.name = 'a'

-- Definitions merge too.
create Note (text = text, about = ref)
append Note (text = 'check', about = Part#3)
alter Part add (mass = f8)
replace p (mass = 2) where p.Tid = 3
use main
create Supplier (name = text)
append Part (name = 'bolt')
replace p (name = 'hinges') where p.Tid = 3
use ann
checkin
retrieve (p.name, p.mass, notes = count(Note.text by p where Note.about = p)) where p.name = 'bolt' or p.Tid = 3
destroy Supplier
create Stock (n = i4)
use main
append Supplier (name = 'Acme')
create Stock (count = i4)
use ann
checkin keeping mine
destroy Stock
checkin
checkin keeping mine
help

begin
use main
checkin
abort
destroy workspace ann
help workspaces
