//! The structure of a STEP model: its product definitions, and the uses of one in another.
//!
//! Invariant: an [`Assembly`] has no cycle.

use rustc_hash::FxHashMap;

use super::is_fault;
use super::placing::Placer;
use crate::error::error;
use crate::product::Placement;
use crate::product::schema::{MODEL, NUMBER};
use crate::solid::ifc::instance::{Instance, Source};
use crate::{Error, Report, Result};

const DEFINITION: &str = "Step_product_definition";
const USE: &str = "Step_next_assembly_usage_occurrence";
const MAX_QUANTITY: f64 = 100_000.0;

pub(super) struct Assembly {
    pub definitions: Vec<Definition>,
    /// The definitions that nothing uses.
    pub roots: Vec<usize>,
    /// How many occurrences of groups and parts it has. It saturates.
    pub occurrences: usize,
}

pub(super) struct Definition {
    pub number: Option<i64>,
    /// That of its product.
    pub name: Option<String>,
    pub uses: Vec<Use>,
}

pub(super) struct Use {
    pub number: Option<i64>,
    /// The definition that is used.
    pub child: usize,
    pub placement: Option<Placement>,
    pub quantity: usize,
}

/// The uses that share one outcome: how many they are, and what is wrong with the first.
#[derive(Default)]
struct Faults(Option<(usize, String)>);

impl Assembly {
    /// Reads a model, and warns of the uses that are malformed. It fails if there is a cycle.
    pub fn read(source: &Source, model: &str, report: &mut Report) -> Result<Self> {
        let instances = of_model(source, DEFINITION, model)?;
        let places: FxHashMap<_, _> = instances.iter().map(|it| it.tuple).zip(0..).collect();
        let (mut dropped, mut unplaced) = (Faults::default(), Faults::default());
        let mut usages = vec![Vec::new(); instances.len()];
        for usage in of_model(source, USE, model)? {
            let end = |name| -> Result<usize> {
                places.get(&usage.child(name)?.tuple).copied().ok_or_else(|| usage.invalid(name))
            };
            let ends = end("relating_product_definition")
                .and_then(|parent| Ok((parent, end("related_product_definition")?)));
            match ends {
                Ok((parent, child)) => usages[parent].push((usage, child)),
                Err(error) => dropped.add(usage, error)?,
            }
        }

        let (mut placer, mut definitions) = (Placer::default(), Vec::new());
        for (&parent, usages) in instances.iter().zip(usages) {
            let pairs: Vec<_> = usages.iter().map(|&(it, child)| (it, instances[child])).collect();
            let mut uses = Vec::new();
            for ((usage, child), placement) in usages.into_iter().zip(placer.place(parent, &pairs)?)
            {
                let placement = placement.or_else(|it| unplaced.add(usage, it).map(|()| None))?;
                uses.push(Use {
                    number: number(usage)?,
                    child,
                    placement,
                    quantity: quantity(usage)?,
                });
            }
            definitions.push(Definition { number: number(parent)?, name: name(parent)?, uses });
        }
        let mut assembly = Self::new(definitions)?;
        dropped.report("left out of the product tree", report);
        unplaced.report("left at their parents' origins in the product tree", report);

        // Documents and raw materials are definitions too, but have neither members nor a shape.
        let mut products = Vec::new();
        for &root in &assembly.roots {
            if !assembly.definitions[root].uses.is_empty() || placer.has_shape(instances[root])? {
                products.push(root);
            }
        }
        if !products.is_empty() {
            assembly.roots = products;
        }
        Ok(assembly)
    }

    fn new(definitions: Vec<Definition>) -> Result<Self> {
        let mut waiting = vec![0_usize; definitions.len()];
        definitions.iter().flat_map(|it| &it.uses).for_each(|it| waiting[it.child] += 1);
        let roots: Vec<_> = (0..waiting.len()).filter(|&at| waiting[at] == 0).collect();
        let mut ways: Vec<_> = waiting.iter().map(|&users| usize::from(users == 0)).collect();
        let (mut ready, mut occurrences) = (roots.clone(), 0_usize);
        while let Some(parent) = ready.pop() {
            for &Use { child, quantity, .. } in &definitions[parent].uses {
                let more = ways[parent].saturating_mul(quantity);
                occurrences = occurrences.saturating_add(more);
                ways[child] = ways[child].saturating_add(more);
                waiting[child] -= 1;
                ready.extend((waiting[child] == 0).then_some(child));
            }
        }
        match waiting.iter().position(|&users| users > 0) {
            Some(start) => Err(cycle(&definitions, &waiting, start)),
            None => Ok(Self { definitions, roots, occurrences }),
        }
    }
}

/// The error for the cycle above `start`. Each definition that is still waiting has such a user.
fn cycle(definitions: &[Definition], waiting: &[usize], start: usize) -> Error {
    let mut users = vec![start; definitions.len()];
    for (parent, definition) in definitions.iter().enumerate().filter(|&(at, _)| waiting[at] > 0) {
        definition.uses.iter().for_each(|it| users[it.child] = parent);
    }
    let Definition { number, name, .. } = &definitions[users.iter().fold(start, |at, _| users[at])];
    let (number, name) = (number.unwrap_or_default(), name.as_deref().unwrap_or("no name"));
    error!(Cycle, "the product definition #{number} ({name}) contains itself")
}

impl Faults {
    fn add(&mut self, usage: Instance<'_>, error: Error) -> Result<()> {
        if !is_fault(&error) {
            return Err(error);
        }
        let number = number(usage)?.unwrap_or_default();
        self.0.get_or_insert_with(|| (0, format!("#{number}: {}", error.message()))).0 += 1;
        Ok(())
    }

    fn report(self, outcome: &str, report: &mut Report) {
        if let Some((count, first)) = self.0 {
            report.warn(format!("uses that are {outcome}: {count}. The first is {first}"));
        }
    }
}

/// A model's instances of an entity and its subtypes.
fn of_model<'a>(source: &'a Source, entity: &str, model: &str) -> Result<Vec<Instance<'a>>> {
    let (catalog, mut found) = (&source.catalog, Vec::new());
    for &relation in catalog.find(entity).map_or(&[][..], |entity| entity.family()) {
        for instance in source.all(catalog.name(relation))? {
            found.extend(
                (instance.value(MODEL)?.view().as_str() == Some(model)).then_some(instance),
            );
        }
    }
    Ok(found)
}

fn number(instance: Instance<'_>) -> Result<Option<i64>> {
    Ok(instance.value(NUMBER)?.view().as_int())
}

/// How many pieces a use stands for. An amount in a physical unit, such as 2 kg of glue, is one.
fn quantity(usage: Instance<'_>) -> Result<usize> {
    let Some(measure) = usage.optional("quantity")? else { return Ok(1) };
    let count = measure.number_or("value_component", 1.0)?;
    let physical = ["Step_si_unit", "Step_conversion_based_unit", "Step_derived_unit"];
    let unit = measure.optional("unit_component")?;
    if unit.is_some_and(|unit| physical.iter().any(|it| unit.is_a(it))) || count < 1.0 {
        return Ok(1);
    } else if count > MAX_QUANTITY {
        let number = number(usage)?.unwrap_or_default();
        return Err(error!(Limit, "the use #{number} has a quantity above {MAX_QUANTITY}"));
    }
    // Each piece becomes a link, so all of them together need a bound too.
    usage.source.spend(count as usize)?;
    Ok(count as usize)
}

/// The name of a definition's product, or its id where that is blank.
fn name(definition: Instance<'_>) -> Result<Option<String>> {
    if let Some(formation) = definition.optional("formation")?
        && let Some(product) = formation.optional("of_product")?
    {
        for attribute in ["name", "id"] {
            let value = product.value(attribute)?;
            if let Some(name) = value.view().as_str().filter(|name| !name.trim().is_empty()) {
                return Ok(Some(name.to_owned()));
            }
        }
    }
    Ok(None)
}
