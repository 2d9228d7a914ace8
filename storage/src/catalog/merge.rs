//! The three-way merge of schemas, by whole relation, index, view and rule.
//!
//! Slots are part of a relation's definition, and a merged definition is wholly one side's. So a
//! slot means the same in the result as in every tuple of either side.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{DefinitionKind, Schema, same_name};

impl Schema {
    /// Takes in what `mine` has changed since `base`, and returns what both have changed in different ways.
    pub fn merge(&mut self, base: &Self, mine: &Self) -> Vec<String> {
        let relations = merge_maps(&mut self.relations, &base.relations, &mine.relations);
        let indexes = merge_maps(&mut self.indexes, &base.indexes, &mine.indexes);
        let mut conflicts: Vec<_> =
            relations.iter().map(|it| format!("the relation {}", it.name)).collect();
        conflicts.extend(indexes.iter().map(|it| format!("the index {}", it.name)));
        self.definitions
            .retain(|it| mine.definitions.contains(it) || !base.definitions.contains(it));
        for added in mine.definitions.iter().filter(|it| !base.definitions.contains(it)) {
            match &added.kind {
                _ if self.definitions.contains(added) => {}
                DefinitionKind::View(name) if self.names().any(|taken| same_name(taken, name)) => {
                    conflicts.push(format!("the view {name}"));
                }
                kind if self.definitions.iter().any(|it| kind.supersedes(&it.kind)) => {
                    conflicts.push(match kind {
                        DefinitionKind::Attribute(_, name) => format!("the attribute {name}"),
                        DefinitionKind::Diagnosis(name) => format!("the diagnosis {name}"),
                        _ => {
                            let relation = kind.relation().and_then(|it| mine.relations.get(&it));
                            format!("the instances of {}", relation.map_or("?", |it| &it.name))
                        }
                    });
                }
                _ => self.definitions.push(added.clone()),
            }
        }
        let new_relations = mine
            .relations
            .iter()
            .filter(|(id, it)| base.relations.get(id).is_none_or(|was| was.name != it.name));
        let new_indexes = mine.indexes.iter().filter(|(id, _)| !base.indexes.contains_key(id));
        for name in new_relations.map(|(_, it)| &it.name).chain(new_indexes.map(|(_, it)| &it.name))
        {
            if self.names().filter(|taken| same_name(taken, name)).count() > 1 {
                conflicts.push(format!("the name {name}"));
            }
        }
        self.skip_numbers(mine.next_numbers());
        conflicts
    }

    /// The schema to have while the tuples change from `earlier` to this one. It lacks the indexes
    /// that only this has, and keeps the relations that only `earlier` has under names that nobody uses.
    pub fn on_the_way_from(&self, earlier: &Self) -> Self {
        let mut between = self.clone();
        between.indexes.retain(|id, _| earlier.indexes.contains_key(id));
        for (&id, relation) in
            earlier.relations.iter().filter(|(id, _)| !self.relations.contains_key(id))
        {
            let mut relation = Arc::clone(relation);
            if self.names().any(|taken| same_name(taken, &relation.name)) {
                Arc::make_mut(&mut relation).name += " (destroyed)";
            }
            between.relations.insert(id, relation);
        }
        between
    }

    /// Takes another schema's declarations, and gives no number that either has given.
    pub fn become_like(&mut self, other: Self) {
        let used = std::mem::replace(self, other).next_numbers();
        self.skip_numbers(used);
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        let views = self.definitions.iter().filter_map(|definition| match &definition.kind {
            DefinitionKind::View(name) => Some(name),
            _ => None,
        });
        let (relations, indexes) = (self.relations.values(), self.indexes.values());
        relations
            .map(|it| &it.name)
            .chain(indexes.map(|it| &it.name))
            .chain(views)
            .map(String::as_str)
    }
}

fn merge_maps<K: Ord + Copy, V: Clone + PartialEq>(
    theirs: &mut BTreeMap<K, V>,
    base: &BTreeMap<K, V>,
    mine: &BTreeMap<K, V>,
) -> Vec<V> {
    let mut conflicts = Vec::new();
    for key in BTreeSet::from_iter(base.keys().chain(mine.keys())) {
        match (base.get(key), mine.get(key), theirs.get(key)) {
            (was, own, other) if own == was || own == other => {}
            (was, Some(own), other) if other == was => drop(theirs.insert(*key, own.clone())),
            (was, None, other) if other == was => drop(theirs.remove(key)),
            (was, own, _) => conflicts.extend(own.or(was).cloned()),
        }
    }
    conflicts
}
