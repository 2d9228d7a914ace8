//! The table of a join: the bindings of its variables, found by key or by box.

use xquel_storage::write_key;

use super::boxes::Boxes;
use super::key_table::KeyTable;
use super::pipeline::Loops;
use super::{Binding, Context};
use crate::query::plan::{Join, JoinKey, Keys, Matching};
use crate::query::{Domain, Variable};
use crate::{Result, TupleRef, Value};

#[derive(Default)]
pub(super) struct JoinTable {
    variables: Vec<usize>,
    keys: KeyTable,
    boxes: Boxes,
    /// For each key, its first row. Nothing if no key repeats, since key n then has row n.
    firsts: Vec<u32>,
    /// For each row, the next with the same key, or 0. Likewise nothing if no key repeats.
    successors: Vec<u32>,
    /// The bindings of the rows, end to end: as tuples if all the variables range over relations.
    tuples: Vec<TupleRef>,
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
        let are_tuples = table
            .variables
            .iter()
            .all(|&variable| matches!(variables[variable].domain, Domain::Relation { .. }));
        let (mut loops, mut lasts) = (Loops::new(&join.build), Vec::new());
        let mut rows = 0;
        while loops.next(&join.build, variables, context, bindings)? {
            match &join.matching {
                Matching::Keys(keys) if table.chain(keys, &mut lasts, context, bindings)? => {}
                Matching::Keys(_) => continue,
                Matching::Boxes { inner, .. } => {
                    context.inspect(inner, bindings, |value| table.boxes.add(rows, value))?
                }
            }
            rows += 1;
            let row = table.variables.iter().map(|&variable| &bindings[variable]);
            if are_tuples {
                table.tuples.extend(row.filter_map(|binding| binding.value.view().as_tuple()));
            } else {
                table.bindings.extend(row.cloned());
            }
        }
        if table.firsts.len() == table.successors.len() {
            (table.firsts, table.successors) = Default::default();
        }
        table.boxes.finish();
        Ok(table)
    }

    /// Puts a new row at the end of its key's chain, unless the key has a null, which equals nothing.
    fn chain(
        &mut self,
        keys: &[JoinKey],
        lasts: &mut Vec<u32>,
        context: &mut Context,
        bindings: &[Binding],
    ) -> Result<bool> {
        self.key.clear();
        for key in keys {
            if !context.write_key(&key.inner, key.collation, bindings, &mut self.key)? {
                return Ok(false);
            }
        }
        let row = self.successors.len() as u32;
        match self.keys.intern(&self.key) {
            (_, true) => {
                self.firsts.push(row);
                lasts.push(row);
            }
            (number, false) => {
                self.successors[std::mem::replace(&mut lasts[number], row) as usize] = row
            }
        }
        self.successors.push(0);
        Ok(true)
    }

    /// Finds the rows that match the present bindings.
    pub fn probe(
        &mut self,
        join: &Join,
        context: &mut Context,
        bindings: &[Binding],
    ) -> Result<()> {
        self.matches.clear();
        match &join.matching {
            Matching::Keys(keys) => self.probe_keys(keys, context, bindings)?,
            Matching::Boxes { outer, .. } => context
                .inspect(outer, bindings, |value| self.boxes.meeting(value, &mut self.matches))?,
        }
        if self.matches.len() > 1 {
            self.matches.sort_unstable_by(|left, right| right.cmp(left));
            self.matches.dedup();
        }
        Ok(())
    }

    fn probe_keys(
        &mut self,
        keys: &[JoinKey],
        context: &mut Context,
        bindings: &[Binding],
    ) -> Result<()> {
        self.key.clear();
        for key in keys {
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
            return Ok(());
        }
        self.find();
        Ok(())
    }

    fn find(&mut self) {
        self.matches.extend(
            self.keys
                .find(&self.key)
                .map(|number| self.firsts.get(number).map_or(number, |&first| first as usize)),
        );
    }

    /// Binds the next matching row, if there is one.
    pub fn next(&mut self, bindings: &mut [Binding]) -> bool {
        let Some(row) = self.matches.pop() else { return false };
        self.matches
            .extend(self.successors.get(row).filter(|&&next| next > 0).map(|&next| next as usize));
        for (place, &variable) in (row * self.variables.len()..).zip(&self.variables) {
            match self.tuples.get(place) {
                Some(&tuple) => bindings[variable].value = Value::Ref(tuple),
                None => bindings[variable] = self.bindings[place].clone(),
            }
        }
        true
    }
}
