create A (n = i4)
create B () under A
create C (p = ref, q = ref<q_t, q_r> to A, r = ref to C)
append A (n = 1) append B (n = 2)
--> appended 1 tuple: 1 A
--> appended 1 tuple: 1 B

-- Whole, or by halves.
append C (p = A#1, q_t = 1, q_r = "b")
--> appended 1 tuple: 1 C
append C (p_id = 1, p_rel = "C", r_id = 1)
--> appended 1 tuple: 1 C
append C (p = B) where B.n = 2
--> appended 1 tuple: 1 C
retrieve (C.Tid, C.p, C.p_id, C.p_rel, C.q, C.r)
--> Tid | p | p_id | p_rel | q | r
--> 1 | A#1 | 1 | A | B#1 | null
--> 2 | C#1 | 1 | C | null | C#1
--> 3 | B#1 | 1 | B | null | null
retrieve (C.Tid) where C.p_rel = "b"
--> Tid
--> 3
replace C (q_r = "A") where C.Tid = 1
--> replaced 1 tuple: 1 C
replace C (r_id = null) where C.Tid = 2
--> replaced 1 tuple: 1 C
print C
--> Tid | p | q | r
--> 1 | A#1 | A#1 | null
--> 2 | C#1 | null | null
--> 3 | B#1 | null | null
append C (p_id = 1)
--> misuse error: line 1, column 11: p needs its other half, p_rel
append C (p = A#1, p_id = 1)
--> misuse error: line 1, column 20: p_id is given a value twice
append C (p_id = 1, p_rel = "D")
--> name error: line 1, column 11: there is no relation D
replace C (q_t = 1) where C.Tid = 3
--> type error: line 1, column 12: for C#3: q: the halves of a reference are a Tid and a relation's name, not an integer and null

-- A reference names a tuple that exists, of a relation that it may name.
append C (p = A#2)
--> dangling error: line 1, column 1: C#4.p references A#2, which does not exist
append C (p_id = 0, p_rel = "A")
--> dangling error: line 1, column 11: A#0 does not exist
append C (q = C#1)
--> constraint error: line 1, column 1: C#4.q cannot reference C#1: it is declared `to A`
append C (p = 5)
--> type error: line 1, column 15: p holds ref, but this is an integer

-- There is never a cycle.
replace C (p = C#2) where C.Tid = 1
--> cycle error: line 1, column 1: the references would form a cycle: C#1 -> C#2 -> C#1
replace C (p = C) where C.Tid = 3
--> cycle error: line 1, column 1: the references would form a cycle: C#3 -> C#3
append C (p = C#4)
--> cycle error: line 1, column 1: the references would form a cycle: C#4 -> C#4

-- Only the state after the statement counts: this turns an arc around.
replace C (p = if(C.Tid = 1, C#2, null)) where C.Tid <= 2
--> replaced 2 tuples: 2 C
retrieve (C.Tid, C.p)
--> Tid | p
--> 1 | C#2
--> 2 | null
--> 3 | B#1

-- A class may reference only lower classes.
create One (p = ref) class 1
create Two (p = list of ref) class 2
append One (p = A#1)
--> appended 1 tuple: 1 One
append Two (p = [One#1, B#1])
--> appended 1 tuple: 1 Two
append One (p = One#1)
--> class error: line 1, column 1: One#2.p cannot reference One#1: One is of class 1 and may reference only lower classes, but One is of class 1
append One (p = Two#1)
--> class error: line 1, column 1: One#2.p cannot reference Two#1: One is of class 1 and may reference only lower classes, but Two is of class 2
append Two (p = [A#1, C#1])
--> class error: line 1, column 1: Two#2.p cannot reference C#1: Two is of class 2 and may reference only lower classes, but C has no class
alter A add (p = ref)
--> class error: line 1, column 1: One#1.p cannot reference A#1: One is of class 1 and may reference only lower classes, but A has no class

-- Tids are never reused, and may be stated if they rise.
delete C where C.Tid = 3
--> deleted 1 tuple: 1 C
append C ()
--> appended 1 tuple: 1 C
append C (Tid = 1000000000)
--> appended 1 tuple: 1 C
append C (Tid = 7)
--> constraint error: line 1, column 1: C#7 cannot be appended: Tids are never reused, and C has used them up to 1000000000
append C (Tid = 0)
--> limit error: line 1, column 8: 0 is not a Tid: they run from 1 to 1099511627775
append C ()
--> appended 1 tuple: 1 C
replace C (Tid = 5)
--> misuse error: line 1, column 12: a Tid is never changed
retrieve (C.Tid)
--> Tid
--> 1
--> 2
--> 4
--> 1000000000
--> 1000000001

-- `new` builds a molecule in one statement, or nothing.
append C (p = new C (p = new A (n = 5), q = new B (n = 6)))
--> appended 4 tuples: 1 A, 1 B, 2 C
append C (p = new A (n = 7), q = C#1)
--> constraint error: line 1, column 1: C#1000000004.q cannot reference C#1: it is declared `to A`
retrieve (A, A.n)
--> A | n
--> A#1 | 1
--> A#2 | 5
--> B#1 | 2
--> B#2 | 6
retrieve (x = new A (n = 1))
--> misuse error: line 1, column 15: `new` can stand only in the targets of `append` and `replace`
