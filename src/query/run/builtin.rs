//! The built-in functions of values.

use std::fmt::{self, Write};

use xquel_storage::{Catalog, MAX_TUPLE_BYTES, Type};

use super::arithmetic::{checked, division_by_zero, finite, number, whole_number};
use crate::error::error;
use crate::literal::Plain;
use crate::query::{Builtin, name_of};
use crate::{Result, Value, ValueRef};

/// Text that a tuple could hold. References are written with their relation's name, and so may grow a lot.
#[derive(Default)]
struct Joined(String);

impl Write for Joined {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let fits = self.0.len() + text.len() <= MAX_TUPLE_BYTES;
        if fits { self.0.write_str(text) } else { Err(fmt::Error) }
    }
}

/// Applies a function to as many arguments as its signature allows.
pub(super) fn apply(function: Builtin, arguments: &[Value], catalog: &Catalog) -> Result<Value> {
    match (function, &arguments[0]) {
        (Builtin::Typename, Value::Typed(typed)) => return Ok(typed.name().into()),
        (Builtin::Typename, _) => return Ok(Value::Null),
        (Builtin::Typed, name) if !name.is_null() => {
            return Ok(Value::typed(text(name.view())?, arguments[1].clone()));
        }
        _ if arguments.iter().any(Value::is_null) => return Ok(Value::Null),
        _ => {}
    }
    let (first, second) =
        (arguments[0].view().plain(), arguments.get(1).map(|value| value.view().plain()));
    match function {
        Builtin::Int(bytes) => convert(&Type::Int(bytes), first),
        Builtin::Float(bytes) => convert(&Type::Float(bytes), first),
        Builtin::Ascii | Builtin::Concat => {
            let mut joined = Joined::default();
            for argument in arguments {
                write!(joined, "{}", Plain::new(catalog, argument.view())).map_err(|_| {
                    error!(Limit, "the text would be longer than {} MiB", MAX_TUPLE_BYTES >> 20)
                })?;
            }
            Ok(joined.0.into())
        }
        Builtin::Lower => Ok(text(first)?.to_lowercase().into()),
        Builtin::Upper => Ok(text(first)?.to_uppercase().into()),
        Builtin::Trim => Ok(text(first)?.trim_end_matches(' ').into()),
        Builtin::Length => {
            let length = first.as_bytes().map_or_else(
                || text(first).map(|text| text.chars().count()),
                |bytes| Ok(bytes.len()),
            );
            Ok(Value::Int(length? as i64))
        }
        Builtin::Series => series(arguments),
        Builtin::Substr => substring(text(first)?, &arguments[1..]),
        Builtin::Relation => {
            Ok(first.as_tuple().map(|tuple| catalog.name(tuple.relation())).into())
        }
        _ => numeric(function, first, second),
    }
}

fn numeric(function: Builtin, first: ValueRef<'_>, second: Option<ValueRef<'_>>) -> Result<Value> {
    let (x, y) = (number(first)?, second.map(number).transpose()?);
    let result = match (function, first, second) {
        (Builtin::Abs, ValueRef::Int(integer), _) => {
            return checked(integer.checked_abs(), format_args!("abs({integer})"));
        }
        (Builtin::Floor | Builtin::Ceil | Builtin::Round, ValueRef::Int(integer), None) => {
            return Ok(Value::Int(integer));
        }
        (Builtin::Round, _, Some(places)) => return round(first, integer(places)?),
        (Builtin::Mod, ..) if y == Some(0.0) => return Err(division_by_zero()),
        (Builtin::Mod, ValueRef::Int(left), Some(ValueRef::Int(right))) => {
            return Ok(Value::Int(left.wrapping_rem(right)));
        }
        (Builtin::Mod, ..) => x % y.unwrap_or(1.0),
        (Builtin::Abs, ..) => x.abs(),
        (Builtin::Sqrt, ..) => x.sqrt(),
        (Builtin::Exp, ..) => x.exp(),
        (Builtin::Log, ..) if x == 0.0 => f64::NAN,
        (Builtin::Log, ..) => x.ln(),
        (Builtin::Sin, ..) => x.sin(),
        (Builtin::Cos, ..) => x.cos(),
        (Builtin::Tan, ..) => x.tan(),
        (Builtin::Atan, ..) => y.map_or(x.atan(), |y| x.atan2(y)),
        (Builtin::Floor, ..) => x.floor(),
        (Builtin::Ceil, ..) => x.ceil(),
        _ => x.round(),
    };
    finite(result, format_args!("{}({x:?})", name_of(&Builtin::NAMED, function)))
}

/// Rounds to some decimal places, or for a negative number of them to tens, hundreds and so on.
/// Halves go away from zero.
fn round(value: ValueRef<'_>, places: i64) -> Result<Value> {
    if let ValueRef::Int(integer) = value {
        let unit = 10_i128.pow(places.clamp(-20, 0).unsigned_abs() as u32);
        let rounded =
            (i128::from(integer) + i128::from(integer.signum()) * (unit / 2)) / unit * unit;
        return checked(rounded.try_into().ok(), "round");
    }
    let (float, scale) = (number(value)?, 10_f64.powi(places.saturating_abs().min(308) as i32));
    match float * scale {
        _ if places < 0 => finite((float / scale).round() * scale, "round"),
        // Beyond 2^52 a float has no fraction to round.
        scaled if scaled.abs() < 4.5e15 => Ok(Value::Float(scaled.round() / scale)),
        _ => Ok(Value::Float(float)),
    }
}

/// A number, a truth value or the text of a number, as an attribute of type `ty` would hold it.
fn convert(ty: &Type, value: ValueRef<'_>) -> Result<Value> {
    let value = match value {
        ValueRef::Bool(truth) => Value::Int(truth.into()),
        ValueRef::Text(text) => (text.trim().parse().map(Value::Int).ok())
            .or_else(|| text.trim().parse().map(Value::Float).ok())
            .ok_or_else(|| error!(Type, "{text:?} is not a number"))?,
        value => number(value).map(|_| value.to_value())?,
    };
    ty.convert(value).map_err(|cause| error!(Arithmetic, "overflow: {cause}"))
}

/// The characters from a place, counted from 1, to the end or for a length.
fn substring(text: &str, bounds: &[Value]) -> Result<Value> {
    let start = integer(bounds[0].view())?;
    let length = bounds.get(1).map_or(Ok(i64::MAX), |length| integer(length.view()))?;
    if length < 0 {
        return Err(error!(Arithmetic, "substr cannot take {length} characters"));
    }
    let count = start.saturating_add(length).saturating_sub(start.max(1)).max(0);
    Ok(text.chars().skip(start.max(1) as usize - 1).take(count as usize).collect::<String>().into())
}

/// The whole numbers from the first argument to the second, a step apart.
fn series(arguments: &[Value]) -> Result<Value> {
    const MAX_LENGTH: i128 = 10_000_000;
    let argument =
        |place| arguments.get(place).map_or(Ok(1), |it: &Value| integer(it.view())).map(i128::from);
    let (first, last, step) = (argument(0)?, argument(1)?, argument(2)?);
    if step == 0 {
        return Err(error!(Arithmetic, "the step of a series cannot be 0"));
    }
    let length = ((last - first + step) / step).max(0);
    if length > MAX_LENGTH {
        return Err(error!(Limit, "a series can have {MAX_LENGTH} numbers, and this has {length}"));
    }
    Ok((0..length).map(|place| Value::Int((first + place * step) as i64)).collect())
}

fn integer(value: ValueRef<'_>) -> Result<i64> {
    whole_number(value)
        .ok_or_else(|| error!(Type, "expected a whole number, but this is {}", value.kind()))
}

fn text(value: ValueRef<'_>) -> Result<&str> {
    value.as_str().ok_or_else(|| error!(Type, "expected text, but this is {}", value.kind()))
}
