//! Named and numbered values: the parameters of a statement, or the attributes of a tuple.

use std::borrow::Cow;

use xquel_storage::{MAX_NESTING, Type, same_name};

use crate::error::error;
use crate::query::bind::suggestion;
use crate::{Result, Value};

/// Values for `$name` and `$1`, or for the attributes of [`insert`](crate::Database::insert) and
/// [`update`](crate::Database::update). Make them with [`params!`](crate::params), or pass `()`.
///
/// A parameter is always a plain value: text in one is never read as XQUEL, or as a pattern.
#[derive(Clone, Debug, Default)]
pub struct Params {
    pub(crate) named: Vec<(Cow<'static, str>, Value)>,
    pub(crate) numbered: Vec<Value>,
}

/// Makes [`Params`]: `params![name = "cabin", width = 20.0]`, or `params!["cabin", 20.0]` for `$1` and `$2`.
#[macro_export]
macro_rules! params {
    ($($name:ident = $value:expr),+ $(,)?) => {
        $crate::Params::new()$(.set(stringify!($name), $value))+
    };
    ($($value:expr),* $(,)?) => {
        $crate::Params::new()$(.push($value))*
    };
}

impl Params {
    /// No values.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a name a value, in place of any that it had. Names are compared without case.
    #[must_use]
    pub fn set(mut self, name: impl Into<Cow<'static, str>>, value: impl Into<Value>) -> Self {
        let name = name.into();
        self.named.retain(|(known, _)| !same_name(known, &name));
        self.named.push((name, value.into()));
        self
    }

    /// Gives a value to the next of `$1`, `$2` and so on.
    #[must_use]
    pub fn push(mut self, value: impl Into<Value>) -> Self {
        self.numbered.push(value.into());
        self
    }

    pub(crate) fn find(&self, name: &str) -> Option<&Value> {
        let named =
            self.named.iter().find(|(known, _)| same_name(known, name)).map(|(_, value)| value);
        named.or_else(|| self.numbered.get(name.parse::<usize>().ok()?.checked_sub(1)?))
    }

    pub(crate) fn require(&self, name: &str) -> Result<&Value> {
        let value = self.find(name).ok_or_else(|| {
            let hint = suggestion(name, self.named.iter().map(|(known, _)| &**known));
            error!(Name, "the parameter ${name} has no value").with_hint(hint)
        })?;
        check_foreign(value).map_err(|error| error.within(format_args!("${name}")))?;
        Ok(value)
    }
}

/// Checks that a value from the host is one that the engine could have made.
pub(crate) fn check_foreign(value: &Value) -> Result<()> {
    if value.weight(MAX_NESTING).is_none() {
        return Err(error!(Limit, "lists nest more than {MAX_NESTING} deep"));
    }
    if Type::Any.holds(value.view()) { Ok(()) } else { Err(error!(Type, "a float must be finite")) }
}

impl From<()> for Params {
    fn from((): ()) -> Self {
        Self::new()
    }
}

impl From<&Params> for Params {
    fn from(params: &Params) -> Self {
        params.clone()
    }
}
