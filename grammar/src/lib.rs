//! The grammar of XQUEL and its syntax tree. Programs depend on the `xquel` crate, not on this one.
//!
//! Input is cut into [`Piece`]s at `;` and `\g`, and a [`Parser`] reads one piece a statement at a
//! time. No input overflows the stack: nesting is bounded here, for all that later walks the tree.

mod build;
mod design;
mod error;
mod expression;
mod parser;
mod piece;
mod scanner;
mod statement;
mod tokens;
mod words;

pub use build::literal::unescape;
pub use design::{Design, Procedure, Values};
pub use error::SyntaxError;
pub use expression::{
    Arithmetic, Call, Comparison, Expression, ExpressionKind, Glob, Literal, Name, Span, Step,
};
pub use parser::Parser;
pub use piece::{MAX_BRACKETS, Piece};
pub use scanner::{Context, Scanner};
pub use statement::*;
pub use words::{is_plain_name, keywords, nearest, quote_name, statement_words};
