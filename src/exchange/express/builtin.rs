//! The schemas that are built in, and which of them is closest to the one that a file names.
//!
//! The tables are generated; `docs/ifc.md` says how. One is parsed only when a file needs it.

use super::Facts;
use crate::Result;

/// A built-in schema.
pub(in crate::exchange) struct Builtin {
    /// The names under which files ask for exactly this schema.
    names: &'static [&'static str],
    /// How the names of the versions near it begin.
    near: &'static [&'static str],
    table: &'static str,
}

/// The first that matches is the closest, so longer beginnings come before shorter ones.
const BUILTINS: [Builtin; 6] = [
    Builtin {
        names: &["IFC2X3", "IFC2X3_TC1"],
        near: &["IFC2X_", "IFC2X2", "IFC2X3", "IFC20", "IFC1"],
        table: include_str!("tables/ifc2x3.txt"),
    },
    Builtin {
        names: &["IFC4X3", "IFC4X3_ADD2"],
        near: &["IFC4X"],
        table: include_str!("tables/ifc4x3.txt"),
    },
    Builtin {
        names: &["IFC4", "IFC4_ADD2", "IFC4_ADD2_TC1"],
        near: &["IFC"],
        table: include_str!("tables/ifc4.txt"),
    },
    Builtin {
        names: &["CONFIG_CONTROL_DESIGN"],
        near: &[],
        table: include_str!("tables/ap203.txt"),
    },
    Builtin {
        names: &["AUTOMOTIVE_DESIGN"],
        near: &["AUTOMOTIVE_DESIGN", "AP214"],
        table: include_str!("tables/ap214.txt"),
    },
    // The second edition of AP203 has colours and layers, which the first lacks and AP242 has.
    Builtin {
        names: &["AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF"],
        near: &["AP242", "AP203", "CONFIG_CONTROL", "CONFIGURATION_CONTROL"],
        table: include_str!("tables/ap242.txt"),
    },
];

/// The schema of this name, which is in capitals.
pub(in crate::exchange) fn exact(name: &str) -> Option<&'static Builtin> {
    BUILTINS.iter().find(|builtin| builtin.names.contains(&name))
}

/// The schema of which this name, in capitals, is another version.
pub(in crate::exchange) fn near(name: &str) -> Option<&'static Builtin> {
    BUILTINS.iter().find(|builtin| builtin.near.iter().any(|start| name.starts_with(start)))
}

impl Builtin {
    pub fn facts(&self) -> Result<Facts> {
        Facts::from_table(self.table)
    }
}
