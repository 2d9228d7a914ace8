//! Target lists, and the clauses that order and cut a result.

use xquel_grammar::{self as syntax, Expression, ExpressionKind, Name, Step, Target};
use xquel_storage::same_name;

use super::{Binder, Mention, unknown};
use crate::error::error;
use crate::query::{Column, Expr, Kind, Op, Output, Relations, Select, SortKey};
use crate::{ErrorKind, Result, Value};

/// Those of two of the widest relations. A batch has a vector for each.
const MAX_COLUMNS: usize = 8192;

impl Binder<'_> {
    pub fn select(&mut self, select: &syntax::Select) -> Result<Select> {
        self.query(select.qualification.as_ref(), |binder| {
            let columns = binder.columns(&select.targets)?;
            if select.targets.is_empty() {
                return Err(error!(Syntax, "the target list is empty"));
            }
            let mut output = Output {
                columns,
                limit: binder.limit(select.limit.as_ref())?,
                ..Output::default()
            };
            for key in select.ordering.iter().flat_map(|ordering| &ordering.keys) {
                let value = binder.sort_key(&key.value, &output.columns)?;
                output.order.push(SortKey { value, descending: key.descending });
            }
            if select.unique
                || select.ordering.as_ref().is_some_and(|ordering| !ordering.keeps_duplicates)
            {
                output.sort_and_drop_duplicates();
            }
            Ok(output)
        })
    }

    pub fn limit(&mut self, limit: Option<&Expression>) -> Result<Option<Expr>> {
        limit.map(|limit| self.closed(limit, &Kind::Int)).transpose()
    }

    /// The columns of a target list. One without a name is called after its attribute or its text.
    pub(super) fn columns(&mut self, targets: &[Target]) -> Result<Vec<Column>> {
        let mut columns = Vec::with_capacity(targets.len());
        let require_room = |count: usize, target: &Expression| match count {
            ..=MAX_COLUMNS => Ok(()),
            _ => Err(error!(Limit, "a query can have {MAX_COLUMNS} columns").at(target.span)),
        };
        for Target { name, value } in targets {
            if let (None, ExpressionKind::Step(base, Step::Field(field))) = (name, &value.kind)
                && field.is("all")
            {
                columns.extend(self.all(base, field)?);
                require_room(columns.len(), value)?;
                continue;
            }
            let expr = self.expression(value)?;
            let name = match (name, &expr.op) {
                (Some(name), _) => name.text.clone(),
                (None, Op::Attribute(lookup)) => {
                    self.bound.mentions.push((value.span, Mention::Column(lookup.clone())));
                    lookup.name.clone()
                }
                (None, Op::Derived(derived)) if !expr.arguments.is_empty() => derived.name.clone(),
                (None, Op::Column(_, name)) => name.clone(),
                (None, Op::Variable(number)) => self.variables[*number].name.clone(),
                (None, _) => self.names.source[value.span.start..value.span.end].to_owned(),
            };
            columns.push(Column { name, value: expr });
            require_room(columns.len(), value)?;
        }
        Ok(columns)
    }

    /// The columns of `base.all`.
    fn all(&mut self, base: &Expression, word: &Name) -> Result<Vec<Column>> {
        let base = self.expression(base)?;
        self.attributes_of(&base, word)
    }

    /// A column for each attribute of the relation, or the view, that `base` belongs to.
    pub fn attributes_of(&mut self, base: &Expr, place: &Name) -> Result<Vec<Column>> {
        let names: Vec<String> = if let Some((_, columns)) = self.view_of(base) {
            columns.iter().map(|(name, _)| name.clone()).collect()
        } else {
            let catalog = self.catalog_of(base.era);
            let members = if let Kind::Tuple(Relations::Of(members)) = &base.kind {
                &members[..]
            } else {
                &[]
            };
            let top = members
                .iter()
                .find(|&&top| members.iter().all(|&member| catalog.is_a(member, top)));
            let Some(&top) = top else {
                let hint = "declare a variable over one, as in `range of x is R in ...`".to_owned();
                return Err(error!(Type, "`.all` needs to know the relation")
                    .with_hint(hint)
                    .at(place.span));
            };
            catalog
                .relation(top)?
                .fields()
                .iter()
                .map(|field| field.attribute.name.clone())
                .collect()
        };
        // These names are not in the text, so a rename has nothing to rewrite.
        let mentions = self.bound.mentions.len();
        let columns = names.into_iter().map(|name| self.column_named(base, name, place)).collect();
        self.bound.mentions.truncate(mentions);
        columns
    }

    pub fn column_named(&mut self, base: &Expr, name: String, place: &Name) -> Result<Column> {
        let name = Name { text: name, quoted: true, span: place.span };
        let value = self.field(base.clone(), &name, self.place(place.span))?;
        Ok(Column { name: name.text, value })
    }

    /// A sort key: a column by its name or number, or else any expression.
    fn sort_key(&mut self, key: &Expression, columns: &[Column]) -> Result<Expr> {
        let ExpressionKind::Name(name) = &key.kind else {
            let expr = self.expression(key)?;
            let Op::Constant(Value::Int(number)) = expr.op else { return Ok(expr) };
            let column =
                usize::try_from(number).ok().and_then(|number| columns.get(number.checked_sub(1)?));
            return Ok(column
                .ok_or_else(|| error!(Name, "there is no column {number}").at(key.span))?
                .value
                .clone());
        };
        let mut matches = columns.iter().filter(|column| same_name(&column.name, &name.text));
        match matches.next() {
            Some(first) if matches.all(|other| other.value == first.value) => {
                Ok(first.value.clone())
            }
            Some(_) => {
                Err(error!(Name, "more than one column is called {}", name.text).at(name.span))
            }
            None => self.expression(key).map_err(|error| match error.kind() {
                ErrorKind::Name => {
                    unknown("column", &name.text, columns.iter().map(|column| &*column.name))
                        .at(name.span)
                }
                _ => error,
            }),
        }
    }
}
