//! Killing the process while it commits.

use std::io::{BufRead, BufReader, Write};

use crate::Desk;

#[test]
fn a_kill_loses_no_acknowledged_commit_and_leaves_no_half_of_one() {
    let desk = Desk::new();
    assert_eq!(
        desk.run(&["db", "-c", "create Leaf () create Pair (left = ref, right = ref)"]).status,
        0
    );
    for answers in [1, 7, 40, 3, 90, 18] {
        let mut child = desk.spawn(&["db", "--format", "list"]);
        let mut input = child.stdin.take().unwrap();
        let feeder = std::thread::spawn(move || {
            let piece = "append Pair (left = new Leaf (), right = new Leaf ()) retrieve (n = count(Pair.Tid));\n";
            // It ends when the pipe breaks.
            (0..100_000).try_for_each(|_| input.write_all(piece.as_bytes())).ok();
        });
        let mut output = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        let mut last = output.nth(answers).unwrap();
        child.kill().unwrap();
        last = output.last().unwrap_or(last);
        child.wait().unwrap();
        feeder.join().unwrap();

        let acknowledged = last.trim_matches(['(', ')']);
        let question = format!(
            "check retrieve (kept = count(Pair.Tid) >= {acknowledged}, whole = count(Leaf.Tid) = 2 * count(Pair.Tid))"
        );
        let ended = desk.run(&["db", "--format", "list", "-c", &question]);
        assert_eq!(ended.out, "(true true)\n", "{ended:?}");
    }
}
