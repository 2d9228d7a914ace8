//! One IFC model twice: in xquel, and in SQLite as a table of nodes and a table of edges.
//!
//! SQLite gets its best set-up for reading: edges clustered by source and indexed by target, a copy
//! of each node's references in its own row, all pages cached and mapped, and no locking between statements.

use std::path::Path;

use rusqlite::Connection;
use xquel::{Database, TupleRef, ValueRef, params};

use crate::Result;

/// How many roots each walk starts from.
pub const SAMPLE: usize = 1000;

const SCHEMA: &str = "
    create table node (id integer primary key, relation integer, t1 text, t2 text, x real, y real, z real, flag integer, targets blob, rest blob);
    create table edge (source integer, position integer, target integer, primary key (source, position)) without rowid;";

pub struct Model {
    pub xquel: Database,
    pub sqlite: Connection,
    /// Whether any node has values beyond its columns. If not, SQLite is spared asking.
    pub has_rest: bool,
    /// Some tuples of the relation that was asked for, drawn at random.
    pub roots: Vec<Root>,
}

pub struct Root {
    pub tuple: TupleRef,
    pub id: i64,
    pub global_id: String,
}

pub fn open_sqlite(path: &Path) -> Result<Connection> {
    let sqlite = Connection::open(path)?;
    sqlite.execute_batch(
        "pragma locking_mode = exclusive; pragma journal_mode = wal; pragma synchronous = full;
         pragma cache_size = -1000000; pragma mmap_size = 2000000000; pragma temp_store = memory;",
    )?;
    Ok(sqlite)
}

impl Model {
    pub fn load(file: &Path, directory: &Path, roots: &str) -> Result<Self> {
        let xquel = Database::open(directory)?;
        xquel.execute("import $1", params![file.to_str()])?;
        let sqlite = open_sqlite(&directory.with_extension("sqlite"))?;
        sqlite.execute_batch(&format!("{SCHEMA} begin"))?;
        for row in xquel.query("range of e is Step_entity retrieve (e) order by e.Step_id", ())? {
            copy_tuple(&xquel, row?.get(0)?, &sqlite)?;
        }
        sqlite.execute_batch(
            "create index edge_up on edge (target, source); create index node_t1 on node (t1) where t1 is not null;
             commit; analyze; pragma wal_checkpoint(truncate);",
        )?;
        let roots = sample(&xquel, roots)?;
        let has_rest =
            sqlite.query_row("select count(rest) > 0 from node", [], |row| row.get(0))?;
        Ok(Self { xquel, sqlite, has_rest, roots })
    }
}

pub fn sample(xquel: &Database, relation: &str) -> Result<Vec<Root>> {
    let all = xquel
        .query(&format!("range of r is {relation} retrieve (r, r.Step_id, r.GlobalId)"), ())?;
    let (all, mut random) = (all.collect::<xquel::Result<Vec<_>>>()?, fastrand::Rng::with_seed(1));
    let draw = |_| {
        let (tuple, id, global_id) = all[random.usize(..all.len())].deserialize()?;
        Ok(Root { tuple, id, global_id })
    };
    (0..SAMPLE).map(draw).collect()
}

fn copy_tuple(xquel: &Database, tuple: TupleRef, sqlite: &Connection) -> Result {
    let view = xquel.get(tuple)?.ok_or("a tuple is missing")?;
    let (id, mut leaves) = (view.get::<i64>("Step_id")?, Vec::new());
    // The first attributes are the name of the model, which SQLite is spared, and the id.
    view.values().skip(2).for_each(|value| flatten(value, &mut leaves));
    let (mut texts, mut floats, mut flag, mut rest) = (Vec::new(), Vec::new(), None, Vec::new());
    for &leaf in &leaves {
        match leaf {
            ValueRef::Text(text) if texts.len() < 2 => texts.push(text),
            ValueRef::Float(float)
                if floats.len() < 3 && float.to_bits() != (-0.0_f64).to_bits() =>
            {
                floats.push(float)
            }
            ValueRef::Bool(truth) if flag.is_none() => flag = Some(truth),
            _ => pack(leaf, &mut rest),
        }
    }
    let (mut texts, mut floats) = (texts.into_iter(), floats.into_iter());
    let targets =
        xquel.get_many(&leaves.iter().filter_map(|leaf| leaf.as_tuple()).collect::<Vec<_>>())?;
    let targets = targets
        .iter()
        .map(|target| target.get::<u32>("Step_id"))
        .collect::<xquel::Result<Vec<_>>>()?;
    let packed: Vec<_> = targets.iter().flat_map(|target| target.to_le_bytes()).collect();
    let relation = tuple.relation().index() as i64;
    let node = (
        id,
        relation,
        texts.next(),
        texts.next(),
        floats.next(),
        floats.next(),
        floats.next(),
        flag,
        packed,
        Some(rest).filter(|rest| !rest.is_empty()),
    );
    sqlite
        .prepare_cached("insert into node values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)")?
        .execute(node)?;
    for (position, target) in (0..).zip(targets) {
        sqlite
            .prepare_cached("insert into edge values (?, ?, ?)")?
            .execute((id, position, target))?;
    }
    Ok(())
}

/// Appends a value, or the values inside it if it is a list.
fn flatten<'t>(value: ValueRef<'t>, leaves: &mut Vec<ValueRef<'t>>) {
    match value.plain() {
        ValueRef::List(items) => items.iter().for_each(|item| flatten(item, leaves)),
        leaf => leaves.push(leaf),
    }
}

/// Appends a value for which a node has no column: a letter, 8 bytes, and any text.
fn pack(value: ValueRef<'_>, rest: &mut Vec<u8>) {
    let (letter, word, text) = match value {
        ValueRef::Int(integer) => (b'i', integer as u64, ""),
        ValueRef::Bool(truth) => (b'i', truth.into(), ""),
        ValueRef::Float(float) => (b'f', float.to_bits(), ""),
        ValueRef::Text(text) => (b't', text.len() as u64, text),
        _ => return,
    };
    rest.extend([&[letter], &word.to_le_bytes()[..], text.as_bytes()].concat());
}
