//! Warns when a change writes plain text where the store has a secret, in the same scope or in another.

use std::collections::{BTreeMap, BTreeSet};

use crate::engine::RuleLookup;
use crate::model::Text;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::path::dotted_prefixes;
use crate::model::rule::Rule;
use crate::model::secret::SecretLocation;
use crate::store::{ExposedValue, KnownSecrets, RuleSet};

/// Returns a warning for each such value that `old` did not have. None has a place, whose excerpt would show the value.
pub fn warnings(old: &RuleSet<'_>, new: &RuleSet<'_>) -> Vec<Diagnostic> {
    let mut was_secret = KnownSecrets::default();
    was_secret.record(old.rules());
    let mut warnings = Vec::new();
    for (key, fields) in secret_fields(old, new) {
        let old_rules = old.ranked(&key);
        let already_plain: Vec<ExposedValue> =
            old_rules.iter().flat_map(|rule| plain_in(rule, &fields)).collect();
        for rule in new.ranked(&key) {
            for value in plain_in(rule, &fields) {
                if !already_plain.iter().any(|old| old.is_same(&value)) {
                    warnings.push(warning(rule, &value, was_secret.has(&value.location)));
                }
            }
        }
    }
    warnings
}

/// Lists, by the keys of `new`, the fields that are secret in some scope of `old`.
///
/// The key `db.password` and the field `password` of the key `db` count as one, since they have one name.
fn secret_fields(old: &RuleSet<'_>, new: &RuleSet<'_>) -> BTreeMap<String, BTreeSet<Vec<Text>>> {
    let mut fields = BTreeMap::<String, BTreeSet<Vec<Text>>>::new();
    for secret in old.rules().flat_map(Rule::secrets) {
        let SecretLocation { key, path, .. } = &secret.location;
        fields.entry(key.to_string()).or_default().insert(path.clone());
        let name = [std::slice::from_ref(key), path].concat().join(".");
        for other_key in dotted_prefixes(&name).filter(|other_key| other_key != key && new.has(other_key)) {
            let other_path = name[other_key.len()..].split('.').skip(1).map(Text::from).collect();
            fields.entry(other_key.into()).or_default().insert(other_path);
        }
    }
    fields
}

/// Lists the plain values that a rule has in these fields.
fn plain_in(rule: &Rule, fields: &BTreeSet<Vec<Text>>) -> Vec<ExposedValue> {
    let mut known = KnownSecrets::default();
    for path in fields {
        known.add(&SecretLocation { key: rule.key.clone(), path: path.clone(), scope: rule.scope.clone() });
    }
    known.exposed_in(rule)
}

fn warning(rule: &Rule, value: &ExposedValue, is_in_same_scope: bool) -> Diagnostic {
    let name = value.location.name();
    let path = &rule.place.file.path;
    let message = if is_in_same_scope {
        format!("{name} has been a secret, and this puts plain text there in {path}")
    } else {
        format!("{name} is a secret in another scope, and this writes it in plain text to {path}")
    };
    Diagnostic::new(Code::PlaintextSecret, message)
        .help("if it is secret, tag it `!secret` and run `ctxcfg encrypt` before you commit; `set` takes `--secret`")
        .warning()
}
