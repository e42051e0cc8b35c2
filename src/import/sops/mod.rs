//! Imports a file that SOPS has encrypted. Each top-level field becomes a key, and what was encrypted stays so.
//!
//! The encrypted file says which values are encrypted, and has the lines and the plain comments. The values
//! themselves come from the user's `sops` program, and `pairing` puts the two together.

mod dotenv;
mod encrypted_file;
mod fields;
mod json;
mod pairing;
mod program;
mod token;
mod yaml;

use self::encrypted_file::{EncryptedFile, SopsFormat};
use super::node::ImportNode;
use super::{ConversionReport, Import, ImportedFile, SecretPatterns, secret_comments, secret_tags};
use crate::error::{Error, Result};
use crate::model::scope::Scope;
use crate::model::settings::Settings;
use crate::model::source::SourceFile;

/// The values of a SOPS file, in memory. Those that the file has encrypted are tagged as secrets.
pub struct SopsValues {
    path: String,
    root: ImportNode,
    /// The plain comments after the last value.
    footer: Vec<String>,
    report: ConversionReport,
}

impl SopsValues {
    /// Decrypts a file with the `sops` program, which may ask for a passphrase or call a key service.
    pub fn decrypt(file: &SourceFile) -> Result<Self> {
        let EncryptedFile { format, documents, footer, first_encrypted_comment } = EncryptedFile::read(file)?;
        let decrypted = program::decrypt(file, format, documents.len())?;
        let documents = pairing::fill_documents(documents, decrypted).ok_or_else(|| {
            Error::usage(format!("what `sops` prints for {} does not have that file's fields", file.path))
                .help("check that the `sops` on your PATH is SOPS, and up to date")
        })?;

        let mut report = ConversionReport::default();
        if let Some(line) = first_encrypted_comment {
            let message =
                "encrypted comments are left out, here and below, since a store's comments are plain text";
            report.add_note(&file.path, line, message);
        }
        let root = fields::join_documents(documents, format, &file.path, &mut report);
        if format == SopsFormat::Dotenv {
            dotenv::note_shell_syntax(&root, &file.path, &mut report);
        }
        Ok(Self { path: file.path.clone(), root, footer, report })
    }
}

/// Whether SOPS has encrypted this file, in a format that can be imported.
pub fn is_encrypted(file: &SourceFile) -> bool {
    EncryptedFile::read(file).is_ok()
}

/// Imports the values as keys at `scope`. `secrets` names those to encrypt although SOPS left them plain.
pub fn import(
    values: SopsValues,
    scope: &Scope,
    secrets: &SecretPatterns,
    settings: &Settings,
) -> Result<Import> {
    let SopsValues { path, mut root, mut footer, report } = values;
    let mut import = Import { report, ..Import::default() };
    secret_tags::tag_secrets(&mut root, secrets, &path, &mut import.report)?;
    secret_comments::remove_from_tree(&mut root, &mut footer, secrets, &path, &mut import.report);

    let mut lost_values = Vec::new();
    let trailing_comments = root.remove_lost(&mut lost_values);
    import.report.add_lost_values(&path, &lost_values);
    let footer = [trailing_comments, footer].concat();
    import.files.push(ImportedFile::of_values(&path, root.entries().to_vec(), &footer, scope, settings)?);
    Ok(import)
}
