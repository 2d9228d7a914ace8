//! `xquel._native`: the sessions, results and values on which the Python package builds DB-API 2.0.
//!
//! Invariant: no thread waits for a lock of this crate while it holds the GIL, unless the holders of
//! that lock never take the GIL. A registered function takes it in the middle of a statement.

mod cancel;
mod columns;
mod connection;
mod directory;
mod error;
mod function;
mod molecule;
mod parameters;
mod reference;
mod result;
mod session;
mod value;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::molecule::{Molecule, Tuple};
    #[pymodule_export]
    use crate::reference::Ref;
    #[pymodule_export]
    use crate::result::ResultSet;
    #[pymodule_export]
    use crate::session::Session;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
