//! Deep, wide and much-shared graphs, which must cost neither call stack nor the number of paths.
//!
//! Nothing here is timed. Work that grew with the square of these sizes would simply never end.

mod support;

use support::{Backend, Fixture, database, number, rows, run};
use xquel::{Action, Database, ErrorKind, params};

/// Declares `k`, which with `d1` to `dN` takes every value below 10 to the power `digits`, in order.
fn count_to(database: &Database, digits: u32) {
    run(database, "range of d0 is [0]");
    for digit in 1..=digits {
        let values: Vec<_> = (0..10).map(|last| format!("d{} * 10 + {last}", digit - 1)).collect();
        run(database, &format!("range of d{digit} is [{}]", values.join(", ")));
    }
    run(database, &format!("range of k is [d{digits}]"));
}

#[test]
fn a_chain_a_million_deep() {
    let mut db = Fixture::new(Backend::Disk);
    count_to(&db, 6);
    run(&db, "create End (mark = i4) create Link (next = ref) append End (mark = 7)");
    run(&db, "append Link (next_id = if(k = 0, 1, k), next_rel = if(k = 0, 'End', 'Link'))");
    db.reopen();
    for set in
        ["objects(Link#1000000)", "reference(End#1)", "contents(Link#1000000)", "containers(End#1)"]
    {
        assert_eq!(number(&db, &format!("retrieve (n = size({set}))")), 1_000_001, "{set}");
    }
    assert_eq!(number(&db, "retrieve (n = paths(Link#1000000, End#1))"), 1);
    assert_eq!(number(&db, "retrieve (n = sum(Link_mark))"), 7_000_000);
    assert_eq!(
        number(
            &db,
            "retrieve (n = lca(Link#5, Link#9)[1].Tid + lcd(Link#999999, Link#999990)[1].Tid)"
        ),
        999_999
    );
    assert_eq!(
        number(&db, "retrieve (n = count(Link.Tid where Link & End#1 and Link < Link#1000000))"),
        999_999
    );
    let chain =
        db.molecules("retrieve objects(Link#1000000)", ()).unwrap().next().unwrap().unwrap();
    assert_eq!(chain.outline().last().unwrap().depth, 1_000_000);

    let error =
        db.execute("replace Link (next = Link#1000000) where Link.Tid = 1", ()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cycle);
    assert!(error.message().len() < 400, "{error}");
    run(&db, "check");
    assert_eq!(db.execute("delete End", ()).unwrap().total(Action::Deleted), 1_000_001);
    assert_eq!(number(&db, "check retrieve (n = count(Link.Tid))"), 0);
}

#[test]
fn a_ladder_of_a_hundred_diamonds() {
    let db = database(
        "create Top (left = ref, right = ref) create Side (down = ref) create Floor (mark = i4) append Floor (mark = 1)",
    );
    let mut below = db.schema().unwrap().tuple("Floor", 1).unwrap();
    for _ in 0..100 {
        let [left, right] = [(); 2].map(|()| db.insert("Side", params![down = below]).unwrap());
        below = db.insert("Top", params![left = left, right = right]).unwrap();
    }
    for set in
        ["objects(Top#100)", "objects(Top#100, 200)", "reference(Floor#1)", "contents(Top#100)"]
    {
        assert_eq!(number(&db, &format!("retrieve (n = size({set}))")), 301, "{set}");
    }
    assert_eq!(number(&db, "retrieve (n = paths(Top#62, Floor#1))"), 1 << 62);
    assert_eq!(number(&db, "retrieve (n = paths(Top#100, Top#98))"), 4);
    assert_eq!(
        db.query_row("retrieve (n = paths(Top#100, Floor#1))", ()).unwrap_err().kind(),
        ErrorKind::Arithmetic
    );
    assert_eq!(
        number(
            &db,
            "retrieve (n = lca(Side#1, Side#2)[1].Tid + lcd(Side#199, Side#200)[1].Tid + Top#100_mark)"
        ),
        101
    );
    assert_eq!(db.execute("copy objects(Top#100)", ()).unwrap().total(Action::Appended), 301);
    assert_eq!(db.execute("delete Floor#1", ()).unwrap().total(Action::Deleted), 301);
    assert_eq!(
        db.execute("check delete objects(Top#200)", ()).unwrap().total(Action::Deleted),
        301
    );
}

#[test]
fn a_ring_and_a_list_of_a_hundred_thousand() {
    let mut db = Fixture::new(Backend::Disk);
    count_to(&db, 5);
    run(
        &db,
        "create Hub () create Spoke (hub = ref, n = i4) create Rim (spokes = list of ref not null on delete detach)",
    );
    run(&db, "append Hub () append Spoke (hub = Hub#1, n = k) append Rim (spokes = parent(Hub#1))");
    db.reopen();
    let transaction = db.transaction().unwrap();
    let hub = db.schema().unwrap().tuple("Hub", 1).unwrap();
    for _ in 0..10_000 {
        transaction.delete(transaction.insert("Spoke", params![hub = hub]).unwrap()).unwrap();
    }
    transaction.commit().unwrap();
    assert_eq!(
        db.execute("delete Spoke where mod(Spoke.n, 5) > 0", ()).unwrap().total(Action::Deleted),
        80_000
    );
    assert_eq!(
        number(&db, "check retrieve (n = size(parent(Hub#1)) + size(Rim#1.spokes))"),
        40_000
    );
}

/// The rows that all the steps of a query gave, from `explain analyze`.
fn work(database: &Database, query: &str) -> u64 {
    let lines = rows(database, &format!("explain analyze {query}"));
    let counts = lines.iter().filter_map(|line| {
        line[0].view().as_str()?.split_once("(rows: ")?.1.strip_suffix(')')?.parse::<u64>().ok()
    });
    counts.sum()
}

#[test]
fn no_join_tests_every_pair() {
    let db = database(
        "create A (key = i4, name = text) create B (key = i4, name = text, p = ref, many = list of ref)",
    );
    count_to(&db, 5);
    run(
        &db,
        "append A (key = k, name = ascii(k)) range of a is A range of b, c is B range of m is c.many",
    );
    run(&db, "append B (key = 99999 - a.key, name = a.name, p = a, many = [a])");
    let joins = [
        "a.key = b.key",
        "a.key + 1 = b.key + 1 and a.name != ''",
        "a.name = b.name",
        "b.p = a",
        "a.Tid = b.p_id and b.p_rel = 'A'",
        "a < b",
        "b >= a",
        "a & b",
        "a ! b",
        "b.p & c.p",
        "a in objects(b)",
        "a in b.many",
        "b_name = a.name",
        "m = b.p",
        "a.key = b.key and b.name = c.name",
        "any(b.Tid by a.key where b.key = a.key) = 1",
        "count(b.Tid by b.key) = 1 and a.key = b.key",
    ];
    for join in joins {
        let query = format!("retrieve (n = count(1 where {join}))");
        assert_eq!(number(&db, &query), 100_000, "{join}");
        assert!((100_000..=700_000).contains(&work(&db, &query)), "{join}");
    }
    assert_eq!(work(&db, "retrieve (a.all) limit 1"), 1);
    assert_eq!(work(&db, "retrieve objects(b) limit 1"), 1);
}

#[test]
#[cfg(feature = "solids")]
fn clashes_are_found_without_testing_every_pair() {
    let db = database(
        "create Box (W = f8, D = f8, H = f8) create Tran (P = ref, Dx = f8, Dy = f8, Dz = f8)",
    );
    count_to(&db, 4);
    // A hundred rows of a hundred cubes, in which only the first two of each row clash.
    run(&db, "append Box (W = 1, D = 1, H = 1) range of a, b is Tran");
    run(
        &db,
        "append Tran (P = Box#1, Dx = if(mod(k, 100) = 0, 1.5, 2 * mod(k, 100)), Dy = 2 * (k / 100))",
    );
    let query = "retrieve (n = count(1 where a.Tid < b.Tid and overlap(a, b) > 0))";
    assert_eq!(number(&db, query), 100);
    assert!(
        rows(&db, &format!("explain {query}"))
            .iter()
            .any(|line| format!("{line:?}").contains("spatial join"))
    );
}

#[test]
fn a_database_larger_than_its_cache() {
    let db = xquel::OpenOptions::new().cache_bytes(1 << 20).in_memory().unwrap();
    count_to(&db, 5);
    run(&db, "create T (n = i8, text = text, p = ref) index on T is by_text (text) unique");
    run(&db, "append T (n = k, text = concat('tuple number ', k * 7919))");
    run(&db, "range of t, u is T replace t (p = u) where u.n = t.n / 2 and t.n > 0");
    assert_eq!(number(&db, "check retrieve (n = size(reference(T#1)))"), 100_000);
    assert_eq!(number(&db, "retrieve (t.n) where t.text = 'tuple number 79190'"), 10);
    assert_eq!(number(&db, "retrieve (n = count(t.n where t.text > 'tuple'))"), 100_000);
}
