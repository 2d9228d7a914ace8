create T (n = i1)
commit
--> misuse error: line 1, column 1: there is no transaction to end; start one with `begin`
begin
append T (n = 1)
--> appended 1 tuple: 1 T
create U ()
begin
--> misuse error: line 1, column 1: a transaction cannot begin inside a transaction
compact
--> misuse error: line 1, column 1: compact cannot run inside a transaction

-- A failed statement undoes only itself.
range of i is [2, 3, 300]
append T (n = i)
--> type error: line 1, column 1: T#4.n: 300 is out of the range of i1
append T (n = 4)
--> appended 1 tuple: 1 T
commit
-- reopen
print T
--> n
--> 1
--> 4
begin
delete T
--> deleted 2 tuples: 2 T
destroy U
create V ()
rollback
help
--> relation | tuples | class | under
--> T | 2 | 0 |
--> U | 0 | 0 |

-- What `explain` rehearses is undone.
explain append T (n = T.n + 1)
--> plan
--> scan T in T
--> give new T (T.n + 1)
--> would be appended: 2 T
explain destroy T
--> plan
--> would be deleted: 2 T
compact
-- reopen
print T
--> n
--> 1
--> 4

-- The loading form may reference ahead, and is checked before anything else can see it.
create N (next = ref)
begin
load N#1 (N#3)
load N#3 (null)
load N through 9
commit
begin
load N#10 (N#11)
print N
--> dangling error: line 1, column 1: N#10.next references N#11, which does not exist
commit
--> dangling error: line 1, column 1: N#10.next references N#11, which does not exist
append N ()
--> appended 1 tuple: 1 N
dump
--> begin;
--> load (
--> create T (n = i1)
--> create U ()
--> create N (next = ref)
--> );
--> load T#1 (1);
--> load T#2 (4);
--> load N#1 (N#3);
--> load N#3 (null);
--> load N#10 (null);
--> commit;
