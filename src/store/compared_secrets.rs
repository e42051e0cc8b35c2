//! Masks what is plain in one of two compared versions, and secret in the other.

use std::cell::OnceCell;

use foldhash::HashMap;
use indexmap::IndexSet;

use super::exposed_value::{ExposedValue, SecretReason, with_masked};
use super::known_secrets::KnownSecrets;
use super::load::rule_set::RuleSet;
use super::moved_secrets::{PlainVersion, plain_counterparts};
use super::private_key_values::private_keys_in;
use super::secret_places::hide_in_excerpts;
use crate::model::path::dotted_prefixes;
use crate::model::rule::{DependencyKind, Rule};
use crate::model::rule_part::RulePart;
use crate::model::rule_value::{FieldName, ListItem, RuleValue};
use crate::model::secret::Secret;
use crate::model::source::Span;
use crate::schema::locate::ValueLocator;
use crate::secrets::KeysAtHand;

/// The old and the new version of a store's rules, in which what is a secret in either is one in both.
pub struct MaskedVersions<'s> {
    pub for_showing: [RuleSet<'s>; 2],
    /// The rules as they were given. They differ also where only a `!secret` tag does, and must not be shown.
    pub unmasked: [RuleSet<'s>; 2],
    /// The same rules, except that a value stays plain if a condition or a field's name depends on it.
    pub for_lookups: [RuleSet<'s>; 2],
    /// The values that stay plain there. They must be masked in the answers.
    pub plain_in_lookups: Vec<Secret>,
}

/// The values to mask in the rules of one version, by [`Rule::file_position`].
type ExposedValues<'r> = HashMap<(&'r str, usize), Vec<ExposedValue>>;

impl<'s> MaskedVersions<'s> {
    /// Masks both versions, also in excerpts of their files.
    pub fn new(old: &RuleSet<'s>, new: &RuleSet<'s>, keys: &KeysAtHand<'_>) -> Self {
        let mut plain_in_lookups = Vec::new();
        let [old_shown, old_for_lookups] =
            mask(old, exposed_values(old, new, PlainVersion::Older, keys), &mut plain_in_lookups);
        let [new_shown, new_for_lookups] =
            mask(new, exposed_values(new, old, PlainVersion::Newer, keys), &mut plain_in_lookups);
        Self {
            for_showing: [old_shown, new_shown],
            unmasked: [old, new].map(|rule_set| rule_set.with_replaced_rules(|_| None)),
            for_lookups: [old_for_lookups, new_for_lookups],
            plain_in_lookups,
        }
    }
}

/// Finds the plain values of `own` that must not be shown: private keys, and what is a secret in `other`.
fn exposed_values<'r>(
    own: &'r RuleSet<'_>,
    other: &RuleSet<'_>,
    version: PlainVersion,
    keys: &KeysAtHand<'_>,
) -> ExposedValues<'r> {
    let mut by_rule = secret_in_other(own, other, version, keys);
    for rule in own.rules() {
        for private_key in private_keys_in(rule) {
            by_rule.entry(rule.file_position()).or_default().push(private_key);
        }
    }
    by_rule
}

/// Finds the plain values of `own` that are secrets in `other`, and hides them in excerpts.
fn secret_in_other<'r>(
    own: &'r RuleSet<'_>,
    other: &RuleSet<'_>,
    version: PlainVersion,
    keys: &KeysAtHand<'_>,
) -> ExposedValues<'r> {
    let mut by_rule = ExposedValues::default();
    if other.rules().all(|rule| rule.secrets().next().is_none()) {
        return by_rule;
    }
    let mut known = KnownSecrets::of_version(other.rules());
    for location in plain_counterparts(&rules_only_in(own, other), &rules_only_in(other, own), version, keys)
    {
        known.add(&location);
    }
    let mut plain_in_other = HashMap::<&str, Vec<ExposedValue>>::default();
    for rule in other.rules() {
        for value in known.exposed_in(rule) {
            plain_in_other.entry(&rule.key).or_default().push(value);
        }
    }
    for rule in own.rules() {
        let mut exposed = known.exposed_in(rule);
        // A list may have plain items beside its secrets in both versions.
        let in_both = plain_in_other.get(rule.key.as_str()).map_or(&[][..], Vec::as_slice);
        exposed.retain(|value| !in_both.iter().any(|other| other.is_same(value)));
        // An item that is added to secrets may lack its tag. One that is removed has been plain beside them.
        if version == PlainVersion::Older {
            exposed.retain(|value| value.reason != SecretReason::AmongSecrets);
        }
        if !exposed.is_empty() {
            hide_in_excerpts(rule, &exposed, &ValueLocator::new(&rule.place.file));
            by_rule.insert(rule.file_position(), exposed);
        }
    }
    by_rule
}

/// Lists the rules of `own`, but not those that `other` has at the same position of the same file.
fn rules_only_in<'r>(own: &'r RuleSet<'_>, other: &RuleSet<'_>) -> Vec<&'r Rule> {
    let in_other: HashMap<_, &Rule> = other.rules().map(|rule| (rule.file_position(), rule)).collect();
    let mut rules: Vec<&Rule> = own.rules().collect();
    rules.retain(|rule| in_other.get(&rule.file_position()).is_none_or(|other| !is_same_rule(rule, other)));
    rules
}

fn is_same_rule(one: &Rule, other: &Rule) -> bool {
    let tests = one.scope.conditions().iter().map(|condition| &condition.test);
    let other_tests = other.scope.conditions().iter().map(|condition| &condition.test);
    one.key == other.key && one.data == other.data && tests.eq(other_tests)
}

/// Returns the rules for showing, and then those for lookups.
fn mask<'r, 's>(
    rule_set: &'r RuleSet<'s>,
    mut exposed: ExposedValues<'r>,
    plain_in_lookups: &mut Vec<Secret>,
) -> [RuleSet<'s>; 2] {
    let for_showing = with_masked_rules(rule_set, &exposed);
    let must_be_plain = OnceCell::new();
    for rule in rule_set.rules() {
        let Some(values) = exposed.get_mut(&rule.file_position()) else { continue };
        let must_be_plain = must_be_plain.get_or_init(|| names_that_must_be_plain(rule_set));
        let needed: Vec<ExposedValue> = values
            .extract_if(.., |value| must_be_plain.iter().any(|name| overlaps(name, &rule.key, value)))
            .collect();
        if !needed.is_empty() {
            let masked = with_masked(rule, &needed);
            plain_in_lookups
                .extend(RulePart::secrets_in([&masked]).iter().filter_map(RulePart::secret).cloned());
        }
    }
    [for_showing, with_masked_rules(rule_set, &exposed)]
}

fn with_masked_rules<'s>(rule_set: &RuleSet<'s>, exposed: &ExposedValues<'_>) -> RuleSet<'s> {
    rule_set.with_replaced_rules(|rule| Some(with_masked(rule, exposed.get(&rule.file_position())?)))
}

/// Lists the names that a condition or a field's name is built from, directly or not.
///
/// A secret there fails the lookup. To mask them would fail it in both versions, and so hide that it starts to fail.
fn names_that_must_be_plain<'r>(rule_set: &'r RuleSet<'_>) -> Vec<&'r str> {
    let mut names = IndexSet::new();
    let mut used_by_key = HashMap::<&str, Vec<&str>>::default();
    for rule in rule_set.rules() {
        for dependency in rule.dependencies() {
            used_by_key.entry(&rule.key).or_default().push(dependency.name);
            if dependency.kind == DependencyKind::Requires || is_in_field_name(&rule.data, dependency.span) {
                names.insert(dependency.name);
            }
        }
    }
    let mut next = 0;
    while let Some(&name) = names.get_index(next) {
        names.extend(dotted_prefixes(name).filter_map(|key| used_by_key.get(key)).flatten());
        next += 1;
    }
    names.into_iter().collect()
}

/// Whether the template at this span names a field.
fn is_in_field_name(data: &RuleValue, span: Span) -> bool {
    match data {
        RuleValue::Map(fields) => fields.iter().any(|(name, field)| {
            matches!(name, FieldName::Template(template) if template.span == span)
                || field.as_ref().is_some_and(|field| is_in_field_name(field, span))
        }),
        RuleValue::List(items) => {
            items.iter().any(|item| matches!(item, ListItem::Keep(item) if is_in_field_name(item, span)))
        }
        RuleValue::Plain(_) | RuleValue::Ref(_) | RuleValue::Template(_) => false,
    }
}

/// Whether a dotted name leads to the value, into it, or to something around it.
fn overlaps(name: &str, key: &str, value: &ExposedValue) -> bool {
    let own_name = [&[key.to_owned()], &value.path.0[..]].concat().join(".");
    dotted_prefixes(name).any(|outer| outer == own_name)
        || dotted_prefixes(&own_name).any(|outer| outer == name)
}
