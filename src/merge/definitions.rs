//! Checks by meaning what was merged as text: each key and scope must have what the two sides gave it.
//!
//! Edits far apart can collide. One side may change a document's scope or an anchor, while the other adds a rule to it.

use std::collections::{BTreeMap, BTreeSet};

use super::file_version::FileVersion;
use super::versions::Versions;
use crate::model::condition::ConditionTest;
use crate::model::rule::{EntryLocation, Rule, RuleContainer};
use crate::model::secret::SecretLocation;
use crate::model::value::Value;
use crate::model::words::backticked;
use crate::yaml::draft::Draft;

/// A collision is a key and scope on which the two sides' edits disagree.
pub struct Collision {
    /// Says what is wrong, in words that can follow the file's name. It has no value in it.
    pub reason: String,
    /// Where each side defines the key for that scope.
    pub locations: Versions<Vec<EntryLocation>>,
}

/// A definition is one rule, or one flag with all its rules.
struct Definition<'f> {
    rule: &'f Rule,
    value: &'f Draft,
}

/// The definitions of a file by their key and scope, each in one spelling.
type Definitions<'f> = BTreeMap<String, Vec<Definition<'f>>>;

/// Finds the keys and scopes that a merged file defines more often than either side does.
pub fn duplicates(ours: &FileVersion, theirs: &FileVersion, merged: &FileVersion) -> Vec<Collision> {
    let sides = Versions { base: Definitions::new(), ours: definitions(ours), theirs: definitions(theirs) };
    let mut collisions = Vec::new();
    for (identity, merged) in definitions(merged) {
        let versions = sides.map(|definitions| lookup(definitions, &identity));
        if merged.len() > versions.ours.len().max(versions.theirs.len()).max(1) {
            let reason = format!("both sides define {} for the same scope", backticked(&merged[0].rule.key));
            collisions.push(Collision { reason, locations: locations(versions) });
        }
    }
    collisions
}

/// Finds the keys and scopes that do not have, in a merged file, what the edits of both sides give them.
pub fn lost_edits(files: Versions<&FileVersion>, merged: &FileVersion) -> Vec<Collision> {
    let sides = files.map(|file| definitions(file));
    let merged = definitions(merged);
    let identities: BTreeSet<&String> =
        sides.ours.keys().chain(sides.theirs.keys()).chain(merged.keys()).collect();
    let mut collisions = Vec::new();
    for identity in identities {
        let versions = sides.map(|definitions| lookup(definitions, identity));
        let merged = lookup(&merged, identity);
        let any = versions.ours.iter().chain(versions.theirs).chain(merged).next();
        if let Some(definition) = any
            && !keeps_definitions(versions, merged)
        {
            let key = backticked(&definition.rule.key);
            let reason = format!(
                "the two sides' edits of {key} cannot be joined; one may have changed its name, scope, version or anchor"
            );
            collisions.push(Collision { reason, locations: locations(versions) });
        }
    }
    collisions
}

/// Returns the data of the entry that holds a rule.
pub fn entry_at(file: &FileVersion, location: EntryLocation) -> Option<&Draft> {
    let document = &file.editor.documents.get(location.document as usize)?.value;
    let container = match location.container.field() {
        Some(field) => document.get(field)?,
        None if location.container == RuleContainer::List => document,
        None => return Some(document),
    };
    Some(&container.entries().get(location.index as usize)?.value)
}

fn definitions(file: &FileVersion) -> Definitions<'_> {
    let mut definitions = Definitions::new();
    let mut previous = None;
    for rule in &file.parsed.rules {
        if previous.replace(rule.entry) != Some(rule.entry)
            && let Some(value) = value_of(file, rule.entry)
        {
            definitions.entry(identity_of(rule)).or_default().push(Definition { rule, value });
        }
    }
    definitions
}

fn value_of(file: &FileVersion, location: EntryLocation) -> Option<&Draft> {
    let entry = entry_at(file, location)?;
    if location.container.is_keyed_by_name() {
        return Some(entry);
    }
    let document = &file.editor.documents.get(location.document as usize)?.value;
    entry.get("config_data").or_else(|| document.get("config_data"))
}

fn identity_of(rule: &Rule) -> String {
    let scope = rule.scope.prefix(rule.rank.specificity);
    // A secret's location has one spelling for all of a scope but its timing.
    let mut identity = SecretLocation::of_value(&rule.key, &scope).to_value().to_string();
    for condition in scope.conditions() {
        if matches!(condition.test, ConditionTest::Timing(_)) {
            identity += &condition.to_value().to_string();
        }
    }
    identity
}

fn lookup<'d, 'f>(definitions: &'d Definitions<'f>, identity: &str) -> &'d [Definition<'f>] {
    definitions.get(identity).map_or(&[], Vec::as_slice)
}

fn locations(versions: Versions<&[Definition<'_>]>) -> Versions<Vec<EntryLocation>> {
    versions.map(|definitions| definitions.iter().map(|definition| definition.rule.entry).collect())
}

/// Whether the merged definitions of one key and scope have the edits of both sides.
fn keeps_definitions(versions: Versions<&[Definition<'_>]>, merged: &[Definition<'_>]) -> bool {
    let has_several = versions.all().iter().any(|definitions| definitions.len() > 1);
    let values = versions.map(|definitions| values_of(definitions, has_several));
    if !keeps_edits(values.map(Some), Some(&values_of(merged, has_several))) {
        return false;
    }
    // A new rule may take its other fields from a document whose defaults the other side has changed.
    match (versions.base, versions.ours, versions.theirs, merged) {
        ([base], [ours], [theirs], [merged]) => {
            let fields = Versions { base, ours, theirs }.map(|definition| other_fields(definition.rule));
            keeps_edits(fields.map(Some), Some(&other_fields(merged.rule)))
        }
        _ => true,
    }
}

/// Returns the values of some definitions as a mapping, under names that tell the definitions apart.
fn values_of(definitions: &[Definition<'_>], has_several: bool) -> Draft {
    let mut values: BTreeMap<String, Draft> = BTreeMap::new();
    for Definition { rule, value } in definitions {
        // An edit of a value in one version's shape does not fit another's.
        let mut name = rule.extras.schema_version.as_ref().map(ToString::to_string).unwrap_or_default();
        if has_several {
            name = format!("{name} {} {:?}", rule.rank.priority, rule.extras.rule_type);
        }
        while values.contains_key(&name) {
            name.push('+');
        }
        values.insert(name, (*value).clone());
    }
    Draft::map(values)
}

fn other_fields(rule: &Rule) -> Draft {
    Draft::from(&Value::map(rule.other_fields()))
}

/// Whether merged data has each side's edits, field by field. A list that both sides edited is not looked into.
fn keeps_edits(versions: Versions<Option<&Draft>>, merged: Option<&Draft>) -> bool {
    if let Some(side) = versions.changed_side() {
        return merged == *versions.side(side);
    }
    let (Some(ours), Some(theirs), Some(merged)) = (versions.ours, versions.theirs, merged) else {
        return false;
    };
    let all = [ours, theirs, merged];
    if all.iter().all(|data| data.is_list()) {
        return true;
    }
    if !all.iter().all(|data| data.is_map()) {
        return false;
    }
    let fields = versions.map(|data| data.map(fields_by_name).unwrap_or_default());
    let merged = fields_by_name(merged);
    let names: BTreeSet<_> = fields.ours.keys().chain(fields.theirs.keys()).chain(merged.keys()).collect();
    names.into_iter().all(|name| {
        let inner = fields.map(|fields| fields.get(name).copied());
        keeps_edits(inner, merged.get(name).copied())
    })
}

fn fields_by_name(data: &Draft) -> BTreeMap<&str, &Draft> {
    data.entries().iter().map(|field| (field.name.as_str(), &field.value)).collect()
}
