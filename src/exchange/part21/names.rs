//! The names that entities and their attributes get in the catalog.
//!
//! Invariant: each is a plain name, of letters, digits and single underscores.

use rustc_hash::FxHashSet;
use xquel_storage::fold_name;

/// The relation above all instances.
pub(in crate::exchange) const ROOT: &str = "Step_entity";
/// The relation of the models' headers.
pub(super) const HEADER: &str = "Step_header";
/// The attribute that holds the model's name.
pub(in crate::exchange) const MODEL: &str = "Step_model";
/// The attribute that holds the instance's number.
pub(in crate::exchange) const NUMBER: &str = "Step_id";
/// The attribute of a header that holds the highest number that its model has had.
pub(super) const LAST_NUMBER: &str = "Step_last_id";
/// How the name of a complex instance's relation begins.
pub(super) const COMPLEX: &str = "Step_complex_";

/// The names that are in use among one file's relations, or one relation's attributes.
pub(super) struct Names(FxHashSet<String>);

impl Names {
    pub fn of_relations() -> Self {
        Self([ROOT, HEADER].into_iter().map(fold_name).collect())
    }

    pub fn of_attributes() -> Self {
        Self(["Tid", MODEL, NUMBER].into_iter().map(fold_name).collect())
    }

    /// Names the relation of an entity. The entities of IFC bring a prefix of their own.
    pub fn relation(&mut self, entity: &str) -> String {
        let is_ifc = entity.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("Ifc"));
        self.claim(&if is_ifc { entity.to_owned() } else { format!("Step_{entity}") })
    }

    /// Names the relation of the complex instances whose most specific entities are `leaves`.
    pub fn complex_relation(&mut self, leaves: &[String]) -> String {
        self.claim(&format!("{COMPLEX}{}", leaves.join("_and_")))
    }

    /// Names an attribute that `entity` declares, after the entity too if the name is in use.
    pub fn attribute(&mut self, entity: &str, name: &str) -> String {
        if self.0.contains(&fold_name(name)) {
            return self.claim(&format!("{entity}_{name}"));
        }
        self.claim(name)
    }

    /// Makes `wanted` plain, and numbers it if it is in use.
    fn claim(&mut self, wanted: &str) -> String {
        let plain = plain(wanted);
        let (mut name, mut number) = (plain.clone(), 1);
        while !self.0.insert(fold_name(&name)) {
            number += 1;
            name = format!("{plain}_{number}");
        }
        name
    }
}

/// The name of the attribute that the schema does not name and that has `index` such before it.
/// In a complex instance, each entity's have its name as their `qualifier`.
pub(super) fn unnamed_attribute(qualifier: &str, index: usize) -> String {
    plain(&format!("{qualifier}_a{}", index + 1))
}

fn plain(name: &str) -> String {
    let words: Vec<_> = name.split(['_', '!']).filter(|word| !word.is_empty()).collect();
    words.join("_")
}
