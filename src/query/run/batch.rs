//! A batch: some bindings of a query's variables, with a vector for each variable.

use super::Binding;
use super::vector::{Vector, keep};
use crate::query::Variables;

#[derive(Default)]
pub(super) struct Batch {
    pub len: usize,
    /// By variable, as far as any is bound.
    columns: Vec<Bound>,
}

/// What one variable is bound to. It is empty if the variable is not bound.
#[derive(Default)]
pub(super) struct Bound {
    pub values: Vector,
    /// Nothing for a variable over a relation.
    pub positions: Vec<usize>,
}

impl Batch {
    /// The one binding of no variables.
    pub const UNIT: &Self = &Self { len: 1, columns: Vec::new() };

    pub fn column(&self, variable: usize) -> &Bound {
        &self.columns[variable]
    }

    pub fn column_mut(&mut self, variable: usize) -> &mut Bound {
        if self.columns.len() <= variable {
            self.columns.resize_with(variable + 1, Bound::default);
        }
        &mut self.columns[variable]
    }

    /// Gives some variables their bindings of one row, for evaluating it by itself.
    #[inline]
    pub fn load(&self, row: usize, variables: Variables, bindings: &mut [Binding]) {
        for variable in variables.iter() {
            let Bound { values, positions } = &self.columns[variable];
            values.copy_to(row, &mut bindings[variable].value);
            bindings[variable].position = positions.get(row).copied().unwrap_or(0);
        }
    }

    /// Appends some rows of the variables that `other` binds. It leaves `len` to the caller.
    pub fn gather(&mut self, other: &Self, rows: &[u32]) {
        for (variable, from) in
            other.columns.iter().enumerate().filter(|(_, from)| from.values.len() > 0)
        {
            let to = self.column_mut(variable);
            to.values.gather(&from.values, rows);
            to.positions.extend(rows.iter().map_while(|&row| from.positions.get(row as usize)));
        }
    }

    /// The size of the arrays.
    pub fn array_bytes(&self) -> usize {
        let bytes = |bound: &Bound| bound.values.array_bytes() + size_of_val(&bound.positions[..]);
        self.columns.iter().map(bytes).sum()
    }

    /// What the values from a row on take beside the arrays.
    pub fn heap_bytes(&self, start: usize) -> usize {
        self.columns.iter().map(|bound| bound.values.heap_bytes(start)).sum()
    }

    /// Keeps only these rows, which rise.
    pub fn keep(&mut self, rows: &[u32]) {
        if rows.len() == self.len {
            return;
        }
        for column in self.columns.iter_mut().filter(|column| column.values.len() > 0) {
            column.values.keep(rows);
            if !column.positions.is_empty() {
                keep(&mut column.positions, rows);
            }
        }
        self.len = rows.len();
    }

    pub fn clear(&mut self) {
        for column in &mut self.columns {
            column.values.truncate(0);
            column.positions.clear();
        }
        self.len = 0;
    }
}
