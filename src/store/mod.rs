//! Finds a store, loads the rules that a context needs, and changes the store's files.
//!
//! Each part uses only those before it:
//!
//! 1. [`layout`] says which folders and files make a store.
//! 2. [`backend`] reads those files from disk, from git or from a bundle.
//! 3. [`transaction`] changes the files on disk, whole or not at all.
//! 4. [`load`] turns the files into rules, and [`cache`] keeps those rules for the next command. The cache's index
//!    sits between the two halves of [`load`], which says how.
//! 5. [`Store`] puts these together. [`Writer`] and [`live::LiveStore`] open a `Store` to change it or to follow it.

pub mod backend;
pub mod cache;
mod compared_secrets;
mod exposed_value;
mod known_secrets;
mod layout;
pub mod live;
pub mod load;
mod loading;
mod masking;
mod moved_secrets;
mod open;
mod private_key_values;
mod secret_lists;
mod secret_places;
mod secret_references;
mod secret_uses;
mod sources;
pub mod transaction;
mod writer;

pub use self::backend::interface::Backend;
pub use self::cache::folder::{IndexCache, cache_folder, is_private_folder};
pub use self::cache::index::wanted::WantedRules;
pub use self::compared_secrets::MaskedVersions;
pub use self::exposed_value::{ExposedValue, SecretReason};
pub use self::known_secrets::KnownSecrets;
pub use self::layout::{
    EXTENSIONS, FOLDERS, MIGRATIONS, RULES, SCHEMAS, TESTS, file_stem, find_root, is_store_folder,
    is_store_path,
};
pub use self::load::context_view::{ContextView, LayerIndex};
pub use self::load::layer_dir::layer_of;
pub use self::load::loaded_file::LoadedFile;
pub use self::load::rule_set::RuleSet;
pub use self::load::secret_marks::mask_marked_secrets;
pub use self::load::walk::all_paths;
pub use self::loading::{LoadScope, OnBrokenFile};
pub use self::moved_secrets::{PlainVersion, plain_counterparts};
pub use self::open::{SourceSupplier, Store, SuppliedBundle};
pub use self::secret_places::{SecretPlaces, hide_in_excerpts};
pub use self::secret_uses::SecretUse;
pub use self::transaction::locking::open_for_reading;
pub use self::writer::Writer;
