//! `--serve`, over plain sockets on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};
use std::thread;

use serde_json::{Value, json};

use crate::{Desk, numbers};

const ENDLESS: &str = "range of a, b, c, d is N retrieve (n = count(a.n + b.n + c.n + d.n))";

pub struct Served {
    process: Child,
    pub address: String,
    desk: Desk,
}

pub struct Answer {
    pub status: u16,
    pub lines: Vec<String>,
}

impl Served {
    pub fn start(arguments: &[&str], variables: &[(&str, &str)]) -> Self {
        let desk = Desk::new();
        let mut command = desk.command(&[&["db", "--serve", "127.0.0.1:0"], arguments].concat());
        let mut process =
            command.envs(variables.iter().copied()).stderr(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(process.stderr.take().unwrap()).read_line(&mut line).unwrap();
        Self {
            process,
            address: line.split_once("http://").expect(&line).1.trim().to_owned(),
            desk,
        }
    }

    /// HTTP/1.0, so that the reply is not in chunks.
    pub fn send(&self, start: &str, headers: &str, body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        let unless = |name: &str, value: String| {
            if headers.contains(name) { String::new() } else { format!("{name}: {value}\r\n") }
        };
        let usual = unless("Host", self.address.clone())
            + &unless("Content-Length", body.len().to_string());
        stream
            .write_all(format!("{start} HTTP/1.0\r\n{usual}{headers}\r\n{body}").as_bytes())
            .unwrap();
        stream
    }

    pub fn request(&self, start: &str, headers: &str, body: &str) -> Answer {
        let mut text = String::new();
        self.send(start, headers, body).read_to_string(&mut text).unwrap();
        let (head, body) = text.split_once("\r\n\r\n").unwrap();
        Answer {
            status: head[9..12].parse().unwrap(),
            lines: body.lines().map(str::to_owned).collect(),
        }
    }

    pub fn query_with(&self, headers: &str, statements: &str) -> Answer {
        self.request("POST /query", headers, &json!({"statements": statements}).to_string())
    }

    pub fn query(&self, statements: &str) -> Answer {
        self.query_with("", statements)
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}

impl Answer {
    pub fn last(&self) -> Value {
        serde_json::from_str(self.lines.last().unwrap()).unwrap()
    }

    #[track_caller]
    fn rows(&self) -> Value {
        assert_eq!(self.status, 200, "{:?}", self.lines);
        self.last()["rows"].take()
    }

    #[track_caller]
    pub fn assert_error(&self, status: u16, code: &str) {
        assert_eq!(
            (self.status, &self.last()["error"]["code"]),
            (status, &json!(code)),
            "{:?}",
            self.lines
        );
    }
}

#[test]
fn results_are_lines_of_json_and_parameters_stay_data() {
    let server = Served::start(&[], &[]);
    assert_eq!(server.request("GET /health", "", "").status, 200);
    let request = json!({
        "statements": "create P (name = text) append to P (name = $name) retrieve (P.name) retrieve (n = $l[2], t = $t.Tid)",
        "params": {"name": "P#1\") delete P", "l": [1, 2.5], "t": null},
    });
    let answer = server.request("POST /query", "", &request.to_string());
    assert_eq!(
        answer.lines,
        [
            r#"{"columns":["name"],"rows":[["P#1\") delete P"]]}"#,
            r#"{"columns":["n","t"],"rows":[[2.5,null]]}"#
        ]
    );
    let request = json!({"statements": "retrieve (t = $1.Tid)", "params": [{"tuple": "P#1"}]});
    assert_eq!(server.request("POST /query", "", &request.to_string()).rows(), json!([[1]]));
}

#[test]
fn a_failure_is_a_status_or_else_the_last_line() {
    let server = Served::start(&[], &[]);
    server.query(&numbers());
    server.query("retrieve (Nothing.x)").assert_error(400, "name");
    server.query("retrieve (x = 1 / N.n)").assert_error(400, "arithmetic");
    server.query("retrieve (a = 1) retrieve (Nothing.x)").assert_error(200, "name");
    server
        .query("range of a, b is N retrieve (x = 1 / (a.n + b.n - 1998))")
        .assert_error(200, "arithmetic");
    server.query("begin delete N").assert_error(400, "misuse");
    for body in [
        "",
        "[]",
        "{\"statements\": 1}",
        "{\"statements\": \"\", \"parms\": {}}",
        &"[".repeat(5000),
    ] {
        server.request("POST /query", "", body).assert_error(400, "request");
    }
    server.request("POST /query", "Content-Length: 999999999\r\n", "").assert_error(413, "limit");
    server.request("GET /query", "", "").assert_error(405, "request");
    server.request("GET /db/conf", "", "").assert_error(404, "not_found");
    assert_eq!(server.query("retrieve (n = count(N))").rows(), json!([[1000]]));
}

#[test]
fn no_statement_touches_a_file() {
    let server = Served::start(&[], &[]);
    server.desk.write("in.csv", "a\n1\n");
    server.query("create T (a = i4)");
    let statements = [
        "import 'in.csv'",
        "explain import 'in.csv'",
        "copy T () from 'in.csv'",
        "copy T () into 'out'",
        "dump 'out'",
        "export 'out' from (T.a) with format = csv",
    ];
    statements.iter().for_each(|statement| server.query(statement).assert_error(400, "misuse"));
    assert!(!server.desk.has("out"));
}

#[test]
fn tokens_and_origins_are_checked() {
    let server = Served::start(
        &[],
        &[("XQUEL_TOKEN", "writer"), ("XQUEL_READ_TOKEN", "reader"), ("XQUEL_HOSTS", "cad.test")],
    );
    let [writer, reader] =
        ["writer", "reader"].map(|token| format!("Authorization: Bearer {token}\r\n"));
    assert_eq!(
        server.query_with(&writer, "create T () create workspace w define parameter p = 1").status,
        200
    );
    for headers in ["", "Authorization: Bearer \r\n", "Authorization: Bearer write\r\n"] {
        server.query_with(headers, "help").assert_error(401, "unauthorized");
    }
    for change in [
        "append to T ()",
        "begin append to T () commit",
        "compact",
        "save version v",
        "destroy workspace w",
        "use w checkin",
        "decide @p",
    ] {
        server.query_with(&reader, change).assert_error(403, "read_only");
    }
    assert_eq!(
        server.query_with(&reader, "retrieve (@p) retrieve (count(T), count(Design_value))").rows(),
        json!([[0, 0]])
    );
    for foreign in ["Host: other.test\r\n", "Origin: http://other.test\r\n", "Origin: null\r\n"] {
        server.query_with(&format!("{writer}{foreign}"), "help").assert_error(403, "forbidden");
    }
    assert_eq!(
        server
            .query_with(&format!("{writer}Host: cad.test\r\nOrigin: https://cad.test\r\n"), "help")
            .status,
        200
    );
}

#[test]
fn beyond_loopback_it_needs_a_token() {
    let desk = Desk::new();
    let ended = desk.command(&["db", "--serve", "0.0.0.0:0"]).output().unwrap();
    assert_eq!(ended.status.code(), Some(2));
    assert!(
        String::from_utf8_lossy(&ended.stderr).contains("there is no token") && !desk.has("db")
    );
}

#[test]
fn a_client_that_vanishes_is_cancelled_and_rolled_back() {
    let server = Served::start(&[], &[]);
    server.query(&numbers());
    let statements = format!("begin append to N (n = -1) retrieve (begun = 1) {ENDLESS} commit");
    let stream = server.send("POST /query", "", &json!({"statements": statements}).to_string());
    assert!(BufReader::new(stream).lines().any(|line| line.unwrap().contains("begun")));
    assert_eq!(
        server.query("append to N (n = 5) retrieve (count(N), min(N.n))").rows(),
        json!([[1001, 0]])
    );
}

#[test]
fn a_request_that_takes_too_long_is_stopped() {
    let server = Served::start(&["--timeout", "2"], &[]);
    server.query(&numbers());
    server
        .query(&format!("begin delete N where N.n = 0 {ENDLESS} commit"))
        .assert_error(408, "cancelled");
    assert_eq!(server.query("retrieve (count(N))").rows(), json!([[1000]]));
}

#[test]
fn many_clients_lose_no_update_and_see_no_torn_state() {
    let server = Served::start(&[], &[]);
    server.query("create A (n = i8) append to A (n = 0) append to A (n = 0)");
    let transfer = "begin replace A (n = A.n + 1) where A.Tid = 1 replace A (n = A.n - 1) where A.Tid = 2 commit";
    thread::scope(|scope| {
        for _ in 0..32 {
            scope.spawn(|| {
                for _ in 0..10 {
                    assert_eq!(server.query(transfer).status, 200);
                    assert_eq!(server.query("retrieve (sum(A.n))").rows(), json!([[0]]));
                }
            });
        }
    });
    assert_eq!(server.query("retrieve (A.n)").rows(), json!([[320], [-320]]));
}
