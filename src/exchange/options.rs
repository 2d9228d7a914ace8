//! The `with OPTION = VALUE` list of an import or an export.

use xquel_storage::same_name;

use crate::error::error;
use crate::{Result, Value};

/// Options by name. A format takes those that it knows, and then refuses the rest.
#[derive(Debug, Default)]
pub(crate) struct Options {
    given: Vec<(String, Value)>,
    known: Vec<&'static str>,
}

impl Options {
    pub fn new(given: Vec<(String, Value)>) -> Self {
        Self { given, known: Vec::new() }
    }

    /// Takes an option whose value is text, or a bare word.
    pub fn text(&mut self, name: &'static str) -> Result<Option<String>> {
        self.take(name, "text", |value| value.view().as_str().map(str::to_owned))
    }

    /// Takes an option whose value is `true` or `false`.
    pub fn flag(&mut self, name: &'static str) -> Result<Option<bool>> {
        self.take(name, "true or false", |value| value.view().as_bool())
    }

    /// Takes an option that `read` understands, and otherwise says what it `expects`.
    pub fn take<T>(
        &mut self,
        name: &'static str,
        expects: &str,
        read: impl FnOnce(&Value) -> Option<T>,
    ) -> Result<Option<T>> {
        self.known.push(name);
        let Some(position) = self.given.iter().position(|(given, _)| same_name(given, name)) else {
            return Ok(None);
        };
        let (_, value) = self.given.remove(position);
        read(&value).map(Some).ok_or_else(|| error!(Type, "the option {name} takes {expects}"))
    }

    /// Fails if an option was given that nothing took.
    pub fn finish(self) -> Result<()> {
        let Some((name, _)) = self.given.first() else { return Ok(()) };
        if self.known.iter().any(|known| same_name(known, name)) {
            return Err(error!(Name, "the option {name} is given twice"));
        }
        let hint = format!("its options are {}", self.known.join(", "));
        Err(error!(Name, "this format has no option {name}").with_hint(hint))
    }
}
