//! An error as the user sees it: the cause, the place, the line with the place marked, and a hint.

use serde::{Deserialize, Serialize};
use unicode_width::UnicodeWidthStr;
use xquel::syntax::hide_passwords;

use crate::palette::{ERROR, FAINT, HINT, Palette, STRONG};
use crate::script::Place;
use crate::visible::Visible;

/// How many characters of a long line are shown before the mark, in it, and after it.
pub const WINDOW: usize = 60;

/// An error on its way to the console.
#[derive(Debug, Serialize, Deserialize)]
pub struct Diagnostic {
    message: String,
    hint: Option<String>,
    excerpt: Option<Box<Excerpt>>,
    #[serde(skip)]
    cause: Option<xquel::Error>,
}

/// The line that an error is about, in three parts.
#[derive(Debug, Serialize, Deserialize)]
struct Excerpt {
    /// The input's name. Until it is known, `line` and `column` count from the start of the piece.
    source: Option<String>,
    line: usize,
    column: usize,
    before: String,
    marked: String,
    after: String,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            message: hide_passwords(&message.into()).into_owned(),
            hint: None,
            excerpt: None,
            cause: None,
        }
    }

    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// The library's error, if it is one.
    pub fn cause(self) -> Option<xquel::Error> {
        self.cause
    }

    pub fn reworded(self, reword: impl Fn(&str) -> String) -> Self {
        Self { message: reword(&self.message), hint: self.hint.as_deref().map(reword), ..self }
    }

    /// Forgets a place that would tell the user nothing.
    pub fn unplaced(self) -> Self {
        Self { excerpt: None, ..self }
    }

    /// Says that the error is about all of `text`, unless it has a place already.
    pub fn about(mut self, text: &str) -> Self {
        self.excerpt.get_or_insert_with(|| Excerpt::new(&hide_passwords(text), 1, 1, text.len()));
        self
    }

    /// Says where in which input the text began that the error is about, unless that is known.
    pub fn within(mut self, source: &str, start: &Place) -> Self {
        if let Some(excerpt) = self.excerpt.as_mut().filter(|excerpt| excerpt.source.is_none()) {
            if excerpt.line == 1 {
                excerpt.column += start.column - 1;
                excerpt.before.insert_str(0, &start.before);
            }
            excerpt.line += start.line - 1;
            excerpt.source = Some(source.to_owned());
        }
        self
    }

    /// The lines to show, each with its end.
    pub fn render(&self, palette: Palette) -> String {
        let message = palette.paint(STRONG, Visible(&self.message));
        let mut text = format!("{} {message}\n", palette.paint(ERROR, "error:"));
        text.extend(self.excerpt.iter().map(|excerpt| excerpt.render(palette)));
        if let Some(hint) = &self.hint {
            text += &format!("{} {}\n", palette.paint(HINT, "hint:"), Visible(hint));
        }
        text
    }
}

impl From<xquel::Error> for Diagnostic {
    fn from(error: xquel::Error) -> Self {
        let place = error.location();
        Self {
            message: error.message().to_owned(),
            hint: error.hint().map(str::to_owned),
            excerpt: place.map(|at| Excerpt::new(&at.text, at.line, at.column, at.span.len())),
            cause: Some(error),
        }
    }
}

impl Excerpt {
    fn new(text: &str, line: usize, column: usize, marked_bytes: usize) -> Box<Self> {
        let (before, rest) = split_after(text, column.saturating_sub(1));
        let (marked, after) = rest.split_at_checked(marked_bytes).unwrap_or((rest, ""));
        let [before, marked, after] = [before, marked, after].map(str::to_owned);
        Box::new(Self { source: None, line, column, before, marked, after })
    }

    fn render(&self, palette: Palette) -> String {
        let Self { line, column, .. } = self;
        let [before, marked, after] = [tail(&self.before), head(&self.marked), head(&self.after)]
            .map(|part| Visible(part.replace('\t', "    ")).to_string());
        let margin = " ".repeat(line.to_string().len());
        let source = Visible(self.source.as_deref().unwrap_or_default());
        let (arrow, bar) = (palette.paint(FAINT, "-->"), palette.paint(FAINT, "|"));
        let indent = " ".repeat(before.width());
        let mark = palette.paint(ERROR, "^".repeat(marked.width().max(1)));
        format!(
            "{margin}{arrow} {source}:{line}:{column}\n\
             {line} {bar} {before}{marked}{after}\n\
             {margin} {bar} {indent}{mark}\n"
        )
    }
}

fn split_after(text: &str, characters: usize) -> (&str, &str) {
    text.split_at(text.char_indices().nth(characters).map_or(text.len(), |(start, _)| start))
}

fn head(text: &str) -> String {
    match split_after(text, WINDOW) {
        (all, "") => all.to_owned(),
        (head, _) => format!("{head}..."),
    }
}

fn tail(text: &str) -> String {
    match split_after(text, text.chars().count().saturating_sub(WINDOW)) {
        ("", all) => all.to_owned(),
        (_, tail) => format!("...{tail}"),
    }
}
