//! Finds a store, and loads the rules that a context needs.

pub mod change;
mod conceal;
mod files;
mod gate;
pub mod git_tree;
mod hold;
mod journal;
mod layer;
mod links;
pub mod live;
mod migrations;
pub mod parallel;
pub mod recording;
mod shelf;
pub mod starter;
mod view;
mod walk;
pub mod work_tree;
mod writer;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use self::change::{Change, Overlay};
pub use self::conceal::conceal;
pub use self::files::{Files, file_stem};
use self::hold::Hold;
pub use self::layer::layer_of;
use self::migrations::Migrations;
pub use self::shelf::Loaded;
use self::shelf::{Loader, Shelf};
pub use self::view::View;
pub use self::walk::paths;
use self::work_tree::WorkTree;
pub use self::writer::Writer;
use crate::model::Text;
use crate::model::context::Context;
use crate::model::facts::{Environment, Facts};
use crate::model::finding::{Code, Finding, Result};
use crate::model::settings::{SETTINGS_FILE, Settings};
use crate::model::source::SourceFile;
use crate::read;
use crate::schema::Schemas;

pub const RULES: &str = "rules";
pub const SCHEMAS: &str = "schemas";
pub const MIGRATIONS: &str = "migrations";
pub const TESTS: &str = "tests";
/// The folders that belong to a store.
pub const FOLDERS: [&str; 4] = [RULES, SCHEMAS, MIGRATIONS, TESTS];

/// A store's settings, and the rules read so far. No file is read twice.
pub struct Store {
    files: Arc<dyn Files>,
    pub settings: Arc<Settings>,
    migrations: OnceLock<Migrations>,
    /// If set, what a schema marks as secret is kept from view, tagged or not.
    marks: Option<OnceLock<Option<Schemas>>>,
    environment: Environment,
    /// The rules outside all layers.
    shared: OnceLock<Arc<Shelf>>,
}

/// Whether a path from the root names the settings, or a YAML or JSON file that one of the folders would have.
pub fn is_store_path(path: &str) -> bool {
    let is_inside = |(folder, rest): (&str, &str)| {
        FOLDERS.contains(&folder)
            && file_stem(rest).is_some()
            && rest.split('/').all(|part| !part.is_empty() && !part.starts_with('.'))
    };
    path == SETTINGS_FILE || path.split_once('/').is_some_and(is_inside)
}

/// The nearest folder at or above `start` that has a settings file.
pub fn find_root(start: &Path) -> Result<PathBuf> {
    let start = start
        .canonicalize()
        .map_err(|error| Finding::io(format_args!("open {}", start.display()), &error))?;
    let root = start.ancestors().find(|folder| folder.join(SETTINGS_FILE).symlink_metadata().is_ok());
    root.map(Path::to_owned).ok_or_else(|| {
        Finding::new(Code::NoStore, format!("there is no {SETTINGS_FILE} in {} or above it", start.display()))
            .help("name a store with `-C PATH` or CTXCFG_STORE, or start one with `ctxcfg init`")
    })
}

impl Store {
    pub fn open(root: &Path) -> Result<Self> {
        Self::new(WorkTree::open(root)?)
    }

    pub fn new(files: Arc<dyn Files>) -> Result<Self> {
        let mut problems = Vec::new();
        let settings = read::settings::read(&files.read(SETTINGS_FILE)?, &mut problems);
        if let Some(problem) = problems.into_iter().next() {
            return Err(problem);
        }
        log::info!("read {SETTINGS_FILE}: it holds the settings");
        let variables = settings.attributes.values().flat_map(|declared| &declared.from_env);
        let set = variables.filter_map(|name| {
            Some((name.clone(), std::env::var_os(name).filter(|value| !value.is_empty())?))
        });
        let environment = set.map(|(name, value)| (name, value.to_string_lossy().into())).collect();
        Ok(Self {
            files,
            settings: settings.into(),
            migrations: OnceLock::new(),
            marks: None,
            environment,
            shared: OnceLock::new(),
        })
    }

    /// The store as it would be after a change.
    pub fn with(&self, change: &Change) -> Result<Self> {
        Self::new(Arc::new(Overlay { base: Arc::clone(&self.files), change: change.clone() }))
    }

    /// The same store for showing to people: a value that a schema marks with `x-secret` counts as a secret.
    pub fn concealing(&self) -> Result<Self> {
        Ok(Self { marks: Some(OnceLock::new()), ..Self::new(Arc::clone(&self.files))? })
    }

    /// The store in a folder as it is now, concealing if this one is.
    fn reopen(&self, root: &Path) -> Result<Self> {
        Self::open(root).and_then(|store| if self.marks.is_some() { store.concealing() } else { Ok(store) })
    }

    /// The schemas, if any of them marks a value with `x-secret`.
    pub fn secret_marks(&self) -> Option<Schemas> {
        conceal::schemas(&*self.files, &self.settings)
    }

    /// For work that reads in several goes, and must see one state.
    pub fn hold(&self) -> Hold<'_> {
        self.files.hold()
    }

    pub fn read(&self, path: &str) -> Result<Arc<SourceFile>> {
        let _hold = self.hold();
        self.files.read(path)
    }

    pub fn migrations(&self) -> &Migrations {
        self.loader().migrations()
    }

    /// Checks a context against the settings and completes it, with this moment unless it has its own.
    pub fn facts(&self, context: &Context) -> Result<Facts> {
        let mut facts = self.partial_facts(context)?;
        facts.complete(&self.settings, &self.environment)?;
        Ok(facts)
    }

    /// Checks only what the context itself gives, for one that others will add to.
    pub fn partial_facts(&self, context: &Context) -> Result<Facts> {
        Facts::new(context, &self.settings, SystemTime::now())
    }

    /// The rules outside all layers, and those of the layers that the context names.
    pub fn view(&self, facts: &Facts) -> Result<View<'_>> {
        self.gather(Some(facts), Err)
    }

    /// The names of the layer folders for `attribute` that a context could go on to name.
    pub fn layer_values(&self, view: &View<'_>, attribute: &str) -> Result<Vec<Text>> {
        let _hold = self.hold();
        let gates = view.gates().filter(|gate| gate.attribute == attribute);
        Ok(gates.map(|gate| gate.values(self.loader())).collect::<Result<Vec<_>>>()?.concat())
    }

    fn loader(&self) -> Loader<'_> {
        Loader {
            files: &*self.files,
            settings: &self.settings,
            migrations: &self.migrations,
            marks: self.marks.as_ref(),
        }
    }

    /// The rules of every layer.
    pub fn whole_view(&self) -> Result<View<'_>> {
        self.gather(None, Err)
    }

    /// The rules of every layer, as far as they can be read. No lookup may use it.
    pub fn partial_view(&self, problems: &mut Vec<Finding>) -> Result<View<'_>> {
        self.gather(None, |problem| {
            problems.push(problem);
            Ok(())
        })
    }

    /// The YAML and JSON files at any depth of one of the store's folders.
    pub fn read_folder(&self, folder: &str, problems: &mut Vec<Finding>) -> Vec<Arc<SourceFile>> {
        walk::read_folder(&*self.files, folder, problems)
    }

    /// The settings, and the YAML and JSON files of the store's folders.
    pub fn all_files(&self) -> Result<Vec<Arc<SourceFile>>> {
        let (_hold, mut problems) = (self.hold(), Vec::new());
        let mut files = vec![self.files.read(SETTINGS_FILE)?];
        files.extend(FOLDERS.into_iter().flat_map(|folder| self.read_folder(folder, &mut problems)));
        problems.into_iter().next().map_or(Ok(files), Err)
    }

    /// Stops at the first problem that `on_problem` passes on.
    fn gather(
        &self,
        facts: Option<&Facts>,
        mut on_problem: impl FnMut(Finding) -> Result<()>,
    ) -> Result<View<'_>> {
        let (_hold, loader) = (self.hold(), self.loader());
        let mut shelves = vec![Arc::clone(self.shared.get_or_init(|| Arc::new(Shelf::shared(loader))))];
        let mut next = 0;
        while let Some(shelf) = shelves.get(next).cloned() {
            shelf.problems.iter().cloned().try_for_each(&mut on_problem)?;
            for gate in &shelf.gates {
                let opened = match facts {
                    Some(facts) if facts.get(&gate.attribute).is_none() => {
                        log::info!("passed over {}: the context has no {}", gate.folder, gate.attribute);
                        continue;
                    }
                    Some(facts) => gate.open(facts.items(&gate.attribute), loader, &mut shelves),
                    None => gate.open_all(loader, &mut shelves),
                };
                opened.or_else(|problem| on_problem(problem.in_file(&gate.folder)))?;
            }
            next += 1;
        }
        Ok(View::new(shelves, &self.settings))
    }
}
