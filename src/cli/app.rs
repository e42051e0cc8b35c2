//! What every command needs: the store, the options and the terminal.

use std::cell::{Cell, OnceCell};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::args::Global;
use super::exit::Exit;
use super::output::Format;
use super::person;
use super::terminal::Terminal;
use crate::model::finding::{Finding, Result};
use crate::model::settings::SETTINGS_FILE;
use crate::secrets::Keyring;
use crate::store::git_tree::GitTree;
use crate::store::{self, Cache, Store};

pub struct App {
    pub terminal: Terminal,
    pub format: Format,
    pub revision: Option<String>,
    pub keyring: Keyring,
    conceals: Cell<bool>,
    cache: Option<Cache>,
    named_root: Option<PathBuf>,
    named_by: &'static str,
    store: OnceCell<Arc<Store>>,
}

pub fn root_from_environment() -> Option<PathBuf> {
    std::env::var_os("CTXCFG_STORE").filter(|path| !path.is_empty()).map(PathBuf::from)
}

impl App {
    pub fn new(global: Global, uses_index: bool) -> Self {
        Self {
            cache: (uses_index && !global.no_cache).then(Cache::of_user).flatten(),
            terminal: Terminal::new(global.color, global.quiet),
            format: global.output.unwrap_or(Format::Text),
            revision: global.rev,
            keyring: Keyring::new(global.identity, person::prompt()),
            conceals: Cell::new(false),
            named_by: if global.store.is_some() { "-C" } else { "CTXCFG_STORE" },
            named_root: global.store.or_else(root_from_environment),
            store: OnceCell::new(),
        }
    }

    /// The folder that `-C` or `CTXCFG_STORE` names.
    pub fn named_root(&self) -> Option<&Path> {
        self.named_root.as_deref()
    }

    pub fn root(&self) -> Result<PathBuf> {
        let Some(named) = &self.named_root else {
            let found = store::find_root(Path::new("."))?;
            log::info!("the store is {}: the nearest folder with {SETTINGS_FILE}", found.display());
            return Ok(found);
        };
        log::info!("the store is {}: {} names it", named.display(), self.named_by);
        Ok(named.clone())
    }

    /// Gives the reason for a plain no, unless the user asked for quiet.
    pub fn no(&self, why: &Finding) -> Exit {
        if !self.terminal.is_quiet {
            self.terminal.report(why);
        }
        Exit::No
    }

    /// From disk, or from the revision that `--rev` names.
    pub fn open(&self, root: &Path) -> Result<Store> {
        let Some(revision) = &self.revision else { return self.prepare(Store::open(root)?) };
        let tree = GitTree::required(root, revision)?;
        self.prepare(Store::new(Arc::new(tree))?)
    }

    /// From now on, a value that a schema marks as secret is hidden like one. A plain lookup has no time for schemas.
    pub fn conceal(&self) {
        self.conceals.set(true);
    }

    pub fn prepare(&self, store: Store) -> Result<Store> {
        let store = store.cached(self.cache.clone());
        if self.conceals.get() { store.concealing() } else { Ok(store) }
    }

    pub fn store(&self) -> Result<&Arc<Store>> {
        if let Some(store) = self.store.get() {
            return Ok(store);
        }
        let store = self.open(&self.root()?)?;
        Ok(self.store.get_or_init(|| store.into()))
    }
}
