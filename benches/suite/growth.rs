//! How joins and `by` aggregates grow: ten times the tuples on each side should take about ten
//! times as long, where testing every pair would take a hundred.

use xquel::{Database, params};

use crate::measure::{Race, Table, median, seconds};
use crate::{Bench, Result};

const JOINS: [&str; 7] = [
    "a.key = b.key",
    "b.p = a",
    "a.Tid = b.p_id and b.p_rel = 'A'",
    "a < b",
    "a & b",
    "a ! b",
    "count(b.Tid by a.key where b.key = a.key) = 1",
];

pub fn joins(_: &Bench, table: &mut Table) -> Result {
    let (small, large) = (pairs(10_000)?, pairs(100_000)?);
    for join in JOINS {
        let time = |(database, size): &(Database, i64)| {
            let count = || {
                let found: i64 = database
                    .query_row(&format!("retrieve (n = count(1 where {join}))"), ())?
                    .get(0)?;
                if found == *size {
                    Ok(())
                } else {
                    Err(format!("{join} gives {found} rows").into())
                }
            };
            (0..9).map(|_| seconds(count)).collect::<Result<_>>().map(median)
        };
        let race = Race { theirs: time(&small)?, ours: time(&large)? };
        table.growth(&format!("`{join}`, 100,000 × 100,000"), "10,000 × 10,000", race);
    }
    Ok(())
}

/// Two relations in which each tuple has one partner, at a random place.
fn pairs(size: i64) -> Result<(Database, i64)> {
    let (database, mut keys) = (Database::in_memory()?, Vec::from_iter(1..=size));
    database.execute("create A (key = i8) create B (key = i8, p = ref) range of a is A range of b is B range of k is $1", ())?;
    database.execute("append A (key = k)", params![keys.clone()])?;
    fastrand::Rng::with_seed(3).shuffle(&mut keys);
    database.execute("append B (key = k, p_id = k, p_rel = 'A') compact", params![keys])?;
    Ok((database, size))
}
