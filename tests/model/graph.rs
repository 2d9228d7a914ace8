//! The naive model: a map of tuples, and each operator written straight from its definition.

use std::collections::{BTreeMap, BTreeSet};

/// A relation's number in [`RELATIONS`], and a Tid. These order as tuples do.
pub type Node = (usize, u64);
pub type Set = BTreeSet<Node>;

pub const RELATIONS: [&str; 4] = ["Leaf", "A", "B", "C"];

pub const SCHEMA: &str = "
    create Leaf (n = i4)
    create A (n = i4, p = ref, many = list of ref on delete detach)
    create B (boss = ref owner on delete detach, held = ref on delete restrict) under A
    create C (n = i4, needs = list of ref not null on delete detach, of = list of ref owner, mark = i4)
    index on A is by_n (n)";

#[derive(Clone, Copy, PartialEq)]
pub enum Rule {
    Cascade,
    Detach,
    DetachRequired,
    Restrict,
}

#[derive(Clone, Copy)]
pub struct Field {
    pub name: &'static str,
    pub is_list: bool,
    pub rule: Rule,
    pub owner: bool,
}

pub fn fields(relation: usize) -> Vec<Field> {
    let field = |name, is_list, rule, owner| Field { name, is_list, rule, owner };
    let a = [field("p", false, Rule::Cascade, false), field("many", true, Rule::Detach, false)];
    let b = [field("boss", false, Rule::Detach, true), field("held", false, Rule::Restrict, false)];
    let c =
        [field("needs", true, Rule::DetachRequired, false), field("of", true, Rule::Cascade, true)];
    [vec![], a.to_vec(), [a, b].concat(), c.to_vec()][relation].clone()
}

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub n: i64,
    /// The targets of each of the relation's [`fields`].
    pub targets: Vec<Vec<Node>>,
}

#[derive(Clone, Default)]
pub struct Graph {
    pub rows: BTreeMap<Node, Row>,
    pub last_tids: [u64; 4],
}

/// The arcs that an operator follows.
#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Down,
    Up,
    Contents,
}

impl Graph {
    fn arcs(&self, node: Node) -> Vec<(Field, Node)> {
        let fields = fields(node.0).into_iter().zip(&self.rows[&node].targets);
        fields
            .flat_map(|(field, targets)| targets.iter().map(move |&target| (field, target)))
            .collect()
    }

    pub fn next(&self, way: Way, node: Node) -> Vec<Node> {
        let down = |keep: fn(Field) -> bool| {
            self.arcs(node).into_iter().filter(move |arc| keep(arc.0)).map(|arc| arc.1)
        };
        let up = |keep: fn(Field) -> bool| {
            self.rows.keys().copied().filter(move |&other| {
                self.arcs(other).iter().any(|arc| keep(arc.0) && arc.1 == node)
            })
        };
        match way {
            Way::Down => down(|_| true).collect(),
            Way::Up => up(|_| true).collect(),
            Way::Contents => down(|field| !field.owner).chain(up(|field| field.owner)).collect(),
        }
    }

    /// Preorder from `node` through the tuples that pass `admits`.
    fn visit(&self, way: Way, node: Node, admits: &dyn Fn(Node) -> bool, order: &mut Vec<Node>) {
        if !order.contains(&node) && admits(node) {
            order.push(node);
            self.next(way, node).into_iter().for_each(|next| self.visit(way, next, admits, order));
        }
    }

    pub fn closure(&self, way: Way, node: Node) -> Vec<Node> {
        let mut order = Vec::new();
        self.visit(way, node, &|_| true, &mut order);
        order
    }

    pub fn set(&self, way: Way, node: Node) -> Set {
        self.closure(way, node).into_iter().collect()
    }

    pub fn within(&self, way: Way, node: Node, depth: usize) -> Vec<Node> {
        let mut near = Set::from([node]);
        for _ in 0..depth {
            near.extend(near.clone().into_iter().flat_map(|member| self.next(way, member)));
        }
        self.closure(way, node).into_iter().filter(|member| near.contains(member)).collect()
    }

    pub fn bounds(&self, way: Way, one: Node, other: Node) -> Vec<Node> {
        let common = &self.set(way, one) & &self.set(way, other);
        let is_beyond = |member: &Node| {
            common.iter().any(|rival| rival != member && self.set(way, *rival).contains(member))
        };
        common.iter().copied().filter(|member| !is_beyond(member)).collect()
    }

    pub fn paths(&self, from: Node, to: Node) -> i64 {
        if from == to {
            1
        } else {
            self.next(Way::Down, from).into_iter().map(|child| self.paths(child, to)).sum()
        }
    }

    /// Whether every target exists and there is no cycle.
    pub fn is_valid(&self) -> bool {
        let children =
            |&node: &Node| self.next(Way::Down, node).into_iter().map(move |child| (node, child));
        let arcs: Vec<_> = self.rows.keys().flat_map(children).collect();
        arcs.iter().all(|(_, child)| self.rows.contains_key(child))
            && arcs.iter().all(|(node, child)| !self.set(Way::Down, *child).contains(node))
    }

    pub fn allocate(&mut self, relation: usize) -> Node {
        self.last_tids[relation] += 1;
        (relation, self.last_tids[relation])
    }

    fn cascade(&self, mut doomed: Set) -> Set {
        loop {
            let falls = |(&node, row): (&Node, &Row)| {
                let mut fields = fields(node.0).into_iter().zip(&row.targets);
                let falls = fields.any(|(field, targets)| match field.rule {
                    Rule::Cascade => targets.iter().any(|target| doomed.contains(target)),
                    Rule::DetachRequired => {
                        !targets.is_empty() && targets.iter().all(|target| doomed.contains(target))
                    }
                    Rule::Detach | Rule::Restrict => false,
                });
                (falls && !doomed.contains(&node)).then_some(node)
            };
            let Some(fallen) = self.rows.iter().find_map(falls) else { return doomed };
            doomed.insert(fallen);
        }
    }

    /// Leaves a reference that says `restrict` dangling, which makes the graph invalid.
    pub fn delete(&mut self, selected: Set) {
        let doomed = self.cascade(selected);
        self.rows.retain(|node, _| !doomed.contains(node));
        for (node, row) in &mut self.rows {
            for (field, targets) in fields(node.0).into_iter().zip(&mut row.targets) {
                targets.retain(|target| field.rule == Rule::Restrict || !doomed.contains(target));
            }
        }
    }

    fn members(&self, way: Way, root: Node, sharing: &[usize]) -> Set {
        let mut order = Vec::new();
        self.visit(way, root, &|node| node == root || !sharing.contains(&node.0), &mut order);
        order.into_iter().collect()
    }

    /// The members that some tuple outside reaches, by a way that avoids `barred`.
    fn reached_from_outside(&self, way: Way, members: &Set, barred: &Set) -> Set {
        let mut reached = Vec::new();
        for &outsider in self.rows.keys().filter(|node| !members.contains(node)) {
            self.visit(way, outsider, &|node| !barred.contains(&node), &mut reached);
        }
        reached.into_iter().filter(|node| members.contains(node)).collect()
    }

    fn duplicate(&mut self, originals: &Set) -> BTreeMap<Node, Node> {
        let copies: BTreeMap<_, _> =
            originals.iter().map(|&original| (original, self.allocate(original.0))).collect();
        for (original, &copy) in &copies {
            let mut row = self.rows[original].clone();
            row.targets
                .iter_mut()
                .flatten()
                .for_each(|target| *target = *copies.get(target).unwrap_or(target));
            self.rows.insert(copy, row);
        }
        copies
    }

    pub fn copy(&mut self, way: Way, root: Node, sharing: &[usize]) {
        self.duplicate(&self.members(way, root, sharing));
    }

    pub fn split(&mut self, way: Way, root: Node, sharing: &[usize]) {
        let members = self.members(way, root, sharing);
        let shared = self.reached_from_outside(way, &members, &Set::from([root]));
        let copies = self.duplicate(&shared);
        let private: Set = &members - &shared;
        let mine: Set = private.iter().chain(copies.values()).copied().collect();
        for (node, row) in &mut self.rows {
            for (field, targets) in fields(node.0).into_iter().zip(&mut row.targets) {
                if private.contains(node) {
                    targets
                        .iter_mut()
                        .for_each(|target| *target = *copies.get(target).unwrap_or(target));
                }
                // An owner that reached the original now reaches the copy, and no outsider reaches a copy.
                if way == Way::Contents && field.owner && shared.contains(node) {
                    targets.retain(|owner| !private.contains(owner));
                } else if way == Way::Contents
                    && field.owner
                    && copies.values().any(|copy| copy == node)
                {
                    targets.retain(|owner| mine.contains(owner));
                }
            }
        }
    }

    pub fn delete_molecule(&mut self, way: Way, root: Node, sharing: &[usize]) {
        let members = self.members(way, root, sharing);
        let mut doomed = self.cascade(Set::from([root]));
        loop {
            let unreached = &members - &self.reached_from_outside(way, &members, &doomed);
            if unreached.is_subset(&doomed) {
                return self.delete(doomed);
            }
            doomed = self.cascade(&doomed | &unreached);
        }
    }
}
