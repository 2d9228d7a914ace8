//! Lost connections, and a lost primary.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread;

use xquel::{Database, ErrorKind, OpenOptions, params};

use super::cluster::{Cluster, eventually, sql, url};
use super::{number, run};
use crate::Desk;

/// What a proxy does with the next `COMMIT`.
#[derive(Clone, Copy, PartialEq)]
enum Fault {
    LoseRequest,
    LoseAnswer,
    /// Lose the answer, and let nobody connect until the fault is taken away.
    Partition,
}

#[derive(Default)]
struct Proxy {
    fault: Mutex<Option<Fault>>,
    is_partitioned: AtomicBool,
}

impl Proxy {
    /// The proxy, and its port.
    fn start(server_port: u16) -> (Arc<Self>, u16) {
        let (proxy, listener) =
            (Arc::new(Self::default()), TcpListener::bind("127.0.0.1:0").unwrap());
        let (shared, port) = (Arc::clone(&proxy), listener.local_addr().unwrap().port());
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                if !shared.is_partitioned.load(SeqCst) {
                    let shared = Arc::clone(&shared);
                    thread::spawn(move || {
                        shared.relay(&client, &TcpStream::connect(("127.0.0.1", server_port))?)
                    });
                }
            }
        });
        (proxy, port)
    }

    fn relay(&self, mut client: &TcpStream, mut server: &TcpStream) -> std::io::Result<()> {
        let (mut answers, mut back) = (server.try_clone()?, client.try_clone()?);
        thread::spawn(move || std::io::copy(&mut answers, &mut back));
        let mut buffer = [0; 1 << 16];
        while let length @ 1.. = client.read(&mut buffer)? {
            let request = &buffer[..length];
            let fault = self.fault.lock().unwrap().take_if(|_| request.ends_with(b"COMMIT\0"));
            if let Some(fault) = fault {
                self.is_partitioned.store(fault == Fault::Partition, SeqCst);
                client.shutdown(Shutdown::Both)?;
            }
            if fault != Some(Fault::LoseRequest) {
                server.write_all(request)?;
            }
        }
        server.shutdown(Shutdown::Write)
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_commit_that_loses_its_connection_is_reported_truthfully() {
    let cluster = Cluster::start();
    let (proxy, port) = Proxy::start(cluster.port);
    let database = Database::open(url(port)).unwrap();
    run(&database, "create T (n = i8)");
    for (fault, verdict, count) in [
        (Fault::LoseRequest, Err(ErrorKind::Io), 0),
        (Fault::LoseAnswer, Ok(()), 1),
        (Fault::Partition, Err(ErrorKind::InDoubt), 2),
    ] {
        *proxy.fault.lock().unwrap() = Some(fault);
        let result = database.execute("append to T (n = 1)", ());
        assert!(proxy.fault.lock().unwrap().is_none());
        assert_eq!(result.map(drop).map_err(|error| error.kind()), verdict);
        proxy.is_partitioned.store(false, SeqCst);
        assert_eq!(number(&database, "count(T)"), count);
    }
    run(&database, "append to T (n = 1) check");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_restart_fails_the_open_transaction_and_nothing_else() {
    let cluster = Cluster::start();
    let [database, idle] = [(); 2].map(|()| Database::open(url(cluster.port)).unwrap());
    run(&idle, "create T (n = i8)");
    run(&database, "begin append to T (n = 1)");
    cluster.control("restart");
    run(&idle, "append to T (n = 2)");
    let error = database.execute("commit", ()).unwrap_err();
    assert!(error.message().contains("nothing of it was stored"), "{error}");
    run(&database, "append to T (n = 4)");
    assert_eq!(number(&idle, "sum(T.n)"), 6);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_failover_under_load_loses_no_acknowledged_commit() {
    let primary = Cluster::start();
    let standby = primary.start_synchronous_standby();
    let both = format!(
        "postgres://postgres@127.0.0.1:{},127.0.0.1:{}/postgres",
        primary.port, standby.port
    );
    run(&Database::open(&both).unwrap(), "create T (n = i8)");
    let (next, commits, stops) = (AtomicUsize::new(0), AtomicUsize::new(0), AtomicBool::new(false));
    let write = || {
        let (database, mut outcomes) = (Database::open(&both).unwrap(), Vec::new());
        while !stops.load(SeqCst) {
            let n = next.fetch_add(1, SeqCst) as i64;
            let result = database.execute("append to T (n = $1)", params![n]);
            commits.fetch_add(result.is_ok().into(), SeqCst);
            outcomes.push((n, result.map(drop).map_err(|error| error.kind())));
        }
        outcomes
    };
    let outcomes = thread::scope(|scope| {
        let writers = [(); 4].map(|()| scope.spawn(write));
        let fail_over = scope.spawn(|| {
            eventually("there is load", || commits.load(SeqCst) > 600);
            primary.kill();
            standby.control("promote");
            let before = commits.load(SeqCst);
            eventually("the writers have found the new primary", || {
                commits.load(SeqCst) > before + 100
            });
        });
        let result = fail_over.join();
        stops.store(true, SeqCst);
        result.unwrap();
        writers.map(|writer| writer.join().unwrap()).concat()
    });
    let database = Database::open(url(standby.port)).unwrap();
    let rows = database.query("check retrieve (T.n)", ()).unwrap();
    let stored: BTreeSet<i64> = rows.map(|row| row.unwrap().get(0).unwrap()).collect();
    assert!(outcomes.iter().any(|(_, outcome)| outcome.is_err()));
    for (n, outcome) in outcomes.into_iter().filter(|(_, it)| *it != Err(ErrorKind::InDoubt)) {
        assert_eq!(stored.contains(&n), outcome.is_ok(), "{n}: {outcome:?}");
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_standby_is_read_and_keeps_the_pages_of_its_readers() {
    let (primary, desk) = (Cluster::start(), Desk::new());
    let standby = primary.start_synchronous_standby();
    let writer = Database::open(url(primary.port)).unwrap();
    run(&writer, "create T (n = i8) append to T (n = 7) compact");
    desk.run(&[&url(standby.port), "-c", "print T"]).assert_failure(1, "open it read-only");
    let open = || OpenOptions::new().read_only(true).cache_bytes(0).open(url(standby.port));
    eventually("the standby has the tuple", || {
        open().is_ok_and(|it| it.query_row("print T", ()).is_ok())
    });
    let reader = open().unwrap();
    let snapshot = reader.snapshot().unwrap();
    run(&writer, "replace T (n = 8) compact compact");
    eventually("the standby has the change", || number(&reader, "T.n") == 8);
    assert_eq!(number(&snapshot, "T.n"), 7);

    // An hour later, the reader is told that it has been too slow.
    sql(&url(primary.port), "UPDATE xquel_page SET retired_at = retired_at - interval '2 hours'");
    run(&writer, "compact");
    let is_too_old =
        || snapshot.execute("check", ()).is_err_and(|it| it.message().contains("too old"));
    eventually("the pages are gone", is_too_old);
    run(&reader, "check");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_server_that_hangs_is_passed_over() {
    let (cluster, silent) = (Cluster::start(), TcpListener::bind("127.0.0.1:0").unwrap());
    let hosts = format!("@{},", silent.local_addr().unwrap());
    let database =
        Database::open(url(cluster.port).replace('@', &hosts) + "?connect_timeout=2").unwrap();
    run(&database, "create T () append to T ()");
    assert_eq!(number(&Database::open(url(cluster.port)).unwrap(), "count(T)"), 1);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_commit_is_not_acknowledged_before_the_standby_has_it() {
    let primary = Cluster::start();
    let standby = primary.start_synchronous_standby();
    let database = Database::open(url(primary.port)).unwrap();
    run(&database, "create T ()");
    standby.control("stop");
    thread::scope(|scope| {
        let commit = scope.spawn(|| database.execute("append to T ()", ()).unwrap_err().kind());
        let cancel =
            "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'";
        eventually("the commit has given up", || {
            sql(&url(primary.port), cancel);
            commit.is_finished()
        });
        assert_eq!(commit.join().unwrap(), ErrorKind::InDoubt);
    });
}

#[test]
#[ignore = "needs PostgreSQL"]
fn another_database_in_the_same_place_is_not_taken_for_the_first() {
    let cluster = Cluster::start();
    let store = |n: u8| {
        let source = Database::in_memory().unwrap();
        run(&source, &format!("create T (n = i8) append to T (n = {n}) compact"));
        source.backup(url(cluster.port)).unwrap();
        Database::open(url(cluster.port)).unwrap()
    };
    let first = store(1);
    assert_eq!(number(&first, "T.n"), 1);
    sql(&url(cluster.port), "DROP TABLE xquel_root, xquel_page");
    let second = store(2);
    for statement in ["print T", "append to T ()"] {
        assert!(first.execute(statement, ()).unwrap_err().message().contains("replaced"));
    }
    assert_eq!(number(&second, "sum(T.n)"), 2);
}
