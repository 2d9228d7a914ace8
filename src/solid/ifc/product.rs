//! The solid of a product: its body representation, less its openings, placed and in metres.

use rustc_hash::{FxHashMap, FxHashSet};
use xquel_storage::Reader;

use super::body::{Body, Faults};
use super::frame::{Frame, Placements};
use super::instance::{Instance, Source, is_a};
use super::item::Items;
use super::units::Units;
use crate::error::error;
use crate::solid::Solid;
use crate::solid::geometry::guarded;
use crate::solid::pieces::Pieces;
use crate::{Result, TupleRef};

/// How many triangles a run remembers before it starts afresh.
const REMEMBERED_TRIANGLES: usize = 16_000_000;
/// The identifiers of representations that show the product itself, the best first.
const IDENTIFIERS: [&str; 5] = ["body", "body-fallback", "facetation", "reference", "surface"];
/// The identifiers of those that may be solid, but show something else.
const OTHER_IDENTIFIERS: [&str; 5] = ["axis", "box", "clearance", "footprint", "lighting"];
const SOLID_TYPES: [&str; 9] = [
    "advancedbrep",
    "advancedsweptsolid",
    "brep",
    "clipping",
    "csg",
    "solidmodel",
    "surfacemodel",
    "sweptsolid",
    "tessellation",
];

/// The products of one snapshot that have been built.
#[derive(Default)]
pub(crate) struct Products {
    built: FxHashMap<TupleRef, Option<Built>>,
    triangles: usize,
    items: Items,
    placements: Placements,
    /// By the name of the model.
    units: FxHashMap<String, Units>,
    /// Those of all products so far.
    faults: Faults,
}

#[derive(Clone)]
struct Built {
    solid: Solid,
    faults: Faults,
}

pub(crate) fn is_product(reader: &Reader, tuple: TupleRef) -> bool {
    is_a(reader.catalog(), tuple, "IfcProduct")
}

impl Products {
    /// The solid of a product. It fails unless there is a body, and all of it can be built.
    pub fn whole(&mut self, reader: &Reader, product: TupleRef) -> Result<Solid> {
        let label = reader.catalog().label(product);
        match self.built(reader, product)? {
            None => Err(error!(NotFound, "{label} has no body")),
            Some(Built { solid, faults }) if faults.is_empty() => Ok(solid),
            Some(Built { faults, .. }) => {
                Err(error!(Type, "{label} has geometry that cannot be built: {}", faults.listing()))
            }
        }
    }

    /// Whether [`whole`](Self::whole) gives a solid.
    pub fn is_whole(&mut self, reader: &Reader, product: TupleRef) -> Result<bool> {
        Ok(self.built(reader, product)?.is_some_and(|built| built.faults.is_empty()))
    }

    /// As much of a product as can be built.
    pub fn partial(&mut self, reader: &Reader, product: TupleRef) -> Result<Solid> {
        Ok(self.built(reader, product)?.map(|built| built.solid).unwrap_or_default())
    }

    /// What the products so far lack, if anything.
    pub fn faults(&self) -> Option<String> {
        (!self.faults.is_empty()).then(|| self.faults.listing())
    }

    /// The same, for an export.
    pub fn warning(&self) -> Option<String> {
        Some(format!("geometry that cannot be built is left out: {}", self.faults()?))
    }

    fn built(&mut self, reader: &Reader, tuple: TupleRef) -> Result<Option<Built>> {
        if let Some(built) = self.built.get(&tuple) {
            return Ok(built.clone());
        }
        if self.triangles + self.items.triangles > REMEMBERED_TRIANGLES {
            (self.built, self.triangles, self.items) = Default::default();
        }
        let source = Source::new(reader);
        let (product, mut built) = (source.instance(tuple), None);
        if let Some(representation) = representation(product)? {
            let body = guarded(|| self.build(product, representation));
            let body = body.or_else(|error| Body::failed(product.entity(), error))?;
            self.triangles += body.triangles();
            self.faults.add(&body.faults);
            built = Some(Built { solid: Pieces::assemble(body.pieces), faults: body.faults });
        }
        self.built.insert(tuple, built.clone());
        Ok(built)
    }

    fn build(&mut self, product: Instance<'_>, representation: Instance<'_>) -> Result<Body> {
        let model = product.word("Step_model")?;
        let units = self.units.get(&model).copied().map_or_else(|| Units::of(product), Ok)?;
        self.units.insert(model, units);
        product.source.units.set(units);
        let (placement, mut body) =
            (self.placements.of(product)?, self.items.body(representation)?);
        // Cutting in the product's own coordinates keeps the digits that a far origin would cost.
        let cut = self.openings(product, placement.inverse()).and_then(|openings| {
            if openings.pieces.is_empty() && openings.faults.is_empty() {
                return Ok(body.clone());
            }
            body.less(&openings, product.source)
        });
        match cut {
            Ok(cut) => body = cut,
            Err(error) => body.add(Body::failed("IfcRelVoidsElement", error)?)?,
        }
        body.moved(Frame::scaling([units.metres; 3]).after(placement))
    }

    /// The openings of a product, and of the elements that it is a part of.
    fn openings(&mut self, product: Instance<'_>, from_world: Frame) -> Result<Body> {
        let (mut all, mut hosts, mut seen) = (Body::default(), vec![product], FxHashSet::default());
        while let Some(host) = hosts.pop() {
            if !host.is_a("IfcElement") || !seen.insert(host.tuple) {
                continue;
            }
            for voids in host.referrers("IfcRelVoidsElement", "RelatingBuildingElement")? {
                let opening = voids.child("RelatedOpeningElement")?;
                // A reference shows a hole that the host's body has already.
                if let Some(shape) = representation(opening)?
                    && shape.word("RepresentationIdentifier")? != "reference"
                {
                    let frame = from_world.after(self.placements.of(opening)?);
                    all.add(self.items.body(shape)?.moved(frame)?)?;
                }
            }
            for aggregate in host.referrers("IfcRelAggregates", "RelatedObjects")? {
                hosts.extend(aggregate.optional("RelatingObject")?);
            }
        }
        Ok(all)
    }
}

/// The representation that shows a product's body best, if it has one.
pub(super) fn representation(product: Instance<'_>) -> Result<Option<Instance<'_>>> {
    let Some(shape) = product.optional("Representation")? else { return Ok(None) };
    let mut ranked = Vec::new();
    for candidate in shape.children("Representations")? {
        let identifier = candidate.word("RepresentationIdentifier")?;
        let rank = IDENTIFIERS.iter().position(|known| *known == identifier);
        if candidate.is_a("IfcShapeRepresentation")
            && !OTHER_IDENTIFIERS.contains(&&*identifier)
            && (rank == Some(0) || is_solid(candidate)?)
        {
            ranked.push((rank.unwrap_or(IDENTIFIERS.len()), candidate));
        }
    }
    Ok(ranked.into_iter().min_by_key(|&(rank, _)| rank).map(|(_, best)| best))
}

/// Whether a representation, or the one that it maps, is of a type that has faces.
fn is_solid(mut representation: Instance<'_>) -> Result<bool> {
    while let Some(item) = representation.children("Items")?.first()
        && let Some(map) = item.optional("MappingSource")?
        && let Some(mapped) = map.optional("MappedRepresentation")?
    {
        representation = mapped;
    }
    Ok(SOLID_TYPES.contains(&&*representation.word("RepresentationType")?))
}
