//! A query's rows: its targets for each binding, less duplicates, sorted and cut to the limit.

use xquel_storage::write_key;

use super::blame::in_column;
use super::key_table::KeyTable;
use super::pipeline::Loops;
use super::{Binding, Context};
use crate::error::error;
use crate::query::plan::Plan;
use crate::query::{Duplicates, Output};
use crate::{Result, Value};

/// A row behind its sort key.
type Keyed = (Box<[u8]>, Vec<Value>);

pub(super) struct Cursor {
    loops: Loops,
    bindings: Vec<Binding>,
    seen: KeyTable,
    key: Vec<u8>,
    /// How many more rows may be given, once the limit has been evaluated.
    allowance: Option<usize>,
    sorted: Option<std::vec::IntoIter<Keyed>>,
}

impl Cursor {
    pub fn new(plan: &Plan) -> Self {
        Self {
            loops: Loops::new(&plan.pipeline),
            bindings: vec![Binding::default(); plan.variables.len()],
            seen: KeyTable::default(),
            key: Vec::new(),
            allowance: None,
            sorted: None,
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
            self.sorted = Some(self.sort(plan, context, allowance)?.into_iter());
        }
        context.reader.interrupt().check()?;
        Ok(self.sorted.as_mut().and_then(Iterator::next).map(|(_, sorted)| *row = sorted).is_some())
    }

    #[inline]
    fn next_unsorted(
        &mut self,
        plan: &Plan,
        context: &mut Context,
        row: &mut Vec<Value>,
    ) -> Result<bool> {
        let columns = &plan.output.columns;
        while self.loops.next(&plan.pipeline, &plan.variables, context, &mut self.bindings)? {
            row.clear();
            for column in columns {
                let value = context.evaluate(&column.value, &self.bindings);
                row.push(value.map_err(|error| {
                    context.in_row(in_column(error, &column.name), &column.value, &self.bindings)
                })?);
            }
            if plan.output.duplicates == Duplicates::Keep {
                return Ok(true);
            }
            self.key.clear();
            for (value, column) in row.iter().zip(columns) {
                write_key(value.view(), column.value.kind.collation(), &mut self.key);
            }
            if self.seen.intern(&self.key).1 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The first `limit` rows in order. Rows with equal keys stay as they came.
    fn sort(&mut self, plan: &Plan, context: &mut Context, limit: usize) -> Result<Vec<Keyed>> {
        let Output { columns, order, .. } = &plan.output;
        let column_of: Vec<_> = order
            .iter()
            .map(|key| columns.iter().position(|column| column.value == key.value))
            .collect();
        let cut = |rows: &mut Vec<Keyed>| {
            rows.sort_by(|left, right| left.0.cmp(&right.0));
            rows.truncate(limit);
        };
        let (mut rows, mut row, mut key) = (Vec::new(), Vec::new(), Vec::new());
        while self.next_unsorted(plan, context, &mut row)? {
            key.clear();
            for (sort, column) in order.iter().zip(&column_of) {
                let start = key.len();
                match column {
                    Some(column) => {
                        write_key(row[*column].view(), sort.value.kind.collation(), &mut key)
                    }
                    None => drop(context.write_key(
                        &sort.value,
                        sort.value.kind.collation(),
                        &self.bindings,
                        &mut key,
                    )?),
                }
                if sort.descending {
                    key[start..].iter_mut().for_each(|byte| *byte = !*byte);
                }
            }
            rows.push((
                key[..].into(),
                std::mem::replace(&mut row, Vec::with_capacity(columns.len())),
            ));
            if rows.len() > limit.saturating_mul(2).max(1024) {
                cut(&mut rows);
            }
        }
        cut(&mut rows);
        Ok(rows)
    }
}

fn limit(output: &Output, context: &mut Context) -> Result<usize> {
    let Some(limit) = &output.limit else { return Ok(usize::MAX) };
    let count =
        context.evaluate(limit, &[])?.view().as_int().and_then(|count| usize::try_from(count).ok());
    count.ok_or_else(|| error!(Type, "limit takes a whole number, 0 or more").at(limit.span))
}
