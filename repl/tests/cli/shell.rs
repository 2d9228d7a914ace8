//! The shell, on a pseudo-terminal. Every key waits for the prompt that will read it.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use rexpect::session::{PtySession, spawn_command};

use crate::{Desk, numbers};

const TIMEOUT_MS: u64 = 60_000;

struct Terminal(PtySession);

impl Terminal {
    fn open(desk: &Desk) -> Self {
        let mut command = desk.command(&["db", "--format=list"]);
        command.env("TERM", "xterm").env("NO_COLOR", "1");
        command.env("XDG_STATE_HOME", desk.0.path()).env_remove("XQUEL_HISTORY");
        let mut terminal = Self(spawn_command(command, Some(TIMEOUT_MS)).unwrap());
        terminal.await_prompt("xquel> ");
        terminal
    }

    fn press(&mut self, keys: &str) {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
    }

    /// Gives what was shown before a new prompt, which, unlike one that is redrawn, comes after the
    /// editor has asked for bracketed paste.
    #[track_caller]
    fn await_prompt(&mut self, prompt: &str) -> String {
        let shown = self.0.exp_string("\x1b[?2004h").unwrap();
        self.0.exp_string(prompt).unwrap();
        shown
    }

    #[track_caller]
    fn enter(&mut self, keys: &str, next_prompt: &str) -> String {
        self.press(&format!("{keys}\r"));
        self.await_prompt(next_prompt)
    }

    fn leave(mut self, keys: &str) -> String {
        self.press(keys);
        self.0.exp_eof().unwrap()
    }
}

#[test]
fn an_error_ends_neither_the_shell_nor_its_transaction() {
    let desk = Desk::new();
    let mut terminal = Terminal::open(&desk);
    terminal.enter("begin create A (x = i4)", "  ...> ");
    terminal.enter("append to A (x = 7);", "xquel*> ");
    assert!(terminal.enter("print B;", "xquel*> ").contains("error: "));
    assert!(terminal.enter("print A \\g", "xquel*> ").contains("(7)"));
    assert!(terminal.leave("\x04").contains("rolled back"));
}

#[test]
fn control_c_clears_the_input_or_cancels_the_statement() {
    let desk = Desk::new();
    let mut terminal = Terminal::open(&desk);
    terminal.enter(&numbers().replace('\n', " "), "xquel> ");
    terminal.enter("delete N where 'unfinished", " '...> ");
    terminal.press("\x03");
    terminal.await_prompt("xquel> ");
    terminal.press("retrieve (m = 6 * 7) retrieve (a.n) where a.n + b.n + c.n + d.n < 0;\r");
    terminal.0.exp_string("(42)").unwrap();
    terminal.press("\x03");
    assert!(terminal.await_prompt("xquel> ").contains("cancelled"));
    assert!(terminal.enter("retrieve (n = count(a.n));", "xquel> ").contains("(1000)"));
}

#[test]
fn pasted_lines_run_and_tab_completes() {
    let desk = Desk::new();
    let mut terminal = Terminal::open(&desk);
    let pasted =
        "\x1b[200~create Wheel (radius = i4);\r\\timer\rappend Wheel\r\t(radius = 3);\x1b[201~";
    assert!(terminal.enter(pasted, "xquel> ").contains("time: "));
    assert!(terminal.enter("retr\t (Wh\t.rad\t);", "xquel> ").contains("(3)"));
}

#[test]
fn a_statement_comes_back_whole_from_a_private_history() {
    let desk = Desk::new();
    let mut terminal = Terminal::open(&desk);
    terminal.enter("retrieve (a = 6", "  ...> ");
    terminal.enter("* 7);", "xquel> ");
    terminal.leave("\x04");
    let file = fs::metadata(desk.0.path().join("xquel/history")).unwrap();
    assert_eq!(file.permissions().mode() & 0o077, 0);
    assert!(Terminal::open(&desk).enter("\x1b[A", "xquel> ").contains("(42)"));
}

#[test]
fn plain_words_get_help_and_the_way_out() {
    let desk = Desk::new();
    let mut terminal = Terminal::open(&desk);
    assert!(terminal.enter("help", "xquel> ").contains("\\format"));
    assert!(terminal.enter("help append", "xquel> ").contains("TARGETS"));
    terminal.leave("quit\r");
}
