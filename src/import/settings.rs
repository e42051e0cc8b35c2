//! Adds to `ctxcfg.toml` what imported rules need, without changing any answer that the store gives already.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::Import;
use crate::edit::earlier_names::EarlierNames;
use crate::edit::settings::{add_table, add_top_level_setting, set, set_in_each};
use crate::engine::{RuleLookup, rank};
use crate::error::Result;
use crate::model::condition::ConditionTest;
use crate::model::condition::check::AttributeCheck;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::json;
use crate::model::resemblance::{is_other_form, is_typo_of_key};
use crate::model::rule::Rule;
use crate::model::rule_value::RuleValue;
use crate::model::scalar::Scalar;
use crate::model::secret::SecretShape;
use crate::model::settings::{MergeStrategy, Precedence, SETTINGS_FILE, Settings};
use crate::model::source::SourceFile;
use crate::model::words::{backticked, join_list};
use crate::model::{OrderedMap, Text};
use crate::parse::settings::read_strictly;
use crate::store::RuleSet;

/// A key with more rules than this is taken to depend on `precedence`, since each pair would have to be
/// compared.
const MAX_COMPARED_RULES: usize = 2000;

/// This edit holds the store's settings file while an import adds to it.
pub struct ImportSettingsEdit {
    pub file: Arc<SourceFile>,
    /// The settings as `file` states them now.
    settings: Settings,
    /// The changes that the user is told of, a line each.
    pub notes: Vec<String>,
    /// A warning for each new name or value that looks like a typo of a declared one.
    pub warnings: Vec<Diagnostic>,
}

/// A setting conflict is a setting that an imported key needs, but that cannot be given to it safely.
pub struct SettingConflict<'a> {
    pub key: &'a str,
    /// The name of the setting, such as `merge`.
    pub setting: &'static str,
}

impl ImportSettingsEdit {
    pub fn new(file: Arc<SourceFile>) -> Result<Self> {
        Ok(Self { settings: read_strictly(&file)?, file, notes: Vec::new(), warnings: Vec::new() })
    }

    /// Gives the imported keys the `merge` and `precedence` that they need, and returns those that must keep
    /// their own.
    pub fn set_merge_and_precedence<'a>(
        &mut self,
        import: &'a Import,
        imported: &BTreeMap<&'a str, Vec<&Rule>>,
        existing: &RuleSet<'_>,
    ) -> Result<Vec<SettingConflict<'a>>> {
        let existing_keys = existing.keys(&[]);
        let mut by_pattern = OrderedMap::default();
        for (pattern, merge) in &import.merge_patterns {
            if !pattern.matches_any(&existing_keys) {
                by_pattern.insert(pattern.as_str(), merge.name());
            }
        }
        self.set_for_keys("merge", &by_pattern)?;
        let mut by_key = OrderedMap::default();
        let mut conflicts = Vec::new();
        for (key, merge) in &import.merges {
            let Some(rules) = imported.get(key.as_str()) else { continue };
            let current = self.settings.merge_of(key);
            let all_rules = rules.iter().copied().chain(existing.ranked(key));
            if current == *merge || (*merge == MergeStrategy::First && replaces_anyway(current, all_rules)) {
                continue;
            }
            if existing.has(key) || reads_as_pattern(key) {
                conflicts.push(SettingConflict { key, setting: "merge" });
            } else {
                by_key.insert(key.as_str(), merge.name());
            }
        }
        self.set_for_keys("merge", &by_key)?;
        if import.ranks_by_priority && !imported.is_empty() {
            conflicts.extend(self.rank_by_priority(imported, existing, &existing_keys)?);
        }
        Ok(conflicts)
    }

    /// Sets `precedence = "priority"` for the whole store if that changes no answer, and else for each key
    /// that needs it.
    fn rank_by_priority<'a>(
        &mut self,
        imported: &BTreeMap<&'a str, Vec<&Rule>>,
        existing: &RuleSet<'_>,
        existing_keys: &[&str],
    ) -> Result<Vec<SettingConflict<'a>>> {
        let states_precedence =
            self.file.text.lines().any(|line| line.trim_start().starts_with("precedence"));
        if !states_precedence && !existing_keys.iter().any(|key| depends_on_precedence(&existing.ranked(key)))
        {
            self.replace_text(add_top_level_setting(&self.file.text, "precedence = \"priority\""))?;
        }
        let mut conflicts = Vec::new();
        let mut by_key = OrderedMap::default();
        for (key, rules) in imported {
            if !depends_on_precedence(rules) || self.settings.precedence_of(key) == Precedence::Priority {
                continue;
            }
            if depends_on_precedence(&existing.ranked(key)) || reads_as_pattern(key) {
                conflicts.push(SettingConflict { key, setting: "precedence" });
            } else {
                by_key.insert(*key, "priority");
            }
        }
        self.set_for_keys("precedence", &by_key)?;
        Ok(conflicts)
    }

    /// Declares the attributes, attribute values and types of the imported rules, if the store declares its
    /// own.
    pub fn declare_names(&mut self, rules: &[&Rule]) -> Result<()> {
        let old_attributes: Vec<Text> = self.settings.attributes.keys().cloned().collect();
        let old_types: Vec<Text> = self.settings.types.keys().cloned().collect();
        let attributes: BTreeSet<&str> = rules.iter().flat_map(|rule| rule.attributes()).collect();
        for attribute in attributes {
            if !self.settings.attributes.is_empty() && !self.settings.attributes.contains_key(attribute) {
                self.replace_text(add_table(&self.file.text, "context", attribute, &[]))?;
                self.notes.push(format!("declared the attribute {}", backticked(attribute)));
                self.warnings.extend(typo_warning(
                    attribute,
                    "attribute",
                    old_attributes.iter().map(Text::as_str),
                ));
            }
            self.declare_values(attribute, rules)?;
        }
        for rule_type in rules.iter().filter_map(|rule| rule.extras.rule_type.as_deref()) {
            if !self.settings.allows_type(rule_type) {
                self.replace_text(add_table(&self.file.text, "types", rule_type, &[]))?;
                self.warnings.extend(typo_warning(rule_type, "type", old_types.iter().map(Text::as_str)));
            }
        }
        Ok(())
    }

    /// Adds the values that the rules name to the attribute's `values`, if it has such a list.
    fn declare_values(&mut self, attribute: &str, rules: &[&Rule]) -> Result<()> {
        let Some(declaration) = self.settings.attributes.get(attribute) else { return Ok(()) };
        let Some(allowed) = &declaration.values else { return Ok(()) };
        let missing: BTreeSet<&str> = named_values(rules, attribute)
            .into_iter()
            .filter(|value| !allowed.contains(value))
            .map(Scalar::written)
            .collect();
        if missing.is_empty() {
            return Ok(());
        }
        let noun = format!("value of {}", backticked(attribute));
        let declared = EarlierNames::new(allowed.iter().map(Scalar::written).collect());
        for value in &missing {
            self.warnings.extend(typo_warning(value, &noun, declared.candidates([*value]).into_iter()));
        }
        let quoted: Vec<_> = missing.iter().map(|value| json::quote(value)).collect();
        let separator = if allowed.is_empty() { "" } else { ", " };
        let list_start = format!("[{}{separator}", quoted.join(", "));
        let listed = join_list(missing.into_iter().map(backticked), "and");
        self.notes.push(format!("added {listed} to the values of {}", backticked(attribute)));
        let text = set(&self.file, ["context", attribute, "values"], |old_list| {
            old_list.unwrap_or("[]").replacen('[', &list_start, 1)
        })?;
        self.replace_text(text)
    }

    /// Sets one setting in the table of each of these keys or patterns.
    fn set_for_keys(&mut self, setting: &str, values: &OrderedMap<&str, &str>) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        let names: Vec<&str> = values.keys().copied().collect();
        let text =
            set_in_each(&self.file, ["keys", setting], &names, |position, _| json::quote(values[position]))?;
        self.replace_text(text)
    }

    /// Takes the edited text, and reads the settings from it again.
    fn replace_text(&mut self, text: String) -> Result<()> {
        self.file = self.file.with_text(text);
        self.settings = read_strictly(&self.file).map_err(|_| {
            Diagnostic::new(Code::Edit, format!("{SETTINGS_FILE} has no place for what the import needs"))
                .help("write its tables as `[keys.\"NAME\"]`, not inline")
        })?;
        Ok(())
    }
}

/// Warns if a new name is a typo or another form of a declared one. Once it is declared too, nothing refuses it.
fn typo_warning<'d>(
    name: &str,
    noun: &str,
    mut declared: impl Iterator<Item = &'d str>,
) -> Option<Diagnostic> {
    let meant = declared.find(|known| is_typo_of_key(name, known) || is_other_form(name, known))?;
    let message = format!("this declares {} as a new {noun}", backticked(name));
    let help = format!(
        "did you mean {}? if so, correct the imported rules, and take it out of {SETTINGS_FILE}",
        backticked(meant)
    );
    Some(Diagnostic::new(Code::Edit, message).help(help).warning())
}

/// Whether a `[keys."NAME"]` table for this key would apply to other keys too.
fn reads_as_pattern(key: &str) -> bool {
    key.contains('*')
}

/// Whether the strongest of these rules gives the answer alone, although its key has this merge.
///
/// That is so for most keys, and a table with `merge = "first"` for each of them would bury the settings.
fn replaces_anyway<'r>(merge: MergeStrategy, mut rules: impl Iterator<Item = &'r Rule>) -> bool {
    // A merge fills in the rules that lose too, so a tag in one of them could fail the lookup.
    matches!(merge, MergeStrategy::Shallow | MergeStrategy::Deep)
        && rules.all(|rule| match &*rule.data {
            RuleValue::Plain(value) => !SecretShape::of(value).may_be(SecretShape::Map),
            _ => false,
        })
}

/// Whether `precedence` decides the order of any two rules that can apply together.
fn depends_on_precedence(rules: &[&Rule]) -> bool {
    if rules.len() > MAX_COMPARED_RULES {
        return true;
    }
    let mut by_rank = rules.to_vec();
    by_rank.sort_by_key(|rule| (rule.rank.level, rule.rank.specificity, rule.rank.priority));
    // Two rules of one rank are in file order under either precedence.
    let mut lower_count = 0;
    for of_rank in by_rank.chunk_by(|a, b| a.rank == b.rank) {
        for other in &by_rank[..lower_count] {
            let by_priority = rank::compare(Precedence::Priority, other, of_rank[0]);
            let by_specificity = rank::compare(Precedence::Specificity, other, of_rank[0]);
            if by_priority != by_specificity
                && of_rank.iter().any(|rule| other.scope.may_overlap(rule.scope.conditions()))
            {
                return true;
            }
        }
        lower_count += of_rank.len();
    }
    false
}

/// Returns the values that the rules' conditions require or rule out for an attribute.
fn named_values<'r>(rules: &[&'r Rule], attribute: &str) -> Vec<&'r Scalar> {
    let mut named = Vec::new();
    for condition in rules.iter().flat_map(|rule| rule.scope.conditions()) {
        if let ConditionTest::Attribute { name, checks } = &condition.test
            && name == attribute
        {
            for check in &checks[..] {
                if let AttributeCheck::OneOf(values) | AttributeCheck::Not(values) = check {
                    named.extend(values);
                }
            }
        }
    }
    named
}
