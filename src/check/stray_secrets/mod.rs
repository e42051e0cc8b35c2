//! This check keeps secrets in plain text out of a commit: those in backup files and comments, and private keys.
//!
//! What the commit would add to the repository is an error. What an earlier commit has added is only a warning, so a
//! store that was valid stays so. No finding shows any text of a file.

mod staged_file;

use std::path::Path;

use self::staged_file::StagedFile;
use super::text_secrets::{self, code_of};
use crate::error::Result;
use crate::git::{GitEntryKind, ObjectReader, Repository};
use crate::model::diagnostic::Diagnostic;
use crate::model::shell;
use crate::store::{Store, is_store_path};
use crate::yaml::decode::MAX_FILE_BYTES;
use crate::yaml::text_secrets::{TextSecret, TextSecretKind};

/// A larger file outside the store is passed over, since it is no key file and no copy of a rule file.
const MAX_OTHER_FILE_BYTES: u64 = 4 << 20;

/// Checks what is staged. `store` is the store as the commit would have it.
pub fn find(store: &Store) -> Vec<Diagnostic> {
    let Some(folder) = store.folder() else { return Vec::new() };
    check_commit(store, folder).unwrap_or_else(|error| vec![error.to_diagnostic().warning()])
}

fn check_commit(store: &Store, folder: &Path) -> Result<Vec<Diagnostic>> {
    let repository = Repository::require(folder)?;
    let mut objects = ObjectReader::open(&repository)?;
    let changes = repository.staged_changes()?;

    let mut changed = Vec::new();
    for change in &changes {
        let Some(id) = &change.new_id else { continue };
        changed.extend(read_if_secret(store, &mut objects, id, &change.path, &change.path_from_top)?);
    }
    // A secret that was only moved, or whose file was renamed, is in a file that the commit changes or removes.
    let mut replaced = Vec::new();
    if !changed.is_empty() {
        for change in &changes {
            let Some(id) = &change.old_id else { continue };
            replaced.extend(read_if_secret(store, &mut objects, id, &change.path, &change.path_from_top)?);
        }
    }
    let mut findings: Vec<Diagnostic> =
        changed.iter().filter_map(|file| check_file(store, file, &file.secrets_not_in(&replaced))).collect();

    for (path, entry) in repository.list_staged()? {
        let is_changed = changes.iter().any(|change| change.new_id.is_some() && change.path == path);
        if is_changed
            || entry.kind != GitEntryKind::File
            || is_store_path(&path)
            || !staged_file::is_beside_store_files(&path)
        {
            continue;
        }
        let file = read_if_secret(store, &mut objects, &entry.id, &path, &repository.path_from_top(&path))?;
        findings.extend(file.and_then(|file| check_file(store, &file, &[])));
    }
    Ok(findings)
}

/// Reads a file from git, and keeps it only if it shows a secret.
fn read_if_secret(
    store: &Store,
    objects: &mut ObjectReader,
    id: &str,
    path: &str,
    path_from_top: &str,
) -> Result<Option<StagedFile>> {
    let max_bytes =
        if staged_file::is_beside_store_files(path) { MAX_FILE_BYTES } else { MAX_OTHER_FILE_BYTES };
    let Some(bytes) = objects.read(id, path, max_bytes)? else { return Ok(None) };
    let file = StagedFile::scan(path, path_from_top, &bytes, &store.settings);
    Ok((!file.secrets.is_empty()).then_some(file))
}

/// Gives at most one finding for a file. `added` are those of its secrets that no commit has yet.
fn check_file(store: &Store, file: &StagedFile, added: &[&TextSecret]) -> Option<Diagnostic> {
    if let Some(secret) = added.iter().find(|secret| !is_allowed(store, file, secret)) {
        return Some(added_secret(file, secret));
    }
    // In the store's own files, `validate` warns of each secret at its place.
    if is_store_path(file.path()) {
        return None;
    }
    let secret = file.secrets.iter().find(|secret| !is_allowed(store, file, secret))?;
    let message = format!("this file holds {}, and is committed already", noun(secret));
    let help =
        format!("remove it with {}, and change the secret, since git's history keeps it", untrack(file));
    Some(Diagnostic::new(code_of(secret), message).in_file(file.path()).help(help).warning())
}

fn is_allowed(store: &Store, file: &StagedFile, secret: &TextSecret) -> bool {
    text_secrets::is_allowed(&text_secrets::finding(&file.source, secret), store)
}

fn added_secret(file: &StagedFile, secret: &TextSecret) -> Diagnostic {
    let mut message = format!("this commit would add {}", noun(secret));
    if let Some(line) = file.line_of(secret) {
        message = format!("{message}, in line {line}");
    }
    let remedy = if is_store_path(file.path()) {
        "take it out, and `git add` the file again".to_owned()
    } else {
        format!("keep the file out with {}, and name it in .gitignore", untrack(file))
    };
    let finding = Diagnostic::new(code_of(secret), message).in_file(file.path());
    // Such a key may be the test data of another project in the repository.
    if secret.kind == TextSecretKind::PemKey && !staged_file::is_beside_store_files(file.path()) {
        return finding.help(remedy).warning();
    }
    finding.help(format!("{remedy}; if it is meant, use `git commit --no-verify`"))
}

fn noun(secret: &TextSecret) -> &'static str {
    match secret.kind {
        TextSecretKind::Tagged if secret.is_commented_out => "a commented-out secret",
        TextSecretKind::Tagged => "a secret in plain text that `ctxcfg encrypt` does not read",
        TextSecretKind::AgeKey | TextSecretKind::PemKey => "a private key",
    }
}

/// Returns the command that takes a file out of the index. With `:/`, it works in any folder of the repository.
fn untrack(file: &StagedFile) -> String {
    format!("`git rm --cached {}`", shell::word(&format!(":/{}", file.path_from_top)))
}
