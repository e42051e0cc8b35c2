//! Defines [`Store`], an opened store, with its settings and schemas. Loading its rules is in [`super::loading`].

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::SystemTime;

use super::backend::bundle::{Bundle, BundleScope};
use super::backend::interface::{Backend, FileKind};
use super::backend::lock::ReadGuard;
use super::backend::pack::Pack;
use super::cache::folder::IndexCache;
use super::cache::index::Catalog;
use super::layout::{FOLDERS, SCHEMAS, TESTS};
use super::load::layer::Layer;
use super::load::loader::Loader;
use super::load::migrations::Migrations;
use super::load::mounted_source::MountedSource;
use super::load::parsed_files::ParsedFiles;
use super::load::{marked_names, walk};
use super::transaction::change::Change;
use super::transaction::locking::open_for_reading;
use super::transaction::overlay::Overlay;
use crate::error::{Error, Result};
use crate::model::clock::Clock;
use crate::model::context::Context;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::remote::RemoteSource;
use crate::model::resolved_context::{CheckedContext, Completion, Environment, ResolvedContext};
use crate::model::scalar::Scalar;
use crate::model::settings::{SETTINGS_FILE, Settings};
use crate::model::source::SourceFile;
use crate::model::typos::NamesInRules;
use crate::parse;
use crate::schema::Schemas;

/// An opened store: its settings, and the rules that have been read so far. No file is read twice.
pub struct Store {
    pub(super) loader: Loader,
    pub settings: Arc<Settings>,
    /// The environment variables that the settings take attributes from, as they were when the store was opened.
    environment: Environment,
    /// The files outside all layers. Every other layer is reached from here.
    pub(super) shared_layer: OnceLock<Arc<Layer>>,
    /// The catalog of the files of every layer.
    pub(super) whole_catalog: OnceLock<Option<Catalog>>,
    schemas: OnceLock<Schemas>,
    /// The files in which [`Store::mask_diagnostic`] has masked what the schemas mark as secret, by their addresses.
    pub(super) masked_files: Mutex<foldhash::HashMap<usize, Arc<SourceFile>>>,
    /// A store without a supplier sees no source.
    pub(super) supplier: Option<Arc<dyn SourceSupplier>>,
    /// For each source in the settings, the version that is in use, once a load has needed it.
    pub(super) mounts: Vec<Mutex<Option<CurrentMount>>>,
    /// For a remote store, when its cached bundle is due to be checked for a newer version.
    pub good_until: Option<SystemTime>,
    /// The scope that the store was exported for. It is empty for a whole store.
    pub scope: BundleScope,
    /// For a remote store, the [`Pack::id`] of its cached bundle.
    pub bundle_id: Option<u128>,
}

/// Whatever provides a [`Store`] with the cached bundles of its sources, and fetches them when they are due.
pub trait SourceSupplier: Send + Sync {
    /// Returns the bundle to use for one of the sources of `store`.
    fn bundle_for(&self, source: &RemoteSource, store: &Store) -> Result<SuppliedBundle>;

    fn clock(&self) -> Clock;
}

/// The bundle of a remote store or source, with the time until which it may be used without asking again.
pub struct SuppliedBundle {
    pub pack: Arc<Pack>,
    /// When a long-running reader is to ask again.
    pub until: SystemTime,
}

/// The version of a source that a [`Store`] is using.
pub(super) struct CurrentMount {
    pub source: Arc<MountedSource>,
    pub next_check: SystemTime,
}

impl Store {
    /// Opens the store in a folder on disk.
    pub fn open(root: &Path) -> Result<Self> {
        Self::new(open_for_reading(root)?)
    }

    /// Opens a bundle as a store. `index_root` is the path that its index is named after.
    pub fn of_bundle(bundle: &Bundle, index_root: PathBuf) -> Result<Self> {
        let pack = Pack::in_memory(Pack::encode(bundle)?, index_root)?;
        Self::new(Arc::new(pack))
    }

    /// Opens the store that a backend holds. It reads only the settings.
    pub fn new(files: Arc<dyn Backend>) -> Result<Self> {
        let source = files.read(SETTINGS_FILE)?;
        let settings = Arc::new(parse::settings::read_strictly(&source)?);
        log::info!("read {SETTINGS_FILE}: it holds the settings");
        let environment = read_environment(&settings);
        Ok(Self {
            supplier: None,
            mounts: settings.sources.iter().map(|_| Mutex::default()).collect(),
            good_until: None,
            bundle_id: None,
            scope: files.scope()?,
            loader: Loader::new(files, Arc::clone(&settings), source),
            settings,
            whole_catalog: OnceLock::new(),
            schemas: OnceLock::new(),
            masked_files: Mutex::default(),
            environment,
            shared_layer: OnceLock::new(),
        })
    }

    /// Opens the store as it would be after a change, without writing anything.
    pub fn with_change(&self, change: &Change) -> Result<Self> {
        change.check_file_sizes()?;
        self.other_version(Arc::new(Overlay { base: Arc::clone(&self.loader.files), change: change.clone() }))
    }

    /// Opens the same files again, with nothing read yet, no index and no sources.
    pub fn reopen(&self) -> Result<Self> {
        self.other_version(Arc::clone(&self.loader.files))
    }

    fn other_version(&self, files: Arc<dyn Backend>) -> Result<Self> {
        let store = Self::new(files)?;
        Ok(match &self.loader.parsed_files {
            Some(parsed_files) => store.sharing(parsed_files),
            None => store,
        })
    }

    /// Makes the store, and each one that is opened from it, parse only the files that `parsed_files` lacks.
    pub(super) fn sharing(mut self, parsed_files: &ParsedFiles) -> Self {
        self.loader.parsed_files = Some(parsed_files.for_settings(&self.loader.settings_file));
        self
    }

    /// Lets the store load its sources, from this supplier.
    pub fn with_supplier(self, supplier: Arc<dyn SourceSupplier>) -> Self {
        Self { supplier: Some(supplier), ..self }
    }

    /// Returns the store's folder, if its files are read from disk or from git.
    pub fn folder(&self) -> Option<&Path> {
        self.loader.files.index_root().map(|(folder, _)| folder)
    }

    pub fn settings_text(&self) -> &str {
        &self.loader.settings_file.text
    }

    /// Returns the settings' file, in which whatever may be a credential is marked as secret.
    pub fn settings_file(&self) -> &Arc<SourceFile> {
        &self.loader.settings_file
    }

    /// Makes the store keep an index in this cache. Call it before any rule is read.
    pub fn with_cache(mut self, cache: Option<IndexCache>) -> Self {
        self.loader.cache = cache;
        self
    }

    /// Keeps writers out, for work that reads several times and must see one state of the store.
    pub fn read_guard(&self) -> ReadGuard<'_> {
        self.loader.files.read_guard()
    }

    /// Reads one file, by its path from the store's root.
    pub fn read(&self, path: &str) -> Result<Arc<SourceFile>> {
        let _guard = self.read_guard();
        Ok(self.loader.files.read(path)?)
    }

    pub fn migrations(&self) -> &Migrations {
        self.loader.migrations()
    }

    /// Completes a context from this process's environment and the store's defaults, as a lookup does.
    pub fn full_completion(&self) -> Completion<'_> {
        Completion::EnvironmentAndDefaults(&self.environment)
    }

    /// Checks a context against this store. See [`ResolvedContext::check`].
    pub fn check_context<R: NamesInRules>(
        &self,
        given: &Context,
        completion: Completion<'_>,
        now: SystemTime,
        load_rules: impl FnOnce(&ResolvedContext) -> Result<R>,
    ) -> Result<CheckedContext<R>> {
        ResolvedContext::check(given, &self.settings, completion, now, |context| {
            self.check_scope(context)?;
            load_rules(context)
        })
    }

    /// Refuses a context outside the scope that a bundle was exported for. It would silently get the shared values.
    fn check_scope(&self, context: &ResolvedContext) -> Result<()> {
        for (name, value) in &self.scope {
            let value = Scalar::new(value, self.settings.type_of(name));
            if let Some(other) = context.items(name).iter().find(|given| **given != value) {
                let message = format!(
                    "this bundle has only the rules for {name} = {value}, and the context has {other}"
                );
                return Err(Diagnostic::new(Code::BadContext, message)
                    .help("use a bundle of the whole store")
                    .into());
            }
        }
        Ok(())
    }

    /// Returns the store's schemas. A schema that does not parse is an error only for the keys that need it.
    pub fn schemas(&self) -> Result<&Schemas> {
        if let Some(schemas) = self.schemas.get() {
            return Ok(schemas);
        }
        let mut problems = Vec::new();
        let files = self.read_folder_to_expand(SCHEMAS, &mut problems);
        if problems.iter().any(|problem| problem.code == Code::Stale) {
            return Err(Error::StoreChanged);
        }
        Ok(self.schemas.get_or_init(|| Schemas::new(&self.settings, &files, &mut Vec::new())))
    }

    /// Reads the YAML and JSON files at any depth of one of the store's folders.
    pub fn read_folder(&self, folder: &str, problems: &mut Vec<Diagnostic>) -> Vec<Arc<SourceFile>> {
        walk::read_folder(&*self.loader.files, folder, problems)
    }

    /// Does what [`Self::read_folder`] does, within the limit on what the aliases of all its files expand to.
    pub fn read_folder_to_expand(
        &self,
        folder: &str,
        problems: &mut Vec<Diagnostic>,
    ) -> Vec<Arc<SourceFile>> {
        walk::read_folder_to_expand(&*self.loader.files, folder, problems)
    }

    /// Lists a folder with the files that the store does not read, sorted by name. See [`Backend::list_everything`].
    pub fn list_everything(&self, folder: &str) -> Vec<(String, FileKind)> {
        let mut entries = self.loader.files.list_everything(folder);
        entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        entries
    }

    /// Reads the settings, and the YAML and JSON files of the store's folders.
    ///
    /// A masking store hides the marked values that its tests expect.
    pub fn all_files(&self) -> Result<Vec<Arc<SourceFile>>> {
        let _guard = self.read_guard();
        let mut files = vec![self.loader.files.read(SETTINGS_FILE)?];
        let mut problems = Vec::new();
        for folder in FOLDERS {
            files.extend(self.read_folder(folder, &mut problems));
        }
        if self.loader.masks_marked_secrets
            && let Some(schemas) = self.loader.marks()
        {
            for file in files.iter().filter(|file| file.path.starts_with(TESTS)) {
                marked_names::hide_marked_values(file, schemas);
            }
        }
        match problems.into_iter().next() {
            Some(problem) => Err(problem.into()),
            None => Ok(files),
        }
    }
}

/// Reads the environment variables that the settings take attributes from. An empty one counts as unset.
fn read_environment(settings: &Settings) -> Environment {
    let names = settings.attributes.values().flat_map(|declared| &declared.from_env);
    let variables = names.filter_map(|name| {
        let value = std::env::var_os(name).filter(|value| !value.is_empty())?;
        Some((name.clone(), value.to_string_lossy().into()))
    });
    variables.collect()
}
