//! Typed fields, and checked reads of their values.

pub mod field;
pub mod finding;
pub mod reader;
pub mod value;
