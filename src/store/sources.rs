//! Taking in the sources that a question needs, and no others.

use std::cell::Cell;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use super::guest::Guest;
use super::pack::Pack;
use super::{Store, View, Want};
use crate::engine::{Lookup, Rules};
use crate::model::facts::Facts;
use crate::model::finding::Result;
use crate::model::remote::RemoteSource;
use crate::model::rule::Rule;

/// Whoever keeps the copies.
pub trait Supplier: Send + Sync {
    fn copy(&self, source: &RemoteSource, store: &Store) -> Result<Held>;
}

pub struct Held {
    pub pack: Arc<Pack>,
    /// When a reader that lives long is to ask again.
    pub until: SystemTime,
}

/// One source of an open store.
#[derive(Default)]
pub struct Seat(Mutex<Option<(Arc<Guest>, SystemTime)>>);

impl Store {
    /// The source's rules as of now.
    fn guest(&self, position: usize) -> Result<Option<Arc<Guest>>> {
        let Some(supplier) = &self.supplier else { return Ok(None) };
        let source = &self.settings.sources[position];
        let mut seat = self.seats[position].0.lock().unwrap_or_else(PoisonError::into_inner);
        if seat.as_ref().is_none_or(|(_, until)| *until <= SystemTime::now()) {
            let Held { pack, until } = supplier.copy(source, self)?;
            let same = seat.take().map(|(guest, _)| guest).filter(|guest| guest.pack.id == pack.id);
            *seat =
                Some((same.map_or_else(|| Guest::new(source, pack, &self.loader).map(Arc::new), Ok)?, until));
        }
        Ok(seat.as_ref().map(|(guest, _)| Arc::clone(guest)))
    }

    pub(super) fn guests(
        &self,
        is_wanted: impl Fn(&RemoteSource) -> bool,
    ) -> impl Iterator<Item = Result<Arc<Guest>>> {
        let wanted = self.settings.sources.iter().enumerate().filter(move |(_, source)| is_wanted(source));
        wanted.filter_map(|(position, _)| self.guest(position).transpose())
    }

    /// When the first of the copies that it has used is due to be looked at again.
    pub fn next_check(&self) -> Option<SystemTime> {
        let until = |seat: &Seat| {
            seat.0.lock().unwrap_or_else(PoisonError::into_inner).as_ref().map(|(_, until)| *until)
        };
        self.seats.iter().filter_map(until).chain(self.good_until).min()
    }

    /// `build` gives the view with some sources in it. One is added only once a trial of the lookup has asked for a key of its.
    pub(super) fn with_needed<'s>(
        &'s self,
        facts: &Facts,
        want: Want<'_>,
        build: impl Fn(&[Arc<Guest>]) -> Result<View<'s>>,
    ) -> Result<View<'s>> {
        if self.settings.sources.is_empty() || self.supplier.is_none() {
            return build(&[]);
        }
        let is_certain = |source: &RemoteSource| match want {
            Want::Everything => true,
            Want::Values(patterns) => source.may_match(patterns),
            Want::Value(name) | Want::Rules(name) => source.may_define(name),
        };
        let mut guests = self.guests(is_certain).collect::<Result<Vec<_>>>()?;
        loop {
            let view = build(&guests)?;
            let Some(needed) = first_needed(&view, facts, want) else { return Ok(view) };
            for guest in self.guests(|source| source.name == needed.name) {
                guests.push(guest?);
            }
        }
    }
}

fn first_needed<'s>(view: &View<'s>, facts: &Facts, want: Want<'_>) -> Option<&'s RemoteSource> {
    let trial = Trial { view, absent: view.absent_sources().collect(), needed: Cell::new(None) };
    let mut lookup = Lookup::new(&trial, view.settings, facts);
    // What goes wrong here goes wrong again in the real lookup, unless the source mends it.
    match want {
        _ if trial.absent.is_empty() => {}
        Want::Value(name) => _ = lookup.value(name),
        Want::Values(patterns) => view.keys(patterns).into_iter().for_each(|key| _ = lookup.answer(key)),
        Want::Rules(name) => {
            let (mut waiting, mut seen) = (vec![name], foldhash::HashSet::default());
            while let Some(name) = waiting.pop() {
                let rules = trial
                    .locate(name)
                    .filter(|target| seen.insert(target.key))
                    .map(|target| trial.ranked(target.key));
                waiting
                    .extend(rules.into_iter().flatten().flat_map(Rule::dependencies).map(|used| used.name));
            }
        }
        Want::Everything => {}
    }
    trial.needed.get()
}

/// A view that notes the first key that it cannot speak for.
struct Trial<'v, 's> {
    view: &'v View<'s>,
    absent: Vec<&'s RemoteSource>,
    needed: Cell<Option<&'s RemoteSource>>,
}

impl Trial<'_, '_> {
    fn note(&self, key: &str) -> &View<'_> {
        self.needed.set(
            self.needed.get().or_else(|| self.absent.iter().copied().find(|source| source.may_define(key))),
        );
        self.view
    }
}

impl Rules for Trial<'_, '_> {
    fn ranked(&self, key: &str) -> Vec<&Rule> {
        self.note(key).ranked(key)
    }

    fn candidates(&self, key: &str, facts: &Facts) -> Vec<&Rule> {
        self.note(key).candidates(key, facts)
    }

    fn has(&self, key: &str) -> bool {
        self.note(key).has(key)
    }

    fn suggest(&self, _: &str) -> Option<String> {
        None
    }
}
