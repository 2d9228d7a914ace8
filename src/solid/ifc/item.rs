//! The bodies of representation items and of representations, each built once.
//!
//! Invariant: an item that is faulty or not covered becomes a fault in its body, and spares the
//! others. Only a limit, an interrupt or the storage ends the whole product.

use manifold_rust::cancel::CancelToken;
use manifold_rust::linalg::{Vec3, dot};
use manifold_rust::types::OpType;
use rustc_hash::FxHashMap;

use super::body::Body;
use super::frame::Frame;
use super::instance::Instance;
use super::{cut, faces, profile, sweep};
use crate::solid::geometry::{self, guarded};
use crate::solid::pieces::{Piece, Pieces, joined};
use crate::{ErrorKind, Result, TupleRef};

#[derive(Default)]
pub(super) struct Items {
    built: FxHashMap<TupleRef, Body>,
    /// The triangles of all that is remembered, shared ones as often as they are used.
    pub triangles: usize,
}

impl Items {
    /// The body of an item or a representation, in its own coordinates.
    pub fn body(&mut self, item: Instance<'_>) -> Result<Body> {
        if let Some(body) = self.built.get(&item.tuple) {
            return Ok(body.clone());
        }
        let body = match item.source.nested(|| guarded(|| self.build(item))) {
            Err(error) if error.kind() != ErrorKind::Limit => Body::failed(item.entity(), error)?,
            result => result?,
        };
        item.source.spend(body.triangles())?;
        self.triangles += body.triangles();
        self.built.insert(item.tuple, body.clone());
        Ok(body)
    }

    fn build(&mut self, item: Instance<'_>) -> Result<Body> {
        let piece = match item.entity() {
            "IfcShapeRepresentation" => return self.all(item.children("Items")?),
            "IfcMappedItem" => return self.mapped(item),
            "IfcCsgSolid" => return self.body(item.child("TreeRootExpression")?),
            "IfcBooleanResult" | "IfcBooleanClippingResult" => return self.boolean(item),
            "IfcFacetedBrepWithVoids" => {
                let voids = self.all(item.children("Voids")?)?;
                return self.body(item.child("Outer")?)?.less(&voids, item.source);
            }
            "IfcFaceBasedSurfaceModel" => {
                return faces::surface_model(item, "FbsmFaces").map(Body::of);
            }
            "IfcShellBasedSurfaceModel" => {
                return faces::surface_model(item, "SbsmBoundary").map(Body::of);
            }
            "IfcFacetedBrep" => faces::face_set(item.child("Outer")?),
            "IfcClosedShell" | "IfcOpenShell" | "IfcConnectedFaceSet" => faces::face_set(item),
            "IfcTriangulatedFaceSet"
            | "IfcTriangulatedIrregularNetwork"
            | "IfcPolygonalFaceSet" => faces::tessellation(item),
            "IfcExtrudedAreaSolid" => sweep::extrusion(item),
            "IfcRevolvedAreaSolid" => sweep::revolution(item),
            "IfcSweptDiskSolid" | "IfcSweptDiskSolidPolygonal" => sweep::swept_disk(item),
            _ if item.is_a("IfcCsgPrimitive3D") => sweep::primitive(item),
            _ => Err(item.uncovered()),
        };
        Ok(Body::of([piece?]))
    }

    fn all(&mut self, items: Vec<Instance<'_>>) -> Result<Body> {
        let mut all = Body::default();
        for item in items {
            item.source.interrupt.check()?;
            all.add(self.body(item)?)?;
        }
        Ok(all)
    }

    fn mapped(&mut self, item: Instance<'_>) -> Result<Body> {
        let (map, target) = (item.child("MappingSource")?, item.child("MappingTarget")?);
        let frame = Frame::of_operator(target)?.after(Frame::at(map, "MappingOrigin")?);
        self.body(map.child("MappedRepresentation")?)?.moved(frame)
    }

    fn boolean(&mut self, item: Instance<'_>) -> Result<Body> {
        // A plate with a thousand holes is a chain of as many differences, and is cut once.
        let (mut first, mut cutters) = (item, Vec::new());
        while first.is_a("IfcBooleanResult") && first.word("Operator")? == "difference" {
            cutters.push(first.child("SecondOperand")?);
            first = first.child("FirstOperand")?;
        }
        if cutters.is_empty() {
            return self.union_or_intersection(item);
        }
        let (body, mut all) = (self.body(first)?, Body::default());
        let bounds = bounds(&body);
        for cutter in cutters {
            all.add(self.operand(cutter, bounds)?)?;
        }
        body.less(&all, item.source)
    }

    fn union_or_intersection(&mut self, item: Instance<'_>) -> Result<Body> {
        let (first, second) =
            (self.body(item.child("FirstOperand")?)?, item.child("SecondOperand")?);
        let (operation, second) = match &*item.word("Operator")? {
            "union" => (OpType::Add, self.body(second)?),
            "intersection" => (OpType::Intersect, self.operand(second, bounds(&first))?),
            _ => return Err(item.invalid("Operator")),
        };
        let united = |body: &Body| {
            Pieces::assemble(body.solids()?.into_iter().map(Piece::Closed).collect()).united()
        };
        let operands = [united(&first)?, united(&second)?];
        let solid = geometry::body::boolean(operation, &operands, &CancelToken::new())?;
        let mut body = Body::of([Piece::Closed(solid)]);
        body.faults = first.faults;
        body.faults.add(&second.faults);
        Ok(body)
    }

    /// A second operand. Of a half space, only what matters within the first's bounds is built.
    fn operand(&mut self, item: Instance<'_>, bounds: Option<[Vec3; 2]>) -> Result<Body> {
        if item.is_a("IfcHalfSpaceSolid") {
            Ok(Body::of(bounds.map(|bounds| half_space(item, bounds)).transpose()?))
        } else {
            self.body(item)
        }
    }
}

fn bounds(body: &Body) -> Option<[Vec3; 2]> {
    cut::bounds(&joined(body.pieces.iter().map(Piece::mesh)))
}

fn half_space(item: Instance<'_>, bounds: [Vec3; 2]) -> Result<Piece> {
    let surface = item.child("BaseSurface")?;
    if surface.entity() != "IfcPlane" {
        return Err(surface.uncovered());
    }
    let mut plane = Frame::at(surface, "Position")?;
    // The flag says that the plane's normal points away from the material.
    if !item.flag("AgreementFlag")? {
        (plane.y, plane.z) = (-plane.y, -plane.z);
    }
    let Some(boundary) = item.optional("PolygonalBoundary")? else {
        return sweep::beneath(plane, bounds);
    };
    let shaft = sweep::shaft(&profile::enclosed(boundary)?, Frame::at(item, "Position")?, bounds)?;
    shaft.below(geometry::body::coordinates(plane.z), dot(plane.z, plane.origin))
}
