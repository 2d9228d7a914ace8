//! Backslash commands: how they are written. The runner carries them out.

use std::env;
use std::path::PathBuf;

use clap::ValueEnum;

use crate::diagnostic::Diagnostic;
use crate::output::Format;

/// Each command's name, its argument, and what it does.
pub const COMMANDS: [(&str, &str, &str); 8] = [
    ("\\g", "", "run what has been typed, as ; does"),
    ("\\p", "", "print what has been typed"),
    ("\\r", "", "forget what has been typed"),
    ("\\i", "FILE", "run a script"),
    ("\\format", "[table|json|csv|list]", "show or set how results are printed"),
    ("\\timer", "[on|off]", "tell how long each statement takes"),
    ("\\help", "[TOPIC]", "this list, or help on a statement or a relation"),
    ("\\q", "", "quit"),
];

/// A backslash command other than `\g`, which is only the end of a piece.
#[derive(Debug, PartialEq)]
pub enum Command {
    Print,
    Reset,
    Include(PathBuf),
    Format(Option<Format>),
    Timer(Option<bool>),
    Help(Option<String>),
    Quit,
}

impl Command {
    /// Reads a line that starts with a backslash.
    pub fn parse(line: &str) -> Result<Self, Diagnostic> {
        // Habit ends a command as it does a statement.
        let line = line.trim().trim_end_matches(';');
        let (name, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let argument = Some(unquote(argument.trim())).filter(|argument| !argument.is_empty());
        let command = match (name, argument) {
            ("\\p" | "\\print", None) => Self::Print,
            ("\\r" | "\\reset", None) => Self::Reset,
            ("\\q" | "\\quit", None) => Self::Quit,
            ("\\i" | "\\include", Some(file)) => Self::Include(expand_home(file)),
            ("\\format", None) => Self::Format(None),
            ("\\format", Some(format)) => {
                Self::Format(Some(Format::from_str(format, true).map_err(|_| misuse(name))?))
            }
            ("\\timer", None | Some("on" | "off")) => {
                Self::Timer(argument.map(|word| word == "on"))
            }
            ("\\help" | "\\h" | "\\?", topic) => Self::Help(topic.map(str::to_owned)),
            _ => return Err(misuse(name)),
        };
        Ok(command)
    }
}

/// What `\help` prints.
pub fn summary() -> String {
    let lines = COMMANDS.iter().map(|(name, argument, purpose)| {
        format!("  {:31}{purpose}\n", format!("{name} {argument}"))
    });
    format!(
        "Statements run at ; or \\g. Tab completes, Ctrl-C cancels, Ctrl-D quits.\n\n{}\n\
         \\help statements is a guide to the language, and help; lists the relations.\n",
        lines.collect::<String>()
    )
}

fn misuse(name: &str) -> Diagnostic {
    match COMMANDS.iter().find(|(known, ..)| *known == name) {
        Some((_, "", _)) => Diagnostic::new(format!("{name} takes no argument")),
        Some((_, argument, _)) => Diagnostic::new(format!("write it as {name} {argument}")),
        None => Diagnostic::new(format!("there is no command {name}"))
            .with_hint("\\help lists the commands"),
    }
}

fn unquote(argument: &str) -> &str {
    let inside = |quote| argument.strip_prefix(quote)?.strip_suffix(quote);
    ['"', '\'', '`'].into_iter().find_map(inside).unwrap_or(argument)
}

fn expand_home(file: &str) -> PathBuf {
    let at_home = file.strip_prefix("~/").and_then(|rest| Some(env::home_dir()?.join(rest)));
    at_home.unwrap_or_else(|| file.into())
}
