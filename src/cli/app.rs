//! What every command needs: the store, the options and the terminal.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use super::args::Global;
use super::exit::Exit;
use super::output::Format;
use super::terminal::Terminal;
use crate::model::finding::{Finding, Result};
use crate::store::{self, Store};

pub struct App {
    pub terminal: Terminal,
    pub format: Format,
    named_root: Option<PathBuf>,
    store: OnceCell<Store>,
}

impl App {
    pub fn new(global: Global) -> Self {
        let from_environment =
            || std::env::var_os("CTXCFG_STORE").filter(|path| !path.is_empty()).map(PathBuf::from);
        Self {
            terminal: Terminal::new(global.color, global.quiet),
            format: global.output.unwrap_or(Format::Text),
            named_root: global.store.or_else(from_environment),
            store: OnceCell::new(),
        }
    }

    /// The folder that `-C` or `CTXCFG_STORE` names.
    pub fn named_root(&self) -> Option<&Path> {
        self.named_root.as_deref()
    }

    pub fn root(&self) -> Result<PathBuf> {
        self.named_root.clone().map_or_else(|| store::find_root(Path::new(".")), Ok)
    }

    /// Gives the reason for a plain no, unless the user asked for quiet.
    pub fn no(&self, why: &Finding) -> Exit {
        if !self.terminal.is_quiet {
            self.terminal.report(why);
        }
        Exit::No
    }

    pub fn store(&self) -> Result<&Store> {
        if let Some(store) = self.store.get() {
            return Ok(store);
        }
        let store = Store::open(&self.root()?)?;
        Ok(self.store.get_or_init(|| store))
    }
}
