//! Compares two versions of a store, or two contexts.

mod answers;
mod context_variants;
mod contexts;
mod gates;
mod key_filter;
mod known_contexts;
mod open_attributes;
mod rules;
mod scope_mistakes;
mod text;
mod versions;

pub use self::answers::{DiffRequest, diff};
pub use self::contexts::{ContextDiffRequest, diff_contexts};
pub use self::key_filter::KeyFilter;
pub use self::rules::{ChangedRule, RuleChanges, diff_rules};
pub use self::text::diff_text;
pub use self::versions::VersionNames;
