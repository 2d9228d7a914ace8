-- Keywords are names wherever a name can stand, and names are compared without case.
create And (name = text, class = i4, date = text, owner = text, `Unit price` = f8, range = i4, where = i4)
create Union (to = ref to And, 設計者 = text, `a``b` = i4, 3d = bool)
APPEND TO and (NAME is "x", class = 1, `unit PRICE` = 2.5, where = 3) /* a comment; with a semicolon */
--> appended 1 tuple: 1 And
append Union (to = AND#1, 設計者 = "田中", 3d = true) -- another
--> appended 1 tuple: 1 Union
retrieve (And.name, And.`Unit price`, Union.設計者, union.`a``b`, Union.3d) where And.class = 1 and Union.to = And and And.where = 3
--> name | Unit price | 設計者 | a`b | 3d
--> x | 2.5 | 田中 | 0 | true
help Union
--> attribute | type | options
--> to | ref | to And
--> 設計者 | text |
--> a`b | i4 |
--> 3d | bool |

-- A piece with a syntax error runs nothing, but the pieces before it do.
range of e is And
delete e whre e.class = 2
--> syntax error: line 1, column 10: expected a statement, an operator, `(` or `where`, found `whre`; did you mean `where`?
append And (class = 2) delete e where
--> syntax error: line 1, column 38: expected an expression, found the end
append And (class = 3); append And (class = 4) \g append And (class = 5) retreive (e.all)
--> appended 1 tuple: 1 And
--> appended 1 tuple: 1 And
--> syntax error: line 1, column 74: expected a statement or `where`, found `retreive`; did you mean `retrieve`?
retrieve (e.class)
--> class
--> 1
--> 3
--> 4

retrieve (e.class
--> syntax error: line 1, column 18: expected an operator, `)` or `,`, found the end
retrieve (e.class) where e.name = "x
--> syntax error: line 1, column 35: this text is never closed
retrieve (e.class) /* never closed
--> syntax error: line 1, column 20: this comment is never closed
retrieve e.class
--> syntax error: line 1, column 11: expected `(`, found `.`
retrieve (e.class,)
--> syntax error: line 1, column 19: expected an expression, found `)`
retrieve ()
--> syntax error: line 1, column 1: the target list is empty
retrieve (e.class) order class
--> syntax error: line 1, column 26: expected `by`, found `class`
retrieve (e.class) where e.class = 1 adn e.class = 2
--> syntax error: line 1, column 38: expected a statement, an operator or `limit`, found `adn`; did you mean `and`?
create T (a i4)
--> syntax error: line 1, column 13: expected `=`, found `i4`
create T (a = ref on delete nothing)
--> syntax error: line 1, column 29: expected `cascade`, `detach` or `restrict`, found `nothing`
range e is And
--> syntax error: line 1, column 7: expected `of`, found `e`

-- An unknown name gets the nearest.
retrieve (e.nmae)
--> name error: line 1, column 13: And has no attribute nmae; did you mean name?
retrieve (f.name)
--> name error: line 1, column 11: there is no variable f; declare it with `range of f is ...`
retrieve (e.class) where name = "x"
--> name error: line 1, column 26: there is no variable name; did you mean e.name?
range of u is Unoin
--> name error: line 1, column 15: there is no relation Unoin; did you mean Union?
print Unoin
--> name error: line 1, column 7: there is no relation Unoin; did you mean Union?
append Unoin ()
--> name error: line 1, column 8: there is no relation Unoin; did you mean Union?
append Union (too = And#1)
--> name error: line 1, column 15: Union has no attribute too; did you mean to?
help retreive
--> name error: line 1, column 6: there is no relation or topic retreive; did you mean retrieve?
help check
--> help
--> check
-->
--> Verifies checksums, values, references, rings, indexes and acyclicity. It gives a row for each problem, and fails if there is any.
