//! The ways to see a store's rules: those of a context, those of one question, or all.

use std::sync::Arc;

use super::guest::Guest;
use super::index::Catalog;
use super::index::select::{self, Want};
use super::loader::Loader;
use super::pack::Pack;
use super::section::Section;
use super::{Store, View, parallel};
use crate::model::Text;
use crate::model::facts::Facts;
use crate::model::finding::{Finding, Result};
use crate::model::key_pattern::KeyPattern;
use crate::model::remote::RemoteSource;

impl Store {
    /// The rules outside all layers, and those of the layers that the context names. It has no source's.
    pub fn own_view(&self, facts: &Facts) -> Result<View<'_>> {
        self.view_with(facts, &[])
    }

    /// The same, with the sources that `want` needs.
    pub fn view(&self, facts: &Facts, want: Want<'_>) -> Result<View<'_>> {
        self.with_needed(facts, want, |guests| self.view_with(facts, guests))
    }

    fn view_with(&self, facts: &Facts, guests: &[Arc<Guest>]) -> Result<View<'_>> {
        match self.shared.get().and_then(|shared| shared.alone()).filter(|_| guests.is_empty()) {
            Some(shelf) => Ok(View::new(std::slice::from_ref(shelf), &self.settings)),
            None => self.load(Some(facts), guests, Err),
        }
    }

    /// The same, but it may lack whatever `want` does not need, and so serves nothing else.
    pub fn select(&self, facts: &Facts, want: Want<'_>) -> Result<View<'_>> {
        if self.loader.cache.is_none() || matches!(want, Want::Everything) {
            return self.view(facts, want);
        }
        let _hold = self.hold();
        self.with_needed(facts, want, |guests| self.select_with(facts, want, guests))
    }

    fn select_with(&self, facts: &Facts, want: Want<'_>, guests: &[Arc<Guest>]) -> Result<View<'_>> {
        let (mut sections, mut catalogs) = (Vec::new(), Vec::new());
        for (shared, loader) in self.parts(guests) {
            sections.extend(
                self::sections(shared, loader, Some(facts), &mut Err)?
                    .into_iter()
                    .map(|section| (section, loader)),
            );
        }
        for (section, loader) in &sections {
            let Some(catalog) = section.catalog(loader) else { return self.view_with(facts, guests) };
            section.problems.iter().chain(catalog.problems()).cloned().try_for_each(Err)?;
            catalogs.push((catalog, *loader));
        }
        if let Some(view) = select::for_lookups(&catalogs, &self.settings, facts, want) {
            return Ok(view.with_sources(guests));
        }
        for (catalog, loader) in catalogs {
            catalog.discard(loader);
        }
        self.view_with(facts, guests)
    }

    /// The store's own rules, of every layer.
    pub fn whole_view(&self) -> Result<View<'_>> {
        self.load(None, &[], Err)
    }

    /// The same with the sources that may have one of these keys. No pattern means all.
    pub fn sourced_view(&self, patterns: &[KeyPattern]) -> Result<View<'_>> {
        self.load(None, &self.guests(|source| source.may_match(patterns)).collect::<Result<Vec<_>>>()?, Err)
    }

    /// The same with the sources that can be had. The view knows which it lacks.
    pub fn view_with_copies(&self) -> Result<View<'_>> {
        self.load(None, &self.guests(|_| true).flatten().collect::<Vec<_>>(), Err)
    }

    /// The store's own rules of every layer, as far as they can be read. No lookup may use it.
    pub fn partial_view(&self, problems: &mut Vec<Finding>) -> Result<View<'_>> {
        self.load_partly(&[], problems)
    }

    /// The same with a copy that is yet to be accepted.
    pub fn trial_view(
        &self,
        source: &RemoteSource,
        pack: Arc<Pack>,
        problems: &mut Vec<Finding>,
    ) -> Result<View<'_>> {
        self.load_partly(&[Arc::new(Guest::new(source, pack, &self.loader)?)], problems)
    }

    fn load_partly(&self, guests: &[Arc<Guest>], problems: &mut Vec<Finding>) -> Result<View<'_>> {
        self.load(None, guests, |problem| {
            problems.push(problem);
            Ok(())
        })
    }

    /// Fails as `whole_view` would, but reads only the files that the index does not have.
    pub fn check_readable(&self) -> Result<()> {
        let _hold = self.hold();
        if self.whole_catalog()?.is_none() {
            self.whole_view()?;
        }
        Ok(())
    }

    fn whole_catalog(&self) -> Result<Option<&Catalog>> {
        if self.loader.cache.is_none() {
            return Ok(None);
        }
        let catalog = if let Some(catalog) = self.whole.get() {
            catalog
        } else {
            let sections = sections(self.shared(), &self.loader, None, &mut Err)?;
            sections.iter().flat_map(|section| &section.problems).cloned().try_for_each(Err)?;
            let sections: Vec<&Section> = sections.iter().map(Arc::as_ref).collect();
            let unit = if sections.len() == 1 { super::RULES } else { "" };
            self.whole.get_or_init(|| Catalog::survey(unit, &sections, &self.loader))
        };
        catalog.iter().flat_map(Catalog::problems).cloned().try_for_each(Err)?;
        Ok(catalog.as_ref())
    }

    /// Two versions' whole views, which may both lack the keys that cannot differ. With `wants_names` they still
    /// know those keys' names.
    pub fn views_to_compare([old, new]: [&Self; 2], wants_names: bool) -> Result<[View<'_>; 2]> {
        let _holds = (old.hold(), new.hold());
        if *old.loader.settings_file.text == *new.loader.settings_file.text
            && new.settings.sources.is_empty()
            && let (Some(before), Some(after)) = (old.whole_catalog()?, new.whole_catalog()?)
        {
            let versions = [(before, &old.loader), (after, &new.loader)];
            match select::for_comparing(versions, wants_names) {
                Some(views) => return Ok(views),
                None => versions.iter().for_each(|(catalog, loader)| catalog.discard(loader)),
            }
        }
        Ok([old.view_with_copies()?, new.view_with_copies()?])
    }

    /// The names of the layer folders for `attribute` that a context could go on to name.
    pub fn layer_values(&self, facts: &Facts, attribute: &str) -> Result<Vec<Text>> {
        let _hold = self.hold();
        let sections = sections(self.shared(), &self.loader, Some(facts), &mut Err)?;
        let gates =
            sections.iter().flat_map(|section| &section.gates).filter(|gate| gate.attribute == attribute);
        Ok(gates.map(|gate| gate.values(&self.loader)).collect::<Result<Vec<_>>>()?.concat())
    }

    /// Stops at the first problem that `on_problem` passes on.
    fn load(
        &self,
        facts: Option<&Facts>,
        guests: &[Arc<Guest>],
        mut on_problem: impl FnMut(Finding) -> Result<()>,
    ) -> Result<View<'_>> {
        let (_hold, mut shelves) = (self.hold(), Vec::new());
        for (shared, loader) in self.parts(guests) {
            let sections = sections(shared, loader, facts, &mut on_problem)?;
            // The shared section comes first, to have all the threads to itself.
            shared.shelf(loader);
            let closed: Vec<_> = sections.iter().filter(|section| !section.is_loaded()).collect();
            parallel::shown("reading layers", &closed, |section| _ = section.shelf(loader));
            for section in &sections {
                let shelf = section.shelf(loader);
                section.problems.iter().chain(&shelf.problems).cloned().try_for_each(&mut on_problem)?;
                shelves.push(Arc::clone(shelf));
            }
        }
        Ok(View::new(shelves, &self.settings).with_sources(guests))
    }

    fn shared(&self) -> &Arc<Section> {
        self.shared.get_or_init(|| Arc::new(Section::shared(&self.loader)))
    }

    /// The shared section and the loader of the store, and then of each source.
    fn parts<'a>(&'a self, guests: &'a [Arc<Guest>]) -> impl Iterator<Item = (&'a Arc<Section>, &'a Loader)> {
        std::iter::once((self.shared(), &self.loader))
            .chain(guests.iter().map(|guest| (&guest.shared, &guest.loader)))
    }
}

/// The shared one, and those that the context names; without a context, all.
fn sections(
    shared: &Arc<Section>,
    loader: &Loader,
    facts: Option<&Facts>,
    on_problem: &mut impl FnMut(Finding) -> Result<()>,
) -> Result<Vec<Arc<Section>>> {
    let mut sections = vec![Arc::clone(shared)];
    let mut next = 0;
    while let Some(section) = sections.get(next).cloned() {
        for gate in &section.gates {
            let opened = match facts {
                Some(facts) if facts.get(&gate.attribute).is_none() => {
                    log::info!("passed over {}: the context has no {}", gate.folder, gate.attribute);
                    continue;
                }
                Some(facts) => gate.open(facts.items(&gate.attribute), loader, &mut sections),
                None => gate.open_all(loader, &mut sections),
            };
            opened.or_else(|problem| on_problem(problem.in_file(&gate.folder)))?;
        }
        next += 1;
    }
    Ok(sections)
}
