-- The basic design of a bulk carrier, after Fujita and Akagi (1991): xquel -f examples/bulk_carrier.xq
-- Metres and tonnes. x runs forward from the stern, y to port, and z up from the keel.
define schema solids

-- What the designer gives, and the rules that follow from it.
define parameter length = 185.0
define parameter breadth = 30.0
define parameter depth = 16.0
define parameter engine_length = 9.0
define parameter power_kw = 8000.0
define parameter cargo_density = 0.8
define parameter sea = 1.025
define parameter holds = if(@length < 170, 5, if(@length < 180, 6, if(@length < 230, 7, 9)))
define parameter engine_room_length = 1.1 * @engine_length + 16.5

-- The bulkheads and the decks.
define parameter engine_room_aft = 0.03 * @length
define parameter engine_room_fore = @engine_room_aft + @engine_room_length
define parameter collision = 0.94 * @length
define parameter hold_length = (@collision - @engine_room_fore) / @holds
define parameter inner_bottom = 1.8
define parameter topside = 0.85 * @depth

-- The hull is drawn around a transom, a midbody and a stem.
create Ship (name = text, shape = ref)
define instances Ship (name = "bulk carrier", shape = new Hull (P = new Or (
    SI_l = new Tran (P = new Box (W = 0.6 * @length, D = @breadth, H = @depth), Dx = 0.36 * @length, Dy = -@breadth / 2),
    SI_r = new Or (
      SI_l = new Tran (P = new Box (W = 1, D = @breadth / 2, H = @depth / 2), Dy = -@breadth / 4, Dz = @depth / 2),
      SI_r = new Tran (P = new Box (W = 1, D = 2, H = @depth), Dx = @length - 1, Dy = -1)))))
define parameter hull = Ship.shape

-- A tank is the hull between two bulkheads and two levels.
create Tank (name = text, contents = text, aft = f8, fore = f8, bottom = f8, top = f8)
create Aft_peak () under Tank
create Engine_room () under Tank
create Double_bottom () under Tank
create Hold () under Tank
create Topside_tank () under Tank
create Fore_peak () under Tank
range of i is series(1, @holds)
define instances Aft_peak (name = "aft peak", contents = "ballast", aft = 0, fore = @engine_room_aft, bottom = 0, top = @depth)
define instances Engine_room (name = "engine room", aft = @engine_room_aft, fore = @engine_room_fore, bottom = 0, top = @depth)
define instances Hold (name = concat("hold ", i), contents = "cargo", bottom = @inner_bottom, top = @topside,
    aft = @collision - i * @hold_length, fore = @collision - (i - 1) * @hold_length)
define instances Double_bottom (name = "double bottom", contents = "ballast", aft = @engine_room_fore, fore = @collision, bottom = 0, top = @inner_bottom)
define instances Topside_tank (name = concat("topside over ", Hold.name), contents = "ballast", aft = Hold.aft, fore = Hold.fore, bottom = @topside, top = @depth)
define instances Fore_peak (name = "fore peak", contents = "ballast", aft = @collision, fore = @length, bottom = 0, top = @depth)

range of t is Tank
define attribute t.solid = below(above(below(above(@hull, [1, 0, 0], t.aft), [1, 0, 0], t.fore), [0, 0, 1], t.bottom), [0, 0, 1], t.top)
define attribute t.capacity = volume(t.solid)
define attribute t.centre = centroid(t.solid)
define attribute t.weight = @sea * t.capacity
define attribute Hold.weight = @cargo_density * Hold.capacity

-- The light ship.
define parameter steel = 0.085 * @length * @breadth * @depth
define parameter outfit = 0.2 * @length * @breadth
define parameter machinery = 0.1 * @power_kw
define parameter light_weight = @steel + @outfit + @machinery
define parameter hull_centre = centroid(@hull)
define parameter light_moment_x = (@steel + @outfit) * @hull_centre[1] + @machinery * Engine_room.centre[1]
define parameter light_moment_z = @steel * @hull_centre[3] + @outfit * @depth + @machinery * 0.4 * @depth

-- The loading conditions. The draught is estimated from the hull's mean section, and corrected once.
create Condition (name = text, filled = text)
append to Condition (name = "full", filled = "cargo")
--> appended 1 tuple: 1 Condition
append to Condition (name = "ballast", filled = "ballast")
--> appended 1 tuple: 1 Condition
range of c is Condition
define attribute c.displacement = @light_weight + sum(t.weight by c where t.contents = c.filled)
define attribute c.lcg = (@light_moment_x + sum(t.weight * t.centre[1] by c where t.contents = c.filled)) / c.displacement
define attribute c.kg = (@light_moment_z + sum(t.weight * t.centre[3] by c where t.contents = c.filled)) / c.displacement
define attribute c.estimate = c.displacement / @sea / volume(@hull) * @depth
define attribute c.draught = c.estimate * c.displacement / @sea / volume(below(@hull, [0, 0, 1], c.estimate))
define attribute c.immersed = below(@hull, [0, 0, 1], c.draught)
define attribute c.buoyancy = centroid(c.immersed)
-- A thin slice at the waterline gives the moments of the waterplane.
define attribute c.waterplane = inertia(above(c.immersed, [0, 0, 1], c.draught - 0.01))
define attribute c.gm = c.buoyancy[3] + c.waterplane[1][1] / 0.01 / volume(c.immersed) - c.kg
define attribute c.gml = c.buoyancy[3] + c.waterplane[2][2] / 0.01 / volume(c.immersed) - c.kg
-- By the stern, it is positive.
define attribute c.trim = @length * (c.buoyancy[1] - c.lcg) / c.gml

define diagnosis excess_trim on c is abs(c.trim) > 0.005 * @length
    say concat("in the ", c.name, " condition the trim is ", round(abs(c.trim), 2), " m by the ", if(c.trim > 0, "stern", "head"))
define diagnosis unstable on c is c.gm < 0.15 say concat("the metacentric height is only ", round(c.gm, 2), " m")

retrieve (t.name, capacity = round(t.capacity), x = round(t.centre[1], 1)) order by x, t.name
--> name | capacity | x
--> aft peak | 723.0 | 2.8
--> engine room | 5244.0 | 20.1
--> topside over hold 7 | 1191.0 | 42.4
--> hold 7 | 5308.0 | 42.8
--> hold 6 | 6904.0 | 62.6
--> topside over hold 6 | 1404.0 | 62.6
--> hold 5 | 7179.0 | 82.6
--> topside over hold 5 | 1460.0 | 82.6
--> hold 4 | 7179.0 | 102.9
--> topside over hold 4 | 1460.0 | 102.9
--> double bottom | 6184.0 | 116.6
--> hold 3 | 7179.0 | 123.2
--> topside over hold 3 | 1460.0 | 123.2
--> hold 2 | 7179.0 | 143.5
--> topside over hold 2 | 1460.0 | 143.5
--> hold 1 | 7179.0 | 163.8
--> topside over hold 1 | 1460.0 | 163.8
--> fore peak | 3670.0 | 178.1
retrieve (tanks = round(sum(t.capacity), 3), hull = round(volume(@hull), 3))
--> tanks | hull
--> 73822.4 | 73822.4
retrieve (c.name, tonnes = round(c.displacement), draught = round(c.draught, 2), trim = round(c.trim, 2), gm = round(c.gm, 2))
--> name | tonnes | draught | trim | gm
--> full | 47942.0 | 10.58 | 1.6 | 4.48
--> ballast | 30443.0 | 7.17 | -0.34 | 5.23
diagnose
--> diagnosis | tuple | message
--> excess_trim | Condition#1 | in the full condition the trim is 1.6 m by the stern

-- The engine room moves 5 m forward. The hull, the light weight and the fore peak stay decided.
set @engine_room_aft = @engine_room_aft + 5
--> forgot 98 values
decide @light_weight
--> decided 0 values
decide Fore_peak.capacity
--> decided 0 values
decide c.trim
--> decided 87 values
retrieve (c.name, trim = round(c.trim, 2))
--> name | trim
--> full | 0.7
--> ballast | 0.46
diagnose
--> diagnosis | tuple | message
why @hold_length
--> depth | name | value | source
--> 0 | @hold_length | 19.564285714285713 | decided
--> 1 |   @collision | 173.89999999999998 | decided
--> 2 |     @length | 185.0 | decided
--> 1 |   @engine_room_fore | 36.95 | decided
--> 2 |     @engine_room_aft | 10.55 | set
--> 2 |     @engine_room_length | 26.4 | decided
--> 3 |       @engine_length | 9.0 | decided
--> 1 |   @holds | 7 | decided
--> 2 |     @length | 185.0 | decided

-- A longer ship gets more holds.
set @length = 240.0
--> forgot 108 values
retrieve (holds = count(Hold), filled = round(sum(t.capacity) / volume(@hull), 6))
--> holds | filled
--> 9 | 1.0
