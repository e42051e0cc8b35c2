//! A location that holds a secret in one version of a store counts as secret in the other versions too.
//!
//! The plain text from before a value was encrypted may still be in use, and a new value may just have lost its tag.

use foldhash::{HashMap, HashSet};

use super::exposed_value::{ExposedValue, SecretReason, with_masked};
use super::private_key_values::private_keys_in;
use super::secret_lists::{ListItems, SecretOrigin};
use super::secret_uses::SecretUse;
use crate::model::Text;
use crate::model::path::Pointer;
use crate::model::rule::Rule;
use crate::model::secret::{Fingerprint, Plaintext, SecretLocation};
use crate::model::value::Value;
use crate::yaml::draft::Draft;

/// The locations that hold a secret in some version of a store.
#[derive(Default)]
pub struct KnownSecrets {
    locations_by_key: HashMap<Text, HashMap<Fingerprint, Vec<SecretUse>>>,
    /// The plain values that the other version has at those locations too, as a list may have beside its secrets.
    already_plain: Vec<ExposedValue>,
}

impl KnownSecrets {
    /// Remembers the secrets of the `earlier` rules, to find those that are plain in the `changed` rules that replace them.
    ///
    /// The `unchanged` rules are in both versions. What was plain all along does not count.
    pub fn lost(earlier: &[Rule], changed: &[&Rule], unchanged: &[&Rule]) -> Self {
        let moved = in_new_scopes(earlier, changed);
        let old_rules: Vec<&Rule> = earlier.iter().chain(&moved).chain(unchanged.iter().copied()).collect();
        let mut known = Self::default();
        known.record(earlier.iter().chain(&moved));
        known.record_references(&old_rules);
        known.already_plain = old_rules.iter().flat_map(|rule| known.exposed_in(rule)).collect();
        known
    }

    /// Remembers where the rules of one version have a secret, or read one.
    pub fn of_version<'r>(rules: impl Iterator<Item = &'r Rule>) -> Self {
        SecretUse::all_in(&rules.collect::<Vec<_>>()).into_iter().collect()
    }

    /// Remembers the location of each secret in these rules.
    pub fn record<'r>(&mut self, rules: impl Iterator<Item = &'r Rule>) {
        for (location, secret_use) in rules.flat_map(SecretUse::written_in) {
            self.add_use(&location, secret_use);
        }
    }

    /// Remembers the location of each `!ref` and `!template` in these rules that reads one of their secrets.
    pub fn record_references(&mut self, rules: &[&Rule]) {
        for (location, secret_use) in SecretUse::read_in(rules) {
            self.add_use(&location, secret_use);
        }
    }

    /// Remembers a location at which everything is secret.
    pub fn add(&mut self, location: &SecretLocation) {
        self.add_use(location, SecretUse::WHOLE);
    }

    pub fn add_use(&mut self, location: &SecretLocation, secret_use: SecretUse) {
        let locations = self.locations_by_key.entry(location.key.clone()).or_default();
        let uses = locations.entry(location.fingerprint()).or_default();
        if !uses.contains(&secret_use) {
            uses.push(secret_use);
        }
    }

    /// Forgets the locations at which these rules have a secret, and the values that they have in plain text.
    pub fn forget_those_of(&mut self, rules: &[&Rule]) {
        let plain: Vec<ExposedValue> = rules.iter().flat_map(|rule| self.exposed_in(rule)).collect();
        self.already_plain.extend(plain);
        for (location, _) in SecretUse::all_in(rules) {
            if let Some(locations) = self.locations_by_key.get_mut(&location.key) {
                locations.remove(&location.fingerprint());
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.locations_by_key.is_empty()
    }

    pub fn has(&self, location: &SecretLocation) -> bool {
        !self.uses_at(location).is_empty()
    }

    pub fn uses_at(&self, location: &SecretLocation) -> &[SecretUse] {
        let uses =
            self.locations_by_key.get(&location.key).and_then(|known| known.get(&location.fingerprint()));
        uses.map_or(&[], Vec::as_slice)
    }

    /// Lists the plain values of a rule that are at remembered locations. A null or empty text gives nothing away.
    pub fn exposed_in(&self, rule: &Rule) -> Vec<ExposedValue> {
        if !self.locations_by_key.contains_key(&rule.key) {
            return Vec::new();
        }
        let whole = Draft::from(&*rule.data);
        let location = SecretLocation::of_value(&rule.key, &rule.scope);
        let mut candidates = Vec::new();
        self.collect(&whole, &location, &Pointer::default(), false, &mut candidates);

        let mut lists = HashMap::default();
        let mut exposed = Vec::new();
        for value in candidates {
            let fields = &value.location.path;
            let list = lists.entry(fields.clone()).or_insert_with(|| ListItems::at(&whole, fields));
            if let Some(reason) = self.reason_for(&value, list.as_ref())
                && !self.already_plain.iter().any(|old| old.is_same(&value))
            {
                exposed.push(ExposedValue { reason, ..value });
            }
        }
        exposed
    }

    /// Says why a value at or inside a remembered location is secret, if it is. `list` is the list that it is in.
    fn reason_for(&self, value: &ExposedValue, list: Option<&ListItems>) -> Option<SecretReason> {
        let mut location = value.location.clone();
        while !self.has(&location) {
            location.path.pop()?;
        }
        let list = list.filter(|_| location.path == value.location.path);
        let uses = self.uses_at(&location);
        let mut origins = Vec::new();
        for other in uses {
            let lists = list.zip(other.list.as_ref());
            if lists.is_none_or(|(own, theirs)| own.may_be_secret_in(theirs, &value.path, other.origin)) {
                origins.push(other.origin);
            }
        }
        if origins.contains(&SecretOrigin::Written) {
            Some(SecretReason::InOtherVersion)
        } else if origins.contains(&SecretOrigin::Reference) {
            Some(SecretReason::ReadInOtherVersion)
        } else if uses.iter().all(|other| other.list.as_ref().is_some_and(ListItems::has_only_secrets)) {
            Some(SecretReason::AmongSecrets)
        } else {
            None
        }
    }

    /// Searches one part of a value. `is_in_secret` says whether a mapping around it is at a remembered location.
    fn collect(
        &self,
        part: &Draft,
        location: &SecretLocation,
        path: &Pointer,
        is_in_secret: bool,
        exposed: &mut Vec<ExposedValue>,
    ) {
        if part.is_secret() || part.is_null() || part.scalar().and_then(Value::as_str) == Some("") {
            return;
        }
        let is_secret_place = is_in_secret || self.has(location);
        let is_one_value = !part.is_list() || part.to_value().is_mask_read_as_yaml();
        if is_secret_place && is_one_value && !part.has_tag() {
            let value = Plaintext::new(part.to_value());
            exposed.push(ExposedValue {
                location: location.clone(),
                path: path.clone(),
                reason: SecretReason::InOtherVersion,
                value,
            });
            return;
        }
        for (step, child) in part.children() {
            if part.is_map() {
                self.collect(child, &location.child(&step), &path.join(&step), is_secret_place, exposed);
            } else {
                // The items of a list share the list's location.
                self.collect(child, location, &path.join(&step), is_in_secret, exposed);
            }
        }
    }

    /// Returns a copy of the rule in which each value at a remembered location, and each private key, is a secret.
    pub fn mask(&self, rule: &Rule) -> Rule {
        let mut exposed = self.exposed_in(rule);
        exposed.extend(private_keys_in(rule));
        with_masked(rule, &exposed)
    }
}

impl FromIterator<(SecretLocation, SecretUse)> for KnownSecrets {
    fn from_iter<I: IntoIterator<Item = (SecretLocation, SecretUse)>>(uses: I) -> Self {
        let mut known = Self::default();
        for (location, secret_use) in uses {
            known.add_use(&location, secret_use);
        }
        known
    }
}

/// A rule whose scope is gone may have got another. This copies each that has a secret to every new scope of its key.
fn in_new_scopes(earlier: &[Rule], later: &[&Rule]) -> Vec<Rule> {
    let earlier_scopes: HashSet<Fingerprint> = earlier.iter().map(scope_of).collect();
    let later_scopes: HashSet<Fingerprint> = later.iter().copied().map(scope_of).collect();
    let with_secrets = earlier.iter().filter(|rule| rule.secrets().next().is_some());
    let mut moved = Vec::new();
    for old in with_secrets.filter(|rule| !later_scopes.contains(&scope_of(rule))) {
        for new in later.iter().filter(|new| new.key == old.key && !earlier_scopes.contains(&scope_of(new))) {
            moved.push(Rule { scope: new.scope.clone(), ..old.clone() });
        }
    }
    moved
}

/// Identifies the key and the scope of a rule.
fn scope_of(rule: &Rule) -> Fingerprint {
    SecretLocation::of_value(&rule.key, &rule.scope).fingerprint()
}
