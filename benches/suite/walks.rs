//! Rows 3 and 4: walks upwards from points, and down from every bar. Also the walks on real files.

use std::path::PathBuf;

use fastrand::Rng;
use xquel::{TupleRef, params};

use crate::measure::{Race, Table, median, race, seconds};
use crate::model::{Model, SAMPLE};
use crate::{Bench, Result, molecules, python};

pub const SUM_OF_SIZES: &str =
    "range of b is IfcReinforcingBar retrieve (n = sum(size(objects(b))))";

const DUCKDB_SUM_OF_SIZES: &str = "
    with recursive member (root, id) as (
        select id, id from bar union select root, target from member join edge on source = id)
    select count(*) from member";

pub const ABOVE: &str = "with recursive above (id) as (select ?1 union select source from above join edge on target = id)";

const LCA: &str = ",
    other (id) as (select ?2 union select source from other join edge on target = id),
    common as materialized (select id from above intersect select id from other)
    select id from common except select source from common cross join edge on target = id";

/// A point as each side knows it.
pub type Point = (TupleRef, i64);

/// Two points of the molecule of each root that has any, drawn at random.
pub fn points(model: &Model, roots: impl Iterator<Item = TupleRef>) -> Result<Vec<[Point; 2]>> {
    let query = "range of p is IfcCartesianPoint in objects($1) retrieve (p, p.Step_id)";
    let (query, mut random, mut pairs) =
        (model.xquel.prepare(query)?, Rng::with_seed(3), Vec::new());
    for root in roots {
        let rows = query.query(params![root])?.map(|row| row?.deserialize());
        let points = rows.collect::<xquel::Result<Vec<Point>>>()?;
        if !points.is_empty() {
            pairs.push([(); 2].map(|()| points[random.usize(..points.len())]));
        }
    }
    Ok(pairs)
}

/// Races a walk from each pair of points. Both sides give which tuples they find, and no values.
fn race_walk(
    model: &Model,
    rounds: usize,
    sql: &str,
    walk: impl Fn([TupleRef; 2]) -> xquel::Result<Vec<TupleRef>>,
) -> Result<Race> {
    let pairs = points(model, model.roots.iter().map(|root| root.tuple))?;
    let mut statement = model.sqlite.prepare(&format!("{ABOVE} {sql}"))?;
    let mut query = |pair: &[Point; 2]| -> Result<Vec<i64>> {
        let ids = pair.iter().map(|point| point.1).take(statement.parameter_count());
        let rows = statement.query_map(rusqlite::params_from_iter(ids), |row| row.get(0))?;
        Ok(rows.collect::<rusqlite::Result<_>>()?)
    };
    for pair in &pairs {
        let found = model.xquel.get_many(&walk(pair.map(|point| point.0))?)?;
        let ids = found.iter().map(|tuple| tuple.get("Step_id"));
        let (mut ours, mut theirs) = (ids.collect::<xquel::Result<Vec<i64>>>()?, query(pair)?);
        ours.sort_unstable();
        theirs.sort_unstable();
        if ours != theirs {
            return Err(format!("the answers differ for {pair:?}").into());
        }
    }
    let ours = || pairs.iter().map(|pair| Ok(walk(pair.map(|point| point.0))?.len())).sum();
    let theirs = || pairs.iter().map(|pair| Ok(query(pair)?.len())).sum::<Result<usize>>();
    race(rounds, pairs.len(), ours, theirs)
}

fn race_upwards(model: &Model, rounds: usize, of: &str, table: &mut Table) -> Result {
    let xquel = &model.xquel;
    let reference = race_walk(model, rounds, "select id from above", |[a, _]| xquel.reference(a))?;
    table.race(&format!("{of}`reference` of a point"), "SQLite", reference);
    let lca = race_walk(model, rounds, LCA, |[one, other]| xquel.lca(one, other))?;
    table.race(&format!("{of}`lca` of two points"), "SQLite", lca);
    Ok(())
}

pub fn upwards(bench: &Bench, table: &mut Table) -> Result {
    race_upwards(bench.girder()?, 41, "", table)
}

pub fn all_molecules(bench: &Bench, table: &mut Table) -> Result {
    let Model { xquel, sqlite, .. } = bench.girder()?;
    let mut edges = String::from("source,target\n");
    for edge in sqlite
        .prepare("select source || ',' || target from edge")?
        .query_map([], |row| row.get::<_, String>(0))?
    {
        edges.extend([&edge?, "\n"]);
    }
    std::fs::write(bench.path("edge.csv"), edges)?;
    let bars = "export $1 from (id = IfcReinforcingBar.Step_id)";
    xquel.execute(bars, params![bench.path("bar.csv").to_str()])?;

    let statement = xquel.prepare(SUM_OF_SIZES)?;
    let ours = || Ok(statement.query_row(())?.get::<i64>(0)?);
    let theirs = python::duckdb(bench, DUCKDB_SUM_OF_SIZES, &["edge", "bar"], ours()?)?;
    let ours = median((0..9).map(|_| seconds(ours)).collect::<Result<_>>()?);
    table.race("`sum(size(objects(b)))` over all bars", "DuckDB", Race { ours, theirs });
    Ok(())
}

/// Rows 1 and 3 on the IFC files of `XQUEL_CORPUS` that have at least 2 MB.
pub fn real_files(bench: &Bench, table: &mut Table) -> Result {
    let Some(corpus) = std::env::var_os("XQUEL_CORPUS").map(PathBuf::from) else {
        eprintln!("the real files are left out: XQUEL_CORPUS names no folder");
        return Ok(());
    };
    let files = corpus.join("ifc").read_dir()?.map(|entry| Ok(entry?.path()));
    let mut files = files.collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.metadata().is_ok_and(|file| file.len() >= 2_000_000));
    files.sort();
    for file in files {
        let name = file.file_stem().unwrap_or_default().to_string_lossy();
        let mut model = Model::load(&file, &bench.path(&name), "IfcElement")?;
        // A real element is some hundred times as large as a bar.
        model.roots.truncate(SAMPLE / 10);
        table.race(&format!("{name}: one element"), "SQLite", molecules::race_fetch(&model, 5)?);
        race_upwards(&model, 5, &format!("{name}: "), table)?;
    }
    Ok(())
}
