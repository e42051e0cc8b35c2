//! Planning changes to the secrets in rule files.

pub mod commands;
mod sealing;
pub mod settle;
mod swap;
