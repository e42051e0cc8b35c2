//! This module reads and edits YAML and JSON files.
//!
//! [`decode`] turns a file's bytes into text, and [`parse()`] turns the text into a [`YamlTree`] whose nodes know their
//! byte spans. To change a file, [`edit::Editor`] reads it as [`draft::Draft`]s and prints them back.

pub mod decode;
mod dialect;
pub mod draft;
pub mod edit;
mod edit_limits;
mod events;
mod limits;
mod mapping;
pub mod masking;
pub mod outline;
mod parse;
mod syntax_error;
pub mod tag;
pub mod text_secrets;
mod tree;

pub use self::dialect::Dialect;
pub use self::edit_limits::EditLimit;
pub use self::events::comments;
pub use self::limits::{MAX_DEPTH, MAX_PROBLEMS};
pub use self::parse::parse;
pub use self::tag::{YamlTag, on_one_line};
pub use self::tree::{YamlNode, YamlTree};
