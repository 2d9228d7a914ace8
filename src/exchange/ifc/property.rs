//! `property(α, SET, NAME)`: the value of a property or a quantity of an object, or else of its type.

use xquel_storage::Reader;

use super::{Instances, attached};
use crate::error::error;
use crate::query::{Calls, Declaration, Kind, Library, Signature};
use crate::{Result, TupleRef, Value};

/// The attributes in which a set lists its members.
const MEMBERS: [&str; 4] = ["HasProperties", "Quantities", "Properties", "ExtendedProperties"];

/// The attributes in which the kinds of property and quantity have their value.
const VALUES: [&str; 11] = [
    "NominalValue",
    "EnumerationValues",
    "ListValues",
    "PropertyReference",
    "LengthValue",
    "AreaValue",
    "VolumeValue",
    "CountValue",
    "WeightValue",
    "TimeValue",
    "NumberValue",
];

pub(crate) struct PropertyLibrary;

impl Library for PropertyLibrary {
    fn names(&self) -> &'static [&'static str] {
        &["property"]
    }

    fn declaration(&self, _: &str) -> Declaration {
        let signature = Signature::new(vec![Kind::Any, Kind::TEXT, Kind::TEXT], 3);
        Declaration { signature, result: Kind::Any, bounded_by: None }
    }

    fn start(&self) -> Box<dyn Calls> {
        Box::new(Self)
    }
}

impl Calls for PropertyLibrary {
    fn call(&mut self, _: &str, reader: &mut Reader, arguments: &[Value]) -> Result<Value> {
        let [object, set, name] = [0, 1, 2].map(|position| arguments[position].view());
        let (Some(object), Some(set), Some(name)) =
            (object.as_tuple(), set.as_str(), name.as_str())
        else {
            return Err(error!(Type, "property takes a tuple and two texts"));
        };
        let mut holders = vec![object];
        for relationship in attached(reader, object, "RelatedObjects")? {
            holders.extend(reader.targets(relationship, "RelatingType")?);
        }
        for holder in holders {
            for candidate in sets(reader, holder)? {
                if is_named(reader, candidate, set)?
                    && let Some(value) = member_value(reader, candidate, name)?
                {
                    return Ok(value);
                }
            }
        }
        Ok(Value::Null)
    }
}

/// The sets of an occurrence, a type or a material.
fn sets(reader: &mut Reader, holder: TupleRef) -> Result<Vec<TupleRef>> {
    let mut sets = reader.targets(holder, "HasPropertySets")?;
    for relationship in attached(reader, holder, "RelatedObjects")? {
        sets.extend(reader.targets(relationship, "RelatingPropertyDefinition")?);
    }
    sets.extend(attached(reader, holder, "Material")?);
    Ok(sets)
}

/// A member's value. One that has several, such as a table or a range, is given as its tuple.
fn member_value(reader: &mut Reader, set: TupleRef, name: &str) -> Result<Option<Value>> {
    for list in MEMBERS {
        for member in reader.targets(set, list)? {
            if is_named(reader, member, name)? {
                let view = reader.get(member)?;
                let relation = view.relation()?;
                return Ok(Some(match VALUES.iter().find_map(|name| relation.field(name)) {
                    Some(field) => view.get(field.slot)?.to_value(),
                    None => member.into(),
                }));
            }
        }
    }
    Ok(None)
}

fn is_named(reader: &mut Reader, tuple: TupleRef, name: &str) -> Result<bool> {
    Ok(reader.attribute(tuple, "Name")?.as_str() == Some(name))
}
