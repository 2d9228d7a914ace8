//! The C interface, from which `include/xquel.h` is generated. Its comments are the header's.
//!
//! Invariant: every exported function that can panic does its work inside `status::guarded`.
//!
//! # Safety
//!
//! All the functions have one contract. A pointer is null, or valid for what its type and its count
//! say. Text ends in NUL unless it has a length. A handle is one that this library gave, and that
//! has not been freed.

// The items have their C names, and their one safety contract is above.
#![expect(non_camel_case_types, clippy::missing_safety_doc)]

mod arena;
pub mod database;
pub mod molecule;
mod pointer;
pub mod rows;
pub mod status;
pub mod value;
