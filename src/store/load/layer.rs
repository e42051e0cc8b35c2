//! Holds a store's layers as a tree. A layer is listed and read only when a context first names it.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::layer_dir::LayerDir;
use super::loaded_file::LoadedFile;
use super::loader::Loader;
use super::rule_table::RuleTable;
use super::walk::{self, LayerFiles, ListedFile};
use crate::model::diagnostic::{Diagnostic, Result};
use crate::model::layers::Layers;
use crate::model::loose_text::usual_spellings;
use crate::model::reading::{NamedValues, Spelling};
use crate::model::scalar::{AttributeType, Scalar, parse_boolean};
use crate::model::scope::Scope;
use crate::model::{OrderedMap, Text};
use crate::parallel;
use crate::store::backend::interface::{Backend, FileKind, FolderEntry};
use crate::store::cache::index::Catalog;
use crate::store::layout::RULES;

/// The rule files that are read together: the shared ones, or those for one value of an attribute.
pub struct Layer {
    /// Its folder, or the path of its one file without the extension.
    name: String,
    pub listing: LayerFiles,
    /// The layers inside this one, by the folder that holds them.
    pub sublayers: Vec<Sublayers>,
    /// The problems with listing its folders. The problems in its files are in its [`RuleTable`].
    pub problems: Vec<Diagnostic>,
    table: OnceLock<Arc<RuleTable>>,
    catalog: OnceLock<Option<Catalog>>,
}

impl Layer {
    /// Lists the shared layer, which has the rule files that are outside all other layers.
    pub fn shared(loader: &Loader) -> Self {
        let mut layer = Self::empty(RULES.into(), Scope::default());
        layer.add_folder(&*loader.files, RULES, Some(&loader.settings.layers));
        layer
    }

    fn empty(name: String, scope: Scope) -> Self {
        Self {
            name,
            listing: LayerFiles { scope, files: Vec::new() },
            sublayers: Vec::new(),
            problems: Vec::new(),
            table: OnceLock::new(),
            catalog: OnceLock::new(),
        }
    }

    /// Adds the files at any depth of a folder, except those of inner layers.
    ///
    /// `patterns` are the layer patterns from this folder on, if any passes through it.
    fn add_folder(&mut self, files: &dyn Backend, folder: &str, patterns: Option<&Arc<Layers>>) {
        let layer_dir = patterns.and_then(|patterns| LayerDir::new(folder, patterns, &self.listing.scope));
        // A folder of ten thousand tenants is not even listed.
        if !layer_dir.as_ref().is_some_and(LayerDir::has_only_layers) {
            for entry in &walk::sorted_entries(files, folder, &mut self.problems) {
                if layer_dir.as_ref().is_some_and(|layer_dir| layer_dir.is_layer(entry)) {
                    continue;
                }
                self.add_entry(
                    files,
                    folder,
                    entry,
                    patterns.and_then(|patterns| patterns.fixed_child(&entry.name)),
                );
            }
        }
        if let Some(dir) = layer_dir {
            self.sublayers.push(Sublayers { dir, state: Mutex::default() });
        }
    }

    fn add_entry(
        &mut self,
        files: &dyn Backend,
        folder: &str,
        entry: &FolderEntry,
        patterns: Option<&Arc<Layers>>,
    ) {
        let path = [folder, "/", &entry.name].concat();
        match &entry.kind {
            Ok(FileKind::File) => {
                self.listing.files.push(ListedFile { path: path.into(), stamp: entry.stamp });
            }
            Ok(FileKind::Folder) => self.add_folder(files, &path, patterns),
            Err(problem) => self.problems.push(problem.clone().in_file(&path)),
        }
    }

    /// Returns the catalog of its files, or `None` if the store has no cache.
    pub fn catalog(&self, loader: &Loader) -> Option<&Catalog> {
        self.catalog.get_or_init(|| Catalog::scan(&self.name, &[&self.listing], loader)).as_ref()
    }

    pub fn is_loaded(&self) -> bool {
        self.table.get().is_some()
    }

    /// Returns its rule table if a lookup needs nothing more: it is loaded, and has no problem and no inner layer.
    pub fn self_contained_table(&self) -> Option<&Arc<RuleTable>> {
        let table = self.table.get()?;
        (self.sublayers.is_empty() && self.problems.is_empty() && table.problems.is_empty()).then_some(table)
    }

    /// Returns all its rules. The first call loads them, from the index where that is possible.
    pub fn table(&self, loader: &Loader) -> &Arc<RuleTable> {
        self.table.get_or_init(|| {
            let catalog = Catalog::scan(&self.name, &[&self.listing], loader);
            if let Some(problem) = catalog.as_ref().and_then(|_| loader.aliases.check().err()) {
                return Arc::new(RuleTable::new(
                    self.listing.scope.clone(),
                    Vec::new(),
                    vec![problem],
                    loader,
                ));
            }
            let indexed = catalog.and_then(|catalog| catalog.into_loaded_files(loader));
            let (files, problems) = match indexed {
                Some((files, problems)) => (files.into_iter().map(Arc::new).collect(), problems),
                None => self.parse_files(loader),
            };
            Arc::new(RuleTable::new(self.listing.scope.clone(), files, problems, loader))
        })
    }

    fn parse_files(&self, loader: &Loader) -> (Vec<Arc<LoadedFile>>, Vec<Diagnostic>) {
        let parsed = parallel::map_with_progress("reading files", &self.listing.files, |file| {
            loader.load_file(&file.path, &self.listing.scope)
        });
        let mut files = Vec::with_capacity(parsed.len());
        let mut problems = Vec::new();
        for (file, file_problems) in parsed {
            file.log();
            files.push(file);
            problems.extend(file_problems);
        }
        (files, problems)
    }
}

/// The [`Layer`]s in one [`LayerDir`], one for each value of its attribute. Each is opened when it is first needed.
pub struct Sublayers {
    pub dir: LayerDir,
    state: Mutex<SublayersState>,
}

/// The entries of a [`LayerDir`], by the canonical form of the value that they are named after.
type EntriesByValue = OrderedMap<Text, Vec<FolderEntry>>;

/// What has been read of a [`LayerDir`]. It does not grow with values that have no layer, so a long batch stays flat.
#[derive(Default)]
struct SublayersState {
    /// The opened layers, by canonical value.
    opened: OrderedMap<Text, Arc<Layer>>,
    listing: Option<EntriesByValue>,
    /// The one value that was looked for without a listing, and what was found.
    probe: Option<(Text, Vec<FolderEntry>)>,
    /// The values of the listing. They are gathered when a value that has no layer is first checked.
    listed_values: Option<NamedValues>,
    /// The one value whose spelling was looked for without a listing, and what was found.
    probed_spelling: Option<(Text, Spelling)>,
}

impl SublayersState {
    /// Returns how the layers spell a value, if that is known without a look at the folder.
    fn known_spelling(&self, value: &str) -> Option<Spelling> {
        if self.opened.contains_key(value) {
            return Some(Spelling::Same);
        }
        if let Some(values) = &self.listed_values {
            return Some(values.spelling(value));
        }
        let (probed, spelling) = self.probed_spelling.as_ref()?;
        (probed == value).then(|| spelling.clone())
    }
}

impl Sublayers {
    /// Adds the layers for these values to `layers`, each only once.
    pub fn open(&self, values: &[Scalar], loader: &Loader, layers: &mut Vec<Arc<Layer>>) -> Result<()> {
        let first = layers.len();
        let mut state = self.state();
        for value in values {
            if !state.opened.contains_key(value.canonical()) {
                let entries = self.entries_for(value, &mut state, loader)?;
                if entries.is_empty() {
                    log::info!("{} has nothing for {} = {value}", self.dir.folder, self.dir.attribute);
                    continue;
                }
                state.opened.insert(value.canonical().into(), self.list_layer(&entries, loader));
            }
            if let Some(layer) = state.opened.get(value.canonical())
                && !layers[first..].iter().any(|added| Arc::ptr_eq(added, layer))
            {
                layers.push(Arc::clone(layer));
            }
        }
        Ok(())
    }

    /// Adds all of these layers to `layers`, sorted by value.
    pub fn open_all(&self, loader: &Loader, layers: &mut Vec<Arc<Layer>>) -> Result<()> {
        let state = &mut *self.state();
        let listing = self.listing(&mut state.listing, loader)?;
        let unopened: Vec<_> =
            listing.iter().filter(|(value, _)| !state.opened.contains_key(*value)).collect();
        let opened =
            parallel::map(&unopened, |(value, entries)| ((*value).clone(), self.list_layer(entries, loader)));
        state.opened.extend(opened);
        layers.extend(listing.keys().filter_map(|value| state.opened.get(value)).cloned());
        Ok(())
    }

    /// Returns the values that have a layer, sorted.
    pub fn values(&self, loader: &Loader) -> Result<Vec<Text>> {
        let mut state = self.state();
        let listing = self.listing(&mut state.listing, loader)?;
        Ok(listing.keys().cloned().collect())
    }

    /// Returns how the names of these layers spell a value. A folder that cannot be read counts as having none.
    pub fn spelling(&self, value: &str, loader: &Loader) -> Spelling {
        if let Some(spelling) = self.state().known_spelling(value) {
            return spelling;
        }
        let _guard = loader.files.read_guard();
        let state = &mut *self.state();
        if state.listing.is_none()
            && state.probed_spelling.is_none()
            && let Some(spelling) = self.probe_spellings(value, state, loader)
        {
            state.probed_spelling = Some((value.into(), spelling.clone()));
            return spelling;
        }
        let Ok(listing) = self.listing(&mut state.listing, loader) else { return Spelling::Unknown };
        let mut values = NamedValues::default();
        for name in listing.keys() {
            values.add(name);
        }
        state.listed_values.insert(values).spelling(value)
    }

    /// Looks for a layer under each usual spelling of a value. It returns `None` if only a listing can tell.
    fn probe_spellings(&self, value: &str, state: &SublayersState, loader: &Loader) -> Option<Spelling> {
        let is_missing = state.probe.as_ref().is_some_and(|(probed, _)| probed == value);
        if !is_missing && self.has_layer_named(value, loader)? {
            return Some(Spelling::Same);
        }
        for other in usual_spellings(value) {
            if other != value && self.has_layer_named(&other, loader)? {
                return Some(Spelling::Other(other));
            }
        }
        Some(Spelling::Unknown)
    }

    fn has_layer_named(&self, name: &str, loader: &Loader) -> Option<bool> {
        if !loader.files.may_have(&self.dir.folder, name) {
            return Some(false);
        }
        let entries = loader.files.find(&self.dir.folder, name)?;
        Some(entries.iter().any(|entry| self.dir.is_layer(entry)))
    }

    fn state(&self) -> MutexGuard<'_, SublayersState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Finds the entries that are named after a value. For the first value, it tries to do without a listing.
    fn entries_for(
        &self,
        value: &Scalar,
        state: &mut SublayersState,
        loader: &Loader,
    ) -> Result<Vec<FolderEntry>> {
        let name = value.canonical();
        let has_one_spelling = loader.settings.type_of(&self.dir.attribute) == AttributeType::String
            && parse_boolean(name).is_none();
        if has_one_spelling && state.listing.is_none() && state.probe.is_none() {
            state.probe = loader.files.find(&self.dir.folder, name).map(|found| (name.into(), found));
        }
        if let Some((probed, found)) = &state.probe
            && probed == name
        {
            return Ok(found.iter().filter(|entry| self.dir.is_layer(entry)).cloned().collect());
        }
        let listing = self.listing(&mut state.listing, loader)?;
        Ok(listing.get(name).cloned().unwrap_or_default())
    }

    /// Returns the listing in `kept`, and first makes it if there is none yet.
    fn listing<'s>(
        &self,
        kept: &'s mut Option<EntriesByValue>,
        loader: &Loader,
    ) -> Result<&'s EntriesByValue> {
        if let Some(listing) = kept {
            return Ok(listing);
        }
        let attribute_type = loader.settings.type_of(&self.dir.attribute);
        let mut listing = EntriesByValue::default();
        for entry in loader.files.list(&self.dir.folder)? {
            if self.dir.is_layer(&entry) {
                let value = Scalar::new(entry.stem(), attribute_type);
                listing.entry(value.canonical().into()).or_default().push(entry);
            }
        }
        listing.sort_keys();
        Ok(kept.insert(listing))
    }

    /// Lists the files of the layer that consists of `entries`, which are all named after one value.
    fn list_layer(&self, entries: &[FolderEntry], loader: &Loader) -> Arc<Layer> {
        let value = entries.first().map_or("", FolderEntry::stem);
        let name = format!("{}/{value}", self.dir.folder);
        let mut layer = Layer::empty(name, self.dir.scope_for(value, &loader.settings));
        for entry in entries {
            layer.add_entry(&*loader.files, &self.dir.folder, entry, Some(&self.dir.inner_patterns));
        }
        Arc::new(layer)
    }
}
