//! What Tab offers, going by the text before the cursor. Nothing is parsed for good, and nothing runs.

use std::collections::BTreeSet;

use clap::ValueEnum;
use rustyline::completion::FilenameCompleter;
use serde::{Deserialize, Serialize};
use xquel::syntax::{self, Context, Scanner};
use xquel::{Database, Schema};

use crate::command::COMMANDS;
use crate::output::Format;
use crate::token::{Kind, Token, tokens};

/// The words after which a relation is far likelier than a keyword.
const BEFORE_RELATION: [&str; 12] = [
    "alter", "append", "destroy", "help", "is", "isa", "modify", "new", "only", "print", "to",
    "under",
];

/// What may stand in place of the end of a text.
#[derive(Default, Serialize, Deserialize)]
pub struct Completion {
    pub replaced_bytes: usize,
    pub candidates: Vec<String>,
}

/// Completes `text`, which runs from the start of a piece to the cursor, if it ends in the name of a file.
pub fn complete_file(text: &str) -> Option<Completion> {
    let line = last_line(text);
    let path = match tokens(Scanner::default(), text).last() {
        _ if line.starts_with('\\') => {
            line.strip_prefix("\\i ")?.trim_start().trim_start_matches(['"', '\''])
        }
        Some(last) if context(text) == Context::Quotes => last.text.strip_prefix(['"', '\''])?,
        _ => return None,
    };
    // After a single quote, rustyline takes blanks as they are and escapes nothing.
    let quoted = format!("'{path}");
    let (start, found) = FilenameCompleter::new().complete_path(&quoted, quoted.len()).ok()?;
    let candidates = found.into_iter().map(|pair| pair.replacement).collect();
    Some(Completion { replaced_bytes: quoted.len() - start, candidates })
}

/// Completes any other word. It looks at no file, so a server can do it for a client.
pub fn complete_name(database: &Database, text: &str) -> Completion {
    let Ok(schema) = database.schema() else { return Completion::default() };
    let line = last_line(text);
    if line.starts_with('\\') {
        return command(&schema, line);
    }
    let mut tokens: Vec<_> = tokens(Scanner::default(), text).collect();
    let word = match (context(text), tokens.last()) {
        (Context::Quotes, Some(last)) if !last.text.starts_with('`') => {
            return Completion::default();
        }
        (Context::Quotes, _) => tokens.pop(),
        // A tab in the margin is mostly the indentation of pasted text.
        (Context::Code, _) if !line.is_empty() => tokens.pop_if(|last| last.kind == Kind::Word),
        _ => return Completion::default(),
    };
    let word = word.map_or("", |word| word.text);
    let before = &text[..text.len() - word.len()];
    if let Some(path) = path(&tokens) {
        let members = syntax::members(database, before, &path).unwrap_or_default();
        let members = members.iter().map(|member| syntax::quote_name(member));
        return choose(word, members.chain(["all".to_owned()]));
    }
    tokens.retain(|token| !matches!(token.kind, Kind::Blank | Kind::Comment));
    name(database, &schema, &tokens, word)
}

fn last_line(text: &str) -> &str {
    text.rsplit('\n').next().unwrap_or_default().trim_start()
}

fn context(text: &str) -> Context {
    let mut scanner = Scanner::default();
    for byte in text.bytes() {
        scanner.advance(byte);
    }
    scanner.context()
}

fn command(schema: &Schema, line: &str) -> Completion {
    let Some((name, argument)) = line.split_once(' ') else {
        return choose(line, COMMANDS.iter().map(|(name, ..)| name.to_string()));
    };
    let argument = argument.trim_start();
    match name {
        "\\format" => choose(argument, Format::value_variants().iter().map(Format::to_string)),
        "\\timer" => choose(argument, ["on", "off"].map(String::from)),
        "\\help" => {
            choose(argument, relations(schema).chain(syntax::statement_words().map(String::from)))
        }
        _ => Completion::default(),
    }
}

/// The path before the dot with which `tokens` end, such as `t_<A, B>.P` or `Tran#5`.
fn path(tokens: &[Token<'_>]) -> Option<String> {
    let (_, tokens) = tokens.split_last().filter(|(last, _)| last.text == ".")?;
    let mut open = Vec::new();
    let outside = tokens.iter().rposition(|token| {
        match token.text {
            "]" => open.push("["),
            ">" if open.is_empty() => open.push("<"),
            text if open.last() == Some(&text) => drop(open.pop()),
            "." | "#" | "$" => {}
            _ => return open.is_empty() && !matches!(token.kind, Kind::Word | Kind::Quoted),
        }
        false
    });
    // A `>` that closes nothing was a comparison.
    let outside = outside.or_else(|| tokens.iter().rposition(|token| token.text == ">"));
    Some(tokens[outside.map_or(0, |last| last + 1)..].iter().map(|token| token.text).collect())
}

/// Completes a word that is not a member, after the significant tokens `before`.
fn name(database: &Database, schema: &Schema, before: &[Token<'_>], word: &str) -> Completion {
    let Some(previous) = before.last().filter(|previous| previous.text != ";") else {
        return choose(word, syntax::statement_words().map(String::from));
    };
    if BEFORE_RELATION.iter().any(|keyword| keyword.eq_ignore_ascii_case(previous.text)) {
        let completion = choose(word, relations(schema));
        if !completion.candidates.is_empty() {
            return completion;
        }
    }
    let variables = syntax::variables(database).unwrap_or_default();
    let mentioned = before.iter().filter(|token| token.kind == Kind::Word);
    let attributes = mentioned.filter_map(|token| schema.attributes(token.text).ok()).flatten();
    let names = (variables.iter().map(String::as_str))
        .chain(declared(before))
        .chain(attributes)
        .map(syntax::quote_name);
    // With nothing typed, the whole language would bury the names.
    let language = syntax::keywords()
        .map(String::from)
        .chain(syntax::functions(database).unwrap_or_default())
        .filter(|_| !word.is_empty());
    choose(word, names.chain(relations(schema)).chain(language))
}

/// The variables of the `range` statements that have been typed but have not run.
fn declared<'a>(tokens: &[Token<'a>]) -> impl Iterator<Item = &'a str> {
    let clauses = tokens.split(|token| token.text.eq_ignore_ascii_case("of")).skip(1);
    let lists = clauses.flat_map(|clause| {
        clause.iter().take_while(|token| !token.text.eq_ignore_ascii_case("is"))
    });
    lists.filter(|token| token.kind == Kind::Word).map(|token| token.text)
}

fn relations(schema: &Schema) -> impl Iterator<Item = String> {
    schema.relations().chain(schema.views()).map(syntax::quote_name)
}

/// The names that start with `word`: in its own case if any do, so `Co` finds `Comp` before `count`.
fn choose(word: &str, names: impl IntoIterator<Item = String>) -> Completion {
    let folded = word.trim_start_matches('`').to_lowercase();
    let mut names: BTreeSet<_> = (names.into_iter())
        .filter(|name| name.trim_start_matches('`').to_lowercase().starts_with(&folded))
        .collect();
    if names.iter().any(|name| name.starts_with(word)) {
        names.retain(|name| name.starts_with(word));
    }
    Completion { replaced_bytes: word.len(), candidates: names.into_iter().collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ways in which `text` can go on.
    fn completed(text: &str) -> Vec<String> {
        let database = Database::in_memory().unwrap();
        let schema = "create Comp (name = text, `Unit price` = f8) \
            create Tran (P = ref<P_t, P_R> to Comp, Dx = f8) \
            range of moved is Tran define view Far (moved.Dx)";
        database.execute(schema, ()).unwrap();
        let Completion { replaced_bytes, candidates } =
            complete_file(text).unwrap_or_else(|| complete_name(&database, text));
        let kept = &text[..text.len() - replaced_bytes];
        candidates.iter().map(|candidate| format!("{kept}{candidate}")).collect()
    }

    #[test]
    fn each_kind_of_word_is_completed() {
        // What is typed, a bar, and what Tab adds.
        for case in [
            "ret|rieve",
            "print Co|mp",
            "print F|ar",
            "retrieve obj|ects",
            "retrieve (mov|ed",
            "range of part is Comp\nretrieve (part.na|me",
            "range of wheel is Comp retrieve (whee|l",
            "retrieve (moved.P.na|me",
            "retrieve (moved_<P_t, P_R>.na|me",
            "delete moved where 1>moved.D|x",
            "retrieve (Comp#1.`Un|it price`",
            "append to Tran (D|x",
            "import \"Cargo.t|oml",
            "\\i src/mai|n.rs",
            "\\ti|mer",
            "\\format j|son",
        ] {
            let (typed, added) = case.split_once('|').unwrap();
            assert_eq!(completed(typed), [[typed, added].concat()]);
        }
    }

    #[test]
    fn case_and_backquotes_are_put_right() {
        assert_eq!(completed("print co"), ["print Comp"]);
        assert_eq!(completed("retrieve (Comp.un"), ["retrieve (Comp.`Unit price`"]);
    }

    #[test]
    fn comments_and_margins_get_nothing() {
        assert!(completed("-- ret").is_empty());
        assert!(completed("retrieve (\n  ").is_empty());
    }
}
