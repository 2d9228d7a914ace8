//! The direct interface: reading, changing and walking tuples without parsing or planning anything.

use xquel_storage::{Catalog, Reader, Slot};

use crate::error::error;
use crate::molecule::{Arcs, Navigator, Paths};
use crate::query::bind::{no_attribute, relation_named};
use crate::session::Finish;
use crate::{
    Action, Database, ErrorKind, Molecule, Params, RelationId, Report, Result, Tuple, TupleRef,
    Value,
};

/// Reading and changing tuples. A change fails, and changes nothing, for the reasons that its
/// statement would: a wrong type, a dangling reference, a cycle, a class, or a rule.
impl Database {
    /// A tuple with its values, or `None` if it does not exist.
    pub fn get(&self, tuple: TupleRef) -> Result<Option<Tuple<'static>>> {
        match self.get_many(&[tuple]) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            found => found.map(Tuple::alone).map(Some),
        }
    }

    /// Some tuples with their values, in the order given. It fails if one does not exist.
    pub fn get_many(&self, tuples: &[TupleRef]) -> Result<Molecule> {
        Molecule::read(&*self.state()?, tuples, None)
    }

    /// Appends a tuple with these attributes, as `append` does, and returns it.
    pub fn insert(&self, relation: &str, values: impl Into<Params>) -> Result<TupleRef> {
        self.interrupt.clear();
        self.write(Finish::Keep, |transaction, _| {
            let relation = relation_named(transaction.catalog(), relation)?;
            let (tuple, mut row) = (transaction.next_tuple(relation.id())?, relation.blank_row());
            for (slot, value) in by_slot(transaction.catalog(), relation.id(), values.into())? {
                row[slot.index()] = value;
            }
            transaction.insert(tuple, row)?;
            Ok(tuple)
        })
    }

    /// Gives some attributes of a tuple new values, as `replace` does.
    pub fn update(&self, tuple: TupleRef, values: impl Into<Params>) -> Result<()> {
        self.interrupt.clear();
        self.write(Finish::Keep, |transaction, _| {
            Ok(transaction
                .update(tuple, by_slot(transaction.catalog(), tuple.relation(), values.into())?)?)
        })
    }

    /// Deletes a tuple and, as each referring field says, those that reference it. It reports what went.
    pub fn delete(&self, tuple: TupleRef) -> Result<Report> {
        self.interrupt.clear();
        self.write(Finish::Keep, |transaction, _| {
            let (deletion, mut report) =
                (transaction.delete([tuple])?, Report::of(Action::Deleted));
            report.add_deletion(transaction.catalog(), deletion);
            Ok(report)
        })
    }
}

/// Walking the graph. Each fails as not found if a tuple that it is given does not exist.
impl Database {
    /// `objects(root)` with every member's values: the tuple and all that it reaches, in molecule order.
    pub fn molecule(&self, root: TupleRef) -> Result<Molecule> {
        self.interrupt.clear();
        Molecule::fetch(&self.state()?, &self.interrupt, root)
    }

    /// The tuple and all that it reaches, in molecule order.
    pub fn objects(&self, root: TupleRef) -> Result<Vec<TupleRef>> {
        self.closure(Arcs::Down, root)
    }

    /// The tuple and all that reach it.
    pub fn reference(&self, root: TupleRef) -> Result<Vec<TupleRef>> {
        self.closure(Arcs::Up, root)
    }

    /// The tuple, its components and theirs, and all that they reference.
    pub fn contents(&self, root: TupleRef) -> Result<Vec<TupleRef>> {
        self.closure(Arcs::Contents, root)
    }

    /// The tuples whose [`contents`](Self::contents) include this one.
    pub fn containers(&self, root: TupleRef) -> Result<Vec<TupleRef>> {
        self.closure(Arcs::Containers, root)
    }

    /// The tuples that this one references directly, each once.
    pub fn children(&self, tuple: TupleRef) -> Result<Vec<TupleRef>> {
        self.set_of(&[tuple], |reader, set| Navigator::neighbours(reader, Arcs::Down, tuple, set))
    }

    /// The tuples that reference this one directly, each once.
    pub fn parents(&self, tuple: TupleRef) -> Result<Vec<TupleRef>> {
        self.set_of(&[tuple], |reader, set| Navigator::neighbours(reader, Arcs::Up, tuple, set))
    }

    /// The least common ancestors: the tuples that reach both, and reach no other such tuple.
    pub fn lca(&self, one: TupleRef, other: TupleRef) -> Result<Vec<TupleRef>> {
        self.bounds(Arcs::Up, [one, other])
    }

    /// The greatest common descendants: the tuples that both reach, and that no other such tuple reaches.
    pub fn lcd(&self, one: TupleRef, other: TupleRef) -> Result<Vec<TupleRef>> {
        self.bounds(Arcs::Down, [one, other])
    }

    /// The number of distinct ways down from one tuple to another. It also fails if that overflows.
    pub fn paths(&self, from: TupleRef, to: TupleRef) -> Result<i64> {
        Paths::default().count(&mut self.reader_of(&[from, to])?, from, to)
    }

    fn closure(&self, arcs: Arcs, root: TupleRef) -> Result<Vec<TupleRef>> {
        self.set_of(&[], |reader, set| {
            let walked = Navigator::default().closure(reader, arcs, root, set);
            // An arc shows that the root exists, which spares a walk along rings a look at its segment.
            if set.len() <= 1 || reader.snapshot().is_relaxed() {
                reader.get(root)?;
            }
            walked
        })
    }

    fn bounds(&self, arcs: Arcs, pair: [TupleRef; 2]) -> Result<Vec<TupleRef>> {
        self.set_of(&pair, |reader, set| Navigator::default().bounds(reader, arcs, pair, set))
    }

    fn set_of(
        &self,
        roots: &[TupleRef],
        walk: impl FnOnce(&mut Reader, &mut Vec<TupleRef>) -> Result<()>,
    ) -> Result<Vec<TupleRef>> {
        let mut set = Vec::with_capacity(16);
        walk(&mut self.reader_of(roots)?, &mut set)?;
        Ok(set)
    }

    /// A reader in which `tuples` exist.
    #[inline]
    fn reader_of(&self, tuples: &[TupleRef]) -> Result<Reader> {
        self.interrupt.clear();
        let mut reader = self.reader()?;
        tuples.iter().try_for_each(|&tuple| reader.get(tuple).map(drop))?;
        Ok(reader)
    }
}

/// Values given by name, or in the order of the attributes, with their slots.
fn by_slot(catalog: &Catalog, relation: RelationId, values: Params) -> Result<Vec<(Slot, Value)>> {
    let definition = catalog.relation(relation)?;
    if values.numbered.len() > definition.fields().len() {
        let (name, given, known) =
            (definition.name(), values.numbered.len(), definition.fields().len());
        return Err(error!(Misuse, "{name} has {known} attributes, but {given} values are given"));
    }
    let numbered = definition
        .fields()
        .iter()
        .zip(values.numbered)
        .map(|(field, value)| Ok((field.slot, value)));
    let named = values.named.into_iter().map(|(name, value)| match definition.field(&name) {
        Some(field) => Ok((field.slot, value)),
        None if definition.member(&name).is_some() => {
            Err(error!(Misuse, "{name} is not stored by itself, and cannot be given here"))
        }
        None => Err(no_attribute(catalog, &[relation], &name)),
    });
    numbered.chain(named).collect()
}
