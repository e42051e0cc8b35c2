//! Says which entries of a folder are layers, and which conditions a file has from its path.

use std::sync::Arc;

use crate::model::Text;
use crate::model::condition::Condition;
use crate::model::layers::Layers;
use crate::model::scalar::Scalar;
use crate::model::scope::Scope;
use crate::model::settings::Settings;
use crate::store::backend::interface::{FileKind, FolderEntry};
use crate::store::layout::RULES;

/// A folder whose entries are named after the values of an attribute, such as `rules/tenants` for `tenants/{tenant}`.
pub struct LayerDir {
    pub attribute: Text,
    pub folder: String,
    /// The layer patterns from this folder on.
    patterns: Arc<Layers>,
    /// The layer patterns inside each of its layers.
    pub inner_patterns: Arc<Layers>,
    /// The conditions that the folder itself has from its path.
    outer_scope: Scope,
}

impl LayerDir {
    /// Returns `None` if none of the patterns has an attribute at this folder.
    pub fn new(folder: &str, patterns: &Arc<Layers>, outer_scope: &Scope) -> Option<Self> {
        let (attribute, inner_patterns) = patterns.variable_child()?;
        Some(Self {
            attribute: attribute.into(),
            folder: folder.to_owned(),
            patterns: Arc::clone(patterns),
            inner_patterns: Arc::clone(inner_patterns),
            outer_scope: outer_scope.clone(),
        })
    }

    /// Whether a file directly in this folder is a layer.
    ///
    /// Under `{region}/{environment}`, `rules/common.yaml` is for everyone and not for a region named "common".
    fn files_are_layers(&self) -> bool {
        self.folder != RULES || self.inner_patterns.is_end()
    }

    /// Whether every entry of this folder is a layer, whatever its name.
    pub fn has_only_layers(&self) -> bool {
        self.files_are_layers() && !self.patterns.has_fixed()
    }

    /// Whether an entry of this folder is named after a value of the attribute.
    pub fn is_layer(&self, entry: &FolderEntry) -> bool {
        match entry.kind {
            Ok(FileKind::File) => self.files_are_layers(),
            _ => self.patterns.fixed_child(&entry.name).is_none(),
        }
    }

    /// Returns the conditions of the layer for one value.
    pub fn scope_for(&self, value: &str, settings: &Settings) -> Scope {
        let value = Scalar::new(value, settings.type_of(&self.attribute));
        self.outer_scope.and([Condition::equals(&self.attribute, value)])
    }
}

/// Returns the conditions that a rule file has from its path alone, just as loading the store would find them.
///
/// `path` is from the store's root, and starts with `rules/`.
pub fn layer_of(path: &str, settings: &Settings) -> Scope {
    let mut scope = Scope::default();
    let mut patterns = Arc::clone(&settings.layers);
    let mut folder = RULES.to_owned();
    let mut names = path.split('/').skip(1).peekable();
    while let Some(name) = names.next() {
        let kind = if names.peek().is_some() { FileKind::Folder } else { FileKind::File };
        let entry = FolderEntry { name: name.into(), kind: Ok(kind), stamp: None };
        if let Some(layer_dir) = LayerDir::new(&folder, &patterns, &scope)
            && layer_dir.is_layer(&entry)
        {
            scope = layer_dir.scope_for(entry.stem(), settings);
            patterns = layer_dir.inner_patterns;
        } else if let Some(inner) = patterns.fixed_child(name) {
            patterns = Arc::clone(inner);
        } else {
            break;
        }
        folder = format!("{folder}/{name}");
    }
    scope
}
