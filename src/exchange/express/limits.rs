//! How large a schema may be. Inheritance and selects multiply, so a short text can stand for a vast one.
//!
//! Each limit is some times what AP242 needs, the largest of the built-in schemas.

use crate::Result;
use crate::error::error;

const MAX_DECLARATIONS: usize = 20_000;
/// Those of one entity, with all that it inherits. No relation could have more.
const MAX_ATTRIBUTES: usize = 4096;
const MAX_STEPS: usize = 10_000_000;
/// How many steps an attribute counts for in each entity that has it.
pub(super) const ATTRIBUTE_STEPS: usize = 20;

pub(super) fn require_declarations(count: usize) -> Result<()> {
    if count <= MAX_DECLARATIONS {
        return Ok(());
    }
    Err(error!(Limit, "it declares more than {MAX_DECLARATIONS} entities and types"))
}

pub(super) fn require_attributes(count: usize, entity: &str) -> Result<()> {
    if count <= MAX_ATTRIBUTES {
        return Ok(());
    }
    Err(error!(Limit, "{entity} has more than {MAX_ATTRIBUTES} attributes"))
}

/// Fails if writing the schema out has taken too many steps by the time that it has come to `name`.
pub(super) fn require_steps(steps: usize, name: &str) -> Result<()> {
    if steps <= MAX_STEPS {
        return Ok(());
    }
    Err(error!(
        Limit,
        "at {name}, writing out its inheritance and its selects takes more than {MAX_STEPS} steps"
    ))
}
