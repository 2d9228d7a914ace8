//! Building expressions: precedence, paths and calls.
//!
//! Invariant: no tree is higher than [`MAX_HEIGHT`], so whatever walks one may recurse.

use std::iter::Peekable;
use std::vec::IntoIter;

use super::{Node, Result, literal};
use crate::ExpressionKind as Kind;
use crate::parser::Rule;
use crate::{
    Arithmetic, Call, Comparison, Expression, Literal, Name, Span, Step, SyntaxError, Target,
};

/// How many operators, calls and path steps may stand one inside the other.
const MAX_HEIGHT: usize = 256;

/// The flat list that pest gives, with its operands built.
enum Token {
    Operand(Expression),
    Not(Span),
    Infix(Infix),
    /// `is [not] null`, with whether it is negated.
    IsNull(bool, Span),
    Isa(Name),
}

#[derive(Clone, Copy, PartialEq)]
enum Infix {
    Or,
    And,
    Compare(Comparison),
    /// With whether it is negated.
    In(bool),
    Arithmetic(Arithmetic),
}

type Tokens = Peekable<IntoIter<Token>>;

pub(super) fn expression(node: &Node<'_>) -> Result<Expression> {
    let mut tokens = Vec::new();
    for child in node.children() {
        match child.rule() {
            Rule::operand => {
                let value = operand(&child, &mut tokens)?;
                tokens.push(Token::Operand(value));
            }
            Rule::infix => tokens.push(Token::Infix(infix(&child)?)),
            _ if child.has(Rule::ISA) => tokens.push(Token::Isa(child.name()?)),
            _ => tokens.push(Token::IsNull(child.has(Rule::NOT), child.span())),
        }
    }
    let tokens = &mut tokens.into_iter().peekable();
    let value = logical(tokens, Infix::Or)?;
    match tokens.next() {
        None => Ok(value),
        Some(_) => Err(SyntaxError::new("this test needs parentheses around it", value.span)),
    }
}

/// The first expression among the children of `node`.
pub(super) fn inner_expression(node: &Node<'_>) -> Result<Expression> {
    expression(&node.child(Rule::expression)?)
}

/// The expression of the optional clause `rule` of `node`.
pub(super) fn clause(node: &Node<'_>, rule: Rule) -> Result<Option<Expression>> {
    node.optional(rule).map(|clause| inner_expression(&clause)).transpose()
}

pub(super) fn expressions(node: &Node<'_>) -> Result<Vec<Expression>> {
    node.all(Rule::expression).map(|child| expression(&child)).collect()
}

/// The targets of the child `targets`.
pub(super) fn targets(node: &Node<'_>) -> Result<Vec<Target>> {
    let build = |target: Node<'_>| {
        let name = target.optional(Rule::name).map(|name| name.as_name());
        Ok(Target { name, value: inner_expression(&target)? })
    };
    node.all(Rule::targets).flat_map(|targets| targets.all(Rule::target)).map(build).collect()
}

pub(super) fn call(name: Name, arguments: &Node<'_>) -> Result<Call> {
    Ok(Call {
        span: name.span.to(arguments.span()),
        name,
        arguments: expressions(arguments)?,
        by: arguments.optional(Rule::by).map_or(Ok(Vec::new()), |by| expressions(&by))?,
        qualification: clause(arguments, Rule::qualification)?,
    })
}

/// Makes a node, unless that would make the tree too high.
pub(super) fn make(kind: Kind, span: Span) -> Result<Expression> {
    fn highest<'a>(children: impl IntoIterator<Item = &'a Expression>) -> usize {
        children.into_iter().map(|child| child.height).max().unwrap_or(0)
    }
    let height = 1 + match &kind {
        Kind::Literal(_)
        | Kind::Parameter(_)
        | Kind::Derived(_)
        | Kind::Name(_)
        | Kind::Tuple(..) => 0,
        Kind::List(items) | Kind::And(items) | Kind::Or(items) => highest(items),
        Kind::Call(call) => {
            highest(call.arguments.iter().chain(&call.by).chain(&call.qualification))
        }
        Kind::New(_, targets) => highest(targets.iter().map(|target| &target.value)),
        Kind::Step(base, Step::Element(index)) => base.height.max(index.height),
        Kind::Step(only, _)
        | Kind::Negate(only)
        | Kind::IsNull(only)
        | Kind::Isa(only, _)
        | Kind::Not(only) => only.height,
        Kind::Arithmetic(first, rest) => {
            first.height.max(highest(rest.iter().map(|(_, operand)| operand)))
        }
        Kind::Compare(_, pair) | Kind::In(pair) => highest(&**pair),
    };
    if height > MAX_HEIGHT {
        let message = format!("operators, calls and path steps nest more than {MAX_HEIGHT} deep");
        return Err(SyntaxError::limit(message, span));
    }
    Ok(Expression { kind, span, height })
}

fn infix(node: &Node<'_>) -> Result<Infix> {
    let text = node.text().to_ascii_lowercase();
    Ok(match text.as_str() {
        "or" => Infix::Or,
        "and" => Infix::And,
        "in" => Infix::In(false),
        "=" | "is" => Infix::Compare(Comparison::Equal),
        "!=" | "<>" => Infix::Compare(Comparison::NotEqual),
        "<" => Infix::Compare(Comparison::Less),
        "<=" => Infix::Compare(Comparison::LessOrEqual),
        ">" => Infix::Compare(Comparison::Greater),
        ">=" => Infix::Compare(Comparison::GreaterOrEqual),
        "&" => Infix::Compare(Comparison::ShareBelow),
        "!" => Infix::Compare(Comparison::ShareAbove),
        "+" => Infix::Arithmetic(Arithmetic::Add),
        "-" => Infix::Arithmetic(Arithmetic::Subtract),
        "*" => Infix::Arithmetic(Arithmetic::Multiply),
        "/" => Infix::Arithmetic(Arithmetic::Divide),
        "**" => Infix::Arithmetic(Arithmetic::Power),
        _ if text.starts_with("not") => Infix::In(true),
        _ if text.ends_with("not") => Infix::Compare(Comparison::NotEqual),
        _ => return Err(node.mismatch()),
    })
}

/// A chain of `or`, or of `and`.
fn logical(tokens: &mut Tokens, operator: Infix) -> Result<Expression> {
    let operand = |tokens: &mut Tokens| match operator {
        Infix::Or => logical(tokens, Infix::And),
        _ => negation(tokens),
    };
    let first = operand(tokens)?;
    let (mut span, mut rest) = (first.span, Vec::new());
    while tokens.next_if(|token| matches!(token, Token::Infix(next) if *next == operator)).is_some()
    {
        let next = operand(tokens)?;
        span = span.to(next.span);
        rest.push(next);
    }
    if rest.is_empty() {
        return Ok(first);
    }
    rest.insert(0, first);
    make(if operator == Infix::Or { Kind::Or(rest) } else { Kind::And(rest) }, span)
}

fn negation(tokens: &mut Tokens) -> Result<Expression> {
    let mut nots = Vec::new();
    while let Some(Token::Not(span)) = tokens.next_if(|token| matches!(token, Token::Not(_))) {
        nots.push(span);
    }
    nots.into_iter().rev().try_fold(comparison(tokens)?, |inner, not| {
        let span = not.to(inner.span);
        make(Kind::Not(Box::new(inner)), span)
    })
}

fn comparison(tokens: &mut Tokens) -> Result<Expression> {
    let compares = |token: &Token| {
        matches!(
            token,
            Token::Infix(Infix::Compare(_) | Infix::In(_)) | Token::IsNull(..) | Token::Isa(_)
        )
    };
    let mut left = arithmetic(tokens, 0)?;
    while let Some(token) = tokens.next_if(compares) {
        let start = left.span;
        let (end, negated, kind) = match token {
            Token::IsNull(negated, span) => (span, negated, Kind::IsNull(Box::new(left))),
            Token::Isa(name) => (name.span, false, Kind::Isa(Box::new(left), name)),
            token => {
                let right = arithmetic(tokens, 0)?;
                let (end, pair) = (right.span, Box::new([left, right]));
                match token {
                    Token::Infix(Infix::Compare(operator)) => {
                        (end, false, Kind::Compare(operator, pair))
                    }
                    token => (end, matches!(token, Token::Infix(Infix::In(true))), Kind::In(pair)),
                }
            }
        };
        left = make(kind, start.to(end))?;
        if negated {
            left = make(Kind::Not(Box::new(left)), start.to(end))?;
        }
    }
    Ok(left)
}

/// A chain of the operators of one level, loosest first.
fn arithmetic(tokens: &mut Tokens, level: usize) -> Result<Expression> {
    use Arithmetic::{Add, Divide, Multiply, Power, Subtract};
    const LEVELS: [&[Arithmetic]; 3] = [&[Add, Subtract], &[Multiply, Divide], &[Power]];
    let Some(operators) = LEVELS.get(level) else {
        return match tokens.next() {
            Some(Token::Operand(operand)) => Ok(operand),
            Some(Token::Not(span)) => Err(misplaced_not(span)),
            _ => Err(SyntaxError::new("an operand is missing", Span::default())),
        };
    };
    let first = arithmetic(tokens, level + 1)?;
    let (mut span, mut rest) = (first.span, Vec::new());
    while let Some(&Token::Infix(Infix::Arithmetic(operator))) = tokens.peek()
        && operators.contains(&operator)
    {
        tokens.next();
        let next = arithmetic(tokens, level + 1)?;
        span = span.to(next.span);
        rest.push((operator, next));
    }
    if rest.is_empty() { Ok(first) } else { make(Kind::Arithmetic(Box::new(first), rest), span) }
}

fn misplaced_not(span: Span) -> SyntaxError {
    SyntaxError::new("`not` binds looser than the operator before it; put it in parentheses", span)
}

/// A primary with its signs and steps. A `not` before it goes to `tokens`, since it binds looser.
fn operand(node: &Node<'_>, tokens: &mut Vec<Token>) -> Result<Expression> {
    let mut children = node.children().peekable();
    let mut signs = Vec::new();
    while let Some(prefix) =
        children.next_if(|child| matches!(child.rule(), Rule::not | Rule::negate))
    {
        match prefix.rule() {
            Rule::negate => signs.push(prefix.span()),
            _ if signs.is_empty() => tokens.push(Token::Not(prefix.span())),
            _ => return Err(misplaced_not(prefix.span())),
        }
    }
    let first = children.next().ok_or_else(|| node.mismatch())?;
    let mut value = match first.rule() {
        Rule::number => {
            let sign = signs.pop();
            let span = sign.unwrap_or(first.span()).to(first.span());
            make(Kind::Literal(literal::number(&first, sign.is_some())?), span)?
        }
        Rule::name => named(first.as_name(), children.next_if(|child| child.rule() != Rule::step))?,
        Rule::OPEN => {
            let span = first.span().to(node.child(Rule::CLOSE)?.span());
            Expression { span, ..inner_expression(node)? }
        }
        _ => primary(&first)?,
    };
    for step in children.filter(|child| child.rule() == Rule::step) {
        value = follow(value, &step.first()?)?;
    }
    signs.into_iter().rev().try_fold(value, |inner, sign| {
        let span = sign.to(inner.span);
        make(Kind::Negate(Box::new(inner)), span)
    })
}

/// A primary that is one pair.
pub(super) fn primary(node: &Node<'_>) -> Result<Expression> {
    let kind = match node.rule() {
        Rule::parameter => Kind::Parameter(node.text()[1..].to_owned()),
        Rule::derived => Kind::Derived(node.name()?),
        Rule::list => Kind::List(expressions(node)?),
        Rule::new => Kind::New(node.name()?, targets(node)?),
        _ => Kind::Literal(literal::quoted(node)?),
    };
    make(kind, node.span())
}

/// A name, alone or with a Tid or arguments after it.
pub(super) fn named(name: Name, suffix: Option<Node<'_>>) -> Result<Expression> {
    let span = suffix.as_ref().map_or(name.span, |suffix| name.span.to(suffix.span()));
    let kind = match suffix {
        Some(tid) if tid.rule() == Rule::tid => Kind::Tuple(name, tid.whole_number()?),
        Some(arguments) => Kind::Call(Box::new(call(name, &arguments)?)),
        None if name.is("null") => Kind::Literal(Literal::Null),
        None if name.is("true") || name.is("false") => {
            Kind::Literal(Literal::Bool(name.is("true")))
        }
        None => Kind::Name(name),
    };
    make(kind, span)
}

fn follow(base: Expression, node: &Node<'_>) -> Result<Expression> {
    let step = |base: Expression, step, node: &Node<'_>| {
        let span = base.span.to(node.span());
        make(Kind::Step(Box::new(base), step), span)
    };
    match node.rule() {
        Rule::field => step(base, Step::Field(node.name()?), node),
        Rule::search => step(base, Step::Search(node.name()?), node),
        Rule::element => step(base, Step::Element(Box::new(inner_expression(node)?)), node),
        _ => node.all(Rule::halves).try_fold(base, |base, halves| {
            step(base, Step::Halves(Box::new(halves.name_array()?)), &halves)
        }),
    }
}
