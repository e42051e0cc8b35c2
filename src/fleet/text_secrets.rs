//! Leaves commented-out secrets out of a bundle, and warns of the private keys that stay in it.

use crate::check;
use crate::error::Result;
use crate::model::diagnostic::Diagnostic;
use crate::model::source::SourceFile;
use crate::store::Store;
use crate::store::backend::bundle::Bundle;
use crate::yaml::text_secrets;

/// Masks the secrets in a bundle's comments, which changes no answer and no line number. Returns the warnings.
///
/// `store` is the store that the bundle was made of.
pub fn leave_out(bundle: &mut Bundle, store: &Store) -> Result<Vec<Diagnostic>> {
    let mut warnings = Vec::new();
    for (path, text) in &mut bundle.files {
        if text_secrets::in_any_text(text).is_empty() {
            continue;
        }
        warnings.extend(warnings_for(path, text, store)?);
        *text = text_secrets::without_commented_out(&SourceFile::new(path.as_str(), text.as_str()));
    }
    Ok(warnings)
}

/// The warnings point into the store's own file, since a bundle for one scope may have only a part of it.
fn warnings_for(path: &str, bundled_text: &str, store: &Store) -> Result<Vec<Diagnostic>> {
    let file = store.read(path)?;
    let mut warnings = Vec::new();
    for secret in text_secrets::in_store_file(&file) {
        let finding = check::text_secrets::finding(&file, &secret);
        if !secret.is_also_in(&file.text, bundled_text) || check::text_secrets::is_allowed(&finding, store) {
            continue;
        }
        let outcome =
            if secret.is_commented_out { "the bundle leaves it out" } else { "the bundle holds it" };
        warnings.push(check::text_secrets::with_outcome(finding, outcome));
    }
    Ok(warnings)
}
