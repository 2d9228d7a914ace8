create Part (code = text, kind = c8, size = i4)
create Bolt () under Part
range of r is [["a", "hex nut", 3], ["b", "hexnut", 1], ["c", "pin", 2], [null, "pin", 3]]
append Part (code = r[1], kind = r[2], size = r[3])
--> appended 4 tuples: 4 Part
index on Part is by_code (code) unique
index on Part is by_kind (kind, size)
index on Part is by_size (size) unique
--> constraint error: line 1, column 1: Part#1 and Part#4 have the same size, which the unique index by_size forbids
index on Part is by_code (size)
--> schema error: line 1, column 18: the index by_code already exists
index on Part is by_tid (Tid)
--> schema error: line 1, column 26: Tid needs no index: it is found directly, or through the rings
-- reopen
range of p is Part

-- Rows come in Tid order, whatever finds them.
explain retrieve (p.Tid) where p.kind = "hex nut"
--> plan
--> find p in Part by the index by_kind: kind = 'hex nut'
-->   filter p.kind = 'hex nut'
--> give p.Tid
retrieve (p.Tid) where p.kind = "hex nut"
--> Tid
--> 1
--> 2
explain retrieve (p.Tid) where p.kind = "pin" and p.size > 2
--> plan
--> find p in Part by the index by_kind: kind = 'pin' and size > 2
-->   filter p.kind = 'pin'
-->   filter p.size > 2
--> give p.Tid
retrieve (p.Tid) where p.kind = "pin" and p.size > 2
--> Tid
--> 4
explain retrieve (p.Tid) where p.code = "c" or p.code = "a"
--> plan
--> find p in Part by the index by_code: code in ['c', 'a']
-->   filter (p.code = 'c') or (p.code = 'a')
--> give p.Tid
retrieve (p.Tid) where p.code = "c" or p.code = "a"
--> Tid
--> 1
--> 3

-- A unique index covers the relations under its own, lets nulls repeat, and is judged at the statement's end.
append Bolt (code = "a")
--> constraint error: line 1, column 1: Part#1 and Bolt#1 have the same code, which the unique index by_code forbids
append Bolt (code = null)
--> appended 1 tuple: 1 Bolt
replace p (code = if(p.code = "a", "b", "a")) where p.code <= "b"
--> replaced 2 tuples: 2 Part
replace p (code = "z") where p.kind = "pin"
--> constraint error: line 1, column 1: Part#3 and Part#4 have the same code, which the unique index by_code forbids
retrieve (p.Tid) where p.code = "a"
--> Tid
--> 2

destroy by_kind
modify Part to hash on size
modify Part to isam
help Part
--> attribute | type | options
--> code | text |
--> kind | c8 |
--> size | i4 |
-->  | (index) | index on Part is by_code (code) unique
-->  | (index) | index on Part is Part_key (code)
modify Part to heap
modify Part to tree
--> name error: line 1, column 16: there is no structure tree; the structures are heap, hash, isam, btree and truncated
alter Part drop code
--> warning: the index by_code is destroyed with code
help Part
--> attribute | type | options
--> kind | c8 |
--> size | i4 |
modify Part to truncated
--> deleted 5 tuples: 4 Part, 1 Bolt
append Part ()
--> appended 1 tuple: 1 Part
print Part
--> kind | size
-->  | 0

-- The halves of a reference stand for it in a key.
create holder (p = ref, k = i4)
modify holder to hash on p_id
modify holder to isam on Tid
index on holder is by_half (p_id, k) unique
--> schema error: line 1, column 29: p_id is half of a reference, and a unique key needs the whole
