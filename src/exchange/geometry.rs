//! Exporting solids: from the bindings of a statement's source to a file in one of seven formats.
//!
//! A file with no solid in it would pass for a result, so having nothing to write is an error.

use std::io::{self, Write};

use xquel_storage::{Member, Reader};

use super::mesh::{Object, Up, glb, obj, stl, vrml};
use super::monitor::Monitor;
use super::picture::abridge;
use super::picture::camera::Viewpoint;
use super::picture::page::Page;
use super::picture::shaded::{Framing, Picture};
use super::{Export, Options, csg};
use crate::cell;
use crate::error::error;
use crate::file::{replace_file, write_error};
use crate::solid::{Evaluator, Solid, ifc};
use crate::{Action, Report, Result, TupleRef, Value};

const MAX_NAME_CHARACTERS: usize = 200;
/// How many empty solids a warning names.
const NAMED_EMPTY_SOLIDS: usize = 5;

/// A format, with what its options say.
#[derive(Clone, Copy)]
pub(super) enum Format {
    Stl,
    Obj,
    Vrml,
    Glb(Up),
    Csg,
    Png(Framing),
    Html(Viewpoint),
}

/// The distinct bindings of an export's source, none of them null, and the means to evaluate them.
pub(crate) struct Solids {
    pub values: Vec<Value>,
    pub reader: Reader,
    pub evaluator: Evaluator,
}

/// One binding, evaluated.
pub(super) struct Root {
    pub name: String,
    pub tuple: TupleRef,
    /// Whether a function such as `below` made the solid from that of the tuple.
    pub is_derived: bool,
    pub solid: Solid,
}

impl Format {
    /// The format of a name, if it is one of these. It takes its options.
    pub fn named(name: &str, options: &mut Options) -> Result<Option<Self>> {
        Ok(Some(match name {
            "stl" => Self::Stl,
            "obj" => Self::Obj,
            "wrl" | "vrml" => Self::Vrml,
            "glb" => Self::Glb(Up::take(options)?),
            "csg" => Self::Csg,
            "png" => Self::Png(Framing::take(options)?),
            "html" | "htm" => Self::Html(Viewpoint::take(options)?),
            _ => return Ok(None),
        }))
    }
}

pub(super) fn export(request: Export<'_>, format: Format, mut solids: Solids) -> Result<Report> {
    let Export { path, options, progress } = request;
    options.finish()?;
    let mut report = Report::of(Action::Exported);
    solids.values = ifc::select(&mut solids.reader, solids.values, &mut report)?;
    let (count, interrupt) = (solids.values.len() as u64, solids.reader.interrupt().clone());
    if count == 0 {
        return Err(error!(NotFound, "there is nothing to export: no solid was selected"));
    }
    let mut monitor = Monitor::exporting_solids(path, count, progress, interrupt.clone());
    let save = |write: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>| {
        replace_file(path, |file| write(file).map_err(|error| write_error(path, &error)))
    };
    let mut objects = |report: &mut Report| exportable(solids.objects(&mut monitor)?, report);
    match format {
        Format::Stl => {
            let objects = objects(&mut report)?;
            save(&mut |file| stl::write(&objects, file, &mut report))?;
        }
        Format::Obj => {
            let objects = objects(&mut report)?;
            save(&mut |file| obj::write(&objects, file))?;
        }
        Format::Vrml => {
            let objects = objects(&mut report)?;
            save(&mut |file| vrml::write(&objects, file))?;
        }
        Format::Glb(up) => {
            let objects = objects(&mut report)?;
            save(&mut |file| glb::write(&objects, up, file))?;
        }
        Format::Png(framing) => {
            let picture = Picture::draw(&objects(&mut report)?, framing, &interrupt)?;
            save(&mut |file| picture.write(file))?;
        }
        Format::Html(viewpoint) => {
            let roots = solids.evaluate(&mut monitor)?;
            let page = Page::trace(roots, &mut solids.reader, &mut solids.evaluator, &mut report)?;
            report.add_rows(Action::Exported, count);
            save(&mut |file| page.write(viewpoint, file))?;
        }
        Format::Csg => {
            let roots = solids.tuples()?;
            let Solids { reader, evaluator, .. } = &mut solids;
            replace_file(path, |file| csg::write(reader, evaluator, &roots, file))?;
            report.add_rows(Action::Exported, count);
        }
    }
    if let Some(warning) = solids.evaluator.products.warning() {
        report.warn(warning);
    }
    monitor.finish();
    Ok(report)
}

impl Solids {
    fn evaluate(&mut self, monitor: &mut Monitor<'_>) -> Result<Vec<Root>> {
        let mut roots = Vec::with_capacity(self.values.len());
        for place in 0..self.values.len() {
            monitor.evaluated(place as u64)?;
            roots.extend(self.root(place)?);
        }
        self.require_product(roots.iter().all(|root| root.solid.is_empty()))?;
        Ok(roots)
    }

    /// The mesh of each value. That of a cell complex has its own faces, not those of its solid.
    fn objects(&mut self, monitor: &mut Monitor<'_>) -> Result<Vec<Object>> {
        let mut objects = Vec::with_capacity(self.values.len());
        for place in 0..self.values.len() {
            monitor.evaluated(place as u64)?;
            match self.values[place].view().as_tuple() {
                Some(tuple) if cell::is_complex(self.reader.catalog(), tuple) => {
                    objects.push(complex(&mut self.reader, tuple)?);
                }
                _ => objects.extend(self.root(place)?.map(Object::from)),
            }
        }
        self.require_product(objects.iter().all(|object| object.mesh.triangles.is_empty()))?;
        Ok(objects)
    }

    fn root(&mut self, place: usize) -> Result<Option<Root>> {
        let value = self.values[place].view();
        let solid = self.evaluator.value(&mut self.reader, value)?;
        // A solid value refers to the one tuple that it was made from.
        let mut tuple = None;
        value.for_each_reference(&mut |target| tuple = Some(target));
        let (Some(solid), Some(tuple)) = (solid, tuple) else { return Ok(None) };
        let (mut name, is_derived) = (name(&mut self.reader, tuple)?, value.as_tuple().is_none());
        if is_derived {
            name = format!("solid {} of {name}", place + 1);
        }
        Ok(Some(Root { name, tuple, is_derived, solid }))
    }

    /// Fails with the reason, if all is empty because no product could be built.
    fn require_product(&self, is_all_empty: bool) -> Result<()> {
        match self.evaluator.products.warning() {
            Some(cause) if is_all_empty => {
                Err(error!(NotFound, "there is nothing to export: {cause}"))
            }
            _ => Ok(()),
        }
    }

    fn tuples(&self) -> Result<Vec<TupleRef>> {
        let is_shaped = |tuple: &TupleRef| !ifc::is_product(&self.reader, *tuple);
        let tuples: Option<_> =
            self.values.iter().map(|value| value.view().as_tuple().filter(is_shaped)).collect();
        tuples.ok_or_else(|| {
            error!(Type, "a .csg file holds parts and shapes, and this is neither").with_hint(
                "a solid value or an IFC product can go to .stl, .obj or .glb".to_owned(),
            )
        })
    }
}

/// A tuple's label, which tells it from all others, and then its `name` or else its `GlobalId`.
fn name(reader: &mut Reader, tuple: TupleRef) -> Result<String> {
    let label = reader.catalog().label(tuple).to_string();
    let view = reader.get(tuple)?;
    for attribute in ["name", "GlobalId"] {
        if let Some(Member::Field(field)) = view.relation()?.member(attribute)
            && let Some(name) = view.get(field.slot)?.as_str().map(str::trim)
            && !name.is_empty()
        {
            return Ok(format!("{label} {}", abridge(name, MAX_NAME_CHARACTERS)));
        }
    }
    Ok(label)
}

fn complex(reader: &mut Reader, tuple: TupleRef) -> Result<Object> {
    let (name, packed) = (name(reader, tuple)?, cell::read(reader, tuple)?);
    let surface = packed.surface(reader.interrupt()).and_then(|it| Ok((it.mesh()?, it.faces)));
    let (mesh, faces) = surface.map_err(|error| error.within(reader.catalog().label(tuple)))?;
    Ok(Object { name, mesh, polygons: Some(faces) })
}

impl From<Root> for Object {
    fn from(Root { name, solid, .. }: Root) -> Self {
        Self { name, mesh: solid.mesh(), polygons: None }
    }
}

/// The objects that are not empty, of which there must be one. It counts them as exported.
fn exportable(objects: Vec<Object>, report: &mut Report) -> Result<Vec<Object>> {
    let (empty, objects): (Vec<_>, Vec<_>) =
        objects.into_iter().partition(|object| object.mesh.triangles.is_empty());
    let named: Vec<_> = empty.iter().take(NAMED_EMPTY_SOLIDS).map(|it| &*it.name).collect();
    let listing = match (named.join(", "), empty.len() - named.len()) {
        (names, 0) if named.len() == 1 => format!("{names} is empty"),
        (names, 0) => format!("{names} are empty"),
        (names, more) => format!("{names} and {more} more are empty"),
    };
    if objects.is_empty() {
        return Err(error!(NotFound, "there is nothing to export: {listing}"));
    }
    if !empty.is_empty() {
        report.warn(format!("{listing}, and left out"));
    }
    report.add_rows(Action::Exported, objects.len() as u64);
    // Half of the range leaves room for differences, and for moving a vertex aside.
    let is_far = |part: &f64| part.abs() >= f64::from(f32::MAX / 2.0);
    match objects.iter().find(|object| object.mesh.vertices.as_flattened().iter().any(is_far)) {
        Some(far) => Err(error!(Limit, "{} reaches beyond the range of 32-bit floats", far.name)),
        None => Ok(objects),
    }
}
