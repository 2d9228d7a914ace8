//! An embedded database for CAD and BIM product models.

mod error;
#[cfg(feature = "exchange")]
mod exchange;
mod report;

pub use error::{Error, ErrorKind, Location, Result};
pub use report::{Action, Count, Progress, Report};
pub use xquel_storage::{
    ListRef, RelationId, Text, Tid, TupleRef, Typed, TypedRef, Value, ValueRef,
};
