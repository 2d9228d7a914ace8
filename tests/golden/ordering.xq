create T (k = i4, v = text, c = c5)
range of r is [[2, "b", "a b"], [1, "z", "ab"], [2, "a", "aa"], [null, "n", "b"], [2, "b", "a b"], [1, "y", ""]]
append T (k = r[1], v = r[2], c = r[3])
--> appended 6 tuples: 6 T
range of t is T

retrieve (t.k, t.v)
--> k | v
--> 2 | b
--> 1 | z
--> 2 | a
--> null | n
--> 2 | b
--> 1 | y
retrieve unique (t.k, t.v)
--> k | v
--> null | n
--> 1 | y
--> 1 | z
--> 2 | a
--> 2 | b
retrieve unique (t.c)
--> c
-->
--> aa
--> a b
--> b
retrieve (t.k, t.v) sort by k:d
--> k | v
--> 2 | a
--> 2 | b
--> 1 | y
--> 1 | z
--> null | n
retrieve (t.k, t.v) order by k:d
--> k | v
--> 2 | b
--> 2 | a
--> 2 | b
--> 1 | z
--> 1 | y
--> null | n
retrieve (t.k, t.v) order by k, v:d limit 3
--> k | v
--> null | n
--> 1 | z
--> 1 | y
retrieve (t.v) order by t.k desc, t.Tid desc limit 2
--> v
--> b
--> a
retrieve (t.v) limit 0
--> v
retrieve (t.v) limit -1
--> v
--> type error: line 1, column 22: limit takes a whole number, 0 or more
retrieve (t.v) limit t.k
--> misuse error: line 1, column 22: the variable t cannot be used here
retrieve (t.v) order by w
--> name error: line 1, column 25: there is no column w

-- `into` makes a relation of a sorted set, keeping the types of attributes.
retrieve into U (t.c, twice = t.k * 2, source = t) where t.k = 2
--> appended 3 tuples: 3 U
help U
--> attribute | type | options
--> c | c5 |
--> twice | i8 |
--> source | ref |
print U
--> Tid | c | twice | source
--> 1 | aa | 4 | T#3
--> 2 | a b | 4 | T#1
--> 3 | a b | 4 | T#5
retrieve into U (t.c)
--> schema error: line 1, column 15: the relation U already exists
retrieve into V (t.Tid)
--> schema error: line 1, column 1: V already has an attribute Tid; give that column a name of its own, as in `(n = t.Tid)`
retrieve into V (x = 1 / (t.k - 1))
--> arithmetic error: line 1, column 22: for T#2: x: division by zero
help
--> relation | tuples | class | under
--> T | 6 | 0 |
--> U | 3 | null |
