//! What keeps a model valid while tuples are appended, copied and deleted.
//!
//! A new instance gets a model, a number and, if it is an IFC object, a GlobalId. The copy of an
//! object is a sibling of the original: in the same storey, and of the same type and materials.
//! An object is deleted with its parts, and what was placed in it stays where it was.

use std::collections::BTreeMap;
use std::sync::Arc;

use xquel_storage::{Catalog, Reader, Relation, Slot, Transaction, TupleSet};

use super::placement::{PARENT, Rebased};
use super::select::{NOMINAL_VALUE, nominal};
use super::{COMPOSITIONS, Entities, Instances, attached, slotted};
use crate::error::error;
use crate::exchange::part21::{MODEL, NUMBER, Numbering, ROOT};
use crate::molecule::{Arcs, Copies, Walk};
use crate::{Action, RelationId, Report, Result, TupleRef, Value, ValueRef};

const GLOBAL_ID: &str = "GlobalId";
const RELATED: &str = "RelatedObjects";

/// The relationships that an object's copy joins, even if the original has them to itself.
const JOINED: [&str; 3] =
    ["IfcRelDefinesByType", "IfcRelAssociates", "IfcPresentationLayerAssignment"];

/// What belongs to the whole model, though objects reference it. An object's own placement does not.
const COMMON: [&str; 8] = [
    "IfcObjectPlacement",
    "IfcOwnerHistory",
    "IfcRepresentationContext",
    "IfcNamedUnit",
    "IfcDerivedUnit",
    "IfcPresentationStyle",
    "IfcPresentationStyleAssignment",
    "IfcVirtualGridIntersection",
];

/// The edits of one statement.
pub(crate) struct Editor {
    catalog: Arc<Catalog>,
    instances: Option<RelationId>,
    rooted: Option<RelationId>,
    numbering: Numbering,
    /// The copies that each list is to gain. A list is written once, however many join it.
    joiners: BTreeMap<(TupleRef, Slot), Vec<Value>>,
}

impl Editor {
    pub fn new(catalog: &Arc<Catalog>) -> Self {
        Self {
            catalog: Arc::clone(catalog),
            instances: catalog.find(ROOT).map(Relation::id),
            rooted: catalog.find("IfcRoot").map(Relation::id),
            numbering: Numbering::default(),
            joiners: BTreeMap::new(),
        }
    }

    /// Gives the tuples that one row has made what they lack. `context` is the tuple that will hold them.
    pub fn appended(
        &mut self,
        transaction: &mut Transaction,
        tuples: &[TupleRef],
        context: Option<TupleRef>,
    ) -> Result<()> {
        if !tuples.iter().any(|&tuple| self.is_under(self.instances, tuple)) {
            return Ok(());
        }
        let reader = transaction.reader();
        let mut witnesses: Vec<_> = tuples.iter().rev().copied().chain(context).collect();
        for &tuple in tuples {
            reader.references(tuple, |it| it.reference_slots(), &mut witnesses)?;
        }
        let mut model = None;
        for witness in witnesses {
            model = model.or(reader.attribute(witness, MODEL)?.as_str().map(str::to_owned));
        }
        let model = model.map_or_else(|| Numbering::only_model(reader), |name| Ok(Some(name)))?;
        tuples
            .iter()
            .try_for_each(|&tuple| self.identify(transaction, tuple, model.as_deref(), false))
    }

    /// Which members a copy of `root` shares with it, beside those that the statement names.
    pub fn shared(
        &self,
        reader: &mut Reader,
        root: TupleRef,
    ) -> Result<impl Fn(TupleRef) -> bool + use<>> {
        let (mut names, mut joined, mut own) = (Vec::new(), Vec::new(), TupleSet::default());
        if self.is_under(self.rooted, root) {
            names.extend(COMMON.iter().chain(&JOINED));
            let is_type = self.is_under(self.catalog.find("IfcTypeObject").map(Relation::id), root);
            names.extend((!is_type).then_some("IfcRepresentationMap"));
            own = parts(reader, &[root])?.1;
            for relationship in attached(reader, root, RELATED)? {
                let related = reader.attribute(relationship, RELATED)?.as_list();
                joined.extend(related.filter(|list| list.len() > 1).map(|_| relationship));
            }
        }
        let common = Entities::named(&self.catalog, &names);
        Ok(move |tuple| common.has(tuple) && !own.contains(tuple) || joined.contains(&tuple))
    }

    /// Gives copies identities of their own.
    pub fn renew(&mut self, transaction: &mut Transaction, copies: &Copies) -> Result<()> {
        let mut tuples: Vec<_> = copies.values().copied().collect();
        tuples.sort_unstable();
        tuples.into_iter().try_for_each(|copy| self.identify(transaction, copy, None, true))
    }

    /// Makes the copy of `root` its sibling, and keeps its relationships off all other objects.
    pub fn copied(
        &mut self,
        transaction: &mut Transaction,
        source: &mut Reader,
        root: TupleRef,
        copies: &Copies,
        report: &mut Report,
    ) -> Result<()> {
        self.renew(transaction, copies)?;
        if !self.is_under(self.rooted, root) {
            return Ok(());
        }
        let compositions = Entities::named(&self.catalog, &COMPOSITIONS);
        let mut pairs: Vec<_> = copies.iter().map(|(&original, &copy)| (original, copy)).collect();
        pairs.sort_unstable();
        for (original, copy) in pairs {
            let mut referrers = Vec::new();
            source.referrers(original, |referrer| referrers.push(referrer))?;
            for referrer in referrers.into_iter().filter(|it| !copies.contains_key(&it.tuple)) {
                let is_whole = original == root && compositions.has(referrer.tuple);
                let is_list = source.get(referrer.tuple)?.get(referrer.slot)?.as_list().is_some();
                if is_list && (is_whole || self.catalog.attribute(referrer)?.owner) {
                    self.joiners
                        .entry((referrer.tuple, referrer.slot))
                        .or_default()
                        .push(copy.into());
                } else if is_whole && !self.catalog.attribute(referrer)?.owner {
                    // An opening has a relationship with its wall to itself.
                    let mut row = source.get(referrer.tuple)?.to_row()?;
                    row[referrer.slot.index()] = copy.into();
                    let relationship = transaction.next_tuple(referrer.tuple.relation())?;
                    transaction.insert(relationship, row)?;
                    self.identify(transaction, relationship, None, true)?;
                    report.add(&self.catalog, Action::Appended, relationship.relation(), 1);
                }
            }
            let view = source.get(original)?;
            let mut cuts = Vec::new();
            for &slot in view.relation()?.owner_slots().iter().filter(|_| original != root) {
                if let list @ ValueRef::List(_) = view.get(slot)? {
                    let cut = list.map_references(&|owner| copies.get(&owner).copied());
                    cuts.push((slot, cut.unwrap_or_default()));
                }
            }
            if !cuts.is_empty() {
                transaction.update(copy, cuts)?;
            }
        }
        Ok(())
    }

    /// Adds the parts of the objects among `roots`, which are about to go with their contents.
    ///
    /// A part cannot outlive its whole, though something else references it, as a door does its opening.
    /// Nor can a space boundary outlive its element, though IFC2X3 makes that reference optional.
    pub fn doom_parts(
        &mut self,
        transaction: &mut Transaction,
        roots: &mut Vec<TupleRef>,
        report: &mut Report,
    ) -> Result<()> {
        let objects: Vec<_> =
            roots.iter().copied().filter(|&root| self.is_under(self.rooted, root)).collect();
        let reader = &mut transaction.reader().fork();
        let (parts, placements) = parts(reader, &objects)?;
        let (boundaries, mut severed) =
            (Entities::named(&self.catalog, &["IfcRelSpaceBoundary"]), Vec::new());
        for &part in &parts {
            reader.referrers(part, |it| {
                severed.extend(boundaries.has(it.tuple).then_some(it.tuple))
            })?;
        }
        roots.extend(parts);
        report.add_deletion(&self.catalog, transaction.delete(severed)?);
        for placement in placements.sorted() {
            for child in attached(reader, placement, PARENT)? {
                if !placements.contains(child)
                    && let Some(rebased) =
                        Rebased::of(reader, child, |it| !placements.contains(it))?
                {
                    let created = rebased.store(transaction, child)?;
                    self.appended(transaction, &created, Some(child))?;
                }
            }
        }
        Ok(())
    }

    pub fn finish(self, transaction: &mut Transaction, report: &mut Report) -> Result<()> {
        for ((tuple, slot), joiners) in self.joiners {
            let list = transaction.reader().get(tuple)?.get(slot)?.as_list();
            let members = list.into_iter().flat_map(|list| list.iter()).map(ValueRef::to_value);
            let list = members.chain(joiners).collect();
            transaction.update(tuple, [(slot, list)])?;
            report.add(&self.catalog, Action::Replaced, tuple.relation(), 1);
        }
        self.numbering.save(transaction)
    }

    fn is_under(&self, relation: Option<RelationId>, tuple: TupleRef) -> bool {
        relation.is_some_and(|relation| self.catalog.is_a(tuple.relation(), relation))
    }

    /// Fills in a tuple's model, number and GlobalId where they are null, and the last two in a copy.
    fn identify(
        &mut self,
        transaction: &mut Transaction,
        tuple: TupleRef,
        model: Option<&str>,
        is_copy: bool,
    ) -> Result<()> {
        if !self.is_under(self.instances, tuple) {
            return Ok(());
        }
        let (reader, mut values) = (transaction.reader(), Vec::new());
        if let Some(model) = reader.attribute(tuple, MODEL)?.as_str().or(model).map(str::to_owned) {
            let stated = reader.attribute(tuple, NUMBER)?.as_int().filter(|_| !is_copy);
            let (model, number) = self.numbering.claim(reader, &model, stated)?;
            values.extend([(MODEL, model.into()), (NUMBER, Value::Int(number))]);
        }
        if self.is_under(self.rooted, tuple)
            && (is_copy || reader.attribute(tuple, GLOBAL_ID)?.is_null())
        {
            values.push((GLOBAL_ID, global_id()?.into()));
        }
        let stated = reader.attribute(tuple, NOMINAL_VALUE)?;
        if !is_copy && !stated.is_null() {
            values.push((NOMINAL_VALUE, nominal(stated.to_value())));
        }
        let relation = self.catalog.relation(tuple.relation())?;
        Ok(transaction.update(tuple, slotted(relation, &values))?)
    }
}

/// Some objects with their parts and the relationships between them, and the placements of those.
fn parts(reader: &mut Reader, objects: &[TupleRef]) -> Result<(Vec<TupleRef>, TupleSet)> {
    let may_lead_on =
        Entities::named(reader.catalog(), &[&COMPOSITIONS[..], &["IfcObjectDefinition"]].concat());
    let (mut walk, mut parts, mut placements) = (Walk::default(), Vec::new(), Vec::new());
    walk.start(Arcs::Contents, objects);
    while let Some(tuple) = walk.next(reader)? {
        if may_lead_on.has(tuple) {
            parts.push(tuple);
            placements.extend(reader.targets(tuple, "ObjectPlacement")?);
        } else {
            walk.prune();
        }
    }
    Ok((parts, placements.into_iter().collect()))
}

/// A random UUID, in IFC's own base 64.
fn global_id() -> Result<String> {
    const DIGITS: &[u8; 64] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_$";
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|cause| error!(File, "cannot make a GlobalId: {cause}"))?;
    // The version and the variant of RFC 9562.
    (bytes[6], bytes[8]) = (bytes[6] & 0x0f | 0x40, bytes[8] & 0x3f | 0x80);
    let bits = u128::from_be_bytes(bytes);
    Ok((0..22).rev().map(|place| char::from(DIGITS[(bits >> (6 * place)) as usize % 64])).collect())
}
