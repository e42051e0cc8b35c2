//! Stores and sources that come from elsewhere: bundles, and copies of remotes.

pub mod export;
mod intake;
pub mod location;
pub mod mirror;
pub mod publish;
pub mod record;
mod slot;

use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use self::intake::Role;
pub use self::location::Location;
use self::mirror::{Mirror, State};
use self::record::Standing;
use crate::model::duration;
use crate::model::finding::{Code, Finding, Result};
use crate::model::remote::{Remote, RemoteSource};
use crate::store::bundle::Bundle;
use crate::store::live::{Live, Reopened};
use crate::store::sources::{Held, Supplier};
use crate::store::{self, Store};

/// A reader that lives long looks at the copy at least so often, since another process may have renewed it.
const LONGEST_HOLD: Duration = Duration::from_secs(10);
/// And so soon, while a refresh is under way.
const SHORTEST_HOLD: Duration = Duration::from_millis(500);

/// What only the program around the library can do.
pub trait Background: Send + Sync + RefUnwindSafe {
    /// Has `Fleet::refresh` run for this source, or for the store itself, and does not wait for it.
    fn refresh(&self, fleet: &Fleet, name: Option<&str>);

    fn warn(&self, _: &Finding) {}
}

/// The way to one store and its sources.
#[derive(Clone)]
pub struct Fleet {
    pub location: Location,
    /// Without one, each use is a fetch.
    pub cache: Option<PathBuf>,
    pub is_offline: bool,
    /// False for a command that must not depend on the network, unless its very store is there.
    pub fetches_sources: bool,
    pub background: Arc<dyn Background>,
}

fn read_bundle(path: &Path) -> Result<Bundle> {
    let bytes =
        std::fs::read(path).map_err(|error| Finding::io(format_args!("read {}", path.display()), &error))?;
    Bundle::from_bytes(bytes).map_err(|problem| Finding {
        message: format!("cannot open {}: {}", path.display(), problem.message),
        ..problem
    })
}

/// Refreshes on a thread, which ends with the process.
struct Threaded;

impl Background for Threaded {
    fn refresh(&self, fleet: &Fleet, name: Option<&str>) {
        let (fleet, name) = (fleet.clone(), name.map(str::to_owned));
        _ = std::thread::Builder::new()
            .spawn(move || fleet.refresh(name.as_deref(), || fleet.open()).is_ok());
    }
}

impl Fleet {
    /// For a caller that has no terminal, and no program to start.
    pub fn unattended(location: Location, is_offline: bool) -> Self {
        Self {
            location,
            cache: store::cache_folder(),
            is_offline,
            fetches_sources: true,
            background: Arc::new(Threaded),
        }
    }

    pub fn open(&self) -> Result<Store> {
        let store = match &self.location {
            Location::Folder(root) => Store::open(root)?,
            Location::Bundle(path) => {
                let home = std::path::absolute(path).unwrap_or_else(|_| path.clone());
                Store::of_bundle(&read_bundle(path)?, home)?
            }
            Location::Remote(remote) => Self::copied(self.obtain(&self.of_store(remote))?)?,
        };
        Ok(self.supply(store))
    }

    fn copied(Held { pack, until }: Held) -> Result<Store> {
        let id = pack.id;
        let mut store = Store::new(pack)?;
        (store.good_until, store.copy_id) = (Some(until), Some(id));
        Ok(store)
    }

    /// Lets a store see its sources.
    pub fn supply(&self, store: Store) -> Store {
        store.supplied_by(Arc::new(self.clone()))
    }

    /// For a store that was opened from here.
    pub fn live(&self, store: Arc<Store>) -> Live {
        let fleet = Self { location: self.location.clone().absolute(), ..self.clone() };
        let reopen = move |old: &Store| {
            let Location::Remote(remote) = &fleet.location else {
                return Ok(Reopened::New(Box::new(fleet.open()?)));
            };
            Ok(match fleet.obtain(&fleet.of_store(remote))? {
                held if old.copy_id == Some(held.pack.id) => Reopened::Same(held.until),
                held => Reopened::New(Box::new(fleet.supply(Self::copied(held)?))),
            })
        };
        Live::new(store, Box::new(reopen))
    }

    pub fn of_store<'a>(&self, remote: &'a Remote) -> Mirror<'a> {
        Mirror::new(self.cache.as_deref(), remote, Role::Store)
    }

    pub fn of_source<'a>(&self, source: &'a RemoteSource, host: &'a Store) -> Mirror<'a> {
        Mirror::new(self.cache.as_deref(), &source.remote, Role::Source(source, host))
    }

    /// The work that `Background::refresh` puts off. A failure is kept for `sync --status`.
    pub fn refresh(&self, name: Option<&str>, open: impl FnOnce() -> Result<Store>) -> Result<()> {
        if let (None, Location::Remote(remote)) = (name, &self.location) {
            self.of_store(remote).catch_up();
            return Ok(());
        }
        let store = open()?;
        // A writer must not wait for the network.
        drop(store.hold());
        if let Some(source) = store.settings.sources.iter().find(|source| Some(source.name.as_str()) == name)
        {
            self.of_source(source, &store).catch_up();
        }
        Ok(())
    }

    fn obtain(&self, mirror: &Mirror<'_>) -> Result<Held> {
        let may_fetch = !self.is_offline && (self.fetches_sources || mirror.name().is_none());
        let mut state = mirror.state(None);
        let standing = mirror.standing(&state);
        log::info!("the copy of {} is {}", mirror.describe(), standing.name());
        match standing {
            Standing::Fresh => {}
            Standing::Stale => {
                if may_fetch && mirror.pause(&state).is_none() && !mirror.is_being_fetched() {
                    self.background.refresh(self, mirror.name());
                }
                self.warn_of_setback(mirror, &state);
            }
            _ if self.is_offline => {
                return Err(mirror.unavailable(&state, Some("`--offline` allows no fetch")));
            }
            _ if !may_fetch => return Err(mirror.unavailable(&state, Some("this command fetches nothing"))),
            _ => {
                let is_current;
                (state, is_current) = mirror.catch_up();
                if !is_current && mirror.standing(&state) != Standing::Stale {
                    return Err(mirror.unavailable(&state, None));
                }
                if let Some(problem) = mirror.not_kept(&state).filter(|_| self.cache.is_some()) {
                    self.background.warn(&problem.warning());
                }
            }
        }
        let until = SystemTime::now() + hold(mirror, &state);
        state.pack.clone().map(|pack| Held { pack, until }).ok_or_else(|| mirror.unavailable(&state, None))
    }

    fn warn_of_setback(&self, mirror: &Mirror<'_>, state: &State) {
        if let (Some(setback), Some(age)) = (&state.record.setback, state.record.age(SystemTime::now())) {
            let message = format!("cannot refresh {}: {}", mirror.describe(), setback.reason);
            let left = mirror.remote.usable_for().saturating_sub(age);
            let help = format!(
                "the copy is {} old, and serves for another {}",
                duration::show(age),
                duration::show(left)
            );
            self.background.warn(&Finding::new(Code::Unavailable, message).help(help).warning());
        }
    }
}

/// How long a copy may be used without another look.
fn hold(mirror: &Mirror<'_>, state: &State) -> Duration {
    let age = state.record.age(SystemTime::now()).unwrap_or_default();
    let fresh = state.record.refresh_after(mirror.remote).saturating_sub(age);
    let usable = mirror.remote.usable_for().saturating_sub(age);
    // One that is only in memory would be fetched again.
    let longest = if state.unsaved.is_some() { Duration::MAX } else { LONGEST_HOLD };
    fresh.max(mirror.pause(state).unwrap_or_default()).min(usable).clamp(SHORTEST_HOLD, longest)
}

impl Supplier for Fleet {
    fn copy(&self, source: &RemoteSource, store: &Store) -> Result<Held> {
        self.obtain(&self.of_source(source, store))
    }
}
