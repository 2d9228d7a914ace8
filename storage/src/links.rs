//! The graph of relations: through which attributes the tuples of one have referenced those of another.
//!
//! A schema says what may reference what, which in IFC is nearly everything. This says what does,
//! so a walk can leave out the rings and the branches that cannot hold what it seeks.
//!
//! Invariant: every reference has its link. A link may outlive its references.

use serde::{Deserialize, Serialize};

use crate::{Catalog, Referrer, RelationId, Slot, TupleRef};

/// Some tuple of `from` has referenced one of `to` in this slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Link {
    /// The relation of the target.
    pub to: RelationId,
    /// The relation of the referrer.
    pub from: RelationId,
    /// The referrer's attribute.
    pub slot: Slot,
}

impl Link {
    pub(crate) fn of(target: TupleRef, referrer: Referrer) -> Self {
        Self { to: target.relation(), from: referrer.tuple.relation(), slot: referrer.slot }
    }

    /// Whether the attribute is `owner`, or `None` if it or one of the relations is gone.
    pub fn is_owner(self, catalog: &Catalog) -> Option<bool> {
        catalog.relation(self.to).ok()?;
        Some(catalog.relation(self.from).ok()?.field_at(self.slot)?.attribute.owner)
    }
}

/// The links of a snapshot.
#[derive(Clone, Debug, Default)]
pub struct Links {
    sorted: Vec<Link>,
    /// By relation, whether a plain link leads to it, and whether an `owner` link does.
    entered: Vec<[bool; 2]>,
}

impl Links {
    /// Those of `links` that `catalog` still allows.
    pub(crate) fn new(links: &[Link], catalog: &Catalog) -> Self {
        let mut all = Self::default();
        links.iter().for_each(|&link| all.add(link, catalog));
        all
    }

    /// Every link.
    pub fn all(&self) -> &[Link] {
        &self.sorted
    }

    /// Whether the rings of a relation may hold entries whose attribute is `owner`, or is not.
    #[inline]
    pub fn enter(&self, relation: RelationId, owner: bool) -> bool {
        self.entered.get(relation.index()).is_some_and(|entered| entered[usize::from(owner)])
    }

    pub(crate) fn contains(&self, link: Link) -> bool {
        self.sorted.binary_search(&link).is_ok()
    }

    pub(crate) fn add(&mut self, link: Link, catalog: &Catalog) {
        if let (Err(place), Some(owner)) =
            (self.sorted.binary_search(&link), link.is_owner(catalog))
        {
            self.sorted.insert(place, link);
            self.entered.resize(self.entered.len().max(link.to.index() + 1), [false; 2]);
            self.entered[link.to.index()][usize::from(owner)] = true;
        }
    }
}
