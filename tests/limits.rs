//! Hostile statements: each is answered or refused, on the 2 MiB stack of a test thread.

mod support;

use support::{database, number, project_path, run, seeds};
use xquel::ErrorKind;

const SCHEMA: &str = "create T (n = i4, p = ref, l = any) append T (n = 1) range of t is T";

fn nest(open: &str, middle: &str, close: &str, depth: usize) -> String {
    format!("{}{middle}{}", open.repeat(depth), close.repeat(depth))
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
