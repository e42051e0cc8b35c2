//! Presents the cached bundle of a remote source as rules that stand beside the store's own.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::layer::Layer;
use super::loader::Loader;
use crate::model::diagnostic::Result;
use crate::model::key_pattern::KeyPattern;
use crate::model::remote::RemoteSource;
use crate::model::settings::{KeySettings, SETTINGS_FILE, Settings};
use crate::model::source::SourceFile;
use crate::parse;
use crate::store::backend::interface::{Backend, FileOrigin, FolderEntry};
use crate::store::backend::pack::Pack;
use crate::store::backend::stamp::Stamp;
use crate::store::layout::RULES;

/// One version of a remote source, ready to be loaded along with the store that names it, which is its *host*.
pub struct MountedSource {
    pub source: RemoteSource,
    pub pack: Arc<Pack>,
    pub loader: Loader,
    /// The source's files outside all layers.
    pub shared: Arc<Layer>,
}

impl MountedSource {
    pub fn new(source: &RemoteSource, pack: Arc<Pack>, host: &Loader) -> Result<Self> {
        let files = Arc::new(MountedFiles {
            folder: source.folder(),
            pack: Arc::clone(&pack),
            host: Arc::clone(&host.files),
            index_root: index_root(source, &pack, host),
        });
        let settings_file =
            if pack.is_store() { files.read(SETTINGS_FILE)? } else { Arc::clone(&host.settings_file) };
        let settings = source_settings(&settings_file, source, &pack, host)?;
        // The index is good for as long as the settings of both the source and its host stay the same.
        let both =
            SourceFile::new(SETTINGS_FILE, [&settings_file.text, "\0", &host.settings_file.text].concat());
        let mut loader = Loader::new(files, Arc::new(settings), both);
        loader.cache.clone_from(&host.cache);
        loader.masks_marked_secrets = host.masks_marked_secrets;
        Ok(Self { source: source.clone(), pack, shared: Arc::new(Layer::shared(&loader)), loader })
    }
}

/// Makes up the path that a source's index is named after. It differs for each host, bundle and source name.
fn index_root(source: &RemoteSource, pack: &Pack, host: &Loader) -> PathBuf {
    let roots = host.files.index_root().into_iter().chain(pack.index_root());
    let roots: Vec<&Path> = roots.map(|(root, _)| root).collect();
    format!("{:?}", (roots, &source.name)).into()
}

/// Reads the settings by which a source's rules are loaded.
///
/// A bundle's rules mean what its own settings say: its layers, its time zone, its versions. Their rank is the host's.
fn source_settings(
    file: &Arc<SourceFile>,
    source: &RemoteSource,
    pack: &Pack,
    host: &Loader,
) -> Result<Settings> {
    let mut settings = parse::settings::read_strictly(file)?;
    settings.hierarchy.clone_from(&host.settings.hierarchy);
    if !pack.is_store() {
        settings.layers = Arc::default();
    }
    if source.priority.is_some() {
        let for_all_keys = KeySettings { default_priority: source.priority, ..KeySettings::default() };
        settings.keys.put_first(KeyPattern::new("*"), for_all_keys);
    }
    Ok(settings)
}

/// The files of a source, named as if they were under `sources/NAME/`.
///
/// A source that is a single rule file has the host's schemas and migrations.
struct MountedFiles {
    folder: String,
    pack: Arc<Pack>,
    host: Arc<dyn Backend>,
    index_root: PathBuf,
}

impl MountedFiles {
    fn is_in_bundle(&self, path: &str) -> bool {
        self.pack.is_store() || path.starts_with(RULES)
    }
}

impl Backend for MountedFiles {
    fn list(&self, folder: &str) -> Result<Vec<FolderEntry>> {
        if self.is_in_bundle(folder) {
            return self.pack.list(folder);
        }
        let _guard = self.host.read_guard();
        self.host.list(folder)
    }

    fn find(&self, folder: &str, stem: &str) -> Option<Vec<FolderEntry>> {
        self.pack.find(folder, stem)
    }

    fn read(&self, path: &str) -> Result<Arc<SourceFile>> {
        self.read_stamped(path).map(|(file, _)| file)
    }

    fn read_stamped(&self, path: &str) -> Result<(Arc<SourceFile>, Option<Stamp>)> {
        if !self.is_in_bundle(path) {
            let _guard = self.host.read_guard();
            return self.host.read_stamped(path);
        }
        let (file, stamp) = self.pack.read_stamped(path)?;
        Ok((SourceFile::new(self.name_of(path), file.text.as_str()), stamp))
    }

    fn name_of(&self, path: &str) -> String {
        let inner = if self.pack.is_store() { path } else { path.strip_prefix("rules/").unwrap_or(path) };
        [&self.folder, inner].concat()
    }

    fn index_root(&self) -> Option<(&Path, FileOrigin)> {
        Some((&self.index_root, FileOrigin::Disk))
    }
}
