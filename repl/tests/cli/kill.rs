//! Killing the process at random points of a script that commits in every way there is.
//!
//! `XQUEL_KILLS=1000` makes that many kills instead of a few.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::time::{Duration, Instant};

use fastrand::Rng;
use xquel::{Database, Output};

use crate::Desk;

/// Each is one commit, with its kind.
fn steps(desk: &Desk) -> Vec<(&'static str, String)> {
    let lines = (0..3000).map(|row| format!("{},row {row}\n", row * 7919 % 10007));
    desk.write("rows.csv", "n,name\n".to_owned() + &lines.collect::<String>());
    for revision in [1, 2] {
        let instances = (2..400)
            .map(|n| format!("#{n}=NODE({},#{});", n % (5 * revision), n / 2))
            .collect::<String>();
        let text = format!(
            "ISO-10303-21;HEADER;ENDSEC;DATA;#1=ROOT();{instances}ENDSEC;END-ISO-10303-21;"
        );
        desk.write(&format!("{revision}.stp"), text);
    }
    let import = |file: &str, name: &str| {
        ("import", format!("import '{}' as {name}", desk.path(file).display()))
    };
    let pair = "append Pair (left = new Leaf (), right = new Leaf ())";
    let step = |kind, text: &str| (kind, text.to_owned());
    let commit = || step("commit", pair);
    let mut steps = vec![step(
        "fold",
        "begin create Leaf (n = i8) create Pair (left = ref, right = ref) commit",
    )];
    steps.extend([(); 5].map(|()| commit()));
    steps.extend([
        step("branch", "create workspace w"),
        import("rows.csv", "Row"),
        step("commit", &format!("use w begin {pair} {pair} replace Leaf (n = 1) commit use main")),
        step("branch", "use w lock objects(Pair#1) use main"),
        step("fold", "index on Row is by_n (n)"),
        step("branch", "save version v"),
        commit(),
        step("check-in", "use w checkin use main"),
        import("1.stp", "m"),
        step("commit", "use w replace Row (name = concat(Row.name, Row.n)) use main"),
        step("commit", "delete Leaf#2"),
        step("check-in", "use w checkin use main"),
        step("compact", "compact"),
        import("2.stp", "m"),
        commit(),
        step("branch", "restore v"),
        step("branch", "destroy version v"),
        step("branch", "destroy workspace w"),
        step("compact", "compact"),
    ]);
    steps.extend([(); 3].map(|()| commit()));
    steps
}

/// All that a database holds, after checking each of its branches.
fn contents(db: &Database) -> String {
    let versions = db.versions().unwrap().into_iter().map(|version| version.name);
    let mut text = format!("{} locks\n", db.query("help locks", ()).unwrap().count());
    for branch in db.workspaces().unwrap().into_iter().chain(versions).chain(["main".into()]) {
        db.use_branch(&branch).unwrap();
        let Output::Lines(lines) = db.run("check dump", ()).last().unwrap().unwrap().output else {
            panic!()
        };
        db.execute("check", ()).unwrap();
        text.extend([branch].into_iter().chain(lines.map(Result::unwrap)));
    }
    text
}

/// Runs the script, and kills it some time after so many steps. Returns when each was acknowledged.
fn play(desk: &Desk, script: &str, kill: Option<(usize, Duration)>) -> Vec<Duration> {
    std::fs::remove_dir_all(desk.path("db")).ok();
    let (start, mut child) = (Instant::now(), desk.spawn(&["db", "--format", "list"]));
    child.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    let mut times = BufReader::new(child.stdout.take().unwrap()).lines().map(|_| start.elapsed());
    let mut acknowledged: Vec<_> = times.by_ref().take(kill.map_or(0, |kill| kill.0)).collect();
    if let Some((_, delay)) = kill {
        std::thread::sleep(delay);
        child.kill().unwrap();
    }
    acknowledged.extend(times);
    assert!(child.wait().unwrap().success() || kill.is_some());
    acknowledged.extend(kill.is_none().then(|| start.elapsed()));
    acknowledged
}

#[test]
fn a_kill_loses_no_acknowledged_commit_and_leaves_no_half_of_one() {
    let (desk, model) = (Desk::new(), Database::in_memory().unwrap());
    let steps = steps(&desk);
    let mut expected = vec![contents(&model)];
    for (_, step) in &steps {
        model.execute(step, ()).unwrap();
        expected.push(contents(&model));
    }
    let script: String =
        steps.iter().map(|(_, step)| format!("{step} retrieve (done = 1);\n")).collect();
    let ends = [vec![Duration::ZERO], play(&desk, &script, None)].concat();
    let mut hits = BTreeMap::<_, u32>::new();
    for seed in 0..std::env::var("XQUEL_KILLS").map_or(30, |kills| kills.parse().unwrap()) {
        // The steps take turns, and after the last comes the closing.
        let (mut random, target) = (Rng::with_seed(seed), seed as usize % (steps.len() + 1));
        let delay = (ends[target + 1] - ends[target]).mul_f64(random.f64());
        let acknowledged = play(&desk, &script, Some((target, delay))).len();
        *hits.entry(steps.get(acknowledged).map_or("closing", |step| step.0)).or_default() += 1;
        if random.u8(..3) == 0 {
            // The recovery is killed too.
            let mut child = desk.spawn(&["db"]);
            std::thread::sleep(Duration::from_micros(random.u64(..30_000)));
            child.kill().unwrap();
            child.wait().unwrap();
        }
        let db =
            Database::open(desk.path("db")).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let found = contents(&db);
        assert!(
            expected.iter().skip(acknowledged).take(2).any(|state| *state == found),
            "seed {seed}, step {acknowledged}"
        );
        db.execute("create After () append After () check", ()).unwrap();
    }
    println!("kills by what was under way: {hits:?}");
}
