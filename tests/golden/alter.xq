create A (x = i4, p = ref)
create B (y = text) under A
create Leaf ()
append Leaf ()
--> appended 1 tuple: 1 Leaf
append A (x = 1, p = Leaf#1)
--> appended 1 tuple: 1 A
append B (x = 2, y = "b", p = A#1)
--> appended 1 tuple: 1 B

-- Existing tuples get what an attribute holds when omitted, and inherited ones stay first.
alter A add (n = i4, t = text)
print B
--> Tid | x | p | n | t | y
--> 1 | 2 | A#1 | 0 | null | b
alter A add (y = i4)
--> schema error: line 1, column 14: B already has an attribute y
alter A add (must = text not null)
--> constraint error: line 1, column 1: A#1.must cannot be null
alter A rename x to z
alter A rename z to y
--> schema error: line 1, column 21: A already has an attribute y
alter B rename z to x
--> schema error: line 1, column 16: B inherits z from A, and it can be altered only there
alter B drop z
--> schema error: line 1, column 14: B inherits z from A, and it can be altered only there
alter A drop p_id
--> schema error: line 1, column 14: p_id is not an attribute of its own, and cannot be altered
alter A rename to Leaf
--> schema error: line 1, column 19: the relation Leaf already exists
alter A rename to Top
-- reopen
print Top
--> Tid | z | p | n | t
--> 1 | 1 | Leaf#1 | 0 | null
--> 1 | 2 | Top#1 | 0 | null
retrieve (B.p, B.p_rel)
--> p | p_rel
--> Top#1 | Top

-- An inverse is read from the ring.
alter Top add (users = inverse of B.p)
retrieve (Top, Top.users)
--> Top | users
--> Top#1 | [B#1]
--> B#1 | []
append Top (users = [])
--> misuse error: line 1, column 13: users is an inverse: change the tuples that reference this one

-- A dropped attribute leaves the rings, and a new one of its name starts empty.
retrieve reference(Leaf#1)
--> (Leaf#1 Top#1 B#1)
alter Top drop p
retrieve reference(Leaf#1)
--> (Leaf#1)
alter Top add (p = ref to Leaf)
print B
--> Tid | z | n | t | p | y
--> 1 | 2 | 0 | null | null | b

-- `destroy` refuses what is still needed.
destroy Top
--> constraint error: line 1, column 1: Top cannot be destroyed: B is under it; destroy that too, or add `cascade`
destroy Leaf
--> constraint error: line 1, column 1: Leaf cannot be destroyed: Top.p is declared to reference it; destroy that too, or add `cascade`
create Loose (p = ref)
append Loose (p = B#1)
--> appended 1 tuple: 1 Loose
destroy B
--> constraint error: line 1, column 1: B cannot be destroyed while Loose#1.p references B#1; `cascade` deletes such tuples too
destroy B, Loose
--> deleted 2 tuples: 1 B, 1 Loose
append Top (p = Leaf#1)
--> appended 1 tuple: 1 Top
destroy Leaf cascade
--> deleted 2 tuples: 1 Top, 1 Leaf
help Top
--> attribute | type | options
--> z | i4 |
--> n | i4 |
--> t | text |
--> p | ref |
create Leaf ()
append Leaf ()
--> appended 1 tuple: 1 Leaf
help
--> relation | tuples | class | under
--> Top | 1 | null |
--> Leaf | 1 | 0 |
destroy Nothing
--> name error: line 1, column 9: there is no relation Nothing

-- A rename is refused if a view or a rule would come to mean something else.
create left_side (k = i4) create right_side (k = i4) create link (p = ref)
define integrity on link is link.p.k > 0
alter left_side rename k to key
--> schema error: line 1, column 1: this would break an integrity rule on link (its k may be that of another relation too); destroy that first
destroy integrity on link
range of m is left_side
define view pairs (one = m_k, other = right_side.k)
alter right_side rename to m
--> schema error: line 1, column 1: this would break the view pairs (it has a variable m); destroy that first
alter left_side rename k to `the key`
append left_side (`the key` = 1) append right_side (k = 2)
--> appended 1 tuple: 1 left_side
--> appended 1 tuple: 1 right_side
print pairs
--> one | other
--> 1 | 2
