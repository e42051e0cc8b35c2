//! Decides for each imported rule whether it is added, replaces an existing rule, or is left out.

use std::collections::BTreeMap;

use super::comparison::{is_same_rule, written_value};
use super::round::{ImportInputs, ImportRound, ImportedRuleId, RuleReplacement};
use crate::edit::file::RuleFileEdit;
use crate::edit::planner::represents_entry;
use crate::edit::scope_lookup::RulesByScope;
use crate::edit::scopes;
use crate::edit::set::RuleAddresses;

use crate::error::Result;
use crate::model::rule::{Rule, RuleContainer};
use crate::model::secret::SecretContent;
use crate::model::words::backticked;
use crate::store;
use crate::yaml::Dialect;
use crate::yaml::draft::Draft;

/// Classifies every imported rule. `rejected` has the rules that failed an earlier round, each with the
/// reason.
pub(super) fn classify_rules<'a>(
    inputs: &ImportInputs<'a>,
    rejected: &BTreeMap<ImportedRuleId, String>,
) -> Result<ImportRound<'a>> {
    let mut classifier = RuleClassifier {
        inputs,
        rejected,
        existing: RulesByScope::new(inputs.rule_set),
        replaced: RuleAddresses::default(),
        round: ImportRound::default(),
    };
    for file_index in 0..inputs.files.len() {
        classifier.classify_file(file_index)?;
    }
    Ok(classifier.round)
}

/// A rule classifier fills one [`ImportRound`].
struct RuleClassifier<'c, 'a> {
    inputs: &'c ImportInputs<'a>,
    rejected: &'c BTreeMap<ImportedRuleId, String>,
    existing: RulesByScope<'a>,
    /// The existing rules that an imported one replaces.
    replaced: RuleAddresses,
    round: ImportRound<'a>,
}

/// This says whether an imported rule stays in the text that is appended to the store.
enum RuleText {
    Append,
    /// The rule is left out, is in the store already, or replaces a rule in place.
    Remove,
}

impl<'a> RuleClassifier<'_, 'a> {
    fn classify_file(&mut self, file_index: usize) -> Result<()> {
        let parsed = &self.inputs.files[file_index];
        let mut edit = RuleFileEdit::open(&parsed.file, &parsed.rules)?;
        let mut appended = Vec::new();
        for rule in parsed.rules.iter().filter(|rule| represents_entry(rule)) {
            let id = ImportedRuleId { file_index, position: rule.position };
            match self.classify_rule(id, &mut edit)? {
                RuleText::Append => {
                    appended.extend(
                        parsed
                            .rules_of_entry(rule.entry)
                            .iter()
                            .map(|part| ImportedRuleId { file_index, position: part.position }),
                    );
                }
                RuleText::Remove => edit.remove(rule.entry),
            }
        }
        // A file of comments alone is worth keeping once.
        let is_wanted = !appended.is_empty()
            || (parsed.rules.is_empty() && self.inputs.store.read(&parsed.imported.path).is_err());
        if let Some(edited) = edit.finish()?
            && is_wanted
        {
            let path = self.destination(&edited.path);
            let addition = self.round.additions.entry(path).or_default();
            addition.texts.push(edited.text.clone());
            addition.rules.extend(appended);
        }
        Ok(())
    }

    /// Records what becomes of one rule. `edit` is an edit of the imported file that has the rule.
    fn classify_rule(&mut self, id: ImportedRuleId, edit: &mut RuleFileEdit<'_>) -> Result<RuleText> {
        let rule = self.inputs.rule(id);
        let counterparts = self.counterparts(rule);
        let mut value = written_value(rule);
        let mut has_value = true;
        if has_redacted_secret(rule) {
            self.report_loss(
                id,
                format!("{} has a redacted secret, which is skipped", backticked(&rule.key)),
            );
            let existing_value = counterparts.first().map(|existing| written_value(existing));
            has_value = replace_redacted(&mut value, existing_value.as_ref());
            if has_value {
                // `value` is only a copy to compare with. A new rule or a flag is written from the imported file's
                // own text, so that text must lose its redacted secrets too.
                let text_has_value = replace_redacted(edit.value(rule.entry)?, None);
                has_value = text_has_value || !counterparts.is_empty();
            }
        }

        if let Some(reason) = self.rejected.get(&id) {
            self.report_loss(id, reason.clone());
            return Ok(RuleText::Remove);
        }
        if !has_value {
            return Ok(RuleText::Remove);
        }
        if counterparts.iter().any(|existing| is_same_rule(self.inputs, existing, id, &value)) {
            self.round.unchanged_count += 1;
            return Ok(RuleText::Remove);
        }
        let Some(&existing) = counterparts.first() else { return Ok(RuleText::Append) };
        // A deleted rule gives no answer, so it conflicts with no other.
        if rule.extras.deleted_at.is_some() {
            return Ok(RuleText::Append);
        }
        if self.may_replace(existing, rule) {
            if is_flag(rule) {
                value = edit.value(rule.entry)?.detached();
            }
            self.replaced.insert(existing);
            self.round.replacements.push(RuleReplacement { existing, imported: id, value });
        } else {
            let hint = if self.inputs.overwrites { "" } else { "; `--overwrite` replaces it" };
            let message = format!(
                "{} has another rule for this scope at {}, which stays{hint}",
                backticked(&rule.key),
                existing.place
            );
            self.report_loss(id, message);
        }
        Ok(RuleText::Remove)
    }

    /// Returns the store's rules with the same key, scope and type as an imported rule, and deleted only if
    /// it is.
    ///
    /// A rule with the same id comes first, and then one with the same priority.
    fn counterparts(&self, rule: &Rule) -> Vec<&'a Rule> {
        let mut counterparts = self.existing.get(&rule.key, &scopes::written_scope(rule));
        counterparts.retain(|existing| {
            represents_entry(existing)
                && existing.extras.rule_type == rule.extras.rule_type
                && existing.extras.deleted_at.is_some() == rule.extras.deleted_at.is_some()
        });
        counterparts.sort_by_key(|existing| {
            (existing.extras.id != rule.extras.id, existing.rank.priority != rule.rank.priority)
        });
        counterparts
    }

    /// With `--overwrite`, a flag may replace a flag and a plain rule a plain rule, but no rule is replaced
    /// twice.
    fn may_replace(&self, existing: &Rule, imported: &Rule) -> bool {
        self.inputs.overwrites
            && is_flag(existing) == is_flag(imported)
            && !self.replaced.contains(&std::ptr::from_ref(existing))
    }

    /// Returns the path of the file to append to. A JSON file holds only one document, so a YAML file takes
    /// the rest.
    fn destination(&self, path: &str) -> String {
        if Dialect::of(path) == Dialect::Json && self.inputs.store.read(path).is_ok() {
            return format!("{}.yaml", store::file_stem(path).unwrap_or_default());
        }
        path.to_owned()
    }

    fn report_loss(&mut self, id: ImportedRuleId, message: String) {
        self.inputs.report_loss(&mut self.round.report, id, message);
    }
}

fn is_flag(rule: &Rule) -> bool {
    rule.entry.container == RuleContainer::Flags
}

fn has_redacted_secret(rule: &Rule) -> bool {
    rule.secrets()
        .any(|secret| matches!(&secret.content, SecretContent::Encrypted(token) if token.is_redacted()))
}

fn is_redacted(draft: &Draft) -> bool {
    draft.token().is_some_and(|token| token.is_redacted())
}

/// Replaces each redacted secret by what `existing` has in its place, or else removes its field.
///
/// A list with a redacted secret counts as redacted as a whole. Returns false if `value` itself is redacted
/// and there is nothing to replace it by.
fn replace_redacted(value: &mut Draft, existing: Option<&Draft>) -> bool {
    if is_redacted(value) || (value.is_list() && value.any(&is_redacted)) {
        let Some(existing) = existing else { return false };
        *value = existing.detached();
        return true;
    }
    if let Some(fields) = value.entries_mut() {
        fields.retain_mut(|field| {
            let existing_field = existing.and_then(|existing| existing.get(&field.name));
            replace_redacted(&mut field.value, existing_field)
        });
    }
    true
}
