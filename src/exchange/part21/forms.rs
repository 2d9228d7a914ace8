//! The way back from a tuple to an instance: the entities and the order of the attributes that the
//! model's own schema gives to each relation.

use rustc_hash::FxHashMap;
use xquel_storage::{Catalog, RelationId, TupleView, ValueRef};

use super::mapping::{Mapping, Slots};
use super::outline::Form;
use super::parser::{Expected, mark};
use super::relations::Relations;
use super::writer::Writer;
use crate::error::error;
use crate::exchange::express::Dictionary;
use crate::{Result, Value};

pub(super) struct Forms(FxHashMap<RelationId, Layout>);

struct Layout {
    is_complex: bool,
    mapping: Mapping,
    slots: Slots,
}

impl Forms {
    /// Maps the `used` relations as the import did. `spellings` are those of the model's header.
    pub fn new(
        catalog: &Catalog,
        dictionary: &Dictionary,
        spellings: &Value,
        used: impl IntoIterator<Item = RelationId>,
    ) -> Result<Self> {
        let mut scratch = catalog.schema().clone();
        let mut relations = Relations::new(catalog, &mut scratch, dictionary)?;
        let mut spelt = FxHashMap::default();
        for form in Relations::spelt_forms(spellings) {
            let mapping = relations.map(&form)?;
            spelt.insert(mapping.relation, (matches!(form, Form::Complex(_)), mapping));
        }
        let layouts = used.into_iter().map(|relation| {
            let (is_complex, mapping) = match (spelt.remove(&relation), relations.form(relation)) {
                (Some(found), _) => found,
                (None, Some(form)) => (false, relations.map(&form)?),
                (None, None) => {
                    let (name, schema) = (catalog.name(relation), dictionary.name());
                    let schema = schema.unwrap_or("the model");
                    return Err(error!(Schema, "{name} is not an entity of {schema}"));
                }
            };
            let slots = mapping.slots(catalog)?;
            for (index, (part, slots)) in mapping.parts.iter().zip(&slots.parts).enumerate() {
                if slots.len() < part.expected.len() {
                    let (name, lost) = (&mapping.name, mapping.attribute_name(index, slots.len()));
                    return Err(error!(Schema, "{name} no longer has the attribute {lost}"));
                }
            }
            Ok((relation, Layout { is_complex, mapping, slots }))
        });
        layouts.collect::<Result<_>>().map(Self)
    }

    /// Writes what stands between an instance's `=` and its `;`.
    pub fn write(&self, writer: &mut Writer<'_>, tuple: TupleView<'_>) -> Result<()> {
        let Layout { is_complex, mapping, slots } = &self.0[&tuple.relation()?.id()];
        writer.text.extend(is_complex.then_some('('));
        for (index, (part, slots)) in mapping.parts.iter().zip(&slots.parts).enumerate() {
            let mut count = slots.len();
            while count > 0 && is_absent(tuple.get(slots[count - 1])?, count > part.expected.len())
            {
                count -= 1;
            }
            writer.keyword(&part.keyword)?;
            writer.sequence(0..count, |writer, position| {
                let expected = part.expected.get(position).copied().unwrap_or(Expected::Unknown);
                let written = writer.attribute(expected, tuple.get(slots[position])?);
                written.map_err(|error| error.within(mapping.attribute_name(index, position)))
            })?;
        }
        writer.text.extend(is_complex.then_some(')'));
        Ok(())
    }
}

/// Whether an instance never had an attribute. A surplus one that it had is never a bare null.
fn is_absent(value: ValueRef<'_>, is_surplus: bool) -> bool {
    match value {
        ValueRef::Typed(typed) => typed.name() == mark::ABSENT,
        _ => is_surplus && value.is_null(),
    }
}
