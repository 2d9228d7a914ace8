create T (n = i4)
create Cascading (t = ref)
create Detaching (one = ref on delete detach, many = list of ref on delete detach, deep = any on delete detach)
create Needing (many = list of ref not null on delete detach, one = ref not null on delete detach)
create Guarding (t = ref on delete restrict, also = ref)
range of i is [1, 2, 3, 4, 5, 6]
append T (n = i)
--> appended 6 tuples: 6 T

-- Cascading follows the rings all the way up.
append Cascading (t = new Cascading (t = T#1))
--> appended 2 tuples: 2 Cascading
explain delete T where T.n = 1
--> plan
--> scan T in T
-->   sieve n = 1
--> give T
--> would be deleted: 1 T
--> would be deleted: 2 Cascading
delete T where T.n = 1
--> deleted 3 tuples: 1 T, 2 Cascading

-- Detaching clears a field, or takes every occurrence out of a list at any depth.
append Detaching (one = T#2, many = [T#2, T#3, T#2], deep = [1, [T#2, "x"], T#3])
--> appended 1 tuple: 1 Detaching
delete T#2
--> deleted 1 tuple: 1 T; detached 1 tuple: 1 Detaching
print Detaching
--> Tid | one | many | deep
--> 1 | null | [T#3] | [1, ['x'], T#3]

-- A required list cascades once nothing would be left, and a required reference at once.
append Needing (many = [T#3, T#4, T#3], one = T#6)
--> appended 1 tuple: 1 Needing
delete T#3
--> deleted 1 tuple: 1 T; detached 2 tuples: 1 Detaching, 1 Needing
print Needing
--> Tid | many | one
--> 1 | [T#4] | T#6
begin
delete T#4
--> deleted 2 tuples: 1 T, 1 Needing
abort
delete T#6
--> deleted 2 tuples: 1 T, 1 Needing

-- `restrict` fails the whole statement, unless the referrer goes too.
append Guarding (t = T#4, also = T#5)
--> appended 1 tuple: 1 Guarding
delete T where T.n = 4
--> constraint error: line 1, column 1: T#4 cannot be deleted: Guarding#1.t references it, and is declared `on delete restrict`
retrieve (n = count(T.n))
--> n
--> 2
delete T
--> deleted 3 tuples: 2 T, 1 Guarding
delete T
--> deleted 0 tuples
delete T#9
--> not_found error: line 1, column 8: T#9 does not exist
