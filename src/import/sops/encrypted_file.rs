//! Reads a SOPS file as it is on disk, without its metadata and its encrypted comments.

use super::token::{SopsToken, is_encrypted_comment};
use super::{dotenv, json, yaml};
use crate::error::{Error, Result};
use crate::import::node::{ImportEntry, ImportNode};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::shell;
use crate::model::source::{STANDARD_INPUT, SourceFile};

/// The field that holds the metadata in YAML and JSON.
const METADATA_FIELD: &str = "sops";
/// A field that the metadata has in every format.
const TIME_FIELD: &str = "lastmodified";
/// What the names of the metadata start with in a dotenv file.
const METADATA_PREFIX: &str = "sops_";

/// The formats of SOPS that have keys and values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SopsFormat {
    Yaml,
    Json,
    Dotenv,
}

impl SopsFormat {
    /// Returns the name that `sops` has for the format.
    pub fn name(self) -> &'static str {
        match self {
            Self::Yaml => "yaml",
            Self::Json => "json",
            Self::Dotenv => "dotenv",
        }
    }
}

/// An encrypted file has a [`SopsToken`] as text in the place of each encrypted value.
pub struct EncryptedFile {
    pub format: SopsFormat,
    /// Each document is a mapping. Only YAML can have more than one.
    pub documents: Vec<ImportNode>,
    /// The plain comments after the last value.
    pub footer: Vec<String>,
    /// The line of the first encrypted comment.
    pub first_encrypted_comment: Option<usize>,
}

impl EncryptedFile {
    /// Reads a file in the format that its text shows, since a name such as `secrets.enc` does not say.
    pub fn read(file: &SourceFile) -> Result<Self> {
        // A plain file may have any syntax, so this comes before parsing.
        if !file.text.contains(TIME_FIELD) {
            return Err(not_sops_error(file));
        }
        if is_ini(file) {
            return Err(ini_error(file));
        }
        let mut encrypted = Self::parse(file)?;
        if !encrypted.has_metadata() {
            return Err(not_sops_error(file));
        }
        encrypted.remove_metadata();
        if encrypted.is_binary(&file.path) {
            return Err(binary_error(file));
        }
        encrypted.remove_encrypted_comments();
        Ok(encrypted)
    }

    fn parse(file: &SourceFile) -> Result<Self> {
        let (format, documents, footer) = if dotenv::has_metadata(&file.text) {
            let (root, footer) = dotenv::read(&file.text);
            (SopsFormat::Dotenv, vec![root], footer)
        } else if let Some(root) = json::read(&file.text) {
            (SopsFormat::Json, vec![root], Vec::new())
        } else {
            let stream = yaml::read(file).map_err(|error| syntax_error(file, error.line))?;
            (SopsFormat::Yaml, stream.documents, stream.footer)
        };
        let first_encrypted_comment =
            file.text.lines().position(|line| line.contains(",type:comment]")).map(|index| index + 1);
        Ok(Self { format, documents, footer, first_encrypted_comment })
    }

    fn has_metadata(&self) -> bool {
        let metadata = self.documents.first().and_then(|document| document.get(METADATA_FIELD));
        self.format == SopsFormat::Dotenv
            || metadata.is_some_and(|metadata| metadata.get(TIME_FIELD).is_some())
    }

    fn remove_metadata(&mut self) {
        let mut comments = Vec::new();
        for document in &mut self.documents {
            comments.extend(document.retain_entries(|field| match self.format {
                SopsFormat::Dotenv => !field.name.starts_with(METADATA_PREFIX),
                SopsFormat::Yaml | SopsFormat::Json => field.name != METADATA_FIELD,
            }));
        }
        self.footer.splice(..0, comments);
    }

    /// SOPS stores a file of any other extension as JSON, with all of its bytes in the one field `data`.
    fn is_binary(&self, path: &str) -> bool {
        let [document] = &self.documents[..] else { return false };
        let [field] = document.entries() else { return false };
        let is_named_json = path.rsplit_once('.').is_some_and(|(_, extension)| extension == "json");
        self.format == SopsFormat::Json
            && !is_named_json
            && field.name == "data"
            && field.value.as_text().is_some()
    }

    fn remove_encrypted_comments(&mut self) {
        self.footer.retain(|comment| !is_encrypted_comment(comment));
        for document in &mut self.documents {
            document.for_each_entry(&mut |entry| {
                entry.comments_above.retain(|comment| !is_encrypted_comment(comment));
                entry.inline_comment.take_if(|comment| is_encrypted_comment(comment));
                // SOPS writes a comment in a list as one more item.
                if entry.value.is_list() {
                    let trailing_comments = entry.value.retain_entries(|item| !is_comment_item(item));
                    entry.comments_above.extend(trailing_comments);
                }
            });
        }
    }
}

fn is_comment_item(item: &ImportEntry) -> bool {
    item.value.as_text().and_then(SopsToken::parse).is_some_and(|token| token.is_comment())
}

fn is_ini(file: &SourceFile) -> bool {
    file.text.lines().any(|line| line == "[sops]")
}

/// Returns the start of a shell command that decrypts the file. `format` is a name that `sops` knows.
pub fn decrypt_command(file: &SourceFile, format: &str, output_format: &str) -> String {
    let path = match file.path.as_str() {
        STANDARD_INPUT => "FILE".to_owned(),
        path if path.starts_with('-') => shell::word(&format!("./{path}")),
        path => shell::word(path),
    };
    format!("sops -d --input-type {format} --output-type {output_format} {path}")
}

fn syntax_error(file: &SourceFile, line: usize) -> Error {
    let message = format!("{}:{line}: this is not YAML or JSON as SOPS writes it", file.path);
    Diagnostic::new(Code::Syntax, message).help("mend the file, or restore it from git").into()
}

fn not_sops_error(file: &SourceFile) -> Error {
    Error::usage(format!("{} is not a file that SOPS has encrypted: it has no `sops` metadata", file.path))
        .help(
            "for a plain file, use `ctxcfg import dotenv` or `ctxcfg import rails --plain`, with `--secret`",
        )
}

fn ini_error(file: &SourceFile) -> Error {
    let decrypt = decrypt_command(file, "ini", "json");
    Error::usage(format!("{} is an INI file, and only YAML, JSON and dotenv files are imported", file.path))
        .help(format!(
            "to make each section a key, run `{decrypt} | ctxcfg import rails - --plain --secret '*'`"
        ))
}

fn binary_error(file: &SourceFile) -> Error {
    let decrypt = decrypt_command(file, "binary", "binary");
    Error::usage(format!("SOPS has encrypted {} as one binary value, so it has no keys", file.path)).help(
        format!(
            "to keep it as one secret, run `{decrypt} | ctxcfg set KEY --secret --bytes -`; \
         if it holds variables, pipe it to `ctxcfg import dotenv - --secret '*'` instead"
        ),
    )
}
