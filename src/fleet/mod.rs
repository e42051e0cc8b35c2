//! Exports and publishes bundles, and reads stores and sources from bundles and remotes.
//!
//! [`StoreOpener`] opens a store at any [`StoreLocation`]. For a remote it asks a
//! [`RemoteCache`](remote_cache::RemoteCache), which fetches the bundle, validates it and keeps it on disk.

mod cache_files;
pub mod export;
mod location;
mod opener;
pub mod publish;
mod record;
pub mod remote_cache;
mod role;
pub mod text_secrets;

pub use self::location::StoreLocation;
pub use self::opener::{BackgroundRefresher, StoreOpener};
