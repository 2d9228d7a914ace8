//! Building the declarations of relations and attributes.

use super::{Node, Result};
use crate::parser::Rule;
use crate::{Alter, Attribute, Create, Inverse, Members, OnDelete, SyntaxError};

pub(super) fn create(node: &Node<'_>) -> Result<Create> {
    Ok(Create {
        name: node.name()?,
        members: members(&node.child(Rule::attributes)?)?,
        class: node.optional(Rule::class).map(|class| class.whole_number()).transpose()?,
        supertypes: node.optional(Rule::under).map(|under| under.names()).unwrap_or_default(),
    })
}

pub(super) fn alter(node: &Node<'_>) -> Result<Alter> {
    let action = node.children().last().ok_or_else(|| node.mismatch())?;
    Ok(match action.rule() {
        Rule::attributes => Alter::Add(members(&action)?),
        Rule::drop_attribute => Alter::Drop(action.name()?),
        Rule::rename_relation => Alter::Rename(action.name()?),
        _ => {
            let [old, new] = action.name_array()?;
            Alter::RenameAttribute(old, new)
        }
    })
}

fn members(node: &Node<'_>) -> Result<Members> {
    let inverse = |node: Node<'_>| {
        let [name, relation, attribute] = node.name_array()?;
        Ok(Inverse { name, relation, attribute })
    };
    Ok(Members {
        attributes: node
            .all(Rule::attribute)
            .map(|node| attribute(&node))
            .collect::<Result<_>>()?,
        inverses: node.all(Rule::inverse).map(inverse).collect::<Result<_>>()?,
    })
}

fn attribute(node: &Node<'_>) -> Result<Attribute> {
    let ty = node.child(Rule::type_name)?;
    if let Some(second) = node.all(Rule::on_delete).nth(1) {
        return Err(SyntaxError::new("an attribute can have only one `on delete`", second.span()));
    }
    let rule = |rule: Node<'_>| match (rule.has(Rule::DETACH), rule.has(Rule::RESTRICT)) {
        (true, _) => OnDelete::Detach,
        (_, true) => OnDelete::Restrict,
        _ => OnDelete::Cascade,
    };
    Ok(Attribute {
        name: node.name()?,
        list_depth: ty.all(Rule::LIST).count(),
        base_type: ty.child(Rule::base_type)?.as_name(),
        halves: ty.optional(Rule::halves).map(|halves| halves.name_array()).transpose()?,
        not_null: node.has(Rule::not_null),
        default_null: node.has(Rule::default_null),
        targets: node
            .all(Rule::to)
            .flat_map(|to| to.all(Rule::name))
            .map(|name| name.as_name())
            .collect(),
        on_delete: node.optional(Rule::on_delete).map(rule),
        owner: node.has(Rule::OWNER),
    })
}
