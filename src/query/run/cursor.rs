//! A query's rows: its targets for each binding, less duplicates, sorted and cut to the limit.

use std::borrow::Cow;
use std::ops::Range;

use xquel_storage::write_key;

use super::blame::in_column;
use super::budget::{Hold, heap_bytes};
use super::key_table::{Key, KeyTable};
use super::pipeline::Loops;
use super::sorted::Sorted;
use super::vector::Vector;
use super::{Binding, Context};
use crate::error::error;
use crate::query::plan::Plan;
use crate::query::{Duplicates, Output};
use crate::{Result, Value};

pub(super) struct Cursor {
    loops: Loops,
    bindings: Vec<Binding>,
    /// The rows of the present batch that are still to be given.
    rest: Range<usize>,
    /// The columns of that batch which a kernel has computed.
    vectors: Vec<Option<Vector>>,
    seen: KeyTable,
    key: Vec<u8>,
    /// How many more rows may be given, once the limit has been evaluated.
    allowance: Option<usize>,
    sorted: Option<Sorted>,
    widest_row: Hold,
}

impl Cursor {
    pub fn new(plan: &Plan) -> Self {
        Self {
            loops: Loops::new(&plan.pipeline),
            bindings: vec![Binding::default(); plan.variables.len()],
            rest: 0..0,
            vectors: Vec::new(),
            seen: KeyTable::default(),
            key: Vec::new(),
            allowance: None,
            sorted: None,
            widest_row: Hold::default(),
        }
    }

    /// Puts the next row in `row`, or says that there is none.
    pub fn next(
        &mut self,
        plan: &Plan,
        context: &mut Context,
        row: &mut Vec<Value>,
    ) -> Result<bool> {
        let allowance = match self.allowance {
            Some(allowance) => allowance,
            None => limit(&plan.output, context)?,
        };
        self.allowance = Some(allowance.saturating_sub(1));
        if allowance == 0 {
            return Ok(false);
        }
        if plan.output.order.is_empty() {
            return self.next_unsorted(plan, context, row);
        }
        if self.sorted.is_none() {
            self.sorted = Some(self.sort(plan, context, allowance)?);
        }
        context.reader.interrupt().check()?;
        Ok(self.sorted.as_mut().is_some_and(|sorted| sorted.next(row)))
    }

    #[inline]
    fn next_unsorted(
        &mut self,
        plan: &Plan,
        context: &mut Context,
        row: &mut Vec<Value>,
    ) -> Result<bool> {
        let columns = &plan.output.columns;
        while let Some(number) = self.advance(plan, context)? {
            context.reader.interrupt().check()?;
            row.resize(columns.len(), Value::Null);
            let mut row_bytes = 0;
            for (place, column) in columns.iter().enumerate() {
                if let Some(Some(vector)) = self.vectors.get(place) {
                    vector.copy_to(number, &mut row[place]);
                    continue;
                }
                self.loops.batch().load(number, column.value.variables, &mut self.bindings);
                let value = context.evaluate(&column.value, &self.bindings);
                row[place] = value.map_err(|error| {
                    context.in_row(in_column(error, &column.name), &column.value, &self.bindings)
                })?;
                row_bytes += heap_bytes(&row[place]);
                self.widest_row.cover(row_bytes, &context.shared.budget, "one of its rows")?;
            }
            if plan.output.duplicates == Duplicates::Keep {
                return Ok(true);
            }
            self.key.clear();
            for (value, column) in row.iter().zip(columns) {
                write_key(value.view(), column.value.kind.collation(), &mut self.key);
                context.shared.budget.admit_values(self.key.len())?;
            }
            if self.seen.intern(Key::new(&self.key), &context.shared.budget, "its distinct rows")?.1
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The next row of this batch, or else the first of the next.
    #[inline]
    fn advance(&mut self, plan: &Plan, context: &mut Context) -> Result<Option<usize>> {
        if self.rest.is_empty()
            && self.loops.advance(&plan.pipeline, &plan.variables, context, &mut self.bindings)?
        {
            let (batch, columns) = (self.loops.batch(), &plan.output.columns);
            self.rest = 0..batch.len;
            self.vectors.clear();
            if batch.len > 1 {
                let vectors = columns.iter().map(|column| context.vector(&column.value, batch));
                self.vectors.extend(vectors.map(|vector| vector.map(Cow::into_owned)));
            }
        }
        Ok(self.rest.next())
    }

    /// The first `limit` rows in order.
    fn sort(&mut self, plan: &Plan, context: &mut Context, limit: usize) -> Result<Sorted> {
        let Output { columns, order, .. } = &plan.output;
        let column_of: Vec<_> = order
            .iter()
            .map(|key| columns.iter().position(|column| column.value == key.value))
            .collect();
        let (mut sorted, mut row) = (Sorted::default(), Vec::new());
        while self.next_unsorted(plan, context, &mut row)? {
            let (row_start, keys) = (sorted.keys.len(), &mut sorted.keys);
            for (sort, column) in order.iter().zip(&column_of) {
                let (start, collation) = (keys.len(), sort.value.kind.collation());
                if let Some(column) = column {
                    write_key(row[*column].view(), collation, keys);
                } else {
                    self.loops.batch().load(
                        self.rest.start - 1,
                        sort.value.variables,
                        &mut self.bindings,
                    );
                    context.write_key(&sort.value, collation, &self.bindings, keys)?;
                }
                context.shared.budget.admit_values(keys.len() - row_start)?;
                if sort.descending {
                    keys[start..].iter_mut().for_each(|byte| *byte = !*byte);
                }
            }
            sorted.push(&row, limit, &context.shared.budget)?;
        }
        sorted.sort(limit);
        Ok(sorted)
    }
}

fn limit(output: &Output, context: &mut Context) -> Result<usize> {
    let Some(limit) = &output.limit else { return Ok(usize::MAX) };
    let count =
        context.evaluate(limit, &[])?.view().as_int().and_then(|count| usize::try_from(count).ok());
    count.ok_or_else(|| error!(Type, "limit takes a whole number, 0 or more").at(limit.span))
}
