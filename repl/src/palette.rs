//! Colour: which stream gets any, and what each one means.

use std::env;
use std::fmt::{self, Display};
use std::io::IsTerminal;

use anstyle::{AnsiColor, Style};

pub const ERROR: Style = AnsiColor::Red.on_default().bold();
pub const WARNING: Style = AnsiColor::Yellow.on_default().bold();
pub const HINT: Style = AnsiColor::Cyan.on_default().bold();
pub const STRONG: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();
pub const KEYWORD: Style = AnsiColor::Blue.on_default().bold();
pub const FUNCTION: Style = AnsiColor::Cyan.on_default();
pub const TEXT: Style = AnsiColor::Green.on_default();
pub const CONSTANT: Style = AnsiColor::Magenta.on_default();

/// Applies styles, or leaves them out.
#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub struct Palette {
    is_coloured: bool,
}

impl Palette {
    /// Colour is for terminals that can show it, unless `NO_COLOR` is set.
    pub fn of(stream: &impl IsTerminal) -> Self {
        let is_refused = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        let is_dumb = env::var_os("TERM").is_some_and(|name| name == "dumb");
        Self { is_coloured: stream.is_terminal() && !is_refused && !is_dumb }
    }

    pub fn paint<T: Display>(self, style: Style, content: T) -> Painted<T> {
        Painted { style: self.is_coloured.then_some(style), content }
    }
}

/// Something to display in a style.
pub struct Painted<T> {
    style: Option<Style>,
    content: T,
}

impl<T: Display> Display for Painted<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.style {
            Some(style) => write!(f, "{style}{}{style:#}", self.content),
            None => self.content.fmt(f),
        }
    }
}
