//! Converts the configuration files of other tools into rule files and settings.
//!
//! Each importer returns an [`Import`], and the `plan` module turns that into a change to the store.

pub mod bundle;
pub mod dotenv;
mod erb;
pub mod hiera;
mod node;
pub mod plan;
mod print;
pub mod rails;
mod ruby;
mod secret_comments;
mod secret_patterns;
mod secret_tags;
mod settings;
pub mod sops;
pub mod table;
mod unclaimed_comments;

use self::node::{ImportEntry, ImportNode, LostValue};
pub use self::secret_patterns::SecretPatterns;
use crate::edit::placement::file_stem_for_key;
use crate::edit::{Remark, layer_path, scopes};
use crate::model::Text;
use crate::model::diagnostic::Result;
use crate::model::key_pattern::KeyPattern;
use crate::model::scope::Scope;
use crate::model::settings::{MergeStrategy, Settings};
use crate::model::source::STANDARD_INPUT;
use crate::store::RULES;
use crate::store::transaction::change::Change;

/// An import holds the rule files that an importer produced, the settings that they need, and a report
/// of what could not be carried over. Nothing has been written to the store yet.
#[derive(Default)]
pub struct Import {
    files: Vec<ImportedFile>,
    /// The `merge` setting that each key needs for its rules to give the right answers.
    merges: Vec<(Text, MergeStrategy)>,
    /// Patterns that state some of `merges` more briefly, and also cover keys that are added later.
    merge_patterns: Vec<(KeyPattern, MergeStrategy)>,
    /// Whether the imported rules must be ranked by priority before specificity.
    ranks_by_priority: bool,
    /// Files that are copied into the store unchanged, before any rule is added.
    verbatim_files: Change,
    report: ConversionReport,
}

/// The YAML documents that an import adds to one rule file.
struct ImportedFile {
    /// The path of the rule file in the store.
    path: String,
    text: String,
    /// The conditions that `text` leaves out, because the folder in `path` implies them.
    layer: Scope,
    /// The name of the file that the rules came from.
    source: String,
    /// The line in `source` of each rule. If this is empty, `text` has the same lines as `source`.
    source_lines: Vec<usize>,
}

/// The remarks about the source files that are shown to the user after an import.
#[derive(Default)]
struct ConversionReport(Vec<Remark>);

impl ConversionReport {
    /// Records something that was not carried over exactly, so that an answer may differ.
    fn add_loss(&mut self, file: &str, line: usize, message: impl Into<String>) {
        self.0.push(Remark { file: file.into(), line, message: message.into(), is_loss: true });
    }

    fn add_lost_values(&mut self, file: &str, lost_values: &[LostValue]) {
        for lost in lost_values {
            self.add_loss(file, lost.line, lost.message());
        }
    }

    /// Records something that is worth knowing, but changes no answer.
    fn add_note(&mut self, file: &str, line: usize, message: impl Into<String>) {
        self.0.push(Remark { file: file.into(), line, message: message.into(), is_loss: false });
    }
}

/// Whether a line opens or closes a block of code in Markdown. It comes along when a file is copied from a chat.
fn is_code_fence(line: &str) -> bool {
    line.trim().strip_prefix("```").is_some_and(|language| language.chars().all(char::is_alphanumeric))
}

/// Returns the part of a file's name that says what it holds: `database` for `config/database.yml.erb`.
fn source_stem(path: &str) -> &str {
    let name = path.rsplit(['/', '\\']).next().unwrap_or_default().trim_start_matches('.');
    let name = name.strip_suffix(".erb").unwrap_or(name);
    crate::store::file_stem(name).unwrap_or(name)
}

impl ImportedFile {
    /// Builds a file of keys and their values at one scope, in the layer of that scope.
    fn of_values(
        source: &str,
        values: Vec<ImportEntry>,
        footer: &[String],
        scope: &Scope,
        settings: &Settings,
    ) -> Result<Self> {
        let (layer, folder) = layer_path::deepest(settings, scope);
        let name: String = source_stem(source)
            .chars()
            .map(|c| if c.is_alphanumeric() || "_.".contains(c) { c } else { '-' })
            .collect();
        let name = if name.is_empty() || source == STANDARD_INPUT { "imported" } else { &name };
        let path = format!("{folder}/{name}.yaml");
        let lines = values.iter().map(|entry| entry.line).collect();

        let mut fields = Vec::new();
        if let Some(conditions) = scopes::remaining_scoping_rules(scope, layer.conditions()) {
            fields.push(ImportEntry::scoping_rules(&conditions.to_value()));
        }
        fields.push(ImportEntry::field("values", ImportNode::map(values)));
        let text = print::document(&ImportNode::map(fields), footer, source)?;
        Ok(Self { path, text, layer, source: source.into(), source_lines: lines })
    }

    /// Builds a file of one key and its rules, which is named after the key and lies in no layer.
    fn of_key(source: &str, key: &str, rules: Vec<ImportEntry>, footer: &[String]) -> Result<Self> {
        let path = format!("{RULES}/{}.yaml", file_stem_for_key(key));
        let lines = rules.iter().map(|rule| rule.line).collect();
        let text = print::key_document(key, rules, footer, source)?;
        Ok(Self { path, text, layer: Scope::default(), source: source.into(), source_lines: lines })
    }
}
