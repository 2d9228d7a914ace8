//! Rows 3 and 9, and what writing does to readers: deletes, commits, wear, and threads.

use std::sync::atomic::{AtomicBool, Ordering};

use fastrand::Rng;
use xquel::{Action, Database, TupleRef, params};

use crate::files::size;
use crate::girder::BARS;
use crate::measure::{Race, Table, median, race, seconds};
use crate::model::{Model, SAMPLE, open_sqlite, sample};
use crate::molecules::fetch_all;
use crate::walks::{ABOVE, points};
use crate::{Bench, Result};

fn tuples(xquel: &Database, relation: &str) -> Result<Vec<TupleRef>> {
    let rows = xquel.query(&format!("retrieve ({relation})"), ())?;
    Ok(rows.map(|row| row?.get(0)).collect::<xquel::Result<_>>()?)
}

/// Each round deletes a point of 1,000 other bars, with the seven tuples above it, and commits.
pub fn cascades(bench: &Bench, table: &mut Table) -> Result {
    let model =
        Model::load(&bench.girder_file(BARS)?, &bench.path("deleted"), "IfcReinforcingBar")?;
    let Model { xquel, sqlite, .. } = &model;
    let mut bars = tuples(xquel, "IfcReinforcingBar")?;
    Rng::with_seed(3).shuffle(&mut bars);
    let points = points(&model, bars.into_iter())?;
    xquel.execute("range of x is reference($1)", ())?;
    let (mut our_rounds, mut their_rounds) = (points.chunks(SAMPLE), points.chunks(SAMPLE));
    let mut ours = || -> Result<u64> {
        let (transaction, mut deleted) = (xquel.transaction()?, 0);
        let delete = transaction.prepare("delete x")?;
        for [(point, _), _] in our_rounds.next().ok_or("no bar is left")? {
            deleted += delete.execute(params![*point])?.total(Action::Deleted);
        }
        drop(delete);
        transaction.commit()?;
        Ok(deleted)
    };
    let mut nodes =
        sqlite.prepare(&format!("{ABOVE} delete from node where id in above returning id"))?;
    let mut edges = sqlite.prepare("delete from edge where source = ?")?;
    let mut theirs = || -> Result<u64> {
        let mut deleted = 0;
        sqlite.execute_batch("begin")?;
        for [(_, point), _] in their_rounds.next().ok_or("no bar is left")? {
            let ids = nodes.query_map([point], |row| row.get::<_, i64>(0))?;
            for id in ids.collect::<rusqlite::Result<Vec<_>>>()? {
                edges.execute([id])?;
                deleted += 1;
            }
        }
        sqlite.execute_batch("commit")?;
        Ok(deleted)
    };
    let work = "Delete a point and all above it, 1,000 in a transaction";
    let (mut our_times, mut their_times) = (Vec::new(), Vec::new());
    for _ in 0..BARS / SAMPLE {
        let mut deleted = [0; 2];
        our_times.push(seconds(|| ours().map(|count| deleted[0] = count))?);
        their_times.push(seconds(|| theirs().map(|count| deleted[1] = count))?);
        if deleted[0] != deleted[1] {
            return Err(format!("the answers differ: {deleted:?}").into());
        }
    }
    let totals = Race { ours: our_times.iter().sum(), theirs: their_times.iter().sum() };
    table.race(work, "SQLite", Race { ours: median(our_times), theirs: median(their_times) });
    table.race(
        "The same for all 18 transactions, with their folds and checkpoints",
        "SQLite",
        totals,
    );
    Ok(())
}

pub fn commits(bench: &Bench, table: &mut Table) -> Result {
    const COMMITS: usize = 200;
    let (xquel, sqlite) =
        (Database::open(bench.path("commits"))?, open_sqlite(&bench.path("commits.sqlite"))?);
    xquel.execute("create Part (name = text, mass = f8)", ())?;
    sqlite.execute_batch("create table part (name text, mass real)")?;
    let append = xquel.prepare("append Part (name = $1, mass = $2)")?;
    let mut insert = sqlite.prepare("insert into part values (?, ?)")?;
    let ours = || {
        let commit = |_| Ok(append.execute(params!["bolt", 0.25])?.total(Action::Appended));
        (0..COMMITS).map(commit).sum::<Result<u64>>()
    };
    let theirs = || (0..COMMITS).map(|_| Ok(insert.execute(("bolt", 0.25))? as u64)).sum();
    table.race("One durable single-tuple commit", "SQLite", race(15, COMMITS, ours, theirs)?);
    Ok(())
}

/// Small commits all over a girder.
struct Editor {
    xquel: Database,
    lines: Vec<TupleRef>,
    random: Rng,
}

impl Editor {
    fn new(bench: &Bench, name: &str) -> Result<Self> {
        let xquel = Database::open(bench.path(name))?;
        xquel.execute("import $1", params![bench.girder_file(BARS)?.to_str()])?;
        Ok(Self { lines: tuples(&xquel, "IfcPolyline")?, xquel, random: Rng::with_seed(9) })
    }

    /// Moves a point, or one time in four puts a new point in its place.
    fn commit(&mut self) -> Result {
        let line = self.lines[self.random.usize(..self.lines.len())];
        let place = [(); 3].map(|()| f64::from(self.random.u32(..3_000_000)) / 100.0);
        let transaction = self.xquel.transaction()?;
        let [from, to] = transaction.children(line)?[..] else {
            return Err("a line is broken".into());
        };
        if self.random.u8(..4) == 0 {
            let new = transaction.insert("IfcCartesianPoint", params![Coordinates = place])?;
            transaction.update(line, params![Points = [from, new]])?;
            transaction.delete(to)?;
        } else {
            transaction.update(to, params![Coordinates = place])?;
        }
        Ok(transaction.commit()?)
    }
}

pub fn wear(bench: &Bench, table: &mut Table) -> Result {
    let (fresh, mut worn) = (bench.girder()?, Editor::new(bench, "worn")?);
    let fresh_bytes = size(&bench.path("worn"))?;
    (0..100_000).try_for_each(|_| worn.commit())?;
    let (work, peer) = ("After 100,000 scattered commits", "a fresh import");
    let fetch = |xquel| Ok(fetch_all(xquel, &fresh.roots)?.tuples);
    let fetches = race(41, SAMPLE, || fetch(&worn.xquel), || fetch(&fresh.xquel))?;
    table.growth(&format!("{work}: one molecule"), peer, fetches);
    let sum =
        |xquel: &Database| Ok(xquel.query_row(crate::walks::SUM_OF_SIZES, ())?.get::<i64>(0)?);
    let sums = race(9, 1, || sum(&worn.xquel), || sum(&fresh.xquel))?;
    table.growth(&format!("{work}: all molecules"), peer, sums);
    table.sizes(&format!("{work}: size"), size(&bench.path("worn"))?, peer, fresh_bytes);
    worn.xquel.execute("compact", ())?;
    table.sizes(
        &format!("{work}: size after `compact`"),
        size(&bench.path("worn"))?,
        peer,
        fresh_bytes,
    );
    Ok(())
}

pub fn readers(bench: &Bench, table: &mut Table) -> Result {
    const PASSES: usize = 50;
    let mut editor = Editor::new(bench, "shared")?;
    let roots = sample(&editor.xquel, "IfcReinforcingBar")?;
    let connections = [editor.xquel.connect()?, editor.xquel.connect()?];
    let read = |xquel: &Database| (0..PASSES).all(|_| fetch_all(xquel, &roots).is_ok());
    // The seconds from one molecule to the next, over all the readers.
    let mut time = |readers: usize, writes: bool| {
        let done = AtomicBool::new(!writes);
        std::thread::scope(|scope| {
            let writer = scope.spawn(|| {
                std::iter::repeat_with(|| editor.commit().is_ok())
                    .take_while(|_| !done.load(Ordering::Relaxed))
                    .all(|committed| committed)
            });
            let time = seconds(|| {
                let threads: Vec<_> = connections[..readers]
                    .iter()
                    .map(|xquel| scope.spawn(|| read(xquel)))
                    .collect();
                let worked = threads.into_iter().all(|thread| thread.join().is_ok_and(|ok| ok));
                if worked { Ok(()) } else { Err("a reader failed".into()) }
            });
            done.store(true, Ordering::Relaxed);
            match writer.join() {
                Ok(true) => time.map(|time| time / (readers * PASSES * SAMPLE) as f64),
                _ => Err("the writer failed".into()),
            }
        })
    };
    let mut times = [const { Vec::new() }; 3];
    for _ in 0..7 {
        for (times, (readers, writes)) in times.iter_mut().zip([(1, false), (2, false), (2, true)])
        {
            times.push(time(readers, writes)?);
        }
    }
    let [one, two, beside] = times.map(median);
    let work = "Time between molecules, two readers";
    table.growth(work, "one reader", Race { ours: two, theirs: one });
    table.growth(
        &format!("{work} beside a writer"),
        "no writer",
        Race { ours: beside, theirs: two },
    );
    Ok(())
}
