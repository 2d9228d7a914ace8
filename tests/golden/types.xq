create T (a = i1, b = i2, c = i4, d = i8, e = f4, f = f8, g = c5, h = text, i = bool, j = bytes, k = list of i2, l = any)
append T ()
--> appended 1 tuple: 1 T
append T (a = -128, b = 32767, c = 2.9, d = -9223372036854775808, e = 0.1, f = 1, g = "a b", h = 'it''s "so"',
    i = true, j = x'00Ff', k = [1, 2.5, null], l = [1, "two", [3.0, T#1]])
--> appended 1 tuple: 1 T
append T (a = null, f = -0.0, h = "tab\there\n\u00e9\u{1F697}*", l = typed("Length", 2.5))
--> appended 1 tuple: 1 T
-- reopen
print T
--> a | b | c | d | e | f | g | h | i | j | k | l
--> 0 | 0 | 0 | 0 | 0.0 | 0.0 |  | null | null | null | null | null
--> -128 | 32767 | 2 | -9223372036854775808 | 0.1 | 1.0 | a b | it's "so" | true | x'00ff' | [1, 2, null] | [1, 'two', [3.0, T#1]]
--> null | 0 | 0 | 0 | 0.0 | -0.0 |  | tab	here\né🚗* | null | null | null | 2.5
retrieve (T.Tid, t = typename(T.l), T.l + 1) where T.l = 2.5
--> Tid | t | T.l + 1
--> 3 | Length | 3.5
retrieve (T.Tid) where T.e = 0.1
--> Tid
--> 2

-- Nothing is cut or wrapped to make it fit.
append T (a = 128)
--> type error: line 1, column 1: T#4.a: 128 is out of the range of i1
append T (c = 3e9)
--> type error: line 1, column 1: T#4.c: 3000000000 is out of the range of i4
append T (e = 1e39)
--> type error: line 1, column 1: T#4.e: 1e39 is out of the range of f4
append T (g = "sixsix")
--> type error: line 1, column 1: T#4.g: text of 6 characters is too long for c5
append T (h = 1)
--> type error: line 1, column 15: h holds text, but this is an integer
append T (k = [1, "x"])
--> type error: line 1, column 1: T#4.k: text cannot be stored as i2
append T (k = [40000])
--> type error: line 1, column 1: T#4.k: 40000 is out of the range of i2
append T (i = 1)
--> type error: line 1, column 15: i holds bool, but this is an integer
append T (d = 9223372036854775808)
--> syntax error: line 1, column 15: this number overflows 64 bits
append T (j = x'0')
--> syntax error: line 1, column 15: bytes are written as pairs of hexadecimal digits
retrieve (n = count(T.Tid))
--> n
--> 3

-- `cN` ignores blanks in comparison, and `text` does not.
create U (g = text)
append U (g = "a b")
--> appended 1 tuple: 1 U
retrieve (T.g) where T.g = "ab"
--> g
--> a b
retrieve (U.g) where U.g = "ab"
--> g
retrieve (T.g) where T.g = " a ? "
--> g
--> a b
create Holder (p = ref)
append Holder (p = T#2) append Holder (p = U#1)
--> appended 1 tuple: 1 Holder
--> appended 1 tuple: 1 Holder
retrieve (Holder.p) where Holder.p.g = "ab"
--> p
--> T#2

create V (must = text not null, maybe = i4 default null)
append V (maybe = 1)
--> constraint error: line 1, column 1: V#1.must cannot be null
append V (must = "x")
--> appended 1 tuple: 1 V
replace V (must = null)
--> constraint error: line 1, column 1: V#1.must cannot be null
print V
--> Tid | must | maybe
--> 1 | x | null

create W (x = i3)
--> name error: line 1, column 15: there is no type i3; the types are i1, i2, i4, i8, f4, f8, c1 to c255, text, bool, bytes, ref, any and `list of` one
create W (x = c256)
--> name error: line 1, column 15: there is no type c256; the types are i1, i2, i4, i8, f4, f8, c1 to c255, text, bool, bytes, ref, any and `list of` one
create W (x = i4 owner)
--> schema error: line 1, column 11: x is i4, and `to`, `on delete` and `owner` are for references
create W (x = list of ref<a, b>)
--> schema error: line 1, column 11: x is list of ref, and only a single `ref` has halves
create W (x = i4, X = text)
--> schema error: line 1, column 19: W already has an attribute X
create W (Tid = i4)
--> schema error: line 1, column 11: W already has an attribute Tid
create W (p = ref, p_id = i4)
--> schema error: line 1, column 20: W already has an attribute p_id
create W (p = ref to Nothing)
--> name error: line 1, column 22: there is no relation Nothing
create t ()
--> schema error: line 1, column 8: the relation t already exists
