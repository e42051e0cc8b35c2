//! A store for a reader that lives long. It reads layers late, and must not join them to rules that a change has replaced.

use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

use super::Store;
use crate::model::finding::{Code, Result};

pub struct Live {
    root: PathBuf,
    store: RwLock<Arc<Store>>,
}

impl Live {
    pub fn new(root: &Path, store: Arc<Store>) -> Self {
        drop(store.hold());
        Self { root: std::path::absolute(root).unwrap_or_else(|_| root.to_owned()), store: store.into() }
    }

    pub fn current(&self) -> Arc<Store> {
        Arc::clone(&self.store.read().unwrap_or_else(PoisonError::into_inner))
    }

    /// Runs `work`, and again on the store as it is now if it met such a change.
    pub fn with<T>(&self, mut work: impl FnMut(&Arc<Store>) -> Result<T>) -> Result<T> {
        let store = self.current();
        match work(&store) {
            Err(problem) if problem.code == Code::Stale => {
                let store = Arc::new(store.reopen(&self.root)?);
                let _hold = store.hold();
                *self.store.write().unwrap_or_else(PoisonError::into_inner) = Arc::clone(&store);
                work(&store)
            }
            outcome => outcome,
        }
    }
}
