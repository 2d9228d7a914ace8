create Emp (name = text, dept = text, salary = i4)
range of r is [["Ann", "toy", 100], ["Bob", "toy", 200], ["Cy", "shoe", 300]]
append Emp (name = r[1], dept = r[2], salary = r[3])
--> appended 3 tuples: 3 Emp
range of e is Emp
define view Rich (e.name, e.dept, pay = e.salary, who = e) where e.salary > 100
define view Totals (e.dept, total = sum(e.salary by e.dept))
-- reopen

-- A view keeps the ranges that it was defined with, and follows the data.
range of e is [1]
append Emp (name = "Di", dept = "toy", salary = 500)
--> appended 1 tuple: 1 Emp
print Rich, Totals
--> name | dept | pay | who
--> Bob | toy | 200 | Emp#2
--> Cy | shoe | 300 | Emp#3
--> Di | toy | 500 | Emp#4
--> dept | total
--> toy | 800
--> shoe | 300
range of v is Rich
retrieve (v.name, Totals.total, v.who.Tid) where v.dept = Totals.dept order by name
--> name | total | Tid
--> Bob | 800 | 2
--> Cy | 300 | 3
--> Di | 800 | 4
retrieve (v.dept, n = count(v.name by v.dept))
--> dept | n
--> toy | 2
--> shoe | 1
define view Top (v.all) where v.pay = max(v.pay)
print Top
--> name | dept | pay | who
--> Di | toy | 500 | Emp#4
help Top
--> definition
--> range of v is Rich
--> define view Top (v.all) where v.pay = max(v.pay)

-- It cannot be changed itself, but the tuples that it names can.
delete v
--> misuse error: line 1, column 8: Rich is a view: its rows are not tuples, and cannot be walked or changed
replace v (pay = 0)
--> misuse error: line 1, column 9: Rich is a view: its rows are not tuples, and cannot be walked or changed
append Rich (name = "x")
--> misuse error: line 1, column 8: Rich is a view, and only a relation will do here
retrieve (v.salary)
--> name error: line 1, column 13: the view Rich has no column salary
delete Top.who
--> deleted 1 tuple: 1 Emp

define view Emp (x = 1)
--> schema error: line 1, column 13: the relation Emp already exists
define view Twice (Emp.name, Rich.name)
--> schema error: line 1, column 30: the view has two columns called name
define view Open (x = $p)
--> misuse error: line 1, column 1: a definition is kept, so it cannot use the parameter $p

-- Views follow a rename, and nothing may be taken from under them.
alter Emp rename dept to unit
alter Emp rename to Staff
help Rich
--> definition
--> range of e is Staff
--> define view Rich (e.name, dept = e.unit, pay = e.salary, who = e) where e.salary > 100
print Top
--> name | dept | pay | who
--> Cy | shoe | 300 | Staff#3
alter Staff drop salary
--> schema error: line 1, column 1: this would break the view Rich (Staff has no attribute salary); destroy that first
destroy Rich
--> schema error: line 1, column 1: this would break the view Top (in `range of v is Rich`: there is no relation Rich); destroy that first
destroy Staff
--> schema error: line 1, column 1: this would break the view Rich (in `range of e is Staff`: there is no relation Staff); destroy that first
destroy Rich cascade
--> warning: the view Top is destroyed too
help
--> relation | tuples | class | under
--> Staff | 3 | 0 |
--> Totals | null | null | (a view)
