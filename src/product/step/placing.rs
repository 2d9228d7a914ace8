//! Where a use puts its child in its parent, in millimetres.
//!
//! A file says so in one of three ways: by a context-dependent relationship between the two shapes,
//! by a mapped item that is the use's own shape, or by a mapped item among the items of the
//! parent's shape. Those last name no use, so they are handed to the uses of their child in order.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::is_fault;
use crate::error::error;
use crate::product::Placement;
use crate::solid::ifc::frame::{Frame, Z};
use crate::solid::ifc::instance::Instance;
use crate::solid::ifc::units::prefix;
use crate::{Result, TupleRef};

const MAPPED_ITEM: &str = "Step_mapped_item";
const MILLIMETRES_IN_A_METRE: f64 = 1000.0;

/// A placement, or none for a child without a shape, or what is wrong with the use.
type Placed = Result<Option<Placement>>;

/// What has been read of one model, since many uses share a shape.
#[derive(Default)]
pub(super) struct Placer {
    /// The representations of each definition.
    shapes: FxHashMap<TupleRef, Rc<[TupleRef]>>,
    /// The items of each representation.
    items: FxHashMap<TupleRef, FxHashSet<TupleRef>>,
    /// The mapped items that place a use already.
    taken: FxHashSet<TupleRef>,
}

/// A mapped item, and the representation that it is an item of.
type Mapped<'a> = (Instance<'a>, Instance<'a>);

impl Placer {
    pub fn has_shape(&mut self, definition: Instance<'_>) -> Result<bool> {
        Ok(!self.shapes(definition)?.is_empty())
    }

    /// The placements of all the uses in one parent, each given with its child.
    pub fn place(
        &mut self,
        parent: Instance<'_>,
        uses: &[(Instance<'_>, Instance<'_>)],
    ) -> Result<Vec<Placed>> {
        let mut placed = Vec::with_capacity(uses.len());
        for &(usage, child) in uses {
            placed.push(match self.stated(usage, parent, child) {
                Err(error) if !is_fault(&error) => return Err(error),
                stated => stated,
            });
        }
        if placed.iter().any(|placed| matches!(placed, Ok(None))) {
            let mut spare = self.spare(parent)?;
            for (placed, &(_, child)) in placed.iter_mut().zip(uses) {
                if matches!(placed, Ok(None)) && self.has_shape(child)? {
                    let shapes = self.shapes(child)?;
                    *placed = match shapes.iter().find_map(|it| spare.get_mut(it)?.pop_front()) {
                        Some(item) => mapped(item).map(Some),
                        None => Err(error!(NotFound, "it has no placement")),
                    };
                }
            }
        }
        Ok(placed)
    }

    /// The placement that is attached to the use itself.
    fn stated(&mut self, usage: Instance<'_>, parent: Instance<'_>, child: Instance<'_>) -> Placed {
        for shape in usage.referrers("Step_property_definition", "definition")? {
            let entity = "Step_context_dependent_shape_representation";
            if let Some(link) = shape.referrers(entity, "represented_product_relation")?.first() {
                let relationship = link.child("representation_relation")?;
                return self.related(relationship, parent, child).map(Some);
            }
        }
        for holder in representations(usage)? {
            if let Some(&item) = holder.children("items")?.iter().find(|it| it.is_a(MAPPED_ITEM)) {
                self.taken.insert(item.tuple);
                return mapped((item, holder)).map(Some);
            }
        }
        Ok(None)
    }

    /// The placement of a relationship, whose `rep_1` should be the child's but may be the parent's.
    fn related(
        &mut self,
        relationship: Instance<'_>,
        parent: Instance<'_>,
        child: Instance<'_>,
    ) -> Result<Placement> {
        let Some(operator) = relationship.optional("transformation_operator")? else {
            return Ok(Placement::default());
        };
        let (one, two) = (relationship.child("rep_1")?, relationship.child("rep_2")?);
        let (outer, inner) = (self.shapes(parent)?, self.shapes(child)?);
        let evidence = |from: Instance<'_>, to: Instance<'_>| {
            u8::from(inner.contains(&from.tuple)) + u8::from(outer.contains(&to.tuple))
        };
        let forward = if operator.is_a("Step_item_defined_transformation") {
            let mut first = operator.child("transform_item_1")?;
            let mut second = operator.child("transform_item_2")?;
            // Some programs write the items in the other order than their representations.
            let is_in_order = self.holds(one, first)? && self.holds(two, second)?;
            if !is_in_order && self.holds(one, second)? && self.holds(two, first)? {
                (first, second) = (second, first);
            }
            frame(second, two)?.after(inverse(frame(first, one)?))
        } else {
            frame(operator, two)?
        };
        placement(if evidence(two, one) > evidence(one, two) { inverse(forward) } else { forward })
    }

    /// The mapped items of a parent that place no use yet, by the representation that they map.
    fn spare<'a>(
        &mut self,
        parent: Instance<'a>,
    ) -> Result<FxHashMap<TupleRef, VecDeque<Mapped<'a>>>> {
        let mut spare = FxHashMap::<_, VecDeque<_>>::default();
        for holder in self.shapes(parent)?.iter().map(|&shape| parent.source.instance(shape)) {
            for item in holder.children("items")? {
                if let Some(map) = item.optional("mapping_source")?
                    && let Some(shape) = map.optional("mapped_representation")?
                    && !self.taken.contains(&item.tuple)
                {
                    spare.entry(shape.tuple).or_default().push_back((item, holder));
                }
            }
        }
        Ok(spare)
    }

    /// A definition's representations, and those that are joined to them without a transformation.
    fn shapes(&mut self, definition: Instance<'_>) -> Result<Rc<[TupleRef]>> {
        if let Some(shapes) = self.shapes.get(&definition.tuple) {
            return Ok(Rc::clone(shapes));
        }
        let (mut shapes, mut seen) = (Vec::new(), FxHashSet::default());
        for own in representations(definition)? {
            shapes.push(own.tuple);
            for (near, far) in [("rep_1", "rep_2"), ("rep_2", "rep_1")] {
                for link in own.referrers("Step_shape_representation_relationship", near)? {
                    if link.optional("transformation_operator")?.is_none() {
                        shapes.extend(link.optional(far)?.map(|other| other.tuple));
                    }
                }
            }
        }
        shapes.retain(|&shape| seen.insert(shape));
        Ok(Rc::clone(self.shapes.entry(definition.tuple).or_insert(shapes.into())))
    }

    fn holds(&mut self, representation: Instance<'_>, item: Instance<'_>) -> Result<bool> {
        if let Some(items) = self.items.get(&representation.tuple) {
            return Ok(items.contains(&item.tuple));
        }
        let items = representation.children("items")?.iter().map(|item| item.tuple).collect();
        Ok(self.items.entry(representation.tuple).or_insert(items).contains(&item.tuple))
    }
}

/// The shape representations of a definition or a use.
fn representations(owner: Instance<'_>) -> Result<Vec<Instance<'_>>> {
    let mut found = Vec::new();
    for shape in owner.referrers("Step_product_definition_shape", "definition")? {
        for link in shape.referrers("Step_shape_definition_representation", "definition")? {
            found.extend(link.optional("used_representation")?);
        }
    }
    Ok(found)
}

fn mapped((item, holder): Mapped<'_>) -> Result<Placement> {
    let map = item.child("mapping_source")?;
    let origin = frame(map.child("mapping_origin")?, map.child("mapped_representation")?)?;
    placement(frame(item.child("mapping_target")?, holder)?.after(inverse(origin)))
}

fn placement(frame: Frame) -> Result<Placement> {
    Placement { rows: frame.rows() }.finite()
}

/// The inverse of a frame whose axes are square to each other, and equally long.
fn inverse(frame: Frame) -> Frame {
    let square = frame.x.x.powi(2) + frame.x.y.powi(2) + frame.x.z.powi(2);
    let is_rigid = (square - 1.0).abs() < 1e-12;
    if is_rigid {
        frame.inverse()
    } else {
        Frame::scaling([1.0 / square; 3]).after(frame.inverse())
    }
}

/// The frame of an axis placement or a transformation operator, in the units of a representation.
fn frame(item: Instance<'_>, representation: Instance<'_>) -> Result<Frame> {
    let millimetres = length_unit(representation)?;
    let origin = |name| item.child(name)?.point().map(|point| point * millimetres);
    let direction = |name| item.direction_by(name, "direction_ratios");
    if item.is_a("Step_placement") {
        let z = direction("axis")?.unwrap_or(Z);
        return Ok(Frame::around(origin("location")?, z, direction("ref_direction")?));
    } else if !item.is_a("Step_cartesian_transformation_operator") {
        return Err(item.uncovered());
    }
    let z = direction("axis3")?.unwrap_or(Z);
    let frame = Frame::around(origin("local_origin")?, z, direction("axis1")?);
    let scaling = Frame::scaling([item.number_or("scale", 1.0)?; 3]);
    Ok(frame.with_y_toward(direction("axis2")?).after(scaling))
}

/// A representation's unit of length in millimetres, which is 1 if it has none.
fn length_unit(representation: Instance<'_>) -> Result<f64> {
    let Some(context) = representation.optional("context_of_items")? else { return Ok(1.0) };
    let units = context.children("units")?;
    units.into_iter().find(|unit| unit.is_a("Step_length_unit")).map_or(Ok(1.0), millimetres)
}

fn millimetres(unit: Instance<'_>) -> Result<f64> {
    if let Some(measure) = unit.optional("conversion_factor")? {
        let base = unit.source.nested(|| millimetres(measure.child("unit_component")?))?;
        return Ok(measure.size("value_component")? * base);
    } else if !unit.is_a("Step_si_unit") {
        return Err(unit.uncovered());
    }
    Ok(prefix(&unit.word("prefix")?) * MILLIMETRES_IN_A_METRE)
}
