//! Gives the right configuration value for a context, from a folder of YAML rules.
//!
//! ```
//! use ctxcfg::{Context, Store};
//!
//! let store = Store::open("fixtures/hr")?;
//! let context = Context::new()
//!     .with("department_id", "engineering")
//!     .with("current_date", "2024-06-01");
//! let multiplier = store.resolve("overtime_policy.multiplier", &context)?;
//! assert_eq!(multiplier.map(|value| value.to_string()), Some("1.75".to_owned()));
//! # Ok::<(), ctxcfg::Error>(())
//! ```

mod analysis;
mod api;
mod atomic_file;
mod check;
mod cli;
mod compare;
mod edit;
mod engine;
mod error;
mod fleet;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;
mod git;
mod history;
mod import;
mod merge;
mod migrate;
mod model;
mod ops;
mod parallel;
mod parse;
mod platform;
mod remote;
mod schema;
mod secrets;
mod store;
mod yaml;

pub use api::{Error, Finding, Store};
/// The `ctxcfg` program's entry point. It is no part of the library's interface.
#[doc(hidden)]
pub use cli::main as run_program;
pub use model::bytes::Bytes;
pub use model::context::Context;
pub use model::number::Number;
pub use model::value::{Map, Value};
