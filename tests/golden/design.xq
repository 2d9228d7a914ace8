-- Parameters: deciding, setting and forgetting.
define parameter a = 2
define parameter b = @a * 10
define parameter c = @b + @a
define parameter other = 7
decide @c
--> decided 3 values
decide @c
--> decided 0 values
decide @other
--> decided 1 value
why @c
--> depth | name | value | source
--> 0 | @c | 22 | decided
--> 1 |   @b | 20 | decided
--> 2 |     @a | 2 | decided
--> 1 |   @a | 2 | decided
set @b = 5
--> forgot 2 values
set @b = 5
--> forgot 0 values
retrieve (@a, @b, @c)
--> @a | @b | @c
--> 2 | 5 | 7
decide @c
--> decided 0 values
why @c
--> depth | name | value | source
--> 0 | @c | 7 | decided
--> 1 |   @b | 5 | set
--> 1 |   @a | 2 | decided
set @a = 3
--> forgot 2 values
forget @b
--> forgot 1 value
retrieve (@B, @c)
--> @B | @c
--> 30 | 33
-- reopen
decide @c
--> decided 0 values
forget @a
--> forgot 3 values
retrieve (@c)
--> @c
--> 22
decide @other
--> decided 0 values
define parameter a = 4
retrieve (@c)
--> @c
--> 44
begin
set @a = 100
--> forgot 3 values
retrieve (@c)
--> @c
--> 1100
abort
decide @c
--> decided 0 values
retrieve (@c)
--> @c
--> 44
explain retrieve (@c + 1)
--> plan
--> give @c + 1

-- Faults.
retrieve (@othre)
--> name error: line 1, column 11: there is no parameter @othre; did you mean other?
set @nothing = 1
--> name error: line 1, column 6: there is no parameter @nothing; make one with `define parameter nothing = ...`
define parameter typo = @nothing + 1
retrieve (@typo)
--> name error: line 1, column 11: @typo cannot be decided: there is no parameter @nothing; make one with `define parameter nothing = ...`
define parameter x = @y + 1
define parameter y = @z + 1
define parameter z = @x + 1
retrieve (@x)
--> cycle error: line 1, column 11: @x is defined in a circle: @x -> @y -> @z -> @x
set @z = 0
--> forgot 0 values
retrieve (@x)
--> @x
--> 2
define parameter sound = 1
define parameter broken = @sound / 0
decide @broken
--> arithmetic error: line 1, column 1: @broken cannot be decided: division by zero
decide @sound
--> decided 1 value
decide 1 + 2
--> misuse error: line 1, column 8: this is not a design value; write `@NAME`, `α.NAME [where Q]` or a generated relation
define parameter p = $1
--> misuse error: line 1, column 1: a definition is kept, so it cannot use the parameter $1
destroy parameter typo
destroy parameter typo
--> name error: line 1, column 19: there is no parameter @typo; make one with `define parameter typo = ...`

-- Attributes are inherited, and overridden.
create Part (name = text, mass = f8, parent = ref to Part, colour = text)
create Bolt () under Part
create Bought (total = f8) under Part
append to Part (name = "car", mass = 1)
--> appended 1 tuple: 1 Part
append to Part (name = "axle", mass = 10, parent = Part#1)
--> appended 1 tuple: 1 Part
append to Bolt (name = "bolt", mass = 0.5, parent = Part#2)
--> appended 1 tuple: 1 Bolt
append to Bought (name = "seat", total = 20, parent = Part#1)
--> appended 1 tuple: 1 Bought
append to Part (name = "boat", mass = 3)
--> appended 1 tuple: 1 Part
range of p, q is Part
define attribute p.total = p.mass + sum(q.total by p where q.parent = p)
define attribute Bolt.total = 2 * Bolt.mass
define attribute p.level = if(p.parent is null, 0, p.parent.level + 1)
define attribute p.share = p.mass / sum(p.mass)
define attribute p.siblings = count(p by p.parent) - 1
retrieve (p.name, p.total, p.level, share = round(p.share, 2), p.siblings)
--> name | total | level | share | siblings
--> car | 32.0 | 0 | 0.07 | 1
--> axle | 11.0 | 1 | 0.69 | 1
--> boat | 3.0 | 0 | 0.21 | 1
--> bolt | 1.0 | 2 | 0.03 | 0
--> seat | 20.0 | 1 | 0.0 | 1
why Part#1.total
--> depth | name | value | source
--> 0 | Part#1.total | 32.0 | decided
--> 1 |   Part#2.total | 11.0 | decided
--> 2 |     Bolt#1.total | 1.0 | decided
--> 3 |       Bolt#1.mass | 0.5 | stored
--> 2 |     Part#2.mass | 10.0 | stored
--> 2 |     Bolt#1.parent | Part#2 | stored
--> 1 |   Part#1.mass | 1.0 | stored
--> 1 |   Part#2.parent | Part#1 | stored
--> 1 |   Bought#1.parent | Part#1 | stored
--> 1 |   Bought#1.total | 20.0 | stored
replace p (colour = "red")
--> replaced 5 tuples: 3 Part, 1 Bolt, 1 Bought
decide p.total
--> decided 0 values
replace p (mass = 1.5) where p.name = "bolt"
--> replaced 1 tuple: 1 Bolt
decide p.total
--> decided 3 values
append to Bolt (name = "nut", mass = 1, parent = Part#3)
--> appended 1 tuple: 1 Bolt
decide p.total
--> decided 2 values
forget p.total where p.name = "axle"
--> forgot 2 values
retrieve (p.name) where p.total > 30
--> name
--> car
help Bolt
--> attribute | type | options
--> name | text |
--> mass | f8 |
--> parent | ref | to Part
--> colour | text |
--> total | (derived) | range of p is Part range of q is Part define attribute p.total = p.mass + sum(q.total by p where q.parent = p)
--> total | (derived) | define attribute Bolt.total = 2 * Bolt.mass
--> level | (derived) | range of p is Part define attribute p.level = if(p.parent is null, 0, p.parent.level + 1)
--> share | (derived) | range of p is Part define attribute p.share = p.mass / sum(p.mass)
--> siblings | (derived) | range of p is Part define attribute p.siblings = count(p by p.parent) - 1
define attribute p.mass = 1
--> schema error: line 1, column 20: Part already has an attribute mass
replace p (level = 1)
--> misuse error: line 1, column 12: level is derived, and only a stored attribute will do here
retrieve (p.levle)
--> name error: line 1, column 13: Part has no attribute levle; did you mean level?
decide p.mass
--> misuse error: line 1, column 8: this is not a design value; write `@NAME`, `α.NAME [where Q]` or a generated relation
decide Part
--> misuse error: line 1, column 8: the tuples of Part are not generated; name a derived attribute, as in `Part.NAME`
define attribute p.many = q.name
retrieve (Part#1.many)
--> constraint error: line 1, column 11: Part#1.many cannot be decided: it has more than one value, such as 'car' and 'axle'; a variable in it has several bindings: use an aggregate
destroy attribute p.many
define integrity on p is p.total < 100
--> misuse error: line 1, column 1: a rule cannot read design values; use `define diagnosis`
define view Heavy (p.name, p.total) where p.total > 10
print Heavy
--> name | total
--> car | 34.0
--> axle | 13.0
--> seat | 20.0
destroy attribute p.level
define parameter heaviest = max(p.mass)
alter Part rename mass to weight
retrieve (Part#1.total, @heaviest)
--> total | @heaviest
--> 34.0 | 10.0
alter Part drop weight
--> schema error: line 1, column 1: this would break the attribute Part.total (Part has no attribute weight); destroy that first

-- Diagnoses.
define diagnosis heavy on p is p.total > @c / 2 say concat(p.name, " weighs ", p.total)
define diagnosis crowded is count(p) > 5 say "too many parts"
diagnose
--> diagnosis | tuple | message
--> heavy | Part#1 | car weighs 34.0
--> crowded | null | too many parts
set @c = 1000
--> forgot 1 value
destroy diagnosis crowded
diagnose
--> diagnosis | tuple | message

-- Generated tuples keep their Tids, and their parts go with them.
create Slat (width = f8)
create Bay (n = i4, x = f8, slat = ref)
create Lamp (bay = ref)
define parameter bays = 3
define parameter pitch = 2
range of i is series(1, @bays)
define instances Bay (n = i, x = i * 12 / @pitch, slat = new Slat (width = @pitch))
append to Lamp (bay = Bay#2)
--> appended 1 tuple: 1 Lamp
set @pitch = 4
--> forgot 2 values
set @bays = 4
--> forgot 2 values
retrieve (Bay, Bay.x, Bay.slat.width, slats = count(Slat), lit = any(Lamp by Bay where Lamp.bay = Bay))
--> Bay | x | width | slats | lit
--> Bay#1 | 3.0 | 4.0 | 4 | 0
--> Bay#2 | 6.0 | 4.0 | 4 | 1
--> Bay#3 | 9.0 | 4.0 | 4 | 0
--> Bay#4 | 12.0 | 4.0 | 4 | 0
set @bays = 2
--> forgot 2 values
retrieve (bays = count(Bay), slats = count(Slat), lamps = count(Lamp))
--> bays | slats | lamps
--> 2 | 2 | 1
why Bay
--> depth | name | value | source
--> 0 | Bay | 2 | decided
--> 1 |   @bays | 2 | set
--> 1 |   @pitch | 4 | set
forget Bay
--> forgot 1 value
print Bay
--> Tid | n | x | slat
--> 1 | 1 | 3.0 | Slat#4
--> 2 | 2 | 6.0 | Slat#5
set @pitch = 0
--> arithmetic error: line 1, column 1: Bay cannot be decided: x: division by zero
append to Bay (n = 9)
--> misuse error: line 1, column 1: the tuples of Bay are generated, and cannot be changed directly; change what they come from, or `destroy instances Bay` to keep them as they are
delete Bay where Bay.n = 1
--> misuse error: line 1, column 1: the tuples of Bay are generated, and cannot be changed directly; change what they come from, or `destroy instances Bay` to keep them as they are
define parameter bays = count(Bay)
--> cycle error: line 1, column 1: Bay is defined in a circle: Bay -> @bays -> Bay
define instances Lamp (bay = Bay#1)
--> constraint error: line 1, column 1: Lamp cannot be decided: it has Lamp#1, which its procedure does not give; delete its tuples first, or generate a relation under it
create Row (n = i4)
define instances Row (n = Bay.n)
define parameter bays = count(Row)
--> cycle error: line 1, column 1: Bay is defined in a circle: Bay -> @bays -> Row -> Bay
define instances Row (n = 1 / (@bays - count(Bay) + 1))
set @bays = 5
--> forgot 3 values
print Row
--> Tid | n
--> 1 | 1
destroy instances Row
append to Row (n = 2)
--> appended 1 tuple: 1 Row
retrieve (a = series(1, 3), b = series(3, 1), c = series(10, 1, -4), d = series(1, null))
--> a | b | c | d
--> [1, 2, 3] | [] | [10, 6, 2] | null
retrieve (series(1, 2, 0))
--> series(1, 2, 0)
--> arithmetic error: line 1, column 11: the step of a series cannot be 0
retrieve (size(series(1, 100000000)))
--> size(series(1, 100000000))
--> limit error: line 1, column 16: a series can have 10000000 numbers, and this has 100000000

-- Each branch has its own values.
save version five
create workspace ann
use ann
set @bays = 6
--> forgot 2 values
set @pitch = 3
--> forgot 2 values
retrieve (Part#1.total)
--> total
--> 34.0
use main
set @other = 8
--> forgot 0 values
replace p (weight = 2) where p.name = "car"
--> replaced 1 tuple: 1 Part
diff five main
--> change | tuple | attribute | old | new
--> changed | Design_parameter#4 | is_set | false | true
--> changed | Design_parameter#4 | setting | null | 8
--> changed | Part#1 | weight | 1.0 | 2.0
use ann
checkin
--> appended 6 tuples: 6 Slat; replaced 2 tuples: 2 Design_parameter; deleted 5 tuples: 5 Slat
use main
retrieve (Part#1.total, bays = count(Bay), slats = count(Slat))
--> total | bays | slats
--> 35.0 | 6 | 6
range of old is Part at five
retrieve (old.total) where old.name = "car"
--> total
--> 34.0
use five
retrieve (@bays, @x, Part#1.share)
--> @bays | @x | share
--> 5 | 2 | 0.06060606060606061
decide @x
--> read_only error: line 1, column 1: five is a version, and can only be read; `use main` to make changes
use main
