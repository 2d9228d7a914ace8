//! Design values: random histories against a computation from scratch, long chains, and the Rust calls.

mod support;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use support::{Backend, Fixture, database, number, reload, rows, run, seeds};
use xquel::design::{Source, Subject};
use xquel::{Database, ErrorKind, Value, params};

/// Its procedures read by scan, ring, index, path, walk and view, and through generated tuples.
const MODEL: &str = r#"
    create Node (n = i4, kind = i4, up = ref to Node on delete detach, below = inverse of Node.up)
    create Leaf () under Node
    create Size (w = i8)
    create Cell (place = i4, node = ref to Node, size = ref to Size)
    create Pair (sum = i8)
    index on Node is by_kind (kind)
    range of p, q is Node
    range of o is Node in objects(p)
    range of r is Node in reference(p)
    range of i is series(1, @count)
    define view Large (p.n) where p.n > 5
    define parameter scale = 2
    define parameter count = mod(sum(p.n where p.kind = 1), 3) + 1
    define parameter large = count(Large.n) * @scale
    define parameter choice = if(@scale > 2, @large, @count)
    define attribute p.total = p.n * @scale + sum(q.total by p where q.up = p)
    define attribute Leaf.total = Leaf.n + size(Leaf.below)
    define attribute p.depth = if(p.up is null, 0, p.up.depth + 1)
    define attribute p.walks = sum(o.n by p) * 100 + count(r by p) + if(pure(p), 1000, 0)
    define attribute p.peers = sum(q.n by p where q.kind = p.kind) + sum(p.n by p.kind)
    define instances Cell (place = i, node = p, size = new Size (w = i * p.n + @choice)) where p.kind = 2
    define instances Pair (sum = Cell.size.w + Cell.node.depth) where Cell.place = 1
    define attribute Cell.load = Cell.size.w * Cell.node.total
    define parameter all = sum(Cell.load) + sum(Pair.sum)
    define diagnosis heavy on p is p.total > 20 say p.total
"#;

const QUERIES: [&str; 7] = [
    "retrieve (@scale, @count, @large, @choice)",
    "retrieve (@all)",
    "retrieve (Node, Node.total, Node.depth)",
    "retrieve (Node, Node.walks, Node.peers)",
    "retrieve (Cell.place, Cell.node, w = Cell.size.w, Cell.load) order by place, node",
    "retrieve (Pair.sum) order by sum",
    "diagnose",
];

fn edit(random: &mut Rng) -> String {
    let (n, kind, other) = (random.u8(0..10), random.u8(0..3), random.u8(0..10));
    let relation = ["Node", "Node", "Leaf"][random.usize(..3)];
    match random.u8(0..14) {
        0..=2 => format!("append to {relation} (n = {n}, kind = {kind})"),
        3 => format!("replace Node (n = {other}) where Node.n = {n}"),
        4 => format!("replace Node (kind = {kind}) where Node.n = {n}"),
        5 | 6 => format!(
            "range of q is Node replace Node (up = q) where Node.n = {n} and q = max(q where q.n = {other})"
        ),
        7 => format!("delete Node where Node.n = {n} and size(Node.below) = 0"),
        8 => format!("set @scale = {kind} + 1"),
        9 => format!("set @count = {kind}"),
        10 => format!("forget {}", ["@scale", "@count", "Cell", "Node.total"][random.usize(..4)]),
        11 => format!("define parameter choice = {}", ["@large", "@count + 1"][random.usize(..2)]),
        12 => format!("define attribute Leaf.depth = {n}"),
        _ => format!("replace Node (n = mod(Node.total, 10)) where Node.kind = {kind}"),
    }
}

/// Runs a statement that a cycle or a merge may refuse, and says whether it took effect.
fn attempt(database: &Database, statement: &str) -> bool {
    let failure = database.execute(statement, ()).err();
    let refusals = [ErrorKind::Cycle, ErrorKind::Conflict, ErrorKind::Dangling];
    assert!(
        failure.as_ref().is_none_or(|it| refusals.contains(&it.kind())),
        "{statement}: {failure:?}"
    );
    failure.is_none()
}

/// A dump has no decided values, so its copy computes each anew. Its generated tuples are made anew too.
fn assert_fresh(database: &Database, queries: &[&str], history: &[String]) {
    let scratch = reload(database);
    run(&scratch, "forget Cell forget Pair");
    for query in queries {
        assert_eq!(rows(database, query), rows(&scratch, query), "{query}, after {history:#?}");
    }
}

#[test]
fn random_histories_give_what_a_computation_from_scratch_gives() {
    let mut checkins = 0;
    for seed in seeds(12) {
        let mut random = Rng::with_seed(seed);
        let mut db = Fixture::new(if seed % 3 == 0 { Backend::Folding } else { Backend::Memory });
        run(&db, MODEL);
        run(&db, "create workspace w");
        let mut history = vec![format!("seed {seed}")];
        for _ in 0..60 {
            let edits = format!("{} {}", edit(&mut random), QUERIES[random.usize(..QUERIES.len())]);
            let steps = match random.u8(0..12) {
                0 => vec!["begin".to_owned(), edits, "abort".to_owned()],
                1 => vec!["begin".to_owned(), edits, edit(&mut random), "commit".to_owned()],
                2 | 3 => vec!["use w".to_owned(), edits, "use main".to_owned()],
                4 => ["use w", "checkin keeping mine", QUERIES[1], "use main"]
                    .map(str::to_owned)
                    .into(),
                5 => ["use w", "refresh keeping theirs", "use main"].map(str::to_owned).into(),
                6 => {
                    db.reopen();
                    Vec::new()
                }
                _ => vec![edit(&mut random)],
            };
            for step in steps {
                let is_done = attempt(&db, &step);
                checkins += usize::from(is_done && step.starts_with("checkin"));
                history.push(step);
            }
            // Reading only some leaves others undecided, or decided from long ago.
            let queries = random.choose_multiple(QUERIES, 3);
            assert_fresh(&db, &queries, &history);
        }
        assert_fresh(&db, &QUERIES, &history);
        assert!(rows(&db, "check").is_empty());
    }
    assert!(checkins > 10, "only {checkins} check-ins went through");
}

#[test]
fn a_change_computes_again_only_what_depends_on_it() {
    let mut db = Fixture::new(Backend::Disk);
    let calls = Arc::new(AtomicUsize::new(0));
    let register = |db: &Database| {
        let calls = Arc::clone(&calls);
        let counted = move |arguments: &[Value]| {
            calls.fetch_add(1, Ordering::Relaxed);
            Ok(arguments[0].clone())
        };
        db.register_function("counted", 1, counted).unwrap();
    };
    register(&db);
    run(
        &db,
        "create Part (w = i4, name = text) range of i is series(1, 50) append to Part (w = i)",
    );
    run(&db, "define parameter k = 2 define attribute Part.cost = counted(Part.w * @k)");
    let computed = |db: &Database, change: &str, total: i64| {
        run(db, change);
        assert_eq!(number(db, "retrieve (sum(Part.cost))"), total);
        calls.swap(0, Ordering::Relaxed)
    };
    assert_eq!(computed(&db, "", 2550), 50);
    assert_eq!(computed(&db, "replace Part (name = 'x') create Other (n = i4)", 2550), 0);
    assert_eq!(computed(&db, "replace Part (w = 0) where Part.w = 50", 2450), 1);
    db.reopen();
    register(&db);
    assert_eq!(computed(&db, "append to Part (w = 1)", 2452), 1);
    assert_eq!(computed(&db, "begin set @k = 3 abort", 2452), 0);
    assert_eq!(computed(&db, "set @k = 1", 1226), 51);
}

#[test]
fn a_value_that_has_read_a_whole_column_follows_each_of_its_tuples() {
    let db =
        database("create Part (w = i4) range of i is series(1, 3000) append to Part (w = i / i)");
    run(&db, "define parameter total = sum(Part.w)");
    for (change, total) in
        [("", 3000), ("replace Part (w = 5) where Part.Tid = 2999", 3004), ("delete Part#1", 3003)]
    {
        run(&db, change);
        assert_eq!(number(&db, "retrieve (@total)"), total);
    }
    assert!(number(&db, "retrieve (count(Design_fact))") < 5);
}

#[test]
fn a_chain_of_100_000_attributes_is_decided_erased_and_explained() {
    let db = database("create Link (previous = ref) define parameter start = 1");
    let transaction = db.transaction().unwrap();
    let mut last = transaction.insert("Link", ()).unwrap();
    for _ in 1..100_000 {
        last = transaction.insert("Link", params![previous = last]).unwrap();
    }
    transaction.commit().unwrap();
    run(&db, "define attribute Link.n = if(Link.previous is null, @start, Link.previous.n + 1)");
    let end = Subject::Attribute(last, "n");
    assert_eq!(db.derive(end).unwrap(), Value::Int(100_000));
    assert_eq!(db.why(end).unwrap().iter().map(|it| it.depth).max(), Some(100_000));
    assert_eq!(db.set_parameter("start", 11).unwrap(), 100_001);
    assert_eq!(db.derive(end).unwrap(), Value::Int(100_010));
}

#[test]
fn a_long_circle_of_parameters_is_shown_and_can_be_broken() {
    let db = Database::in_memory().unwrap();
    let definitions: String =
        (0..5000).map(|n| format!("define parameter p{n} = @p{} + 1;\n", (n + 1) % 5000)).collect();
    run(&db, &format!("begin; {definitions} commit"));
    let error = db.derive(Subject::Parameter("p0")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cycle);
    assert!(error.message().ends_with("@p11 -> 4988 more -> @p0"), "{error}");
    db.set_parameter("p4999", 0).unwrap();
    assert_eq!(db.decide(Subject::Parameter("p0")).unwrap(), 5000);
    assert_eq!(db.derive(Subject::Parameter("p0")).unwrap(), Value::Int(4999));
    assert_eq!(db.forget(Subject::Parameter("p2")).unwrap(), 3);
}

#[test]
fn a_reader_decides_without_waiting_for_a_writer() {
    let db = database("define parameter a = 1 define parameter b = @a + 1");
    let (still, writer) = (db.snapshot().unwrap(), db.transaction().unwrap());
    writer.set_parameter("a", 10).unwrap();
    assert_eq!(number(&db, "retrieve (@b)"), 2);
    writer.commit().unwrap();
    assert_eq!((number(&db, "retrieve (@b)"), number(&still, "retrieve (@b)")), (11, 2));
    let reasons = still.why(Subject::Parameter("b")).unwrap();
    let sources: Vec<_> = reasons.iter().map(|it| (it.depth, &*it.name, it.source)).collect();
    assert_eq!(sources, [(0, "@b", Source::Decided), (1, "@a", Source::Decided)]);
}

#[cfg(feature = "solids")]
#[test]
fn a_measure_follows_the_tuples_of_its_solid() {
    let db = database("define schema solids create Part (name = text) append to Part (name = 'a')");
    run(&db, "append to Solid_Obj (P = Part#1, L = new Tran (P = new Box (W = 1, D = 2, H = 3)))");
    run(
        &db,
        "define attribute Part.v = volume(Part) define diagnosis big on Part is Part.v > 10 say Part.v",
    );
    assert!(db.diagnose().unwrap().is_empty());
    run(&db, "replace Box (W = 2)");
    assert_eq!(db.diagnose().unwrap()[0].message, "12.0");
    run(&db, "replace Solid_Obj (L = new Box (W = 3, D = 3, H = 3))");
    assert_eq!(db.diagnose().unwrap()[0].message, "27.0");
}
