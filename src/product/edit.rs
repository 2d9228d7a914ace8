//! The six operations that change a tree.

use xquel_storage::Transaction;

use super::node::Node;
use super::schema::PLACEMENT;
use super::{Kind, Placement, Trees};
use crate::error::error;
use crate::molecule::{Arcs, Extent};
use crate::session::Finish;
use crate::{Action, Params, Report, Result, TupleRef};

/// Making, changing and deleting.
impl Trees<'_> {
    /// Makes a node with these attributes, which nothing links to yet.
    ///
    /// It fails as [`insert`](crate::Database::insert) does, or if a `placement` is not three rows of four numbers.
    pub fn make_node(self, kind: Kind, values: impl Into<Params>) -> Result<TupleRef> {
        kind.find(self.database.state()?.catalog())?;
        self.database.insert(kind.relation(), checked(values.into())?)
    }

    /// Makes a group or a part the last member of a product or a group, or gives a part its solid.
    /// A node that is linked twice occurs twice.
    ///
    /// It fails for any other pair, for a part that has a solid, and if a group would contain itself.
    pub fn link_node(self, parent: TupleRef, child: TupleRef) -> Result<()> {
        self.change(|transaction| link(transaction, parent, child))
    }

    /// Gives some attributes of a node new values. It fails as [`make_node`](Self::make_node) does.
    pub fn update_node(self, node: TupleRef, values: impl Into<Params>) -> Result<()> {
        Node::require(&mut self.database.reader()?, node)?;
        self.database.update(node, checked(values.into())?)
    }

    /// Moves the first link to `child` from one parent to another. The child keeps its own placement.
    ///
    /// It fails if `from` has no such link, or as [`link_node`](Self::link_node) does.
    pub fn move_link(self, child: TupleRef, from: TupleRef, to: TupleRef) -> Result<()> {
        self.change(|transaction| {
            let reader = transaction.reader();
            let parent = Node::require(reader, from)?;
            let mut links = parent.links(reader)?;
            let Some(position) = links.iter().position(|&link| link == child) else {
                let [child, from] = [child, from].map(|tuple| reader.catalog().label(tuple));
                return Err(error!(NotFound, "{child} is no child of {from}"));
            };
            links.remove(position);
            parent.set_links(transaction, links)?;
            link(transaction, to, child)
        })
    }

    /// Deletes one node, as `delete` does. Its parents lose the link, and its children stay.
    pub fn delete_node(self, node: TupleRef) -> Result<Report> {
        Node::require(&mut self.database.reader()?, node)?;
        self.database.delete(node)
    }

    /// Deletes a node and all below it, as `delete objects(root)` does. Solids, groups and shapes
    /// that something else uses are spared.
    pub fn delete_tree(self, root: TupleRef) -> Result<Report> {
        self.change(|transaction| {
            Node::require(transaction.reader(), root)?;
            let mut report = Report::of(Action::Deleted);
            let extent = Extent { arcs: Arcs::Down, sharing: Vec::new() };
            extent.delete(transaction, &[root], &mut report)?;
            Ok(report)
        })
    }

    fn change<T>(self, change: impl FnOnce(&mut Transaction) -> Result<T>) -> Result<T> {
        self.database.interrupt.clear();
        self.database.write(Finish::Keep, |transaction, _| change(transaction))
    }
}

fn link(transaction: &mut Transaction, parent: TupleRef, child: TupleRef) -> Result<()> {
    let reader = transaction.reader();
    let (parent, child) = (Node::require(reader, parent)?, Node::require(reader, child)?);
    let mut links = parent.links(reader)?;
    let label = |tuple| reader.catalog().label(tuple);
    if !parent.kind.children().contains(&child.kind) {
        let hint = "a product or a group holds groups and parts, and a part holds a solid";
        return Err(error!(
            Constraint,
            "{} cannot hold {}",
            label(parent.tuple),
            label(child.tuple)
        )
        .with_hint(hint.to_owned()));
    }
    if let (Kind::Part, Some(&solid)) = (parent.kind, links.first()) {
        let (part, solid) = (label(parent.tuple), label(solid));
        return Err(error!(Constraint, "{part} already has the solid {solid}"));
    }
    links.push(child.tuple);
    parent.set_links(transaction, links)
}

/// The type of the attribute would take a table of any size.
fn checked(values: Params) -> Result<Params> {
    values.find(PLACEMENT).map(|value| Placement::of(value.view())).transpose()?;
    Ok(values)
}
