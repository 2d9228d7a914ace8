-- A generalization hierarchy as molecules, after figure 6 of Yu, Ohbo, Masuda and Fujiwara (1987).
-- Lines that start with `-->` are the answers, which are tested.
--
-- One object is seen at several levels: as an Obj, as a Part, as a Cam. Each level references the
-- next one down, whichever relation that is in, so the object's molecule gathers all its views.

create Cam (gen_key = i4)
create Screw (gen_key = i4)
create Cylinder (gen_key = i4)
create Part (gen_key = i4, stock = i4, low = ref) class 1
create Element (gen_key = i4, low = ref) class 1
create Obj (gen_key = i4, designer = text, low = ref) class 2

append to Obj (gen_key = 1, designer = "Tanaka",
    low = new Part (gen_key = 1, stock = 100, low = new Cam (gen_key = 1)))
--> appended 3 tuples: 1 Cam, 1 Part, 1 Obj
append to Obj (gen_key = 2, designer = "Yamada",
    low = new Part (gen_key = 2, stock = 200, low = new Screw (gen_key = 2)))
--> appended 3 tuples: 1 Screw, 1 Part, 1 Obj
append to Obj (gen_key = 3, designer = "Suzuki",
    low = new Element (gen_key = 3, low = new Cylinder (gen_key = 3)))
--> appended 3 tuples: 1 Cylinder, 1 Element, 1 Obj

-- All the properties of one object.
range of t is Obj
retrieve objects(t) where t.gen_key = 1
--> (Obj#1 Part#1 Cam#1)

-- `t._Stock` treats the molecule as one tuple, and finds the stock at whatever level has one.
retrieve objects(t) where t._Stock > 50
--> (Obj#1 Part#1 Cam#1)
--> (Obj#2 Part#2 Screw#1)

-- The hierarchy is walked without a join, and without knowing the category beforehand.
retrieve (t.designer, category = t.low_rel, kind = t_<low_id, low_rel>.low_rel, t_stock)
--> designer | category | kind | stock
--> Tanaka | Part | Cam | 100
--> Yamada | Part | Screw | 200
--> Suzuki | Element | Cylinder | null

-- Where every object of a kind has the same levels, `under` says it more directly.
create Item (designer = text)
create Stocked (stock = i4) under Item
create Gear (teeth = i4) under Stocked
append to Gear (designer = "Tanaka", stock = 70, teeth = 24)
--> appended 1 tuple: 1 Gear
append to Item (designer = "Suzuki")
--> appended 1 tuple: 1 Item
range of i is Item
retrieve (i, i.designer, i.stock)
--> i | designer | stock
--> Item#1 | Suzuki | null
--> Gear#1 | Tanaka | 70
