//! The shell: a prompt, a line editor, and a loop that no error ends.
//!
//! Each line goes to the same splitter and runner as a script's text. The lines of one statement
//! make one entry of the history, and come back from it to be edited together.

mod completion;
mod editor;
mod history;

use std::io;

use rustyline::error::ReadlineError;
use xquel::syntax::{Context, Scanner};

use crate::arguments::Location;
use crate::diagnostic::Diagnostic;
use crate::palette::{FAINT, Palette, STRONG, WARNING};
use crate::runner::Runner;
use crate::script::Splitter;
use crate::stop::Stop;
use crate::token::{self, Kind, tokens};
use editor::Editor;
use history::History;

pub use completion::{Completion, complete_name};

struct Shell<'a> {
    runner: &'a mut Runner,
    editor: Editor,
    history: History,
    splitter: Splitter,
}

/// Reads and runs until the user quits. `place` is the database's, unless that is in memory.
pub fn run(runner: &mut Runner, place: Option<&Location>) -> Result<(), Stop> {
    let place = place.map_or("in memory".into(), Location::to_string);
    runner.console().note(format_args!(
        "xquel {}, with a database {place}. End statements with ; and type \\help for help.",
        env!("CARGO_PKG_VERSION")
    ));
    let mut editor = editor::new(runner.database(), runner.client()).map_err(terminal_failure)?;
    let history = History::load(&mut editor, runner.console());
    let mut shell = Shell { runner, editor, history, splitter: Splitter::for_shell() };
    loop {
        let result = shell.step();
        if result.is_err() || shell.is_idle() {
            shell.splitter = Splitter::for_shell();
            shell.history.end_entry(&mut shell.editor, shell.runner.console());
        }
        result?;
    }
}

impl Shell<'_> {
    /// Reads one line, or all that was pasted, and acts on it.
    fn step(&mut self) -> Result<(), Stop> {
        if let Some(assistant) = self.editor.helper_mut() {
            assistant.follow(&self.splitter);
        }
        self.runner.console().flush();
        match self.editor.readline(&self.prompt()) {
            Ok(line) => return self.enter(&line),
            Err(ReadlineError::Interrupted) => self.splitter = Splitter::for_shell(),
            Err(ReadlineError::Eof) => {
                if !self.is_idle() {
                    self.runner.console().warn("the unfinished statement was not run");
                }
                return Err(Stop::Quit);
            }
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                self.splitter = Splitter::for_shell();
                self.runner.console().error(&Diagnostic::new("what was typed is not valid UTF-8"));
            }
            Err(error) => return Err(terminal_failure(error)),
        }
        Ok(())
    }

    fn enter(&mut self, line: &str) -> Result<(), Stop> {
        // A command amid a statement is no part of it, and must not run again when that is recalled.
        if self.is_idle() || !self.is_command(line) {
            self.history.add_line(line);
        }
        let text = self.interpret(line) + "\n";
        let mut rest = text.as_str();
        match self.runner.run_entry(&mut rest, &mut self.splitter) {
            Err(Stop::Failed(diagnostic)) => {
                self.runner.console().error(&diagnostic);
                if !is_blank(rest) {
                    self.runner.console().warn("the rest of the input was not run");
                }
                Ok(())
            }
            other => other,
        }
    }

    fn is_command(&self, line: &str) -> bool {
        let line = line.trim_start();
        self.splitter.scanner().context() == Context::Code
            && line.starts_with('\\')
            && !line.starts_with("\\g")
    }

    /// What a line means, given that newcomers ask for help and for the way out in plain words.
    fn interpret(&mut self, line: &str) -> String {
        let lower = line.to_lowercase();
        let words: Vec<_> = lower.split_whitespace().collect();
        let is_idle = self.is_idle();
        match words[..] {
            ["quit" | "exit" | "quit;" | "exit;"] if is_idle => return "\\q".into(),
            ["help" | "?"] if is_idle => return "\\help".into(),
            ["help", topic] if is_idle && topic.chars().all(token::is_word_character) => {
                return format!("{line};");
            }
            // Here the word may be a name or some text, so it stays.
            ["quit" | "exit" | "help" | "\\q"] if !self.is_command(line) => {
                let advice = "this continues a statement: Ctrl-C clears it, and Ctrl-D quits";
                self.runner.console().note(advice);
            }
            _ => {}
        }
        line.into()
    }

    /// Whether no statement has been begun.
    fn is_idle(&self) -> bool {
        self.splitter.scanner().context() == Context::Code && is_blank(self.splitter.pending())
    }

    /// The prompt, plain and in colour.
    fn prompt(&self) -> (String, String) {
        let (name, style) = match self.splitter.scanner().context() {
            Context::Code if self.is_idle() => ("xquel", STRONG),
            Context::Code => ("  ...", FAINT),
            Context::Quotes => (" '...", FAINT),
            Context::Comment => ("/*...", FAINT),
        };
        let standing = self.runner.standing();
        let branch = standing.branch.filter(|_| self.is_idle());
        let place = branch.map_or(String::new(), |branch| format!(":{}", branch.escape_debug()));
        let mark = &format!("{place}{}", if standing.in_transaction { "*" } else { "" });
        let palette = Palette::of(&io::stdin());
        let styled = format!("{}{}> ", palette.paint(style, name), palette.paint(WARNING, mark));
        (format!("{name}{mark}> "), styled)
    }
}

fn is_blank(text: &str) -> bool {
    tokens(Scanner::default(), text).all(|token| matches!(token.kind, Kind::Blank | Kind::Comment))
}

fn terminal_failure(error: ReadlineError) -> Stop {
    Diagnostic::new(format!("cannot use the terminal: {error}")).into()
}
