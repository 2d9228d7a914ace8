//! What a statement tells beside its result: counts of changes, warnings and progress.

use std::collections::BTreeMap;
use std::fmt;

use xquel_storage::{Catalog, Deletion, RelationId};

/// What happened to some tuples.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Action {
    /// They are new.
    Appended,
    /// They were given new values.
    Replaced,
    /// They are gone.
    Deleted,
    /// They lost a reference to a deleted tuple.
    Detached,
    /// They were written to a file.
    Exported,
    /// They are design values, and have been stored.
    Decided,
    /// They are design values, and have been erased.
    Forgotten,
}

/// How many tuples of one relation an action touched.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Count {
    /// What happened.
    pub action: Action,
    /// The relation's name.
    pub relation: String,
    /// How many of its tuples it happened to.
    pub tuples: u64,
}

/// What statements changed, and what they warn of.
///
/// It displays as a line such as `deleted 8 tuples: 1 Comp, 2 Tran, 2 Dif, 3 Solid_Obj`.
#[derive(Clone, Debug, Default)]
pub struct Report {
    counts: BTreeMap<(Action, Option<RelationId>), Count>,
    /// What the statement set out to do, which is told even if no tuple qualified.
    intent: Option<Action>,
    warnings: Vec<String>,
}

/// How far a long import or export has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// What is being done, such as `importing duplex.ifc`.
    pub task: &'a str,
    /// The work done, out of `total`. The last report of a task that succeeds has the two equal.
    pub done: u64,
    /// All the work, in any unit.
    pub total: u64,
}

impl Report {
    /// The counts that are not zero, by action and then by relation.
    pub fn counts(&self) -> impl Iterator<Item = &Count> {
        self.counts.values()
    }

    /// How many tuples an action touched in all.
    pub fn total(&self, action: Action) -> u64 {
        self.counts().filter(|count| count.action == action).map(|count| count.tuples).sum()
    }

    /// What went wrong without failing the statement.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn of(intent: Action) -> Self {
        Self { intent: Some(intent), ..Self::default() }
    }

    pub(crate) fn of_values(action: Action, values: u64) -> Self {
        let mut report = Self::of(action);
        if values > 0 {
            report.add_rows(action, values);
        }
        report
    }

    pub(crate) fn add(
        &mut self,
        catalog: &Catalog,
        action: Action,
        relation: RelationId,
        tuples: u64,
    ) {
        if tuples > 0 {
            let new = || Count { action, relation: catalog.name(relation).to_owned(), tuples: 0 };
            self.counts.entry((action, Some(relation))).or_insert_with(new).tuples += tuples;
        }
    }

    /// Counts rows that belong to no one relation.
    pub(crate) fn add_rows(&mut self, action: Action, tuples: u64) {
        self.counts.insert((action, None), Count { action, relation: String::new(), tuples });
    }

    pub(crate) fn add_deletion(&mut self, catalog: &Catalog, deletion: Deletion) {
        for (action, counts) in
            [(Action::Deleted, deletion.deleted), (Action::Detached, deletion.detached)]
        {
            counts
                .into_iter()
                .for_each(|(relation, tuples)| self.add(catalog, action, relation, tuples));
        }
    }

    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    pub(crate) fn absorb(&mut self, mut other: Self) {
        if self.counts.is_empty() {
            std::mem::swap(&mut self.counts, &mut other.counts);
        }
        for (key, count) in other.counts {
            let tuples = count.tuples;
            self.counts.entry(key).and_modify(|own| own.tuples += tuples).or_insert(count);
        }
        self.intent = self.intent.or(other.intent);
        self.warnings.extend(other.warnings);
    }
}

impl Action {
    fn noun(self) -> &'static str {
        if matches!(self, Self::Decided | Self::Forgotten) { "value" } else { "tuple" }
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Appended => "appended",
            Self::Replaced => "replaced",
            Self::Deleted => "deleted",
            Self::Detached => "detached",
            Self::Exported => "exported",
            Self::Decided => "decided",
            Self::Forgotten => "forgot",
        })
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// An import fills more relations than anyone would read. A delete always names them all.
        const NAMED_APPENDS: usize = 8;
        let counts: Vec<_> = self.counts().collect();
        if let (Some(intent), []) = (self.intent, &counts[..]) {
            return write!(f, "{intent} 0 {}s", intent.noun());
        }
        for (order, group) in counts.chunk_by(|left, right| left.action == right.action).enumerate()
        {
            let (action, total) = (group[0].action, self.total(group[0].action));
            let separator = if order == 0 { "" } else { "; " };
            write!(
                f,
                "{separator}{action} {total} {}{}",
                action.noun(),
                if total == 1 { "" } else { "s" }
            )?;
            if action == Action::Appended && group.len() > NAMED_APPENDS {
                write!(f, " in {} relations", group.len())?;
            } else if !group[0].relation.is_empty() {
                let parts: Vec<_> = group
                    .iter()
                    .map(|count| format!("{} {}", count.tuples, count.relation))
                    .collect();
                write!(f, ": {}", parts.join(", "))?;
            }
        }
        Ok(())
    }
}
