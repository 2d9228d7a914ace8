//! Ctrl-C: it cancels the running statement, or the printing of its result.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use xquel::{Error, ErrorKind};

/// Whether the user has asked to stop. Unlike the library's flag, it stays up from piece to piece.
#[derive(Clone, Default)]
pub struct Cancel(Arc<Flags>);

#[derive(Default)]
struct Flags {
    requested: AtomicBool,
    /// A read is under way that may wait for ever, and that no flag can end.
    blocked: AtomicBool,
    interactive: AtomicBool,
}

impl Cancel {
    /// Takes over Ctrl-C for the rest of the process.
    pub fn on_interrupt(interrupt: impl Fn() + Send + 'static) -> Self {
        let cancel = Self::default();
        let flags = Arc::clone(&cancel.0);
        // If no handler can be set, Ctrl-C ends the process, which loses nothing that was committed.
        let _ = ctrlc::set_handler(move || {
            let is_repeated = flags.requested.swap(true, SeqCst);
            interrupt();
            if !flags.interactive.load(SeqCst) && (is_repeated || flags.blocked.load(SeqCst)) {
                std::process::exit(1);
            }
        });
        cancel
    }

    /// Starts afresh for a command of the shell, in which Ctrl-C never ends the process.
    pub fn rearm(&self) {
        self.0.interactive.store(true, SeqCst);
        self.withdraw();
    }

    /// Asks to stop, as Ctrl-C does.
    pub fn request(&self) {
        self.0.requested.store(true, SeqCst);
    }

    pub fn withdraw(&self) {
        self.0.requested.store(false, SeqCst);
    }

    /// Fails if there has been a request to stop.
    pub fn check(&self) -> xquel::Result<()> {
        if self.0.requested.load(SeqCst) {
            return Err(Error::new(ErrorKind::Cancelled, "the statement was cancelled"));
        }
        Ok(())
    }

    /// Waits for more of a script. Outside the shell, Ctrl-C meanwhile ends the process.
    pub fn while_blocked<T>(&self, wait: impl FnOnce() -> T) -> xquel::Result<T> {
        self.0.blocked.store(true, SeqCst);
        let result = self.check().map(|()| wait());
        self.0.blocked.store(false, SeqCst);
        result
    }
}
