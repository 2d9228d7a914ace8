//! Arithmetic in 64 bits. Overflow and division by zero are errors, and no result is infinite or NaN.

use std::fmt::Display;

use xquel_grammar::Arithmetic;

use crate::error::error;
use crate::{Error, Result, Value, ValueRef};

pub(super) fn apply(
    left: ValueRef<'_>,
    operator: Arithmetic,
    right: ValueRef<'_>,
) -> Result<Value> {
    let (left, right, symbol) = (left.plain(), right.plain(), operator.symbol());
    if left.is_null() || right.is_null() {
        return Ok(Value::Null);
    }
    let (x, y) = (number(left)?, number(right)?);
    if operator == Arithmetic::Divide && y == 0.0
        || operator == Arithmetic::Power && x == 0.0 && y < 0.0
    {
        return Err(division_by_zero());
    }
    if let (ValueRef::Int(left), ValueRef::Int(right), false) =
        (left, right, operator == Arithmetic::Power)
    {
        return checked(
            on_integers(left, operator, right),
            format_args!("{left} {symbol} {right}"),
        );
    }
    finite(on_floats(x, operator, y), format_args!("{x:?} {symbol} {y:?}"))
}

/// Any operator but `**`. It gives nothing on overflow or division by zero.
#[inline]
pub(super) fn on_integers(left: i64, operator: Arithmetic, right: i64) -> Option<i64> {
    match operator {
        Arithmetic::Add => left.checked_add(right),
        Arithmetic::Subtract => left.checked_sub(right),
        Arithmetic::Multiply => left.checked_mul(right),
        _ => left.checked_div(right),
    }
}

#[inline]
pub(super) fn on_floats(x: f64, operator: Arithmetic, y: f64) -> f64 {
    match operator {
        Arithmetic::Add => x + y,
        Arithmetic::Subtract => x - y,
        Arithmetic::Multiply => x * y,
        Arithmetic::Divide => x / y,
        Arithmetic::Power => x.powf(y),
    }
}

pub(super) fn negate(value: ValueRef<'_>) -> Result<Value> {
    match value.plain() {
        ValueRef::Null => Ok(Value::Null),
        ValueRef::Int(integer) => checked(integer.checked_neg(), format_args!("-({integer})")),
        value => Ok(Value::Float(-number(value)?)),
    }
}

pub(super) fn number(value: ValueRef<'_>) -> Result<f64> {
    value.as_float().ok_or_else(|| error!(Type, "expected a number, but this is {}", value.kind()))
}

/// The value as an integer, if it is one or is a float that equals one.
pub(super) fn whole_number(value: ValueRef<'_>) -> Option<i64> {
    match value.plain() {
        ValueRef::Int(integer) => Some(integer),
        ValueRef::Float(float) if float.fract() == 0.0 => i64::try_from(float as i128).ok(),
        _ => None,
    }
}

pub(super) fn checked(integer: Option<i64>, computation: impl Display) -> Result<Value> {
    integer.map(Value::Int).ok_or_else(|| error!(Arithmetic, "integer overflow in {computation}"))
}

pub(super) fn finite(float: f64, computation: impl Display) -> Result<Value> {
    match float {
        _ if float.is_finite() => Ok(Value::Float(float)),
        _ if float.is_nan() => Err(error!(Arithmetic, "{computation} is not a real number")),
        _ => Err(error!(Arithmetic, "float overflow in {computation}")),
    }
}

pub(super) fn division_by_zero() -> Error {
    error!(Arithmetic, "division by zero")
}
