//! Cell complexes.
