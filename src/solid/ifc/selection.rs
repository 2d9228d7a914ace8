//! Which products an export means: one that has no body, such as a storey, stands for its contents.

use rustc_hash::FxHashSet;
use xquel_storage::{Collation, Reader, write_key};

use super::instance::{Source, is_a};
use super::product::{is_product, representation};
use crate::error::error;
use crate::molecule::{Arcs, Walk};
use crate::{Report, Result, TupleRef, Value};

/// All that lies on the way from a product to those in its contents.
const CONTAINMENT: [&str; 4] =
    ["IfcProduct", "IfcProject", "IfcRelDecomposes", "IfcRelContainedInSpatialStructure"];
/// Products whose bodies are not material, and would hide what is.
const VOIDS: [&str; 4] =
    ["IfcFeatureElementSubtraction", "IfcSpace", "IfcSpatialZone", "IfcExternalSpatialElement"];

/// The values that an export evaluates, each once. It warns of the products that it skips.
pub(crate) fn select(
    reader: &mut Reader,
    values: Vec<Value>,
    report: &mut Report,
) -> Result<Vec<Value>> {
    let (mut selected, mut keys) = (Vec::new(), FxHashSet::default());
    let mut skipped = FxHashSet::default();
    for value in values {
        // A solid value refers to the one tuple that it was made from.
        let mut tuple = None;
        value.view().for_each_reference(&mut |target| tuple = Some(target));
        let meant = match tuple {
            Some(tuple) if stands_for_contents(reader, tuple)? => {
                let products = contents(reader, tuple, &mut skipped)?.into_iter();
                let of = |product| value.view().map_references(&|_| Some(product));
                products.filter_map(of).collect()
            }
            _ => vec![value],
        };
        selected.extend(meant.into_iter().filter(|value| {
            let mut key = Vec::new();
            write_key(value.view(), Collation::Exact, &mut key);
            keys.insert(key)
        }));
    }
    match skipped.len() {
        1.. if selected.is_empty() => {
            return Err(error!(NotFound, "there is nothing to export: no product has a body"));
        }
        0 => {}
        1 => report.warn("1 product has no body, and is left out".to_owned()),
        count => report.warn(format!("{count} products have no body, and are left out")),
    }
    Ok(selected)
}

fn stands_for_contents(reader: &Reader, tuple: TupleRef) -> Result<bool> {
    let is_project = is_a(reader.catalog(), tuple, "IfcProject");
    Ok(is_project || is_product(reader, tuple) && !has_body(reader, tuple)?)
}

fn has_body(reader: &Reader, product: TupleRef) -> Result<bool> {
    Ok(representation(Source::new(reader).instance(product))?.is_some())
}

/// The material products in a tuple's contents. Those with neither body nor parts go to `skipped`.
fn contents(
    reader: &mut Reader,
    root: TupleRef,
    skipped: &mut FxHashSet<TupleRef>,
) -> Result<Vec<TupleRef>> {
    let (mut walk, mut products) = (Walk::default(), Vec::new());
    walk.start(Arcs::Contents, &[root]);
    while let Some(tuple) = walk.next(reader)? {
        let is_any =
            |entities: [&str; 4]| entities.iter().any(|name| is_a(reader.catalog(), tuple, name));
        if !is_any(CONTAINMENT) {
            walk.prune();
        } else if is_product(reader, tuple) && (tuple == root || !is_any(VOIDS)) {
            if has_body(reader, tuple)? {
                products.push(tuple);
            } else if !has_parts(reader, tuple)? {
                skipped.insert(tuple);
            }
        }
    }
    Ok(products)
}

fn has_parts(reader: &Reader, product: TupleRef) -> Result<bool> {
    let source = Source::new(reader);
    let holds = |entity, name| source.instance(product).referrers(entity, name);
    Ok(!holds("IfcRelDecomposes", "RelatingObject")?.is_empty()
        || !holds("IfcRelContainedInSpatialStructure", "RelatingStructure")?.is_empty())
}
