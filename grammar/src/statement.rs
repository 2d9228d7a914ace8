//! The syntax tree of statements. Each type is documented by the syntax that it stands for.

#![allow(missing_docs)]

use crate::{Call, Design, Expression, Name, Span, Values};

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

/// Statements, by what they need in order to run.
#[derive(Clone, Debug)]
pub enum StatementKind {
    Range(Range),
    Read(Read),
    Write(Write),
    Branching(Branching),
    /// `explain [analyze] STATEMENT`
    Explain {
        analyze: bool,
        statement: Box<Statement>,
    },
    Begin,
    Commit,
    Abort,
    Compact,
}

/// A statement that needs only a snapshot.
#[derive(Clone, Debug)]
pub enum Read {
    /// `retrieve [unique] (TARGETS) ...`
    Retrieve(Box<Select>),
    /// `retrieve OPERATOR(...) [where Q] [limit N]`
    RetrieveSet {
        set: Box<Call>,
        qualification: Option<Expression>,
        limit: Option<Expression>,
    },
    /// `print R {, R}`
    Print(Vec<Name>),
    /// `help [TOPIC]`
    Help(Option<Name>),
    Check,
    /// `dump ["FILE"]`
    Dump(Option<Expression>),
    /// `backup "DB"`
    Backup(Expression),
    /// `copy R (...) into "FILE"`
    CopyInto(CopyTable),
    Export(Box<Export>),
    /// `why X [where Q]`
    Why(Box<Values>),
    Diagnose,
    /// `diff A B`
    Diff([Expression; 2]),
    /// `history α [where Q]`
    History {
        tuple: Expression,
        qualification: Option<Expression>,
    },
}

/// A statement that needs a transaction.
#[derive(Clone, Debug)]
pub enum Write {
    /// `retrieve into R (TARGETS) ...`
    RetrieveInto(Name, Box<Select>),
    /// `append [to] R (TARGETS) [where Q]`
    Append {
        relation: Name,
        targets: Vec<Target>,
        qualification: Option<Expression>,
    },
    /// `replace V (TARGETS) [where Q]`
    Replace {
        variable: Name,
        targets: Vec<Target>,
        qualification: Option<Expression>,
    },
    /// `delete V [where Q]`
    Delete {
        tuple: Expression,
        qualification: Option<Expression>,
    },
    Edit(Box<Edit>),
    Define(Define),
    Design(Box<Design>),
    /// `copy R (...) from "FILE"`
    CopyFrom(CopyTable),
    /// `import "FILE" [as NAME] [with ...]`
    Import {
        file: Expression,
        name: Option<Expression>,
        options: Vec<FileOption>,
    },
    /// `destroy model NAME`
    DestroyModel(Expression),
    /// `load R#tid (VALUES)`
    LoadTuple {
        relation: Name,
        tid: u64,
        values: Vec<Expression>,
    },
    /// `load R through tid`
    LoadLastTid {
        relation: Name,
        tid: u64,
    },
}

/// A statement about workspaces, versions or locks. Each expression is a name or a note.
#[derive(Clone, Debug)]
pub enum Branching {
    CreateWorkspace(Expression),
    DestroyWorkspace(Expression),
    /// `save version NAME ["note"]`
    SaveVersion(Expression, Option<Expression>),
    DestroyVersion(Expression),
    Use(Expression),
    Restore(Expression),
    /// `lock SET [where Q]`
    LockSet(Box<Call>, Option<Expression>),
    /// `lock V [where Q]`
    LockWhere(Name, Option<Expression>),
    Unlock,
    /// `checkin [keeping SIDE]`
    Checkin(Option<Side>),
    /// `refresh [keeping SIDE]`
    Refresh(Option<Side>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Mine,
    Theirs,
}

/// A statement that changes the schema.
#[derive(Clone, Debug)]
pub enum Define {
    Create(Create),
    /// `load (create ... create ...)`: relations that may name each other in any order.
    LoadRelations(Vec<Create>),
    Alter(Name, Alter),
    /// `destroy R {, R} [cascade]`
    Destroy {
        names: Vec<Name>,
        cascade: bool,
    },
    /// `destroy integrity on R`
    DestroyIntegrity(Name),
    /// `index on R is NAME (ATTR {, ATTR}) [unique]`
    Index {
        relation: Name,
        name: Name,
        attributes: Vec<Name>,
        unique: bool,
    },
    /// `modify R to STRUCTURE [unique] [on ATTR {, ATTR}]`
    Modify {
        relation: Name,
        structure: Name,
        unique: bool,
        attributes: Vec<Name>,
    },
    /// `define view NAME (TARGETS) [where Q]`
    View(Name, Box<Select>),
    /// `define schema NAME`
    Schema(Name),
    /// `define integrity on V is Q`
    Integrity {
        variable: Name,
        rule: Expression,
    },
}

/// `range of V {, V} is ...`
#[derive(Clone, Debug)]
pub struct Range {
    pub variables: Vec<Name>,
    pub source: RangeSource,
    /// The name after `at`.
    pub at: Option<Expression>,
    /// Where all that follows `is` stands.
    pub source_span: Span,
}

#[derive(Clone, Debug)]
pub enum RangeSource {
    /// `only R`
    Only(Name),
    /// `R in SET`
    Within(Name, Expression),
    /// `R`, or `SET`
    Plain(Expression),
}

/// `[unique] (TARGETS) [where Q] [sort by | order by ...] [limit N]`
#[derive(Clone, Debug, Default)]
pub struct Select {
    pub unique: bool,
    pub targets: Vec<Target>,
    pub qualification: Option<Expression>,
    pub ordering: Option<Ordering>,
    pub limit: Option<Expression>,
}

/// `[NAME =] EXPR`
#[derive(Clone, Debug)]
pub struct Target {
    pub name: Option<Name>,
    pub value: Expression,
}

/// `sort by KEYS`, which drops duplicates, or `order by KEYS`, which keeps them.
#[derive(Clone, Debug)]
pub struct Ordering {
    pub keeps_duplicates: bool,
    pub keys: Vec<SortKey>,
}

#[derive(Clone, Debug)]
pub struct SortKey {
    pub value: Expression,
    pub descending: bool,
}

/// `copy | split | delete SET [sharing R {, R}] [where Q]`
#[derive(Clone, Debug)]
pub struct Edit {
    pub action: EditAction,
    pub set: Call,
    pub sharing: Vec<Name>,
    pub qualification: Option<Expression>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EditAction {
    Copy,
    Split,
    Delete,
}

/// `create R (MEMBERS) [class N] [under R {, R}]`
#[derive(Clone, Debug)]
pub struct Create {
    pub name: Name,
    pub members: Members,
    pub class: Option<u32>,
    pub supertypes: Vec<Name>,
}

#[derive(Clone, Debug)]
pub struct Members {
    pub attributes: Vec<Attribute>,
    pub inverses: Vec<Inverse>,
}

/// `NAME = TYPE {OPTION}`
#[derive(Clone, Debug)]
pub struct Attribute {
    pub name: Name,
    /// How many times `list of` stands before the base type.
    pub list_depth: usize,
    pub base_type: Name,
    pub halves: Option<[Name; 2]>,
    pub not_null: bool,
    pub default_null: bool,
    pub targets: Vec<Name>,
    pub on_delete: Option<OnDelete>,
    pub owner: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnDelete {
    Cascade,
    Detach,
    Restrict,
}

/// `NAME = inverse of R.ATTR`
#[derive(Clone, Debug)]
pub struct Inverse {
    pub name: Name,
    pub relation: Name,
    pub attribute: Name,
}

/// What follows `alter R`.
#[derive(Clone, Debug)]
pub enum Alter {
    Add(Members),
    Drop(Name),
    RenameAttribute(Name, Name),
    Rename(Name),
}

/// `copy R (ATTR = FORMAT {, ...}) from | into "FILE"`
#[derive(Clone, Debug)]
pub struct CopyTable {
    pub relation: Name,
    /// Each attribute with its format.
    pub formats: Vec<(Name, Name)>,
    pub file: Expression,
}

/// `export "FILE" from SOURCE [where Q] [with ...]`
#[derive(Clone, Debug)]
pub struct Export {
    pub file: Expression,
    pub source: ExportSource,
    /// The clauses after the source, with the targets if the source is a target list.
    pub select: Select,
    pub options: Vec<FileOption>,
}

#[derive(Clone, Debug)]
pub enum ExportSource {
    Targets,
    /// `model NAME`
    Model(Expression),
    /// A set operator, or a tuple.
    Tuples(Expression),
}

/// `OPTION = VALUE`
#[derive(Clone, Debug)]
pub struct FileOption {
    pub name: Name,
    pub value: Expression,
}
