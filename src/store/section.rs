//! The files that are read together: those outside all layers, or those of one value of a layer.

use std::sync::{Arc, OnceLock};

use super::gate::Gate;
use super::index::Catalog;
use super::loader::Loader;
use super::shelf::Shelf;
use super::walk::{Listed, Walk};
use super::{RULES, parallel};
use crate::model::finding::Finding;
use crate::model::scope::Scope;

pub struct Section {
    /// Its folder, or the path of its one file without the extension.
    name: String,
    /// The conditions of its layer.
    pub scope: Scope,
    pub files: Vec<Listed>,
    pub gates: Vec<Gate>,
    /// Those of its folders. Its files' are the shelf's.
    pub problems: Vec<Finding>,
    shelf: OnceLock<Arc<Shelf>>,
    catalog: OnceLock<Option<Catalog>>,
}

impl Section {
    pub fn shared(loader: &Loader) -> Self {
        let mut walk = Walk::new(&*loader.files, Scope::default());
        walk.folder(RULES, Some(&loader.settings.layers));
        Self::new(RULES.into(), walk)
    }

    pub fn new(name: String, Walk { scope, found, gates, problems, .. }: Walk<'_>) -> Self {
        Self { name, scope, files: found, gates, problems, shelf: OnceLock::new(), catalog: OnceLock::new() }
    }

    /// Nothing, without a cache.
    pub fn catalog(&self, loader: &Loader) -> Option<&Catalog> {
        self.catalog.get_or_init(|| Catalog::survey(&self.name, &[self], loader)).as_ref()
    }

    pub fn is_loaded(&self) -> bool {
        self.shelf.get().is_some()
    }

    /// Its shelf, if that is loaded and sound, and there are no layers to look into.
    pub fn alone(&self) -> Option<&Arc<Shelf>> {
        self.shelf
            .get()
            .filter(|shelf| self.gates.is_empty() && self.problems.is_empty() && shelf.problems.is_empty())
    }

    /// All its rules.
    pub fn shelf(&self, loader: &Loader) -> &Arc<Shelf> {
        self.shelf.get_or_init(|| {
            let indexed =
                Catalog::survey(&self.name, &[self], loader).and_then(|catalog| catalog.into_all(loader));
            let (files, problems) = indexed.unwrap_or_else(|| {
                let parse =
                    |file: &Listed| loader.parse(&file.path, loader.files.read(&file.path), &self.scope);
                let (files, problems): (Vec<_>, Vec<_>) =
                    parallel::shown("reading files", &self.files, parse).into_iter().unzip();
                files.iter().for_each(super::Loaded::log);
                (files, problems.concat())
            });
            Arc::new(Shelf::new(self.scope.clone(), files, problems, loader))
        })
    }
}
