//! Joins: a table of the bindings of some variables, and finding its rows by key or by box.

use std::sync::Arc;

use xquel_storage::write_key;

use super::batch::Batch;
use super::boxes::Boxes;
use super::budget::{Budget, Hold};
use super::key_table::{Key, KeyTable};
use super::pipeline::{Draw, Loops};
use super::{Binding, Context};
use crate::query::Variable;
use crate::query::plan::{Join, JoinKey, Keys, Matching};
use crate::{Error, Result};

/// Stands for no row.
const NONE: u32 = u32::MAX;
const WHAT: &str = "the table of a join";

#[derive(Default)]
pub(super) struct JoinTable {
    rows: Batch,
    keys: KeyTable,
    boxes: Boxes,
    /// For each key, its first row. Nothing if no key repeats, since key n then has row n.
    firsts: Vec<u32>,
    /// For each row, the next with the same key. Likewise nothing if no key repeats.
    successors: Vec<u32>,
    hold: Hold,
}

/// One step's way through a table.
pub(super) struct Probe {
    table: Arc<JoinTable>,
    /// The chains of matching rows that are still to be given: a row of the input, and the chain's next row.
    chains: Vec<(u32, u32)>,
    /// How many of them have been given whole.
    done: usize,
    /// How many rows of the input have been looked up.
    probed: usize,
    /// The error that follows those chains.
    failure: Option<Error>,
    rows: Vec<u32>,
}

impl JoinTable {
    fn build(join: &Join, variables: &[Variable], context: &mut Context) -> Result<Self> {
        let (mut table, mut loops) = (Self::default(), Loops::new(&join.build));
        let (mut lasts, mut kept) = (Vec::new(), Vec::new());
        let (budget, mut heap_bytes) = (&context.shared.budget.clone(), 0);
        let bindings = &mut vec![Binding::default(); variables.len()];
        while loops.advance(&join.build, variables, context, bindings)? {
            let batch = loops.batch();
            kept.clear();
            match &join.matching {
                Matching::Keys(keys) => {
                    let values: Vec<_> =
                        keys.iter().map(|key| (&key.inner, key.collation)).collect();
                    // A key with a null equals nothing.
                    context.for_each_key_of(&values, batch, bindings, |row, key, is_known| {
                        if is_known {
                            table.chain(key, &mut lasts, budget)?;
                            kept.push(row as u32);
                        }
                        Ok(())
                    })?;
                }
                Matching::Boxes { inner, .. } => {
                    context.for_each_value(inner, batch, bindings, |row, value| {
                        table.boxes.add(table.rows.len + row, value);
                        kept.push(row as u32);
                        Ok(())
                    })?
                }
            }
            table.rows.gather(batch, &kept);
            heap_bytes += table.rows.heap_bytes(table.rows.len);
            table.rows.len += kept.len();
            let chain_bytes = size_of_val(&table.successors[..]) + 2 * size_of_val(&lasts[..]);
            let row_bytes = table.rows.array_bytes() + heap_bytes;
            table.hold.cover(row_bytes + chain_bytes + table.boxes.memory_bytes(), budget, WHAT)?;
        }
        if table.firsts.len() == table.successors.len() {
            (table.firsts, table.successors) = Default::default();
        }
        table.boxes.finish();
        Ok(table)
    }

    /// Puts a new row at the end of its key's chain.
    fn chain(&mut self, key: Key<'_>, lasts: &mut Vec<u32>, budget: &Budget) -> Result<()> {
        let row = self.successors.len() as u32;
        match self.keys.intern(key, budget, WHAT)? {
            (_, true) => {
                self.firsts.push(row);
                lasts.push(row);
            }
            (number, false) => {
                self.successors[std::mem::replace(&mut lasts[number], row) as usize] = row
            }
        }
        self.successors.push(NONE);
        Ok(())
    }

    #[inline(always)]
    fn first(&self, key: Key<'_>) -> Option<u32> {
        self.keys.find(key).map(|number| self.firsts.get(number).copied().unwrap_or(number as u32))
    }
}

impl Probe {
    /// A probe of the table of the step with this number, which is built unless it has been.
    pub fn new(
        step: usize,
        join: &Join,
        variables: &[Variable],
        context: &mut Context,
    ) -> Result<Self> {
        let shared = Arc::clone(&context.shared);
        let table = shared.joins[step]
            .get_or_init(|| JoinTable::build(join, variables, context).map(Arc::new));
        Ok(Self {
            table: table.clone()?,
            chains: Vec::new(),
            done: 0,
            probed: 0,
            failure: None,
            rows: Vec::new(),
        })
    }

    pub fn restart(&mut self) {
        self.probed = 0;
    }

    pub fn draw(
        &mut self,
        join: &Join,
        draw: &mut Draw<'_>,
        context: &mut Context,
        bindings: &mut [Binding],
    ) -> Result<()> {
        self.rows.clear();
        while self.rows.len() < draw.room {
            if let Some((origin, row)) = self.chains.get_mut(self.done) {
                draw.origins.push(*origin);
                self.rows.push(*row);
                *row = self.table.successors.get(*row as usize).copied().unwrap_or(NONE);
                self.done += usize::from(*row == NONE);
            } else if self.failure.is_none() && self.probed < draw.input.len {
                self.chains.clear();
                self.done = 0;
                self.failure = self.look_up(&join.matching, draw.input, context, bindings).err();
            } else {
                break;
            }
        }
        draw.output.gather(&self.table.rows, &self.rows);
        self.failure.take_if(|_| self.done == self.chains.len()).map_or(Ok(()), Err)
    }

    /// Finds the chains of all the rows of the input, or of the next one if that may have many.
    fn look_up(
        &mut self,
        matching: &Matching,
        input: &Batch,
        context: &mut Context,
        bindings: &mut [Binding],
    ) -> Result<()> {
        let Self { table, chains, probed, .. } = self;
        let (origin, mut found) = (*probed, Vec::new());
        match matching {
            Matching::Keys(keys) if keys.iter().all(|key| matches!(key.outer, Keys::One(_))) => {
                *probed = input.len;
                let values: Vec<_> =
                    keys.iter().map(|key| (key.outer.expr(), key.collation)).collect();
                return context.for_each_key_of(
                    &values,
                    input,
                    bindings,
                    #[inline(always)]
                    |origin, key, _| {
                        if let Some(first) = table.first(key) {
                            chains.push((origin as u32, first));
                        }
                        Ok(())
                    },
                );
            }
            Matching::Keys(keys) => {
                for key in keys {
                    context.enter(input, origin, key.outer.expr().variables, bindings)?;
                }
                for_each_key(keys, context, bindings, |key| {
                    found.extend(table.first(key).map(|row| row as usize))
                })?;
            }
            Matching::Boxes { outer, .. } => {
                context.enter(input, origin, outer.variables, bindings)?;
                context.inspect(outer, bindings, |value| table.boxes.meeting(value, &mut found))?;
            }
        }
        found.sort_unstable();
        found.dedup();
        chains.extend(found.into_iter().map(|row| (origin as u32, row as u32)));
        *probed += 1;
        Ok(())
    }
}

/// Calls `visit` with each key of a join whose last part is several values.
fn for_each_key(
    keys: &[JoinKey],
    context: &mut Context,
    bindings: &[Binding],
    mut visit: impl FnMut(Key<'_>),
) -> Result<()> {
    let Some((last, leading)) = keys.split_last() else { return Ok(()) };
    let mut bytes = Vec::new();
    for key in leading {
        context.write_key(key.outer.expr(), key.collation, bindings, &mut bytes)?;
        context.shared.budget.admit_values(bytes.len())?;
    }
    let shared = bytes.len();
    context.for_each_key(&last.outer, bindings, |_, value| {
        bytes.truncate(shared);
        write_key(value, last.collation, &mut bytes);
        visit(Key::new(&bytes));
        Ok(())
    })
}
