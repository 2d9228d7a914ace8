//! Unfolds an assembly into the nodes of its trees.
//!
//! Each occurrence gets a node of its own, so that a part has one place. Where that would be too
//! many, the groups of one sub-assembly share their members, which gives the same quantities.
//!
//! Invariant: each draft but a product comes after one of its parents.

use rustc_hash::FxHashMap;

use super::assembly::{Assembly, Definition};
use crate::product::{Kind, Placement};
use crate::solid::ifc::instance::Source;
use crate::{Report, Result};

/// The most groups and parts that get nodes of their own.
const MAX_UNSHARED: usize = 100_000;

/// A node as it should be stored.
pub(super) struct Draft {
    pub kind: Kind,
    /// That of its use, or else that of its definition.
    pub number: Option<i64>,
    pub name: Option<String>,
    pub placement: Option<Placement>,
    /// Places among the drafts.
    pub children: Vec<usize>,
    definition: usize,
}

struct Drafts<'a> {
    definitions: &'a [Definition],
    all: Vec<Draft>,
}

pub(super) fn unfold(
    assembly: &Assembly,
    source: &Source,
    report: &mut Report,
) -> Result<Vec<Draft>> {
    let Assembly { definitions, roots, occurrences } = assembly;
    let mut drafts = Drafts { definitions, all: Vec::new() };
    for &root in roots {
        drafts.add(Kind::Product, root, definitions[root].number, None);
    }
    let (mut solids, mut shared) = (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
    let (mut next, mut has_shared) = (0, false);
    while let Some(&Draft { kind, definition, .. }) = drafts.all.get(next) {
        let Definition { number, ref uses, .. } = definitions[definition];
        let children = match kind {
            Kind::Solid => Vec::new(),
            Kind::Part => {
                let add = || drafts.add(Kind::Solid, definition, number, None);
                vec![*solids.entry(definition).or_insert_with(add)]
            }
            // A product that is a single part.
            _ if uses.is_empty() => vec![drafts.add(Kind::Part, definition, number, None)],
            _ if *occurrences <= MAX_UNSHARED => drafts.members(definition),
            _ => {
                has_shared |= shared.contains_key(&definition);
                shared.entry(definition).or_insert_with(|| drafts.members(definition)).clone()
            }
        };
        // Many groups that share many members have as many links as the product of the two.
        source.spend(children.len())?;
        drafts.all[next].children = children;
        next += 1;
    }
    if has_shared {
        report.warn(format!(
            "the assembly has more than {MAX_UNSHARED} occurrences, so equal groups share their members"
        ));
    }
    Ok(drafts.all)
}

impl Drafts<'_> {
    fn add(
        &mut self,
        kind: Kind,
        definition: usize,
        number: Option<i64>,
        placement: Option<Placement>,
    ) -> usize {
        let name = self.definitions[definition].name.clone();
        self.all.push(Draft { kind, number, name, placement, children: Vec::new(), definition });
        self.all.len() - 1
    }

    /// Adds a node for each use in a definition, and lists it as often as its quantity says.
    fn members(&mut self, parent: usize) -> Vec<usize> {
        let definitions = self.definitions;
        let members = definitions[parent].uses.iter().flat_map(|it| {
            let kind = if definitions[it.child].uses.is_empty() { Kind::Part } else { Kind::Group };
            std::iter::repeat_n(self.add(kind, it.child, it.number, it.placement), it.quantity)
        });
        members.collect()
    }
}
