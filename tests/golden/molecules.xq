-- A diamond with a tail, and a second root:  1 -> 2, 3;  2 -> 4;  3 -> 4, 4;  4 -> 5;  6 -> 5, 3
create N (kids = list of ref)
begin
load N#1 ([N#2, N#3]) load N#2 ([N#4]) load N#3 ([N#4, N#4]) load N#4 ([N#5]) load N#5 (null) load N#6 ([N#5, N#3]) load N#7 ([])
commit
range of a, b is N

retrieve objects(a)
--> (N#1 N#2 N#4 N#5 N#3)
--> (N#2 N#4 N#5)
--> (N#3 N#4 N#5)
--> (N#4 N#5)
--> (N#5)
--> (N#6 N#5 N#3 N#4)
--> (N#7)
retrieve reference(a) where a.Tid = 5
--> (N#5 N#4 N#2 N#1 N#3 N#6)
retrieve child(a)
--> (N#2 N#3)
--> (N#4)
--> (N#4)
--> (N#5)
--> ()
--> (N#5 N#3)
--> ()
retrieve parent(a) limit 5
--> ()
--> (N#1)
--> (N#1 N#6)
--> (N#2 N#3)
--> (N#4 N#6)

-- A depth counts by the shortest way, and keeps molecule order.
retrieve objects(N#1, 0)
--> (N#1)
retrieve objects(N#1, 1)
--> (N#1 N#2 N#3)
retrieve objects(N#1, 2)
--> (N#1 N#2 N#4 N#3)
retrieve objects(N#6, 1)
--> (N#6 N#5 N#3)
retrieve reference(N#5, 2)
--> (N#5 N#4 N#2 N#3 N#6)
retrieve objects(N#1, -1)
--> type error: line 1, column 1: a depth is a whole number, 0 or more

retrieve lca(N#2, N#3)
--> (N#1)
retrieve lca(N#4, N#5)
--> (N#4)
retrieve lca(N#1, N#6)
--> ()
retrieve lcd(N#1, N#6)
--> (N#3)
retrieve lcd(N#2, N#6)
--> (N#4)
retrieve lcd(N#2, N#7)
--> ()

-- One set for each distinct binding, however many ways the qualification holds.
retrieve child(a) where b < a and a.Tid < 3
--> (N#2 N#3)
--> (N#4)
retrieve objects(a.kids[1]) where a.Tid in [2, 3, 5]
--> (N#4 N#5)
--> ()

retrieve (a.Tid) where a < N#3
--> Tid
--> 4
--> 5
retrieve (a.Tid) where a <= N#3
--> Tid
--> 3
--> 4
--> 5
retrieve (a.Tid) where a > N#3
--> Tid
--> 1
--> 6
retrieve (a.Tid) where N#3 <= a
--> Tid
--> 1
--> 3
--> 6
retrieve (a.Tid) where a & N#2
--> Tid
--> 1
--> 2
--> 3
--> 4
--> 5
--> 6
retrieve (a.Tid) where a ! N#2
--> Tid
--> 1
--> 2
--> 3
--> 4
--> 5
retrieve (a.Tid) where not (a ! N#2)
--> Tid
--> 6
--> 7
retrieve (a.Tid) where pure(a)
--> Tid
--> 1
--> 6
--> 7
retrieve (a.Tid, b.Tid) where a != b and a.kids[1] = b.kids[1]
--> Tid | Tid
--> 2 | 3
--> 3 | 2
--> 4 | 6
--> 6 | 4
retrieve (a.Tid, ways = paths(a, N#5), up = size(reference(a)), in6 = a in objects(N#6))
--> Tid | ways | up | in6
--> 1 | 3 | 1 | false
--> 2 | 1 | 2 | false
--> 3 | 2 | 3 | true
--> 4 | 1 | 5 | true
--> 5 | 1 | 6 | true
--> 6 | 3 | 1 | true
--> 7 | 0 | 1 | false
retrieve objects(N#8)
--> not_found error: line 1, column 18: N#8 does not exist
retrieve object(N#1)
--> name error: line 1, column 10: there is no molecule operator object; did you mean objects?
retrieve size(N#1)
--> name error: line 1, column 10: there is no molecule operator size; targets go in parentheses: `retrieve (...)`
retrieve lca(N#1)
--> type error: line 1, column 10: lca takes 2 arguments, not 1

-- `owner` turns an arc around. A tuple's references come before its components.
create Material (name = text)
create Room (finish = ref)
create Thing (room = ref owner, made_of = ref)
create Label (things = list of ref owner on delete detach, about = ref)
append Room (finish = new Material (name = "plaster"))
--> appended 2 tuples: 1 Material, 1 Room
append Thing (room = Room#1, made_of = new Material (name = "oak"))
--> appended 2 tuples: 1 Material, 1 Thing
append Thing (room = Room#1, made_of = Material#2)
--> appended 1 tuple: 1 Thing
append Label (things = [Thing#2])
--> appended 1 tuple: 1 Label
retrieve contents(Room#1)
--> (Room#1 Material#1 Thing#1 Material#2 Thing#2 Label#1)
retrieve contents(Thing#2)
--> (Thing#2 Material#2 Label#1)
retrieve objects(Thing#2)
--> (Thing#2 Room#1 Material#1 Material#2)
retrieve containers(Material#2)
--> (Material#2 Thing#1 Room#1 Thing#2)
retrieve containers(Label#1)
--> (Label#1 Thing#2 Room#1)

-- Turned arcs may make a cycle, and the walk still ends.
replace Label (about = Room#1)
--> replaced 1 tuple: 1 Label
retrieve contents(Thing#2)
--> (Thing#2 Material#2 Label#1 Room#1 Material#1 Thing#1)
retrieve containers(Room#1)
--> (Room#1 Label#1 Thing#2)
