//! Gives every entity of a file's schema a relation, and every form in the file a [`Mapping`].
//!
//! Relations are created in an order that depends on the schema and the file alone: the schema's
//! entities by name, then unknown entities and combinations as the file first uses them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use xquel_storage::{
    Attribute, Catalog, IndexDefinition, Inverse, RelationDefinition, RelationId, Schema, Type,
    Value, same_name,
};

use super::attributes;
use super::mapping::{Mapping, Part};
use super::merge::{Wanted, merge};
use super::names::{COMPLEX, MODEL, NUMBER, Names, ROOT};
use super::outline::{Form, MAX_FORMS};
use super::parser::Expected;
use crate::Result;
use crate::error::error;
use crate::exchange::express::{Dictionary, EntityId, Position};

/// The relations of one file, while they are being declared.
pub(super) struct Relations<'a> {
    catalog: &'a Catalog,
    schema: &'a mut Schema,
    dictionary: &'a Dictionary,
    names: Names,
    root: RelationId,
    /// The relation of each entity of the dictionary.
    of_entities: Vec<RelationId>,
    /// The relation of each entity that the dictionary lacks, by its name in capitals.
    of_unknown: FxHashMap<String, RelationId>,
    wanted: BTreeMap<RelationId, Wanted>,
    /// For each relation that is no entity of the dictionary, its name and those of its entities.
    spellings: Vec<Value>,
}

impl<'a> Relations<'a> {
    /// Declares the entities of `dictionary` in `schema`, which is a copy of that of `catalog`.
    pub fn new(
        catalog: &'a Catalog,
        schema: &'a mut Schema,
        dictionary: &'a Dictionary,
    ) -> Result<Self> {
        let root = match catalog.find(ROOT) {
            Some(root) => root.id(),
            None => schema.add_relation(RelationDefinition::new(ROOT))?,
        };
        let mut relations = Self {
            catalog,
            schema,
            dictionary,
            names: Names::of_relations(),
            root,
            of_entities: Vec::new(),
            of_unknown: FxHashMap::default(),
            wanted: BTreeMap::from([(
                root,
                Wanted { attributes: root_attributes(), ..Wanted::default() },
            )]),
            spellings: Vec::new(),
        };
        for (_, entity) in dictionary.entities() {
            let name = relations.names.relation(&entity.name);
            let id = relations.find_or_create(name)?;
            relations.of_entities.push(id);
        }
        dictionary.entities().for_each(|(id, _)| relations.want_entity(id));
        Ok(relations)
    }

    /// Declares the relation of a form if it is no entity of the dictionary, and maps the form to it.
    pub fn map(&mut self, form: &Form) -> Result<Mapping> {
        let (relation, parts) = match form {
            Form::Complex(keywords) => self.want_complex(keywords)?,
            Form::Simple(keyword) => {
                let entity = self.dictionary.find(keyword);
                let positions = self.attributes(&self.dictionary.lineage(entity));
                let part = part(keyword, entity.is_some(), "", positions.iter());
                (self.of_keyword(keyword)?, vec![part])
            }
        };
        Ok(Mapping::new(relation, self.schema.relation_mut(relation)?.name.clone(), parts))
    }

    /// Completes the schema. Returns the entities of the relations that the dictionary cannot name.
    pub fn finish(mut self) -> Result<Value> {
        merge(self.catalog, self.schema, &self.wanted)?;
        self.index_global_ids();
        Ok(self.spellings.into())
    }

    /// The form of a relation that is an entity of the dictionary.
    pub fn form(&self, relation: RelationId) -> Option<Form> {
        let mut entities = self.dictionary.entities();
        let (_, entity) = entities.find(|(id, _)| self.of_entities[id.index()] == relation)?;
        Some(Form::Simple(entity.name.to_ascii_uppercase()))
    }

    /// The forms of the other relations, from what [`finish`](Self::finish) returned.
    pub fn spelt_forms(spellings: &Value) -> impl Iterator<Item = Form> {
        spellings.view().as_list().into_iter().flat_map(|list| list.iter()).filter_map(|spelling| {
            let mut names = spelling.as_list()?.iter().filter_map(|name| name.as_str());
            Some(match names.next()?.starts_with(COMPLEX) {
                true => Form::Complex(names.map(str::to_owned).collect()),
                false => Form::Simple(names.next()?.to_owned()),
            })
        })
    }

    fn find_or_create(&mut self, name: String) -> Result<RelationId> {
        match self.catalog.find(&name) {
            None => Ok(self.schema.add_relation(RelationDefinition::new(name))?),
            Some(relation) if relation.is_a(self.root) => Ok(relation.id()),
            Some(relation) => {
                let name = relation.name();
                Err(error!(
                    Schema,
                    "the file needs the name {name}, which a relation that is not under {ROOT} has"
                )
                .with_hint(format!("rename that one, with `alter {name} rename to ...`")))
            }
        }
    }

    fn want_entity(&mut self, id: EntityId) {
        let entity = self.dictionary.entity(id);
        let relation = |entity: &EntityId| self.of_entities[entity.index()];
        let mut supertypes: Vec<_> = entity.supertypes.iter().map(relation).collect();
        if supertypes.is_empty() {
            supertypes.push(self.root);
        }
        let mut attributes = root_attributes();
        attributes.extend(self.attributes(&entity.lineage).into_iter().map(|pair| pair.1));
        let inverses = entity.inverses.iter().map(|inverse| Inverse {
            name: inverse.name.clone(),
            relation: relation(&inverse.entity),
            attribute: inverse.attribute.clone(),
        });
        self.wanted
            .insert(relation(&id), Wanted { supertypes, attributes, inverses: inverses.collect() });
    }

    /// The relation of the entity of this name, which is declared now if the dictionary lacks it.
    fn of_keyword(&mut self, keyword: &str) -> Result<RelationId> {
        let known = self.dictionary.find(keyword).map(|entity| &self.of_entities[entity.index()]);
        if let Some(&id) = known.or_else(|| self.of_unknown.get(keyword)) {
            return Ok(id);
        }
        if self.of_unknown.len() == MAX_FORMS {
            return Err(error!(
                Limit,
                "the file uses over {MAX_FORMS} entities that its schema lacks"
            ));
        }
        let name = self.names.relation(&unknown_name(keyword));
        let id = self.want_extra(name, &[keyword.to_owned()], vec![self.root], Vec::new())?;
        self.of_unknown.insert(keyword.to_owned(), id);
        Ok(id)
    }

    fn want_complex(&mut self, keywords: &[String]) -> Result<(RelationId, Vec<Part>)> {
        let dictionary = self.dictionary;
        let entities: Vec<_> =
            keywords.iter().filter_map(|keyword| dictionary.find(keyword)).collect();
        let mut positions = self.attributes(&dictionary.lineage(entities.iter().copied()));
        // A file that leaves a supertype out of the combination leaves its attributes out too.
        positions.retain(|(position, _)| entities.contains(&position.entity));

        let (mut supertypes, mut parts, mut leaves) = (Vec::new(), Vec::new(), Vec::new());
        for keyword in keywords {
            let entity = dictionary.find(keyword);
            let name = entity
                .map_or_else(|| unknown_name(keyword), |id| dictionary.entity(id).name.clone());
            let own = positions.iter().filter(|(position, _)| Some(position.entity) == entity);
            parts.push(part(keyword, entity.is_some(), &name, own));
            supertypes.push(self.of_keyword(keyword)?);
            let is_below = |&other: &EntityId| {
                entity
                    .is_some_and(|id| id != other && dictionary.entity(other).lineage.contains(&id))
            };
            leaves.extend((!entities.iter().any(is_below)).then_some(name));
        }
        let name = self.names.complex_relation(&leaves);
        let attributes = positions.into_iter().map(|pair| pair.1).collect();
        Ok((self.want_extra(name, keywords, supertypes, attributes)?, parts))
    }

    /// Declares a relation that is no entity of the dictionary.
    fn want_extra(
        &mut self,
        name: String,
        keywords: &[String],
        supertypes: Vec<RelationId>,
        attributes: Vec<Attribute>,
    ) -> Result<RelationId> {
        self.spellings.push([&name].into_iter().chain(keywords).map(String::as_str).collect());
        let id = self.find_or_create(name)?;
        let attributes = [root_attributes(), attributes].concat();
        self.wanted.insert(id, Wanted { supertypes, attributes, inverses: Vec::new() });
        Ok(id)
    }

    /// The positions of an instance of the entities of `lineage`, each with its attribute.
    fn attributes(&self, lineage: &[EntityId]) -> Vec<(Position<'a>, Attribute)> {
        let entity_name = |id: EntityId| &self.dictionary.entity(id).name;
        let owners: Vec<_> =
            lineage.iter().flat_map(|&id| attributes::owners(entity_name(id))).collect();
        let mut names = Names::of_attributes();
        let attribute = |position: Position<'a>| {
            let name = names.attribute(entity_name(position.entity), position.name);
            let mut attribute = attributes::declared(name, &position, &self.of_entities);
            attribute.owner = owners.iter().any(|owner| same_name(owner, position.name));
            (position, attribute)
        };
        self.dictionary.positions(lineage).into_iter().map(attribute).collect()
    }

    fn index_global_ids(&mut self) {
        const KEY: &str = "GlobalId";
        let Some(entity) = self.dictionary.find("IFCROOT") else { return };
        let relation = self.of_entities[entity.index()];
        let has_key =
            |wanted: &Wanted| wanted.attributes.iter().any(|attribute| attribute.name == KEY);
        let name = format!("IfcRoot_{KEY}");
        let is_indexed = self.catalog.indexes().any(|(_, index)| same_name(&index.name, &name));
        if !is_indexed && self.wanted.get(&relation).is_some_and(has_key) {
            // Real files repeat GlobalIds, and two revisions of one building share nearly all.
            let attributes = vec![KEY.to_owned()];
            self.schema.add_index(IndexDefinition { name, relation, attributes, unique: false });
        }
    }
}

fn root_attributes() -> Vec<Attribute> {
    vec![attributes::plain(MODEL, Type::Text), attributes::plain(NUMBER, Type::Int(8))]
}

/// The likely spelling of an entity that is known only in capitals.
fn unknown_name(keyword: &str) -> String {
    match keyword.strip_prefix("IFC") {
        Some(_) => keyword.to_owned(),
        None => keyword.to_ascii_lowercase(),
    }
}

fn part<'a>(
    keyword: &str,
    is_known: bool,
    qualifier: &str,
    positions: impl Iterator<Item = &'a (Position<'a>, Attribute)>,
) -> Part {
    let columns = positions.map(|(Position { shape, derived, .. }, attribute)| {
        let expected = if *derived { Expected::Derived } else { Expected::Explicit };
        (attribute.name.clone(), expected(shape.kind))
    });
    Part::new(keyword, is_known, qualifier, columns.collect())
}
