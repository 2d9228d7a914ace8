//! The three-way merge of one list, in time that follows its length.

use rustc_hash::{FxHashMap, FxHashSet};
use xquel_storage::{Collation, write_key};

use crate::{Value, ValueRef};

/// An element: its key, and how many equal ones come before it in its list.
type Element = (Vec<u8>, usize);

/// The list with the elements that either side has added, and without those that either has removed.
///
/// There is none if the sides have put the elements in different new orders, or if the list is a
/// vector: one of floats or of lists, whose length neither has changed.
pub(super) fn merge(base: &[Value], mine: &[Value], theirs: &[Value]) -> Option<Value> {
    let is_component =
        |item: &Value| matches!(item.view().plain(), ValueRef::Float(_) | ValueRef::List(_));
    if base.len() == mine.len() && base.len() == theirs.len() && base.iter().any(is_component) {
        return None;
    }
    let [base_keys, my_keys, their_keys] = [base, mine, theirs].map(elements);
    let [in_base, in_mine, in_theirs] =
        [&base_keys, &my_keys, &their_keys].map(FxHashSet::from_iter);
    let is_kept =
        |key: &&Element| in_base.contains(key) && in_mine.contains(key) && in_theirs.contains(key);
    let [old_order, my_order, their_order] =
        [&base_keys, &my_keys, &their_keys].map(|keys| Vec::from_iter(keys.iter().filter(is_kept)));
    // The side that has moved elements leads, and the other's additions follow their predecessors.
    let ((leader, leading, in_leader), (follower, following, in_follower)) =
        match my_order == old_order || my_order == their_order {
            true => ((theirs, &their_keys, &in_theirs), (mine, &my_keys, &in_mine)),
            false if their_order == old_order => {
                ((mine, &my_keys, &in_mine), (theirs, &their_keys, &in_theirs))
            }
            false => return None,
        };
    let (mut additions, mut anchor) = (FxHashMap::<_, Vec<Value>>::default(), None);
    for (key, item) in following.iter().zip(follower) {
        if is_kept(&key) {
            anchor = Some(key);
        } else if !in_base.contains(key) && !in_leader.contains(key) {
            additions.entry(anchor).or_default().push(item.clone());
        }
    }
    let (mut merged, mut anchor) = (Vec::new(), None);
    for (key, item) in leading.iter().zip(leader) {
        if is_kept(&key) {
            merged.extend(additions.remove(&anchor.replace(key)).unwrap_or_default());
        }
        if !in_base.contains(key) || in_follower.contains(key) {
            merged.push(item.clone());
        }
    }
    merged.extend(additions.remove(&anchor).unwrap_or_default());
    Some(merged.into())
}

fn elements(list: &[Value]) -> Vec<Element> {
    let mut counts = FxHashMap::<_, usize>::default();
    let element = |item: &Value| {
        let mut key = Vec::new();
        write_key(item.view(), Collation::Exact, &mut key);
        let count = counts.entry(key.clone()).or_default();
        *count += 1;
        (key, *count - 1)
    };
    list.iter().map(element).collect()
}
