-- Generalization, and the forms of `range`.
create Thing (name = text)
create Priced (price = f8, name = text)
create Tool (size = i4) under Thing
create Drill (volts = i4) under Tool, Priced
append Drill (name = "d1", size = 3, price = 9.5, volts = 18)
--> appended 1 tuple: 1 Drill
append Thing (name = "t1")
--> appended 1 tuple: 1 Thing
append Tool (name = "o1", size = 1)
--> appended 1 tuple: 1 Tool
append Thing (name = "t2")
--> appended 1 tuple: 1 Thing
help Drill
--> attribute | type | options
--> name | text |
--> size | i4 |
--> price | f8 |
--> volts | i4 |

range of t is Thing
retrieve (t, t.Tid, t.all, t.volts, r = relation(t), tool = t isa Tool)
--> t | Tid | name | volts | r | tool
--> Thing#1 | 1 | t1 | null | Thing | false
--> Thing#2 | 2 | t2 | null | Thing | false
--> Tool#1 | 1 | o1 | null | Tool | true
--> Drill#1 | 1 | d1 | 18 | Drill | true
range of o is only Thing
retrieve (o.name)
--> name
--> t1
--> t2
retrieve (o.size)
--> name error: line 1, column 13: Thing has no attribute size
print Priced
--> price | name
--> 9.5 | d1
retrieve (t.name) where t.Tid = 1
--> name
--> t1
--> o1
--> d1
replace t (name = upper(t.name)) where t isa Tool
--> replaced 2 tuples: 1 Tool, 1 Drill
replace t (size = 0)
--> name error: line 1, column 1: Thing#1 has no attribute size to replace
retrieve (Tool.name, Tool.size)
--> name | size
--> O1 | 1
--> D1 | 3

create Clash (name = i4) under Thing
--> schema error: line 1, column 15: Clash already has an attribute name
create Counted (name = i4)
create Clash () under Thing, Counted
--> schema error: line 1, column 1: Thing and Counted each declare name, in different ways

-- A statement ranges over the product of the variables that it mentions.
range of a, b is only Thing
retrieve (a.name, b.name)
--> name | name
--> t1 | t1
--> t1 | t2
--> t2 | t1
--> t2 | t2
retrieve (a.name) where b.name != "nobody"
--> name
--> t1
--> t1
--> t2
--> t2
append Thing (name = concat(a.name, "+"))
--> appended 2 tuples: 2 Thing
replace a (name = b.name)
--> constraint error: line 1, column 1: Thing#1.name is given two different values, 't1' and 't2'
replace a (name = b.name) where a.Tid = b.Tid + 1
--> replaced 3 tuples: 3 Thing
retrieve (a.name)
--> name
--> t1
--> t1
--> t2
--> t1+

-- A declaration is looked up when it is used.
range of x is [1, 2]
range of y is [x * 10, x * 100]
retrieve (x, y)
--> x | y
--> 1 | 10
--> 1 | 100
--> 2 | 20
--> 2 | 200
range of x is [3]
retrieve (y)
--> y
--> 30
--> 300
range of x is [y]
--> name error: line 1, column 16: in `range of y is [x * 10, x * 100]`: the range of x depends on itself
range of z is 5
--> type error: line 1, column 15: expected a list, but this is an integer
range of gone is Counted
destroy Counted
retrieve (gone.name)
--> name error: line 1, column 11: in `range of gone is Counted`: there is no relation Counted
retrieve (position(a))
--> type error: line 1, column 11: position takes a variable that ranges over a list or a set
