//! Defines what a round of planning an import starts from, and what it decides.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use crate::edit::scopes;
use crate::import::{ConversionReport, Import, ImportedFile};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::rule::{EntryLocation, Rule};
use crate::model::settings::Settings;
use crate::model::source::SourceFile;
use crate::parse::rule_file;
use crate::secrets::Keyring;
use crate::store::{self, RuleSet, Store};
use crate::yaml::EditLimit;
use crate::yaml::draft::Draft;

/// The inputs of an import's plan are the same in every round.
pub(super) struct ImportInputs<'a> {
    pub import: &'a Import,
    pub files: Vec<ParsedImportFile<'a>>,
    /// The store, with the import's verbatim files but none of its rules.
    pub store: &'a Store,
    /// The rules that the store has already.
    pub rule_set: &'a RuleSet<'a>,
    pub keyring: &'a Keyring,
    /// Whether an imported rule replaces an existing one of the same key and scope.
    pub overwrites: bool,
}

/// A parsed import file is one of the import's files, with the rules that were read from its text.
pub(super) struct ParsedImportFile<'a> {
    pub imported: &'a ImportedFile,
    pub file: Arc<SourceFile>,
    pub rules: Vec<Rule>,
    /// The positions of the rules of each entry.
    entries: HashMap<EntryLocation, Range<usize>>,
}

/// This id names one rule among the files of the [`ImportInputs`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ImportedRuleId {
    pub file_index: usize,
    /// The rule's position in its file.
    pub position: usize,
}

/// An import round says what one attempt at the import would do with each rule.
#[derive(Default)]
pub(super) struct ImportRound<'a> {
    /// What is added to each rule file, by its path in the store.
    pub additions: BTreeMap<String, FileAddition>,
    pub replacements: Vec<RuleReplacement<'a>>,
    /// The number of rules that the store has already.
    pub unchanged_count: usize,
    pub report: ConversionReport,
}

/// A file addition is what an import appends to one rule file.
#[derive(Default)]
pub(super) struct FileAddition {
    /// The texts to append. Each is one or more YAML documents.
    pub texts: Vec<String>,
    /// The rules in `texts`, in order.
    pub rules: Vec<ImportedRuleId>,
}

/// A rule replacement gives an existing rule the value and fields of an imported one.
pub(super) struct RuleReplacement<'a> {
    pub existing: &'a Rule,
    pub imported: ImportedRuleId,
    /// The new value, or for a flag its whole definition.
    pub value: Draft,
}

impl ImportInputs<'_> {
    pub fn rule(&self, id: ImportedRuleId) -> &Rule {
        &self.files[id.file_index].rules[id.position]
    }

    /// Reports that an imported rule was not carried over exactly, at its line in the file that it came from.
    pub fn report_loss(&self, report: &mut ConversionReport, id: ImportedRuleId, message: String) {
        let imported = self.files[id.file_index].imported;
        let rule = self.rule(id);
        let line = imported.source_lines.get(rule.position).copied().unwrap_or_else(|| rule.place.line());
        report.add_loss(&imported.source, line, message);
    }
}

impl<'a> ParsedImportFile<'a> {
    /// Reads the file's rules. It fails if the file's folder implies other conditions than the importer
    /// meant.
    pub fn parse(imported: &'a ImportedFile, settings: &Settings) -> Result<Self> {
        let store_layer = store::layer_of(&imported.path, settings);
        if !scopes::is_same(store_layer.conditions(), &imported.layer) {
            let message = format!(
                "{} would be in one of the store's layers, and so apply to others than it should",
                imported.path
            );
            return Err(Diagnostic::new(Code::OutsideScope, message)
                .help("import into a store of its own, and move the files from there"));
        }
        let file = SourceFile::new(imported.path.as_str(), imported.text.as_str());
        EditLimit::WHOLE_FILE.check(&imported.source, &file.text)?;
        let parsed = rule_file::read(&file, &imported.layer, settings);
        if let Some(problem) = parsed.problems.into_iter().next() {
            let message = format!("{} cannot be imported: {}", imported.source, problem.message);
            // The place is in generated text, which the user has never seen.
            return Err(Diagnostic { message, place: None, ..problem });
        }
        let mut entries = HashMap::<_, Range<usize>>::default();
        for rule in &parsed.rules {
            entries.entry(rule.entry).or_insert(rule.position..rule.position).end = rule.position + 1;
        }
        Ok(Self { imported, file, rules: parsed.rules, entries })
    }

    /// Returns the rules that one entry of the file stands for. Only a flag has more than one.
    pub fn rules_of_entry(&self, site: EntryLocation) -> &[Rule] {
        self.entries.get(&site).map_or(&[], |positions| &self.rules[positions.clone()])
    }
}
