//! Standard error: reports, warnings, errors and progress.
//!
//! Reports are buffered unless a terminal shows them, since a script may make a million. A failure
//! to write is ignored: there is nowhere left to tell of it, and it is no reason to stop a script.

use std::fmt::{Display, Write as _};
use std::io::{self, IsTerminal, Write as _};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use xquel::Database;

use crate::diagnostic::Diagnostic;
use crate::palette::{FAINT, Palette, WARNING};
use crate::statements::{Audience, Told};
use crate::visible::Visible;

const BUFFER_BYTES: usize = 1 << 15;
/// The first report after this long a silence is sent at once, so that a log can be followed.
const PATIENCE: Duration = Duration::from_millis(50);

/// The writer of standard error.
pub struct Console {
    buffer: String,
    /// The report in hand, which is known to be empty only once it is written out.
    line: String,
    last_flush: Option<Instant>,
    pub is_timing: bool,
    is_terminal: bool,
    palette: Palette,
    bar: Arc<Mutex<Option<ProgressBar>>>,
}

impl Console {
    pub fn new() -> Self {
        Self {
            buffer: String::new(),
            line: String::new(),
            last_flush: None,
            is_timing: false,
            is_terminal: io::stderr().is_terminal(),
            palette: Palette::of(&io::stderr()),
            bar: Arc::default(),
        }
    }

    /// Draws the progress of the database's long statements, if there is a terminal to draw on.
    pub fn follow(&self, database: &Database) -> xquel::Result<()> {
        if !self.is_terminal {
            return Ok(());
        }
        let bar = Arc::clone(&self.bar);
        database.on_progress(move |it| draw(&bar, it.task, it.done, it.total))
    }

    /// Takes the progress bar off the screen.
    pub fn end_progress(&self) {
        if let Ok(mut bar) = self.bar.lock() {
            *bar = None;
        }
    }

    /// Tells something in passing, unless it is empty.
    pub fn note(&mut self, note: impl Display) {
        self.line.clear();
        let _ = write!(self.line, "{}", Visible(note));
        if self.line.is_empty() {
            return;
        }
        let _ = writeln!(self.buffer, "{}", self.palette.paint(FAINT, &self.line));
        let is_overdue = self.last_flush.is_none_or(|last| last.elapsed() > PATIENCE);
        if self.is_terminal || is_overdue || self.buffer.len() > BUFFER_BYTES {
            self.flush();
        }
    }

    /// Tells something that only a person at a terminal wants to know.
    pub fn aside(&mut self, note: impl Display) {
        if self.is_terminal {
            self.note(note);
        }
    }

    /// Ends the line on which the terminal has echoed `^C`.
    pub fn leave_line(&mut self) {
        self.buffer.push('\n');
        self.flush();
    }

    pub fn warn(&mut self, warning: &str) {
        let label = self.palette.paint(WARNING, "warning:");
        let _ = writeln!(self.buffer, "{label} {}", Visible(warning));
        self.flush();
    }

    pub fn error(&mut self, diagnostic: &Diagnostic) {
        self.buffer += &diagnostic.render(self.palette);
        self.flush();
    }

    pub fn flush(&mut self) {
        if !self.buffer.is_empty() {
            let _ = io::stderr().write_all(self.buffer.as_bytes());
            self.buffer.clear();
            self.last_flush = Some(Instant::now());
        }
    }
}

impl Audience for Console {
    fn prepare(&mut self, has_result: bool) {
        self.end_progress();
        if has_result {
            // The two streams often go to one place, where they should stay in order.
            self.flush();
        }
    }

    fn progress(&mut self, task: &str, done: u64, total: u64) {
        if self.is_terminal {
            draw(&self.bar, task, done, total);
        }
    }

    fn tell(&mut self, told: Told) {
        told.warnings.iter().for_each(|warning| self.warn(warning));
        self.note(told.report);
        told.tally.into_iter().for_each(|tally| self.aside(tally));
        if let Some(time) = told.time.filter(|_| self.is_timing) {
            self.note(format_args!("time: {:.3} ms", time.as_secs_f64() * 1e3));
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.flush();
    }
}

fn new_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {elapsed}");
    ProgressBar::no_length()
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

fn draw(bar: &Mutex<Option<ProgressBar>>, task: &str, done: u64, total: u64) {
    let Ok(mut bar) = bar.lock() else { return };
    let bar = bar.get_or_insert_with(new_bar);
    bar.set_length(total);
    bar.set_position(done);
    bar.set_message(Visible(task).to_string());
}
