//! This file finds the rules that were added, removed or modified.
//!
//! A rule is known by its key, its scope and its type, never by its file.

use std::collections::BTreeMap;

use crate::model::change;
use crate::model::rule::Rule;
use crate::model::secret::SecretContent;
use crate::model::value::Value;
use crate::store::RuleSet;

/// A rule change holds one rule in both versions. An added rule has no `before`, and a removed one has no `after`.
pub struct RuleChange<'a> {
    pub before: Option<&'a Rule>,
    pub after: Option<&'a Rule>,
}

/// The rules of one identity are those that share an [`identity`], in each of the two versions.
#[derive(Default)]
struct RulesOfOneIdentity<'a> {
    old: Vec<&'a Rule>,
    new: Vec<&'a Rule>,
}

impl RuleChange<'_> {
    /// The word that says whether the rule was added, removed or modified.
    pub fn kind(&self) -> &'static str {
        change::kind_name(self.before.is_some(), self.after.is_some())
    }

    /// Whether the two versions differ in their secrets, as those are written.
    pub fn changes_secret(&self) -> bool {
        secrets_of(self.before) != secrets_of(self.after)
    }

    /// Whether the new version has a secret in plain text that the old one lacks.
    pub fn adds_plaintext_secret(&self) -> bool {
        let old_secrets = secrets_of(self.before);
        secrets_of(self.after)
            .iter()
            .any(|secret| matches!(secret, SecretContent::Plain(_)) && !old_secrets.contains(secret))
    }
}

fn secrets_of(rule: Option<&Rule>) -> Vec<&SecretContent> {
    rule.into_iter().flat_map(Rule::secrets).map(|secret| &secret.content).collect()
}

/// The fields that an edit can change while the rule keeps its [`identity`].
pub fn editable_fields(rule: &Rule) -> Value {
    Value::map([rule.data_field()].into_iter().chain(rule.other_fields()))
}

/// Finds the changed rules of the wanted keys, sorted by key and then by scope.
pub fn diff<'a>(
    old: &'a RuleSet<'a>,
    new: &'a RuleSet<'a>,
    is_wanted: &dyn Fn(&str) -> bool,
) -> Vec<RuleChange<'a>> {
    let old_rules = old.rules().filter(|rule| is_wanted(&rule.key));
    let new_rules = new.rules().filter(|rule| is_wanted(&rule.key));
    changes_between(old_rules, new_rules)
}

/// Returns what makes a rule the same rule in another version: its key, its scope and its type.
pub fn identity(rule: &Rule) -> impl Ord {
    let mut scope: Vec<_> = rule
        .scope
        .conditions()
        .iter()
        .map(|condition| (condition.name(), sorted_text(&condition.to_value())))
        .collect();
    scope.sort();
    (&rule.key, scope, &rule.extras.rule_type)
}

/// Finds the changes between two lists of rules, sorted by key and then by scope.
pub fn changes_between<'a>(
    old: impl Iterator<Item = &'a Rule>,
    new: impl Iterator<Item = &'a Rule>,
) -> Vec<RuleChange<'a>> {
    let mut by_identity: BTreeMap<_, RulesOfOneIdentity<'_>> = BTreeMap::new();
    for rule in old {
        by_identity.entry(identity(rule)).or_default().old.push(rule);
    }
    for rule in new {
        by_identity.entry(identity(rule)).or_default().new.push(rule);
    }
    let mut changes = Vec::new();
    for mut rules in by_identity.into_values() {
        rules.remove_unchanged();
        for position in 0..rules.old.len().max(rules.new.len()) {
            let before = rules.old.get(position).copied();
            let after = rules.new.get(position).copied();
            changes.push(RuleChange { before, after });
        }
    }
    changes
}

impl RulesOfOneIdentity<'_> {
    fn remove_unchanged(&mut self) {
        self.old.retain(|old| {
            let Some(position) = self.new.iter().position(|new| is_unchanged(old, new)) else { return true };
            self.new.remove(position);
            false
        });
    }
}

/// The text of a value with tags does not show its secrets, so the data itself is compared.
fn is_unchanged(old: &Rule, new: &Rule) -> bool {
    old.data == new.data && old.other_fields() == new.other_fields()
}

/// Writes a value with its items and fields sorted, so that `[a, b]` and `[b, a]` give the same text.
fn sorted_text(value: &Value) -> String {
    let mut parts: Vec<String> = match value {
        Value::List(items) => items.iter().map(sorted_text).collect(),
        Value::Map(map) => {
            map.iter().map(|(name, field)| format!("{name}: {}", sorted_text(field))).collect()
        }
        scalar => return scalar.to_string(),
    };
    parts.sort();
    format!("[{}]", parts.join(", "))
}
