//! A schema with its names resolved: what each position of an instance means.
//!
//! Invariant: the supertypes have no cycle, and no entity has more than [`MAX_LINEAGE`] above it.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::limits::{ATTRIBUTE_STEPS, require_attributes, require_declarations, require_steps};
use super::{AttributeFact, Domain, EntityFact, Facts, Qualified, TypeFact, Underlying};
use crate::error::error;
use crate::{Result, Text};

/// How many entities may lie above one. AP242 needs fewer than 20.
const MAX_LINEAGE: usize = 128;

/// An entity's place in its dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::exchange) struct EntityId(usize);

/// The entities and defined types of one schema. The default one knows none.
#[derive(Default)]
pub(in crate::exchange) struct Dictionary {
    name: String,
    entities: Vec<Entity>,
    /// By name in capitals, as are the types.
    entity_ids: FxHashMap<String, EntityId>,
    types: FxHashMap<String, (Text, Kind)>,
}

pub(in crate::exchange) struct Entity {
    pub name: String,
    pub supertypes: Vec<EntityId>,
    pub inverses: Vec<Inverse>,
    /// All entities above it and then itself, in the order in which their attributes are written.
    pub lineage: Vec<EntityId>,
    attributes: Vec<Attribute>,
    redeclarations: Vec<Redeclaration>,
}

/// The instances of `entity` whose `attribute` references this one.
pub(in crate::exchange) struct Inverse {
    pub name: String,
    pub entity: EntityId,
    pub attribute: String,
}

struct Attribute {
    name: String,
    optional: bool,
    shape: Shape,
}

struct Redeclaration {
    supertype: EntityId,
    name: String,
    /// What the attribute becomes, unless it becomes derived.
    explicit: Option<Attribute>,
}

/// An explicit attribute, as one entity or one combination of entities has it.
pub(in crate::exchange) struct Position<'a> {
    /// The entity that declares it.
    pub entity: EntityId,
    pub name: &'a str,
    pub shape: &'a Shape,
    pub optional: bool,
    /// Whether a subtype derives it, so that files write `*`.
    pub derived: bool,
}

/// A type with its defined types expanded: values of a kind, within `depth` aggregates.
#[derive(Clone, Debug, Default)]
pub(in crate::exchange) struct Shape {
    pub depth: usize,
    pub kind: Kind,
    /// The entities that it can reference, in order.
    pub targets: Arc<[EntityId]>,
}

/// What the innermost values of a type are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::exchange) enum Kind {
    Integer,
    Real,
    Number,
    Boolean,
    Logical,
    String,
    Binary,
    Enumeration,
    /// An entity, or a select of entities alone.
    Reference,
    /// A select with defined types among its members, or a type that the schema leaves open.
    #[default]
    Mixed,
}

impl Kind {
    pub(super) fn of_keyword(word: &str) -> Option<Self> {
        let keywords = [
            ("INTEGER", Self::Integer),
            ("REAL", Self::Real),
            ("NUMBER", Self::Number),
            ("BOOLEAN", Self::Boolean),
            ("LOGICAL", Self::Logical),
            ("STRING", Self::String),
            ("BINARY", Self::Binary),
            ("ENUMERATION", Self::Enumeration),
            ("GENERIC", Self::Mixed),
        ];
        keywords
            .into_iter()
            .find(|(keyword, _)| keyword.eq_ignore_ascii_case(word))
            .map(|pair| pair.1)
    }
}

impl Dictionary {
    pub fn new(facts: &Facts) -> Result<Self> {
        require_declarations(facts.entities.len() + facts.types.len())?;
        let mut resolver = Resolver::new(facts)?;
        let entities = facts.entities.iter().map(|entity| resolver.entity(entity));
        let mut entities = entities.collect::<Result<Vec<_>>>()?;
        for index in 0..entities.len() {
            let mut lineage = Vec::new();
            trace_lineage(&entities, EntityId(index), MAX_LINEAGE, &mut lineage).ok_or_else(
                || {
                    let name = &entities[index].name;
                    error!(File, "the supertypes of {name} form a cycle, or are over {MAX_LINEAGE}")
                },
            )?;
            let (mut attributes, name) = (0, &entities[index].name);
            for above in lineage.iter().map(|id| &entities[id.0]) {
                attributes +=
                    above.attributes.len() + above.redeclarations.len() + above.inverses.len();
                let narrowed = above.redeclarations.iter().flat_map(|it| &it.explicit);
                let targets =
                    above.attributes.iter().chain(narrowed).map(|it| it.shape.targets.len());
                resolver.steps += targets.sum::<usize>() + above.supertypes.len();
            }
            resolver.steps += attributes * ATTRIBUTE_STEPS;
            require_attributes(attributes, name)
                .and_then(|()| require_steps(resolver.steps, name))?;
            entities[index].lineage = lineage;
        }
        let types = facts.types.iter().map(|TypeFact { name, .. }| {
            Ok((
                name.to_ascii_uppercase(),
                (name.as_str().into(), resolver.named_shape(name)?.kind),
            ))
        });
        let types = types.collect::<Result<_>>()?;
        Ok(Self { name: facts.name.clone(), entities, entity_ids: resolver.entities, types })
    }

    /// The schema's name, unless this is the dictionary of no schema.
    pub fn name(&self) -> Option<&str> {
        (!self.name.is_empty()).then_some(&self.name)
    }

    /// Every entity, in the order of their names.
    pub fn entities(&self) -> impl Iterator<Item = (EntityId, &Entity)> {
        self.entities.iter().enumerate().map(|(index, entity)| (EntityId(index), entity))
    }

    pub fn entity(&self, id: EntityId) -> &Entity {
        &self.entities[id.0]
    }

    /// The entity whose name in capitals is `keyword`.
    pub fn find(&self, keyword: &str) -> Option<EntityId> {
        self.entity_ids.get(keyword).copied()
    }

    /// The proper name and the kind of the defined type whose name in capitals is `keyword`.
    pub fn defined_type(&self, keyword: &str) -> Option<&(Text, Kind)> {
        self.types.get(keyword)
    }

    /// The given entities and all above them, each after its supertypes.
    pub fn lineage(&self, entities: impl IntoIterator<Item = EntityId>) -> Vec<EntityId> {
        let mut seen = FxHashSet::default();
        let all = entities.into_iter().flat_map(|id| &self.entity(id).lineage);
        all.copied().filter(|&id| seen.insert(id)).collect()
    }

    /// The explicit attributes of an instance of all the entities of `lineage`, in order.
    pub fn positions(&self, lineage: &[EntityId]) -> Vec<Position<'_>> {
        let mut positions: Vec<Position<'_>> = Vec::new();
        for &entity in lineage {
            for Redeclaration { supertype, name, explicit } in &self.entity(entity).redeclarations {
                let above = &self.entity(*supertype).lineage;
                let inherited = positions.iter_mut().find(|position| {
                    position.name.eq_ignore_ascii_case(name) && above.contains(&position.entity)
                });
                inherited.into_iter().for_each(|position| position.redeclare(explicit.as_ref()));
            }
            let own = self.entity(entity).attributes.iter();
            positions.extend(own.map(|Attribute { name, optional, shape }| Position {
                entity,
                name,
                shape,
                optional: *optional,
                derived: false,
            }));
        }
        positions
    }
}

impl<'a> Position<'a> {
    fn redeclare(&mut self, explicit: Option<&'a Attribute>) {
        let Some(Attribute { optional, shape, .. }) = explicit else {
            self.derived = true;
            return;
        };
        self.optional &= optional;
        // Files go on writing a value as its first declaration says, so only targets can narrow.
        if (self.shape.depth, self.shape.kind) == (shape.depth, shape.kind) {
            self.shape = shape;
        }
    }
}

impl EntityId {
    pub fn index(self) -> usize {
        self.0
    }
}

fn trace_lineage(
    entities: &[Entity],
    id: EntityId,
    depth: usize,
    lineage: &mut Vec<EntityId>,
) -> Option<()> {
    if !lineage.contains(&id) {
        for &supertype in &entities[id.0].supertypes {
            trace_lineage(entities, supertype, depth.checked_sub(1)?, lineage)?;
        }
        lineage.push(id);
    }
    (lineage.len() <= MAX_LINEAGE + 1).then_some(())
}

/// Looks up the names in facts.
struct Resolver<'a> {
    entities: FxHashMap<String, EntityId>,
    types: FxHashMap<String, &'a Underlying>,
    shapes: FxHashMap<&'a str, Shape>,
    steps: usize,
}

impl<'a> Resolver<'a> {
    fn new(facts: &'a Facts) -> Result<Self> {
        let mut entities = FxHashMap::default();
        for (index, EntityFact { name, .. }) in facts.entities.iter().enumerate() {
            if entities.insert(name.to_ascii_uppercase(), EntityId(index)).is_some() {
                return Err(error!(File, "the entity {name} is declared twice"));
            }
        }
        let types = facts.types.iter().map(|ty| (ty.name.to_ascii_uppercase(), &ty.underlying));
        Ok(Self { entities, types: types.collect(), shapes: FxHashMap::default(), steps: 0 })
    }

    fn entity_id(&self, name: &str, user: &EntityFact) -> Result<EntityId> {
        self.entities.get(&name.to_ascii_uppercase()).copied().ok_or_else(|| {
            error!(File, "{} needs the entity {name}, which is not declared", user.name)
                .with_hint("give the long form of the schema".to_owned())
        })
    }

    fn entity(&mut self, fact: &'a EntityFact) -> Result<Entity> {
        let (mut attributes, mut redeclarations, mut inverses) = (vec![], vec![], vec![]);
        for AttributeFact { redeclares, name, optional, domain } in &fact.attributes {
            let mut shape = self.named_shape(&domain.base)?;
            shape.depth += domain.depth;
            let attribute = Attribute { name: name.clone(), optional: *optional, shape };
            match redeclares {
                None => attributes.push(attribute),
                Some(supertype) => redeclarations.push(Redeclaration {
                    supertype: self.entity_id(supertype, fact)?,
                    name: name.clone(),
                    explicit: Some(attribute),
                }),
            }
        }
        for Qualified { entity, attribute } in &fact.derived {
            let (supertype, name) = (self.entity_id(entity, fact)?, attribute.clone());
            redeclarations.push(Redeclaration { supertype, name, explicit: None });
        }
        for inverse in &fact.inverses {
            let (name, attribute) = (inverse.name.clone(), inverse.of.attribute.clone());
            inverses.push(Inverse {
                name,
                entity: self.entity_id(&inverse.of.entity, fact)?,
                attribute,
            });
        }
        let supertypes = fact.supertypes.iter().map(|name| self.entity_id(name, fact));
        Ok(Entity {
            name: fact.name.clone(),
            supertypes: supertypes.collect::<Result<_>>()?,
            inverses,
            lineage: Vec::new(),
            attributes,
            redeclarations,
        })
    }

    fn named_shape(&mut self, name: &'a str) -> Result<Shape> {
        if let Some(shape) = self.shapes.get(name) {
            return Ok(shape.clone());
        }
        let shape = self.expand(name);
        self.shapes.insert(name, shape.clone());
        require_steps(self.steps, name).map(|()| shape)
    }

    /// Follows defined types down to a keyword, an entity or a select.
    fn expand(&mut self, mut name: &'a str) -> Shape {
        let mut depth = 0;
        // A longer chain has gone round in a circle.
        for _ in 0..=self.types.len() {
            self.steps += 1;
            if let Some(kind) = Kind::of_keyword(name) {
                return Shape { depth, kind, ..Shape::default() };
            }
            match self.types.get(&name.to_ascii_uppercase()).copied() {
                Some(Underlying::Domain(domain)) => {
                    (depth, name) = (depth + domain.depth, &domain.base)
                }
                _ => return Shape { depth, ..self.choices(name) },
            }
        }
        Shape::default()
    }

    /// The shape of an entity, or of a select through all the selects within it.
    fn choices(&mut self, name: &'a str) -> Shape {
        let (mut kind, mut targets) = (Kind::Reference, Vec::new());
        let (mut waiting, mut seen) = (vec![name], FxHashSet::default());
        while let Some(name) = waiting.pop() {
            self.steps += 1;
            if !seen.insert(name) {
                continue;
            }
            let key = name.to_ascii_uppercase();
            match (self.entities.get(&key), self.types.get(&key)) {
                (Some(&entity), _) => targets.push(entity),
                (_, Some(Underlying::Select(members))) => {
                    waiting.extend(members.iter().map(String::as_str))
                }
                (_, Some(Underlying::Domain(Domain { depth, base }))) => {
                    kind = if *depth > 0 { Kind::Mixed } else { kind };
                    waiting.push(base);
                }
                (None, None) => kind = Kind::Mixed,
            }
        }
        targets.sort_unstable();
        targets.dedup();
        Shape { depth: 0, kind, targets: targets.into() }
    }
}
