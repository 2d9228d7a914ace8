//! What one step binds its variables to: a scan, a set, a view, a look-up or a join.

use std::sync::Arc;

use super::batch::{Batch, Bound};
use super::budget::{Hold, heap_bytes};
use super::cursor::Cursor;
use super::join::Probe;
use super::pipeline::Draw;
use super::{Binding, Context};
use crate::molecule::{Operator, Route};
use crate::query::plan::{Sieve, Source, Step};
use crate::query::{Domain, Op, Variable, Variables};
use crate::{RelationId, Result, Tid, TupleRef, Value, ValueRef};

/// A batch ends early once its lists and texts are this large.
const BATCH_BYTES: usize = 1 << 20;
const WHAT: &str = "the values of its variables";

/// The state of a step's source. It is opened anew for each binding of the steps before it.
#[derive(Default)]
pub(super) struct Feed {
    pub share: Share,
    /// How many rows of the input it has been opened for.
    opened: usize,
    supply: Supply,
    /// The tuples to bind, kept from one opening to the next for their memory.
    tuples: Vec<TupleRef>,
    /// How many of the tuples, the list or the view have been taken.
    taken: usize,
    route: Option<Box<Route>>,
    probe: Option<Box<Probe>>,
    /// What the values of the present batch take beside its array.
    batch_bytes: usize,
    /// The largest list or batch so far. A batch mostly shares its values with the list.
    hold: Hold,
}

/// One of so many equal stretches of each relation's Tids.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub number: u64,
    pub of: u64,
}

impl Default for Share {
    fn default() -> Self {
        Self { number: 0, of: 1 }
    }
}

#[derive(Default)]
enum Supply {
    /// Only the tuples.
    #[default]
    Tuples,
    /// The tuples, and then the variable's relations from this one and this Tid on.
    Scan(usize, Tid),
    List(Arc<[Value]>),
    View(Box<Cursor>),
}

impl Feed {
    /// Gets ready for a new batch of the steps before.
    pub fn restart(&mut self) {
        self.opened = 0;
        self.probe.iter_mut().for_each(|probe| probe.restart());
    }

    /// Gives the next bindings, and none once the input is used up. Those before a failure stand.
    pub fn draw(
        &mut self,
        step: &Step,
        draw: &mut Draw<'_>,
        variables: &[Variable],
        context: &mut Context,
        bindings: &mut [Binding],
    ) -> Result<()> {
        let (number, needs) = match &step.source {
            Source::Domain(number) => (*number, variables[*number].needs()),
            Source::Seek(number, seek) => (*number, seek.variables()),
            Source::Join(join) => {
                if self.probe.is_none() {
                    self.probe = Some(Box::new(Probe::new(step.number, join, variables, context)?));
                }
                return self
                    .probe
                    .iter_mut()
                    .try_for_each(|probe| probe.draw(join, draw, context, bindings));
            }
        };
        let (variable, bound) = (&variables[number], draw.output.column_mut(number));
        self.batch_bytes = 0;
        while draw.origins.len() < draw.room && self.batch_bytes < BATCH_BYTES {
            let result = self.take(variable, &step.sieves, draw.room, bound, context);
            let has_given = bound.values.len() > draw.origins.len();
            draw.origins.resize(bound.values.len(), self.opened.saturating_sub(1) as u32);
            match (result?, has_given) {
                // The next tuple of a scan may be far off, and the rows so far may be all that is wanted.
                (_, true) if matches!(self.supply, Supply::Scan(..)) => break,
                (true, _) => {}
                (false, _) if self.opened == draw.input.len => break,
                (false, _) => {
                    self.opened += 1;
                    self.open(&step.source, variable, (draw.input, needs), context, bindings)?;
                }
            }
        }
        Ok(())
    }

    fn open(
        &mut self,
        source: &Source,
        variable: &Variable,
        (input, needs): (&Batch, Variables),
        context: &mut Context,
        bindings: &mut [Binding],
    ) -> Result<()> {
        context.enter(input, self.opened - 1, needs, bindings)?;
        self.tuples.clear();
        self.taken = 0;
        self.supply = match (source, &variable.domain) {
            (Source::Seek(_, seek), Domain::Relation { members, .. }) => {
                let found =
                    context.seek(seek, (members, variable.era), bindings, &mut self.tuples)?;
                self.tuples
                    .retain(|tuple| found && members.binary_search(&tuple.relation()).is_ok());
                self.tuples.sort_unstable();
                self.tuples.dedup();
                if found { Supply::Tuples } else { Supply::Scan(0, Tid::FIRST) }
            }
            (_, Domain::Relation { .. }) => Supply::Scan(0, Tid::FIRST),
            (_, Domain::View { subquery, .. }) => {
                Supply::View(Box::new(Cursor::new(&context.program.subqueries[*subquery])))
            }
            (_, Domain::Set { set, only }) => match (&set.op, &set.arguments[..], only) {
                (Op::Set(Operator::Closure(arcs)), [root], Some((_, sought)))
                    if !variable.is_numbered =>
                {
                    if let Some(root) = context.tuple(root, bindings)? {
                        let (route, sought) =
                            (self.route.get_or_insert_default(), |it| sought.contains(it));
                        route.seek(&mut context.reader, *arcs, root, sought, &mut self.tuples)?;
                    }
                    Supply::Tuples
                }
                (Op::Set(_), ..) => {
                    context.set(set, true, bindings, &mut self.tuples)?;
                    Supply::Tuples
                }
                (Op::Attribute(_), ..)
                    if context
                        .inspect(set, bindings, |list| read_tuples(list, &mut self.tuples))? =>
                {
                    Supply::Tuples
                }
                _ => context.list(set, bindings)?.map_or(Supply::Tuples, Supply::List),
            },
        };
        if let Supply::List(items) = &self.supply {
            let bytes = size_of_val(&**items) + items.iter().map(heap_bytes).sum::<usize>();
            self.hold.cover(bytes, &context.shared.budget, WHAT)?;
        }
        Ok(())
    }

    /// Binds more values, up to `room` in all, and says whether the supply may have more.
    fn take(
        &mut self,
        variable: &Variable,
        sieves: &[Sieve],
        room: usize,
        bound: &mut Bound,
        context: &mut Context,
    ) -> Result<bool> {
        if let Domain::Relation { members, .. } = &variable.domain {
            if self.taken == self.tuples.len() {
                self.refill(members, sieves, context.at(variable.era))?;
            }
            let rest = &self.tuples[self.taken..];
            let count = rest.len().min(room - bound.values.len());
            bound.values.extend_tuples(&rest[..count]);
            self.taken += count;
            return Ok(count > 0);
        }
        while bound.values.len() < room && self.batch_bytes < BATCH_BYTES {
            let value = match (&mut self.supply, &variable.domain) {
                (Supply::List(items), _) => items.get(self.taken).cloned(),
                (Supply::View(cursor), Domain::View { subquery, .. }) => {
                    let (program, mut row) = (Arc::clone(&context.program), Vec::new());
                    cursor
                        .next(&program.subqueries[*subquery], context, &mut row)?
                        .then(|| row.into())
                }
                _ => self.tuples.get(self.taken).copied().map(Value::Ref),
            };
            let Some(value) = value else { return Ok(false) };
            self.taken += 1;
            let is_wanted = match &variable.domain {
                Domain::Set { only: Some((_, members)), .. } => {
                    value.view().as_tuple().is_some_and(|tuple| members.contains(tuple.relation()))
                }
                _ => true,
            };
            if is_wanted {
                self.batch_bytes += heap_bytes(&value);
                self.hold.cover(self.batch_bytes, &context.shared.budget, WHAT)?;
                bound.values.push_copy(&value);
                bound.positions.push(self.taken);
            }
        }
        Ok(true)
    }

    fn refill(
        &mut self,
        members: &[RelationId],
        sieves: &[Sieve],
        context: &mut Context,
    ) -> Result<()> {
        self.tuples.clear();
        self.taken = 0;
        while let (true, &Supply::Scan(member, start)) = (self.tuples.is_empty(), &self.supply) {
            let Some(&relation) = members.get(member) else {
                self.supply = Supply::Tuples;
                break;
            };
            let Share { number, of } = self.share;
            let tids = context.reader.snapshot().last_tid(relation);
            let (after, last) = (tids * number / of, tids * (number + 1) / of);
            let start = start.max(Tid::new(after + 1).unwrap_or(Tid::MAX));
            // A trace must see even the scan of a relation that has never had a tuple.
            let next = if after < last || of == 1 {
                context.reader.scan(relation, start, &mut self.tuples)?
            } else {
                None
            };
            self.tuples.truncate(self.tuples.partition_point(|tuple| tuple.tid().get() <= last));
            self.supply = match next.filter(|next| next.get() <= last) {
                Some(next) => Supply::Scan(member, next),
                None => Supply::Scan(member + 1, Tid::FIRST),
            };
            sieves.iter().try_for_each(|sieve| context.sift(sieve, &mut self.tuples))?;
        }
        Ok(())
    }
}

/// Fills `tuples` if the value is a list of nothing else, which spares copying it whole.
fn read_tuples(list: ValueRef<'_>, tuples: &mut Vec<TupleRef>) -> bool {
    let Some(items) = list.as_list() else { return false };
    tuples.extend(
        items
            .iter()
            .map_while(|item| if let ValueRef::Ref(tuple) = item { Some(tuple) } else { None }),
    );
    let is_whole = tuples.len() == items.len();
    tuples.truncate(if is_whole { items.len() } else { 0 });
    is_whole
}
