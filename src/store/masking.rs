//! Lets a [`Store`] mask the values that a schema marks with `x-secret`, even if nobody has encrypted them yet.

use std::sync::{Arc, PoisonError};

use super::layout::{MIGRATIONS, SCHEMAS, TESTS};
use super::load::loaded_file::LoadedFile;
use super::load::{marked_names, secret_marks};
use super::loading::{LoadScope, OnBrokenFile};
use super::open::Store;
use super::secret_places::SecretPlaces;
use super::secret_uses::SecretUse;
use super::transaction::change::Change;
use crate::error::{Error, Result};
use crate::model::diagnostic::Diagnostic;
use crate::model::scope::Scope;
use crate::model::secret::{EncryptedValue, SecretLocation};
use crate::model::settings::SETTINGS_FILE;
use crate::model::source::{Place, SourceFile};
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
            if masked_files.insert(Arc::as_ptr(&place.file).addr(), Arc::clone(&place.file)).is_none() {
                self.hide_marked_values(&place.file, schemas);
            }
        }
        diagnostic.masked()
    }

    /// Records the spans of the marked values in a source file, which all of its places share.
    fn hide_marked_values(&self, source: &Arc<SourceFile>, schemas: &Schemas) {
        if source.path.starts_with(TESTS) {
            marked_names::hide_marked_values(source, schemas);
        } else if may_have_values(source) {
            let (mut file, _) = LoadedFile::read(Arc::clone(source), Scope::default(), &self.settings);
            secret_marks::mask_marked_secrets(&mut file, schemas);
        }
    }

    /// Does what [`Store::mask_error`] does, and also hides what follows the name of one of this store's secrets.
    ///
    /// The text that is to replace a secret has no tag, or has lost it, and may not even parse.
    pub fn mask_error_of_change(&self, error: Error) -> Error {
        let locations = self.secret_locations();
        if locations.is_empty() {
            return self.mask_error(error);
        }
        let mut searched: Vec<Arc<SourceFile>> = Vec::new();
        self.mask_error(error.map_diagnostics(|diagnostic| {
            for place in diagnostic.place.iter().chain(diagnostic.related.iter().map(|(place, _)| place)) {
                if may_have_values(&place.file) && !searched.iter().any(|file| Arc::ptr_eq(file, &place.file))
                {
                    marked_names::hide_values_at(&place.file, &locations);
                    searched.push(Arc::clone(&place.file));
                }
            }
            // Ciphertext gives nothing away, and may have a short name from the message in it by chance.
            if diagnostic.place.as_ref().is_some_and(is_at_ciphertext) {
                diagnostic
            } else {
                diagnostic.masked()
            }
        }))
    }

    fn secret_locations(&self) -> Vec<SecretLocation> {
        if self.settings.recipient_groups.is_empty() {
            return Vec::new();
        }
        let Ok(rule_set) = self.load(LoadScope::OwnRules, OnBrokenFile::Skip) else { return Vec::new() };
        let uses = SecretUse::all_in(&rule_set.rules().collect::<Vec<_>>());
        uses.into_iter().map(|(location, _)| location).collect()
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

/// The settings, the schemas and the migrations name fields, but give them no values.
fn may_have_values(file: &SourceFile) -> bool {
    file.path != SETTINGS_FILE && !file.path.starts_with(SCHEMAS) && !file.path.starts_with(MIGRATIONS)
}

fn is_at_ciphertext(place: &Place) -> bool {
    let text = place.file.text.get(place.span.start()..).unwrap_or_default();
    EncryptedValue::has_prefix(text.trim_start_matches(['"', '\'']))
}
