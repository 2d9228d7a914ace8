//! Syntax errors, and how pest's list of failed rules becomes a sentence.

use pest::error::{ErrorVariant, InputLocation};

use crate::Span;
use crate::parser::Rule;
use crate::words::{is_word_char, keyword, nearest, statement_words};

/// Text that is not XQUEL, or that lies beyond a limit.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct SyntaxError {
    /// What is wrong.
    pub message: String,
    /// What might have been meant.
    pub hint: Option<String>,
    /// Where it is wrong.
    pub span: Span,
    /// Whether the text is well formed as far as it was read, but lies beyond a limit.
    pub is_limit: bool,
}

impl SyntaxError {
    pub(crate) fn new(message: impl Into<String>, span: Span) -> Self {
        Self { message: message.into(), hint: None, span, is_limit: false }
    }

    pub(crate) fn limit(message: impl Into<String>, span: Span) -> Self {
        Self { is_limit: true, ..Self::new(message, span) }
    }

    /// Describes pest's failure to parse `text`, which starts at `offset` in the whole source.
    pub(crate) fn unexpected(error: &pest::error::Error<Rule>, text: &str, offset: usize) -> Self {
        let (InputLocation::Pos(start) | InputLocation::Span((start, _))) = error.location;
        let rules = match &error.variant {
            ErrorVariant::ParsingError { positives, .. } => &positives[..],
            ErrorVariant::CustomError { .. } => &[],
        };
        let rest = &text[start..];
        let word = rest.split(|character| !is_word_char(character)).next().unwrap_or_default();
        let found = if word.is_empty() {
            &rest[..rest.chars().next().map_or(0, char::len_utf8)]
        } else {
            word
        };
        // The end of the input is marked just after the last word, not on some empty line below it.
        let start = offset + if found.is_empty() { text.trim_end().len() } else { start };

        let mut expected: Vec<String> = Vec::new();
        for description in rules.iter().filter_map(|&rule| describe(rule)) {
            if !expected.contains(&description) {
                expected.push(description);
            }
        }
        if expected.iter().any(|description| description == "an expression") {
            expected.retain(|description| description != "a name");
        }
        let found_text = match found {
            "" => "the end".to_owned(),
            _ => format!("`{}`", found.chars().take(40).flat_map(printable).collect::<String>()),
        };
        let message = match expected.split_last() {
            None => format!("did not expect {found_text}"),
            Some((only, [])) => format!("expected {only}, found {found_text}"),
            Some((last, others)) => {
                format!("expected {} or {last}, found {found_text}", others.join(", "))
            }
        };
        let sign = if found.starts_with("__") { "__" } else { found };
        let cuts_name = matches!(sign, "-" | "__")
            && text[..text.len() - rest.len()].ends_with(is_word_char)
            && rest[1..].starts_with(is_word_char);
        let quoting = cuts_name.then(|| format!("a name with `{sign}` in it goes in backquotes"));
        Self {
            hint: quoting.or_else(|| suggest(word, rules)),
            ..Self::new(message, Span::new(start, start + found.len()))
        }
    }
}

fn printable(character: char) -> Vec<char> {
    if character.is_control() { character.escape_default().collect() } else { vec![character] }
}

/// The keyword, of those that could stand here, that `word` most resembles.
fn suggest(word: &str, rules: &[Rule]) -> Option<String> {
    let mut words = Vec::new();
    for &rule in rules {
        match rule {
            Rule::statement | Rule::boundary => words.extend(statement_words().map(str::to_owned)),
            Rule::infix => words.extend(["and", "or"].map(str::to_owned)),
            _ => words.extend(keyword(rule)),
        }
    }
    nearest(word, words.iter().map(String::as_str)).map(|word| format!("did you mean `{word}`?"))
}

fn describe(rule: Rule) -> Option<String> {
    if let Some(word) = keyword(rule) {
        return (!matches!(rule, Rule::IS | Rule::ISA)).then(|| format!("`{word}`"));
    }
    let description = match rule {
        Rule::statement | Rule::boundary => "a statement",
        Rule::operand | Rule::expression | Rule::target | Rule::sort_key => "an expression",
        Rule::infix => "an operator",
        Rule::name | Rule::names | Rule::label => "a name",
        Rule::attribute | Rule::inverse => "an attribute",
        Rule::type_name | Rule::base_type => "a type",
        Rule::file | Rule::pattern | Rule::text => "text in quotes",
        Rule::derived => "a parameter such as `@length`",
        Rule::digits => "a whole number",
        Rule::direction => "`a`, `d`",
        Rule::assign => "`=`",
        Rule::OPEN => "`(`",
        Rule::CLOSE => "`)`",
        Rule::CLOSE_LIST => "`]`",
        Rule::CLOSE_HALVES => "`>`",
        Rule::COMMA => "`,`",
        Rule::DOT => "`.`",
        _ => return None,
    };
    Some(description.to_owned())
}
