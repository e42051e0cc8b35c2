//! Scans one file that git has, and decides by its name and its folder what counts as a secret in it.

use std::sync::Arc;

use crate::model::settings::Settings;
use crate::model::source::SourceFile;
use crate::store::{FOLDERS, RULES, is_store_path};
use crate::yaml::decode;
use crate::yaml::text_secrets::{self, TextSecret};

/// The endings of documents and scripts, which may show the tag in an example.
const EXAMPLE_ENDINGS: [&str; 7] = [".md", ".markdown", ".mdx", ".rst", ".adoc", ".html", ".sh"];
/// What the name of a copy of one of a store's files has in it, as `db.yaml.bak` and `#db.yaml#` do.
const COPIED_ENDINGS: [&str; 3] = [".yaml", ".yml", "ctxcfg.toml"];
/// The fields of which a rule file has at least one at its top.
const RULE_FILE_FIELDS: [&str; 4] = ["values:", "rules:", "flags:", "config_data:"];

/// A file in git, with the secrets that it shows.
pub struct StagedFile {
    pub source: Arc<SourceFile>,
    pub path_from_top: String,
    pub secrets: Vec<TextSecret>,
    /// Whether the file is binary, so that its text has no line numbers.
    is_binary: bool,
}

impl StagedFile {
    /// `path` is from the store's folder.
    pub fn scan(path: &str, path_from_top: &str, bytes: &[u8], settings: &Settings) -> Self {
        let mut text = decode::decode_lossy(bytes);
        let is_binary = text.contains('\0');
        if is_binary {
            // Vim's swap file ends each line with a NUL, and has the last line first.
            text = text.rsplit('\0').filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
        }
        let source = SourceFile::new(path, text);
        let secrets = if is_store_path(path) {
            text_secrets::in_store_file(&source)
        } else if may_be_copy(path, &source.text, settings) {
            text_secrets::in_any_text(&source.text)
        } else {
            text_secrets::private_keys_in(&source.text)
        };
        Self { source, path_from_top: path_from_top.to_owned(), secrets, is_binary }
    }

    pub fn path(&self) -> &str {
        &self.source.path
    }

    pub fn line_of(&self, secret: &TextSecret) -> Option<usize> {
        (!self.is_binary).then(|| self.source.place(secret.start..secret.start).line())
    }

    /// Returns the secrets that none of the other files has.
    pub fn secrets_not_in(&self, others: &[Self]) -> Vec<&TextSecret> {
        let text = &self.source.text;
        self.secrets.iter().filter(|secret| !others.iter().any(|other| other.has(secret, text))).collect()
    }

    fn has(&self, secret: &TextSecret, text_of_secret: &str) -> bool {
        self.secrets.iter().any(|own| own.equals(&self.source.text, secret, text_of_secret))
    }
}

/// Whether a path is in the store's root, or in one of its folders.
pub fn is_beside_store_files(path: &str) -> bool {
    path.split_once('/').is_none_or(|(folder, _)| FOLDERS.contains(&folder))
}

/// Whether a file may be a copy of one of the store's, so that `!secret` in it is this program's tag.
///
/// Other programs have a tag of that name too, so more evidence is needed further away from the rules, and in a
/// store that encrypts nothing.
fn may_be_copy(path: &str, text: &str, settings: &Settings) -> bool {
    let name = path.rsplit('/').next().unwrap_or(path).to_lowercase();
    if name.starts_with("readme") || EXAMPLE_ENDINGS.iter().any(|ending| name.ends_with(ending)) {
        return false;
    }
    if path.split_once('/').is_some_and(|(folder, _)| folder == RULES) {
        return true;
    }
    if is_beside_store_files(path) {
        let encrypts = !settings.recipient_groups.is_empty();
        return (encrypts && has_copied_ending(&name)) || looks_like_rule_file(text);
    }
    has_copied_ending(&name) && looks_like_rule_file(text)
}

fn has_copied_ending(name: &str) -> bool {
    COPIED_ENDINGS.iter().any(|ending| name.contains(ending))
}

fn looks_like_rule_file(text: &str) -> bool {
    text.lines().any(|line| RULE_FILE_FIELDS.iter().any(|field| line.starts_with(field)))
}
