//! Turning pest's pairs into the syntax tree.
//!
//! Children are asked for by rule, not by position, so keywords and punctuation need no skipping.

mod design;
mod expression;
pub(crate) mod literal;
mod relation;
mod statement;

use pest::iterators::Pair;

use crate::parser::Rule;
use crate::{Name, Span, SyntaxError};

pub(crate) use statement::statement;

type Result<T> = std::result::Result<T, SyntaxError>;

/// A pair, and where the text that pest was given starts in the source.
#[derive(Clone)]
pub(crate) struct Node<'a> {
    pair: Pair<'a, Rule>,
    offset: usize,
}

impl<'a> Node<'a> {
    pub fn new(pair: Pair<'a, Rule>, offset: usize) -> Self {
        Self { pair, offset }
    }

    fn rule(&self) -> Rule {
        self.pair.as_rule()
    }

    fn text(&self) -> &'a str {
        self.pair.as_str()
    }

    fn start(&self) -> usize {
        self.offset + self.pair.as_span().start()
    }

    /// The span without the blanks and comments that a rule takes while it looks for an optional part.
    fn span(&self) -> Span {
        let mut last = self.pair.clone();
        while let Some(child) = last.clone().into_inner().next_back() {
            last = child;
        }
        Span::new(self.start(), self.offset + last.as_span().end())
    }

    fn children(&self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        let offset = self.offset;
        self.pair.clone().into_inner().map(move |pair| Node { pair, offset })
    }

    fn all(&self, rule: Rule) -> impl Iterator<Item = Node<'a>> + use<'a> {
        self.children().filter(move |child| child.rule() == rule)
    }

    fn optional(&self, rule: Rule) -> Option<Node<'a>> {
        self.all(rule).next()
    }

    fn has(&self, rule: Rule) -> bool {
        self.optional(rule).is_some()
    }

    fn child(&self, rule: Rule) -> Result<Node<'a>> {
        self.optional(rule).ok_or_else(|| self.mismatch())
    }

    fn first(&self) -> Result<Node<'a>> {
        self.children().next().ok_or_else(|| self.mismatch())
    }

    /// The error for a pair that the grammar should not have produced.
    fn mismatch(&self) -> SyntaxError {
        SyntaxError::new(format!("cannot read this {:?}", self.rule()), self.span())
    }

    /// This node as a name.
    fn as_name(&self) -> Name {
        let inside = self.text().strip_prefix('`').and_then(|text| text.strip_suffix('`'));
        let text =
            inside.map_or_else(|| self.text().to_owned(), |inside| inside.replace("``", "`"));
        Name { text, quoted: inside.is_some(), span: self.span() }
    }

    /// The first name among the children.
    fn name(&self) -> Result<Name> {
        Ok(self.child(Rule::name)?.as_name())
    }

    /// The first `N` names among the children.
    fn name_array<const N: usize>(&self) -> Result<[Name; N]> {
        let names: Vec<_> = self.all(Rule::name).take(N).map(|name| name.as_name()).collect();
        names.try_into().map_err(|_| self.mismatch())
    }

    /// The names of the child `names`, or none if there is no such child.
    fn names(&self) -> Vec<Name> {
        self.all(Rule::names)
            .flat_map(|names| names.all(Rule::name))
            .map(|name| name.as_name())
            .collect()
    }

    /// The child `digits` as a number.
    fn whole_number<T: std::str::FromStr>(&self) -> Result<T> {
        let digits = self.child(Rule::digits)?;
        digits
            .text()
            .parse()
            .map_err(|_| SyntaxError::new("this number is too large", digits.span()))
    }
}
