//! Building the statements about design values.

use super::expression::{clause, inner_expression, targets};
use super::{Node, Result};
use crate::parser::Rule;
use crate::{Design, Procedure, Values};

/// The statement, if it is one of these.
pub(super) fn design(node: &Node<'_>) -> Result<Option<Design>> {
    Ok(Some(match node.rule() {
        Rule::define_parameter => {
            Design::Define(Procedure::Parameter(node.name()?, inner_expression(node)?))
        }
        Rule::define_attribute => {
            let [variable, name] = node.name_array()?;
            Design::Define(Procedure::Attribute { variable, name, value: inner_expression(node)? })
        }
        Rule::define_instances => Design::Define(Procedure::Instances {
            relation: node.name()?,
            targets: targets(node)?,
            qualification: clause(node, Rule::qualification)?,
        }),
        Rule::define_diagnosis => Design::Define(Procedure::Diagnosis {
            name: node.name()?,
            variable: node.optional(Rule::on).map(|on| on.name()).transpose()?,
            condition: inner_expression(node)?,
            message: inner_expression(&node.child(Rule::saying)?)?,
        }),
        Rule::destroy_procedure if node.has(Rule::ATTRIBUTE) => {
            let [variable, name] = node.name_array()?;
            Design::DestroyAttribute(variable, name)
        }
        Rule::destroy_procedure if node.has(Rule::PARAMETER) => {
            Design::DestroyParameter(node.name()?)
        }
        Rule::destroy_procedure if node.has(Rule::INSTANCES) => {
            Design::DestroyInstances(node.name()?)
        }
        Rule::destroy_procedure => Design::DestroyDiagnosis(node.name()?),
        Rule::set_parameter => {
            Design::Set(node.child(Rule::derived)?.name()?, inner_expression(node)?)
        }
        Rule::decide => Design::Decide(values(node)?),
        Rule::forget => Design::Forget(values(node)?),
        _ => return Ok(None),
    }))
}

pub(super) fn values(node: &Node<'_>) -> Result<Values> {
    Ok(Values {
        expression: inner_expression(node)?,
        qualification: clause(node, Rule::qualification)?,
    })
}
