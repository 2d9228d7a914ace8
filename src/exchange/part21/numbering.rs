//! The numbers of new instances. A model's header has the highest that it has ever had.

use std::collections::BTreeMap;

use xquel_storage::{Reader, Transaction};

use super::model;
use super::names::{LAST_NUMBER, MODEL};
use crate::error::error;
use crate::exchange::ifc::Instances;
use crate::{Result, TupleRef, Value};

/// The last number of each model that a statement has added to, by its header.
#[derive(Default)]
pub(in crate::exchange) struct Numbering(BTreeMap<TupleRef, i64>);

impl Numbering {
    /// The model of an instance that neither names one nor references any.
    pub fn only_model(reader: &mut Reader) -> Result<Option<String>> {
        let mut models = model::models(reader)?;
        if let [(first, _), _, ..] = &models[..] {
            return Err(error!(
                Misuse,
                "there are several models, and the new instance names none"
            )
            .with_hint(format!("add `{MODEL} = {first:?}`")));
        }
        Ok(models.pop().map(|(name, _)| name))
    }

    /// The model's name as it was imported, and the `stated` number or else the next.
    pub fn claim(
        &mut self,
        reader: &mut Reader,
        model: &str,
        stated: Option<i64>,
    ) -> Result<(String, i64)> {
        let (name, header) = model::find(reader, model)?;
        let stored = reader.attribute(header, LAST_NUMBER)?.as_int().unwrap_or(0);
        let last = self.0.entry(header).or_insert(stored);
        let number = stated.or(last.checked_add(1));
        let number = number.ok_or_else(|| error!(Limit, "the model {name} has no number left"))?;
        *last = number.max(*last);
        Ok((name, number))
    }

    pub fn save(self, transaction: &mut Transaction) -> Result<()> {
        for (header, last) in self.0 {
            let field = transaction.catalog().relation(header.relation())?.field(LAST_NUMBER);
            let slot = field.map(|field| field.slot);
            transaction.update(header, slot.map(|slot| (slot, Value::Int(last))))?;
        }
        Ok(())
    }
}
