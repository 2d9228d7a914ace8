//! Product trees.
