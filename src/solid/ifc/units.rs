//! The units of length and angle that a model's project assigns.

use super::instance::Instance;
use crate::Result;

const PREFIXES: [(&str, f64); 16] = [
    ("exa", 1e18),
    ("peta", 1e15),
    ("tera", 1e12),
    ("giga", 1e9),
    ("mega", 1e6),
    ("kilo", 1e3),
    ("hecto", 1e2),
    ("deca", 1e1),
    ("deci", 1e-1),
    ("centi", 1e-2),
    ("milli", 1e-3),
    ("micro", 1e-6),
    ("nano", 1e-9),
    ("pico", 1e-12),
    ("femto", 1e-15),
    ("atto", 1e-18),
];

/// What 1 stands for in a model.
#[derive(Clone, Copy)]
pub(super) struct Units {
    pub metres: f64,
    pub radians: f64,
}

impl Default for Units {
    fn default() -> Self {
        Self { metres: 1.0, radians: 1.0 }
    }
}

impl Units {
    /// The units of the model that an instance belongs to.
    pub fn of(instance: Instance<'_>) -> Result<Self> {
        let (model, mut units) = (instance.word("Step_model")?, Self::default());
        for project in instance.source.all("IfcProject")? {
            if project.word("Step_model")? == model
                && let Some(assignment) = project.optional("UnitsInContext")?
            {
                for unit in assignment.children("Units")? {
                    match &*unit.word("UnitType")? {
                        "lengthunit" => units.metres = factor(unit)?,
                        "planeangleunit" => units.radians = factor(unit)?,
                        _ => {}
                    }
                }
                break;
            }
        }
        Ok(units)
    }
}

/// A unit as a multiple of the SI unit.
fn factor(unit: Instance<'_>) -> Result<f64> {
    if let Some(measure) = unit.optional("ConversionFactor")? {
        let base = unit.source.nested(|| factor(measure.child("UnitComponent")?))?;
        return Ok(measure.size("ValueComponent")? * base);
    }
    if !unit.is_a("IfcSIUnit") {
        return Err(unit.uncovered());
    }
    Ok(prefix(&unit.word("Prefix")?))
}

/// The factor of an SI prefix in lower case, or 1 for any other word.
pub(crate) fn prefix(word: &str) -> f64 {
    PREFIXES.iter().find(|(name, _)| *name == word).map_or(1.0, |&(_, factor)| factor)
}
