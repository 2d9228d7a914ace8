//! Merging sorted changes, each of which adds or removes a key, into a sorted stream of stored keys.

use std::ops::ControlFlow;

pub(super) struct Merge<I: Iterator>(std::iter::Peekable<I>);

impl<K: Ord + Copy, I: Iterator<Item = (K, bool)>> Merge<I> {
    pub fn new(changes: I) -> Self {
        Self(changes.peekable())
    }

    /// Visits the additions up to the next stored key, and that key unless it was changed.
    #[inline]
    pub fn stored(
        &mut self,
        key: K,
        visit: &mut impl FnMut(K) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        while let Some((changed, present)) = self.0.next_if(|(changed, _)| *changed <= key) {
            if present {
                visit(changed)?;
            }
            if changed == key {
                return ControlFlow::Continue(());
            }
        }
        visit(key)
    }

    /// Visits the additions after the last stored key.
    pub fn finish(self, visit: &mut impl FnMut(K) -> ControlFlow<()>) -> ControlFlow<()> {
        self.0.filter(|&(_, present)| present).try_for_each(|(key, _)| visit(key))
    }
}
