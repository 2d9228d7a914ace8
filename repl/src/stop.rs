//! Why running ends before the input does.

use std::io;

use crate::diagnostic::Diagnostic;

/// What ends a script early. The shell goes on after `Failed`.
pub enum Stop {
    /// `\q`.
    Quit,
    /// Nobody reads standard output any more.
    ClosedPipe,
    Failed(Diagnostic),
    /// The server is gone, and with it the variables and the branch that later statements would count on.
    Lost(Diagnostic),
}

impl Stop {
    /// Amends the diagnostic, if there is one.
    pub fn map(self, amend: impl FnOnce(Diagnostic) -> Diagnostic) -> Self {
        match self {
            Self::Failed(diagnostic) => Self::Failed(amend(diagnostic)),
            other => other,
        }
    }
}

impl From<Diagnostic> for Stop {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Failed(diagnostic)
    }
}

impl From<xquel::Error> for Stop {
    fn from(error: xquel::Error) -> Self {
        Self::Failed(error.into())
    }
}

/// Only errors of standard output come this way. Those of input name their file instead.
impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Diagnostic::new(format!("cannot write the result: {error}")).into(),
        }
    }
}
