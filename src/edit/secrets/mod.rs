//! Plans changes to the secrets in rule files.

pub mod commands;
mod cut_off;
mod encryption;
pub mod exposure;
mod file_secret;
mod leaks;
mod plan_inputs;
pub mod planning;
mod rekey;
mod replace;
mod rewriter;
mod selection;
