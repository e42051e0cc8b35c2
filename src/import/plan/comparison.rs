//! Decides whether an imported rule says the same as a rule that the store has already.

use super::round::{ImportInputs, ImportedRuleId};
use crate::engine::RuleLookup;
use crate::model::Text;
use crate::model::rule::{Rule, RuleContainer};
use crate::model::value::Value;
use crate::yaml::draft::Draft;

/// Returns the rule's value with each secret as it is written in the file.
pub(super) fn written_value(rule: &Rule) -> Draft {
    let mut draft = Draft::from(&*rule.data);
    draft.secrets_to_file_form();
    draft
}

/// Whether importing the rule `id`, with `value` as its value, would change nothing about `existing`.
pub(super) fn is_same_rule(
    inputs: &ImportInputs<'_>,
    existing: &Rule,
    id: ImportedRuleId,
    value: &Draft,
) -> bool {
    let imported = inputs.rule(id);
    let has_same_fields = existing.rank.priority == imported.rank.priority
        && existing.is_enabled() == imported.is_enabled()
        && existing.extras.schema_version == imported.extras.schema_version;
    if !has_same_fields {
        return false;
    }
    if written_value(existing) != *value && !decrypt_to_same_value(inputs, existing, imported) {
        return false;
    }
    if imported.entry.container != RuleContainer::Flags {
        return true;
    }
    flag_definition(inputs.rule_set.ranked(&imported.key), existing)
        == flag_definition(inputs.files[id.file_index].rules_of_entry(imported.entry), imported)
}

/// Whether both rules have secrets in the same fields, and their values are equal once those are decrypted.
fn decrypt_to_same_value(inputs: &ImportInputs<'_>, existing: &Rule, imported: &Rule) -> bool {
    let fields = secret_fields(imported);
    if fields.is_empty() || secret_fields(existing) != fields {
        return false;
    }
    let Some(existing_value) = decrypted_value(inputs, existing) else { return false };
    decrypted_value(inputs, imported) == Some(existing_value)
}

/// Lists the path of each of a rule's secrets, sorted.
fn secret_fields(rule: &Rule) -> Vec<&[Text]> {
    let mut fields: Vec<&[Text]> = rule.secrets().map(|secret| &secret.location.path[..]).collect();
    fields.sort_unstable();
    fields
}

/// Returns the rule's value in plain text, or `None` if one of its secrets cannot be decrypted.
fn decrypted_value(inputs: &ImportInputs<'_>, rule: &Rule) -> Option<Draft> {
    let mut draft = Draft::from(&*rule.data);
    decrypt_in_place(inputs, &mut draft)?;
    Some(draft)
}

fn decrypt_in_place(inputs: &ImportInputs<'_>, draft: &mut Draft) -> Option<()> {
    if let Some(Value::Secret(secret)) = draft.scalar() {
        let plain = inputs.keyring.plaintext_of(secret.as_written()?, &inputs.store.settings).ok()?;
        *draft = Draft::from(plain.expose());
        return Some(());
    }
    for entry in draft.entries_mut().into_iter().flatten() {
        decrypt_in_place(inputs, &mut entry.value)?;
    }
    Some(())
}

/// One of the rules that a flag's definition becomes, in a form that can be compared.
#[derive(PartialEq)]
struct ComparableFlagRule {
    scope: Value,
    value: String,
}

/// Picks from `rules` those that come from the same flag definition as `last`.
fn flag_definition<'r>(rules: impl IntoIterator<Item = &'r Rule>, last: &Rule) -> Vec<ComparableFlagRule> {
    rules
        .into_iter()
        .filter(|rule| rule.entry == last.entry && rule.place.file.path == last.place.file.path)
        .map(|rule| ComparableFlagRule { scope: rule.scope.to_value(), value: rule.data.to_inline_yaml() })
        .collect()
}
