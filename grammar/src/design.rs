//! The syntax tree of the statements about design values.

#![allow(missing_docs)]

use crate::{Expression, Name, Target};

/// A statement that changes design values or their procedures.
#[derive(Clone, Debug)]
pub enum Design {
    Define(Procedure),
    /// `destroy parameter NAME`
    DestroyParameter(Name),
    /// `destroy attribute V.NAME`
    DestroyAttribute(Name, Name),
    /// `destroy instances R`
    DestroyInstances(Name),
    /// `destroy diagnosis NAME`
    DestroyDiagnosis(Name),
    /// `set @NAME = EXPR`
    Set(Name, Expression),
    /// `decide X [where Q]`
    Decide(Values),
    /// `forget X [where Q]`
    Forget(Values),
}

/// What follows `define`.
#[derive(Clone, Debug)]
pub enum Procedure {
    /// `parameter NAME = EXPR`
    Parameter(Name, Expression),
    /// `attribute V.NAME = EXPR`
    Attribute { variable: Name, name: Name, value: Expression },
    /// `instances R (TARGETS) [where Q]`
    Instances { relation: Name, targets: Vec<Target>, qualification: Option<Expression> },
    /// `diagnosis NAME [on V] is Q say EXPR`
    Diagnosis { name: Name, variable: Option<Name>, condition: Expression, message: Expression },
}

/// `@NAME`, `α.NAME [where Q]` or `R`
#[derive(Clone, Debug)]
pub struct Values {
    pub expression: Expression,
    pub qualification: Option<Expression>,
}
