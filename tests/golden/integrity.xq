create Dept (budget = i4)
create Emp (name = text, age = i4, salary = i4, dept = ref on delete detach)
create Boss () under Emp
append Dept (budget = 100)
--> appended 1 tuple: 1 Dept
append Emp (name = "Ann", age = 30, salary = 60, dept = Dept#1)
--> appended 1 tuple: 1 Emp
range of e is Emp

-- A rule must hold when it is defined, and after every statement. Unknown is no breach.
define integrity on e is e.age > 40
--> constraint error: line 1, column 1: Emp#1, with age = 30, breaks the integrity rule `e.age > 40`
define integrity on e is e.age >= 16 and e.age < 100
-- reopen
range of e is Emp
append Emp (name = "Kid", age = 9)
--> constraint error: line 1, column 1: Emp#2, with age = 9, breaks the integrity rule `e.age >= 16 and e.age < 100`
append Boss (name = "Old", age = 120)
--> constraint error: line 1, column 1: Boss#1, with age = 120, breaks the integrity rule `e.age >= 16 and e.age < 100`
append Emp (name = "Shy", age = null)
--> appended 1 tuple: 1 Emp
replace e (age = e.age * 4)
--> constraint error: line 1, column 1: Emp#1, with age = 120, breaks the integrity rule `e.age >= 16 and e.age < 100`
retrieve (e.name, e.age)
--> name | age
--> Ann | 30
--> Shy | null

-- One that reads other tuples is kept from their side too.
define integrity on e is sum(e.salary by e.dept) <= e.dept.budget
append Emp (name = "Bob", age = 40, salary = 50, dept = Dept#1)
--> constraint error: line 1, column 1: Emp#1, with dept = Dept#1, breaks the integrity rule `sum(e.salary by e.dept) <= e.dept.budget`
replace Dept (budget = 10)
--> constraint error: line 1, column 1: Emp#1, with dept = Dept#1, breaks the integrity rule `sum(e.salary by e.dept) <= e.dept.budget`
define integrity on e is e.salary < Dept.budget
--> misuse error: line 1, column 1: a rule has one variable, which ranges over a relation; reach other tuples by a path or an aggregate
define integrity on e is e.age
--> type error: line 1, column 26: expected a truth value, but this is an integer

alter Emp rename age to years
help Emp
--> attribute | type | options
--> name | text |
--> years | i4 |
--> salary | i4 |
--> dept | ref | on delete detach
-->  | (rule) | range of e is Emp define integrity on e is e.years >= 16 and e.years < 100
-->  | (rule) | range of e is Emp define integrity on e is sum(e.salary by e.dept) <= e.dept.budget
append Emp (years = 1)
--> constraint error: line 1, column 1: Emp#3, with years = 1, breaks the integrity rule `e.years >= 16 and e.years < 100`
alter Emp drop years
--> schema error: line 1, column 1: this would break an integrity rule on Emp (Emp has no attribute years); destroy that first
destroy integrity on Emp
append Emp (years = 1)
--> appended 1 tuple: 1 Emp
destroy integrity on Emp
--> name error: line 1, column 22: Emp has no integrity rule

-- A rule along a path is checked on all that reach a tuple which is written.
create gauge (d = i4) create spool (g = ref to gauge) create cable (s = ref to spool)
define integrity on cable is cable.s.g.d > 0
append cable (s = new spool (g = new gauge (d = 1)))
--> appended 3 tuples: 1 gauge, 1 spool, 1 cable
append gauge (d = 0)
--> appended 1 tuple: 1 gauge
replace gauge (d = 0)
--> constraint error: line 1, column 1: cable#1, with s = spool#1, breaks the integrity rule `cable.s.g.d > 0`
replace spool (g = gauge#2)
--> constraint error: line 1, column 1: cable#1, with s = spool#1, breaks the integrity rule `cable.s.g.d > 0`
append cable (s = new spool (g = gauge#2))
--> constraint error: line 1, column 1: cable#2, with s = spool#2, breaks the integrity rule `cable.s.g.d > 0`
