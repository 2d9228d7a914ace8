//! Deciding which instance of the old revision each instance of the new one is.
//!
//! The surest evidence comes first:
//!
//! 1. a GlobalId that each side has once;
//! 2. the same place under a matched pair, with the same content, and then with another;
//! 3. for what nothing references: the same content, the same owners, or the same values of its own;
//! 4. the same content anywhere.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use xquel_storage::Interrupt;

use super::graph::{Graph, Reference, hash};
use crate::Result;

const OLD: usize = 0;
const NEW: usize = 1;
/// How many instances with the same key are tried for one whose references agree.
const TRIED_TWINS: usize = 64;

/// A node of the old side, and one of the new.
type Pair = [usize; 2];

struct Matcher<'a> {
    graphs: [&'a Graph; 2],
    partners: [Vec<Option<usize>>; 2],
    contents: [Vec<u64>; 2],
    /// By content, how many more nodes the old side has than the new.
    surplus: FxHashMap<u64, i64>,
    /// The pairs whose references are still to be compared.
    matched: Vec<Pair>,
    /// Pairs that have the same place and differ in content.
    candidates: VecDeque<Pair>,
    interrupt: &'a Interrupt,
}

/// For each node of the old side and of the new, its partner on the other.
pub(super) fn partners(
    graphs: [&Graph; 2],
    interrupt: &Interrupt,
) -> Result<[Vec<Option<usize>>; 2]> {
    let mut matcher = Matcher {
        graphs,
        partners: graphs.map(|graph| vec![None; graph.nodes.len()]),
        contents: Default::default(),
        surplus: FxHashMap::default(),
        matched: Vec::new(),
        candidates: VecDeque::new(),
        interrupt,
    };
    let node = |side: usize, number: usize| &graphs[side].nodes[number];
    let is_root = |side, number| node(side, number).referrers == 0;
    matcher.pair_unique(|_, side, number| node(side, number).global_id);
    matcher.hash_contents();
    matcher.descend()?;

    matcher.hash_contents();
    let contexts = [OLD, NEW].map(|side| graphs[side].contexts(&matcher.contents[side]));
    matcher.pair_equal(|_, side, number| is_root(side, number).then(|| contexts[side][number]))?;
    matcher
        .pair_equal(|it, side, number| is_root(side, number).then(|| it.contents[side][number]))?;
    matcher
        .pair_equal(|it, side, number| it.owners(side, number).filter(|_| is_root(side, number)))?;
    matcher.pair_unique(|_, side, number| is_root(side, number).then(|| node(side, number).own));
    matcher.descend()?;

    matcher.hash_contents();
    matcher.pair_equal(|it, side, number| Some(it.contents[side][number]))?;
    Ok(matcher.partners)
}

impl Matcher<'_> {
    fn unmatched(&self, side: usize) -> impl Iterator<Item = usize> {
        self.graphs[side]
            .order
            .iter()
            .copied()
            .filter(move |&node| self.partners[side][node].is_none())
    }

    /// What stands for a matched node on both sides: its number on the old.
    fn identity(&self, side: usize, node: usize) -> Option<usize> {
        self.partners[side][node].map(|partner| if side == OLD { node } else { partner })
    }

    fn hash_contents(&mut self) {
        self.contents =
            [OLD, NEW].map(|side| self.graphs[side].contents(|node| self.identity(side, node)));
        let mut surplus = FxHashMap::default();
        for (side, step) in [(OLD, 1), (NEW, -1)] {
            self.unmatched(side)
                .for_each(|node| *surplus.entry(self.contents[side][node]).or_default() += step);
        }
        self.surplus = surplus;
    }

    /// The hash of a node's relation and its owners, if it has any and they are all matched.
    fn owners(&self, side: usize, node: usize) -> Option<u64> {
        let owners = self.graphs[side].references(node).iter().filter(|arc| arc.is_owner);
        let owners =
            owners.map(|arc| self.identity(side, arc.target)).collect::<Option<Vec<_>>>()?;
        (!owners.is_empty()).then(|| hash((self.graphs[side].nodes[node].tuple.relation(), owners)))
    }

    /// Matches two nodes if both are free and may be the same instance.
    fn pair(&mut self, pair @ [old, new]: Pair) -> bool {
        let [one, other] = [OLD, NEW].map(|side| &self.graphs[side].nodes[pair[side]]);
        let may = self.partners[OLD][old].is_none()
            && self.partners[NEW][new].is_none()
            && one.tuple.relation() == other.tuple.relation()
            && one.global_id == other.global_id;
        if may {
            (self.partners[OLD][old], self.partners[NEW][new]) = (Some(new), Some(old));
            self.matched.push(pair);
        }
        may
    }

    fn by_key(
        &self,
        side: usize,
        key: &impl Fn(&Self, usize, usize) -> Option<u64>,
    ) -> FxHashMap<u64, VecDeque<usize>> {
        let mut groups = FxHashMap::<_, VecDeque<_>>::default();
        for node in self.unmatched(side) {
            key(self, side, node)
                .into_iter()
                .for_each(|key| groups.entry(key).or_default().push_back(node));
        }
        groups
    }

    /// Matches the nodes whose key each side has once.
    fn pair_unique(&mut self, key: impl Fn(&Self, usize, usize) -> Option<u64>) {
        let [old, new] = [OLD, NEW].map(|side| self.by_key(side, &key));
        let is_unique = |(key, new): (&u64, &VecDeque<usize>)| {
            old.get(key).filter(|old| old.len() == 1 && new.len() == 1).map(|old| [old[0], new[0]])
        };
        let mut pairs: Vec<_> = new.iter().filter_map(is_unique).collect();
        pairs.sort_unstable();
        pairs.into_iter().for_each(|pair| _ = self.pair(pair));
    }

    /// Matches nodes of equal keys from the top down, each with all that follows from it.
    fn pair_equal(&mut self, key: impl Fn(&Self, usize, usize) -> Option<u64>) -> Result<()> {
        let mut groups = self.by_key(OLD, &key);
        for new in self.unmatched(NEW).collect::<Vec<_>>() {
            let Some(twins) = key(self, NEW, new).and_then(|key| groups.get_mut(&key)) else {
                continue;
            };
            while twins.front().is_some_and(|&old| self.partners[OLD][old].is_some()) {
                twins.pop_front();
            }
            let place =
                twins.iter().take(TRIED_TWINS).position(|&old| self.agree([old, new])).unwrap_or(0);
            if twins.get(place).is_some_and(|&old| self.pair([old, new])) {
                twins.remove(place);
                self.descend()?;
            }
        }
        Ok(())
    }

    /// Whether an old node is free, and matching it would part no pair that is directly below.
    fn agree(&self, [old, new]: Pair) -> bool {
        let mut arcs =
            self.graphs[OLD].references(old).iter().zip(self.graphs[NEW].references(new));
        self.partners[OLD][old].is_none()
            && arcs.all(|(one, other)| {
                self.identity(OLD, one.target) == self.identity(NEW, other.target)
            })
    }

    /// Matches what stands in the same place under matched pairs.
    fn descend(&mut self) -> Result<()> {
        loop {
            self.interrupt.check()?;
            if let Some(pair) = self.matched.pop() {
                let [old, new] = [OLD, NEW].map(|side| self.graphs[side].references(pair[side]));
                for new in new.chunk_by(|one, next| one.slot == next.slot) {
                    let old: Vec<_> =
                        old.iter().filter(|arc| arc.slot == new[0].slot).copied().collect();
                    self.compare_attribute(&old, new);
                }
            } else if let Some(pair) = self.candidates.pop_front() {
                self.pair_changed(pair);
            } else {
                return Ok(());
            }
        }
    }

    /// Matches the targets of one attribute that have the same content, and lines the rest up in order.
    fn compare_attribute(&mut self, old: &[Reference], new: &[Reference]) {
        for (one, other) in old.iter().zip(new) {
            if self.contents[OLD][one.target] == self.contents[NEW][other.target] {
                self.pair([one.target, other.target]);
            }
        }
        let key = |it: &Self, side: usize, node: usize, exactly: bool| match exactly {
            true => it.contents[side][node],
            false => it.graphs[side].nodes[node].tuple.relation().index() as u64,
        };
        for exactly in [true, false] {
            let mut free = FxHashMap::<_, VecDeque<_>>::default();
            for arc in old.iter().filter(|arc| self.partners[OLD][arc.target].is_none()) {
                free.entry(key(self, OLD, arc.target, exactly)).or_default().push_back(arc.target);
            }
            for arc in new {
                let twins = free
                    .get_mut(&key(self, NEW, arc.target, exactly))
                    .filter(|_| self.partners[NEW][arc.target].is_none());
                match twins.and_then(VecDeque::pop_front) {
                    Some(twin) if exactly => _ = self.pair([twin, arc.target]),
                    Some(twin) => self.candidates.push_back([twin, arc.target]),
                    None => {}
                }
            }
        }
    }

    /// Takes one node for the other changed, unless either is shared and may yet turn up as it is.
    fn pair_changed(&mut self, pair: Pair) {
        let [old, new] = [OLD, NEW].map(|side| self.contents[side][pair[side]]);
        let is_private =
            [OLD, NEW].iter().all(|&side| self.graphs[side].nodes[pair[side]].referrers == 1);
        let surplus = |content| self.surplus.get(&content).copied().unwrap_or(0);
        if (is_private || surplus(old) > 0 && surplus(new) < 0) && self.pair(pair) {
            *self.surplus.entry(old).or_default() -= 1;
            *self.surplus.entry(new).or_default() += 1;
        }
    }
}
