//! Implements [`Store::load`], the one way to get a store's rules.

use std::sync::Arc;

use super::backend::pack::Pack;
use super::cache::index::wanted::WantedRules;
use super::cache::index::{Catalog, select};
use super::layout::RULES;
use super::load::layer::Layer;
use super::load::loader::Loader;
use super::load::mounted_source::MountedSource;
use super::load::open_layers::OpenLayers;
use super::load::rule_set::RuleSet;
use super::open::Store;
use super::secret_references;
use super::transaction::change::Change;
use crate::error::Result;
use crate::model::Text;
use crate::model::diagnostic::Diagnostic;
use crate::model::key_pattern::KeyPattern;
use crate::model::remote::RemoteSource;
use crate::model::resolved_context::ResolvedContext;
use crate::model::settings::SETTINGS_FILE;
use crate::parallel;
use crate::yaml::EditLimit;

/// Which of a store's rules to load.
#[derive(Clone, Copy)]
pub enum LoadScope<'a> {
    /// Only what it takes to answer one question in this context. The rules serve no other question.
    Question(&'a ResolvedContext, WantedRules<'a>),
    /// The shared rules, the layers that this context names, and the sources that the wanted keys need.
    Context(&'a ResolvedContext, WantedRules<'a>),
    /// The shared rules and the layers that this context names, without any source.
    ContextWithoutSources(&'a ResolvedContext),
    /// The rules of every layer, without any source.
    OwnRules,
    /// The rules of every layer, and of the sources that may define a matching key. No pattern means all keys.
    WithSources(&'a [KeyPattern]),
    /// The rules of every layer, and of each source that can be had. The rule set knows which sources it lacks.
    WithAvailableSources,
    /// The rules of every layer plus a freshly fetched source, so that it can be validated before it is cached.
    WithFetchedSource(&'a RemoteSource, &'a Arc<Pack>),
}

/// What to do about a file that cannot be read or parsed.
pub enum OnBrokenFile<'a> {
    /// Stop with its first problem. Every lookup does so, since a missing rule could change the answer.
    Fail,
    /// Add its problems to this list, and load what can be read.
    Report(&'a mut Vec<Diagnostic>),
    /// Load what can be read, and say nothing.
    Skip,
}

impl OnBrokenFile<'_> {
    fn handle<'p>(&mut self, problems: impl IntoIterator<Item = &'p Diagnostic>) -> Result<()> {
        for problem in problems {
            match self {
                Self::Fail => return Err(problem.clone().into()),
                Self::Report(reported) => reported.push(problem.clone()),
                Self::Skip => {}
            }
        }
        Ok(())
    }
}

impl Store {
    /// Loads rules. A file that an earlier call has read is not read again.
    pub fn load(&self, scope: LoadScope<'_>, on_broken: OnBrokenFile<'_>) -> Result<RuleSet<'_>> {
        let rule_set = self.load_scope(scope, on_broken)?;
        Ok(self.mask_referenced(rule_set, scope))
    }

    /// In a masking store, masks the plain values that a reference brings to a marked place of a wanted key.
    fn mask_referenced<'s>(&self, rule_set: RuleSet<'s>, scope: LoadScope<'_>) -> RuleSet<'s> {
        if !rule_set.has_marked_references() {
            return rule_set;
        }
        let Some(schemas) = self.loader.marks() else { return rule_set };
        let (context, wanted) = match scope {
            LoadScope::Question(_, wanted @ WantedRules::Rules(_))
            | LoadScope::Context(_, wanted @ WantedRules::Rules(_)) => (None, wanted),
            LoadScope::Question(context, wanted) | LoadScope::Context(context, wanted) => {
                (Some(context), wanted)
            }
            _ => (None, WantedRules::Everything),
        };
        secret_references::mask_referenced(rule_set, wanted, context, schemas)
    }

    fn load_scope(&self, scope: LoadScope<'_>, mut on_broken: OnBrokenFile<'_>) -> Result<RuleSet<'_>> {
        let on_broken = &mut on_broken;
        match scope {
            LoadScope::Question(context, wanted) if self.can_select(wanted) => {
                let _guard = self.read_guard();
                self.with_needed_sources(context, wanted, |sources| {
                    self.select(context, wanted, sources, on_broken)
                })
            }
            LoadScope::Question(context, wanted) | LoadScope::Context(context, wanted) => self
                .with_needed_sources(context, wanted, |sources| {
                    self.load_layers(Some(context), sources, on_broken)
                }),
            LoadScope::ContextWithoutSources(context) => self.load_layers(Some(context), &[], on_broken),
            LoadScope::OwnRules => self.load_layers(None, &[], on_broken),
            LoadScope::WithSources(patterns) => {
                let sources = self.mount_sources(|source| source.may_match(patterns));
                self.load_layers(None, &sources.collect::<Result<Vec<_>>>()?, on_broken)
            }
            LoadScope::WithAvailableSources => {
                let sources: Vec<_> = self.mount_sources(|_| true).flatten().collect();
                self.load_layers(None, &sources, on_broken)
            }
            LoadScope::WithFetchedSource(source, pack) => {
                let fetched = MountedSource::new(source, Arc::clone(pack), &self.loader)?;
                self.load_layers(None, &[Arc::new(fetched)], on_broken)
            }
        }
    }

    /// Whether the index can pick out the wanted rules, so that the others need not be read.
    fn can_select(&self, wanted: WantedRules<'_>) -> bool {
        self.loader.cache.is_some() && !matches!(wanted, WantedRules::Everything)
    }

    /// Takes the wanted rules from the index. If the index fails, it loads the layers whole.
    fn select(
        &self,
        context: &ResolvedContext,
        wanted: WantedRules<'_>,
        sources: &[Arc<MountedSource>],
        on_broken: &mut OnBrokenFile<'_>,
    ) -> Result<RuleSet<'_>> {
        let mut layers = Vec::new();
        for (shared, loader) in self.roots(sources) {
            for layer in open_layers(shared, loader, Some(context), on_broken)? {
                layers.push((layer, loader));
            }
        }
        let mut catalogs = Vec::new();
        for (layer, loader) in &layers {
            let Some(catalog) = layer.catalog(loader) else {
                return self.load_layers(Some(context), sources, on_broken);
            };
            catalogs.push((catalog, *loader));
        }
        for ((layer, _), (catalog, loader)) in layers.iter().zip(&catalogs) {
            loader.aliases.check()?;
            on_broken.handle(layer.problems.iter().chain(catalog.problems()))?;
        }
        if let Some(rule_set) = select::for_lookups(&catalogs, &self.settings, context, wanted) {
            let own = layers.iter().filter(|(_, loader)| self.is_own(loader));
            let layers = own.map(|(layer, _)| Arc::clone(layer)).collect();
            let open_layers = OpenLayers { layers, loader: &self.loader };
            return Ok(rule_set.with_sources(source_names(sources)).with_open_layers(open_layers));
        }
        for (catalog, loader) in catalogs {
            catalog.discard_indexes(loader);
        }
        self.load_layers(Some(context), sources, on_broken)
    }

    /// Loads the shared rules and the layers that the context names. Without a context, it loads every layer.
    fn load_layers(
        &self,
        context: Option<&ResolvedContext>,
        sources: &[Arc<MountedSource>],
        on_broken: &mut OnBrokenFile<'_>,
    ) -> Result<RuleSet<'_>> {
        // A batch comes here for each request, and in a store without layers it need not take the lock again.
        if context.is_some()
            && sources.is_empty()
            && let Some(table) = self.shared_layer.get().and_then(|shared| shared.self_contained_table())
        {
            return Ok(RuleSet::new(std::slice::from_ref(table), &self.settings));
        }
        let _guard = self.read_guard();
        let mut tables = Vec::new();
        let mut own_layers = Vec::new();
        for (shared, loader) in self.roots(sources) {
            let layers = open_layers(shared, loader, context, on_broken)?;
            // The shared layer comes first, to have all the threads to itself.
            shared.table(loader);
            let unread: Vec<_> = layers.iter().filter(|layer| !layer.is_loaded()).collect();
            parallel::map_with_progress("reading layers", &unread, |layer| _ = layer.table(loader));
            // Which files were left unexpanded is a matter of chance, so no caller may go on without them.
            loader.aliases.check()?;
            for layer in &layers {
                let table = layer.table(loader);
                on_broken.handle(layer.problems.iter().chain(&table.problems))?;
                tables.push(Arc::clone(table));
            }
            // Without a context every layer is loaded, so the rules name all that their folders do.
            if context.is_some() && self.is_own(loader) {
                own_layers = layers;
            }
        }
        let open_layers = OpenLayers { layers: own_layers, loader: &self.loader };
        Ok(RuleSet::new(tables, &self.settings)
            .with_sources(source_names(sources))
            .with_open_layers(open_layers))
    }

    /// Whether this is the loader of the store itself, and not that of a source.
    fn is_own(&self, loader: &Loader) -> bool {
        std::ptr::eq(loader, &raw const self.loader)
    }

    /// Fails if a rule file that a change makes a command hold twice is over a limit.
    ///
    /// That is each file that it changes and, since the settings decide what a rule means, all files if it changes those.
    pub fn check_edit_limit(&self, change: &Change, limit: EditLimit) -> Result<()> {
        let changes_settings = change.files.contains_key(SETTINGS_FILE);
        for file in self.load(LoadScope::OwnRules, OnBrokenFile::Skip)?.files() {
            let path = &file.source.path;
            if change.files.contains_key(path) {
                limit.check_rule_count(path, file.rules.len())?;
            } else if changes_settings {
                EditLimit::FEW_ENTRIES.check_rule_count(path, file.rules.len())?;
                EditLimit::FEW_ENTRIES.check(path, &file.source.text)?;
            }
        }
        Ok(())
    }

    /// Fails if any rule file is broken. It reads only the files that the index does not have.
    pub fn check_readable(&self) -> Result<()> {
        let _guard = self.read_guard();
        if self.whole_catalog()?.is_none() {
            self.load(LoadScope::OwnRules, OnBrokenFile::Fail)?;
        }
        Ok(())
    }

    /// Returns the catalog of every layer's files, if the store has a cache. It fails if a file is broken.
    fn whole_catalog(&self) -> Result<Option<&Catalog>> {
        if self.loader.cache.is_none() {
            return Ok(None);
        }
        let catalog = if let Some(catalog) = self.whole_catalog.get() {
            catalog
        } else {
            let layers = open_layers(self.shared(), &self.loader, None, &mut OnBrokenFile::Fail)?;
            OnBrokenFile::Fail.handle(layers.iter().flat_map(|layer| &layer.problems))?;
            let listings: Vec<_> = layers.iter().map(|layer| &layer.listing).collect();
            // A store without layers uses the index that its lookups use.
            let label = if layers.len() == 1 { RULES } else { "" };
            self.whole_catalog.get_or_init(|| Catalog::scan(label, &listings, &self.loader))
        };
        self.loader.aliases.check()?;
        OnBrokenFile::Fail.handle(catalog.iter().flat_map(Catalog::problems))?;
        Ok(catalog.as_ref())
    }

    /// Loads two versions of a store for a comparison. The index lets it leave out the keys that cannot differ.
    ///
    /// With `wants_names`, the rule sets still know the names of those keys.
    pub fn load_to_compare([old, new]: [&Self; 2], wants_names: bool) -> Result<[RuleSet<'_>; 2]> {
        let _guards = [old.read_guard(), new.read_guard()];
        if *old.loader.settings_file.text == *new.loader.settings_file.text
            && new.settings.sources.is_empty()
            && let [Some(before), Some(after)] = [old.whole_catalog()?, new.whole_catalog()?]
        {
            let catalogs = [(before, &old.loader), (after, &new.loader)];
            if let Some([old_rules, new_rules]) = select::for_comparing(catalogs, wants_names) {
                let all = LoadScope::OwnRules;
                return Ok([old.mask_referenced(old_rules, all), new.mask_referenced(new_rules, all)]);
            }
            before.discard_indexes(&old.loader);
            after.discard_indexes(&new.loader);
        }
        let before = old.load(LoadScope::WithAvailableSources, OnBrokenFile::Fail)?;
        let after = new.load(LoadScope::WithAvailableSources, OnBrokenFile::Fail)?;
        Ok([before, after])
    }

    /// Returns the names of the layer folders for `attribute` that a context could go on to name.
    pub fn layer_values(&self, context: &ResolvedContext, attribute: &str) -> Result<Vec<Text>> {
        let _guard = self.read_guard();
        let mut values = Vec::new();
        for layer in open_layers(self.shared(), &self.loader, Some(context), &mut OnBrokenFile::Fail)? {
            for sublayers in layer.sublayers.iter().filter(|sublayers| sublayers.dir.attribute == attribute) {
                values.extend(sublayers.values(&self.loader)?);
            }
        }
        Ok(values)
    }

    fn shared(&self) -> &Arc<Layer> {
        self.shared_layer.get_or_init(|| Arc::new(Layer::shared(&self.loader)))
    }

    /// Returns the shared layer and the loader of the store itself, and then those of each source.
    fn roots<'a>(
        &'a self,
        sources: &'a [Arc<MountedSource>],
    ) -> impl Iterator<Item = (&'a Arc<Layer>, &'a Loader)> {
        let of_sources = sources.iter().map(|source| (&source.shared, &source.loader));
        std::iter::once((self.shared(), &self.loader)).chain(of_sources)
    }
}

fn source_names(sources: &[Arc<MountedSource>]) -> Vec<Text> {
    sources.iter().map(|mounted| mounted.source.name.clone()).collect()
}

/// Finds the layers that the context names, starting with the shared one. Without a context, it finds all layers.
fn open_layers(
    shared: &Arc<Layer>,
    loader: &Loader,
    context: Option<&ResolvedContext>,
    on_broken: &mut OnBrokenFile<'_>,
) -> Result<Vec<Arc<Layer>>> {
    let mut layers = vec![Arc::clone(shared)];
    let mut next = 0;
    while let Some(layer) = layers.get(next).cloned() {
        for sublayers in &layer.sublayers {
            let dir = &sublayers.dir;
            let opened = match context {
                Some(context) if context.get(&dir.attribute).is_none() => {
                    log::info!("passed over {}: the context has no {}", dir.folder, dir.attribute);
                    continue;
                }
                Some(context) => sublayers.open(context.items(&dir.attribute), loader, &mut layers),
                None => sublayers.open_all(loader, &mut layers),
            };
            if let Err(problem) = opened {
                on_broken.handle([&problem.in_file(&dir.folder)])?;
            }
        }
        next += 1;
    }
    Ok(layers)
}
