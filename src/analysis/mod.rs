//! The analysis reasons about sets of contexts: can these scopes hold together while those do not, and in which context?
//!
//! In a [`space::ContextSpace`], each attribute's values fall into a few cells that no condition tells apart, and so do time
//! and a rollout's buckets. A scope is then a formula over cells. The solver searches those formulas, and never lists
//! the product of the cells.
//!
//! A [`symbolic_evaluator::SymbolicEvaluator`] looks a key up for a whole region of contexts at once, with the engine's
//! own code for filling in and merging. [`explore`] finds those regions, and [`difference`] compares two versions in each.

mod agreement;
pub mod alike_contexts;
mod applying;
mod area;
mod between;
mod by_parts;
mod cells;
mod changed_parts;
mod clause;
mod coincidence;
mod contribution;
pub mod counterparts;
mod data_part;
pub mod deciding;
mod declared_values;
pub mod difference;
mod domain;
mod example;
mod exceptions;
pub mod explore;
mod failure_regions;
mod failures;
mod filling;
pub mod focus;
mod followed;
mod formula;
mod formula_tree;
mod key_or_field;
mod list_order;
mod mentions;
pub mod outline;
mod own_fields;
mod part_index;
mod passing_cells;
mod pattern_bounds;
mod pattern_cells;
mod references;
mod risks;
pub mod rule_index;
mod samples;
pub mod scope_index;
pub mod simplify;
mod solve;
pub mod space;
mod steps;
mod store_version;
pub mod symbolic_evaluator;
mod translate;
mod unchanged;
mod undecided;
pub mod value_index;
mod variables;

pub use self::clause::{Clause, Literal};
pub use self::example::ExampleId;
pub use self::formula_tree::MAX_SCANNED;
pub use self::pattern_cells::PatternPrecision;
pub use self::steps::{LimitReached, StepBudget};
