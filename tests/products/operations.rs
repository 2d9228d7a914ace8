//! The twelve operations.

use std::collections::BTreeMap;

use xquel::product::{Kind, Nodes};
use xquel::{ErrorKind, Result, TupleRef, Value, params};

use crate::database;
use crate::support::{number, run, seeds};

const KINDS: [Kind; 6] =
    [Kind::Product, Kind::Group, Kind::Group, Kind::Part, Kind::Part, Kind::Solid];

/// Each node's kind, name and children.
#[derive(Clone, Default)]
struct Model(BTreeMap<TupleRef, (Kind, String, Vec<TupleRef>)>);

impl Model {
    fn links(&mut self, node: TupleRef) -> &mut Vec<TupleRef> {
        &mut self.0.get_mut(&node).unwrap().2
    }

    /// Appends a node and what lies below it, in preorder and each once.
    fn reach(&self, node: TupleRef, found: &mut Vec<TupleRef>) {
        if !found.contains(&node) {
            found.push(node);
            self.0[&node].2.iter().for_each(|&child| self.reach(child, found));
        }
    }

    fn tree(&self, node: TupleRef) -> Vec<TupleRef> {
        let mut found = Vec::new();
        self.reach(node, &mut found);
        found
    }

    fn link(&mut self, parent: TupleRef, child: TupleRef) -> bool {
        let fits = match (self.0[&parent].0, self.0[&child].0) {
            (Kind::Product | Kind::Group, Kind::Group | Kind::Part) => true,
            (Kind::Part, Kind::Solid) => self.0[&parent].2.is_empty(),
            _ => false,
        } && !self.tree(child).contains(&parent);
        self.links(parent).extend(fits.then_some(child));
        fits
    }

    fn move_link(&mut self, child: TupleRef, from: TupleRef, to: TupleRef) -> bool {
        let mut moved = self.clone();
        let Some(at) = moved.links(from).iter().position(|&it| it == child) else { return false };
        moved.links(from).remove(at);
        let fits = moved.link(to, child);
        if fits {
            *self = moved;
        }
        fits
    }

    fn delete_node(&mut self, node: TupleRef) {
        self.0.remove(&node);
        self.0.values_mut().for_each(|(.., links)| links.retain(|&link| link != node));
    }

    fn delete_tree(&mut self, root: TupleRef) {
        let (members, mut kept) = (self.tree(root), Vec::new());
        self.delete_node(root);
        self.0.keys().filter(|it| !members.contains(it)).for_each(|&it| self.reach(it, &mut kept));
        self.0.retain(|node, _| kept.contains(node));
    }

    fn all(&self, test: impl Fn(TupleRef) -> bool) -> Vec<TupleRef> {
        self.0.keys().copied().filter(|&node| test(node)).collect()
    }
}

fn listed(nodes: Result<Nodes<'_>>) -> Vec<TupleRef> {
    nodes.unwrap().map(Result::unwrap).collect()
}

fn sorted(nodes: Result<Nodes<'_>>) -> Vec<TupleRef> {
    let mut nodes = listed(nodes);
    nodes.sort();
    nodes
}

#[test]
fn random_operations_agree_with_a_naive_model() {
    for seed in seeds(20) {
        println!("seed {seed}");
        let (db, mut model, mut random) =
            (database(), Model::default(), fastrand::Rng::with_seed(seed));
        let transaction = db.transaction().unwrap();
        let trees = transaction.trees();
        for _ in 0..300 {
            let (nodes, name) = (model.all(|_| true), random.choice(["a", "b"]).unwrap());
            let choice = if nodes.len() < 6 { 0 } else { random.usize(..30) };
            if choice < 4 {
                let kind = random.choice(KINDS).unwrap();
                let node = trees.make_node(kind, params![name = name]).unwrap();
                model.0.insert(node, (kind, name.to_owned(), Vec::new()));
                continue;
            }
            let [one, other] = [(); 2].map(|()| *random.choice(&nodes).unwrap());
            match choice {
                4 => {
                    trees.delete_node(one).unwrap();
                    model.delete_node(one);
                }
                5 => {
                    trees.delete_tree(one).unwrap();
                    model.delete_tree(one);
                }
                6 => {
                    trees.update_node(one, params![name = name]).unwrap();
                    model.0.get_mut(&one).unwrap().1 = name.to_owned();
                }
                7..13 => {
                    let child = random.choice(&model.0[&one].2).copied().unwrap_or(other);
                    let moved = trees.move_link(child, one, other).is_ok();
                    assert_eq!(moved, model.move_link(child, one, other));
                }
                _ => assert_eq!(trees.link_node(one, other).is_ok(), model.link(one, other)),
            }

            let kind = random.choice(KINDS).unwrap();
            let selected = trees.select_nodes(kind, |node| Ok(node.get::<&str>("name")? == name));
            let passes = |node| model.0[&node].0 == kind && model.0[&node].1 == name;
            assert_eq!(listed(selected), model.all(passes));
            let Some((_, name, links)) = model.0.get(&other) else {
                assert_eq!(trees.children(other).unwrap_err().kind(), ErrorKind::NotFound);
                continue;
            };
            assert_eq!(trees.attribute(other, "name").unwrap(), Value::from(name.as_str()));
            let firsts = links.iter().enumerate().filter(|(at, it)| !links[..*at].contains(it));
            assert_eq!(listed(trees.children(other)), Vec::from_iter(firsts.map(|(_, &it)| it)));
            assert_eq!(listed(trees.descendants(other)), model.tree(other)[1..]);
            assert_eq!(
                sorted(trees.parents(other)),
                model.all(|it| model.0[&it].2.contains(&other))
            );
            let is_above = |node| model.tree(node)[1..].contains(&other);
            assert_eq!(sorted(trees.ancestors(other)), model.all(is_above));
        }
        transaction.commit().unwrap();
        run(&db, "check");
    }
}

#[test]
fn an_iterator_is_lazy_and_reads_the_state_in_which_it_began() {
    let db = database();
    let trees = db.trees();
    let parts: Vec<_> = (0..5).map(|_| trees.make_node(Kind::Part, ()).unwrap()).collect();
    let product = trees.make_node(Kind::Product, params![members = parts.clone()]).unwrap();
    let mut tested = 0;
    let first = trees.select_nodes(Kind::Part, |_| {
        tested += 1;
        Ok(true)
    });
    assert_eq!({ first }.unwrap().next().unwrap().unwrap(), parts[0]);
    assert_eq!(tested, 1);

    let below = trees.descendants(product);
    let transaction = db.transaction().unwrap();
    transaction.trees().delete_tree(product).unwrap();
    transaction.rollback();
    assert_eq!(number(&db, "retrieve (n = count(Tree_part))"), 5);
    trees.delete_tree(product).unwrap();
    assert_eq!(number(&db, "retrieve (n = count(Tree_part))"), 0);
    assert_eq!(listed(below), parts);
}

#[test]
fn a_refusal_names_its_cause() {
    let bare = xquel::Database::in_memory().unwrap();
    let error = bare.trees().make_node(Kind::Part, ()).unwrap_err();
    assert_eq!(error.hint(), Some("`define schema products` creates it"));

    let db = database();
    let (trees, cube) = (db.trees(), db.insert("Box", ()).unwrap());
    let [group, solid] = [Kind::Group, Kind::Solid].map(|kind| trees.make_node(kind, ()).unwrap());
    let refusals = [
        (trees.link_node(group, solid), "Tree_group#1 cannot hold Tree_solid#1"),
        (trees.move_link(solid, group, group), "Tree_solid#1 is no child of Tree_group#1"),
        (trees.delete_node(cube).map(drop), "Box#1 is no node of a product tree"),
        (
            trees.update_node(group, params![placement = [[1.0]]]),
            "a placement is three rows of four numbers",
        ),
    ];
    for (result, message) in refusals {
        assert_eq!(result.unwrap_err().message(), message);
    }
    assert_eq!(trees.link_node(group, group).unwrap_err().kind(), ErrorKind::Cycle);
}
