//! `--param NAME=VALUE`: which type a value has, going by how it is written. None is ever evaluated.

use std::str::FromStr;

use serde_json::Value as Json;
use xquel::{Database, Params, Schema, Value};

/// One `--param`.
#[derive(Clone)]
pub struct Parameter {
    /// As it was given.
    pub argument: String,
    name: String,
    value: Value,
    /// The relation and Tid that the value names instead, whenever there is such a relation.
    tuple: Option<(String, u64)>,
}

impl FromStr for Parameter {
    type Err = &'static str;

    fn from_str(argument: &str) -> Result<Self, Self::Err> {
        let (name, text) = argument.split_once('=').ok_or("write it as NAME=VALUE")?;
        let name = name.strip_prefix('$').unwrap_or(name);
        if name.is_empty() {
            return Err("the name is missing");
        }
        let tuple =
            text.rsplit_once('#').and_then(|(name, tid)| Some((name.into(), canonical(tid)?)));
        Ok(Self { argument: argument.into(), name: name.into(), value: value(text), tuple })
    }
}

impl Parameter {
    fn reference(&self, schema: &Schema) -> Option<Value> {
        let (relation, tid) = self.tuple.as_ref()?;
        schema.tuple(relation, *tid).ok().map(Value::Ref)
    }
}

/// The values as of now: an earlier piece may have made the relation that one of them names.
pub fn bind(parameters: &[Parameter], database: &Database) -> xquel::Result<Params> {
    parameters.iter().try_fold(Params::new(), |params, parameter| {
        let value = parameter.reference(&database.schema()?);
        Ok(params.set(parameter.name.clone(), value.unwrap_or_else(|| parameter.value.clone())))
    })
}

fn value(text: &str) -> Value {
    if let Some(quoted) = text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
        return quoted.replace("''", "'").into();
    }
    let typed = match serde_json::from_str(text) {
        Ok(list @ Json::Array(_)) => from_json(list),
        _ if text.trim() != text => None,
        // A run of digits too long for an integer is a serial number, which a float would round.
        Ok(Json::Number(_)) if !text.contains(['.', 'e', 'E']) => canonical(text).map(Value::Int),
        Ok(Json::String(_)) | Err(_) => None,
        Ok(json) => from_json(json),
    };
    typed.unwrap_or_else(|| text.into())
}

/// The number that is written exactly as `text`.
fn canonical<T: FromStr + ToString>(text: &str) -> Option<T> {
    text.parse().ok().filter(|number: &T| number.to_string() == text)
}

/// The value of any JSON that has no object in it.
pub fn from_json(json: Json) -> Option<Value> {
    match json {
        Json::Null => Some(Value::Null),
        Json::Bool(truth) => Some(truth.into()),
        Json::Number(number) => {
            number.as_i64().map(Value::Int).or(number.as_f64().map(Value::Float))
        }
        Json::String(text) => Some(text.into()),
        Json::Array(items) => items.into_iter().map(from_json).collect(),
        Json::Object(_) => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn canonical_forms_have_their_types() {
        assert_eq!(value("-12"), Value::Int(-12));
        assert_eq!(value("2.50"), Value::Float(2.5));
        assert_eq!(value("1e3"), Value::Float(1000.0));
        assert_eq!(value("true"), Value::Bool(true));
        assert_eq!(value("null"), Value::Null);
        assert_eq!(value("'12'"), "12".into());
        assert_eq!(value("'it''s'"), "it's".into());
        assert_eq!(value(r#"[1, ["a"]]"#), [Value::Int(1), ["a"].into()].into());
    }

    #[test]
    fn anything_else_is_text() {
        let numbers = ["007", "1e", "+1", "1.", ".5", " 1", "1e999", "NaN", "12345678901234567890"];
        let others = ["", "'", "True", "1 + 1", "\"a\"", "[a-f]*", "[{}]", "{}"];
        for text in numbers.into_iter().chain(others) {
            assert_eq!(value(text), text.into());
        }
    }
}
