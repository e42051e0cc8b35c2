//! What users write, turned into the model: rule files, settings and contexts.

pub mod argument;
pub mod context;
mod data;
mod fields;
mod flag;
mod node;
mod operators;
pub mod request;
pub mod rule_file;
mod scope;
pub mod settings;
mod toml;
