//! Names and keywords: quoting them, listing them, and finding the one that was meant.

use crate::parser::{Grammar, Rule};

pub(crate) fn is_word_char(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The keyword that a rule matches, if it is one.
pub(crate) fn keyword(rule: Rule) -> Option<String> {
    use Rule::{CLOSE, CLOSE_HALVES, CLOSE_LIST, COMMA, DOT, EOI, OPEN, WHITESPACE};
    if matches!(rule, OPEN | CLOSE | CLOSE_LIST | CLOSE_HALVES | COMMA | DOT | EOI | WHITESPACE) {
        return None;
    }
    // pest has a DROP of its own, so ours is DROP_WORD.
    let name = format!("{rule:?}");
    name.starts_with(char::is_uppercase).then(|| name.trim_end_matches("_WORD").to_lowercase())
}

/// Every keyword, in lower case.
pub fn keywords() -> impl Iterator<Item = &'static str> {
    static KEYWORDS: std::sync::LazyLock<Vec<String>> = std::sync::LazyLock::new(|| {
        Rule::all_rules().iter().copied().filter_map(keyword).collect()
    });
    KEYWORDS.iter().map(String::as_str)
}

/// The keywords that can start a statement.
pub fn statement_words() -> impl Iterator<Item = &'static str> {
    keywords().filter(|word| Grammar::matches(Rule::statement_word, word))
}

/// Whether a name reads as itself, wherever it stands, without backquotes.
pub fn is_plain_name(name: &str) -> bool {
    let literal =
        ["true", "false", "null", "not"].iter().any(|word| word.eq_ignore_ascii_case(name));
    !literal
        && !name.starts_with(|first: char| first == '`' || first.is_ascii_digit())
        && Grammar::matches(Rule::name, name)
}

/// A name as it must be written.
pub fn quote_name(name: &str) -> String {
    if is_plain_name(name) { name.to_owned() } else { format!("`{}`", name.replace('`', "``")) }
}

/// The candidate that is fewest slips away from `name`, if it is near enough to have been meant.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let length = name.chars().count();
    let allowed = length.div_ceil(3).min(4);
    let scored = candidates.into_iter().filter_map(|candidate| {
        let close_in_length =
            candidate.chars().count().abs_diff(length) <= allowed && length <= 256;
        let slips =
            close_in_length.then(|| strsim::osa_distance(&name, &candidate.to_lowercase()))?;
        (0 < slips && slips <= allowed && slips < length).then_some((slips, candidate))
    });
    scored.min_by_key(|&(slips, _)| slips).map(|(_, candidate)| candidate)
}
