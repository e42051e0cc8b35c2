//! Warns when a change writes plain text where the store has a secret, in the same scope or in another.

use std::collections::{BTreeMap, BTreeSet};

use crate::engine::{KeyPath, RuleLookup};
use crate::model::Text;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::path::dotted_prefixes;
use crate::model::rule::Rule;
use crate::model::rule_value::RuleValue;
use crate::model::secret::SecretLocation;
use crate::model::words::backticked;
use crate::store::{ExposedValue, KnownSecrets, RuleSet, SecretReason, SecretUse, Store};

const HELP: &str =
    "if it is secret, tag it `!secret` and run `ctxcfg encrypt` before you commit; `set` takes `--secret`";

/// The fields of one key that are secret in some scope, each with the ways in which they are.
type SecretFields<'u> = BTreeMap<Vec<Text>, Vec<&'u SecretUse>>;

/// Returns a warning for each such value that `old` did not have. None has a place, whose excerpt would show the value.
pub fn warnings(old: &RuleSet<'_>, new: &RuleSet<'_>) -> Vec<Diagnostic> {
    let uses = SecretUse::all_in(&old.rules().collect::<Vec<_>>());
    let was_secret: KnownSecrets = uses.iter().cloned().collect();
    let mut warnings: Vec<Diagnostic> = Vec::new();
    for (key, fields) in secret_fields(&uses, new) {
        let old_rules = old.ranked(&key);
        let already_plain: Vec<ExposedValue> =
            old_rules.iter().flat_map(|rule| plain_in(rule, &fields, &was_secret)).collect();
        for rule in new.ranked(&key) {
            let mut values = plain_in(rule, &fields, &was_secret);
            values.retain(|value| !already_plain.iter().any(|old| old.is_same(value)));
            // The items of a list have one name.
            values.dedup_by_key(|value| (value.location.name(), value.has_mask()));
            warnings.extend(values.iter().map(|value| warning(rule, value, was_secret.has(&value.location))));
        }
    }
    warnings
}

/// Lists, by the keys of `new`, the fields that are secret in some scope.
///
/// The key `db.password` and the field `password` of the key `db` count as one, since they have one name.
fn secret_fields<'u>(
    uses: &'u [(SecretLocation, SecretUse)],
    new: &RuleSet<'_>,
) -> BTreeMap<String, SecretFields<'u>> {
    let mut fields = BTreeMap::<String, SecretFields<'u>>::new();
    for (SecretLocation { key, path, .. }, secret_use) in uses {
        let mut spellings = vec![(key.as_str(), path.clone())];
        let name = [std::slice::from_ref(key), path].concat().join(".");
        for other_key in dotted_prefixes(&name).filter(|other_key| other_key != key && new.has(other_key)) {
            spellings.push((other_key, name[other_key.len()..].split('.').skip(1).map(Text::from).collect()));
        }
        for (key, path) in spellings {
            let known_uses = fields.entry(key.into()).or_default().entry(path).or_default();
            if !known_uses.contains(&secret_use) {
                known_uses.push(secret_use);
            }
        }
    }
    fields
}

/// Lists the plain values that a rule has in these fields. Where its own scope has had a secret, only that counts.
fn plain_in(rule: &Rule, fields: &SecretFields<'_>, was_secret: &KnownSecrets) -> Vec<ExposedValue> {
    let mut known = KnownSecrets::default();
    for (path, in_any_scope) in fields {
        let location =
            SecretLocation { key: rule.key.clone(), path: path.clone(), scope: rule.scope.clone() };
        let uses = match was_secret.uses_at(&location) {
            [] => in_any_scope.clone(),
            in_own_scope => in_own_scope.iter().collect(),
        };
        for secret_use in uses {
            known.add_use(&location, secret_use.clone());
        }
    }
    known.exposed_in(rule)
}

fn warning(rule: &Rule, value: &ExposedValue, is_in_same_scope: bool) -> Diagnostic {
    let name = value.location.name();
    let path = &rule.place.file.path;
    if value.has_mask() {
        let message = format!(
            "{name} gets the mask that `--redact` prints, and not the secret that it stands for, in {path}"
        );
        let help = "set the real value with `--secret`, or `unset` it and set only the fields that change";
        return Diagnostic::new(Code::PlaintextSecret, message).help(help).warning();
    }
    let message = if !is_in_same_scope {
        format!("{name} is a secret in another scope, and this writes it in plain text to {path}")
    } else if value.reason == SecretReason::ReadInOtherVersion {
        format!("{name} has been built from a secret, and this puts plain text there in {path}")
    } else {
        format!("{name} has been a secret, and this puts plain text there in {path}")
    };
    Diagnostic::new(Code::PlaintextSecret, message).help(HELP).warning()
}

/// Warns of each of these keys that gets a plain value, and whose dotted name is that of a marked field of a shorter key.
///
/// `set db.password` makes such a key as long as `db` has no rule, and the schema of `db` does not apply to it.
pub fn dotted_key_warnings(
    keys: &BTreeSet<Text>,
    old: &RuleSet<'_>,
    new: &RuleSet<'_>,
    store: &Store,
) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for key in keys.iter().filter(|key| key.contains('.')) {
        let old_rules = old.ranked(key);
        let mut written = new.ranked(key);
        written.retain(|rule| old_rules.iter().all(|old| old.data != rule.data));
        if let Some(outer_key) = written.into_iter().find_map(|rule| key_that_marks(rule, store)) {
            let message = format!(
                "{} is written in plain text as a key of its own, though the schema of {} marks it as a secret",
                backticked(key),
                backticked(outer_key)
            );
            warnings.push(Diagnostic::new(Code::PlaintextSecret, message).help(HELP).warning());
        }
    }
    warnings
}

/// Finds a shorter key whose schema would mark the rule's plain value, if that were a field of it.
fn key_that_marks<'r>(rule: &'r Rule, store: &Store) -> Option<&'r str> {
    let RuleValue::Plain(value) = &*rule.data else { return None };
    if value.has_secret() {
        return None;
    }
    let places = store.secret_places();
    places.schemas?;
    let outer = KeyPath::all(&rule.key).filter(|outer| outer.path.is_some()).find(|outer| {
        let outer_rule = Rule { key: outer.key.into(), ..rule.clone() };
        places.mask_as_part_of(&outer_rule, outer.path, value).has_secret()
    })?;
    Some(outer.key)
}
