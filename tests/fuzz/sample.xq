-- The database whose pages are fuzzed. It has every kind of page and of column, and ends with a log.
create T (n = i4, f = f8, d = f8, s = text, c = c4, b = bool, y = bytes, l = list of f8, a = any, p = ref on delete detach, r = list of ref on delete detach)
create U (t = ref to T on delete cascade owner, k = i2 not null)
create V (w = f4) under U
index on T is by_s (s, n)
index on U is by_k (k) unique
define view W (T.n, T.s) where T.n > 1
define integrity on U is U.k > 0
define parameter @x = 2
define attribute T.twice = T.n * @x
append T (n = 1, f = 0.3333333333333333, d = 1.5, s = 'one', c = 'a', b = true, y = x'00ff', l = [1.0, 2.5], a = [1, 'a', [null]])
append T (n = 2, f = 1e300, d = 2.25, s = 'two', c = 'b', b = false, y = x'', l = [], a = typed('Label', 'x'), p = T#1)
append T (n = 3, s = 'one', a = 7, p = T#1, r = [T#1, T#2, T#1])
append T (n = 4) append T (n = 5, a = T#2, p = T#3) delete T#4
append U (t = T#1, k = 1) append U (t = T#3, k = 2) append V (t = T#2, k = 3, w = 0.5)
decide T.twice
compact
save version one 'a note'
create workspace ann use ann lock objects(U#1) append T (n = 6, p = T#2) use main
append T (n = 7, s = 'seven', l = [7.0], a = typed('Count', 7), p = T#5)
replace T (s = 'three') where T.n = 3
delete U#2
