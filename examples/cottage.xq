-- Questions about a small building. Run it from the project's folder: xquel -f examples/cottage.xq
import "examples/cottage.ifc"
--> appended 190 tuples in 48 relations
range of f is IfcBuildingStorey
range of w is IfcWall

-- What is on each storey?
range of e is IfcElement in contents(f)
retrieve (storey = f.Name, kind = relation(e), n = count(e by f, relation(e))) order by storey, kind
--> storey | kind | n
--> Ground floor | IfcDoor | 1
--> Ground floor | IfcOpeningElement | 2
--> Ground floor | IfcStair | 1
--> Ground floor | IfcWall | 4
--> Ground floor | IfcWindow | 1
--> Loft | IfcOpeningElement | 1
--> Loft | IfcSlab | 1
--> Loft | IfcWall | 1

-- Which walls bear load? The parapet says that it does not, whatever its type says.
retrieve (w.Name, bears = property(w, "Pset_WallCommon", "LoadBearing"),
          fire = property(w, "Pset_WallCommon", "FireRating"),
          length = property(w, "Qto_WallBaseQuantities", "Length"))
--> Name | bears | fire | length
--> South wall | true | REI 90 | 6.0
--> East wall | true | REI 90 | null
--> North wall | true | REI 90 | 6.0
--> West wall | true | REI 90 | null
--> Parapet | false | REI 90 | null

-- What is made of oak?
range of a is IfcRelAssociatesMaterial
range of o is a.RelatedObjects
retrieve (o.Name) where a.RelatingMaterial.Name = "Oak"
--> Name
--> Front door
--> Cook's window
--> Ladder stair
--> Loft floor

-- Which wall is each door or window in?
range of r is IfcRelFillsElement
retrieve (r.RelatedBuildingElement.Name,
          wall = r.RelatingOpeningElement.VoidsElements[1].RelatingBuildingElement.Name)
--> Name | wall
--> Front door | South wall
--> Cook's window | East wall

-- The corners of the stair's first faces, in order.
range of s is IfcStair in contents(f)
range of l is IfcPolyLoop in contents(s)
range of p is l.Polygon
retrieve (face = l.Step_id, n = position(p), x = p.Coordinates[1], y = p.Coordinates[2], z = p.Coordinates[3])
    where f.Name = "Ground floor" order by face, n limit 6
--> face | n | x | y | z
--> 140 | 1 | 0.0 | 0.0 | 0.0
--> 140 | 2 | 3.0 | 0.0 | 0.0
--> 140 | 3 | 3.0 | 0.0 | 2.7
--> 143 | 1 | 3.0 | 1.0 | 2.7
--> 143 | 2 | 3.0 | 1.0 | 0.0
--> 143 | 3 | 0.0 | 1.0 | 0.0

-- How many litres of each material are there? Openings are subtracted.
retrieve (material = a.RelatingMaterial.Name, litres = round(1000 * sum(volume(o) by a)))
--> material | litres
--> Brick | 14940.0
--> Oak | 8650.0

-- What does the stair run into?
range of other is IfcSlab
retrieve (s.Name, hits = other.Name, litres = round(1000 * overlap(s, other))) where overlap(s, other) > 0.001
--> Name | hits | litres
--> Ladder stair | Loft floor | 22.0
