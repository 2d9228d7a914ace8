//! The shell as a server's client, which must behave as it does on a database of its own.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Output};

use crate::{Desk, PARTS, numbers};

struct Server {
    process: Child,
    url: String,
    desk: Desk,
}

impl Server {
    fn start(arguments: &[&str], token: Option<&str>) -> Self {
        let desk = Desk::new();
        let mut command = desk.command(&[&["--serve", "127.0.0.1:0"], arguments].concat());
        command
            .envs(token.map(|token| ("XQUEL_TOKEN", token)))
            .stderr(std::process::Stdio::piped());
        let mut process = command.spawn().unwrap();
        let line = BufReader::new(process.stderr.take().unwrap()).lines().next().unwrap().unwrap();
        Self { process, url: line.rsplit(' ').next().unwrap().to_owned(), desk }
    }

    fn run(&self, desk: &Desk, arguments: &[&str]) -> (Option<i32>, String, String) {
        text(desk.command(&[&[&*self.url], arguments].concat()).output().unwrap())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}

fn text(output: Output) -> (Option<i32>, String, String) {
    (
        output.status.code(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn formats_parameters_and_errors_are_those_of_the_local_shell() {
    let desk = Desk::new();
    let script = "retrieve (Side.name, n = $n) retrieve objects($part); begin delete Box print Side; retrieve (Side.nam)";
    for format in ["table", "json", "csv", "list"] {
        let arguments = [
            "--format",
            format,
            "--param",
            "n=2.5",
            "--param",
            "part=Part#1",
            "-c",
            PARTS,
            "-c",
            script,
        ];
        let local = text(desk.command(&arguments).output().unwrap());
        assert!(
            local.0 == Some(1) && local.1.contains("star board") && local.2.contains("rolled back"),
            "{local:?}"
        );
        assert_eq!(Server::start(&[], None).run(&desk, &arguments), local);
    }
}

#[test]
fn the_examples_run_alike_with_the_files_of_the_client() {
    let project = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let desk = Desk::new();
    std::fs::create_dir(desk.path("examples")).unwrap();
    let mut scripts = Vec::new();
    for entry in std::fs::read_dir(project.join("examples")).unwrap().map(Result::unwrap) {
        let name = format!("examples/{}", entry.file_name().display());
        desk.write(&name, std::fs::read(entry.path()).unwrap());
        scripts.extend(name.ends_with(".xq").then_some(name));
    }
    for script in &scripts {
        let local = text(desk.command(&["-f", script]).output().unwrap());
        assert_eq!(Server::start(&[], None).run(&desk, &["-f", script]), local, "{script}");
    }
    assert!(scripts.len() > 4);
}

#[test]
fn files_are_the_clients_and_never_the_servers() {
    let (server, desk) = (Server::start(&[], None), Desk::new());
    server.desk.write("theirs.csv", "a\n1\n");
    desk.write("mine.csv", "a\n2\n");
    desk.write("bad.stp", "nonsense");
    let ended = server.run(
        &desk,
        &[
            "--param",
            "out=out.csv",
            "-c",
            "import 'mine.csv' export $out from (mine.a) dump \"\\u0061ll.xq\" dump 'it''s'",
        ],
    );
    assert_eq!(ended.0, Some(0), "{ended:?}");
    assert!(
        std::fs::read_to_string(desk.path("out.csv")).unwrap().contains('2') && desk.has("all.xq")
    );
    let refused = [
        ("import 'theirs.csv'", "cannot read theirs.csv"),
        ("import 'bad.stp'", "error: bad.stp"),
        ("import 'bad.stp' with schema = 'theirs.csv'", "cannot read theirs.csv"),
        ("dump 'no/such/place'", "cannot write no/such/place"),
        ("backup 'mine.csv'", "something is there already"),
    ];
    for (statement, cause) in refused {
        let (status, _, errors) = server.run(&desk, &["-c", statement]);
        assert!(status == Some(1) && errors.contains(cause), "{statement}: {errors}");
    }
    assert_eq!(std::fs::read_dir(server.desk.path("")).unwrap().count(), 1);
}

#[test]
fn a_backup_comes_to_the_client_with_its_versions() {
    let (server, desk) = (Server::start(&["db"], None), Desk::new());
    let ended = server.run(&desk, &["-c", PARTS, "-c", "save version v delete Box backup 'copy'"]);
    assert_eq!(ended.0, Some(0), "{ended:?}");
    let query = "check range of b is Box at v retrieve (b.W, n = count(Part))";
    assert!(desk.run(&["copy", "--format", "list", "-c", query]).success().contains("(40.0 0)"));
    assert!(!server.desk.has("copy"));
}

#[test]
fn a_token_and_read_only_are_honoured() {
    let (server, desk) = (Server::start(&[], Some("secret")), Desk::new());
    assert!(server.run(&desk, &["-c", "help"]).2.contains("needs a valid token"));
    let run = |arguments: &[&str]| {
        text(
            desk.command(&[&[&*server.url], arguments].concat())
                .env("XQUEL_TOKEN", "secret")
                .output()
                .unwrap(),
        )
    };
    assert!(run(&["--read-only", "-c", "create T ()"]).2.contains("can only read"));
    assert_eq!(run(&["-c", "create T ()"]).0, Some(0));
    let (status, _, errors) =
        text(desk.command(&["http://me:secret@127.0.0.1:1"]).output().unwrap());
    assert!(status == Some(2) && !errors.contains("secret"), "{errors}");
}

#[test]
fn a_shell_that_is_killed_or_stays_idle_loses_its_transaction() {
    let (server, desk) = (Server::start(&["--timeout", "3"], None), Desk::new());
    server.run(&desk, &["-c", &numbers()]);
    let endless = "range of a, b, c, d is N retrieve (count(a.n + b.n + c.n + d.n));\n";
    for (rest, is_killed) in [(endless, true), ("", true), ("", false)] {
        let mut shell = desk.spawn(&[&server.url, "--format", "list"]);
        write!(
            shell.stdin.as_mut().unwrap(),
            "begin delete N where N.n = 1 retrieve (begun = 1);\n{rest}"
        )
        .unwrap();
        BufReader::new(shell.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        if is_killed {
            shell.kill().unwrap();
        }
        assert_eq!(
            server
                .run(&desk, &["--format", "csv", "-c", "begin retrieve (n = count(N)) commit"])
                .1
                .trim_end()
                .lines()
                .last(),
            Some("1000")
        );
        if !is_killed {
            shell.stdin.take().unwrap().write_all(b"commit;\n").unwrap();
        }
        let (_, _, errors) = text(shell.wait_with_output().unwrap());
        assert!(is_killed || errors.contains("which was idle for 3 s"), "{errors}");
    }
}
