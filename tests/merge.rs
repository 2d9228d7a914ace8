//! Random changes in `main` and two workspaces, with merges, versions and reopenings, against a naive model.
//!
//! The model holds each branch as a whole map, and merges by looking at every tuple of all three sides.

mod support;

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use support::{Backend, Fixture, run, seeds};
use xquel::{Change, Database, ErrorKind, Keeping};

const WORKSPACES: [&str; 2] = ["a", "b"];

#[derive(Clone, Debug, PartialEq)]
struct Row {
    n: i64,
    p: Option<u64>,
    /// Compared as a set: which of two new elements comes first is the merge's choice.
    parts: BTreeSet<u64>,
}

type Branch = BTreeMap<u64, Row>;

impl Row {
    fn targets(&self) -> impl Iterator<Item = u64> {
        self.p.into_iter().chain(self.parts.iter().copied())
    }
}

fn read(db: &Database, branch: &str) -> Branch {
    let query = format!("range of x is T at {branch} retrieve (x.Tid, x.n, x.p_id, x.parts)");
    let row = |row: xquel::Result<xquel::Row>| {
        let (tid, n, p, parts): (u64, i64, Option<u64>, Vec<xquel::TupleRef>) =
            row.unwrap().deserialize().unwrap();
        let set = BTreeSet::from_iter(parts.iter().map(|part| part.tid().get()));
        assert_eq!(set.len(), parts.len());
        (tid, Row { n, p, parts: set })
    };
    db.query(&query, ()).unwrap().map(row).collect()
}

fn dangles(branch: &Branch) -> bool {
    branch.values().flat_map(Row::targets).any(|target| !branch.contains_key(&target))
}

fn has_cycle(branch: &Branch) -> bool {
    let mut rest = branch.clone();
    while let Some(&leaf) =
        rest.iter().find(|(_, row)| row.targets().all(|it| !rest.contains_key(&it))).map(|it| it.0)
    {
        rest.remove(&leaf);
    }
    !rest.is_empty()
}

fn three_way<T: PartialEq + Clone>(
    [base, mine, theirs]: [&T; 3],
    keeping: Keeping,
) -> Result<T, ErrorKind> {
    match keeping {
        _ if mine == base => Ok(theirs.clone()),
        _ if theirs == base || theirs == mine => Ok(mine.clone()),
        Keeping::Mine => Ok(mine.clone()),
        Keeping::Theirs => Ok(theirs.clone()),
        _ => Err(ErrorKind::Conflict),
    }
}

fn merge(sides: [&Branch; 3], keeping: Keeping) -> Result<Branch, ErrorKind> {
    let mut merged = Branch::new();
    for tid in BTreeSet::from_iter(sides.iter().flat_map(|side| side.keys())) {
        let row = match sides.map(|side| side.get(tid)) {
            [Some(base), Some(mine), Some(theirs)] => Some(Row {
                n: three_way([&base.n, &mine.n, &theirs.n], keeping)?,
                p: three_way([&base.p, &mine.p, &theirs.p], keeping)?,
                parts: &(&(&mine.parts | &theirs.parts) - &base.parts)
                    | &(&mine.parts & &theirs.parts),
            }),
            rows => three_way(rows.each_ref(), keeping)?.cloned(),
        };
        merged.extend(row.map(|row| (*tid, row)));
    }
    Ok(merged)
}

#[derive(Default)]
struct Model {
    branches: BTreeMap<String, Branch>,
    bases: BTreeMap<String, Branch>,
    versions: Vec<String>,
    last_tid: u64,
}

impl Model {
    /// Makes a random change to a branch, on both sides.
    fn edit(&mut self, db: &Database, name: &str, random: &mut Rng) {
        let mut next = self.branches[name].clone();
        let tids: Vec<_> = next.keys().copied().collect();
        let any = |random: &mut Rng| random.choice(&tids).copied().filter(|_| random.u8(..12) > 0);
        let (tid, target, n) =
            (any(random), any(random).unwrap_or(self.last_tid + 2), random.i64(0..3));
        let statement = match (tid, random.u8(..6)) {
            (None, _) | (_, 0) => {
                next.insert(self.last_tid + 1, Row { n, p: None, parts: BTreeSet::new() });
                format!("append T (n = {n}, parts = [])")
            }
            (Some(tid), 1)
                if name != "main" || next.values().flat_map(Row::targets).all(|it| it != tid) =>
            {
                next.remove(&tid);
                format!("delete T#{tid}")
            }
            (Some(tid), kind) => {
                let row = next.get_mut(&tid).unwrap();
                match kind {
                    2 => row.p = Some(target).filter(|_| n != 0),
                    3 => _ = row.parts.insert(target),
                    4 => _ = row.parts.pop_first(),
                    _ => row.n = n,
                }
                // The elements keep the order that they have, so that no side moves any.
                let query = format!("retrieve (T#{tid}.parts)");
                let stored: Vec<xquel::TupleRef> =
                    db.query_row(&query, ()).unwrap().get(0).unwrap();
                let mut parts: Vec<_> = stored
                    .iter()
                    .map(|part| part.tid().get())
                    .filter(|it| row.parts.contains(it))
                    .collect();
                parts.extend(
                    row.parts
                        .difference(&parts.iter().copied().collect())
                        .copied()
                        .collect::<Vec<_>>(),
                );
                let parts: Vec<_> = parts.iter().map(|part| format!("T#{part}")).collect();
                let p = row.p.map_or("null".into(), |p| format!("T#{p}"));
                format!(
                    "replace T (n = {}, p = {p}, parts = [{}]) where T.Tid = {tid}",
                    row.n,
                    parts.join(", ")
                )
            }
        };
        let is_valid = !(has_cycle(&next) || name == "main" && dangles(&next));
        assert_eq!(db.execute(&statement, ()).is_ok(), is_valid, "{statement}");
        if is_valid {
            self.last_tid += u64::from(statement.starts_with("append"));
            self.branches.insert(name.into(), next);
        }
    }

    /// Checks a workspace in or refreshes it, and gives the error's kind if it must fail.
    fn merge(&mut self, db: &Database, name: &str, random: &mut Rng) -> Option<ErrorKind> {
        let (keeping, is_checkin) =
            ([Keeping::Neither, Keeping::Mine, Keeping::Theirs][random.usize(..3)], random.bool());
        let sides = [&self.bases[name], &self.branches[name], &self.branches["main"]];
        let expected = merge(sides, keeping).and_then(|merged| match () {
            () if is_checkin && dangles(&merged) => Err(ErrorKind::Dangling),
            () if has_cycle(&merged) => Err(ErrorKind::Cycle),
            () => Ok(merged),
        });
        let result = if is_checkin { db.checkin(keeping) } else { db.refresh(keeping) };
        let refusal = result.as_ref().err().map(xquel::Error::kind);
        assert_eq!(refusal, expected.as_ref().err().copied(), "{result:?}");
        if let Ok(merged) = expected {
            if is_checkin {
                self.branches.insert("main".into(), merged.clone());
            }
            self.bases.insert(name.into(), self.branches["main"].clone());
            self.branches.insert(name.into(), merged);
        }
        refusal
    }

    fn compare(&self, db: &Database, old: &str, new: &str) {
        let (one, other) = (&self.branches[old], &self.branches[new]);
        assert_eq!(&read(db, new), other, "{new}");
        let mut expected = Vec::new();
        for tid in BTreeSet::from_iter(one.keys().chain(other.keys())) {
            match (one.get(tid), other.get(tid)) {
                (Some(one), Some(other)) => {
                    let changed = [("n", one.n != other.n), ("p", one.p != other.p)]
                        .into_iter()
                        .filter(|it| it.1);
                    expected.extend(
                        changed.map(|(name, _)| (*tid, Change::Changed, Some(name.to_owned()))),
                    );
                }
                (one, _) => expected.push((
                    *tid,
                    if one.is_some() { Change::Removed } else { Change::Added },
                    None,
                )),
            }
        }
        let found = db
            .diff(old, new)
            .unwrap()
            .map(Result::unwrap)
            .map(|it| (it.tuple.tid().get(), it.change, it.attribute));
        assert_eq!(
            Vec::from_iter(found.filter(|it| it.2.as_deref() != Some("parts"))),
            expected,
            "{old} {new}"
        );
    }
}

fn play(seed: u64, outcomes: &mut Vec<Option<ErrorKind>>) {
    let (mut random, mut model) = (Rng::with_seed(seed), Model::default());
    let mut db = Fixture::new(
        [Backend::Memory, Backend::Memory, Backend::Disk, Backend::Folding][seed as usize % 4],
    );
    run(
        &db,
        "create T (n = i8, p = ref, parts = list of ref) index on T is by_n (n) create workspace a create workspace b",
    );
    model.bases = WORKSPACES.map(|name| (name.to_owned(), Branch::new())).into();
    model.branches =
        model.bases.clone().into_iter().chain([("main".into(), Branch::new())]).collect();
    for step in 0..250 {
        let name = ["main", "a", "b"][random.usize(..3)];
        db.use_branch(name).unwrap();
        match random.u8(..40) {
            0 => db.reopen(),
            1 if name == "main" => {
                model.versions.push(format!("v{step}"));
                db.save_version(&format!("v{step}"), None).unwrap();
                model.branches.insert(format!("v{step}"), model.branches[name].clone());
            }
            2 if !model.versions.is_empty() => {
                let version = model.versions.swap_remove(random.usize(..model.versions.len()));
                let state = model.branches.remove(&version).unwrap();
                if random.bool() {
                    db.restore(&version).unwrap();
                    model.branches.insert("main".into(), state);
                }
                db.destroy_version(&version).unwrap();
            }
            3 if step % 4 == 0 => run(&db, "compact"),
            4..12 if name != "main" => outcomes.push(model.merge(&db, name, &mut random)),
            _ => model.edit(&db, name, &mut random),
        }
        let [old, new] = [(); 2].map(|()| random.choice(model.branches.keys()).unwrap());
        model.compare(&db, old, new);
    }
    for (name, branch) in &model.branches {
        db.use_branch(name).unwrap();
        let refusal = db.execute("check", ()).err().map(|error| error.kind());
        assert_eq!(refusal, dangles(branch).then_some(ErrorKind::Dangling), "{name}");
    }
}

#[test]
fn merges_agree_with_a_naive_model() {
    let mut outcomes = Vec::new();
    for seed in seeds(16) {
        println!("seed {seed}");
        play(seed, &mut outcomes);
    }
    for outcome in [None, Some(ErrorKind::Conflict), Some(ErrorKind::Dangling)] {
        assert!(outcomes.contains(&outcome), "no merge ended in {outcome:?}");
    }
}
