//! Random changes to a database and to a naive model of it, after which every operator must agree.
//!
//! A failure names its seed. `XQUEL_SEEDS=7..8` runs it again, and `XQUEL_SEEDS=0..5000` runs many.

mod graph;
#[path = "../support/mod.rs"]
mod support;

use std::collections::BTreeMap;

use fastrand::Rng;
use graph::{Graph, Node, RELATIONS, Row, Rule, SCHEMA, Set, Way, fields};
use support::{Backend, Fixture, number, rows, run, seeds};
use xquel::{Database, ErrorKind, TupleRef, Value};

const STEPS: usize = 90;

type Edit = fn(&mut Graph, Way, Node, &[usize]);
type Test<'a> = &'a dyn Fn(Node, Node) -> bool;

struct Trial {
    database: Fixture,
    model: Graph,
    /// The model at `begin`, while a transaction is open.
    at_begin: Option<Graph>,
    random: Rng,
}

fn label(node: Node) -> String {
    format!("{}#{}", RELATIONS[node.0], node.1)
}

fn node(tuple: TupleRef) -> Node {
    (tuple.relation().index(), tuple.tid().get())
}

fn nodes(value: &Value) -> Vec<Node> {
    let mut nodes = Vec::new();
    value.view().for_each_reference(&mut |tuple| nodes.push(node(tuple)));
    nodes
}

fn literal(targets: &[Node], is_list: bool) -> String {
    let labels: Vec<_> = targets.iter().copied().map(label).collect();
    if is_list {
        format!("[{}]", labels.join(", "))
    } else {
        labels.first().map_or("null".into(), String::clone)
    }
}

impl Trial {
    fn any_node(&mut self) -> Option<Node> {
        self.random.choice(self.model.rows.keys()).copied()
    }

    /// Mostly tuples that exist.
    fn targets(&mut self, field: graph::Field) -> Vec<Node> {
        let count = match (field.rule, field.is_list) {
            (Rule::Restrict, _) => usize::from(self.random.u8(..8) == 0),
            (Rule::DetachRequired, _) => self.random.usize(1..4),
            (_, true) => self.random.usize(..4),
            (_, false) => self.random.usize(..2),
        };
        let target = |_| {
            if self.random.u8(..60) == 0 {
                Some((self.random.usize(..4), self.random.u64(1..12)))
            } else {
                self.any_node()
            }
        };
        (0..count).filter_map(target).collect()
    }

    /// Makes a random change to `next`, and returns the statement that should do the same.
    fn change(&mut self, next: &mut Graph) -> String {
        let choice = self.random.u8(..if next.rows.len() > 30 { 10 } else { 20 });
        match (choice, self.any_node()) {
            (0, Some(victim)) => {
                next.delete(Set::from([victim]));
                format!("delete {}", label(victim))
            }
            (1, _) => {
                let n = self.random.i64(..12).rem_euclid(12);
                next.delete(
                    next.rows
                        .iter()
                        .filter(|(node, row)| matches!(node.0, 1 | 2) && row.n == n)
                        .map(|(node, _)| *node)
                        .collect(),
                );
                format!("delete A where A.n = {n}")
            }
            (2..=5, Some(root)) => self.edit(next, root),
            (6..=9, Some(node)) if node.0 > 0 => {
                let number = self.random.usize(..fields(node.0).len());
                let (field, n) = (fields(node.0)[number], self.random.i64(0..12));
                let (row, targets) = (next.rows.get_mut(&node).unwrap(), self.targets(field));
                let (name, value) = (RELATIONS[node.0], literal(&targets, field.is_list));
                (row.n, row.targets[number]) = (n, targets);
                format!(
                    "replace {name} (n = {n}, {} = {value}) where {name} = {}",
                    field.name,
                    label(node)
                )
            }
            _ => {
                let (relation, n) = (self.random.usize(..4), self.random.i64(0..12));
                let targets: Vec<_> =
                    fields(relation).into_iter().map(|field| self.targets(field)).collect();
                let values = fields(relation).into_iter().zip(&targets).map(|(field, targets)| {
                    format!(", {} = {}", field.name, literal(targets, field.is_list))
                });
                let statement = format!(
                    "append {} (n = {n}{})",
                    RELATIONS[relation],
                    values.collect::<String>()
                );
                let node = next.allocate(relation);
                next.rows.insert(node, Row { n, targets });
                statement
            }
        }
    }

    fn edit(&mut self, next: &mut Graph, root: Node) -> String {
        let (way, operator) =
            self.random.choice([(Way::Down, "objects"), (Way::Contents, "contents")]).unwrap();
        let (sharing, clause): (&[usize], _) = self
            .random
            .choice([
                (&[][..], ""),
                (&[], ""),
                (&[0], " sharing Leaf"),
                (&[1, 2], " sharing A"),
                (&[0, 3], " sharing C, Leaf"),
            ])
            .unwrap();
        let (verb, edit): (_, Edit) = match self.random.u8(..4) {
            0 if next.rows.len() < 30 => ("copy", Graph::copy),
            1 | 2 if next.rows.len() < 40 => ("split", Graph::split),
            _ => ("delete", Graph::delete_molecule),
        };
        edit(next, way, root, sharing);
        format!("{verb} {operator}({}){clause}", label(root))
    }

    fn step(&mut self) {
        match (self.random.u8(..25), self.at_begin.take()) {
            (0, None) => self.database.reopen(),
            (1, None) => {
                run(&self.database, "begin");
                self.at_begin = Some(self.model.clone());
            }
            (2, None) if self.random.u8(..4) == 0 => run(&self.database, "compact"),
            (0..=2, Some(_)) => run(&self.database, "commit"),
            (3, Some(before)) => {
                run(&self.database, "abort");
                self.model = before;
            }
            (_, at_begin) => {
                self.at_begin = at_begin;
                let mut next = self.model.clone();
                let statement = self.change(&mut next);
                println!("{statement}");
                match self.database.execute(&statement, ()).map_err(|error| error.kind()) {
                    Ok(_) if next.is_valid() => self.model = next,
                    Err(ErrorKind::Dangling | ErrorKind::Cycle | ErrorKind::Constraint)
                        if !next.is_valid() => {}
                    result => panic!("{statement} gives {result:?}"),
                }
            }
        }
        assert_eq!(contents(&self.database), self.model.rows);
    }

    fn compare_operators(&mut self) {
        let (Some(one), Some(other)) = (self.any_node(), self.any_node()) else { return };
        let (model, database, depth) = (&self.model, &*self.database, self.random.usize(..4));
        let (a, b) = (label(one), label(other));
        let set = |call: String| nodes(&rows(database, &format!("retrieve {call}"))[0][0]);
        let once = |nodes: Vec<Node>| {
            (0..nodes.len())
                .filter(|&at| !nodes[..at].contains(&nodes[at]))
                .map(|at| nodes[at])
                .collect::<Vec<_>>()
        };
        for (name, way) in
            [("objects", Way::Down), ("reference", Way::Up), ("contents", Way::Contents)]
        {
            assert_eq!(set(format!("{name}({a})")), model.closure(way, one), "{name}({a})");
            assert_eq!(
                set(format!("{name}({a}, {depth})")),
                model.within(way, one, depth),
                "{name}({a}, {depth})"
            );
        }
        let containers = model
            .rows
            .keys()
            .copied()
            .filter(|&node| model.set(Way::Contents, node).contains(&one));
        assert_eq!(
            Set::from_iter(set(format!("containers({a})"))),
            containers.collect(),
            "containers({a})"
        );
        assert_eq!(set(format!("child({a})")), once(model.next(Way::Down, one)), "child({a})");
        assert_eq!(set(format!("parent({a})")), model.next(Way::Up, one), "parent({a})");
        assert_eq!(
            set(format!("lca({a}, {b})")),
            model.bounds(Way::Up, one, other),
            "lca({a}, {b})"
        );
        assert_eq!(
            set(format!("lcd({a}, {b})")),
            model.bounds(Way::Down, one, other),
            "lcd({a}, {b})"
        );
        assert_eq!(
            number(database, &format!("retrieve (n = paths({a}, {b}))")),
            model.paths(one, other)
        );
        assert_eq!(
            rows(database, &format!("retrieve (x = pure({a}))")),
            [[model.next(Way::Up, one).is_empty().into()]]
        );

        let tuple = database.schema().unwrap().tuple(RELATIONS[one.0], one.1).unwrap();
        assert_eq!(
            database.molecule(tuple).unwrap().ids().map(node).collect::<Vec<_>>(),
            model.closure(Way::Down, one)
        );
        for row in rows(database, "range of a is A retrieve (a, a_needs)") {
            let holder = model
                .closure(Way::Down, nodes(&row[0])[0])
                .into_iter()
                .find(|member| member.0 == 3);
            assert_eq!(
                nodes(&row[1]),
                holder.map_or(Vec::new(), |holder| model.rows[&holder].targets[0].clone())
            );
        }
    }

    /// Each comparison both as the planner's walk and as a test of every pair.
    fn compare_joins(&self) {
        let sets = |way| {
            self.model
                .rows
                .keys()
                .map(|&node| (node, self.model.set(way, node)))
                .collect::<BTreeMap<_, _>>()
        };
        let (below, above, inside) = (sets(Way::Down), sets(Way::Up), sets(Way::Contents));
        let first = |node: Node| self.model.rows[&node].targets[0].first().copied();
        let tests: [(&str, Test<'_>); 11] = [
            ("a < c", &|a, c| below[&a].is_subset(&below[&c]) && below[&a] != below[&c]),
            ("c <= a", &|a, c| below[&c].is_subset(&below[&a])),
            ("a.p >= c", &|a, c| first(a).is_some_and(|p| below[&c].is_subset(&below[&p]))),
            ("a & c", &|a, c| !below[&a].is_disjoint(&below[&c])),
            ("a ! c", &|a, c| !above[&a].is_disjoint(&above[&c])),
            ("a.p & c.needs[1]", &|a, c| {
                first(a).zip(first(c)).is_some_and(|(p, q)| !below[&p].is_disjoint(&below[&q]))
            }),
            ("a.p = c", &|a, c| first(a) == Some(c)),
            ("a.p_id = c.Tid and a.p_rel = 'C'", &|a, c| first(a) == Some(c)),
            ("a in c.needs and c.n > 5", &|a, c| {
                self.model.rows[&c].targets[0].contains(&a) && self.model.rows[&c].n > 5
            }),
            ("c in contents(a)", &|a, c| inside[&a].contains(&c)),
            ("a in child(c) and a.n = 3", &|a, c| {
                self.model.next(Way::Down, c).contains(&a) && self.model.rows[&a].n == 3
            }),
        ];
        let of = |relations: &'static [usize]| {
            self.model.rows.keys().copied().filter(move |node| relations.contains(&node.0))
        };
        for (test, holds) in tests {
            let pairs = of(&[1, 2]).flat_map(|a| of(&[3]).map(move |c| (a, c)));
            let expected: Vec<_> = pairs.filter(|&(a, c)| holds(a, c)).collect();
            for condition in [test.to_owned(), format!("not not ({test})")] {
                let query = format!(
                    "range of a is A range of c is C retrieve (a, c) where {condition} order by a, c"
                );
                let found: Vec<_> = rows(&self.database, &query)
                    .iter()
                    .map(|row| (nodes(&row[0])[0], nodes(&row[1])[0]))
                    .collect();
                assert_eq!(found, expected, "{condition}");
            }
        }
    }
}

fn contents(database: &Database) -> BTreeMap<Node, Row> {
    let mut contents = BTreeMap::new();
    for (relation, name) in RELATIONS.iter().enumerate() {
        let columns: String =
            fields(relation).iter().map(|field| format!(", t.{}", field.name)).collect();
        for row in rows(database, &format!("range of t is only {name} retrieve (t, t.n{columns})"))
        {
            contents.insert(
                nodes(&row[0])[0],
                Row {
                    n: row[1].view().as_int().unwrap(),
                    targets: row[2..].iter().map(nodes).collect(),
                },
            );
        }
    }
    contents
}

fn agree(backend: Backend, offset: u64, trials: u64) {
    for seed in seeds(trials) {
        println!("seed {seed}");
        let mut trial = Trial {
            database: Fixture::new(backend),
            model: Graph::default(),
            at_begin: None,
            random: Rng::with_seed(seed * 3 + offset),
        };
        run(&trial.database, SCHEMA);
        for step in 1..=STEPS {
            trial.step();
            if step % 3 == 0 {
                trial.compare_operators();
            }
            if step % 15 == 0 {
                trial.compare_joins();
                run(&trial.database, "check");
            }
        }
        assert_eq!(contents(&support::reload(&trial.database)), trial.model.rows);
    }
}

#[test]
fn in_memory() {
    agree(Backend::Memory, 0, 30);
}

#[test]
fn on_disk() {
    agree(Backend::Disk, 1, 8);
}

#[test]
fn folding_every_change() {
    agree(Backend::Folding, 2, 8);
}
