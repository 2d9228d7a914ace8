//! Target lists that give values to attributes: those of `append`, `new` and `replace`.

use std::sync::Arc;

use xquel_grammar::{Name, Span, Target};
use xquel_storage::{Half, Member, Relation, same_name};

use super::path::no_attribute;
use super::{Binder, only};
use crate::error::error;
use crate::query::{Access, Column, Expr, Kind, Lookup, Op};
use crate::{RelationId, Result, Value};

/// A value for one attribute. Those given to the halves of a reference have been made one.
pub(crate) struct Assignment {
    pub attribute: Arc<Lookup>,
    pub value: Expr,
}

impl Binder<'_> {
    pub(super) fn new_expression(
        &mut self,
        relation: &Name,
        targets: &[Target],
        span: Span,
    ) -> Result<Expr> {
        if !self.may_create {
            return Err(error!(
                Misuse,
                "`new` can stand only in the targets of `append` and `replace`"
            ));
        }
        self.creation(relation, targets, span)
    }

    /// The expression that appends one tuple, and gives it.
    pub fn creation(&mut self, relation: &Name, targets: &[Target], span: Span) -> Result<Expr> {
        let relation = self.relation(relation)?.id();
        let assignments = self.assignments(&[relation], None, targets)?;
        let slot = |assignment: &Assignment| match assignment.attribute.access(relation) {
            Access::Field(slot, _) => Some(*slot),
            _ => None,
        };
        let op = Op::New(relation, assignments.iter().map(slot).collect());
        Ok(Expr::new(
            op,
            assignments.into_iter().map(|assignment| assignment.value).collect(),
            only(relation),
            span,
        ))
    }

    /// Binds the targets for tuples of `relations`. For `replace`, `current` is the tuple to change.
    pub fn assignments(
        &mut self,
        relations: &[RelationId],
        current: Option<&Expr>,
        targets: &[Target],
    ) -> Result<Vec<Assignment>> {
        let outer = std::mem::replace(&mut self.may_create, true);
        let mut given = Vec::new();
        let bound = targets.iter().try_for_each(|target| {
            let span = target.name.as_ref().map_or(target.value.span, |name| name.span);
            given.extend(
                self.columns(std::slice::from_ref(target))?
                    .into_iter()
                    .map(|column| (column, span)),
            );
            Ok::<_, crate::Error>(())
        });
        self.may_create = outer;
        bound?;

        let mut parts: Vec<Parts> = Vec::new();
        for (Column { name, value }, span) in given {
            let (attribute, half) = self
                .assignee(relations, &name, &value, current.is_some())
                .map_err(|error| error.at(span))?;
            let position =
                parts.iter().position(|parts| parts.attribute == attribute).unwrap_or_else(|| {
                    parts.push(Parts { attribute, span, whole: None, halves: [None, None] });
                    parts.len() - 1
                });
            if !parts[position].give(half, value) {
                return Err(error!(Misuse, "{name} is given a value twice").at(span));
            }
        }
        parts.into_iter().map(|parts| self.assemble(parts, relations, current)).collect()
    }

    /// The attribute that a target's name stands for, and which half of it, if only one.
    fn assignee(
        &self,
        relations: &[RelationId],
        name: &str,
        value: &Expr,
        is_replace: bool,
    ) -> Result<(Arc<Lookup>, Option<Half>)> {
        let catalog = self.catalog();
        let named = Lookup::new(catalog, relations, name, |relation| relation.member(name))
            .ok_or_else(|| no_attribute(catalog, relations, name))?;
        if !value.kind.may_be(&named.kind) {
            let wanted =
                named.ty.as_ref().map_or_else(|| named.kind.to_string(), ToString::to_string);
            return Err(error!(Type, "{} holds {wanted}, but this is {}", named.name, value.kind)
                .at(value.span));
        }
        let access = named.accesses().next().cloned();
        let half = match access {
            Some(Access::Tid) if is_replace => {
                return Err(error!(Misuse, "a Tid is never changed"));
            }
            Some(Access::Inverse(_)) => {
                return Err(error!(
                    Misuse,
                    "{} is an inverse: change the tuples that reference this one", named.name
                ));
            }
            Some(Access::Half(_, half)) => half,
            _ => return Ok((Arc::new(named), None)),
        };
        let whole =
            Lookup::new(catalog, relations, name, |relation| match relation.member(name)? {
                Member::Half(field, _) => Some(Member::Field(field)),
                _ => None,
            });
        Ok((Arc::new(whole.unwrap_or(named)), Some(half)))
    }

    /// Makes one value of the halves. One that is not given stays as it is, or follows from `to`.
    fn assemble(
        &mut self,
        parts: Parts,
        relations: &[RelationId],
        current: Option<&Expr>,
    ) -> Result<Assignment> {
        let Parts { attribute, span, whole, halves } = parts;
        if let Some(value) = whole {
            return Ok(Assignment { attribute, value });
        }
        let catalog = self.catalog();
        let has = |relation: &&Relation| *attribute.access(relation.id()) != Access::Absent;
        let holder = relations.iter().filter_map(|&id| catalog.relation(id).ok()).find(has);
        let declared = holder.and_then(|relation| {
            relation.fields().iter().find(|field| same_name(&field.attribute.name, &attribute.name))
        });
        let names = declared.and_then(|field| field.attribute.half_names()).unwrap_or_default();
        let implied = match declared.map(|field| &field.attribute.targets[..]) {
            Some(&[target]) if catalog.relation(target)?.family().len() == 1 => {
                Some(catalog.name(target))
            }
            _ => None,
        };
        let mut arguments = Vec::new();
        for ((half, name), implied) in halves.into_iter().zip(names).zip([None, implied]) {
            arguments.push(match (half, implied, current) {
                (Some(value), ..) => value,
                (None, Some(relation), _) => Expr::constant(Value::from(relation), span),
                (None, None, Some(current)) => {
                    self.field(current.clone(), &Name { text: name, quoted: true, span }, span)?
                }
                (None, None, None) => {
                    return Err(
                        error!(Misuse, "{} needs its other half, {name}", attribute.name).at(span)
                    );
                }
            });
        }
        Ok(Assignment {
            attribute,
            value: Expr::new(Op::Compound { strict: true }, arguments, Kind::TUPLE, span),
        })
    }
}

/// What a target list gives one attribute.
struct Parts {
    attribute: Arc<Lookup>,
    span: Span,
    whole: Option<Expr>,
    /// The Tid, and the relation's name.
    halves: [Option<Expr>; 2],
}

impl Parts {
    /// Takes a value, unless that part has one already.
    fn give(&mut self, half: Option<Half>, value: Expr) -> bool {
        let taken =
            self.whole.is_some() || half.is_none() && self.halves.iter().any(Option::is_some);
        let place = match half {
            None => &mut self.whole,
            Some(Half::Tid) => &mut self.halves[0],
            Some(Half::Relation) => &mut self.halves[1],
        };
        place.replace(value).is_none() && !taken
    }
}
