//! Plans the commands that are all about secrets: `encrypt` and `decrypt` here, and `edit` and `rekey` by re-export.

use std::sync::Arc;

use super::cut_off;
use super::encryption::{self, CiphertextReuse, Encryptor};
use super::file_secret::{check_all_used, plain_secrets_in};
use super::plan_inputs::PlanInputs;
pub use super::rekey::{RekeyOptions, rekey};
pub use super::replace::replace_file;
use super::rewriter::SecretRewriter;
use super::selection::{RuleFileFilter, SelectedFiles};
use crate::check::{self, exposed_values};
use crate::edit::Plan;
use crate::edit::intent::Intent;
use crate::error::{Error, Result};
use crate::model::diagnostic::Diagnostic;
use crate::model::source::SourceFile;
use crate::model::words::counted;
use crate::secrets::Keyring;
use crate::store::{SecretPlaces, Store};
use crate::yaml::EditLimit;
use crate::yaml::edit::Editor;

/// Plans the encryption of each value that is tagged `!secret` in the chosen files.
pub fn encrypt(store: &Store, inputs: &PlanInputs<'_>, is_chosen: RuleFileFilter<'_>) -> Result<Plan> {
    let selected = SelectedFiles::load(store, is_chosen)?;
    let mut plan = Plan { intent: Intent::Wholesale, ..Plan::default() };
    plan.warnings.extend(selected.files().flat_map(check::text_secrets::in_rule_file));
    plan.warnings.extend(untagged_secret_warnings(store, inputs, &selected));

    let files: Vec<_> = selected.files().filter(|file| !file.plain_secrets.is_empty()).collect();
    for file in &files {
        EditLimit::WHOLE_FILE.check_rule_count(&file.source.path, file.rules.len())?;
    }
    let all_secrets: Vec<_> = files.iter().copied().flat_map(plain_secrets_in).collect();
    encryption::check_before_encrypting(store, &all_secrets, inputs.now)?;
    let encryptor = Encryptor { settings: &store.settings, inputs };
    for file in files {
        check_all_used(file)?;
        plan.warnings.extend(cut_off::warnings(file, None));
        let secrets = plain_secrets_in(file);
        let editor = Editor::open(&file.source)?;
        let mut rewriter = SecretRewriter::new(&editor);
        encryptor.encrypt(&mut rewriter, file, &secrets, None, CiphertextReuse::SameText)?;
        plan.change.add(Some(&file.source), Some(&*rewriter.finish()?));
        plan.notes.push(format!("sealed {} in {}", counted(secrets.len(), "secret"), file.source.path));
    }
    Ok(plan)
}

/// Warns of each value that stays plain for lack of a tag, though a schema marks it or the last commit has it encrypted.
fn untagged_secret_warnings(
    store: &Store,
    inputs: &PlanInputs<'_>,
    selected: &SelectedFiles<'_>,
) -> Vec<Diagnostic> {
    let committed = if store.settings.recipient_groups.is_empty() { None } else { (inputs.committed)() };
    let lost = committed.map(|files| exposed_values::lost_since_commit(&*files, store, selected.all_rules()));
    let places = SecretPlaces { other_versions: lost.as_ref(), ..store.secret_places() };
    exposed_values::in_files(store, &selected.files().collect::<Vec<_>>(), places)
}

/// Plans to put the secrets of the chosen files into plain text.
pub fn decrypt(store: &Store, keyring: &Keyring, is_chosen: RuleFileFilter<'_>) -> Result<Plan> {
    let selected = SelectedFiles::load(store, is_chosen)?;
    let mut plan = Plan { intent: Intent::Wholesale, skips_review: true, ..Plan::default() };
    for file in selected.files() {
        let decrypted = encryption::decrypt(file, keyring, &store.settings, |_| true, Err)?;
        if *decrypted.text != *file.source.text {
            plan.notes
                .push(format!("{} has its secrets in plain text until `ctxcfg encrypt`", file.source.path));
        }
        plan.change.add(Some(&file.source), Some(&decrypted));
    }
    Ok(plan)
}

/// Returns one file twice: as it is, and with its secrets decrypted.
///
/// If `on_failure` accepts an error, that secret stays encrypted.
pub fn decrypt_file(
    store: &Store,
    keyring: &Keyring,
    path: &str,
    on_failure: impl FnMut(Error) -> Result<()>,
) -> Result<[Arc<SourceFile>; 2]> {
    let is_chosen: RuleFileFilter<'_> = &|other| other == path;
    let selected = SelectedFiles::load(store, is_chosen)?;
    let Some(file) = selected.files().next() else {
        // A broken file that has no secret can still be shown and edited.
        let source = store.read(path)?;
        return Ok([Arc::clone(&source), source]);
    };
    let decrypted = encryption::decrypt(file, keyring, &store.settings, |_| true, on_failure)?;
    Ok([Arc::clone(&file.source), decrypted])
}
