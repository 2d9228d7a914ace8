-- A database with all that the format can hold. `make` runs it from the project's root.
\i examples/bulk_carrier.xq
\i examples/chair.xq
import "examples/cottage.ifc"
import "examples/huts.wrl"

create Base (name = text not null) class 0
create Every (a = i1, b = i2, c = i4, d = i8, e = f4, f = f8, g = c5, h = text, i = bool, j = bytes,
  k = list of list of i2, l = any, p = ref<p_t, p_R> to Base on delete restrict,
  q = list of ref on delete detach, r = ref owner) under Base
append to Base (name = "first")
append to Base (name = "gone")
append to Every (name = "empty")
append to Every (name = "in a segment", a = -128, b = 32767, c = 7, d = -9223372036854775808, e = 0.5, f = 0.1, g = "a b",
  h = "tab\t\u00e9\u{1F697}", i = true, j = x'00ff', k = [[1, 2], [], [null]], l = [1, "two", typed("Length", 2.5), Base#1],
  p = Base#1, q = [Base#1, Base#2], r = Base#1)
append to Every (name = "irrational", f = sqrt(2), l = 3)
delete Base where Base.name = "gone"

create Many (n = i8, dropped = i8, price = f8, base = ref)
range of n is series(1, 5000)
append to Many (n = n, dropped = 1, price = n / 4.0, base = Base#1)
alter Many drop dropped
index on Many is by_n (n) unique
define view Cheap (Many.n) where Many.price < 1
define integrity on Many is Many.n > 0

save version first "before the changes"
create workspace draft
use draft
replace Many (price = 0) where Many.n = 4000
append to Every (name = "dangling", q = [Base#99])
lock Many where Many.n > $least
lock objects(Tree_solid#1)
save version drafted
use main
replace IfcWall (Name = "renamed")
save version second

-- These stay in the log, and in the journal of the database that is killed.
append to Every (name = "in the log", Every.a, Every.b, Every.c, Every.d, Every.e, Every.f, Every.g, Every.h, Every.i, Every.j,
  Every.k, Every.l, Every.p, Every.q, Every.r) where Every.name = "in a segment"
delete Many where Many.n = 2
retrieve (done = "made");
