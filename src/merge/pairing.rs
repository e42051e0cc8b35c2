//! Finds which entries of two versions of a collection are the same entry, before and after an edit.

use std::collections::{HashMap, VecDeque};

use super::role::Role;
use crate::model::secret::EncryptedValue;
use crate::parse::GROUP_FIELDS;
use crate::yaml::draft::Draft;
use crate::yaml::outline::Entry;

/// For each entry of one version, the position of its partner in another.
pub type Partners = Vec<Option<usize>>;

/// A feature is something that an entry is recognized by. An entry may lack it.
type Feature = fn(&Entry<'_>) -> Option<String>;

/// The features of a rule or a document, from the surest to the weakest.
const RULE_FEATURES: &[Feature] = &[
    whole_data,
    |entry| Some(fields(entry, &["key", "scoping_rules", "priority", "type", "id"]) + &defined_names(entry)),
    |entry| Some(fields(entry, &["key", "scoping_rules"])),
    |entry| entry.data?.get("id").map(spell),
    |entry| Some(fields(entry, &["key"]) + &content(entry)),
    |entry| Some(fields(entry, &["scoping_rules"]) + &content(entry)),
];

/// Pairs the entries of the base with those of one side.
pub fn pair_with_base(base: &[&Entry<'_>], side: &[&Entry<'_>], role: Role) -> Partners {
    let mut partners = vec![None; base.len()];
    let features: &[Feature] = match role {
        Role::Documents | Role::Rules => RULE_FEATURES,
        Role::Items => &[whole_data, item_name],
        Role::DocumentFields | Role::Keys | Role::Fields => &[name],
    };
    if role == Role::Items {
        pair_unchanged_positions(base, side, &mut partners);
    }
    for feature in features {
        pair_by(*feature, base, side, &mut partners);
    }
    if matches!(role, Role::Documents | Role::Rules | Role::Items) {
        pair_replacements(base, side, role, &mut partners);
    }
    partners
}

/// Pairs the entries that one side added with those that the other added for the same purpose.
pub fn pair_additions(ours: &[&Entry<'_>], theirs: &[&Entry<'_>], role: Role) -> Partners {
    let feature: Feature = match role {
        Role::Documents | Role::Rules => all_but_content,
        Role::Items => whole_data,
        Role::DocumentFields | Role::Keys | Role::Fields => name,
    };
    let mut partners = vec![None; ours.len()];
    pair_by(feature, ours, theirs, &mut partners);
    partners
}

/// Keeps equal items of a list, as in `[0, 0, 1]`, from being taken for each other.
fn pair_unchanged_positions(old: &[&Entry<'_>], new: &[&Entry<'_>], partners: &mut Partners) {
    if old.len() != new.len() {
        return;
    }
    for (position, partner) in partners.iter_mut().enumerate() {
        if old[position].data == new[position].data {
            *partner = Some(position);
        }
    }
}

fn taken_positions(partners: &Partners, count: usize) -> Vec<bool> {
    let mut is_taken = vec![false; count];
    for position in partners.iter().flatten() {
        is_taken[*position] = true;
    }
    is_taken
}

/// Pairs, in their order, the entries without a partner that agree in a feature.
fn pair_by(feature: Feature, old: &[&Entry<'_>], new: &[&Entry<'_>], partners: &mut Partners) {
    let is_taken = taken_positions(partners, new.len());
    let mut candidates: HashMap<String, VecDeque<usize>> = HashMap::new();
    for position in (0..new.len()).filter(|position| !is_taken[*position]) {
        if let Some(value) = feature(new[position]) {
            candidates.entry(value).or_default().push_back(position);
        }
    }
    for (entry, partner) in old.iter().zip(partners).filter(|(_, partner)| partner.is_none()) {
        *partner = feature(entry).and_then(|value| candidates.get_mut(&value)?.pop_front());
    }
}

/// Pairs an entry that is gone with a new one that stands in its place.
///
/// Two different rewrites of one entry would otherwise merge as two additions.
fn pair_replacements(old: &[&Entry<'_>], new: &[&Entry<'_>], role: Role, partners: &mut Partners) {
    let mut is_taken = taken_positions(partners, new.len());
    let mut next = 0;
    for (entry, partner) in old.iter().zip(partners) {
        if partner.is_none()
            && is_taken.get(next) == Some(&false)
            && (role == Role::Items || fields(entry, &["key"]) == fields(new[next], &["key"]))
        {
            *partner = Some(next);
            is_taken[next] = true;
        }
        if let Some(position) = partner {
            next = *position + 1;
        }
    }
}

#[expect(clippy::unnecessary_wraps, reason = "it is a `Feature`")]
fn name(entry: &Entry<'_>) -> Option<String> {
    Some(entry.name.clone())
}

fn whole_data(entry: &Entry<'_>) -> Option<String> {
    entry.data.map(spell)
}

/// Returns the field by which the mappings in a list are usually told apart.
fn item_name(entry: &Entry<'_>) -> Option<String> {
    let data = entry.data?;
    let name = ["id", "name", "key"].into_iter().find_map(|field| data.get(field))?;
    let text = name.scalar()?.scalar_text()?;
    (!EncryptedValue::has_prefix(text)).then(|| text.to_owned())
}

fn fields(entry: &Entry<'_>, names: &[&str]) -> String {
    let values: Vec<_> = names.iter().map(|name| entry.data?.get(name).map(spell)).collect();
    format!("{values:?}")
}

/// Returns what a rule or a document defines, without saying for whom.
fn content(entry: &Entry<'_>) -> String {
    fields(entry, &["config_data"]) + &fields(entry, &GROUP_FIELDS[..])
}

/// Returns the keys under a document's `values` and `flags`.
fn defined_names(entry: &Entry<'_>) -> String {
    let groups = ["values", "flags"].into_iter().filter_map(|group| entry.data?.get(group));
    let names: Vec<_> = groups.flat_map(Draft::entries).map(|field| field.name.as_str()).collect();
    format!("{names:?}")
}

/// Two new rules or documents become one only if that gives neither a priority, say, that its author did not write.
fn all_but_content(entry: &Entry<'_>) -> Option<String> {
    let data = entry.data?;
    if !data.is_map() {
        return Some(data.describe());
    }
    let mut rest = data.clone();
    let is_single_rule = rest.remove("config_data").is_some();
    for group in &GROUP_FIELDS[..] {
        rest.remove(group);
    }
    Some(format!("{is_single_rule} {}", spell(&rest)))
}

/// Writes data in one form, whatever its style and the order of its fields.
fn spell(data: &Draft) -> String {
    if let Some(scalar) = data.scalar() {
        return format!("{:?} {scalar}", data.tag);
    }
    let mut parts: Vec<_> =
        data.entries().iter().map(|entry| format!("{:?} {}", entry.name, spell(&entry.value))).collect();
    if data.is_map() {
        parts.sort();
    }
    format!("{:?} ({})", data.tag, parts.join(", "))
}
