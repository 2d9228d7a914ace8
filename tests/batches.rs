//! The quick ways of running a query, against the plain one.
//!
//! A query that calls the host runs on one thread, a row at a time and without kernels. So each
//! random query is run as it is and with such a call, and must give the same rows or the same error.

mod support;

use fastrand::Rng;
use support::{database, rows, run, seeds};
use xquel::{Database, Value, params};

/// Enough for an aggregate to be shared among threads.
const TUPLES: i64 = 9000;

fn populated() -> Database {
    let db = database(
        "create Item (code = i8, name = text) create Sale (n = i8, x = f8, v = any, at = list of f8, item = ref)
         create Refund (why = text) under Sale range of s is Sale range of i is Item",
    );
    db.register_function("plainly", 0, |_| Ok(true.into())).unwrap();
    let statements = "range of k is $1
        append Item (code = mod(k, 40), name = concat('item ', mod(k, 7))) where k <= 50
        append Sale (n = mod(k * 7919, 53), x = mod(k * 31, 64) / 4.0, at = [k, mod(k, 8) / 2.0],
            v = if(k < 5000, mod(k, 5), if(mod(k, 3) = 0, 'text', null)), item_id = mod(k, 50) + 1, item_rel = 'Item')
        append Refund (n = k, x = 0.5) where k < 30
        delete s where mod(s.Tid, 97) = 0 compact
        replace s (n = if(s.Tid = 7000, 9223372036854775807, null)) where mod(s.Tid, 1000) = 0
        delete s where mod(s.Tid, 1001) = 0";
    db.execute(statements, params![Vec::from_iter(1..=TUPLES)]).unwrap();
    db
}

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

fn number(random: &mut Rng, depth: u32) -> String {
    if depth == 0 || random.bool() {
        let leaves = [
            "s.n",
            "s.x",
            "s.v",
            "s.Tid",
            "s.at[2]",
            "s.at[3]",
            "s.item.code",
            "s.item_id",
            "2",
            "0.5",
        ];
        return pick(random, &leaves).into();
    }
    let operator = pick(random, &["+", "-", "*", "+", "-", "*", "/"]);
    format!("({} {operator} {})", number(random, depth - 1), number(random, depth - 1))
}

fn condition(random: &mut Rng, depth: u32) -> String {
    match random.u8(..if depth == 0 { 5 } else { 8 }) {
        0..3 => format!(
            "{} {} {}",
            number(random, 1),
            pick(random, &["<", "<=", "=", "!=", ">"]),
            number(random, 1)
        ),
        3 => format!("{} is null", number(random, 0)),
        4 => {
            pick(random, &["s.item.name = \"*[1-3]\"", "s.v = 'text'", "s.item < s", "s.n >= 26.5"])
                .into()
        }
        5 => format!("not ({})", condition(random, depth - 1)),
        _ => format!(
            "({} {} {})",
            condition(random, depth - 1),
            pick(random, &["and", "or"]),
            condition(random, depth - 1)
        ),
    }
}

/// A query in which `@` stands where the host may be called.
fn query(random: &mut Rng) -> String {
    let (value, test) = (number(random, 2), condition(random, 2));
    let join = pick(
        random,
        &["true", "true", "s.n = i.code", "s.item = i", "s.n = i.code and s.item.name = i.name"],
    );
    let key = pick(random, &["s.n", "s.x", "s.item", "s.v", "s.item.name"]);
    let total = pick(random, &["count", "countu", "min", "max", "any"]);
    match random.u8(..6) {
        0 => format!(
            "retrieve (s, a = {value}) where {join} and {test} and @ limit {}",
            random.u32(..9000)
        ),
        1 => format!(
            "retrieve (a = {value}, b = {test}) where {join} and @ order by {key}:d, a limit {}",
            random.u32(..900)
        ),
        2 => format!(
            "retrieve (k = {key}, t = {total}({value} by {key} where {join} and {test})) where @"
        ),
        // Quarters add up exactly in any order.
        3 => format!(
            "retrieve (k = {key}, t = sum(s.x + s.Tid by {key} where {join} and {test})) where @"
        ),
        4 => format!(
            "retrieve (s, a = 1 / (s.Tid - {})) where {join} and 1 / (s.Tid - {}) < 2 and @ limit 6000",
            random.u32(..9000),
            random.u32(..9000)
        ),
        _ => format!("retrieve unique (a = {value}) where {test} and @"),
    }
}

fn outcome(db: &Database, query: &str) -> Vec<Result<Vec<Value>, String>> {
    let rows = db.query(query, ()).unwrap_or_else(|error| panic!("{error}\nin: {query}"));
    rows.map(|row| row.map(|row| row.values().to_vec()).map_err(|error| error.code().to_owned()))
        .collect()
}

#[test]
fn batches_kernels_and_threads_change_no_result() {
    let db = populated();
    let mut failures = 0;
    for seed in seeds(150) {
        let query = query(&mut Rng::with_seed(seed));
        let (mut quick, mut plain) = (
            outcome(&db, &query.replace('@', "true")),
            outcome(&db, &query.replace('@', "plainly()")),
        );
        // An aggregate reads all its rows first, and may come upon another of their faults.
        if query.contains(" by s") && matches!((&quick[..], &plain[..]), ([Err(_)], [Err(_)])) {
            (quick, plain) = (vec![], vec![]);
        }
        assert!(quick == plain, "seed {seed}: {query}");
        failures += usize::from(plain.len() > 1 && plain.last().is_some_and(Result::is_err));
    }
    assert!(failures > 0, "no query failed part of the way through");
}

/// Asking for a variable's position makes its walk leave nothing out.
#[test]
fn a_walk_for_some_relations_finds_what_the_whole_walk_does() {
    for seed in seeds(6) {
        let (db, mut random) = (database("begin"), Rng::with_seed(seed));
        for relation in 0..8 {
            run(&db, &format!("create R{relation} (parts = list of ref, whole = ref owner)"));
            let (parts, whole) = (random.u32(..=relation), random.u32(..=relation));
            for tid in 1..=60 {
                let mut earlier = |other| {
                    let last = if other == relation { tid - 1 } else { 60 };
                    if last == 0 {
                        "null".into()
                    } else {
                        format!("R{other}#{}", random.u32(1..=last))
                    }
                };
                run(
                    &db,
                    &format!(
                        "append R{relation} (parts = [{}, {}], whole = {})",
                        earlier(parts),
                        earlier(parts),
                        earlier(whole)
                    ),
                );
            }
        }
        for operator in ["objects", "reference", "contents", "containers"] {
            for (from, to) in (0..8).flat_map(|from| (0..8).map(move |to| (from, to))) {
                let query = format!(
                    "range of a is R{from} range of b is R{to} in {operator}(a) retrieve (a, b)"
                );
                assert!(
                    rows(&db, &query) == rows(&db, &format!("{query} where position(b) > 0")),
                    "seed {seed}: {query}"
                );
            }
        }
    }
}
