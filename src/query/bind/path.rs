//! Paths: `t.C`, `t_<A, B>`, `t__C` and `list[i]`.

use std::sync::Arc;

use xquel_grammar::{Expression, Name, Span, Step};
use xquel_storage::{Catalog, Half, Member, Relation, same_name};

use super::{Binder, Mention, derived_attributes, suggestion};
use crate::error::error;
use crate::query::{Domain, Era, Expr, Kind, Lookup, Op, Relations};
use crate::{Error, RelationId, Result};

impl Binder<'_> {
    pub(super) fn step(&mut self, base: &Expression, step: &Step, span: Span) -> Result<Expr> {
        match step {
            Step::Field(name) => {
                let base = self.expression(base)?;
                self.field(base, name, span)
            }
            Step::Halves(halves) => {
                let base = self.tuple(base)?;
                self.halves(base, halves, span)
            }
            Step::Search(name) => {
                let base = self.expression(base)?;
                self.search(base, name, span)
            }
            Step::Element(index) => {
                let list = self.expecting(base, &Kind::list(Kind::Any))?;
                let (kind, index) = (list.kind.element(), self.expecting(index, &Kind::Int)?);
                Ok(Expr::new(Op::Element, vec![list, index], kind, span))
            }
        }
    }

    /// Binds an expression that must give a tuple which exists, or null.
    pub fn tuple(&mut self, expression: &Expression) -> Result<Expr> {
        let expr = self.expression(expression)?;
        self.as_tuple(expr)
    }

    pub fn as_tuple(&self, expr: Expr) -> Result<Expr> {
        if let Some((view, _)) = self.view_of(&expr) {
            return Err(error!(
                Misuse,
                "{view} is a view: its rows are not tuples, and cannot be walked or changed"
            )
            .at(expr.span));
        }
        if !expr.kind.may_be(&Kind::TUPLE) {
            return Err(error!(Type, "expected a tuple, but this is {}", expr.kind).at(expr.span));
        }
        // A stored reference always names a tuple, but one that was written out may not.
        let kind = expr.kind.clone();
        Ok(if matches!(expr.op, Op::Constant(_) | Op::Parameter(_)) {
            expr.wrap(Op::Existing, kind)
        } else {
            expr
        })
    }

    /// The name and the columns of the view that `expr` is a variable over.
    pub(super) fn view_of(&self, expr: &Expr) -> Option<(&str, &[(String, Kind)])> {
        let Op::Variable(number) = expr.op else { return None };
        match &self.variables[number].domain {
            Domain::View { name, columns, .. } => Some((name, columns)),
            _ => None,
        }
    }

    /// `base.name`.
    pub(super) fn field(&mut self, base: Expr, name: &Name, span: Span) -> Result<Expr> {
        if let Some((view, columns)) = self.view_of(&base) {
            let Some(number) = columns.iter().position(|(column, _)| same_name(column, &name.text))
            else {
                let hint =
                    suggestion(&name.text, columns.iter().map(|(column, _)| column.as_str()));
                return Err(error!(Name, "the view {view} has no column {}", name.text)
                    .with_hint(hint)
                    .at(name.span));
            };
            let (column, kind) = columns[number].clone();
            return Ok(Expr::new(Op::Column(number, column), vec![base], kind, span));
        }
        if matches!(base.kind, Kind::List(_)) {
            let hint =
                "take one element with `[1]`, or range over it with `range of x is ...`".to_owned();
            return Err(error!(Type, "a list has no attribute {}", name.text)
                .with_hint(hint)
                .at(name.span));
        }
        let base = self.as_tuple(base)?;
        if let Some(derived) = self.derived_attribute(&base, name, span) {
            return Ok(derived);
        }
        match (self.lookup(base.era, &base.kind.relations(), name), name.text.strip_prefix('_')) {
            (Ok(lookup), _) => Ok(attribute(base, lookup, span)),
            (Err(_), Some(rest)) if !name.quoted && !rest.is_empty() => {
                let name_span = Span::new(name.span.start + 1, name.span.end);
                self.search(
                    base,
                    &Name { text: rest.to_owned(), quoted: false, span: name_span },
                    span,
                )
            }
            (Err(error), _) => Err(error),
        }
    }

    /// `base__name`.
    pub(super) fn search(&mut self, base: Expr, name: &Name, span: Span) -> Result<Expr> {
        let base = self.as_tuple(base)?;
        let lookup = self.lookup(
            base.era,
            &reachable(self.catalog_of(base.era), &base.kind.relations()),
            name,
        )?;
        let holder =
            base.wrap(Op::Search(lookup.clone(), self.bound.memo_for(&lookup)), Kind::TUPLE);
        Ok(attribute(holder, lookup, span))
    }

    /// `base_<tid, relation>`. The two halves may be written in either order.
    fn halves(&mut self, base: Expr, [first, second]: &[Name; 2], span: Span) -> Result<Expr> {
        let relations = base.kind.relations();
        self.lookup(base.era, &relations, first)?;
        self.lookup(base.era, &relations, second)?;
        let catalog = self.catalog_of(base.era);
        let lookup =
            Lookup::new(catalog, &relations.to_vec(catalog), &first.text, |relation| {
                match (relation.member(&first.text)?, relation.member(&second.text)?) {
                    (Member::Half(one, this), Member::Half(other, that))
                        if one.slot == other.slot =>
                    {
                        ((this == Half::Tid) != (that == Half::Tid)).then_some(Member::Field(one))
                    }
                    _ => None,
                }
            });
        let lookup = lookup.ok_or_else(|| {
            error!(Name, "{} and {} are not the halves of one reference", first.text, second.text)
                .at(first.span.to(second.span))
        })?;
        Ok(attribute(base, Arc::new(lookup), span))
    }

    pub(super) fn lookup(
        &mut self,
        era: Era,
        relations: &Relations,
        name: &Name,
    ) -> Result<Arc<Lookup>> {
        let (catalog, relations) = (self.catalog_of(era), relations.to_vec(self.catalog_of(era)));
        let lookup =
            Lookup::new(catalog, &relations, &name.text, |relation| relation.member(&name.text));
        let lookup = Arc::new(
            lookup.ok_or_else(|| no_attribute(catalog, &relations, &name.text).at(name.span))?,
        );
        self.bound.mentions.push((name.span, Mention::Attribute(lookup.clone())));
        Ok(lookup)
    }
}

fn attribute(base: Expr, lookup: Arc<Lookup>, span: Span) -> Expr {
    let kind = lookup.kind.clone();
    Expr::new(Op::Attribute(lookup), vec![base], kind, span)
}

/// The relations that can occur in the molecules of tuples of `relations`, going by `to` and classes.
fn reachable(catalog: &Catalog, relations: &Relations) -> Relations {
    let mut waiting = relations.to_vec(catalog);
    let mut reached: std::collections::BTreeSet<_> = waiting.iter().copied().collect();
    while let Some(relation) = waiting.pop().and_then(|id| catalog.relation(id).ok()) {
        let references =
            relation.fields().iter().filter(|field| field.attribute.ty.can_reference());
        for field in references {
            if field.attribute.targets.is_empty() && relation.definition().class.is_none() {
                return Relations::All;
            }
            let is_lower = |other: &Relation| {
                relation
                    .definition()
                    .class
                    .is_none_or(|class| other.class().is_some_and(|lower| lower < class))
            };
            let targets =
                Relations::under(catalog, &field.attribute.targets).to_vec(catalog).into_iter();
            waiting.extend(
                targets
                    .filter(|&id| catalog.relation(id).is_ok_and(is_lower) && reached.insert(id)),
            );
        }
    }
    reached.into_iter().collect()
}

/// The error for an attribute that none of `relations` has.
pub(crate) fn no_attribute(catalog: &Catalog, relations: &[RelationId], name: &str) -> Error {
    let relations: Vec<_> = relations.iter().filter_map(|&id| catalog.relation(id).ok()).collect();
    let derives = |definer| relations.iter().any(|relation| relation.is_a(definer));
    let derived = derived_attributes(catalog).filter(|&(definer, _)| derives(definer));
    let mut known: Vec<_> = derived.map(|(_, name)| name.to_owned()).collect();
    if known.iter().any(|derived| same_name(derived, name)) {
        return error!(Misuse, "{name} is derived, and only a stored attribute will do here");
    }
    known.extend(relations.iter().flat_map(|relation| relation.member_names()));
    let top = relations.iter().find(|top| relations.iter().all(|relation| relation.is_a(top.id())));
    let error = match top {
        Some(top) => error!(Name, "{} has no attribute {name}", top.name()),
        None => error!(Name, "no relation that can stand here has an attribute {name}"),
    };
    error.with_hint(suggestion(name, known.iter().map(String::as_str)))
}
