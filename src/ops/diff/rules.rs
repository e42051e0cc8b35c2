//! Lists the rules that were added, removed or modified between two versions of a store.

use serde::Serialize;

use super::key_filter::KeyFilter;
use super::versions::{StorePair, VersionNames};
use crate::compare::rules::{self, RuleChange};
use crate::compare::secrets::SecretComparison;
use crate::error::Result;
use crate::model::Text;
use crate::model::access::AccessChange;
use crate::model::change::FieldChange;
use crate::model::rule::Rule;
use crate::model::scope::Scope;
use crate::model::source::Place;
use crate::ops::answer_changes::BeforeAndAfter;
use crate::ops::workspace::Workspace;
use crate::ops::{fields, secret_fields};
use crate::secrets::KeysAtHand;
use crate::store::RuleSet;

/// The rules that differ, sorted by key.
#[derive(Serialize)]
pub struct RuleChanges {
    pub changes: Vec<ChangedRule>,
    #[serde(serialize_with = "secret_fields::access", skip_serializing_if = "Vec::is_empty")]
    pub access: Vec<AccessChange>,
}

/// One rule that differs. Its place is that of its newest version.
#[derive(Serialize)]
pub struct ChangedRule {
    pub key: Text,
    #[serde(serialize_with = "fields::scope")]
    pub scope: Scope,
    /// `added`, `removed` or `modified`.
    pub kind: &'static str,
    #[serde(flatten, serialize_with = "fields::place")]
    pub place: Place,
    /// The rule's value and its other fields, as one mapping on each side.
    #[serde(flatten)]
    pub content: BeforeAndAfter,
    /// What changed, field by field and with tags. For a rule that was added or removed, that is its whole value.
    #[serde(rename = "secret_changes", serialize_with = "secret_fields::secret_changes")]
    #[serde(skip_serializing_if = "secret_fields::has_no_secret_change")]
    pub written: Vec<FieldChange>,
    #[serde(skip)]
    pub changes_secret: bool,
}

pub fn diff_rules(
    workspace: &Workspace,
    versions: VersionNames<'_>,
    keys: KeyFilter<'_>,
) -> Result<RuleChanges> {
    let stores = StorePair::open(workspace, versions, true)?;
    let identities = KeysAtHand::of(&workspace.keyring);
    let (versions, selection) = stores.load(keys, &identities)?;
    let [old, new] = &versions.unmasked;
    let mut changes = rules::diff(old, new, &|key| keys.admits(key, &selection, [old, new]));
    changes.retain(|change| selection.includes_edit(change.before, change.after));
    let secrets = SecretComparison::of_rule_sets(&versions.for_showing, &identities);
    let mut access = secrets.access_changes(&[]);
    keys.narrow_access(&mut access, &selection, [old, new]);
    let shown = versions.for_showing.each_ref().map(by_file_position);
    let changes = changes.iter().filter_map(|change| describe(change, &shown, &secrets)).collect();
    Ok(RuleChanges { changes, access })
}

/// The rules of one version, by [`Rule::file_position`].
type RulesByPosition<'r> = foldhash::HashMap<(&'r str, usize), &'r Rule>;

fn by_file_position<'r>(rule_set: &'r RuleSet<'_>) -> RulesByPosition<'r> {
    rule_set.rules().map(|rule| (rule.file_position(), rule)).collect()
}

/// Describes a change of unmasked rules by their masked versions.
fn describe<'r>(
    change: &RuleChange<'r>,
    [old, new]: &[RulesByPosition<'r>; 2],
    secrets: &SecretComparison<'_>,
) -> Option<ChangedRule> {
    let before = change.before.and_then(|rule| old.get(&rule.file_position()).copied());
    let after = change.after.and_then(|rule| new.get(&rule.file_position()).copied());
    let newest = after.or(before)?;
    Some(ChangedRule {
        key: newest.key.clone(),
        scope: newest.scope.clone(),
        kind: change.kind(),
        place: newest.place.clone(),
        content: BeforeAndAfter {
            before: before.map(rules::editable_fields),
            after: after.map(rules::editable_fields),
        },
        written: secrets.written_changes(before, after),
        changes_secret: change.changes_secret(),
    })
}
