//! The things that a user can do. Each has a file, with a typed request and a typed result.
//!
//! The command line, a batch and the library all call these operations, and decide nothing themselves. An operation
//! never prints. It returns its result, and hands warnings to the [`Reporter`] of its [`Workspace`].

// What the operations share.
pub mod answer_changes;
mod context;
mod example_fields;
mod fields;
mod gate_fields;
mod history;
pub mod input;
pub mod known_contexts;
mod new_store;
mod not_found;
mod paths;
pub mod preview;
mod refresh;
mod reveal;
mod rule_selector;
mod scratch;
mod secret_fields;
mod selection;
mod transaction;
mod workspace;

// Asking for values.
pub mod batch;
pub mod explain;
pub mod flag;
pub mod matches;
pub mod resolve;
pub mod resolve_all;
pub mod resolve_selected;
pub mod watch;

// Looking at a store.
pub mod codeowners;
pub mod diff;
pub mod list;
pub mod test;
pub mod timeline;
pub mod validate;
mod validate_contexts;
pub mod vocabulary;

// Changing a store.
pub mod import;
pub mod init;
pub mod schema_migrate;
pub mod set;
pub mod set_flag;
pub mod unset;

// Secrets.
pub mod decrypt;
pub mod edit;
pub mod encrypt;
pub mod keygen;
pub mod rekey;

// History.
pub mod audit;
pub mod log;
mod log_subject;
pub mod rollback;
pub mod snapshot;

// Merging branches.
pub mod git_setup;
pub mod merge_file;

// Bundles and remotes.
pub mod export;
pub mod publish;
pub mod sync;

pub use self::context::is_attribute;
pub use self::refresh::RefreshRequest;
pub use self::rule_selector::ScopeRequest;
pub use self::scratch::Scratch;
pub use self::transaction::{WriteOptions, WriteReport};
pub use self::workspace::{Caching, NamedStore, Workspace, WorkspaceOptions};
pub use crate::model::reporter::Reporter;
pub use crate::secrets::{Prompt, Prompter};
