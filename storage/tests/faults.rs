//! The commit protocol over a store that fails, and that forgets what was not made durable.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;
use xquel_storage::{
    Attribute, Engine, Error, IndexDefinition, Interrupt, PageId, Reader, RelationDefinition,
    Result, Settings, Store, Transaction, Type, Value, check,
};

#[derive(Clone, Default, PartialEq)]
struct Contents {
    root: Option<Vec<u8>>,
    pages: BTreeMap<PageId, Vec<u8>>,
}

#[derive(Default)]
struct State {
    live: Contents,
    /// As of the last root swap.
    durable: Contents,
    calls: usize,
    /// The number of the call that fails, and whether it has its effect all the same.
    fault: Option<(usize, bool)>,
}

#[derive(Default)]
struct FailingStore(Mutex<State>);

impl FailingStore {
    fn holding(contents: Contents) -> Arc<Self> {
        Arc::new(Self(Mutex::new(State {
            durable: contents.clone(),
            live: contents,
            ..State::default()
        })))
    }

    fn call<T>(&self, operation: impl FnOnce(&mut State) -> T) -> Result<T> {
        let mut state = self.0.lock();
        state.calls += 1;
        let Some((_, has_effect)) = state.fault.filter(|&(call, _)| call == state.calls) else {
            return Ok(operation(&mut state));
        };
        if has_effect {
            operation(&mut state);
        }
        Err(Error::Io("the disk failed".into()))
    }
}

impl Store for FailingStore {
    fn root(&self) -> Result<Option<Vec<u8>>> {
        self.call(|state| state.live.root.clone())
    }

    fn swap_root(&self, expected: Option<&[u8]>, root: &[u8]) -> Result<bool> {
        self.call(|state| {
            assert_eq!(state.live.root.as_deref(), expected);
            state.live.root = Some(root.to_vec());
            state.durable = state.live.clone();
            true
        })
    }

    fn read(&self, page: PageId) -> Result<Option<Vec<u8>>> {
        self.call(|state| state.live.pages.get(&page).cloned())
    }

    fn write(&self, page: PageId, bytes: &[u8]) -> Result<()> {
        self.call(|state| {
            assert!(
                state.live.pages.insert(page, bytes.to_vec()).is_none(),
                "{page:?} is written twice"
            )
        })
    }

    fn remove(&self, page: PageId) -> Result<()> {
        self.call(|state| drop(state.live.pages.remove(&page)))
    }

    fn pages(&self) -> Result<Vec<PageId>> {
        self.call(|state| state.live.pages.keys().copied().collect())
    }
}

const STEPS: i64 = 13;

fn open(store: &Arc<FailingStore>) -> Result<Arc<Engine>> {
    Engine::open(
        store.clone(),
        Settings { cache_bytes: 0, fold_records: 2, spill_bytes: 20_000, ..Settings::default() },
    )
}

/// One transaction of each kind. Every tuple that it makes has the number of its step.
fn step(mut transaction: Transaction, number: i64) -> Result<()> {
    if number == 1 {
        transaction.alter(|schema| {
            let mut definition = RelationDefinition::new("T");
            definition.attributes = vec![
                Attribute::new("step", Type::Int(8)).into(),
                Attribute::new("p", Type::Ref).into(),
            ];
            let relation = schema.add_relation(definition)?;
            schema.add_index(IndexDefinition {
                name: "i".into(),
                relation,
                attributes: vec!["step".into()],
                unique: false,
            });
            Ok::<_, Error>(())
        })?;
    }
    let relation = transaction.catalog().find("T").unwrap().id();
    if number == 10 {
        transaction.enter("w")?;
    }
    let first = transaction.next_tuple(relation)?;
    transaction.insert(first, vec![number.into()])?;
    let row = || vec![Value::Int(number), first.into()];
    match number {
        4 => {
            let mut loader = transaction.loader()?;
            for _ in 0..1100 {
                let tuple = loader.next_tuple(relation)?;
                loader.push(tuple, &mut row())?;
            }
            loader.finish()?;
        }
        6 => (0..150)
            .try_for_each(|_| transaction.insert(transaction.next_tuple(relation)?, row()))?,
        7 | 13 => return transaction.compact(),
        8 => transaction.save_version("v", None)?,
        9 => transaction.create_workspace("w")?,
        11 => transaction.reset_workspace("w")?,
        12 => transaction.destroy_branch("v")?,
        _ => {}
    }
    transaction.commit()
}

/// How many tuples each step has left in each branch, after checking them all.
fn contents(engine: &Engine) -> BTreeMap<(&'static str, i64), usize> {
    let (state, mut counts) = (engine.state(), BTreeMap::new());
    for branch in ["main", "v", "w"] {
        let Some(snapshot) = engine.find(&state, branch).unwrap() else { continue };
        let mut reader = Reader::new(snapshot.clone(), Interrupt::default());
        assert_eq!(check(engine, &mut reader).unwrap().len(), 0);
        let Some(relation) = snapshot.catalog().find("T") else { continue };
        let count = |reader: &mut Reader, tuple| {
            let step = reader.get(tuple)?.get(relation.fields()[0].slot)?.as_int().unwrap();
            *counts.entry((branch, step)).or_default() += 1;
            Ok::<_, Error>(())
        };
        reader.for_each_tuple(relation.id(), count).unwrap();
    }
    counts
}

/// Runs the steps until one fails, and returns how many were acknowledged.
fn run(store: &Arc<FailingStore>) -> i64 {
    let Ok(engine) = open(store) else { return 0 };
    let succeeds = |&number: &i64| {
        engine.begin(Interrupt::default()).and_then(|transaction| step(transaction, number)).is_ok()
    };
    (1..=STEPS).take_while(succeeds).count() as i64
}

#[test]
fn whichever_call_fails_no_commit_is_lost_and_none_is_half_there() {
    let healthy = Arc::new(FailingStore::default());
    assert_eq!(run(&healthy), STEPS);
    let calls = healthy.0.lock().calls;
    let engine = open(&Arc::default()).unwrap();
    let mut expected = vec![contents(&engine)];
    for number in 1..=STEPS {
        step(engine.begin(Interrupt::default()).unwrap(), number).unwrap();
        expected.push(contents(&engine));
    }
    for fault in (1..=calls).flat_map(|call| [(call, false), (call, true)]) {
        let store =
            Arc::new(FailingStore(Mutex::new(State { fault: Some(fault), ..State::default() })));
        let acknowledged = run(&store);
        let State { live, durable, .. } = std::mem::take(&mut *store.0.lock());
        // A kill leaves all that was written, and a power cut only what was synced.
        let survivors = if live == durable { vec![live] } else { vec![live, durable] };
        for survivor in survivors {
            let found = contents(&open(&FailingStore::holding(survivor)).unwrap());
            assert!(
                expected.iter().skip(acknowledged as usize).take(2).any(|it| *it == found),
                "{fault:?}"
            );
        }
    }
}

#[test]
fn every_page_is_needed_and_damage_to_any_is_found() {
    let store = Arc::new(FailingStore::default());
    assert_eq!(run(&store), STEPS);
    let whole = store.0.lock().live.clone();
    for page in whole.pages.keys() {
        let mut damaged = whole.clone();
        *damaged.pages.get_mut(page).unwrap().last_mut().unwrap() ^= 1;
        match open(&FailingStore::holding(damaged)) {
            Ok(engine) => {
                let problems =
                    check(&engine, &mut Reader::new(engine.snapshot(), Interrupt::default()))
                        .unwrap();
                assert!(
                    matches!(&problems[..], [problem] if problem.description.contains("checksum")),
                    "{page:?}: {problems:?}"
                );
            }
            Err(error) => assert!(matches!(error, Error::Damaged(_)), "{error}"),
        }
    }
}

#[test]
fn a_newer_format_is_refused_by_its_number() {
    let store = Arc::new(FailingStore::default());
    run(&store);
    store.0.lock().live.root.as_mut().unwrap()[8] = 9;
    assert!(matches!(open(&store), Err(Error::NewerFormat { found: 9, supported: 1 })));
}

#[test]
fn destroying_the_last_branch_that_holds_a_page_removes_it() {
    let pages =
        |store: &FailingStore| store.0.lock().live.pages.values().map(Vec::len).sum::<usize>();
    let store = Arc::new(FailingStore::default());
    run(&store);
    let change = |edit: &dyn Fn(&mut Transaction) -> Result<()>| {
        let mut transaction = open(&store).unwrap().begin(Interrupt::default()).unwrap();
        edit(&mut transaction).and_then(|()| transaction.commit()).unwrap();
        pages(&store)
    };
    let full = change(&|it| it.save_version("v", None));
    let relation = open(&store).unwrap().snapshot().catalog().find("T").unwrap().id();
    let remove = |schema: &mut xquel_storage::Schema| {
        schema.remove_relation(relation);
        Ok(())
    };
    change(&|it| it.alter(remove));
    assert!(change(&|it| it.destroy_branch("w")) > full / 2);
    assert!(change(&|it| it.destroy_branch("v")) < 200);
}
