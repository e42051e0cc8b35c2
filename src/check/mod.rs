//! This module finds everything that is wrong with a store, in one run. Each file holds one family of checks.

mod all_contexts;
mod allow;
mod ambiguous_scalars;
pub mod answer;
mod broken_files;
mod checker;
mod cycles;
pub mod exposed_values;
mod folder_files;
pub mod known_contexts;
mod layout;
mod migrations;
mod mistakes;
mod reference_targets;
mod references;
mod scope_schema;
mod scopes;
pub mod secrets;
mod secrets_in_tests;
pub mod source;
pub mod store_tests;
pub mod stray_secrets;
pub mod text_secrets;
mod validation;
mod values;

pub use self::all_contexts::regressions;
pub use self::validation::{position_of, validate, validate_with_warnings_for};
