//! The arguments of one node, by name and type.
//!
//! Invariant: every number that is handed out is finite.

use crate::error::error;
use crate::solid::shape::{Resolution, bounded_count};
use crate::{Result, Value, ValueRef};

/// OpenSCAD's least `$fa` and `$fs`.
const MIN_FRAGMENT: f64 = 0.01;
/// The names under which the first argument may go without one.
const LEADING: [&str; 3] = ["m", "size", "r"];

pub(super) struct Arguments<'a>(Vec<(&'a str, Value)>);

impl<'a> Arguments<'a> {
    pub fn new(arguments: Vec<(&'a str, Value)>) -> Self {
        Self(arguments)
    }

    /// Fails if the meaning of an argument depends on its place, which would be a guess.
    pub fn require_names(&self) -> Result<()> {
        match self.0.iter().skip(1).position(|(name, _)| name.is_empty()) {
            Some(place) => Err(error!(File, "argument {} has no name", place + 2)),
            None => Ok(()),
        }
    }

    /// An argument, unless it is missing or `undef`.
    pub fn get(&self, name: &str) -> Option<&Value> {
        let named = |name| self.0.iter().find(|(given, _)| *given == name);
        let (_, value) = named(name).or_else(|| named("").filter(|_| LEADING.contains(&name)))?;
        Some(value).filter(|value| !value.is_null())
    }

    /// Whether a size is infinite, which OpenSCAD takes for no size.
    pub fn has_infinite_size(&self) -> bool {
        let sizes = ["size", "h", "r", "r1", "r2"].into_iter().filter_map(|name| self.get(name));
        sizes.map(Value::view).any(|size| any_number(size, f64::is_infinite))
    }

    pub fn required(&self, name: &str) -> Result<&Value> {
        let value = self.get(name).ok_or_else(|| error!(File, "{name} is missing"))?;
        if any_number(value.view(), |number| !number.is_finite()) {
            return Err(error!(File, "{name} has a number that is not finite"));
        }
        Ok(value)
    }

    pub fn number(&self, name: &str) -> Result<f64> {
        let number = self.required(name)?.view().as_float();
        number.ok_or_else(|| error!(File, "{name} must be a number"))
    }

    pub fn number_or(&self, name: &str, default: f64) -> Result<f64> {
        self.get(name).map_or(Ok(default), |_| self.number(name))
    }

    /// A list of numbers, or one number for them all.
    pub fn numbers<const N: usize>(&self, name: &str) -> Result<[f64; N]> {
        let value = self.required(name)?.view();
        let numbers = value.as_float().map(|number| [number; N]).or_else(|| numbers(value));
        numbers.ok_or_else(|| error!(File, "{name} must be a list of {N} numbers"))
    }

    pub fn matrix(&self) -> Result<Vec<[f64; 4]>> {
        let rows = self.required("m")?.view().as_list();
        let rows = rows.and_then(|rows| rows.iter().map(numbers).collect());
        rows.ok_or_else(|| error!(File, "the rows of a matrix must have 4 numbers"))
    }

    pub fn flag(&self, name: &str) -> bool {
        self.get(name).is_some_and(|value| is_set(value.view()))
    }

    /// A list of flags, or one flag for them all.
    pub fn flags(&self, name: &str) -> [bool; 3] {
        match self.get(name).and_then(|value| value.view().as_list()) {
            Some(list) => std::array::from_fn(|place| list.get(place).is_some_and(is_set)),
            None => [self.flag(name); 3],
        }
    }

    pub fn resolution(&self) -> Result<Resolution> {
        let fixed = self.number_or("$fn", 0.0)?;
        if fixed > 0.0 {
            return bounded_count(fixed.max(3.0)).map(Resolution::Fixed);
        }
        Ok(Resolution::Adaptive {
            degrees: self.number_or("$fa", 12.0)?.max(MIN_FRAGMENT),
            length: self.number_or("$fs", 2.0)?.max(MIN_FRAGMENT),
        })
    }

    /// The segments of a circle of this radius.
    pub fn segments(&self, radius: f64) -> Result<Value> {
        Ok(Value::Int(self.resolution()?.segments(radius)? as i64))
    }
}

fn numbers<const N: usize>(list: ValueRef<'_>) -> Option<[f64; N]> {
    list.as_list()?.iter().map(ValueRef::as_float).collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn is_set(value: ValueRef<'_>) -> bool {
    value.as_bool().unwrap_or_else(|| value.as_float().is_some_and(|number| number != 0.0))
}

fn any_number(value: ValueRef<'_>, test: fn(f64) -> bool) -> bool {
    match value.as_list() {
        Some(list) => list.iter().any(|item| any_number(item, test)),
        None => value.as_float().is_some_and(test),
    }
}
