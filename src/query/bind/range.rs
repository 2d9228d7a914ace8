//! Range variables: their declarations, and how a bare word finds one.

use std::collections::BTreeMap;
use std::sync::Arc;

use xquel_grammar::{Expression, ExpressionKind, Name, RangeSource, Span, quote_name};
use xquel_storage::{Relation, fold_name, same_name};

use super::definition::view_names;
use super::{Binder, find_view, suggestion};
use crate::Result;
use crate::error::error;
use crate::query::{Domain, Era, Expr, Kind, Op, Relations, Variable, Variables};

/// One `range of` declaration. What it names is looked up each time the variable is used.
#[derive(Debug)]
pub(crate) struct Declaration {
    pub name: String,
    pub source: RangeSource,
    pub at: Option<Expression>,
    /// The text of those two.
    pub text: String,
}

/// The declarations in force, by folded name.
pub(crate) type Ranges = BTreeMap<String, Arc<Declaration>>;

impl Declaration {
    /// The declarations of a `range` statement, whose spans point into `source`.
    pub fn of<'r>(
        range: &'r xquel_grammar::Range,
        source: &'r str,
    ) -> impl Iterator<Item = Self> + 'r {
        let text = &source[range.source_span.start..range.source_span.end];
        range.variables.iter().map(|name| Self {
            name: name.text.clone(),
            source: range.source.clone(),
            at: range.at.clone(),
            text: text.to_owned(),
        })
    }

    pub fn statement(&self) -> String {
        format!("range of {} is {}", quote_name(&self.name), self.text)
    }
}

impl Binder<'_> {
    /// Checks a new declaration, whose spans point into the statement.
    pub fn declare(&mut self, declaration: &Declaration) -> Result<()> {
        self.declaring.push(declaration.name.clone());
        let result = self.scoped(|binder| binder.domain_at(declaration));
        self.declaring.pop();
        result.map(drop)
    }

    /// A bare word: a variable, a relation that serves as one, or a variable and an attribute, `t_C`.
    pub(super) fn word(&mut self, name: &Name) -> Result<Expr> {
        if self.is_variable(&name.text) || name.quoted {
            return self.variable(name);
        }
        let splits: Vec<_> = (name.text.match_indices('_'))
            .map(|(at, _)| split(name, at))
            .filter(|(variable, attribute)| {
                !attribute.text.is_empty() && self.is_variable(&variable.text)
            })
            .collect();
        let known = |attribute: &Name| {
            self.catalog().relations().any(|relation| relation.member(&attribute.text).is_some())
        };
        let fitting: Vec<_> = splits.iter().filter(|(_, attribute)| known(attribute)).collect();
        match (&fitting[..], splits.last()) {
            (&[(variable, attribute)], _) | ([], Some((variable, attribute))) => {
                let base = self.variable(variable)?;
                self.search(base, attribute, self.place(name.span))
            }
            ([], None) => self.variable(name),
            (several, _) => {
                let spellings: Vec<_> = several
                    .iter()
                    .map(|(variable, attribute)| format!("{}__{}", variable.text, attribute.text))
                    .collect();
                Err(error!(Name, "{} is ambiguous", name.text)
                    .with_hint(format!("write {}", spellings.join(" or "))))
            }
        }
    }

    fn is_variable(&self, name: &str) -> bool {
        self.declaration(name).is_some()
            || self.catalog().find(name).is_some()
            || find_view(self.catalog(), name).is_some()
    }

    fn declaration(&self, name: &str) -> Option<Arc<Declaration>> {
        self.names.ranges.get(&fold_name(name)).cloned()
    }

    /// The variable of this name, which joins the query if it has not yet.
    pub fn variable(&mut self, name: &Name) -> Result<Expr> {
        let declaration = self.declaration(&name.text);
        if declaration.is_none() && self.catalog().find(&name.text).is_some() {
            self.relation(name)?;
        }
        if let Some(subject) = self.subject_named(name) {
            return Ok(subject);
        }
        let number = match self
            .variables
            .iter()
            .position(|variable| same_name(&variable.name, &name.text))
        {
            Some(number) => number,
            None => self.introduce(name, declaration).map_err(|error| error.at(name.span))?,
        };
        let Variable { kind, era, .. } = &self.variables[number];
        Ok(Expr {
            era: *era,
            ..Expr::new(Op::Variable(number), Vec::new(), kind.clone(), self.place(name.span))
        })
    }

    /// A new variable over the relation or view of this name, whatever has been declared.
    pub fn relation_variable(&mut self, name: &Name) -> Result<Expr> {
        if self.catalog().find(&name.text).is_none()
            && find_view(self.catalog(), &name.text).is_none()
        {
            return Err(self.unknown_variable("relation", name));
        }
        self.introduce(name, None)?;
        self.variable(name)
    }

    fn introduce(&mut self, name: &Name, declaration: Option<Arc<Declaration>>) -> Result<usize> {
        let (domain, kind, era) = match declaration {
            Some(declaration) => self.declared_domain(name, declaration)?,
            None => {
                let (domain, kind) = self
                    .named_domain(name)
                    .unwrap_or_else(|| Err(self.unknown_variable("variable", name)))?;
                (domain, kind, self.era)
            }
        };
        if self.variables.len() == Variables::LIMIT {
            return Err(error!(Limit, "a query can have {} variables", Variables::LIMIT));
        }
        self.variables.push(Variable {
            name: name.text.clone(),
            domain,
            kind,
            era,
            is_numbered: false,
        });
        Ok(self.variables.len() - 1)
    }

    fn declared_domain(
        &mut self,
        name: &Name,
        declaration: Arc<Declaration>,
    ) -> Result<(Domain, Kind, Era)> {
        if self.declaring.iter().any(|outer| same_name(outer, &name.text)) {
            return Err(error!(Name, "the range of {} depends on itself", name.text));
        }
        self.declaring.push(name.text.clone());
        let outer = self.mentioned_at.replace(self.place(name.span));
        let may_create = std::mem::take(&mut self.may_create);
        let result = self.nested(name.span, |binder| binder.domain_at(&declaration));
        (self.mentioned_at, self.may_create) = (outer, may_create);
        self.declaring.pop();
        let domain = result.map_err(|error| match outer {
            None => error.unplaced().within(format_args!("in `{}`", declaration.statement())),
            Some(_) => error.unplaced(),
        })?;
        if !self.bound.declarations.iter().any(|used| Arc::ptr_eq(used, &declaration)) {
            self.bound.declarations.push(declaration);
        }
        Ok(domain)
    }

    fn domain_at(&mut self, declaration: &Declaration) -> Result<(Domain, Kind, Era)> {
        let mut era = self.era_named(declaration.at.as_ref())?;
        let (mut domain, kind) = self.in_era(era, |binder| binder.domain(&declaration.source))?;
        match &mut domain {
            Domain::Set { set, .. } if era == Era::PRESENT => era = set.era,
            Domain::Set { set, .. } => set.era = era,
            _ => {}
        }
        Ok((domain, kind, era))
    }

    fn domain(&mut self, source: &RangeSource) -> Result<(Domain, Kind)> {
        let (within, set) = match source {
            RangeSource::Only(name) => {
                let relation = self.relation(name)?.id();
                return Ok((
                    Domain::Relation { relation, members: [relation].into() },
                    super::only(relation),
                ));
            }
            RangeSource::Plain(set @ Expression { kind: ExpressionKind::Name(name), .. }) => {
                if let Some(domain) = self.named_domain(name) {
                    return domain;
                }
                let is_variable = |variable: &str| self.declaration(variable).is_some();
                if !is_variable(&name.text)
                    && !name.text.match_indices('_').any(|(at, _)| is_variable(&name.text[..at]))
                {
                    return Err(self.unknown_variable("relation", name));
                }
                (None, set)
            }
            RangeSource::Plain(set) => (None, set),
            RangeSource::Within(name, set) => (Some(self.relation(name)?), set),
        };
        let set = self.expecting(set, &Kind::list(Kind::Any))?;
        let only = within.map(|relation| (relation.id(), Relations::Of(relation.family().into())));
        let kind = only
            .as_ref()
            .map_or_else(|| set.kind.element(), |(_, members)| Kind::Tuple(members.clone()));
        Ok((Domain::Set { set, only }, kind))
    }

    /// The domain of the relation or view of this name, if there is one.
    fn named_domain(&mut self, name: &Name) -> Option<Result<(Domain, Kind)>> {
        if let Some(view) = find_view(self.catalog(), &name.text) {
            return Some(self.view(name, view).map(|domain| (domain, Kind::list(Kind::Any))));
        }
        self.catalog().find(&name.text)?;
        Some(self.relation(name).map(|relation| {
            let members: Arc<[_]> = relation.family().into();
            (
                Domain::Relation { relation: relation.id(), members: members.clone() },
                Kind::Tuple(Relations::Of(members)),
            )
        }))
    }

    fn unknown_variable(&self, what: &str, name: &Name) -> crate::Error {
        let relations =
            self.catalog().relations().map(Relation::name).chain(view_names(self.catalog()));
        let variables = self.names.ranges.values().map(|declaration| declaration.name.as_str());
        let owner = self.variables.iter().find(|variable| match &variable.domain {
            Domain::Relation { relation, .. } => self
                .catalog()
                .relation(*relation)
                .is_ok_and(|relation| relation.member(&name.text).is_some()),
            _ => false,
        });
        let hint = (owner.map(|owner| format!("did you mean {}.{}?", owner.name, name.text)))
            .or_else(|| suggestion(&name.text, variables.chain(relations)))
            .or_else(|| {
                (what == "variable")
                    .then(|| format!("declare it with `range of {} is ...`", name.text))
            });
        error!(Name, "there is no {what} {}", name.text).with_hint(hint).at(name.span)
    }
}

/// The two names on either side of the `_` at byte `at` of an unquoted name.
fn split(name: &Name, at: usize) -> (Name, Name) {
    let part = |start: usize, end: usize| Name {
        text: name.text[start..end].to_owned(),
        quoted: false,
        span: Span::new(name.span.start + start, name.span.start + end),
    };
    (part(0, at), part(at + 1, name.text.len()))
}
