//! The embedding API, as a host program uses it.

mod support;

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use serde::Deserialize;
use support::{database, number, run};
use xquel::{Action, Database, Error, ErrorKind, OpenOptions, Output, TupleRef, Value, params};

const PARTS: &str = "
    create Box (W = f8, corner = list of f8)
    create Part (name = text, kind = text, count = i4, shape = ref, data = bytes)
    append Part (name = 'lid', kind = 'Sheet', count = 2, data = x'0102', shape = new Box (W = 4, corner = [1, 2, 3]))
    append Part (kind = 'Solid', count = 300)
    range of p is Part";

fn kind<T>(result: xquel::Result<T>) -> ErrorKind {
    result.err().expect("it should fail").kind()
}

#[test]
fn handles_and_results_can_cross_threads() {
    fn shared<T: Send + Sync>() {}
    shared::<(Database, xquel::Transaction, xquel::ReadTransaction, xquel::Statement<'_>)>();
    shared::<(xquel::Rows, xquel::Row, xquel::Molecules, xquel::Molecule, Value, Error)>();
}

#[test]
fn parameters_are_values_and_never_text_to_run() {
    let db = database(PARTS);
    let count = |name: &str| {
        db.query("retrieve (p.Tid) where p.name = $name", params![NAME = name]).unwrap().count()
    };
    assert_eq!([count("lid"), count("l*"), count("' or true or '")], [1, 0, 0]);
    let row = db
        .query_row("retrieve (a = $2 - $1, b = size($3))", params![1, 3.5, vec!["x", "y"]])
        .unwrap();
    assert_eq!(row.values(), [Value::Float(2.5), Value::Int(2)]);
    assert_eq!(
        kind(db.query("retrieve (p.name) where p.count = $1", params!["2"])),
        ErrorKind::Type
    );
    assert_eq!(kind(db.query("retrieve (x = $1)", params![f64::NAN])), ErrorKind::Type);
    let deep = (0..100).fold(Value::Null, |inner, _| [inner].into());
    assert_eq!(kind(db.query("retrieve (x = $1)", params![deep])), ErrorKind::Limit);
}

#[test]
fn rows_and_tuples_read_into_rust_types() {
    #[derive(Debug, Deserialize, PartialEq)]
    enum Kind {
        Sheet,
        Solid,
    }
    #[derive(Debug, Deserialize, PartialEq)]
    struct Part {
        tid: u64,
        name: Option<String>,
        kind: Kind,
        shape: Option<TupleRef>,
        data: Option<Vec<u8>>,
    }
    let db = database(PARTS);
    let shape = db.schema().unwrap().tuple("box", 1).unwrap();
    let rows: Vec<_> =
        db.query("retrieve (p.Tid, p.all)", ()).unwrap().map(Result::unwrap).collect();
    let lid = Part {
        tid: 1,
        name: Some("lid".into()),
        kind: Kind::Sheet,
        shape: Some(shape),
        data: Some(vec![1, 2]),
    };
    assert_eq!(rows[0].deserialize::<Part>().unwrap(), lid);
    assert_eq!(
        rows[1].deserialize::<Part>().unwrap(),
        Part { tid: 2, name: None, kind: Kind::Solid, shape: None, data: None }
    );
    assert_eq!(rows[0].get::<&str>("NAME").unwrap(), "lid");
    assert_eq!(rows[0].get::<String>(4).unwrap(), "Box#1");
    assert_eq!(
        db.query_row("retrieve (p.count, p.shape.corner)", ())
            .unwrap()
            .deserialize::<(f64, [f32; 3])>()
            .unwrap(),
        (2.0, [1.0, 2.0, 3.0])
    );

    let tuple = db.get(db.parents(shape).unwrap()[0]).unwrap().unwrap();
    assert_eq!(tuple.deserialize::<Part>().unwrap(), lid);
    assert_eq!(
        (tuple.get::<i64>("shape_id").unwrap(), tuple.get::<&str>("shape_rel").unwrap()),
        (1, "Box")
    );

    assert!(rows[1].get::<u8>("count").unwrap_err().message().starts_with("count: "));
    assert_eq!(kind(rows[1].get::<String>("name")), ErrorKind::Type);
    assert_eq!(kind(rows[1].get::<TupleRef>("count")), ErrorKind::Type);
    assert_eq!(rows[1].get::<i64>("cuont").unwrap_err().hint(), Some("did you mean count?"));
    assert_eq!(kind(db.query_row("retrieve (p.name) where false", ())), ErrorKind::NotFound);
}

#[test]
fn the_direct_interface_keeps_the_rules_of_the_text_one() {
    let db = database(
        "create Node (n = i1, next = ref) range of n is Node define integrity on n is n.n >= 0",
    );
    let last = db.insert("Node", ()).unwrap();
    let first = db.insert("node", params![7, last]).unwrap();
    assert_eq!(db.objects(first).unwrap(), [first, last]);
    assert_eq!((db.children(first).unwrap(), db.parents(last).unwrap()), (vec![last], vec![first]));
    assert_eq!(
        (db.lca(first, last).unwrap(), db.lcd(first, last).unwrap()),
        (vec![first], vec![last])
    );

    let missing = db.schema().unwrap().tuple("Node", 9).unwrap();
    assert_eq!(kind(db.update(last, params![next = first])), ErrorKind::Cycle);
    assert_eq!(kind(db.update(last, params![n = -1])), ErrorKind::Constraint);
    assert_eq!(kind(db.insert("Node", params![n = 128])), ErrorKind::Type);
    assert_eq!(kind(db.insert("Node", params![next = missing])), ErrorKind::Dangling);
    assert_eq!(kind(db.insert("Node", params![nxt = last])), ErrorKind::Name);
    assert_eq!(
        [kind(db.molecule(missing)), kind(db.reference(missing)), kind(db.delete(missing))],
        [ErrorKind::NotFound; 3]
    );

    let molecule = db.molecule(first).unwrap();
    assert_eq!(db.delete(last).unwrap().total(Action::Deleted), 2);
    assert!(db.get(first).unwrap().is_none());
    assert_eq!(molecule.iter().map(|tuple| tuple.get("n").unwrap()).collect::<Vec<i8>>(), [7, 0]);
}

#[test]
fn a_prepared_statement_follows_the_schema_the_ranges_and_its_parameters() {
    let db = database(PARTS);
    let statement = db.prepare("retrieve (x = p.count + $1, p.all)").unwrap();
    let first = |params| {
        statement.query_row(params).map(|row| (row.values()[0].clone(), row.columns().len()))
    };
    assert_eq!(first(params![1]).unwrap(), (Value::Int(3), 6));
    assert_eq!(first(params![0.5]).unwrap(), (Value::Float(2.5), 6));
    assert_eq!(kind(first(params!["1"])), ErrorKind::Type);
    run(&db, "alter Part drop name");
    assert_eq!(first(params![1]).unwrap(), (Value::Int(3), 5));
    run(&db, "range of p is Box");
    assert_eq!(kind(first(params![1])), ErrorKind::Name);
    assert_eq!(kind(db.prepare("retrieve (")), ErrorKind::Syntax);
}

#[test]
fn a_transaction_is_unseen_until_committed_and_undone_when_dropped() {
    let db = OpenOptions::new().busy_timeout(Duration::ZERO).in_memory().unwrap();
    run(&db, PARTS);
    let (count, before) = ("retrieve (n = count(p.Tid))", db.snapshot().unwrap());
    let unread = db.query("retrieve (p.Tid)", ()).unwrap();
    drop(db.transaction().inspect(|transaction| run(transaction, "delete p")));

    let transaction = db.transaction().unwrap();
    transaction.insert("Part", ()).unwrap();
    assert_eq!(
        kind(transaction.execute("append Part (count = p.count * 10000000)", ())),
        ErrorKind::Type
    );
    assert_eq!(kind(transaction.execute("commit", ())), ErrorKind::Misuse);
    assert_eq!(kind(db.execute("delete p", ())), ErrorKind::Busy);
    assert_eq!((number(&transaction, count), number(&db, count)), (3, 2));
    transaction.commit().unwrap();

    assert_eq!((number(&db, count), number(&before, count), unread.count()), (3, 2, 2));
    assert_eq!(kind(before.execute("delete p", ())), ErrorKind::ReadOnly);
}

#[test]
fn readers_see_whole_transactions_while_writers_take_turns() {
    let db = OpenOptions::new().cache_bytes(1 << 16).in_memory().unwrap();
    run(
        &db,
        "create Account (balance = i8) append Account () append Account () range of a is Account",
    );
    let done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(Ordering::Relaxed) {
                assert_eq!(number(&db, "retrieve (n = sum(a.balance))"), 0);
            }
        });
        let transfer = "begin replace a (balance = a.balance + 1) where a.Tid = 1 replace a (balance = a.balance - 1) where a.Tid = 2 commit";
        let writers = [(); 3]
            .map(|()| db.connect().unwrap())
            .map(|own| scope.spawn(move || (0..100).for_each(|_| run(&own, transfer))));
        let results = writers.map(|writer| writer.join());
        done.store(true, Ordering::Relaxed);
        assert!(results.iter().all(Result::is_ok));
    });
    assert_eq!(number(&db, "check retrieve (n = Account#1.balance)"), 300);
}

#[test]
fn a_host_function_is_called_and_its_failure_undoes_the_statement() {
    let db = database(PARTS);
    let half = |values: &[Value]| match values[0].view().as_int() {
        Some(300) => Err(Error::new(ErrorKind::Function, "too many")),
        Some(count) => Ok(Value::Int(count / 2)),
        None => panic!("a bug in the host"),
    };
    db.register_function("Half", 1, half).unwrap();
    assert_eq!(number(&db, "retrieve (n = half(p.count)) where p.Tid = 1"), 1);
    let error = db.execute("replace p (count = half(p.count))", ()).unwrap_err();
    assert_eq!(error.to_string(), "line 1, column 20: for Part#2: count: Half: too many");
    assert_eq!(kind(db.execute("replace p (count = half(null))", ())), ErrorKind::Function);
    assert_eq!(kind(db.execute("retrieve (n = half(1, 2))", ())), ErrorKind::Type);
    assert_eq!(number(&db, "retrieve (n = sum(p.count))"), 302);
}

#[test]
fn an_interrupt_cancels_the_statement_and_no_later_one() {
    let db = database(PARTS);
    let interrupter = db.interrupter();
    let stop = move |_: &[Value]| {
        interrupter.interrupt();
        Ok(Value::Int(0))
    };
    db.register_function("stop", 0, stop).unwrap();
    assert_eq!(kind(db.execute("replace p (count = stop())", ())), ErrorKind::Cancelled);
    assert_eq!(number(&db, "retrieve (n = sum(p.count))"), 302);
}

#[test]
fn a_script_runs_as_it_is_read_and_places_its_errors() {
    let db = database(PARTS);
    let mut script = db.run("print Box, Part\r\ndelete Box;\r\n\t車 = 1", ());
    assert!(matches!(script.next().unwrap().unwrap().output, Output::Rows(_)));
    assert!(matches!(script.next().unwrap().unwrap().output, Output::Rows(_)));
    assert_eq!(number(&db, "retrieve (n = count(Box.Tid))"), 1);
    assert_eq!(
        script.next().unwrap().unwrap().report.to_string(),
        "deleted 2 tuples: 1 Box, 1 Part"
    );
    let error = script.next().unwrap().unwrap_err();
    let place = error.location().unwrap();
    assert_eq!(
        (error.code(), place.line, place.column, place.text.as_str(), place.span.len()),
        ("syntax", 3, 2, "\t車 = 1", 3)
    );
    assert!(script.next().is_none());
}

#[test]
fn an_outline_marks_a_shared_tuple_where_it_recurs() {
    let db =
        database("create N (a = ref, b = ref) append N () append N (a = new N (a = N#1), b = N#1)");
    let outline = |query: &str| {
        let molecule = db.molecules(query, ()).unwrap().next().unwrap().unwrap();
        let lines = molecule.outline().into_iter().map(|branch| {
            format!(
                "{}{} {}{}",
                "-".repeat(branch.depth),
                branch.attribute.unwrap_or(""),
                branch.tuple.tid(),
                if branch.repeated { "*" } else { "" }
            )
        });
        lines.collect::<Vec<_>>().join(", ")
    };
    assert_eq!(outline("retrieve objects(N#3)"), " 3, -a 2, --a 1, -b 1*");
    assert_eq!(outline("retrieve reference(N#1)"), " 1, -a 2, --a 3, -b 3*");
    assert_eq!(outline("retrieve child(N#3)"), " 2,  1");
}

#[test]
fn a_script_tells_the_effect_of_its_next_statement() {
    use xquel::Effect::{Apart, Begin, Change, Define, End, Read};
    let db = Database::in_memory().unwrap();
    let text = "create A (x = i4) begin append A (x = 1) print A, A modify A to truncated commit
                save version one define parameter p = 1 set @p = 2 explain delete A";
    let prepared = db.prepare(text).unwrap();
    assert_eq!(prepared.run(()).peek().unwrap(), Some(Define));
    let (mut script, mut effects) = (db.run(text, ()), Vec::new());
    while let Some(effect) = script.peek().unwrap() {
        effects.push(effect);
        script.next().unwrap().unwrap();
    }
    assert_eq!(
        effects,
        [Define, Begin, Change, Read, Read, Change, End, Apart, Define, Change, Read]
    );

    let mut script = db.run("retrieve (; print A", ());
    assert_eq!(kind(script.peek()), ErrorKind::Syntax);
    assert!(script.next().is_none());
}

#[test]
fn a_molecule_gives_a_member_by_its_place() {
    let db = database(PARTS);
    let molecule = db.molecule(db.schema().unwrap().tuple("Part", 1).unwrap()).unwrap();
    assert_eq!(molecule.get(1).unwrap().relation(), "Box");
    assert!(molecule.get(2).is_none());
}

#[test]
fn a_change_that_is_run_as_a_query_succeeds_without_rows() {
    let db = database("create A (x = i4)");
    let mut rows = db.query("append A (x = 1)", ()).unwrap();
    assert!(rows.columns().is_empty() && rows.next().is_none());
    assert_eq!(db.query("print A", ()).unwrap().count(), 1);
}
