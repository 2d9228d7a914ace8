//! The table of a hash join: the bindings of its variables, chained by key.

use xquel_storage::write_key;

use super::key_table::KeyTable;
use super::pipeline::Loops;
use super::{Binding, Context};
use crate::Result;
use crate::query::Variable;
use crate::query::plan::{Join, Keys};

#[derive(Default)]
pub(super) struct JoinTable {
    variables: Vec<usize>,
    keys: KeyTable,
    /// For each key, its first and its last row.
    chains: Vec<(usize, usize)>,
    /// For each row, the next with the same key.
    successors: Vec<Option<usize>>,
    /// The rows, end to end.
    bindings: Vec<Binding>,
    /// The next row of each chain that the last probe found, the first chain last.
    matches: Vec<usize>,
    key: Vec<u8>,
}

impl JoinTable {
    pub fn build(
        join: &Join,
        variables: &[Variable],
        context: &mut Context,
        bindings: &mut [Binding],
    ) -> Result<Self> {
        let mut table = Self { variables: join.variables.iter().collect(), ..Self::default() };
        let mut loops = Loops::new(&join.build);
        'rows: while loops.next(&join.build, variables, context, bindings)? {
            table.key.clear();
            for key in &join.keys {
                // Null equals nothing.
                if !context.write_key(&key.inner, key.collation, bindings, &mut table.key)? {
                    continue 'rows;
                }
            }
            let row = table.successors.len();
            match table.keys.intern(&table.key) {
                (_, true) => table.chains.push((row, row)),
                (number, false) => {
                    table.successors[std::mem::replace(&mut table.chains[number].1, row)] =
                        Some(row)
                }
            }
            table.successors.push(None);
            table
                .bindings
                .extend(table.variables.iter().map(|&variable| bindings[variable].clone()));
        }
        Ok(table)
    }

    /// Finds the rows that match the present bindings.
    pub fn probe(
        &mut self,
        join: &Join,
        context: &mut Context,
        bindings: &[Binding],
    ) -> Result<()> {
        self.matches.clear();
        self.key.clear();
        for key in &join.keys {
            if let Keys::One(value) = &key.outer {
                if !context.write_key(value, key.collation, bindings, &mut self.key)? {
                    return Ok(());
                }
                continue;
            }
            let shared = self.key.len();
            context.for_each_key(&key.outer, bindings, |_, value| {
                self.key.truncate(shared);
                write_key(value, key.collation, &mut self.key);
                self.find();
                Ok(())
            })?;
            self.matches.sort_unstable_by(|left, right| right.cmp(left));
            self.matches.dedup();
            return Ok(());
        }
        self.find();
        Ok(())
    }

    fn find(&mut self) {
        self.matches.extend(self.keys.find(&self.key).map(|number| self.chains[number].0));
    }

    /// Binds the next matching row, if there is one.
    pub fn next(&mut self, bindings: &mut [Binding]) -> bool {
        let Some(row) = self.matches.pop() else { return false };
        self.matches.extend(self.successors[row]);
        for (&variable, binding) in
            self.variables.iter().zip(&self.bindings[row * self.variables.len()..])
        {
            bindings[variable] = binding.clone();
        }
        true
    }
}
