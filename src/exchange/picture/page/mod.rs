//! The generation process of solids as one HTML page, which loads nothing: choose a step, see its solid.
//!
//! The page holds each step once and each mesh once, however often they are used, and its script
//! unfolds the tree on demand. Steps are taken breadth first, so the limits cut off the deepest.
//! The data is JSON without a `<`, and the script puts it into the page only as text.

mod meshes;

use std::io::{self, Write};

use rustc_hash::FxHashMap;
use serde::Serialize;
use xquel_storage::Reader;

use self::meshes::{MAX_MEBIBYTES, Meshes};
use super::abridge;
use super::camera::Viewpoint;
use crate::exchange::geometry::Root;
use crate::exchange::mesh::Point;
use crate::literal::Plain;
use crate::solid::{Evaluator, Solid};
use crate::{ErrorKind, Report, Result, TupleRef};

const MAX_STEPS: usize = 10_000;
const MAX_VALUE_CHARACTERS: usize = 200;

const TEMPLATE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
/// The scripts that draw meshes, which the server's page has too.
pub const VIEWER_SCRIPT: &str =
    concat!(include_str!("mesh.js"), include_str!("painters.js"), include_str!("viewer.js"));
const OWN_SCRIPT: &str = concat!(include_str!("tree.js"), include_str!("page.js"));

/// `page.js` describes the same fields.
#[derive(Default, Serialize)]
pub(in crate::exchange) struct Page {
    /// The first so many steps are the roots.
    roots: usize,
    steps: Vec<Step>,
    meshes: Meshes,
    /// For each step its tuple, or the one that it is derived from.
    #[serde(skip)]
    tuples: Vec<TupleRef>,
    #[serde(skip)]
    numbers: FxHashMap<TupleRef, usize>,
    /// How many steps are listed without their solids.
    #[serde(skip)]
    undrawn: usize,
}

#[derive(Default, Serialize)]
struct Step {
    label: String,
    values: Vec<Attribute>,
    operands: Vec<usize>,
    /// How many more operands lie beyond the limit on steps.
    omitted: usize,
    volume: Option<f64>,
    bounds: Option<[Point; 2]>,
    mesh: Option<usize>,
    /// Why there is no mesh.
    note: Option<String>,
}

#[derive(Serialize)]
struct Attribute {
    name: String,
    text: String,
    reference: bool,
}

impl Page {
    /// Follows the roots down to their primitives, and warns of what the limits leave out.
    pub fn trace(
        roots: Vec<Root>,
        reader: &mut Reader,
        evaluator: &mut Evaluator,
        report: &mut Report,
    ) -> Result<Self> {
        let mut page = Self { roots: roots.len().min(MAX_STEPS), ..Self::default() };
        for root in &roots[..page.roots] {
            if root.is_derived {
                page.steps.push(Step { label: root.name.clone(), ..Step::default() });
                page.tuples.push(root.tuple);
            } else {
                page.number(root.tuple);
            }
        }
        let mut number = 0;
        while number < page.steps.len() {
            reader.interrupt().check()?;
            page.fill(number, roots[..page.roots].get(number), reader, evaluator)?;
            number += 1;
        }
        if let Some(empty) = roots.iter().find(|root| root.solid.is_empty()) {
            report.warn(format!("{} is empty, so the page shows only its steps", empty.name));
        }
        if roots.len() > page.roots || page.steps.iter().any(|step| step.omitted > 0) {
            report.warn(format!("a page lists {MAX_STEPS} steps at most; the rest are left out"));
        }
        if page.undrawn > 0 {
            report.warn(format!(
                "a page holds {MAX_MEBIBYTES} MiB of meshes at most; steps listed without their solids: {}",
                page.undrawn
            ));
        }
        Ok(page)
    }

    pub fn write(&self, viewpoint: Viewpoint, output: &mut dyn Write) -> io::Result<()> {
        let Viewpoint { up, azimuth, elevation } = viewpoint;
        let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|axis| up.upright(axis));
        let view = serde_json::json!({ "axes": axes, "azimuth": azimuth, "elevation": elevation });
        // The data goes in last, so that nothing in it is taken for a placeholder.
        let html = TEMPLATE
            .replace("{{style}}", STYLE)
            .replace("{{script}}", &[VIEWER_SCRIPT, OWN_SCRIPT].concat())
            .replace("{{view}}", &view.to_string())
            .replace("{{process}}", &serde_json::to_string(self)?.replace('<', "\\u003c"));
        output.write_all(html.as_bytes())
    }

    /// Reads and evaluates a step that is queued, and queues its operands.
    fn fill(
        &mut self,
        number: usize,
        root: Option<&Root>,
        reader: &mut Reader,
        evaluator: &mut Evaluator,
    ) -> Result<()> {
        let (mut step, tuple) = (std::mem::take(&mut self.steps[number]), self.tuples[number]);
        let operands = if root.is_some_and(|root| root.is_derived) {
            vec![tuple]
        } else {
            step.describe(reader, tuple)?;
            evaluator.operands(reader, tuple)?
        };
        step.operands = operands.iter().filter_map(|&operand| self.number(operand)).collect();
        step.omitted = operands.len() - step.operands.len();
        match root {
            _ if self.meshes.is_full() => self.leave_undrawn(&mut step),
            Some(root) => self.draw(&mut step, Ok(root.solid.clone()))?,
            None => self.draw(&mut step, evaluator.solid(reader, tuple))?,
        }
        self.steps[number] = step;
        Ok(())
    }

    /// The number of a tuple's step, which is queued if it is new and there is room.
    fn number(&mut self, tuple: TupleRef) -> Option<usize> {
        if !self.numbers.contains_key(&tuple) && self.steps.len() < MAX_STEPS {
            self.numbers.insert(tuple, self.steps.len());
            self.steps.push(Step::default());
            self.tuples.push(tuple);
        }
        self.numbers.get(&tuple).copied()
    }

    fn draw(&mut self, step: &mut Step, solid: Result<Solid>) -> Result<()> {
        use ErrorKind::{Cancelled, Damaged, Io};
        match solid {
            Err(error) if matches!(error.kind(), Cancelled | Damaged | Io) => return Err(error),
            // The roots have solids, but a step that they pass over may be beyond a limit.
            Err(error) => step.note = Some(error.message().to_owned()),
            Ok(solid) => {
                (step.volume, step.bounds) = (Some(solid.volume()), solid.bounds());
                if solid.is_empty() {
                    step.note =
                        Some("This step has no volume: it is empty, or a 2D shape.".to_owned());
                } else if let Some(number) = self.meshes.add(&solid.mesh()) {
                    step.mesh = Some(number);
                } else {
                    self.leave_undrawn(step);
                }
            }
        }
        Ok(())
    }

    fn leave_undrawn(&mut self, step: &mut Step) {
        self.undrawn += 1;
        step.note =
            Some("The page has no room for this solid. Export the step by itself.".to_owned());
    }
}

impl Step {
    fn describe(&mut self, reader: &mut Reader, tuple: TupleRef) -> Result<()> {
        let catalog = reader.catalog().clone();
        self.label = catalog.label(tuple).to_string();
        let view = reader.get(tuple)?;
        for field in view.relation()?.fields() {
            let value = view.get(field.slot)?;
            self.values.push(Attribute {
                name: field.attribute.name.clone(),
                text: abridge(Plain::new(&catalog, value), MAX_VALUE_CHARACTERS),
                reference: value.as_tuple().is_some(),
            });
        }
        Ok(())
    }
}
