-- Versions: reading them, comparing them, and going back to one.
create Box (W = f8, colour = text)
create Part (name = text, shape = ref)
append Part (name = 'wall', shape = new Box (W = 1, colour = 'red'))
append Part (name = 'slab', shape = new Box (W = 2))
save version v1 "as surveyed"
replace Box (W = 10) where Box.Tid = 1
delete Part where Part.name = 'slab'
append Part (name = 'roof', shape = Box#1)
save version "1.1"
save version V1
alter Box drop colour
create Note (about = ref)
append Note (about = Part#1)
compact
save version v2
-- reopen
diff v1 "1.1"
diff "1.1" main
diff main v1
diff v2 main
diff v1 v3
history Box#1
history Part#2
history Part where Part.name = 'roof'

use v1
print Part, Box
append Box (W = 3)
begin
retrieve (n = count(Part.Tid))
commit
use main

-- A variable at a version reads that version through every path, beside the present.
range of old is Part at v1
range of new is Part
retrieve (old, old.name, old.shape.W, old.shape.colour, old_W)
retrieve (new.name, was = old.shape.W, is = new.shape.W) where new = old
retrieve (old.name) where any(new.Tid by old.Tid where new.Tid = old.Tid) = 0
retrieve (then = sum(old.shape.W), now = sum(new.shape.W), users = max(size(parent(old.shape))))
retrieve objects(old)
retrieve (old.all)
range of m is objects(Part#2) at v1
retrieve (m, m.W)
range of m is objects(old.shape)
retrieve (old.name, m.W) where m < old
explain retrieve (new.name) where new.Tid = old.Tid and new.shape.W != old.shape.W
delete old
replace Box (W = old.shape.W) where Box = old.shape and old.name = 'wall'
define view Before (old.name)
range of n is Note at v1
range of n is Note at v0

-- Restoring is a new commit, and Tids stay used.
restore v1
diff v1 main
append Part (name = 'door')
retrieve (Part, Part.name)
restore v2
print Note
destroy version v1
retrieve (old.name)
restore v1
diff "1.1" v2

-- A version of a workspace may dangle, and then cannot become main.
create workspace w
use w
append Note (about = Part#77)
save version draft
restore draft
destroy version w
use draft
destroy version draft
destroy workspace w
