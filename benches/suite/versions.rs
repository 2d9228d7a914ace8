//! What versions, workspaces and diffs cost on the girder.

use xquel::{Database, params};

use crate::files::{import_anew, size};
use crate::girder::BARS;
use crate::measure::{Table, race};
use crate::{Bench, Result};

const MOVE: &str =
    "replace IfcCartesianPoint (Coordinates = [$2, 0.0, 0.0]) where IfcCartesianPoint.Tid = $1";

pub fn costs(bench: &Bench, table: &mut Table) -> Result {
    let [small, large] = [BARS / 100, BARS]
        .map(|bars| import_anew(bench, bars).map(|_| bench.path(&format!("imported-{bars}"))));
    let (small, large) = (small?, large?);
    // sled gives back some room the next time that it writes, which must not count for the versions.
    Database::open(&large)?.execute("compact", ())?;
    let (before, mut random) = (size(&large)?, fastrand::Rng::with_seed(7));
    let mut edit = |girder: &Database| {
        girder.execute(MOVE, params![random.i64(1..=16 * BARS as i64), random.f64()])
    };
    for number in 0..100 {
        let girder = Database::open(&large)?;
        edit(&girder)?;
        girder.save_version(&format!("v{number}"), None)?;
    }
    table.sizes(
        "100 versions of one edit each, opened anew for each",
        size(&large)?,
        "none, compacted",
        before,
    );

    let (girder, little) = (Database::open(&large)?, Database::open(&small)?);
    (0..100).try_for_each(|number| girder.destroy_version(&format!("v{number}")))?;
    for (what, make) in [("version", "save version"), ("workspace", "create workspace")] {
        let text = format!("{make} x destroy {what} x");
        let make = |database: &Database| {
            Ok((0..20).try_for_each(|_| database.execute(&text, ()).map(drop))?)
        };
        let times = race(9, 20, || make(&girder), || make(&little))?;
        table.growth(&format!("Make and destroy a {what}"), "a hundredth of the girder", times);
    }

    girder.execute("save version old", ())?;
    (0..10).try_for_each(|_| edit(&girder).map(drop))?;
    for (work, next) in [
        ("Diff of 10 changes", "save version new"),
        ("The same, once they are folded", "destroy version new create Fold () save version new"),
    ] {
        girder.execute(next, ())?;
        let diff = || Ok(girder.query("diff old new", ())?.count());
        table.race(work, "a scan of both", race(9, 1, diff, || scan(&girder))?);
    }
    Ok(())
}

/// Counts the attributes that differ, by reading every tuple of both versions.
fn scan(girder: &Database) -> Result<usize> {
    let (old, new, mut count) = (girder.connect()?, girder.connect()?, 0);
    old.use_branch("old")?;
    new.use_branch("new")?;
    let mut rows = old.query("retrieve (Step_entity)", ())?;
    let mut tuples = Vec::new();
    while let Some(row) = rows.next_row()? {
        tuples.push(row.get(0)?);
    }
    for tuples in tuples.chunks(1024) {
        for (one, other) in old.get_many(tuples)?.iter().zip(new.get_many(tuples)?.iter()) {
            count += one.values().zip(other.values()).filter(|(one, other)| one != other).count();
        }
    }
    Ok(count)
}
