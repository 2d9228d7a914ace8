//! Building statements.

use super::design::{design, values};
use super::expression::{
    call, clause, expressions, inner_expression, make, named, primary, targets,
};
use super::relation::{alter, create};
use super::{Node, Result, literal};
use crate::parser::Rule;
use crate::{
    Branching, Call, CopyTable, Define, Edit, EditAction, Export, ExportSource, Expression,
    ExpressionKind, FileOption, Literal, Name, Ordering, Range, RangeSource, Read, Select, Side,
    SortKey, Statement, StatementKind, Write,
};

pub(crate) fn statement(node: &Node<'_>) -> Result<Statement> {
    use StatementKind as Kind;
    let node = &node.first()?;
    let kind = match node.rule() {
        Rule::range => Kind::Range(range(node)?),
        Rule::retrieve => match node.optional(Rule::into) {
            Some(into) => Kind::Write(Write::RetrieveInto(into.name()?, Box::new(select(node)?))),
            None => Kind::Read(Read::Retrieve(Box::new(select(node)?))),
        },
        Rule::retrieve_set => Kind::Read(Read::RetrieveSet {
            set: Box::new(set(node)?),
            qualification: clause(node, Rule::qualification)?,
            limit: clause(node, Rule::limit)?,
        }),
        Rule::print => Kind::Read(Read::Print(node.names())),
        Rule::help => Kind::Read(Read::Help(node.optional(Rule::name).map(|name| name.as_name()))),
        Rule::backup => Kind::Read(Read::Backup(word(&node.child(Rule::file)?)?)),
        Rule::check => Kind::Read(Read::Check),
        Rule::dump => {
            Kind::Read(Read::Dump(node.optional(Rule::file).map(|file| word(&file)).transpose()?))
        }
        Rule::copy_table if node.has(Rule::INTO) => Kind::Read(Read::CopyInto(copy_table(node)?)),
        Rule::export => Kind::Read(Read::Export(Box::new(export(node)?))),
        Rule::explain => Kind::Explain {
            analyze: node.has(Rule::ANALYZE),
            statement: Box::new(statement(&node.child(Rule::statement)?)?),
        },
        Rule::diff => match &node.all(Rule::label).collect::<Vec<_>>()[..] {
            [old, new] => Kind::Read(Read::Diff([word(old)?, word(new)?])),
            _ => return Err(node.mismatch()),
        },
        Rule::history => Kind::Read(Read::History {
            tuple: inner_expression(node)?,
            qualification: clause(node, Rule::qualification)?,
        }),
        Rule::why => Kind::Read(Read::Why(Box::new(values(node)?))),
        Rule::diagnose => Kind::Read(Read::Diagnose),
        Rule::begin => Kind::Begin,
        Rule::commit => Kind::Commit,
        Rule::abort => Kind::Abort,
        Rule::compact => Kind::Compact,
        _ => branching(node)?
            .map_or_else(|| write(node).map(Kind::Write), |it| Ok(Kind::Branching(it)))?,
    };
    Ok(Statement { kind, span: node.span() })
}

fn branching(node: &Node<'_>) -> Result<Option<Branching>> {
    let (name, qualification) =
        (|| word(&node.child(Rule::label)?), || clause(node, Rule::qualification));
    let side = || {
        node.optional(Rule::keeping)
            .map(|it| if it.has(Rule::MINE) { Side::Mine } else { Side::Theirs })
    };
    Ok(Some(match node.rule() {
        Rule::create_workspace => Branching::CreateWorkspace(name()?),
        Rule::destroy_branch if node.has(Rule::WORKSPACE) => Branching::DestroyWorkspace(name()?),
        Rule::destroy_branch => Branching::DestroyVersion(name()?),
        Rule::save_version => Branching::SaveVersion(
            name()?,
            node.optional(Rule::note).map(|note| word(&note)).transpose()?,
        ),
        Rule::use_branch => Branching::Use(name()?),
        Rule::restore => Branching::Restore(name()?),
        Rule::lock if node.has(Rule::set) => {
            Branching::LockSet(Box::new(set(node)?), qualification()?)
        }
        Rule::lock => Branching::LockWhere(node.name()?, qualification()?),
        Rule::unlock => Branching::Unlock,
        Rule::checkin => Branching::Checkin(side()),
        Rule::refresh => Branching::Refresh(side()),
        _ => return Ok(None),
    }))
}

fn write(node: &Node<'_>) -> Result<Write> {
    let qualification = clause(node, Rule::qualification)?;
    Ok(match node.rule() {
        Rule::append => {
            Write::Append { relation: node.name()?, targets: targets(node)?, qualification }
        }
        Rule::replace => {
            Write::Replace { variable: node.name()?, targets: targets(node)?, qualification }
        }
        Rule::delete => Write::Delete { tuple: inner_expression(node)?, qualification },
        Rule::edit_set => Write::Edit(Box::new(Edit {
            action: match node.first()?.rule() {
                Rule::COPY => EditAction::Copy,
                Rule::SPLIT => EditAction::Split,
                _ => EditAction::Delete,
            },
            set: set(node)?,
            sharing: node
                .optional(Rule::sharing)
                .map(|sharing| sharing.names())
                .unwrap_or_default(),
            qualification,
        })),
        Rule::copy_table => Write::CopyFrom(copy_table(node)?),
        Rule::import => Write::Import {
            file: word(&node.child(Rule::file)?)?,
            name: node.optional(Rule::label).map(|label| word(&label)).transpose()?,
            options: options(node)?,
        },
        Rule::destroy_model => Write::DestroyModel(word(&node.child(Rule::label)?)?),
        Rule::load_tuple => Write::LoadTuple {
            relation: node.name()?,
            tid: node.child(Rule::tid)?.whole_number()?,
            values: expressions(&node.child(Rule::arguments)?)?,
        },
        Rule::load_last_tid => {
            Write::LoadLastTid { relation: node.name()?, tid: node.whole_number()? }
        }
        _ => match design(node)? {
            Some(design) => Write::Design(Box::new(design)),
            None => Write::Define(define(node)?),
        },
    })
}

fn define(node: &Node<'_>) -> Result<Define> {
    let unique = node.has(Rule::UNIQUE);
    Ok(match node.rule() {
        Rule::create => Define::Create(create(node)?),
        Rule::load_relations => Define::LoadRelations(
            node.all(Rule::create).map(|node| create(&node)).collect::<Result<_>>()?,
        ),
        Rule::alter => Define::Alter(node.name()?, alter(node)?),
        Rule::destroy => Define::Destroy { names: node.names(), cascade: node.has(Rule::CASCADE) },
        Rule::destroy_integrity => Define::DestroyIntegrity(node.name()?),
        Rule::index => {
            let [relation, name] = node.name_array()?;
            Define::Index { relation, name, attributes: node.names(), unique }
        }
        Rule::modify => {
            let [relation, structure] = node.name_array()?;
            Define::Modify { relation, structure, unique, attributes: node.names() }
        }
        Rule::define_view => Define::View(node.name()?, Box::new(select(node)?)),
        Rule::define_schema => Define::Schema(node.name()?),
        Rule::define_integrity => {
            Define::Integrity { variable: node.name()?, rule: inner_expression(node)? }
        }
        _ => return Err(node.mismatch()),
    })
}

fn range(node: &Node<'_>) -> Result<Range> {
    let (source, source_span) = if let Some(only) = node.optional(Rule::only) {
        (RangeSource::Only(only.name()?), only.span())
    } else {
        let set = inner_expression(node)?;
        let span = set.span;
        match node.optional(Rule::name) {
            Some(relation) => {
                (RangeSource::Within(relation.as_name(), set), relation.span().to(span))
            }
            None => (RangeSource::Plain(set), span),
        }
    };
    let at = node.optional(Rule::at).map(|at| word(&at.child(Rule::label)?)).transpose()?;
    let source_span = at.as_ref().map_or(source_span, |at| source_span.to(at.span));
    Ok(Range { variables: node.names(), source, at, source_span })
}

fn select(node: &Node<'_>) -> Result<Select> {
    let key = |key: Node<'_>| {
        let marked =
            key.optional(Rule::direction).is_some_and(|word| word.text().starts_with(['d', 'D']));
        Ok(SortKey { value: inner_expression(&key)?, descending: marked || key.has(Rule::DESC) })
    };
    let ordering = node.optional(Rule::ordering).map(|ordering| {
        let keys = ordering.all(Rule::sort_key).map(key).collect::<Result<_>>()?;
        Ok(Ordering { keeps_duplicates: ordering.has(Rule::ORDER), keys })
    });
    Ok(Select {
        unique: node.has(Rule::UNIQUE),
        targets: targets(node)?,
        qualification: clause(node, Rule::qualification)?,
        ordering: ordering.transpose()?,
        limit: clause(node, Rule::limit)?,
    })
}

/// The child `set` of a statement.
fn set(node: &Node<'_>) -> Result<Call> {
    let set = node.child(Rule::set)?;
    call(set.name()?, &set.child(Rule::arguments)?)
}

fn copy_table(node: &Node<'_>) -> Result<CopyTable> {
    let format = |format: Node<'_>| {
        let last = format.children().last().ok_or_else(|| format.mismatch())?;
        let layout =
            match (last.rule() != Rule::name).then(|| literal::quoted(&last)).transpose()? {
                Some(Literal::Text(text, _)) => Name { text, quoted: true, span: last.span() },
                _ => last.as_name(),
            };
        Ok((format.name()?, layout))
    };
    Ok(CopyTable {
        relation: node.name()?,
        formats: node.child(Rule::formats)?.all(Rule::format).map(format).collect::<Result<_>>()?,
        file: word(&node.child(Rule::file)?)?,
    })
}

fn export(node: &Node<'_>) -> Result<Export> {
    let source = match node.optional(Rule::label) {
        Some(label) => ExportSource::Model(word(&label)?),
        None if node.has(Rule::targets) => ExportSource::Targets,
        None => ExportSource::Tuples(inner_expression(node)?),
    };
    Ok(Export {
        file: word(&node.child(Rule::file)?)?,
        source,
        select: select(node)?,
        options: options(node)?,
    })
}

fn options(node: &Node<'_>) -> Result<Vec<FileOption>> {
    let option = |option: Node<'_>| {
        let value = match option.optional(Rule::option_word).map(|word| word.as_name()) {
            Some(truth) if truth.is("true") || truth.is("false") => named(truth, None)?,
            Some(word) => text(word)?,
            None => inner_expression(&option)?,
        };
        Ok(FileOption { name: option.name()?, value })
    };
    node.all(Rule::options).flat_map(|options| options.all(Rule::option)).map(option).collect()
}

/// A `file`, a `label` or a `note`: text, a parameter, or a name that stands for its own text.
fn word(node: &Node<'_>) -> Result<Expression> {
    let only = node.first()?;
    if only.rule() == Rule::name { text(only.as_name()) } else { primary(&only) }
}

fn text(name: Name) -> Result<Expression> {
    make(ExpressionKind::Literal(Literal::Text(name.text, None)), name.span)
}
