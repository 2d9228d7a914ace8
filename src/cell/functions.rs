//! The functions of XQUEL on cell complexes, in which top cells are numbered from 1.

use std::sync::Arc;

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use xquel_storage::Reader;

use super::complex::CellComplex;
use super::store::{read, stored_bytes};
use super::surface::ring;
use crate::error::error;
use crate::query::{Calls, Declaration, Kind, Library, Signature};
use crate::{Result, TupleRef, Value, ValueRef};

const NAMES: [&str; 6] = ["cells", "locate", "adjacent", "stored_bytes", "corners", "ccpv"];

/// How many complexes a run keeps recovered.
const REMEMBERED_COMPLEXES: usize = 16;

/// The complex that was recovered last, by its digest, so that a series of statements recovers it once.
type Latest = Arc<Mutex<Option<(u128, CellComplex)>>>;

#[derive(Default)]
pub(crate) struct CellLibrary(Latest);

struct CellCalls {
    latest: Latest,
    recovered: FxHashMap<TupleRef, CellComplex>,
}

impl Library for CellLibrary {
    fn names(&self) -> &'static [&'static str] {
        &NAMES
    }

    fn declaration(&self, name: &str) -> Declaration {
        let point = Kind::list(Kind::Float);
        let (argument, result) = match name {
            "stored_bytes" => (None, Kind::Int),
            "cells" => (Some(Kind::Int), Kind::Int),
            "locate" => (Some(point), Kind::list(Kind::Int)),
            "corners" => (Some(Kind::Int), Kind::list(point)),
            _ => (Some(Kind::Int), Kind::list(Kind::Int)),
        };
        let parameters = Vec::from_iter([Kind::TUPLE].into_iter().chain(argument));
        let required = parameters.len();
        Declaration { signature: Signature::new(parameters, required), result, bounded_by: None }
    }

    fn start(&self) -> Box<dyn Calls> {
        Box::new(CellCalls { latest: Arc::clone(&self.0), recovered: FxHashMap::default() })
    }
}

impl Calls for CellCalls {
    fn call(&mut self, name: &str, reader: &mut Reader, arguments: &[Value]) -> Result<Value> {
        let first = arguments[0].view();
        let refusal = || error!(Type, "{name} takes a Cell_complex, but this is {}", first.kind());
        let tuple = first.as_tuple().ok_or_else(refusal)?;
        let Some(argument) = arguments.get(1) else {
            read(reader, tuple)?;
            return Ok(Value::Int(stored_bytes(reader, tuple)? as i64));
        };
        answer(name, &self.complex(reader, tuple)?, argument.view())
    }
}

impl CellCalls {
    fn complex(&mut self, reader: &mut Reader, tuple: TupleRef) -> Result<CellComplex> {
        if let Some(complex) = self.recovered.get(&tuple) {
            return Ok(complex.clone());
        }
        let packed = read(reader, tuple)?;
        let (digest, latest) = (packed.digest(), self.latest.lock().clone());
        let complex = match latest {
            Some((known, complex)) if known == digest => complex,
            _ => packed
                .unpack(reader.interrupt())
                .map_err(|error| error.within(reader.catalog().label(tuple)))?,
        };
        *self.latest.lock() = Some((digest, complex.clone()));
        if self.recovered.len() == REMEMBERED_COMPLEXES {
            self.recovered.clear();
        }
        self.recovered.insert(tuple, complex.clone());
        Ok(complex)
    }
}

fn answer(name: &str, complex: &CellComplex, argument: ValueRef<'_>) -> Result<Value> {
    let numbered = |tops: Vec<usize>| tops.into_iter().map(|top| top as i64 + 1).collect();
    if name == "locate" {
        let point: Option<Vec<_>> =
            argument.as_list().and_then(|list| list.iter().map(ValueRef::as_float).collect());
        let point = point.ok_or_else(|| error!(Type, "a point is a list of numbers"))?;
        return complex.locate(&point).map(numbered);
    }
    let number = argument.as_int().ok_or_else(|| error!(Type, "{name} takes a whole number"))?;
    let place = usize::try_from(number).ok();
    if name == "cells" {
        let dimension =
            place.ok_or_else(|| error!(Arithmetic, "a dimension is 0 or more, not {number}"))?;
        return Ok(Value::Int(complex.cells(dimension).len() as i64));
    }
    let value = place.and_then(|place| place.checked_sub(1)).and_then(|top| match name {
        "adjacent" => complex.adjacent(top).map(numbered),
        "ccpv" => Some(complex.cell_vector(top)?.0.into_iter().map(i64::from).collect()),
        _ => corners(complex, top),
    });
    let count = complex.top_cells().len();
    value.ok_or_else(|| error!(Arithmetic, "there is no top cell {number}; they are 1 to {count}"))
}

/// The points of a top cell, which for a polygon are in the order of its winding.
fn corners(complex: &CellComplex, top: usize) -> Option<Value> {
    let (cell, vectors) = (complex.top_cell(top)?, complex.vectors());
    let corners = match cell.dimension() {
        2 => ring(cell, vectors.windings[top]),
        _ => cell.corners().to_vec(),
    };
    Some(corners.into_iter().map(|vertex| vectors.points.at(vertex).to_vec()).collect())
}
