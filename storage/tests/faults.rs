//! The commit protocol over a store that fails, and that forgets what was not made durable.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;
use xquel_storage::{
    Attribute, Engine, Error, IndexDefinition, Interrupt, PageId, Reader, RelationDefinition,
    Result, Settings, Store, Transaction, Type, Value, check,
};

#[derive(Clone, Default)]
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

const STEPS: i64 = 9;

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
    let first = transaction.next_tuple(relation)?;
    transaction.insert(first, vec![number.into()])?;
    let row = || vec![Value::Int(number), first.into()];
    match number {
        4 => {
            let mut loader = transaction.loader()?;
            for _ in 0..1500 {
                let tuple = loader.next_tuple(relation)?;
                loader.push(tuple, &mut row())?;
            }
            loader.finish()?;
        }
        6 => (0..200)
            .try_for_each(|_| transaction.insert(transaction.next_tuple(relation)?, row()))?,
        8 => return transaction.compact(),
        _ => {}
    }
    transaction.commit()
}

/// How many tuples each step has left, after checking the database.
fn tuples_by_step(engine: &Engine) -> BTreeMap<i64, usize> {
    let mut reader = Reader::new(engine.snapshot(), Interrupt::default());
    assert_eq!(check(engine, &mut reader).unwrap().len(), 0);
    let mut counts = BTreeMap::new();
    if let Some(relation) = engine.snapshot().catalog().find("T") {
        let count = |reader: &mut Reader, tuple| {
            *counts
                .entry(reader.get(tuple)?.get(relation.fields()[0].slot)?.as_int().unwrap())
                .or_default() += 1;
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
    let whole = tuples_by_step(&open(&healthy).unwrap());
    for fault in (1..=calls).flat_map(|call| [(call, false), (call, true)]) {
        let store =
            Arc::new(FailingStore(Mutex::new(State { fault: Some(fault), ..State::default() })));
        let acknowledged = run(&store);
        let State { live, durable, .. } = std::mem::take(&mut *store.0.lock());
        // A kill leaves all that was written, and a power cut only what was synced.
        for contents in [live, durable] {
            let found = tuples_by_step(&open(&FailingStore::holding(contents)).unwrap());
            assert!((acknowledged..=acknowledged + 1).contains(&(found.len() as i64)), "{fault:?}");
            assert!(found.iter().eq(whole.iter().take(found.len())), "{fault:?}");
        }
    }
}

#[test]
fn every_page_is_needed_and_damage_to_any_is_found() {
    let store = Arc::new(FailingStore::default());
    assert_eq!(run(&store), STEPS);
    let contents = store.0.lock().live.clone();
    for page in contents.pages.keys() {
        let mut damaged = contents.clone();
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
