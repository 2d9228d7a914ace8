//! The integrity check: checksums, values, references, rings, indexes and acyclicity.
//!
//! Rings and indexes are checked in two halves. Every entry that the tuples call for must be there,
//! and there must be no more entries than that.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::directory::{Directory, Run};
use crate::index::{self, split_entry};
use crate::transaction::{check_unique, check_value, dangling, find_cycle};
use crate::{
    Engine, Error, IndexId, KeyRange, Link, Reader, Referrer, Relation, Result, TupleRef, TupleSet,
};

/// The check stops after this many problems.
const MAX_PROBLEMS: usize = 1000;

/// Something wrong with a database.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The part that is wrong: `page`, `value`, `count`, `reference`, `ring`, `index` or `cycle`.
    pub kind: &'static str,
    /// What is wrong, and where.
    pub description: String,
}

/// Checks the snapshot of `reader`, reading every page of every branch from the store again.
pub fn check(engine: &Engine, reader: &mut Reader) -> Result<Vec<Problem>> {
    let mut check =
        Check { reader, problems: Vec::new(), counts: [0; 2], arcs: 0, keys: BTreeMap::new() };
    check.pages(engine)?;
    // Over damaged pages, the other checks would only repeat the news.
    if check.problems.is_empty() {
        check.contents()?;
    }
    Ok(check.problems)
}

struct Check<'r> {
    reader: &'r mut Reader,
    problems: Vec<Problem>,
    /// How many other problems, and how many dangling references, have been found.
    counts: [usize; 2],
    /// How many ring entries the tuples call for.
    arcs: u64,
    /// How many entries the tuples call for in each index.
    keys: BTreeMap<IndexId, u64>,
}

impl Check<'_> {
    fn report(&mut self, kind: &'static str, description: String) {
        // However many references of a workspace dangle, they must not hide damage.
        let count = &mut self.counts[usize::from(kind == "reference")];
        *count += 1;
        if *count <= MAX_PROBLEMS {
            self.problems.push(Problem { kind, description });
        }
    }

    /// Reports a failure as a problem, unless it says nothing about the database.
    fn note(&mut self, kind: &'static str, place: &str, result: Result<()>) -> Result<()> {
        match result {
            Err(error @ (Error::Cancelled | Error::Io(_))) => return Err(error),
            Err(Error::Damaged(cause)) => self.report("page", format!("{place}{cause}")),
            Err(error) => self.report(kind, format!("{place}{error}")),
            Ok(()) => {}
        }
        Ok(())
    }

    fn pages(&mut self, engine: &Engine) -> Result<()> {
        let (snapshot, state) = (Arc::clone(self.reader.snapshot()), engine.state());
        // The runs of this snapshot get a closer look below.
        let mut seen: FxHashSet<_> = snapshot.runs.handles().map(|page| page.id).collect();
        let mut others: Vec<_> = state.own_pages().map(|page| page.id).collect();
        for stored in [Ok(&state.main.stored)]
            .into_iter()
            .chain(state.saved().map(|saved| engine.stored(saved)))
        {
            match stored {
                Ok(stored) => stored.for_each_page(|page| {
                    seen.insert(page.id).then(|| others.push(page.id)).is_some()
                }),
                Err(error) => self.note("page", "a version or a workspace: ", Err(error))?,
            }
        }
        // Heads that share a damaged page each come upon it.
        self.problems.dedup_by(|one, other| one.description == other.description);
        for page in others {
            self.reader.interrupt().check()?;
            self.note(
                "page",
                "the catalog, the log or another branch: ",
                engine.pager.read(page).map(drop),
            )?;
        }
        for (relation, table) in snapshot.runs.tables() {
            let name = snapshot.catalog.name(relation);
            self.directory(&format!("the tuples of {name}: "), &table.segments)?;
            self.directory(&format!("the rings of {name}: "), &table.rings)?;
        }
        for (id, index) in snapshot.catalog.indexes() {
            if let Some(directory) = snapshot.runs.indexes.get(&id) {
                self.directory(&format!("the index {}: ", index.name), directory)?;
            }
        }
        Ok(())
    }

    fn directory<R: Run>(&mut self, place: &str, directory: &Directory<R>) -> Result<()> {
        let mut last: Option<R::Key> = None;
        for (page, first) in directory.pages().iter().zip(directory.first_keys()) {
            self.reader.interrupt().check()?;
            let result = page.handle.read().and_then(R::decode).and_then(|run| {
                let keys: Vec<_> = run.keys().collect();
                let sorted = last.iter().chain(&keys).is_sorted_by(|left, right| left < right);
                last = keys.last().cloned();
                if sorted && keys.first() == Some(first) {
                    return Ok(());
                }
                Err(Error::damaged(format!("page {} is out of order", page.handle.id.0)))
            });
            self.note("page", place, result)?;
        }
        Ok(())
    }

    fn contents(&mut self) -> Result<()> {
        let snapshot = Arc::clone(self.reader.snapshot());
        let mut all = TupleSet::default();
        for relation in snapshot.catalog.relations() {
            let (mut count, mut last_tid) = (0, 0);
            self.reader.fork().for_each_tuple(relation.id(), |values, tuple| {
                (count, last_tid) = (count + 1, tuple.tid().0);
                all.insert(tuple);
                let result = self.tuple(values, relation, tuple);
                self.note("value", "", result)
            })?;
            let counters = snapshot.counters(relation.id());
            if count != counters.tuples || last_tid > counters.last_tid {
                let (name, tuples, last) = (relation.name(), counters.tuples, counters.last_tid);
                self.report("count", format!(
                    "{name} has {count} tuples up to Tid {last_tid}, but records {tuples} up to Tid {last}"
                ));
            }
        }
        self.totals()?;
        let cycle = find_cycle(self.reader, all.sorted());
        self.note("cycle", "", cycle)
    }

    fn tuple(&mut self, values: &mut Reader, relation: &Relation, tuple: TupleRef) -> Result<()> {
        let view = values.get(tuple)?;
        let catalog = view.catalog;
        for field in relation.fields() {
            let value = view.get(field.slot)?;
            self.note("value", "", check_value(catalog, tuple, &field.attribute, value))?;
            let mut targets = Vec::new();
            value.for_each_reference(&mut |target| targets.push(target));
            targets.sort_unstable();
            targets.dedup();
            let referrer = Referrer { tuple, slot: field.slot };
            for target in targets {
                if !self.reader.exists(target)? {
                    self.report("reference", dangling(catalog, target, referrer).to_string());
                }
                let is_linked = self.reader.snapshot().links.contains(Link::of(target, referrer));
                if is_linked && self.reader.has_referrer(target, referrer)? {
                    self.arcs += 1;
                } else {
                    let (target, place) = (catalog.label(target), catalog.place(referrer));
                    self.report("ring", format!("the ring of {target} lacks {place}"));
                }
            }
        }
        for layout in &relation.indexes {
            let entry = index::entry(layout, tuple, |slot| view.get(slot))?;
            let mut found = Vec::new();
            self.reader.lookup(layout.id, &KeyRange::prefix(&entry), &mut found)?;
            if found == [split_entry(&entry).1] {
                *self.keys.entry(layout.id).or_default() += 1;
            } else {
                self.report("index", format!("an index lacks {}", catalog.label(tuple)));
            }
            if layout.unique {
                let unique = check_unique(self.reader, layout.id, tuple);
                self.note("index", "", unique)?;
            }
        }
        Ok(())
    }

    /// Compares the numbers of ring and index entries with those that the tuples call for.
    fn totals(&mut self) -> Result<()> {
        let snapshot = Arc::clone(self.reader.snapshot());
        let changes = &snapshot.overlay.rings;
        let mut arcs = changes.values().filter(|&&present| present).count() as u64;
        for (relation, table) in snapshot.runs.tables() {
            for page in table.rings.pages() {
                let run = page.load()?;
                let keys =
                    run.keys().map(|(tid, referrer)| (TupleRef::new(relation, tid), referrer));
                arcs += keys.filter(|key| !changes.contains_key(key)).count() as u64;
            }
        }
        if arcs > self.arcs {
            self.report("ring", format!("{} ring entries match no reference", arcs - self.arcs));
        }
        for (id, index) in snapshot.catalog.indexes() {
            let mut entries = Vec::new();
            self.reader.lookup(id, &KeyRange::prefix(&[]), &mut entries)?;
            let surplus =
                (entries.len() as u64).saturating_sub(self.keys.get(&id).copied().unwrap_or(0));
            if surplus > 0 {
                self.report("index", format!("{surplus} entries of {} match no tuple", index.name));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::overlay::Change;
    use crate::snapshot::Counters;
    use crate::{
        Attribute, IndexDefinition, Interrupt, MemoryStore, RelationDefinition, RelationId,
        Settings, Slot, Snapshot, Tid, Type, Value,
    };

    fn tuple(tid: u64) -> TupleRef {
        TupleRef::new(RelationId(0), Tid(tid))
    }

    fn row(n: Value, p: Option<u64>) -> Vec<Value> {
        vec![n, p.map(tuple).into()]
    }

    /// The kinds of problem in `T#2 -> T#1` after changes that bypass the write path.
    fn problems_after(changes: Vec<Change>) -> Result<Vec<&'static str>> {
        let engine = Engine::open(Arc::new(MemoryStore::default()), Settings::default())?;
        let mut transaction = engine.begin(Interrupt::default())?;
        transaction.alter(|schema| {
            let mut definition = RelationDefinition::new("T");
            definition.attributes = vec![
                Attribute::new("n", Type::Int(1)).into(),
                Attribute::new("p", Type::Ref).into(),
            ];
            let relation = schema.add_relation(definition)?;
            schema.add_index(IndexDefinition {
                name: "i".into(),
                relation,
                attributes: vec!["n".into()],
                unique: true,
            });
            Ok::<_, Error>(())
        })?;
        transaction.insert(tuple(1), row(1.into(), None))?;
        transaction.insert(tuple(2), row(2.into(), Some(1)))?;
        transaction.commit()?;
        let mut snapshot = Snapshot::clone(&engine.snapshot());
        changes.into_iter().for_each(|change| drop(snapshot.apply(change)));
        let problems = check(&engine, &mut Reader::new(Arc::new(snapshot), Interrupt::default()))?;
        Ok(problems.iter().map(|problem| problem.kind).collect())
    }

    #[test]
    fn each_kind_of_inconsistency_is_found() {
        let put = |tid, n: Value, p| Change::Tuple(tuple(tid), Some(row(n, p).into()));
        let arc = |target, from, present| {
            Change::Ring(tuple(target), Referrer { tuple: tuple(from), slot: Slot(1) }, present)
        };
        let cases: [(Vec<Change>, &[&str]); 7] = [
            (vec![], &[]),
            (vec![arc(1, 2, false)], &["ring"]),
            (vec![arc(2, 1, true)], &["ring"]),
            (vec![put(1, 1.into(), Some(9)), arc(9, 1, true)], &["reference"]),
            (vec![put(1, 1.into(), Some(2)), arc(2, 1, true)], &["cycle"]),
            (vec![put(1, "x".into(), None)], &["value", "index", "index"]),
            (
                vec![Change::Counters(RelationId(0), Counters { last_tid: 1, tuples: 2 })],
                &["count"],
            ),
        ];
        for (changes, expected) in cases {
            assert_eq!(problems_after(changes).unwrap(), expected);
        }
    }
}
