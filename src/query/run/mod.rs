//! Running a program against one snapshot. Bindings move through its steps in batches.
//!
//! The snapshot does not change while the program runs, so a statement never sees its own changes,
//! and aggregates, hash tables and searches can be kept for the whole run.

mod aggregate;
mod arithmetic;
mod batch;
mod blame;
mod boxes;
mod budget;
mod builtin;
mod condition;
mod cursor;
mod evaluate;
mod feed;
mod join;
mod kernel;
mod key_table;
mod pattern;
mod pipeline;
mod seek;
mod sets;
mod sorted;
mod total;
mod vector;

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use xquel_storage::{Catalog, Reader, Snapshot};

use self::aggregate::Groups;
use self::batch::Batch;
use self::budget::{Budget, Hold, heap_bytes};
use self::condition::{Members, Relatives};
use self::cursor::Cursor;
use self::join::JoinTable;
use super::{Calls, Deriver, Era, Library, Program, Variables};
use crate::molecule::{Navigator, Operator, Paths, Search};
use crate::{Params, RelationId, Result, TupleRef, Value};

/// A variable's present value, and its place in its set or view, from 1.
#[derive(Clone, Debug, Default)]
struct Binding {
    value: Value,
    position: usize,
}

/// One run of a program.
pub(crate) struct Run {
    program: Arc<Program>,
    context: Context,
    cursor: Cursor,
    /// The rows that the statement has gathered, and their size.
    gathered: (Hold, usize),
}

/// What is computed once in a run, by whichever of its threads first needs it.
struct Shared {
    budget: Budget,
    /// By subquery, the results of an aggregate.
    groups: Vec<OnceLock<Result<Groups>>>,
    /// The present, if the run has other eras too.
    present: Option<Arc<Snapshot>>,
    /// By step, the table of a join.
    joins: Vec<OnceLock<Result<Arc<JoinTable>>>>,
}

/// What all the queries of one run share, on one thread.
struct Context {
    program: Arc<Program>,
    reader: Reader,
    /// Whether a tuple may be named that the reader lacks.
    may_dangle: bool,
    era: Era,
    /// The contexts of other eras, each made at its first use.
    others: Vec<Context>,
    parameters: Vec<Value>,
    /// Made at the first walk.
    navigator: Option<Box<Navigator>>,
    paths: Option<Box<Paths>>,
    /// Buffers to use again, so that evaluating a set allocates nothing.
    spare_sets: Vec<Vec<TupleRef>>,
    spare_keys: Vec<Vec<u8>>,
    shared: Arc<Shared>,
    searches: Vec<Search>,
    /// The libraries that have been called.
    libraries: Vec<(Arc<dyn Library>, Box<dyn Calls>)>,
    /// What gives design values, once one has been read.
    deriver: Option<Arc<dyn Deriver>>,
    /// The lists without variables that `in` has been asked about, by the address of their expression.
    constant_lists: FxHashMap<usize, Members>,
    /// The same for the comparisons of molecules in which one side has no variables.
    relatives: FxHashMap<usize, Relatives>,
    /// The tuples that `new` has made and the statement has yet to insert.
    created: Vec<(TupleRef, Vec<Value>)>,
    created_bytes: usize,
    widest_created: Hold,
    /// The highest Tid that `new` has given in each relation.
    last_tids: FxHashMap<RelationId, u64>,
    /// How many rows each step has given.
    counts: Vec<u64>,
}

impl Context {
    fn new(
        program: &Arc<Program>,
        reader: Reader,
        parameters: Vec<Value>,
        shared: Arc<Shared>,
    ) -> Self {
        Self {
            may_dangle: reader.snapshot().is_relaxed() || shared.present.is_some(),
            era: Era::PRESENT,
            others: Vec::new(),
            reader,
            parameters,
            navigator: None,
            paths: None,
            spare_sets: Vec::new(),
            spare_keys: Vec::new(),
            shared,
            searches: (0..program.searches).map(|_| Search::default()).collect(),
            libraries: Vec::new(),
            deriver: None,
            constant_lists: FxHashMap::default(),
            relatives: FxHashMap::default(),
            created: Vec::new(),
            created_bytes: 0,
            widest_created: Hold::default(),
            last_tids: FxHashMap::default(),
            counts: vec![0; program.steps],
            program: Arc::clone(program),
        }
    }

    /// A context for another thread of the same run.
    fn fork(&self) -> Self {
        Self::new(
            &self.program,
            self.reader.fork(),
            self.parameters.clone(),
            Arc::clone(&self.shared),
        )
    }

    /// The context that reads an era.
    fn at(&mut self, era: Era) -> &mut Self {
        let snapshot = match era.0.checked_sub(1) {
            Some(place) => self.program.eras.0.get(place).map(|(_, snapshot)| snapshot),
            None => self.shared.present.as_ref(),
        };
        let Some(snapshot) = snapshot.filter(|_| era != self.era) else { return self };
        let place =
            self.others.iter().position(|other| other.era == era).unwrap_or(self.others.len());
        if place == self.others.len() {
            let reader = Reader::new(Arc::clone(snapshot), self.reader.interrupt().clone());
            self.others.push(Self { era, reader, ..self.fork() });
        }
        &mut self.others[place]
    }

    /// Gets ready to evaluate one row of a batch by itself.
    #[inline]
    fn enter(
        &self,
        batch: &Batch,
        row: usize,
        variables: Variables,
        bindings: &mut [Binding],
    ) -> Result<()> {
        batch.load(row, variables, bindings);
        Ok(self.reader.interrupt().check()?)
    }
}

impl Run {
    pub fn new(program: Arc<Program>, reader: Reader, params: &Params) -> Result<Self> {
        let parameters = program.parameters.iter().map(|(name, _)| params.require(name).cloned());
        let shared = Shared {
            budget: Budget::new(reader.interrupt().memory_bytes()),
            present: (!program.eras.0.is_empty()).then(|| Arc::clone(reader.snapshot())),
            groups: program.subqueries.iter().map(|_| OnceLock::new()).collect(),
            joins: (0..program.steps).map(|_| OnceLock::new()).collect(),
        };
        let context =
            Context::new(&program, reader, parameters.collect::<Result<_>>()?, Arc::new(shared));
        Ok(Self {
            cursor: Cursor::new(&program.main),
            program,
            context,
            gathered: Default::default(),
        })
    }

    /// Has the design values of the present come from `deriver`.
    pub fn deriving(mut self, deriver: Arc<dyn Deriver>) -> Self {
        self.context.deriver = Some(deriver);
        self
    }

    /// Puts the next row in `row`, or says that there is none.
    pub fn next(&mut self, row: &mut Vec<Value>) -> Result<bool> {
        self.cursor.next(&self.program.main, &mut self.context, row)
    }

    /// The tuples in the first column of all the rows.
    pub fn tuples(&mut self) -> Result<Vec<TupleRef>> {
        let (mut tuples, mut row) = (Vec::new(), Vec::new());
        while self.next(&mut row)? {
            tuples.extend(row[0].view().as_tuple());
            self.gather_bytes(size_of::<TupleRef>())?;
        }
        Ok(tuples)
    }

    /// Counts a row that the statement keeps until its query has ended.
    pub fn gather(&mut self, row: &[Value]) -> Result<()> {
        self.gather_bytes(size_of_val(row) + row.iter().map(heap_bytes).sum::<usize>())
    }

    fn gather_bytes(&mut self, more: usize) -> Result<()> {
        let (hold, bytes) = &mut self.gathered;
        *bytes += more;
        hold.cover(*bytes, &self.context.shared.budget, "the tuples that it selects")
    }

    /// Appends the set that an operator gives for the values of its arguments.
    pub fn set(
        &mut self,
        operator: Operator,
        arguments: &[Value],
        set: &mut Vec<TupleRef>,
    ) -> Result<()> {
        self.context.at(self.program.main.era()).apply(operator, arguments, true, set)
    }

    /// The tuples that `new` has made since the last call, each after those that it references.
    pub fn take_created(&mut self) -> impl Iterator<Item = (TupleRef, Vec<Value>)> {
        self.context.created_bytes = 0;
        self.context.created.drain(..)
    }

    pub fn reader(&mut self) -> &mut Reader {
        &mut self.context.reader
    }

    /// The reader of the era that the tuples of the first column come from.
    pub fn results(&mut self) -> &mut Reader {
        &mut self.context.at(self.program.main.era()).reader
    }

    /// A catalog that names the tuples of every era.
    pub fn catalog(&self) -> Arc<Catalog> {
        let present = Arc::clone(self.context.reader.catalog());
        self.program
            .eras
            .0
            .iter()
            .fold(present, |all, (_, snapshot)| all.with_names_of(snapshot.catalog()))
    }

    /// What the functions that have been called want the user to know.
    pub fn warnings(&self) -> Vec<String> {
        let contexts = std::iter::once(&self.context).chain(&self.context.others);
        contexts.flat_map(|it| &it.libraries).filter_map(|(_, calls)| calls.warning()).collect()
    }

    /// How many rows each step has given so far.
    pub fn counts(&self) -> &[u64] {
        &self.context.counts
    }
}
