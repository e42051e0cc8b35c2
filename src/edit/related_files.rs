//! Tells the rule files that suit a new rule from those that are about something else, and may have other owners.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::file_summary::FileSummary;

use super::new_rule::NewRule;
use crate::model::rule::RuleContainer;
use crate::store::{self, LoadedFile};

/// A file with one of these names is for whatever has no file of its own.
const GENERAL_NAMES: [&str; 11] = [
    "app",
    "application",
    "base",
    "common",
    "config",
    "default",
    "defaults",
    "global",
    "settings",
    "shared",
    "values",
];

/// What decides whether a rule may go to a file that has no related key.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct RuleNature {
    /// Whether the rule's key has other rules.
    is_known_key: bool,
    is_flag: bool,
    has_conditions: bool,
}

impl RuleNature {
    pub fn of(new: &NewRule<'_>, is_known_key: bool) -> Self {
        Self {
            is_known_key,
            is_flag: new.is_flag,
            has_conditions: !new.selector.scope.conditions().is_empty(),
        }
    }
}

/// The positions of the files that suit the rules of one [`RuleNature`].
#[derive(Default)]
pub struct RelatedFiles {
    /// For each word, the files whose name or one of whose keys starts with it.
    by_word: foldhash::HashMap<String, Vec<usize>>,
    /// The files that suit a rule whatever its key is.
    for_any_key: Vec<usize>,
}

impl RelatedFiles {
    pub fn new(files: &[Rc<FileSummary<'_>>], nature: RuleNature) -> Self {
        let is_only_file = files.iter().filter(|summary| !summary.file.rules.is_empty()).count() == 1;
        let mut related = Self::default();
        for (position, summary) in files.iter().enumerate() {
            let name = name_of(summary.file);
            let mut words: foldhash::HashSet<String> =
                summary.keys().iter().map(|key| first_word(key)).collect();
            words.insert(first_word(&name));
            let is_general = GENERAL_NAMES.contains(&name.as_str());
            // All keys of such a file start with its name, as `payroll.day` does in `payroll.yaml`.
            let is_named_after_its_keys = words.len() == 1 && !summary.file.rules.is_empty();
            if is_general
                || (!is_named_after_its_keys
                    && (nature.is_known_key || takes_any_key(summary.file, nature, is_only_file)))
            {
                related.for_any_key.push(position);
            }
            for word in words {
                related.by_word.entry(word).or_default().push(position);
            }
        }
        related
    }

    pub fn positions_for(&self, key: &str) -> BTreeSet<usize> {
        self.by_word.get(&first_word(key)).into_iter().flatten().chain(&self.for_any_key).copied().collect()
    }
}

/// Whether a file suits the first rule of a key, though it has neither a related key nor a general name.
fn takes_any_key(file: &LoadedFile, nature: RuleNature, is_only_file: bool) -> bool {
    // A file of nothing but overrides is arranged by scope, and not by topic.
    let has_only_overrides = file.rules.iter().all(|rule| !rule.written_conditions().is_empty());
    if has_only_overrides && nature.has_conditions {
        return true;
    }
    let flag_count = file.rules.iter().filter(|rule| rule.entry.container == RuleContainer::Flags).count();
    if nature.is_flag { flag_count > 0 } else { is_only_file && flag_count < file.rules.len() }
}

/// Names a file after a key's first word, which related keys share. The name has no extension.
pub fn file_stem_for_key(key: &str) -> String {
    let first_word = key.split(['.', ':', '/']).next().unwrap_or_default();
    let name: String =
        first_word.chars().filter(|c| c.is_alphanumeric() || "_-".contains(*c)).take(60).collect();
    let name = name.trim_start_matches('-').to_lowercase();
    if name.is_empty() { "values".into() } else { name }
}

fn first_word(name: &str) -> String {
    file_stem_for_key(name).split(['_', '-']).next().unwrap_or_default().to_owned()
}

/// Returns a file's name without its folder and its extension, in lower case.
fn name_of(file: &LoadedFile) -> String {
    let name = file.source.path.rsplit('/').next().unwrap_or_default();
    store::file_stem(name).unwrap_or(name).to_lowercase()
}
