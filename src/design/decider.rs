//! Deciding values in one snapshot. It writes nothing: its decisions can be stored afterwards.
//!
//! A procedure that reads an undecided value decides that by recursion, while the stack has room.
//! Then all are interrupted, and taken up again from the deepest. So a chain may be of any length.

use std::sync::Arc;

use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};
use xquel_storage::{Fact, Reader, Trace};

use super::key::Key;
use super::records::{Decision, Records};
use super::{parameters, procedure};
use crate::error::error;
use crate::literal::Literal;
use crate::params::check_foreign;
use crate::query::bind::SUBJECT;
use crate::query::run::Run;
use crate::query::{Deriver, Functions, Program};
use crate::{Error, Params, RelationId, Result, TupleRef, Value};

/// How much of the stack the recursion may take.
const STACK_BYTES: usize = 64 << 10;
/// How many values of a circle its error names.
const NAMED_VALUES: usize = 12;

#[derive(Clone)]
pub(crate) struct Decider(Arc<Shared>);

struct Shared {
    functions: Functions,
    /// Whether a write is ending, when a generated relation without a record is out of date.
    is_settling: bool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Each comes after its inputs.
    decisions: Vec<Decision>,
    decided: FxHashMap<Key, usize>,
    /// The values being decided, each for the one before.
    path: Vec<Key>,
    on_path: FxHashSet<Key>,
    stop: Option<Stop>,
    /// The procedures of attributes, by relation and name.
    programs: FxHashMap<(RelationId, String), Option<Arc<Program>>>,
    /// The tuples that the last procedure of a relation has made, each after those that it references.
    made: Vec<(TupleRef, Vec<Value>)>,
}

/// Why an error is on its way up.
#[derive(Clone, Copy, PartialEq)]
enum Stop {
    TooDeep,
    /// The last of the path is a relation that must be generated first.
    OutOfDate,
    /// It is a real one, which has been given the name of its value.
    Failed,
}

/// What a generated relation's procedure came to.
pub(super) enum Generation {
    /// Its tuples and their parts, under provisional Tids.
    Tuples(Vec<(TupleRef, Vec<Value>)>),
    /// It needs another that is out of date, by way of these values.
    Needs(RelationId, Vec<Key>),
}

/// One procedure's way to the values that it reads.
struct Frame {
    decider: Decider,
    /// Where the stack was when the recursion began.
    base: usize,
    inputs: Mutex<Vec<Key>>,
}

/// A deriver whose decisions are not kept.
pub(crate) fn start(functions: &Functions) -> Arc<dyn Deriver> {
    Arc::new(Decider::new(functions))
}

impl Deriver for Decider {
    fn value(&self, reader: &mut Reader, tuple: Option<TupleRef>, name: &str) -> Result<Value> {
        self.decide(reader, &Key::of(tuple, name))
    }
}

impl Deriver for Frame {
    fn value(&self, reader: &mut Reader, tuple: Option<TupleRef>, name: &str) -> Result<Value> {
        let (key, decider) = (Key::of(tuple, name), &self.decider);
        self.inputs.lock().push(key.clone());
        reader.untraced(|reader| {
            if let Some(value) = decider.known(reader, &key)? {
                return Ok(value);
            }
            decider.enter(reader, &key)?;
            if stack_place().abs_diff(self.base) > STACK_BYTES {
                return Err(decider.stop(Stop::TooDeep));
            }
            decider.evaluate(reader, key, self.base)
        })
    }
}

impl Decider {
    pub fn new(functions: &Functions) -> Self {
        Self(Arc::new(Shared {
            functions: functions.clone(),
            is_settling: false,
            state: Mutex::default(),
        }))
    }

    pub(super) fn settling(functions: &Functions) -> Self {
        Self(Arc::new(Shared {
            functions: functions.clone(),
            is_settling: true,
            state: Mutex::default(),
        }))
    }

    pub fn decide(&self, reader: &mut Reader, key: &Key) -> Result<Value> {
        if let Some(value) = self.known(reader, key)? {
            return Ok(value);
        }
        let mut state = self.0.state.lock();
        (state.path, state.on_path) = Default::default();
        drop(state);
        self.enter(reader, key)?;
        let mut value = Value::Null;
        loop {
            let mut state = self.0.state.lock();
            state.stop = None;
            let Some(deepest) = state.path.last().cloned() else { return Ok(value) };
            drop(state);
            match self.evaluate(reader, deepest, stack_place()) {
                Ok(decided) => value = decided,
                Err(_) if self.0.state.lock().stop == Some(Stop::TooDeep) => {}
                // Its place is in the text of some procedure.
                Err(error) => return Err(error.unplaced()),
            }
        }
    }

    /// Runs the procedure of a generated relation that has no record.
    pub(super) fn generate(&self, reader: &mut Reader, relation: RelationId) -> Result<Generation> {
        let result = self.decide(reader, &Key::Instances(relation));
        let mut state = self.0.state.lock();
        match (state.stop, state.path.pop()) {
            (Some(Stop::OutOfDate), Some(Key::Instances(needed))) => {
                Ok(Generation::Needs(needed, std::mem::take(&mut state.path)))
            }
            _ => result.map(|_| Generation::Tuples(std::mem::take(&mut state.made))),
        }
    }

    /// The decisions that it has made, in the order to store them in.
    pub fn decisions(&self) -> Vec<Decision> {
        self.0.state.lock().decisions.clone()
    }

    /// How a value was decided, by this decider or earlier.
    pub(super) fn decision(&self, reader: &mut Reader, key: &Key) -> Result<Option<Decision>> {
        let state = self.0.state.lock();
        match (state.decided.get(key), Records::of(reader.catalog())) {
            (Some(&place), _) => Ok(Some(state.decisions[place].clone())),
            (None, Some(records)) => records.decision(reader, key),
            (None, None) => Ok(None),
        }
    }

    fn known(&self, reader: &mut Reader, key: &Key) -> Result<Option<Value>> {
        let state = self.0.state.lock();
        match state.decided.get(key) {
            Some(&place) => Ok(Some(state.decisions[place].value.clone())),
            None => Records::of(reader.catalog()).map_or(Ok(None), |it| it.value(reader, key)),
        }
    }

    /// Puts a value on the path, unless it is there already.
    fn enter(&self, reader: &Reader, key: &Key) -> Result<()> {
        let mut state = self.0.state.lock();
        if !state.on_path.insert(key.clone()) {
            state.stop = Some(Stop::Failed);
            return Err(circle(reader, &state.path, key));
        }
        state.path.push(key.clone());
        Ok(())
    }

    fn stop(&self, stop: Stop) -> Error {
        self.0.state.lock().stop = Some(stop);
        error!(Limit, "a procedure is interrupted")
    }

    /// Decides the last value of the path, and takes it off.
    fn evaluate(&self, reader: &mut Reader, key: Key, base: usize) -> Result<Value> {
        reader.interrupt().check()?;
        let trace = Arc::new(Trace::default());
        let frame = Arc::new(Frame { decider: self.clone(), base, inputs: Mutex::default() });
        let result = self.run(reader, &key, &frame, &trace);
        if self.0.state.lock().stop.is_some() && result.is_err() {
            return result;
        }
        let (mut inputs, facts) = (std::mem::take(&mut *frame.inputs.lock()), trace.finish());
        // A failure may come of reading what is out of date, so this goes first.
        self.add_generated(reader, &facts, &mut inputs)?;
        let value =
            result.and_then(|value| check_foreign(&value).map(|()| value)).map_err(|error| {
                let mut state = self.0.state.lock();
                state.stop = Some(Stop::Failed);
                match &key {
                    // The value to name is the one that reads it.
                    Key::Parameter(name)
                        if parameters::find(reader, name).is_ok_and(|it| it.is_none()) =>
                    {
                        match state.path.iter().rev().nth(1) {
                            Some(asker) => blame(error, reader, asker),
                            None => error,
                        }
                    }
                    _ => blame(error, reader, &key),
                }
            })?;
        let mut seen = FxHashSet::default();
        inputs.retain(|input| seen.insert(input.clone()));
        let mut state = self.0.state.lock();
        let place = state.decisions.len();
        state.path.pop();
        state.on_path.remove(&key);
        state.decided.insert(key.clone(), place);
        state.decisions.push(Decision { key, value: value.clone(), inputs, facts });
        Ok(value)
    }

    /// Adds to a value's inputs the generated relations that it has read.
    fn add_generated(
        &self,
        reader: &mut Reader,
        facts: &[Fact],
        inputs: &mut Vec<Key>,
    ) -> Result<()> {
        let catalog = Arc::clone(reader.catalog());
        for (relation, _) in procedure::generators(&catalog) {
            let key = Key::Instances(relation);
            if !facts.iter().any(|fact| fact.source() == Some(relation)) {
                continue;
            }
            if self.known(reader, &key)?.is_some() {
                inputs.push(key);
            } else if self.0.is_settling {
                self.enter(reader, &key)?;
                return Err(self.stop(Stop::OutOfDate));
            }
        }
        Ok(())
    }

    fn run(
        &self,
        reader: &mut Reader,
        key: &Key,
        frame: &Arc<Frame>,
        trace: &Arc<Trace>,
    ) -> Result<Value> {
        let (catalog, mut params) = (Arc::clone(reader.catalog()), Params::new());
        let program = match key {
            Key::Parameter(name) => {
                let parameter = parameters::require(reader, name)?;
                if let Some(setting) = parameter.setting {
                    return Ok(setting);
                }
                Some(procedure::compile(reader, &self.0.functions, &parameter.definition)?)
            }
            Key::Attribute(tuple, name) => {
                trace.note(Fact::Exists(*tuple));
                params = params.set(SUBJECT, *tuple);
                self.attribute_program(reader, tuple.relation(), name)?
            }
            Key::Instances(relation) => {
                let definition = procedure::generator(&catalog, *relation);
                definition
                    .map(|it| procedure::compile(reader, &self.0.functions, &it.text))
                    .transpose()?
            }
        };
        let Some(program) = program else { return Ok(Value::Null) };
        let run = Run::new(program, reader.tracing(Some(Arc::clone(trace))), &params)?;
        let (mut run, mut row) = (Box::new(run.deriving(Arc::clone(frame) as _)), Vec::new());
        if matches!(key, Key::Instances(_)) {
            let mut count = 0;
            while run.next(&mut row)? {
                count += 1;
            }
            self.0.state.lock().made = run.take_created().collect();
            return Ok(Value::Int(count));
        }
        let value = if run.next(&mut row)? { row.swap_remove(0) } else { return Ok(Value::Null) };
        if run.next(&mut row)? {
            let [one, other] = [&value, &row[0]].map(|it| Literal::new(&catalog, it.view()));
            let hint = "a variable in it has several bindings: use an aggregate".to_owned();
            return Err(error!(
                Constraint,
                "it has more than one value, such as {one} and {other}"
            )
            .with_hint(hint));
        }
        Ok(value)
    }

    fn attribute_program(
        &self,
        reader: &Reader,
        relation: RelationId,
        name: &str,
    ) -> Result<Option<Arc<Program>>> {
        let (mut state, key) = (self.0.state.lock(), (relation, name.to_owned()));
        if let Some(program) = state.programs.get(&key) {
            return Ok(program.clone());
        }
        let definition = procedure::of_attribute(reader.catalog(), relation, name);
        let program = definition
            .map(|it| procedure::compile(reader, &self.0.functions, &it.text))
            .transpose()?;
        state.programs.insert(key, program.clone());
        Ok(program)
    }
}

/// The error for a value that is needed while it is on the path.
pub(super) fn circle(reader: &Reader, path: &[Key], again: &Key) -> Error {
    let circle: Vec<_> = path.iter().skip_while(|key| *key != again).collect();
    let mut names: Vec<_> =
        circle.iter().take(NAMED_VALUES).map(|key| key.describe(reader)).collect();
    if circle.len() > NAMED_VALUES {
        names.push(format!("{} more", circle.len() - NAMED_VALUES));
    }
    let name = again.describe(reader);
    error!(Cycle, "{name} is defined in a circle: {} -> {name}", names.join(" -> "))
}

pub(super) fn blame(error: Error, reader: &Reader, key: &Key) -> Error {
    error.unplaced().within(format_args!("{} cannot be decided", key.describe(reader)))
}

/// About where the stack ends now.
#[inline(never)]
fn stack_place() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}
