//! Lets a [`Store`] mask the values that a schema marks with `x-secret`, even if nobody has encrypted them yet.

use std::sync::{Arc, PoisonError};

use super::layout::{MIGRATIONS, SCHEMAS, TESTS};
use super::load::loaded_file::LoadedFile;
use super::load::{marked_names, secret_marks};
use super::open::Store;
use super::secret_places::SecretPlaces;
use super::transaction::change::Change;
use crate::error::{Error, Result};
use crate::model::diagnostic::Diagnostic;
use crate::model::scope::Scope;
use crate::model::settings::SETTINGS_FILE;
use crate::model::source::SourceFile;
use crate::schema::Schemas;
use crate::yaml::{decode, text_secrets};

impl Store {
    /// Opens this store again for showing to people: a value that a schema marks with `x-secret` counts as a secret.
    pub fn masking(&self) -> Result<Self> {
        let mut store = self.reopen()?.with_cache(self.loader.cache.clone());
        store.supplier.clone_from(&self.supplier);
        store.good_until = self.good_until;
        store.bundle_id = self.bundle_id;
        store.loader.masks_marked_secrets = true;
        Ok(store)
    }

    /// Returns the schemas, if any of them marks a value with `x-secret`.
    pub fn secret_marks(&self) -> Option<Schemas> {
        self.loader.parse_marks()
    }

    /// Returns the places that the schemas mark as secret.
    pub fn secret_places(&self) -> SecretPlaces<'_> {
        SecretPlaces { schemas: self.loader.marks(), other_versions: None }
    }

    /// Returns a change for showing to people, in whose tests each marked value is `[secret]`.
    pub fn with_masked_tests(&self, change: &Change) -> Change {
        let mut masked = change.clone();
        let Some(schemas) = self.loader.marks() else { return masked };
        for (path, file) in masked.files.iter_mut().filter(|(path, _)| path.starts_with(TESTS)) {
            for bytes in [&mut file.before, &mut file.after].into_iter().flatten() {
                if let Ok(source) = decode::decode(path, bytes.to_vec()) {
                    marked_names::hide_marked_values(&source, schemas);
                    *bytes = source.masked_text().into_bytes().into();
                }
            }
        }
        masked
    }

    /// Masks the values that a schema marks with `x-secret` in a diagnostic's message and excerpts.
    ///
    /// A masking store has done so while loading. Any other has not looked at its schemas, and does so only now.
    pub fn mask_diagnostic(&self, diagnostic: Diagnostic) -> Diagnostic {
        if diagnostic.place.is_none() && diagnostic.related.is_empty() {
            return diagnostic;
        }
        let Some(schemas) = self.loader.marks() else { return diagnostic };
        let mut masked_files = self.masked_files.lock().unwrap_or_else(PoisonError::into_inner);
        let related = diagnostic.related.iter().map(|(place, _)| place);
        for place in diagnostic.place.iter().chain(related) {
            if !masked_files.iter().any(|file| Arc::ptr_eq(file, &place.file)) {
                self.hide_marked_values(&place.file, schemas);
                masked_files.push(Arc::clone(&place.file));
            }
        }
        diagnostic.masked()
    }

    /// Records the spans of the marked values in a source file, which all of its places share.
    fn hide_marked_values(&self, source: &Arc<SourceFile>, schemas: &Schemas) {
        if source.path.starts_with(TESTS) {
            marked_names::hide_marked_values(source, schemas);
        } else if source.path != SETTINGS_FILE
            && !source.path.starts_with(SCHEMAS)
            && !source.path.starts_with(MIGRATIONS)
        {
            let (mut file, _) = LoadedFile::read(Arc::clone(source), Scope::default(), &self.settings);
            secret_marks::mask_marked_secrets(&mut file, schemas);
        }
    }

    /// Does what [`Store::mask_diagnostic`] does for each reason of an error, and hides private keys too.
    pub fn mask_error(&self, error: Error) -> Error {
        error.map_diagnostics(|diagnostic| {
            // A file whose rules came from the index has not been searched yet.
            for place in diagnostic.place.iter().chain(diagnostic.related.iter().map(|(place, _)| place)) {
                text_secrets::hide(&place.file);
            }
            self.mask_diagnostic(diagnostic)
        })
    }
}
