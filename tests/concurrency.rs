//! Random transactions from many threads must equal some serial order, and readers must never wait.

mod support;

use std::sync::atomic::{AtomicBool, Ordering};

use fastrand::Rng;
use support::{Backend, Fixture, number, run, seeds};
use xquel::{Database, params};

const CELLS: usize = 6;

/// What a transaction saw and did.
#[derive(Debug)]
struct Trace {
    reads: Vec<(usize, i64)>,
    writes: Vec<(usize, i64)>,
}

fn value(db: &Database, cell: usize) -> i64 {
    number(db, &format!("retrieve (Cell#{}.n)", cell + 1))
}

/// Reads some cells, and gives some of those values that nobody else gives. It may abort.
fn transact(db: &Database, random: &mut Rng, mark: i64) -> Option<Trace> {
    let (by_statement, held) = (random.bool(), db.connect().unwrap());
    let transaction = (!by_statement).then(|| db.transaction().unwrap());
    let db = transaction.as_deref().unwrap_or(&held);
    run(db, if by_statement { "begin" } else { "" });
    let reads: Vec<_> = random
        .choose_multiple(0..CELLS, 3)
        .into_iter()
        .map(|cell| (cell, value(db, cell)))
        .collect();
    let writes: Vec<_> =
        reads.iter().take(random.usize(1..3)).map(|&(cell, _)| (cell, mark)).collect();
    for &(cell, mark) in &writes {
        std::thread::yield_now();
        db.execute("replace Cell (n = $1) where Cell.Tid = $2", params![mark, cell as i64 + 1])
            .unwrap();
        // A statement that fails half way must undo itself, and no more.
        db.execute("replace Cell (n = -1, next = if(Cell.Tid = 4, Cell#99, null))", ())
            .unwrap_err();
    }
    let commits = random.u8(..5) > 0;
    match transaction {
        Some(transaction) if commits => transaction.commit().unwrap(),
        Some(transaction) => transaction.rollback(),
        None => run(&held, if commits { "commit" } else { "abort" }),
    }
    commits.then_some(Trace { reads, writes })
}

/// Reads every cell, each by a statement of its own.
fn observe(db: &Database) -> Trace {
    let snapshot = db.snapshot().unwrap();
    Trace {
        reads: (0..CELLS).map(|cell| (cell, value(&snapshot, cell))).collect(),
        writes: Vec::new(),
    }
}

/// Replays the traces one by one, in any order in which each reads what it did. Every value is written
/// once, so a trace can go next if its reads hold and no other still needs what it overwrites.
fn serial_result(mut traces: Vec<Trace>) -> [i64; CELLS] {
    let mut cells = [0; CELLS];
    while !traces.is_empty() {
        let can_go = |place: &usize| {
            let Trace { reads, writes } = &traces[*place];
            let is_needed = |cell: usize| {
                traces.iter().enumerate().any(|(other, trace)| {
                    other != *place && trace.reads.contains(&(cell, cells[cell]))
                })
            };
            reads.iter().all(|&(cell, seen)| cells[cell] == seen)
                && !writes.iter().any(|&(cell, _)| is_needed(cell))
        };
        let next = (0..traces.len())
            .find(can_go)
            .unwrap_or_else(|| panic!("no order explains {traces:?}"));
        traces.swap_remove(next).writes.into_iter().for_each(|(cell, mark)| cells[cell] = mark);
    }
    cells
}

#[test]
fn concurrent_transactions_equal_a_serial_order() {
    for seed in seeds(3) {
        let mut db =
            Fixture::new([Backend::Memory, Backend::Disk, Backend::Folding][seed as usize % 3]);
        run(&db, &format!("create Cell (n = i8, next = ref) {}", "append Cell () ".repeat(CELLS)));
        let (shared, done) = (&*db, &AtomicBool::new(false));
        let traces = std::thread::scope(|scope| {
            let writer = |thread: i64| {
                let mut random = Rng::with_seed(seed * 10 + thread as u64);
                scope.spawn(move || {
                    Vec::from_iter(
                        (1..40).filter_map(|n| transact(shared, &mut random, thread * 1000 + n)),
                    )
                })
            };
            let writers: Vec<_> = (0..4).map(writer).collect();
            let reader = scope.spawn(move || {
                let mut traces: Vec<_> = std::iter::repeat_with(|| observe(shared))
                    .take_while(|_| !done.load(Ordering::Relaxed))
                    .collect();
                traces.dedup_by(|one, other| one.reads == other.reads);
                traces
            });
            let written: Vec<_> = writers.into_iter().map(|writer| writer.join()).collect();
            done.store(true, Ordering::Relaxed);
            Vec::from_iter(written.into_iter().chain([reader.join()]).flat_map(Result::unwrap))
        });
        db.reopen();
        assert_eq!(
            Vec::from_iter((0..CELLS).map(|cell| value(&db, cell))),
            serial_result(traces),
            "seed {seed}"
        );
        run(&db, "check");
    }
}

#[test]
#[should_panic = "no order explains"]
fn a_write_skew_has_no_serial_order() {
    let skewed = |cell| Trace { reads: vec![(0, 0), (1, 0)], writes: vec![(cell, 7)] };
    serial_result(vec![skewed(0), skewed(1)]);
}

#[test]
fn every_branch_is_read_while_a_writer_holds_on() {
    let db = support::database("create T () append T () save version v create workspace w");
    let transaction = db.transaction().unwrap();
    run(&transaction, "delete T");
    for branch in ["main", "v", "w"] {
        let reader = db.connect().unwrap();
        assert_eq!(
            number(&reader, &format!("use {branch} check diff v w retrieve (n = count(T.Tid))")),
            1
        );
    }
}
