//! The solid functions of XQUEL.
//!
//! A solid value is a recipe, not a mesh: a list of a tuple and the planes that cut it, each
//! `[nx, ny, nz, d]`. So it is small, can be stored and printed, and follows edits of its tuple.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xquel_storage::{Collation, Reader, write_key};

use super::ifc::is_product;
use super::{Cache, Evaluator, Solid};
use crate::error::error;
use crate::query::{Calls, Declaration, Kind, Library, Signature};
use crate::{Error, Result, TupleRef, Value, ValueRef};

const NAMES: [&str; 9] =
    ["volume", "area", "centroid", "bounds", "inertia", "overlap", "solid", "below", "above"];

/// How many cut solids a run remembers, so that several measures of one cut it once.
const REMEMBERED_CUTS: usize = 64;

pub(crate) struct SolidLibrary(pub Arc<Cache>);

struct SolidCalls {
    evaluator: Evaluator,
    cuts: FxHashMap<Vec<u8>, Solid>,
}

/// A solid value, read: a part or a shape, and planes below which it is kept.
struct Recipe {
    tuple: TupleRef,
    planes: Vec<[f64; 4]>,
}

impl Library for SolidLibrary {
    fn names(&self) -> &'static [&'static str] {
        &NAMES
    }

    fn declaration(&self, name: &str) -> Declaration {
        let vector = Kind::list(Kind::Float);
        let (parameters, result) = match name {
            "volume" | "area" => (vec![Kind::Any], Kind::Float),
            "centroid" => (vec![Kind::Any], vector),
            "bounds" | "inertia" => (vec![Kind::Any], Kind::list(vector)),
            "overlap" => (vec![Kind::Any, Kind::Any], Kind::Float),
            "solid" => (vec![Kind::Any], Kind::list(Kind::Any)),
            _ => (vec![Kind::Any, vector, Kind::Number], Kind::list(Kind::Any)),
        };
        let required = parameters.len();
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
        if let "solid" | "below" | "above" = name {
            let mut recipe = Recipe::of(arguments[0].view())?;
            // What has no solid is refused here, though nothing is computed until it is measured.
            if !is_product(reader, recipe.tuple) {
                self.evaluator.graph.node(reader, recipe.tuple)?;
            }
            if let [_, normal, distance] = arguments {
                let sign = if name == "below" { 1.0 } else { -1.0 };
                recipe
                    .planes
                    .push(plane(normal.view(), distance.view())?.map(|number| sign * number + 0.0));
            }
            return Ok([recipe.tuple.into()]
                .into_iter()
                .chain(recipe.planes.into_iter().map(Value::from))
                .collect());
        }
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
}

impl SolidCalls {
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

impl Evaluator {
    /// The solid of a part, a shape or a solid value, or nothing for null. That of a product is as
    /// much as can be built.
    pub fn value(&mut self, reader: &mut Reader, value: ValueRef<'_>) -> Result<Option<Solid>> {
        if value.is_null() {
            return Ok(None);
        }
        let Recipe { tuple, planes } = Recipe::of(value)?;
        let mut solid = if is_product(reader, tuple) {
            self.products.partial(reader, tuple)?
        } else {
            self.solid(reader, tuple)?
        };
        for [x, y, z, distance] in planes {
            reader.interrupt().check()?;
            solid = solid.below([x, y, z], distance)?;
        }
        Ok(Some(solid))
    }
}

impl Recipe {
    fn of(value: ValueRef<'_>) -> Result<Self> {
        let listed = || {
            let items = value.as_list()?;
            Some(Self {
                tuple: items.get(0)?.as_tuple()?,
                planes: items.iter().skip(1).map(numbers).collect::<Option<_>>()?,
            })
        };
        let recipe =
            value.as_tuple().map(|tuple| Self { tuple, planes: Vec::new() }).or_else(listed);
        recipe.ok_or_else(|| {
            error!(Type, "expected a part, a shape or a solid value, but this is {}", value.kind())
        })
    }
}

fn plane(normal: ValueRef<'_>, distance: ValueRef<'_>) -> Result<[f64; 4]> {
    let wrong = |what| -> Error { error!(Type, "a plane's {what}") };
    let [x, y, z] = numbers(normal)
        .filter(|normal| *normal != [0.0; 3])
        .ok_or_else(|| wrong("normal is three numbers, not all 0"))?;
    Ok([x, y, z, distance.as_float().ok_or_else(|| wrong("distance is a number"))?])
}

fn numbers<const N: usize>(value: ValueRef<'_>) -> Option<[f64; N]> {
    value.as_list()?.iter().map(ValueRef::as_float).collect::<Option<Vec<_>>>()?.try_into().ok()
}
