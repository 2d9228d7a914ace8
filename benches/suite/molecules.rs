//! Rows 1 and 2: fetching one molecule with its values.

use std::collections::HashMap;

use rusqlite::types::ValueRef as Sql;
use xquel::{ListRef, Molecule, TypedRef, ValueRef, params};

use crate::measure::{Race, Table, race};
use crate::model::{Model, Root, SAMPLE};
use crate::{Bench, Result};

const ROUNDS: usize = 41;
const COLUMNS: &str = "id, t1, t2, x, y, z, flag, targets";

/// A digest of the values that were read, in which their order does not matter.
#[derive(Debug, Default, PartialEq)]
pub struct Digest {
    pub tuples: usize,
    integers: i64,
    floats: u64,
    text_bytes: usize,
    references: usize,
}

impl Digest {
    #[inline(always)]
    fn add(&mut self, value: ValueRef<'_>) {
        match value {
            ValueRef::Int(integer) => self.integers += integer,
            ValueRef::Float(float) => self.floats = self.floats.wrapping_add(float.to_bits()),
            ValueRef::Text(text) => self.text_bytes += text.len(),
            ValueRef::Bool(truth) => self.integers += i64::from(truth),
            ValueRef::Ref(_) => self.references += 1,
            ValueRef::List(items) => self.add_list(items),
            ValueRef::Typed(typed) => self.add_typed(typed),
            _ => {}
        }
    }

    fn add_list(&mut self, items: ListRef<'_>) {
        items.iter().for_each(|item| self.add(item));
    }

    fn add_typed(&mut self, typed: TypedRef<'_>) {
        self.add(typed.value());
    }

    /// Adds the values that `model::pack` wrote.
    fn add_packed(&mut self, mut rest: &[u8]) {
        while let Some(([letter, word @ ..], after)) = rest.split_first_chunk::<9>() {
            let word = u64::from_le_bytes(*word);
            rest = after;
            match letter {
                b'i' => self.integers += word as i64,
                b'f' => self.floats = self.floats.wrapping_add(word),
                _ => {
                    self.text_bytes += word as usize;
                    rest = &rest[word as usize..];
                }
            }
        }
    }

    pub fn add_molecule(&mut self, molecule: &Molecule) {
        self.tuples += molecule.len();
        for tuple in molecule.iter() {
            for value in tuple.values().skip(1) {
                self.add(value);
            }
        }
    }

    fn add_row(&mut self, row: &rusqlite::Row<'_>) -> Result {
        self.tuples += 1;
        for column in 0..row.as_ref().column_count() {
            match row.get_ref(column)? {
                Sql::Integer(integer) => self.add(ValueRef::Int(integer)),
                Sql::Real(float) => self.add(ValueRef::Float(float)),
                Sql::Text(text) => self.text_bytes += text.len(),
                Sql::Blob(targets) if column == 7 => self.references += targets.len() / 4,
                Sql::Blob(rest) => self.add_packed(rest),
                _ => {}
            }
        }
        Ok(())
    }
}

pub fn fetch_all(xquel: &xquel::Database, roots: &[Root]) -> Result<Digest> {
    let mut digest = Digest::default();
    for root in roots {
        digest.add_molecule(&xquel.molecule(root.tuple)?);
    }
    Ok(digest)
}

/// The same by a recursive query that starts from the node which `start` selects.
fn query_all(
    model: &Model,
    start: &str,
    key: impl Fn(&Root) -> &dyn rusqlite::ToSql,
) -> Result<Digest> {
    let rest = if model.has_rest { ", rest" } else { "" };
    let mut statement = model.sqlite.prepare_cached(&format!(
        "with recursive member (id) as ({start} union select target from member join edge on source = id)
         select {COLUMNS}{rest} from member cross join node using (id)"
    ))?;
    let mut digest = Digest::default();
    for root in &model.roots {
        let mut rows = statement.query([key(root)])?;
        while let Some(row) = rows.next()? {
            digest.add_row(row)?;
        }
    }
    Ok(digest)
}

pub fn race_fetch(model: &Model, rounds: usize) -> Result<Race> {
    let theirs = || query_all(model, "select ?", |root| &root.id);
    race(rounds, model.roots.len(), || fetch_all(&model.xquel, &model.roots), theirs)
}

pub fn by_reference(bench: &Bench, table: &mut Table) -> Result {
    let model = bench.girder()?;
    table.race("One molecule with its values, direct API", "SQLite", race_fetch(model, ROUNDS)?);
    let ours = || fetch_all(&model.xquel, &model.roots);
    let arrays = Arrays::of(model)?;
    let limit = race(ROUNDS, SAMPLE, ours, || Ok(arrays.fetch_all(&model.roots)))?;
    table.race("The same, against the limit", "plain arrays", limit);
    Ok(())
}

pub fn by_global_id(bench: &Bench, table: &mut Table) -> Result {
    let model = bench.girder()?;
    let statement = model
        .xquel
        .prepare("retrieve objects(IfcReinforcingBar) where IfcReinforcingBar.GlobalId = $1")?;
    let ours = || {
        let mut digest = Digest::default();
        for root in &model.roots {
            for molecule in statement.molecules(params![root.global_id.as_str()])? {
                digest.add_molecule(&molecule?);
            }
        }
        Ok(digest)
    };
    let theirs = || query_all(model, "select id from node where t1 = ?", |root| &root.global_id);
    table.race(
        "One molecule by GlobalId, prepared XQUEL",
        "SQLite",
        race(ROUNDS, SAMPLE, ours, theirs)?,
    );
    Ok(())
}

/// The graph as an adjacency array with a digest for each node: what no database can beat.
struct Arrays {
    starts: Vec<u32>,
    targets: Vec<u32>,
    values: Vec<Digest>,
}

impl Arrays {
    fn of(model: &Model) -> Result<Self> {
        let mut edges: HashMap<u32, Vec<u32>> = HashMap::new();
        for edge in model
            .sqlite
            .prepare("select source, target from edge")?
            .query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?
        {
            let (source, target) = edge?;
            edges.entry(source).or_default().push(target);
        }
        // Instances are numbered from 1 without gaps.
        let mut arrays =
            Self { starts: vec![0, 0], targets: Vec::new(), values: vec![Digest::default()] };
        let mut statement =
            model.sqlite.prepare(&format!("select {COLUMNS} from node order by id"))?;
        let mut rows = statement.query([])?;
        while let Some(row) = rows.next()? {
            arrays.targets.extend(edges.remove(&row.get(0)?).unwrap_or_default());
            arrays.starts.push(arrays.targets.len() as u32);
            let mut digest = Digest::default();
            digest.add_row(row)?;
            arrays.values.push(digest);
        }
        Ok(arrays)
    }

    fn fetch_all(&self, roots: &[Root]) -> Digest {
        let (mut digest, mut stack, mut last_visit) =
            (Digest::default(), Vec::new(), vec![0_u16; self.values.len()]);
        for (visit, root) in (1..).zip(roots) {
            stack.push(root.id as usize);
            while let Some(node) = stack.pop() {
                if std::mem::replace(&mut last_visit[node], visit) != visit {
                    let own = &self.values[node];
                    digest.tuples += own.tuples;
                    digest.integers += own.integers;
                    digest.floats = digest.floats.wrapping_add(own.floats);
                    digest.text_bytes += own.text_bytes;
                    digest.references += own.references;
                    let targets =
                        &self.targets[self.starts[node] as usize..self.starts[node + 1] as usize];
                    stack.extend(targets.iter().rev().map(|&target| target as usize));
                }
            }
        }
        digest
    }
}
