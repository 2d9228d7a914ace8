//! Eras: the snapshots that one query reads, when some of its variables range `at` a version.
//!
//! A reference means the same in every era, so `old = new` asks whether two variables are the same
//! tuple. What is read through a reference depends on where the reference came from.

use super::{Expr, Op};
use crate::Value;

/// The number of a snapshot within a statement.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Era(pub usize);

impl Era {
    /// The snapshot that the connection sees.
    pub const PRESENT: Self = Self(0);
    /// How many others a statement can name.
    pub const LIMIT: usize = 16;
}

impl Expr {
    /// Wraps each operation that reads another era than the one that it would be evaluated in.
    pub fn mark_eras(&mut self, around: Era) {
        let reads = match self.op {
            Op::Aggregate(..) | Op::Compound { .. } | Op::New(..) => Era::PRESENT,
            Op::Existing
            | Op::Attribute(_)
            | Op::IgnoresBlanks(_)
            | Op::Search(..)
            | Op::Related(_)
            | Op::Library(_)
            | Op::Derived(_)
            | Op::Isa(_)
            | Op::Pure
            | Op::Paths
            | Op::Set(_)
            | Op::Builtin(_) => self.era,
            _ => around,
        };
        self.arguments.iter_mut().for_each(|argument| argument.mark_eras(reads));
        if reads != around {
            let inner = std::mem::replace(self, Self::constant(Value::Null, self.span));
            let (kind, era) = (inner.kind.clone(), inner.era);
            *self = Self { era, ..inner.wrap(Op::At(reads), kind) };
        }
    }
}
