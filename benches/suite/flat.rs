//! Row 8: a filter, a grouped aggregate and an equijoin on 1,000,000 flat tuples.

use std::io::Write;

use fastrand::Rng;
use xquel::{Database, params};

use crate::measure::{Race, Table, race};
use crate::model::open_sqlite;
use crate::{Bench, Result, python};

const ROUNDS: usize = 7;
const SALES: i64 = 1_000_000;
const ITEMS: i64 = 100_000;
const REGIONS: i64 = 1000;

/// Each work, in QUEL and in SQL. Every column of their results is an integer.
const QUERIES: [(&str, &str, &str); 3] = [
    (
        "Filter",
        "retrieve (s.item, s.quantity) where s.price > 900 and s.quantity < 10",
        "select item, quantity from sale where price > 900 and quantity < 10",
    ),
    (
        "Grouped aggregate",
        "retrieve (s.region, total = sum(s.quantity by s.region))",
        "select region, sum(quantity) from sale group by region",
    ),
    (
        "Equijoin",
        "retrieve (total = sum(s.quantity * i.weight where s.item = i.code))",
        "select sum(quantity * weight) from sale join item on item = code",
    ),
];

pub fn queries(bench: &Bench, table: &mut Table) -> Result {
    let (xquel, sqlite) =
        (Database::open(bench.path("flat"))?, open_sqlite(&bench.path("flat.sqlite"))?);
    sqlite.execute_batch(
        "create table sale (item integer, region integer, quantity integer, price real);
         create table item (code integer primary key, weight integer); begin",
    )?;
    let mut random = Rng::with_seed(8);
    let sales = (0..SALES).map(|_| {
        let integers = [random.i64(0..ITEMS), random.i64(0..REGIONS), random.i64(1..100)];
        [
            &integers.map(|integer| integer.to_string())[..],
            &[format!("{:.2}", random.f64() * 1000.0)],
        ]
        .concat()
    });
    fill(bench, &xquel, &sqlite, "sale", "item,region,quantity,price", sales)?;
    let items = (0..ITEMS).map(|code| vec![code.to_string(), random.i64(1..50).to_string()]);
    fill(bench, &xquel, &sqlite, "item", "code,weight", items)?;
    sqlite.execute_batch("commit; analyze; pragma wal_checkpoint(truncate)")?;
    xquel.execute("range of s is sale range of i is item", ())?;

    for (work, quel, sql) in QUERIES {
        let (ours, mut theirs) = (xquel.prepare(quel)?, sqlite.prepare(sql)?);
        let columns = theirs.column_count();
        let ours = || {
            let (mut rows, mut digest) = (ours.query(())?, 0);
            while let Some(row) = rows.next_row()? {
                digest +=
                    row.values().iter().filter_map(|value| value.view().as_int()).product::<i64>();
            }
            Ok(digest)
        };
        let theirs = || {
            let products = theirs.query_map([], |row| {
                (0..columns)
                    .map(|column| row.get::<_, i64>(column))
                    .product::<rusqlite::Result<i64>>()
            })?;
            Ok(products.sum::<rusqlite::Result<i64>>()?)
        };
        let (work, digest) = (format!("{work}, 1,000,000 tuples"), ours()?);
        let against_sqlite = race(ROUNDS, 1, ours, theirs)?;
        table.race(&work, "SQLite", against_sqlite);

        let theirs = python::duckdb(bench, sql, &["sale", "item"], digest)?;
        table.race(&work, "DuckDB", Race { theirs, ..against_sqlite });
    }
    Ok(())
}

/// Puts the same rows in both databases, by way of the file `NAME.csv`.
fn fill(
    bench: &Bench,
    xquel: &Database,
    sqlite: &rusqlite::Connection,
    name: &str,
    header: &str,
    rows: impl Iterator<Item = Vec<String>>,
) -> Result {
    let path = bench.path(&format!("{name}.csv"));
    let mut file = std::io::BufWriter::new(std::fs::File::create(&path)?);
    writeln!(file, "{header}")?;
    let places = vec!["?"; header.split(',').count()].join(", ");
    let mut insert = sqlite.prepare(&format!("insert into {name} values ({places})"))?;
    for row in rows {
        writeln!(file, "{}", row.join(","))?;
        insert.execute(rusqlite::params_from_iter(row))?;
    }
    file.flush()?;
    xquel.execute("import $1", params![path.to_str()])?;
    Ok(())
}
