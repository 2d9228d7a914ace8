//! The functions of XQUEL on solids and on the placements of product trees.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xquel_storage::{Collation, Reader, write_key};

use super::ifc::is_product;
use super::recipe::{Recipe, Step};
use super::{Cache, Evaluator, Solid};
use crate::error::error;
use crate::product::Placement;
use crate::product::node::Node;
use crate::product::placement::array;
use crate::query::{Calls, Declaration, Kind, Library, Signature};
use crate::{Error, Result, Value, ValueRef};

const NAMES: [&str; 13] = [
    "volume",
    "area",
    "centroid",
    "bounds",
    "inertia",
    "overlap",
    "solid",
    "below",
    "above",
    "placed",
    "placement",
    "placements",
    "origin",
];

/// How many cut solids a run remembers, so that several measures of one cut it once.
const REMEMBERED_CUTS: usize = 64;

pub(crate) struct SolidLibrary(pub Arc<Cache>);

struct SolidCalls {
    evaluator: Evaluator,
    cuts: FxHashMap<Vec<u8>, Solid>,
}

impl Library for SolidLibrary {
    fn names(&self) -> &'static [&'static str] {
        &NAMES
    }

    fn declaration(&self, name: &str) -> Declaration {
        let vector = Kind::list(Kind::Float);
        let matrix = Kind::list(vector.clone());
        let (parameters, result) = match name {
            "volume" | "area" => (vec![Kind::Any], Kind::Float),
            "centroid" => (vec![Kind::Any], vector),
            "bounds" | "inertia" => (vec![Kind::Any], matrix),
            "overlap" => (vec![Kind::Any, Kind::Any], Kind::Float),
            "solid" => (vec![Kind::Any], Kind::list(Kind::Any)),
            "placed" => (vec![Kind::Any, matrix], Kind::list(Kind::Any)),
            "placement" => (vec![vector.clone(), vector], matrix),
            "placements" => (vec![Kind::TUPLE, Kind::TUPLE], Kind::list(matrix)),
            "origin" => (vec![matrix], vector),
            _ => (vec![Kind::Any, vector, Kind::Number], Kind::list(Kind::Any)),
        };
        let required = if name == "placement" { 1 } else { parameters.len() };
        Declaration {
            signature: Signature::new(parameters, required),
            result,
            bounded_by: (name == "overlap").then_some("bounds"),
        }
    }

    fn start(&self) -> Box<dyn Calls> {
        Box::new(SolidCalls {
            evaluator: Evaluator::new(Arc::clone(&self.0)),
            cuts: FxHashMap::default(),
        })
    }
}

impl Calls for SolidCalls {
    fn call(&mut self, name: &str, reader: &mut Reader, arguments: &[Value]) -> Result<Value> {
        match name {
            "solid" | "below" | "above" | "placed" => self.derive(name, reader, arguments),
            "placement" => placement(arguments),
            "placements" => self.placements(reader, arguments),
            "origin" => Ok(Placement::of(arguments[0].view())?.origin().into()),
            _ => self.measure(name, reader, arguments),
        }
    }

    fn warning(&self) -> Option<String> {
        let faults = self.evaluator.products.faults()?;
        Some(format!("products with geometry that cannot be built have null measures: {faults}"))
    }
}

impl SolidCalls {
    /// A solid value with one more step.
    fn derive(&mut self, name: &str, reader: &mut Reader, arguments: &[Value]) -> Result<Value> {
        let mut recipe = Recipe::of(arguments[0].view())?;
        // A part that has no solid is refused here, though nothing is computed until it is measured.
        if !is_product(reader, recipe.tuple) && Node::of(reader, recipe.tuple).is_none() {
            self.evaluator.node(reader, recipe.tuple)?;
        }
        match arguments {
            [_, placement] => recipe.steps.push(Step::Place(Placement::of(placement.view())?)),
            [_, normal, distance] => {
                let sign = if name == "below" { 1.0 } else { -1.0 };
                let plane = plane(normal.view(), distance.view())?;
                recipe.steps.push(Step::Below(plane.map(|number| sign * number + 0.0)));
            }
            _ => {}
        }
        Ok(recipe.into_value())
    }

    fn placements(&mut self, reader: &mut Reader, arguments: &[Value]) -> Result<Value> {
        let mut node = |value: &Value| {
            let wrong = || error!(Type, "expected a node, but this is {}", value.view().kind());
            Node::require(reader, value.view().as_tuple().ok_or_else(wrong)?)
        };
        let (root, node) = (node(&arguments[0])?, node(&arguments[1])?);
        let placements = self.evaluator.trees.forest.placements(reader, root, node)?;
        placements.iter().map(|placement| placement.finite()).collect()
    }

    fn measure(&mut self, name: &str, reader: &mut Reader, arguments: &[Value]) -> Result<Value> {
        let Some(solid) = self.measurable(reader, arguments[0].view())? else {
            return Ok(Value::Null);
        };
        Ok(match name {
            "area" => solid.area().into(),
            "bounds" => solid.bounds().into(),
            _ if !solid.is_closed() => Value::Null,
            "volume" => solid.volume().into(),
            "centroid" => solid.centroid().into(),
            "inertia" => solid.inertia().into(),
            _ => {
                let other = self.measurable(reader, arguments[1].view())?.filter(Solid::is_closed);
                other.map(|other| solid.overlap(&other)).transpose()?.into()
            }
        })
    }

    /// The solid of a value, unless it is of a product whose figures would be wrong.
    fn measurable(&mut self, reader: &mut Reader, value: ValueRef<'_>) -> Result<Option<Solid>> {
        let tuple = Recipe::of(value)?.tuple;
        if is_product(reader, tuple) && !self.evaluator.products.is_whole(reader, tuple)? {
            return Ok(None);
        }
        self.solid(reader, value).map(Some)
    }

    fn solid(&mut self, reader: &mut Reader, value: ValueRef<'_>) -> Result<Solid> {
        if let Some(tuple) = value.as_tuple() {
            return self.evaluator.solid(reader, tuple);
        }
        let mut key = Vec::new();
        write_key(value, Collation::Exact, &mut key);
        if let Some(solid) = self.cuts.get(&key) {
            return Ok(solid.clone());
        }
        let solid = self.evaluator.value(reader, value)?.unwrap_or_default();
        if self.cuts.len() == REMEMBERED_CUTS {
            self.cuts.clear();
        }
        self.cuts.insert(key, solid.clone());
        Ok(solid)
    }
}

fn placement(arguments: &[Value]) -> Result<Value> {
    let vector = |value: &Value| {
        let wrong = || error!(Type, "a placement's origin and its angles are three numbers each");
        array(value.view(), ValueRef::as_float).ok_or_else(wrong)
    };
    let degrees = arguments.get(1).map(vector).transpose()?.unwrap_or_default();
    Ok(Placement::new(vector(&arguments[0])?, degrees).into())
}

fn plane(normal: ValueRef<'_>, distance: ValueRef<'_>) -> Result<[f64; 4]> {
    let wrong = |what| -> Error { error!(Type, "a plane's {what}") };
    let [x, y, z] = array(normal, ValueRef::as_float)
        .filter(|normal| *normal != [0.0; 3])
        .ok_or_else(|| wrong("normal is three numbers, not all 0"))?;
    Ok([x, y, z, distance.as_float().ok_or_else(|| wrong("distance is a number"))?])
}
