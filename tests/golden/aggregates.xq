create Emp (name = text, dept = c10, salary = i4, bonus = f8)
create Dept (name = c10, floor = i4)
range of r is [["Ann", "toy", 100, 1.5], ["Bob", "toy", 200, null], ["Cy", "shoe", 200, 2.5], ["Di", null, 400, null]]
append Emp (name = r[1], dept = r[2], salary = r[3], bonus = r[4])
--> appended 4 tuples: 4 Emp
append Dept (name = "toy", floor = 1) append Dept (name = "shoe", floor = 1) append Dept (name = "book", floor = 2)
--> appended 1 tuple: 1 Dept
--> appended 1 tuple: 1 Dept
--> appended 1 tuple: 1 Dept
range of e is Emp
range of d is Dept

retrieve (count(e.bonus), countu(e.salary), sum(e.salary), sumu(e.salary), avg(e.bonus), avgu(e.salary), min(e.name), max(e.salary), any(e.Tid))
--> count(e.bonus) | countu(e.salary) | sum(e.salary) | sumu(e.salary) | avg(e.bonus) | avgu(e.salary) | min(e.name) | max(e.salary) | any(e.Tid)
--> 2 | 3 | 900 | 700 | 2.0 | 233.33333333333334 | Ann | 400 | 1
retrieve (a = count(e.Tid where false), b = sum(e.salary where false), c = any(e.Tid where false), d = avg(e.salary where false), e = min(e.name where false))
--> a | b | c | d | e
--> 0 | 0 | 0 | null | null

-- The variables inside are private: neither `where` limits the other.
retrieve (e.name, share = e.salary * 100 / sum(e.salary)) where e.dept = "toy"
--> name | share
--> Ann | 11
--> Bob | 22
retrieve (e.name) where e.salary > avg(e.salary where e.dept = "toy")
--> name
--> Bob
--> Cy
--> Di
retrieve (second = max(e.salary where e.salary < max(e.salary)))
--> second
--> 200

-- A variable used only through `by` gives a row a group, and otherwise a row a tuple.
retrieve (e.dept, total = sum(e.salary by e.dept))
--> dept | total
--> toy | 300
--> shoe | 200
--> null | 400
retrieve (e.name, total = sum(e.salary by e.dept))
--> name | total
--> Ann | 300
--> Bob | 300
--> Cy | 200
--> Di | 400
retrieve (e.dept, total = sum(e.salary by e.dept)) where e.salary > 0
--> dept | total
--> toy | 300
--> toy | 300
--> shoe | 200
--> null | 400
retrieve (e.dept) where count(e.name by e.dept) > 1
--> dept
--> toy
retrieve (mean = avg(sum(e.salary by e.dept)))
--> mean
--> 300.0
retrieve (band = e.salary / 200, n = count(e.Tid by e.salary / 200))
--> band | n
--> 0 | 1
--> 1 | 2
--> 2 | 1

-- Groups that the inner `where` leaves empty are still there.
retrieve (e.dept, n = count(e.name by e.dept where e.salary > 300), top = max(e.salary by e.dept where e.salary > 300))
--> dept | n | top
--> toy | 0 | null
--> shoe | 0 | null
--> null | 1 | 400
retrieve (d.name) where any(e.Tid by d.name where e.dept = d.name) = 0
--> name
--> book
retrieve (d.floor, staff = count(e.Tid by d.floor where e.dept = d.name))
--> floor | staff
--> 1 | 3
--> 2 | 0
retrieve (d.floor, e.dept, n = count(e.Tid by d.floor, e.dept where e.dept = d.name)) order by floor, dept
--> floor | dept | n
--> 1 | null | 0
--> 1 | shoe | 1
--> 1 | toy | 2
--> 2 | null | 0
--> 2 | shoe | 0
--> 2 | toy | 0
retrieve (d.name, total = sum(e.salary by e.dept)) where d.name = e.dept
--> name | total
--> toy | 300
--> shoe | 200

-- Changes read the state from before the statement.
replace e (salary = e.salary - min(e.salary by e.dept))
--> replaced 4 tuples: 4 Emp
retrieve (e.name, e.salary)
--> name | salary
--> Ann | 0
--> Bob | 100
--> Cy | 0
--> Di | 0
delete e where e.salary = max(e.salary by e.dept) and count(e.Tid by e.dept) > 1
--> deleted 1 tuple: 1 Emp
retrieve (sum(e.name))
--> type error: line 1, column 15: expected a number, but this is text
retrieve (count(e.name, e.dept))
--> type error: line 1, column 11: count takes one expression, not 2
retrieve (abs(e.salary by e.dept))
--> type error: line 1, column 27: abs is not an aggregate, and takes no `by` or `where`
range of big is [9223372036854775807, 1, -2]
retrieve (sum(big))
--> sum(big)
--> 9223372036854775806
retrieve (sum(big where big > 0))
--> sum(big where big > 0)
--> arithmetic error: line 1, column 11: integer overflow in the sum
