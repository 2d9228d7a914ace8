//! The shapes of a file, before they are stored.
//!
//! Invariants: a draft comes after its operands, no two are equal, and each is a valid shape.

use std::ops::Index;

use rustc_hash::FxHashMap;

use crate::solid::relations::Kind;
use crate::solid::shape::{Dimension, Key, Shape};
use crate::solid::verify;
use crate::{Result, Value};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct DraftId(usize);

/// A tuple to be.
pub(super) struct Draft {
    pub kind: Kind,
    /// In the order of the kind's form.
    pub parameters: Vec<Value>,
    pub operands: Vec<DraftId>,
    pub dimension: Dimension,
    key: Key,
}

#[derive(Default)]
pub(super) struct Design {
    drafts: Vec<Draft>,
    by_key: FxHashMap<Key, DraftId>,
}

impl Index<DraftId> for Design {
    type Output = Draft;

    fn index(&self, id: DraftId) -> &Draft {
        &self.drafts[id.0]
    }
}

impl Design {
    /// The draft of a shape. Parameters that are left off the end have their defaults.
    pub fn add(
        &mut self,
        kind: Kind,
        parameters: impl IntoIterator<Item = impl Into<Value>>,
        operands: &[DraftId],
    ) -> Result<DraftId> {
        let mut parameters: Vec<Value> = parameters.into_iter().map(Into::into).collect();
        let omitted = kind.form().parameters.iter().skip(parameters.len());
        parameters.extend(omitted.map(|(_, holds)| holds.default().unwrap_or_default()));
        let key = Key::new(kind, &parameters, operands.iter().map(|&id| self[id].key));
        if let Some(&id) = self.by_key.get(&key) {
            return Ok(id);
        }
        let dimensions: Vec<_> = operands.iter().map(|&id| self[id].dimension).collect();
        let dimension = match Shape::new(kind, &parameters)? {
            Some(shape) => verify(&shape).and_then(|()| shape.dimension(&dimensions))?,
            None => dimensions[0],
        };
        let id = DraftId(self.drafts.len());
        self.drafts.push(Draft { kind, parameters, operands: operands.to_vec(), dimension, key });
        self.by_key.insert(key, id);
        Ok(id)
    }

    /// The draft of a shape without parameters.
    pub fn combine(&mut self, kind: Kind, operands: &[DraftId]) -> Result<DraftId> {
        self.add(kind, None::<Value>, operands)
    }

    /// A balanced tree of an associative operation, unless there is no operand.
    pub fn balanced(&mut self, kind: Kind, operands: &[DraftId]) -> Result<Option<DraftId>> {
        if operands.len() < 2 {
            return Ok(operands.first().copied());
        }
        let (left, right) = operands.split_at(operands.len() / 2);
        let halves = self.balanced(kind, left)?.zip(self.balanced(kind, right)?);
        halves.map(|(left, right)| self.combine(kind, &[left, right])).transpose()
    }

    /// A shape moved, or itself if that is by nothing.
    pub fn moved(&mut self, shape: DraftId, by: [f64; 3]) -> Result<DraftId> {
        if by == [0.0; 3] { Ok(shape) } else { self.add(Kind::Tran, by, &[shape]) }
    }

    /// A draft and all that it contains, each after its operands.
    pub fn contents(&self, root: DraftId) -> impl Iterator<Item = DraftId> {
        let mut is_needed = vec![false; root.0 + 1];
        is_needed[root.0] = true;
        for place in (0..=root.0).rev() {
            if is_needed[place] {
                self.drafts[place].operands.iter().for_each(|operand| is_needed[operand.0] = true);
            }
        }
        (0..=root.0).filter(move |&place| is_needed[place]).map(DraftId)
    }
}
