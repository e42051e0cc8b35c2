//! Finds the plain text of a secret that has another key, field or scope in another version.
//!
//! With an identity at hand, the values decide. Without one, a likely counterpart is taken to be one.

use foldhash::{HashMap, HashSet};

use crate::model::rule::Rule;
use crate::model::rule_part::{LocationId, Relation, RulePart};
use crate::model::secret::{SecretLocation, SecretShape};
use crate::model::value::Value;
use crate::model::written;
use crate::secrets::KeysAtHand;

/// Which of two versions is searched for plain text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PlainVersion {
    Older,
    /// Less is guessed here, since a wrong guess would hide a new value from its reviewer.
    Newer,
}

/// A plain value that the other version does not have at its location.
struct Candidate<'p> {
    part: &'p RulePart<'p>,
    /// Whether the other version has nothing at all at the location.
    is_location_gone: bool,
    /// Whether the other version has the value in plain text at a location that is new there.
    has_moved_as_plain_text: bool,
}

/// Lists the locations in `own` whose plain values are secrets at other locations in `other`.
///
/// Rules that are the same in both versions can be left out.
pub fn plain_counterparts(
    own: &[&Rule],
    other: &[&Rule],
    version: PlainVersion,
    keys: &KeysAtHand<'_>,
) -> Vec<SecretLocation> {
    let own_secrets = RulePart::secrets_in(own.iter().copied());
    let secret_here: HashSet<LocationId<'_>> = own_secrets.iter().map(RulePart::location_id).collect();
    let mut secrets = RulePart::secrets_in(other.iter().copied());
    secrets.retain(|secret| !secret_here.contains(&secret.location_id()));
    if secrets.is_empty() {
        return Vec::new();
    }
    let own_parts: Vec<RulePart<'_>> = own.iter().copied().flat_map(RulePart::all_in).collect();
    let other_parts: Vec<RulePart<'_>> = other.iter().copied().flat_map(RulePart::all_in).collect();
    let mut candidates = candidates(&own_parts, &other_parts);
    let mut found = Vec::new();
    for secret in &secrets {
        if candidates.is_empty() {
            break;
        }
        let plaintext = secret.secret_content().and_then(|content| keys.plaintext_of(content));
        let counterparts = candidates.extract_if(.., |candidate| match &plaintext {
            Some(plaintext) => candidate.is_counterpart(secret, plaintext.expose()),
            None => candidate.is_likely_counterpart(secret, version),
        });
        found.extend(counterparts.map(|candidate| candidate.part.location()));
    }
    found
}

fn candidates<'p>(own: &'p [RulePart<'p>], other: &'p [RulePart<'p>]) -> Vec<Candidate<'p>> {
    let own_locations: HashSet<LocationId<'_>> = own.iter().map(RulePart::location_id).collect();
    let mut other_values = HashMap::<LocationId<'_>, Vec<&Value>>::default();
    let mut moved_values = HashSet::<&Value>::default();
    for part in other {
        other_values.entry(part.location_id()).or_default().push(&part.value);
        if !own_locations.contains(&part.location_id()) {
            moved_values.insert(&part.value);
        }
    }
    let mut candidates = Vec::new();
    for part in own.iter().filter(|part| part.secret().is_none() && !written::is_tagged(&part.value)) {
        let in_other = other_values.get(&part.location_id());
        if in_other.is_none_or(|values| !values.contains(&&part.value)) {
            candidates.push(Candidate {
                part,
                is_location_gone: in_other.is_none(),
                has_moved_as_plain_text: moved_values.contains(&part.value),
            });
        }
    }
    candidates
}

impl Candidate<'_> {
    /// Decides for a secret whose value is known.
    fn is_counterpart(&self, secret: &RulePart<'_>, plaintext: &Value) -> bool {
        let is_same = self.part.value == *plaintext;
        match self.part.relation_to(secret) {
            // The value may have been replaced as it was encrypted, and the old one may still be in use.
            Relation::SameField | Relation::SameFieldName => is_same || self.is_location_gone,
            Relation::OneRenameApart => is_same,
            // Unrelated numbers and booleans are often equal.
            Relation::Unrelated => is_same && is_text_or_container(plaintext),
        }
    }

    /// Decides for a secret that cannot be decrypted.
    fn is_likely_counterpart(&self, secret: &RulePart<'_>, version: PlainVersion) -> bool {
        match self.part.relation_to(secret) {
            Relation::SameField => true,
            Relation::SameFieldName => self.is_location_gone,
            _ if version == PlainVersion::Newer => false,
            Relation::OneRenameApart => self.may_be_renamed_to(secret),
            Relation::Unrelated => {
                let is_near = self.part.rule.key == secret.rule.key
                    || self.part.rule.place.file.path == secret.rule.place.file.path;
                is_near && self.may_be_renamed_to(secret)
            }
        }
    }

    fn may_be_renamed_to(&self, secret: &RulePart<'_>) -> bool {
        self.is_location_gone
            && !self.has_moved_as_plain_text
            && is_text_or_container(&self.part.value)
            && SecretShape::of(&secret.value).may_be(SecretShape::of(&self.part.value))
    }
}

fn is_text_or_container(value: &Value) -> bool {
    !matches!(value, Value::Null | Value::Bool(_) | Value::Number(_))
}
