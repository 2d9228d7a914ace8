//! What the process asks of the disk, and what it does when the disk has no more room.

use std::collections::BTreeSet;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::{Desk, Ended};

/// Runs the binary as the last argument of another program, which must end within a minute.
fn run_under(desk: &Desk, program: &[&str]) -> Ended {
    let mut command = Command::new(program[0]);
    command.args(&program[1..]).arg(env!("CARGO_BIN_EXE_xquel")).args([
        "db",
        "--format",
        "list",
        "-f",
        "script.xq",
    ]);
    let mut child =
        command.current_dir(&desk.0).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let deadline = Instant::now() + Duration::from_secs(60);
    while child.try_wait().unwrap().is_none() {
        if Instant::now() > deadline {
            child.kill().unwrap();
            panic!("{program:?} hangs");
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    Ended::of(child)
}

/// Commits of both sizes, each of which adds a tuple to `Log` and then prints how many there are.
fn script(commits: usize) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let commit = |number: usize| {
        let length = if number % 6 == 5 { 150_000 } else { 10 };
        let text: String = (0..length).map(|_| random.alphanumeric()).collect();
        format!("append Log (text = '{text}') retrieve (n = count(Log));\n")
    };
    (0..commits).map(commit).collect()
}

/// A limit on the size of files makes writes fail as a full disk does, and needs no privilege.
#[test]
fn a_full_disk_is_an_error_and_the_database_reopens_whole() {
    // In the shell's blocks of 512 bytes. The first is too little for the journal.
    for blocks in [300, 1100, 2100] {
        let desk = Desk::new();
        desk.run(&["db", "-c", "create Log (text = text)"]).success();
        desk.write("script.xq", script(90));
        let ended = run_under(
            &desk,
            &["sh", "-c", &format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$@\""), "sh"],
        );
        ended.assert_failure(1, "File too large");
        let acknowledged = ended.out.lines().count();
        let question = format!(
            "check append Log () retrieve (ok = count(Log) - 1 in [{acknowledged}, {acknowledged} + 1])"
        );
        assert_eq!(desk.run(&["db", "--format", "list", "-c", &question]).success(), "(true)\n");
    }
}

#[test]
#[ignore = "needs strace"]
fn a_commit_is_synced_before_it_is_acknowledged() {
    let desk = Desk::new();
    desk.run(&["db", "-c", "create Log (text = text)"]).success();
    desk.write("script.xq", script(14));
    run_under(
        &desk,
        &["strace", "-f", "-y", "-o", "trace", "-e", "trace=write,pwrite64,fsync,fdatasync"],
    )
    .success();
    let (mut unsynced, mut synced, mut files) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    let mut acknowledged = 0;
    for line in std::fs::read_to_string(desk.path("trace")).unwrap().lines() {
        let file = ["/db/db>", "/db/journal>"].into_iter().find(|file| line.contains(file));
        match file {
            Some(file) if line.contains("sync(") => synced.extend(unsynced.take(file)),
            Some(file) => _ = unsynced.insert(file),
            None if line.contains(" write(1<") => {
                // After a commit to the journal, sled may be writing what that commit does not need.
                assert!(
                    !synced.is_empty() && synced.is_disjoint(&unsynced),
                    "commit {acknowledged}: {unsynced:?}"
                );
                files.append(&mut synced);
                acknowledged += 1;
            }
            None => {}
        }
    }
    assert_eq!((acknowledged, files.len()), (14, 2));
}
