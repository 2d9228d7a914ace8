//! Processes that read and write one database at once.

use std::thread;
use std::time::Duration;

use xquel::{Database, ErrorKind, OpenOptions};

use super::cluster::{Cluster, eventually, new_database, sql};
use super::{number, run};
use crate::{Desk, Ended, PARTS, numbers};

#[test]
#[ignore = "needs PostgreSQL"]
fn four_processes_lose_no_update_and_see_no_torn_state() {
    let (cluster, desk) = (Cluster::start(), Desk::new());
    let url = new_database(cluster.port);
    // They even make the tables together.
    let openers = [(); 4].map(|()| desk.spawn(&[&url, "-c", "retrieve (1)"]));
    openers.into_iter().for_each(|process| drop(Ended::of(process).success()));
    desk.run(&[&url, "-c", "create A (n = i8) create B (n = i8) create Log (n = i8) append to A (n = 0) append to B (n = 0)"]).success();
    let round = "replace B (n = B.n + 1);
        begin replace A (n = A.n + 1) append to Log (n = A.n) commit;
        retrieve (torn = A.n - count(Log));\n";
    desk.write("work.xq", round.repeat(200));
    let processes = [(); 4].map(|()| desk.spawn(&[&url, "--format", "list", "-f", "work.xq"]));
    let waiters = processes.map(|process| thread::spawn(|| Ended::of(process).success()));
    for output in waiters.map(|waiter| waiter.join().unwrap()) {
        assert_eq!(output.split_whitespace().collect::<Vec<_>>(), ["(0)"; 200]);
    }
    let totals = "check retrieve (A.n, b = B.n, distinct = countu(Log.n))";
    assert!(
        desk.run(&[&url, "--format", "list", "-c", totals]).success().contains("(800 800 800)")
    );
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_read_sees_every_commit_that_was_acknowledged_before_it() {
    let cluster = Cluster::start();
    let url = new_database(cluster.port);
    let [writer, reader] = [(); 2].map(|()| Database::open(&url).unwrap());
    run(&writer, "create N (n = i8) append to N (n = 0)");
    let acknowledged = std::sync::atomic::AtomicI64::new(0);
    thread::scope(|scope| {
        scope.spawn(|| {
            for count in 1..=300 {
                run(&writer, "replace N (n = N.n + 1)");
                acknowledged.store(count, std::sync::atomic::Ordering::SeqCst);
            }
        });
        let mut least = 0;
        while least < 300 {
            least = acknowledged.load(std::sync::atomic::Ordering::SeqCst);
            assert!(number(&reader, "N.n") >= least);
        }
    });
}

#[test]
#[ignore = "needs PostgreSQL"]
fn random_statements_of_three_processes_equal_those_of_three_connections() {
    let cluster = Cluster::start();
    for seed in 0..3 {
        let (url, mut random) = (new_database(cluster.port), fastrand::Rng::with_seed(seed));
        let open = |cache_bytes| OpenOptions::new().cache_bytes(cache_bytes).open(&url).unwrap();
        let (processes, model) = ([0, 1 << 16, 1 << 26].map(open), Database::in_memory().unwrap());
        let connections = [(); 3].map(|()| model.connect().unwrap());
        for database in [&processes[0], &model] {
            run(database, "create P (n = i8, to = ref) index on P is by_n (n)");
        }
        let mut successes = 0;
        for _ in 0..400 {
            let (who, n, name) = (random.usize(..3), random.u8(..20), random.u8(..2));
            let statement = match random.u8(..24) {
                0..6 => format!("append to P (n = {n}, to = new P (n = {name}))"),
                6..9 => format!("replace P (n = P.n + 1) where P.n = {n}"),
                9 => format!("delete P where P.n = {n}"),
                10 => format!("create workspace w{name}"),
                11 | 12 => format!("use w{name}"),
                13 => "use main".to_owned(),
                14 => "checkin keeping mine".to_owned(),
                15 => "refresh keeping theirs".to_owned(),
                16 => format!("save version v{name}"),
                17 => format!("destroy version v{name}"),
                18 => format!("restore v{name}"),
                19 => format!("lock P where P.n = {n}"),
                20 => format!("create R{n} (x = i8) append to R{n} (x = 1)"),
                21 => "compact".to_owned(),
                22 => format!("diff v{name} w{name}"),
                _ => format!("destroy workspace w{name}"),
            };
            let [actual, expected] = [&processes[who], &connections[who]].map(|database| {
                let report = database.execute(&statement, ()).map(|report| report.to_string());
                let rows = database.query("retrieve (P, P.all)", ()).and_then(|rows| {
                    rows.map(|row| Ok(row?.values().to_vec())).collect::<xquel::Result<Vec<_>>>()
                });
                (report.map_err(|it| it.to_string()), rows.map_err(|it| it.to_string()))
            });
            assert_eq!(actual, expected, "seed {seed}: {statement}");
            successes += usize::from(actual.0.is_ok());
        }
        assert!(successes > 200);
        run(&open(0), "check");
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn pages_stay_while_another_process_reads_them_and_go_afterwards() {
    let cluster = Cluster::start();
    let url = new_database(cluster.port);
    let writer = Database::open(&url).unwrap();
    run(&writer, &numbers());
    run(&writer, "create Big (n = i8) append to Big (n = a.n * 1000 + b.n) where b.n < 50 compact");
    let reader = OpenOptions::new().read_only(true).cache_bytes(0).open(&url).unwrap();
    let (snapshot, sum) = (reader.snapshot().unwrap(), number(&writer, "sum(Big.n)"));
    let pages = || sql(&url, "SELECT count(*) FROM xquel_page").parse::<usize>().unwrap();
    let before = pages();
    run(&writer, "destroy Big compact");
    // The reader's own state moves on, and its upkeep has had time to let go of what it can.
    eventually("the reader has caught up", || reader.query("print Big", ()).is_err());
    thread::sleep(Duration::from_millis(2500));
    run(&writer, "compact");
    assert!(pages() >= before);
    assert_eq!(number(&snapshot, "sum(Big.n)"), sum);
    drop(snapshot);
    eventually("the pages of Big are gone", || {
        run(&writer, "compact");
        pages() < before / 4
    });
    run(&reader, "check");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn garbage_goes_without_compact() {
    let cluster = Cluster::start();
    let url = new_database(cluster.port);
    let database = OpenOptions::new().cache_bytes(0).open(&url).unwrap();
    run(&database, "create T (t = text) append to T (t = '')");
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..150 {
        let text: String = std::iter::repeat_with(|| random.alphanumeric()).take(200_000).collect();
        database.execute("replace T (t = $1)", xquel::params![text]).unwrap();
    }
    let bytes: u64 = sql(&url, "SELECT sum(length(bytes)) FROM xquel_page").parse().unwrap();
    assert!(bytes < 10_000_000, "{bytes} of the 30 MB that were written");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_writer_waits_a_bounded_time_and_a_reader_not_at_all() {
    let (cluster, desk) = (Cluster::start(), Desk::new());
    let url = new_database(cluster.port);
    let impatient = OpenOptions::new().busy_timeout(Duration::from_millis(200)).open(&url).unwrap();
    let patient = OpenOptions::new().busy_timeout(Duration::from_secs(600)).open(&url).unwrap();
    run(&patient, PARTS);
    let mut holder = desk.spawn(&[&url]);
    std::io::Write::write_all(holder.stdin.as_mut().unwrap(), b"begin delete Box;\n").unwrap();
    let attempt = || impatient.transaction().map(drop).map_err(|error| error.kind());
    eventually("the other process has its turn", || attempt() == Err(ErrorKind::Busy));
    assert_eq!(number(&impatient, "count(Part)"), 1);
    thread::scope(|scope| {
        let waiter = scope.spawn(|| patient.execute("delete Part", ()).unwrap_err().kind());
        eventually("the waiter has given up", || {
            patient.interrupter().interrupt();
            waiter.is_finished()
        });
        assert_eq!(waiter.join().unwrap(), ErrorKind::Cancelled);
    });
    holder.kill().unwrap();
    holder.wait().unwrap();
    run(&patient, "replace Box (W = 1)");
    assert_eq!(number(&impatient, "count(Part)"), 1);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_backup_moves_between_stores_with_its_branches() {
    let (cluster, desk) = (Cluster::start(), Desk::new());
    let [first, second] = [(); 2].map(|()| new_database(cluster.port));
    let branches =
        "save version v create workspace w use w replace Box (W = 2) use main delete Part";
    desk.run(&["db", "-c", PARTS, "-c", branches, "-c", &format!("backup '{first}'")]).success();
    desk.run(&[&first, "-c", &format!("backup '{second}'")]).success();
    desk.run(&[&second, "--read-only", "-c", "backup 'copy'"]).success();
    let view = |place: &str| {
        desk.run(&[place, "-c", "check dump use v dump use w dump checkin"]).success()
    };
    assert_eq!([view(&second), view("copy")], [view("db"), view(&first)]);
    desk.run(&["db", "-c", &format!("backup '{first}'")]).assert_failure(1, "holds a database");
}
