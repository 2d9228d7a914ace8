//! Calls: functions, molecule operators and aggregates.

use xquel_grammar::Call;
use xquel_storage::{Collation, fold_name};

use super::{Binder, unknown};
use crate::Result;
use crate::error::error;
use crate::molecule::Operator;
use crate::query::{
    Aggregate, Builtin, Domain, Expr, Functions, Kind, Op, Output, Signature, named,
};

/// The calls that are not plain functions of their arguments' values.
const FORMS: [&str; 6] = ["if", "coalesce", "size", "position", "pure", "paths"];

/// The name of all that can be called.
pub(crate) fn function_names(functions: &Functions) -> impl Iterator<Item = &str> {
    let (builtins, aggregates) =
        (Builtin::NAMED.map(|entry| entry.0), Aggregate::NAMED.map(|entry| entry.0));
    let fixed = builtins
        .into_iter()
        .chain(aggregates)
        .chain(Operator::NAMED.map(|entry| entry.0))
        .chain(FORMS);
    let libraries = functions.libraries.iter().flat_map(|library| library.names()).copied();
    fixed
        .chain(libraries)
        .map(|name| -> &str { name })
        .chain(functions.hosts.values().map(|host| &*host.name))
}

impl Binder<'_> {
    pub(super) fn call(&mut self, call: &Call) -> Result<Expr> {
        let name = fold_name(&call.name.text);
        // The host's come first, so that a function added by a later release takes no name from it.
        let (op, arguments, kind) = if let Some(host) = self.names.functions.hosts.get(&name) {
            let signature = Signature::new(vec![Kind::Any; host.arity], host.arity);
            (Op::Host(host.clone()), self.arguments(call, &signature)?, Kind::Any)
        } else if let Some(aggregate) = named(&Aggregate::NAMED, &name) {
            self.aggregate(aggregate, call)?
        } else if let Some(builtin) = named(&Builtin::NAMED, &name) {
            self.builtin(builtin, call)?
        } else if let Some(function) = self.names.functions.in_library(&name) {
            let declaration = function.declaration();
            (
                Op::Library(function),
                self.arguments(call, &declaration.signature)?,
                declaration.result,
            )
        } else if named(&Operator::NAMED, &name).is_some() {
            let (operator, arguments) = self.set(call)?;
            (Op::Set(operator), arguments, Kind::list(Kind::TUPLE))
        } else {
            self.form(&name, call)?
        };
        let mut expr = Expr::new(op, arguments, kind, self.place(call.span));
        if let Op::Aggregate(_, subquery) = expr.op {
            expr.era = self.bound.subqueries[subquery].output.columns[0].value.era;
        }
        Ok(expr)
    }

    /// The operator and the arguments of a call that must be of a molecule operator.
    pub fn set(&mut self, call: &Call) -> Result<(Operator, Vec<Expr>)> {
        let Some(operator) = named(&Operator::NAMED, &call.name.text) else {
            let known = Operator::NAMED.map(|(name, _)| name);
            let error = unknown("molecule operator", &call.name.text, known).at(call.name.span);
            let is_function = function_names(self.names.functions).any(|name| call.name.is(name));
            return Err(if is_function {
                error.with_hint("targets go in parentheses: `retrieve (...)`".to_owned())
            } else {
                error
            });
        };
        let signature = match operator {
            Operator::Closure(_) => Signature::new([Kind::TUPLE, Kind::Int], 1),
            Operator::Neighbours(_) => Signature::new([Kind::TUPLE], 1),
            Operator::Bounds(_) => Signature::new([Kind::TUPLE, Kind::TUPLE], 2),
        };
        Ok((operator, self.arguments(call, &signature)?))
    }

    fn builtin(&mut self, builtin: Builtin, call: &Call) -> Result<(Op, Vec<Expr>, Kind)> {
        let mut arguments = self.arguments(call, &builtin.signature())?;
        if builtin == Builtin::Concat {
            // As in QUEL, `cN` text loses the blanks that pad it.
            let padded =
                |argument: &&mut Expr| argument.kind.collation() == Collation::IgnoreBlanks;
            for argument in arguments.iter_mut().rev().skip(1).filter(padded) {
                *argument = argument.clone().wrap(Op::Builtin(Builtin::Trim), Kind::TEXT);
            }
        }
        let kind =
            builtin.result(&arguments.iter().map(|argument| &argument.kind).collect::<Vec<_>>());
        Ok((Op::Builtin(builtin), arguments, kind))
    }

    fn form(&mut self, name: &str, call: &Call) -> Result<(Op, Vec<Expr>, Kind)> {
        let either =
            |values: &[Expr]| values.iter().fold(Kind::Null, |kind, value| kind.join(&value.kind));
        Ok(match name {
            "if" => {
                let arguments =
                    self.arguments(call, &Signature::new([Kind::Bool, Kind::Any, Kind::Any], 3))?;
                let kind = either(&arguments[1..]);
                (Op::If, arguments, kind)
            }
            "coalesce" => {
                let arguments = self.arguments(call, &Signature::variadic())?;
                let kind = either(&arguments);
                (Op::Coalesce, arguments, kind)
            }
            "size" => (
                Op::Size,
                self.arguments(call, &Signature::new([Kind::list(Kind::Any)], 1))?,
                Kind::Int,
            ),
            "pure" => {
                (Op::Pure, self.arguments(call, &Signature::new([Kind::TUPLE], 1))?, Kind::Bool)
            }
            "paths" => (
                Op::Paths,
                self.arguments(call, &Signature::new([Kind::TUPLE, Kind::TUPLE], 2))?,
                Kind::Int,
            ),
            "position" => match self.arguments(call, &Signature::new([Kind::Any], 1))?[0].op {
                Op::Variable(number)
                    if matches!(self.variables[number].domain, Domain::Set { .. }) =>
                {
                    self.variables[number].is_numbered = true;
                    (Op::Position(number), Vec::new(), Kind::Int)
                }
                _ => {
                    return Err(error!(
                        Type,
                        "position takes a variable that ranges over a list or a set"
                    ));
                }
            },
            _ => {
                let known = function_names(self.names.functions);
                return Err(unknown("function", &call.name.text, known).at(call.name.span));
            }
        })
    }

    /// An aggregate is a subquery of its value and its `by` list, and that list again as the link to it.
    fn aggregate(&mut self, aggregate: Aggregate, call: &Call) -> Result<(Op, Vec<Expr>, Kind)> {
        let [value] = &call.arguments[..] else {
            return Err(error!(
                Type,
                "{} takes one expression, not {}",
                call.name.text,
                call.arguments.len()
            ));
        };
        let output = |binder: &mut Self| {
            let value = binder.expecting(value, &aggregate.kinds(&Kind::Any).0);
            let by = call.by.iter().map(|by| binder.expression(by));
            Ok(Output::of([value].into_iter().chain(by).collect::<Result<Vec<_>>>()?))
        };
        let subquery =
            self.inside(call, |binder| binder.query(call.qualification.as_ref(), output))?;
        let (_, kind) = aggregate.kinds(&subquery.output.columns[0].value.kind);
        self.bound.subqueries.push(subquery);
        let number = self.bound.subqueries.len() - 1;
        let by = call.by.iter().map(|by| self.expression(by)).collect::<Result<Vec<_>>>()?;
        self.narrow(number, &by);
        Ok((Op::Aggregate(aggregate, number), by, kind))
    }

    fn arguments(&mut self, call: &Call, signature: &Signature) -> Result<Vec<Expr>> {
        let (name, given) = (&call.name.text, call.arguments.len());
        if let Some(clause) = call.by.first().or(call.qualification.as_ref()) {
            return Err(error!(Type, "{name} is not an aggregate, and takes no `by` or `where`")
                .at(clause.span));
        }
        let Signature { parameters, required, variadic } = signature;
        if given < *required || given > parameters.len() && !variadic {
            let wanted = match parameters.len() {
                _ if *variadic => format!("{required} or more arguments"),
                1 => "1 argument".to_owned(),
                most if most == *required => format!("{most} arguments"),
                most => format!("{required} or {most} arguments"),
            };
            return Err(error!(Type, "{name} takes {wanted}, not {given}").at(call.span));
        }
        let kinds = parameters.iter().chain(parameters.last().into_iter().cycle());
        let bind = |(argument, kind): (_, &Kind)| match kind {
            Kind::Tuple(_) => self.tuple(argument),
            _ => self.expecting(argument, kind),
        };
        call.arguments.iter().zip(kinds).map(bind).collect()
    }
}
