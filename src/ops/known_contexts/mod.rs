//! Reads a file of the contexts that exist, and checks them against a store, for `diff` and `validate`.

mod acceptance;
mod file;
mod list;

pub(super) use self::acceptance::{check_in_latest, check_in_older};
pub use self::file::{ContextFile, ContextFormat};
pub(super) use self::list::list;
