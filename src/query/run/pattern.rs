//! Matching text against QUEL's wildcards, in time no worse than the product of the two lengths.

use xquel_grammar::Glob;
use xquel_storage::{Collation, Interrupt};

use crate::{Result, ValueRef};

/// Whether a value is text that matches, or `None` if it is null.
pub(super) fn test(
    globs: &[Glob],
    value: ValueRef<'_>,
    collation: Collation,
    interrupt: &Interrupt,
) -> Result<Option<bool>> {
    match value.as_str() {
        Some(text) => matches(globs, text, collation, interrupt).map(Some),
        None => Ok((!value.is_null()).then_some(false)),
    }
}

fn matches(
    globs: &[Glob],
    text: &str,
    collation: Collation,
    interrupt: &Interrupt,
) -> Result<bool> {
    let ignores_blanks = collation == Collation::IgnoreBlanks;
    let mut globs = globs.iter().filter(|glob| !ignores_blanks || **glob != Glob::Char(' '));
    let mut text = text.chars().filter(|&character| !ignores_blanks || character != ' ');
    // Only the latest `*` ever needs to take more: what an earlier one could take, it can.
    let mut retry = None;
    loop {
        let matched = match globs.next() {
            Some(Glob::Many) => {
                retry = Some((globs.clone(), text.clone()));
                true
            }
            Some(glob) => text.next().is_some_and(|character| accepts(glob, character)),
            None if text.next().is_none() => return Ok(true),
            None => false,
        };
        if !matched {
            let Some((after_star, rest)) = &mut retry else { return Ok(false) };
            interrupt.check()?;
            if rest.next().is_none() {
                return Ok(false);
            }
            (globs, text) = (after_star.clone(), rest.clone());
        }
    }
}

fn accepts(glob: &Glob, character: char) -> bool {
    match glob {
        Glob::Char(expected) => *expected == character,
        Glob::One | Glob::Many => true,
        Glob::Set(ranges) => ranges.iter().any(|&(low, high)| (low..=high).contains(&character)),
    }
}
