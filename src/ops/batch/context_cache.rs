//! Keeps the checked contexts of a batch. Many keys are often asked for one context, and reading it is most of the work.

use std::sync::Arc;
use std::time::SystemTime;

use crate::model::context::Context;
use crate::model::resolved_context::{ResolvedContext, moment_of};
use crate::store::Store;

/// No more contexts are added once their lines have this many bytes. That is room for some thousand machines.
const MAX_BYTES: usize = 512 << 10;

/// The context of an earlier line.
pub struct CachedContext {
    pub given: Context,
    pub checked: ResolvedContext,
}

/// The contexts that one thread has met in its lines, each by the text of its line without the key.
pub type NewContexts<'l> = foldhash::HashMap<&'l [u8], CachedContext>;

/// The contexts of earlier lines, as they were checked against one state of the store.
#[derive(Default)]
pub struct ContextCache {
    store: Option<Arc<Store>>,
    by_text: foldhash::HashMap<Box<[u8]>, CachedContext>,
    bytes: usize,
}

impl ContextCache {
    /// Makes the cache true for the lines that have just arrived: for this state of the store, and for this time.
    pub fn refresh(&mut self, store: &Arc<Store>, now: SystemTime) {
        if !self.store.as_ref().is_some_and(|earlier| Arc::ptr_eq(earlier, store)) {
            *self = Self { store: Some(Arc::clone(store)), ..Self::default() };
        }
        self.by_text.retain(|_, cached| {
            let Ok(moment) = moment_of(cached.given.at.as_ref(), &store.settings, now) else { return false };
            cached.checked.moment = moment;
            true
        });
    }

    pub fn get(&self, text: &[u8]) -> Option<&CachedContext> {
        self.by_text.get(text)
    }

    pub fn is_full(&self) -> bool {
        self.bytes >= MAX_BYTES
    }

    pub fn extend(&mut self, contexts: NewContexts<'_>) {
        for (text, context) in contexts {
            if !self.is_full() && self.by_text.insert(text.into(), context).is_none() {
                self.bytes += text.len();
            }
        }
    }
}
