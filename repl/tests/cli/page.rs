//! The server's page, and `POST /mesh`, which it draws from.

use std::io::Read;

use serde_json::{Value, json};

use crate::server::{Answer, Served};

const TOKENS: &[(&str, &str)] = &[("XQUEL_TOKEN", "writer"), ("XQUEL_READ_TOKEN", "reader")];
const WRITER: &str = "Authorization: Bearer writer\r\n";

fn mesh(server: &Served, headers: &str, statements: &str) -> Answer {
    server.request("POST /mesh", headers, &json!({"statements": statements}).to_string())
}

#[test]
fn the_page_needs_no_token_and_may_reach_only_its_server() {
    let server = Served::start(&[], TOKENS);
    let mut page = String::new();
    server.send("GET /", "", "").read_to_string(&mut page).unwrap();
    assert!(page.starts_with("HTTP/1.0 200") && page.contains("content-type: text/html"), "{page}");
    assert!(page.contains("content-security-policy: default-src 'none'; script-src 'self';"));
    assert!(!page.contains("unsafe-"));
    assert_eq!(server.request("GET /page/main.js", "", "").status, 200);
    server.request("GET /page/mod.rs", "", "").assert_error(404, "not_found");
    server.request("POST /", "", "").assert_error(405, "request");
    server.request("GET /", "Host: other.test\r\n", "").assert_error(403, "forbidden");
}

#[test]
fn each_tuple_gets_its_mesh_or_the_reason_for_none() {
    let server = Served::start(&[], &[]);
    server.query(
        "define schema solids create Note () append Note ()
         append Tran (P = new Box (W = 2, D = 3, H = 4), Dx = 10)",
    );
    let answer = mesh(&server, "", "retrieve (Note) retrieve objects(Tran#1)");
    let lines: Vec<Value> =
        answer.lines.iter().map(|it| serde_json::from_str(it).unwrap()).collect();
    let [note, moved, unmoved] = &lines[..] else { panic!("{lines:?}") };
    assert!(note["missing"].as_str().unwrap().contains("Note#1"), "{note}");
    for (line, label, far) in [(moved, "Tran#1", 12.0), (unmoved, "Box#1", 2.0)] {
        let xs = line["vertices"].as_array().unwrap().iter().step_by(3).filter_map(Value::as_f64);
        assert_eq!((&line["tuple"], xs.reduce(f64::max)), (&json!(label), Some(far)));
        assert_eq!(line["triangles"].as_array().unwrap().len(), 3 * 12);
    }
    mesh(&server, "", "retrieve (Box.W)").assert_error(400, "type");
}

#[test]
fn meshes_are_guarded_and_change_nothing() {
    let server = Served::start(&[], TOKENS);
    mesh(&server, "", "help").assert_error(401, "unauthorized");
    mesh(&server, WRITER, "create T ()").assert_error(403, "read_only");
    mesh(&server, WRITER, "dump \"out\"").assert_error(400, "misuse");
    mesh(&server, &format!("{WRITER}Origin: http://other.test\r\n"), "help")
        .assert_error(403, "forbidden");
    server.request("GET /mesh", WRITER, "").assert_error(405, "request");
}

#[test]
fn meshes_that_take_too_long_are_stopped() {
    let server = Served::start(&["--timeout", "1"], &[]);
    server.query("define schema solids append Box (W = 0)");
    let endless = "range of a, b is series(1, 100000) retrieve (Box, a, b)";
    assert_eq!(mesh(&server, "", endless).last()["error"]["code"], "cancelled");
}

#[cfg(unix)]
mod browser {
    use std::io::{BufRead, BufReader, Write};
    use std::process::{Child, ChildStdout, Command, Stdio};

    use super::*;
    use crate::Desk;

    const MARKUP: &str = "<script>document.title=1</script><img src=x>";

    /// Headless Chromium, driven through its debugging pipes, since the page's policy admits no script.
    struct Browser {
        process: Child,
        messages: BufReader<ChildStdout>,
        _profile: Desk,
    }

    impl Browser {
        fn start(flags: &[&str]) -> Self {
            let profile = Desk::new();
            // Chromium's sandbox refuses to run as root.
            let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n");
            let mut process = Command::new("sh")
                .args(["-c", r#"exec "${XQUEL_BROWSER:-chromium}" "$@" 3<&0 4>&1 >&2"#, "sh"])
                .args(["--headless", "--remote-debugging-pipe", "--no-first-run", "--disable-quic"])
                .args(["--disable-sync", "--disable-background-networking"])
                .args(["--disable-component-update", "--window-size=1280,800"])
                .args(is_root.then_some("--no-sandbox"))
                .args(flags)
                .arg(format!("--user-data-dir={}", profile.path("profile").display()))
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap();
            let messages = BufReader::new(process.stdout.take().unwrap());
            Self { process, messages, _profile: profile }
        }

        fn next(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
            loop {
                let mut bytes = Vec::new();
                self.messages.read_until(0, &mut bytes).unwrap();
                bytes.pop().expect("chromium is on the path, or XQUEL_BROWSER names it");
                let message = serde_json::from_slice(&bytes).unwrap();
                if is_wanted(&message) {
                    return message;
                }
            }
        }

        fn call(&mut self, session: &Value, method: &str, params: Value) -> Value {
            let mut call = json!({"id": 1, "method": method, "params": params});
            if !session.is_null() {
                call["sessionId"] = session.clone();
            }
            write!(self.process.stdin.as_ref().unwrap(), "{call}\0").unwrap();
            self.next(|message| message["id"] == 1)["result"].take()
        }

        /// What `visit.js` sees at an address.
        fn visit(&mut self, url: &str) -> Value {
            let tab = self.call(&Value::Null, "Target.createTarget", json!({"url": "about:blank"}));
            let attach = json!({"targetId": tab["targetId"], "flatten": true});
            let session = &self.call(&Value::Null, "Target.attachToTarget", attach)["sessionId"];
            self.call(session, "Page.navigate", json!({"url": url}));
            let script = include_str!("page/visit.js");
            let run = json!({"expression": script, "awaitPromise": true, "returnByValue": true});
            let mut ending = self.call(session, "Runtime.evaluate", run);
            assert!(ending["exceptionDetails"].is_null(), "{ending}");
            ending["result"]["value"].take()
        }
    }

    impl Drop for Browser {
        /// It quits when its pipe closes.
        fn drop(&mut self) {
            drop(self.process.stdin.take());
            self.process.wait().unwrap();
        }
    }

    #[test]
    #[ignore = "needs Chromium"]
    fn a_reader_browses_walks_picks_and_compares_and_names_stay_text() {
        let server = Served::start(&[], TOKENS);
        let relation = format!("{MARKUP}`) #");
        let name = format!("`{}`", relation.replace('`', "``"));
        let statements = format!(
            "define schema solids create {name} (name = text, `<b>` = ref, n = i8)
             append {name} (name = '{MARKUP}', n = 9007199254740993,
                            `<b>` = new Tran (P = new Box (W = 4, D = 4, H = 4), Dz = 6))
             save version '<i>`' replace Box (H = 5)"
        );
        assert_eq!(server.query_with(WRITER, &statements).lines, [""; 0]);
        let label = format!("{relation}#1");
        let expected = json!({
            "beforeToken": [],
            "address": "/",
            "head": ["tuple", "name", "<b>", "n"],
            "row": [label, MARKUP, "Tran#1", "9007199254740993"],
            "nodes": ["Box#1", "Tran#1"],
            "grown": [label, "Box#1", "Tran#1"],
            "arcs": ["<b>", "P"],
            "caption": "2 solids, 24 triangles",
            "picked": ["Tran#1", "Box#1"],
            "painted": [true, true],
            "afterHiding": "Box#1",
            "difference": ["changed", "Box#1", "H", "4", "5"],
            "inVersion": ["4"],
            "mistake": "line 2",
            "afterRefusal": ["5"],
            "injected": 0,
            "title": "xquel",
        });
        let webgl = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"];
        for flags in [webgl, ["--disable-gpu", "--disable-3d-apis"]] {
            let seen = Browser::start(&flags).visit(&format!("http://{}/", server.address));
            assert_eq!(seen, expected, "{flags:?}");
        }
    }
}
