-- include examples/car_body.xq
range of t is Solid_Obj

-- Steps by halves, and by the field's name.
retrieve (a = t_<L_t, L_R>, b = t-<L_t, L_R>, c = t.L, d = t_- < L_t, L_R >. Tid) where t.Tid = 1
--> a | b | c | d
--> Dif#1 | Dif#1 | Dif#1 | 1
retrieve (a = t_<L_t, L_R><SI_lt, SI_lR>, b = t_<L_t, L_R>_<SI_rt, SI_rR>.Dx, c = t.L.SI_l.P.designer) where t.Tid = 1
--> a | b | c
--> Tran#5 | 32.0 | Suzuki
retrieve (Tran#5_<P_t, P_R>.designer, Tran#5.P_t, Tran#5.P_R)
--> designer | P_t | P_R
--> Suzuki | 2 | Car_body

-- The first attribute of a name in the molecule, in each spelling and after any path.
retrieve (t.Tid, a = t_name, b = t__name, c = t._name, d = t_Dx)
--> Tid | a | b | c | d
--> 1 | wheel well | wheel well | wheel well | 0.0
--> 2 | wheel well | wheel well | wheel well | 0.0
--> 3 | chassis | chassis | chassis | 0.0
--> 4 | chassis | chassis | chassis | null
--> 5 | cabin | cabin | cabin | null
--> 6 | wheel well | wheel well | wheel well | null
retrieve (a = t_<L_t, L_R>_designer, b = t.L__designer, c = t.L._designer, d = Dif#1_name, e = t_SI_lR) where t.Tid = 1
--> a | b | c | d | e
--> Suzuki | Suzuki | Suzuki | wheel well | Tran

-- A step to a tuple without the attribute is null.
retrieve (t.Tid, t.P.designer, t.L.ES.W)
--> Tid | designer | W
--> 1 | Tanaka | null
--> 2 | Suzuki | null
--> 3 | Yamada | null
--> 4 | null | 40.0
--> 5 | null | 20.0
--> 6 | null | null

-- An attribute that no possible relation has is an error.
retrieve (t.designer)
--> name error: line 1, column 13: Solid_Obj has no attribute designer
retrieve (t.P.desiner)
--> name error: line 1, column 15: no relation that can stand here has an attribute desiner; did you mean designer?
retrieve (t_desiner)
--> name error: line 1, column 13: no relation that can stand here has an attribute desiner; did you mean designer?
retrieve (Box_designer)
--> name error: line 1, column 15: Box has no attribute designer
retrieve (t_<P_t, L_R>)
--> name error: line 1, column 14: P_t and L_R are not the halves of one reference
retrieve (t.Tid.x)
--> type error: line 1, column 11: expected a tuple, but this is an integer
retrieve (Tran#99.Dx)
--> Dx
--> not_found error: line 1, column 11: Tran#99 does not exist

-- A bare word is a variable before it is split, and two splits that fit are refused.
create Gen (gen_key = i4, key = i4, _id = i4)
append Gen (gen_key = 1, key = 2, _id = 3)
--> appended 1 tuple: 1 Gen
range of g is Gen
retrieve (g_gen_key, g._id, g._key)
--> gen_key | _id | key
--> 1 | 3 | 2
range of g_gen is Gen
retrieve (g_gen_key)
--> name error: line 1, column 11: g_gen_key is ambiguous; write g__gen_key or g_gen__key
retrieve (g__gen_key, g_gen__key, g_gen)
--> gen_key | key | g_gen
--> 1 | 2 | Gen#1

-- Lists.
create Poly (points = list of list of f8, parts = list of ref)
append Poly (points = [[0, 0], [1, 2.5]], parts = [Comp#2, Box#1, Comp#2])
--> appended 1 tuple: 1 Poly
retrieve (Poly.points[2][2], Poly.points[3], Poly.points[0], Poly.parts[1].name, n = size(Poly.parts))
--> Poly.points[2][2] | Poly.points[3] | Poly.points[0] | name | n
--> 2.5 | null | null | cabin | 3
retrieve (Poly.parts.name)
--> type error: line 1, column 22: a list has no attribute name; take one element with `[1]`, or range over it with `range of x is ...`
range of p is Poly.parts
retrieve (n = position(p), p, p.name)
--> n | p | name
--> 1 | Comp#2 | cabin
--> 2 | Box#1 | null
--> 3 | Comp#2 | cabin
range of c is Comp in Poly.parts
retrieve (n = position(c), c.all)
--> n | name
--> 1 | cabin
--> 3 | cabin
range of point is Poly.points
range of x is point
retrieve (i = position(point), j = position(x), x)
--> i | j | x
--> 1 | 1 | 0.0
--> 1 | 2 | 0.0
--> 2 | 1 | 1.0
--> 2 | 2 | 2.5
