//! Appends a design's shapes, its part, and the `Solid_Obj` between them.
//!
//! The relations may be the user's own. Invariant: a value that they would lose fails the import.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xquel_storage::{Attribute, Catalog, Loader, Relation, RelationDefinition, Transaction, Type};

use super::design::{Design, DraftId};
use crate::error::error;
use crate::solid::relations::{Kind, PART};
use crate::solid::shape::Key;
use crate::solid::{create_missing, define_schema};
use crate::{Action, Error, ErrorKind, Report, Result, TupleRef, Value};

const PARTS: &str = "Csg_part";
const NAME: &str = "name";

pub(super) fn store(
    transaction: &mut Transaction,
    design: &Design,
    root: DraftId,
    name: &str,
) -> Result<Report> {
    // Its warnings would be of relations that the file has no use for, or fails on below.
    define_schema(transaction)?;
    let mut parts = RelationDefinition::new(PARTS);
    parts.attributes.push(Arc::new(Attribute::new(NAME, Type::Text)));
    create_missing(transaction, [parts])?;

    let catalog = Arc::clone(transaction.catalog());
    let (loader, report) = (transaction.loader()?, Report::of(Action::Appended));
    let mut writer = Writer { catalog: &catalog, loader, report };
    let mut tuples = FxHashMap::default();
    for id in design.contents(root) {
        let (draft, form) = (&design[id], design[id].kind.form());
        let operands = draft.operands.iter().map(|operand| Value::Ref(tuples[operand]));
        let operands = form.operands.iter().zip(operands).map(|(&name, value)| (name, value, None));
        let parameters = form.parameters.iter().zip(&draft.parameters);
        let parameters =
            parameters.map(|(&(name, holds), value)| (name, value.clone(), holds.default()));
        let tuple = writer.append(form.name, operands.chain(parameters).collect())?;
        tuples.insert(id, tuple);
    }
    let (part, link) =
        (writer.append(PARTS, vec![(NAME, name.into(), None)])?, Kind::SolidObj.form());
    let ends = [(PART, part), (link.operands[0], tuples[&root])];
    writer.append(link.name, ends.map(|(name, end)| (name, Value::Ref(end), None)).into())?;
    writer.loader.finish()?;
    Ok(writer.report)
}

/// An attribute's name, its value, and what the evaluator assumes in a relation that lacks it.
type Given = (&'static str, Value, Option<Value>);

struct Writer<'a> {
    catalog: &'a Catalog,
    loader: Loader<'a>,
    report: Report,
}

impl Writer<'_> {
    fn append(&mut self, relation: &str, values: Vec<Given>) -> Result<TupleRef> {
        let found = self.catalog.find(relation);
        let relation = found.ok_or_else(|| error!(Schema, "there is no relation {relation}"))?;
        let (tuple, mut row) = (self.loader.next_tuple(relation.id())?, relation.blank_row());
        for (name, value, default) in values {
            if relation.field(name).is_some() || default.as_ref() != Some(&value) {
                set(relation, &mut row, name, value).map_err(unfit)?;
            }
        }
        self.loader.push(tuple, &mut row).map_err(|cause| unfit(cause.into()))?;
        self.report.add(self.catalog, Action::Appended, relation.id(), 1);
        Ok(tuple)
    }
}

fn set(relation: &Relation, row: &mut [Value], name: &str, value: Value) -> Result<()> {
    let lacking = || error!(Schema, "the relation {} has no attribute {name}", relation.name());
    let field = relation.field(name).ok_or_else(lacking)?;
    let ty = &field.attribute.ty;
    // An integer attribute would cut a fraction off without a word.
    let content = Key::of_value(&value);
    let stored = ty.convert(value).ok().filter(|stored| Key::of_value(stored) == content);
    let inexact = || error!(Type, "{}.{name} is {ty}, and cannot hold its value", relation.name());
    row[field.slot.index()] = stored.ok_or_else(inexact)?;
    Ok(())
}

fn unfit(error: Error) -> Error {
    if !matches!(error.kind(), ErrorKind::Schema | ErrorKind::Type | ErrorKind::Class) {
        return error;
    }
    let hint = "import it into a database whose relations are those of `define schema solids`";
    error.with_hint(hint.to_owned())
}
