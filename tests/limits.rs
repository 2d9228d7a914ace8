//! Hostile statements: each is answered or refused, on the 2 MiB stack of a test thread.

mod support;

use support::{database, dump, number, project_path, run, seeds};
use xquel::{Database, ErrorKind, OpenOptions, Value, params};

const SCHEMA: &str = "create T (n = i4, p = ref, l = any) append T (n = 1) range of t is T";

fn nest(open: &str, middle: &str, close: &str, depth: usize) -> String {
    format!("{}{middle}{}", open.repeat(depth), close.repeat(depth))
}

#[track_caller]
fn assert_refused(db: &Database, statements: &str, cause: &str) {
    let error = db.execute(statements, ()).unwrap_err();
    let is_placed = error.location().is_some() && error.message().contains(cause);
    assert!(error.kind() == ErrorKind::Limit && is_placed, "{statements:.200}: {error}");
}

/// A database whose statements have the least memory, 64 MiB, with 20,000 tuples under `a` and `b`.
fn frugal() -> Database {
    let db = OpenOptions::new().cache_bytes(32 << 20).in_memory().unwrap();
    run(
        &db,
        "create N (n = i8) range of s is series(1, 20000) append N (n = s) range of a, b is N",
    );
    db
}

/// The variables `v0` to `vN`, each made from the one before, which is `~` in `step`.
fn chain(first: &str, step: &str, last: usize) -> String {
    let next = |level| {
        format!("range of v{} is [{}] ", level + 1, step.replace('~', &format!("v{level}")))
    };
    format!("range of v0 is [{first}] {}", String::from_iter((0..last).map(next)))
}

#[test]
fn what_a_query_holds_is_kept_to_its_budget() {
    let db = frugal();
    run(&db, "define view V (x = a.n * 20000 + b.n) range of v, w is V create T (l = any)");
    // `v16` is a text of 64 KiB.
    run(&db, &chain("'x'", "concat(~, ~)", 16));
    let series = |name: &str| format!("{name}1 = series(1, 2000000), {name}2 = series(1, 2000000)");
    for (statement, cause) in [
        ("retrieve (a.n, m = b.n) order by m", "its sort"),
        ("retrieve (a.n, t = concat(v16, a.n)) order by n", "its sort"),
        ("retrieve unique (a.n, m = b.n)", "the query would take more than 64 MiB"),
        ("retrieve into U (a.n, m = b.n) order by m", "its sort"),
        ("retrieve (m = countu(a.n * 20000 + b.n))", "the distinct values"),
        ("retrieve (m = countu(concat(v16, a.n)))", "the distinct values"),
        ("retrieve (m = count(a.n by a.n, b.n))", "the groups"),
        ("retrieve (m = max(concat(v16, a.n) by a.n))", "the groups"),
        ("retrieve (v.x) where v.x = w.x + 1", "the table of a join"),
        ("retrieve (x = 1) where 0 in series(1, 2000000)", "a list after `in`"),
        ("create G (x = i8) define instances G (x = a.n + b.n) print G", "its new tuples"),
        ("define diagnosis d on a is a.n > 0 say v16 diagnose", "the query would take"),
        (&format!("retrieve (x = 1) order by v16{}", ", v16".repeat(300)), "these values"),
        (&format!("retrieve (x = count(1 by v16{}))", ", v16".repeat(300)), "these values"),
        (
            &format!(
                "retrieve (x = {})",
                nest("if(", "true", ", series(1, 1000000), []) = series(1, 1000000)", 4)
            ),
            "intermediate",
        ),
        ("replace a (n = b.n)", "the tuples that it selects"),
        ("range of x, y is series(1, 2000000) retrieve (x, y) limit 1", "its variables"),
        (&format!("retrieve ({})", series("c")), "one of its rows"),
        (
            "append T (l = [new T (l = series(1, 2000000)), new T (l = series(1, 2000000))])",
            "new tuples",
        ),
    ] {
        assert_refused(&db, statement, cause);
    }
    assert_eq!(number(&db, "retrieve (n = sum(a.n))"), 200_010_000);
}

#[test]
fn what_streams_or_is_given_back_does_not_count() {
    let db = frugal();
    run(&db, &chain("'x'", "concat(~, ~)", 17));
    assert_eq!(number(&db, "retrieve (n = count(a.n + b.n where b.n <= 500))"), 10_000_000);
    let top = "retrieve (a.n, t = concat(v17, a.n)) where a.n <= 2000 order by n desc limit 1";
    assert_eq!(number(&db, top), 2000);
    let lists =
        "range of l is [series(1, 10000 + a.n)] retrieve (n = count(size(l) where a.n <= 2000))";
    assert_eq!(number(&db, lists), 2000);
    run(&db, "define view S (m = b.n) where b.n <= 9000 and 0 < a.n and a.n <= 20 range of u is S");
    assert_eq!(number(&db, "retrieve (n = countu(u.m))"), 9000);
}

#[test]
fn computed_values_cannot_double_without_end() {
    let db = frugal();
    for step in ["concat(~, ~)", "[~, ~]", "[~, typed('T', ~)]"] {
        let statements = format!("{} retrieve (v30 = v30)", chain("'x'", step, 30));
        assert_refused(
            &db,
            &statements.replace("v30 = v30", "x = v30"),
            "these values would take more than 16 MiB",
        );
    }
}

#[test]
fn a_dump_loads_whatever_the_number_of_a_tuples_values() {
    let db = frugal();
    let floats: Value = (0..100_000).map(|n| Value::from(-f64::from(n) * 1e-300)).collect();
    run(&db, "create T (a = any, b = list of text, c = list of i4, d = any)");
    let mixed = "[N#1, 'it''s;', $1, typed('T''', $1), [[$1]], typed('U', [null]), x'00', true]";
    let append = format!("append T (a = {mixed}, b = ['a', \"\\n\"], c = [], d = 'e')");
    db.execute(&append, params![floats]).unwrap();
    let copy = OpenOptions::new().cache_bytes(0).in_memory().unwrap();
    run(&copy, &dump(&db));
    let row = |db: &Database| db.query_row("retrieve (T.all)", ()).unwrap().values().to_vec();
    assert!(row(&copy) == row(&db));

    for run in ["1 +", "1) load T#9 (2", "1); (2", "abs(1)", "joined(''1'')", "Nothing#1"] {
        let error = db.execute(&format!("load T#9 (joined('{run}'), [], [], 1)"), ()).unwrap_err();
        assert_eq!(error.location().map(|it| it.column), Some(18), "{run}: {error}");
    }
}

#[test]
fn a_statement_has_so_many_tokens_and_a_piece_any_number() {
    let db = frugal();
    let list = |count| format!("retrieve (n = size([0{}])) ", ", 1".repeat(count));
    assert_eq!(number(&db, &(list(167_000) + &list(100_000) + &list(1))), 2);
    assert_refused(&db, &(list(1) + &list(168_000)), "more than 335544 tokens");
    assert_refused(
        &db,
        &format!("retrieve (x = 1) where 0 < 1{}", " + 1".repeat(200_000)),
        "tokens",
    );
    let misspelt = format!("retrieve (x = 1 1) {}", list(200_000));
    assert_eq!(db.execute(&misspelt, ()).unwrap_err().kind(), ErrorKind::Syntax);
    let text = format!("retrieve (n = length('{}'))", "a, ".repeat(400_000));
    assert_eq!(number(&db, &text), 1_200_000);
}

#[test]
fn a_slow_pattern_can_be_cancelled() {
    let db = database("");
    let query = format!("retrieve (x = 1) where $1 = \"*{}b\"", "a".repeat(100_000));
    let mut rows = db.query(&query, params!["a".repeat(1 << 22)]).unwrap();
    let interrupter = db.interrupter();
    std::thread::spawn(move || {
        std::thread::sleep(std::time::Duration::from_millis(200));
        interrupter.interrupt();
    });
    assert_eq!(rows.next().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn tuples_relations_and_names_have_their_sizes() {
    let db = database(SCHEMA);
    let attributes = |count| Vec::from_iter((0..count).map(|it| format!("a{it} = i1"))).join(", ");
    run(&db, &format!("create W ({}) alter W drop a0", attributes(4096)));
    let versions = String::from_iter(
        (0..17).map(|it| format!("save version s{it} range of t{it} is T at s{it} ")),
    );
    let lineage =
        String::from_iter((0..1025).map(|it| format!("create R{} () under R{it} ", it + 1)));
    let long = "L".repeat(1 << 16);
    let all = Vec::from_iter((0..17).map(|it| format!("t{it}.n"))).join(" + ");
    for (statement, cause) in [
        ("alter W add (b = i1)".to_owned(), "more than 4096 attributes"),
        (format!("retrieve into D (l = {}) where false", nest("[", "1", "]", 65)), "64 deep"),
        (format!("retrieve (W.all, W.all{})", ", x = 1".repeat(3)), "8192 columns"),
        (
            format!("range of r{} is T", String::from_iter((0..256).map(|it| format!(", r{it}")))),
            "256 variables",
        ),
        (format!("index on T is i (n{})", ", n".repeat(64)), "more than 64 attributes"),
        (format!("load (create R0 () {lineage})"), "under more than 1024 relations"),
        (
            format!(
                "create {long} () append {long} () range of g is {long} retrieve (x = ascii([g{}]))",
                ", g".repeat(4096)
            ),
            "longer than 256 MiB",
        ),
        ("retrieve (x = series(0, 10000000))".to_owned(), "10000000 numbers"),
        (format!("create workspace {}", "w".repeat(256)), "255 bytes"),
        (format!("save version v '{}'", "n".repeat(65_537)), "65536 bytes"),
        (format!("{versions} retrieve (x = {all})"), "16 versions"),
        ("load W through 1099511627775 append W ()".to_owned(), "every Tid"),
    ] {
        assert_refused(&db, &statement, cause);
    }
    let large = Value::from(vec![Value::from("x".repeat(1 << 20)); 256]);
    let error = db.execute("append T (l = $1)", params![large]).unwrap_err();
    assert!(error.message().ends_with("would be larger than 256 MiB"), "{error}");
}

#[test]
fn nesting_works_up_to_its_limit_and_is_refused_beyond() {
    let db = database(SCHEMA);
    let forms = [
        ("(", "1", ")", 126),
        ("abs(", "1", ")", 126),
        ("size([", "1", "])", 63),
        ("1 + (2 * ", "1", " / 3)", 80),
        ("max(", "t.n", ")", 126),
        ("count(t.n where 0 < ", "1", ")", 126),
        ("if(true, ", "1", ", 0)", 126),
        ("not ", "true", "", 250),
        ("- ", "1", "", 250),
        ("", "t", ".p", 250),
        ("", "t", "__p", 250),
        ("", "true", " = true", 250),
    ];
    for (open, middle, close, depth) in forms {
        run(&db, &format!("explain analyze retrieve (x = {})", nest(open, middle, close, depth)));
        let error = db
            .execute(&format!("retrieve (x = {})", nest(open, middle, close, 100_000)), ())
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{open}{middle}{close}");
    }
    run(&db, &format!("append T (p = {})", nest("new T (p = ", "null", ")", 126)));
    run(&db, &format!("append T (l = {})", nest("[", "", "]", 64)));
    support::reload(&db);
    for statement in [
        format!("append T (l = {})", nest("[", "", "]", 65)),
        format!("create U (l = {}i4)", "list of ".repeat(100_000)),
    ] {
        assert_eq!(db.execute(&statement, ()).unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn long_flat_statements_have_no_limit() {
    let db = database(SCHEMA);
    assert_eq!(number(&db, &format!("retrieve (x = 0{})", " + 1".repeat(50_000))), 50_000);
    assert_eq!(
        number(
            &db,
            &format!("retrieve (t.n) where false{} or t.n = 1", " or t.n = 0".repeat(20_000))
        ),
        1
    );
    assert_eq!(
        number(&db, &format!("retrieve (t.n) where true{}", " and t.n = 1".repeat(5_000))),
        1
    );
    assert_eq!(number(&db, &format!("retrieve (x = size([0{}]))", ", 1".repeat(50_000))), 50_001);
    assert_eq!(
        number(
            &db,
            &format!(
                "retrieve (x = count(1 where '{}' = \"{}b\"))",
                "a".repeat(5000),
                "*a".repeat(200)
            )
        ),
        0
    );
}

#[test]
fn a_long_piece_with_an_error_at_its_end_runs_nothing() {
    let db = database(SCHEMA);
    let appends = format!("begin {} commit", "append T () ".repeat(45_000));
    assert_eq!(db.execute(&format!("{appends} oops"), ()).unwrap_err().kind(), ErrorKind::Syntax);
    assert_eq!(number(&db, &format!("{appends} retrieve (n = count(t.Tid))")), 45_001);
}

#[test]
fn definitions_that_build_on_each_other_cannot_grow_without_end() {
    let grow = |first: &str, next: &dyn Fn(usize) -> String| {
        let db = database(&format!("{SCHEMA} {first}"));
        let failure = (1..1000).find_map(|level| db.execute(&next(level), ()).err());
        assert_eq!(failure.map(|error| error.kind()), Some(ErrorKind::Limit), "{}", next(1));
    };
    grow("range of v0 is [1]", &|level| {
        format!("range of v{level} is [v{}] retrieve (v{level})", level - 1)
    });
    grow("range of v0 is [1]", &|level| {
        format!("range of v{level} is [max(v{})] retrieve (v{level})", level - 1)
    });
    grow("range of v0 is [1]", &|level| {
        format!("range of v{level} is [max(v{0}) + min(v{0})]", level - 1)
    });
    grow("define view v0 (x = 1)", &|level| {
        format!("define view v{level} (v{}.x) print v{level}", level - 1)
    });
    grow("define view v0 (x = 1)", &|level| {
        format!("define view v{level} (x = max(v{0}.x) + min(v{0}.x))", level - 1)
    });
    let db = database(&format!("{SCHEMA} create A (s = c5) create B (s = text)"));
    let by_lists = nest("count(1 by ", "t.n", ")", 100);
    assert_eq!(
        db.execute(&format!("retrieve (x = {by_lists})"), ()).unwrap_err().kind(),
        ErrorKind::Limit
    );
    // Each of these comparisons is bound once for either collation.
    let comparisons = nest("if(t.p.s = ", "'x'", ", 'a', 'b')", 100);
    assert_eq!(
        db.execute(&format!("retrieve (x = {comparisons})"), ()).unwrap_err().kind(),
        ErrorKind::Limit
    );
}

#[test]
fn sixty_four_variables_are_planned_and_more_are_refused() {
    let db = database(SCHEMA);
    let join = |count: usize| {
        let ranges: String = (0..count).map(|number| format!("range of v{number} is T ")).collect();
        let links: String =
            (1..count).map(|number| format!(" and v{number}.n = v{}.n", number - 1)).collect();
        format!("{ranges} retrieve (v0.n) where true{links}")
    };
    assert_eq!(number(&db, &join(64)), 1);
    assert_eq!(db.execute(&join(65), ()).unwrap_err().kind(), ErrorKind::Limit);
}

/// The golden statements with words swapped, dropped and doubled reach every part of the engine.
#[test]
fn mangled_statements_fail_cleanly_or_leave_a_sound_database() {
    let scripts =
        std::fs::read_dir(project_path("tests/golden")).unwrap().map(|entry| entry.unwrap().path());
    let mut scripts: Vec<_> = scripts.map(|path| std::fs::read_to_string(path).unwrap()).collect();
    scripts.sort();
    let car_body = std::fs::read_to_string(project_path("examples/car_body.xq")).unwrap();
    for (seed, script) in
        seeds(12).flat_map(|seed| scripts.iter().map(move |script| (seed, script)))
    {
        let (db, mut random) = (database(&car_body), fastrand::Rng::with_seed(seed));
        // A mangled name of a file could write anywhere.
        let is_safe = |line: &&str| {
            !line.starts_with("--")
                && !["dump", "export", "into \""].iter().any(|word| line.contains(word))
        };
        let lines: Vec<Vec<&str>> = script
            .lines()
            .filter(is_safe)
            .map(|line| line.split_inclusive([' ', '(', '.', ',']).collect())
            .collect();
        for line in lines.iter().filter(|line| !line.is_empty()) {
            for _ in 0..4 {
                let mut words = line.clone();
                let (place, other) = (
                    random.usize(..words.len()),
                    random.choice(&lines).and_then(|line| random.choice(line)),
                );
                match other {
                    Some(other) if random.u8(..4) > 0 => words[place] = other,
                    Some(other) => words.insert(place, other),
                    None => drop(words.remove(place)),
                }
                println!("{}", words.concat());
                if let Err(error) = db.execute(&words.concat(), ()) {
                    assert!(
                        error.location().is_some() && error.kind() != ErrorKind::Damaged,
                        "{error}"
                    );
                }
            }
            db.execute(&line.concat(), ()).ok();
        }
        db.execute("abort", ()).ok();
        run(&db, "check");
        support::reload(&db);
    }
}
