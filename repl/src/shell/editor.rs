//! The line editor: its keys, its colours, and its link to completion.

use std::borrow::Cow;
use std::cell::RefCell;
use std::io::{self, IsTerminal};
use std::rc::Rc;

use anstyle::Style;
use rustyline::completion::Completer;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::Validator;
use rustyline::{Behavior, Cmd, CompletionType, Config, Helper, KeyCode, KeyEvent, Modifiers};
use xquel::Database;
use xquel::syntax::{self, Scanner};

use super::completion::{complete_file, complete_name};
use crate::client::Client;
use crate::palette::{CONSTANT, FAINT, FUNCTION, KEYWORD, Palette, TEXT};
use crate::script::Splitter;
use crate::token::{Kind, Token, tokens};

const HISTORY_ENTRIES: usize = 10_000;
/// Every key colours the whole line again, which would make editing a long paste sluggish.
const MAX_COLOURED_BYTES: usize = 1 << 14;

pub type Editor = rustyline::Editor<Assistant, FileHistory>;

/// What the editor knows of the database, and of the lines above the one being edited.
pub struct Assistant {
    database: Rc<Database>,
    client: Option<Rc<RefCell<Client>>>,
    functions: Vec<String>,
    palette: Palette,
    above: String,
    scanner: Scanner,
}

pub fn new(
    database: &Rc<Database>,
    client: Option<Rc<RefCell<Client>>>,
) -> rustyline::Result<Editor> {
    // With results sent to a file, the prompt still belongs on the terminal.
    let behavior = if io::stdout().is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm };
    let config = Config::builder()
        .behavior(behavior)
        .completion_type(CompletionType::List)
        .max_history_size(HISTORY_ENTRIES)?;
    let mut editor = Editor::with_config(config.build())?;
    editor.bind_sequence(KeyEvent(KeyCode::Enter, Modifiers::ALT), Cmd::Newline);
    editor.set_helper(Some(Assistant {
        database: Rc::clone(database),
        client,
        functions: syntax::functions(database).unwrap_or_default(),
        palette: Palette::of(&io::stdin()),
        above: String::new(),
        scanner: Scanner::default(),
    }));
    Ok(editor)
}

impl Assistant {
    /// Takes note of the unfinished piece that the next line continues.
    pub fn follow(&mut self, splitter: &Splitter) {
        splitter.pending().clone_into(&mut self.above);
        self.scanner = splitter.scanner();
    }
}

impl Completer for Assistant {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let typed = line.get(..cursor).unwrap_or_default();
        let text = [&self.above, typed].concat();
        let completion = complete_file(&text).unwrap_or_else(|| match &self.client {
            Some(client) => client.borrow_mut().complete(&text),
            None => complete_name(&self.database, &text),
        });
        // What began on a line above can no longer be replaced.
        let start = cursor.checked_sub(completion.replaced_bytes);
        Ok(start.map_or((cursor, Vec::new()), |start| (start, completion.candidates)))
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, _cursor: usize) -> Cow<'l, str> {
        if line.len() > MAX_COLOURED_BYTES {
            return line.into();
        }
        let tokens: Vec<_> = tokens(self.scanner, line).collect();
        let text = |position: usize| tokens.get(position).map_or("", |token| token.text);
        let painted = tokens.iter().enumerate().map(|(position, &token)| {
            let style = style(
                position.checked_sub(1).map_or("", text),
                token,
                text(position + 1),
                &self.functions,
            );
            self.palette.paint(style, token.text).to_string()
        });
        painted.collect()
    }

    fn highlight_char(&self, _line: &str, _cursor: usize, kind: CmdKind) -> bool {
        kind != CmdKind::MoveCursor
    }
}

impl Hinter for Assistant {
    type Hint = String;
}

impl Validator for Assistant {}

impl Helper for Assistant {}

/// No keyword is reserved, so a word's neighbours say whether it is a name here.
fn style(before: &str, token: Token<'_>, after: &str, functions: &[String]) -> Style {
    let is_token = |word: &str| word.eq_ignore_ascii_case(token.text);
    let is_number = token.text.starts_with(|first: char| first.is_ascii_digit());
    match (token.kind, before, after) {
        (Kind::Comment, ..) => FAINT,
        (Kind::Quoted, ..) if !token.text.starts_with('`') => TEXT,
        (Kind::Word, "\\", _) => KEYWORD,
        (Kind::Word, "$", _) | (Kind::Word, _, "#") => CONSTANT,
        (Kind::Word, ..) if is_number => CONSTANT,
        (Kind::Word, ".", _) | (Kind::Word, _, ".") => Style::new(),
        (Kind::Word, _, "(") if functions.iter().any(|name| is_token(name)) => FUNCTION,
        (Kind::Word, ..) if syntax::keywords().any(is_token) => KEYWORD,
        (Kind::Sign, ..) if token.text == "\\" => KEYWORD,
        (Kind::Sign, ..) if matches!(token.text, "#" | "$") => CONSTANT,
        _ => Style::new(),
    }
}
