//! Saying for which row and column a value could not be computed.

use super::{Binding, Context};
use crate::query::Expr;
use crate::{Error, ErrorKind};

/// Whether an error is about a value, and does not say yet where that came from.
fn is_unplaced(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Type | ErrorKind::Arithmetic | ErrorKind::Function)
        && error.tuple().is_none()
}

#[cold]
pub(super) fn in_column(error: Error, column: &str) -> Error {
    // A column without a name of its own is called after its text, which the place shows anyway.
    if is_unplaced(&error) && xquel_grammar::is_plain_name(column) {
        error.within(column)
    } else {
        error
    }
}

impl Context {
    /// Names the tuples that `expr` was being evaluated for.
    #[cold]
    pub(super) fn in_row(&self, error: Error, expr: &Expr, bindings: &[Binding]) -> Error {
        let tuples: Vec<_> = expr
            .variables
            .iter()
            .filter_map(|variable| bindings[variable].value.view().as_tuple())
            .collect();
        let labels: Vec<_> =
            tuples.iter().map(|&tuple| self.reader.catalog().label(tuple).to_string()).collect();
        let error = match tuples.first() {
            Some(&first) if is_unplaced(&error) => {
                error.within(format_args!("for {}", labels.join(" and "))).about(first)
            }
            _ => error,
        };
        error.at(expr.span)
    }
}
