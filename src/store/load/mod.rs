//! Turns a store's files into the rules that a question needs.
//!
//! The first half works without an index. [`walk`] lists files, a [`loader`] parses each into a [`loaded_file`], a
//! [`rule_table`] ranks the rules of one layer, and a [`rule_set`] joins the tables that a lookup reads.
//!
//! The cache's index builds on that half, and the second half builds on the index. A [`layer`] takes its rules from
//! the index when it can, and a [`mounted_source`] does so for the layers of a remote source.

pub mod alias_total;
pub mod context_view;
pub mod layer;
pub mod layer_dir;
pub mod loaded_file;
pub mod loader;
pub mod marked_names;
pub mod migrations;
pub mod mounted_source;
pub mod needed_source;
pub mod open_layers;
pub mod parsed_files;
pub mod rule_set;
pub mod rule_table;
pub mod secret_marks;
mod table_index;
pub mod walk;
