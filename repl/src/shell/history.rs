//! The history of what was typed, kept in a file that only its owner can read.
//!
//! Each entry is appended as it ends, so shells that run side by side lose none of each other's.
//! It is kept without the password of any URL in it.

use std::env;
use std::fs::DirBuilder;
use std::path::{Path, PathBuf};

use rustyline::error::ReadlineError;
use xquel::syntax::hide_passwords;

use super::editor::Editor;
use crate::console::Console;

pub struct History {
    /// `None` if there is to be no file, or once it has failed.
    file: Option<PathBuf>,
    /// The lines of the statement in hand.
    entry: String,
}

impl History {
    pub fn load(editor: &mut Editor, console: &mut Console) -> Self {
        let mut history = Self { file: location(), entry: String::new() };
        history.with_file(console, |file| {
            if file.exists() { editor.load_history(file) } else { make_directory_for(file) }
        });
        history
    }

    pub fn add_line(&mut self, line: &str) {
        self.entry.extend([line, "\n"]);
    }

    pub fn end_entry(&mut self, editor: &mut Editor, console: &mut Console) {
        let entry = std::mem::take(&mut self.entry);
        if matches!(editor.add_history_entry(hide_passwords(entry.trim_end())), Ok(true)) {
            self.with_file(console, |file| editor.append_history(file));
        }
    }

    /// The shell works well enough without the file, so its first failure is a warning and its last.
    fn with_file(
        &mut self,
        console: &mut Console,
        action: impl FnOnce(&Path) -> Result<(), ReadlineError>,
    ) {
        let Some(file) = &self.file else { return };
        if let Err(error) = action(file) {
            console.warn(&format!("history will not be saved in {}: {error}", file.display()));
            self.file = None;
        }
    }
}

fn location() -> Option<PathBuf> {
    if let Some(file) = env::var_os("XQUEL_HISTORY").map(PathBuf::from) {
        // Saving changes a file's permissions, which must never happen to /dev/null.
        let is_device = file.exists() && !file.is_file();
        return (!file.as_os_str().is_empty() && !is_device).then_some(file);
    }
    let state = env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let state = state.or_else(|| Some(env::home_dir()?.join(".local/state")))?;
    Some(state.join("xquel/history"))
}

fn make_directory_for(file: &Path) -> Result<(), ReadlineError> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    Ok(file.parent().map_or(Ok(()), |directory| builder.recursive(true).create(directory))?)
}
