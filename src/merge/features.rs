//! Says by what an entry is recognized in another version of its file. A rule has no name, so it takes several tries.

use super::role::Role;
use crate::parse::GROUP_FIELDS;
use crate::yaml::draft::Draft;
use crate::yaml::outline::Entry;

/// A feature gives the values that an entry is recognized by. Two entries that share one may be the same entry.
pub type Feature = fn(&Entry<'_>) -> Vec<String>;

/// Returns the features by which an entry of the base is found on a side, from the surest to the weakest.
pub fn of_edited_entry(role: Role) -> &'static [Feature] {
    match role {
        Role::Documents | Role::Rules => &[
            whole_data,
            all_but_values,
            members_in_scope,
            key_and_scope,
            id,
            key_and_content,
            scope_and_content,
        ],
        Role::Items => &[whole_data, item_name],
        Role::DocumentFields | Role::Keys | Role::Fields => &[name],
    }
}

/// Returns the feature by which the additions of the two sides become one entry.
///
/// Two new documents stay apart unless they define the same thing, or both sides have created the file.
pub fn of_added_entry(role: Role, base_count: usize) -> Feature {
    match role {
        Role::Documents if base_count > 0 => members_with_defaults,
        Role::Documents | Role::Rules => all_but_content,
        Role::Items => whole_data,
        Role::DocumentFields | Role::Keys | Role::Fields => name,
    }
}

/// Returns the `key` of a rule or a document.
pub fn key(entry: &Entry<'_>) -> String {
    fields(entry.data, &["key"])
}

fn name(entry: &Entry<'_>) -> Vec<String> {
    vec![entry.name.clone()]
}

fn whole_data(entry: &Entry<'_>) -> Vec<String> {
    entry.data.map(spell).into_iter().collect()
}

/// Gives the field by which the mappings in a list are usually told apart.
fn item_name(entry: &Entry<'_>) -> Vec<String> {
    let name = ["id", "name", "key"].into_iter().find_map(|field| entry.data?.get(field));
    name.map(spell).into_iter().collect()
}

fn id(entry: &Entry<'_>) -> Vec<String> {
    entry.data.and_then(|data| data.get("id")).map(spell).into_iter().collect()
}

fn all_but_values(entry: &Entry<'_>) -> Vec<String> {
    let own = fields(entry.data, &["key", "scoping_rules", "priority", "type", "id"]);
    vec![own + &members(entry).concat()]
}

fn members_in_scope(entry: &Entry<'_>) -> Vec<String> {
    let own = fields(entry.data, &["key", "scoping_rules"]);
    members(entry).into_iter().map(|member| member + &own).collect()
}

/// Gives nothing for a document that has neither, since it would pair with any other.
fn key_and_scope(entry: &Entry<'_>) -> Vec<String> {
    let names = ["key", "scoping_rules"];
    let is_named = entry.data.is_some_and(|data| names.iter().any(|name| data.get(name).is_some()));
    if is_named { vec![fields(entry.data, &names)] } else { Vec::new() }
}

fn key_and_content(entry: &Entry<'_>) -> Vec<String> {
    content(entry).map(|content| content + &key(entry)).into_iter().collect()
}

fn scope_and_content(entry: &Entry<'_>) -> Vec<String> {
    content(entry).map(|content| content + &fields(entry.data, &["scoping_rules"])).into_iter().collect()
}

/// Two new rules or documents become one only if that gives neither a priority, say, that its author did not write.
fn all_but_content(entry: &Entry<'_>) -> Vec<String> {
    let Some(data) = entry.data else { return Vec::new() };
    if !data.is_map() {
        return vec![data.describe()];
    }
    let mut rest = data.clone();
    let is_single_rule = rest.remove("config_data").is_some();
    for group in &GROUP_FIELDS[..] {
        rest.remove(group);
    }
    vec![format!("{is_single_rule} {}", spell(&rest))]
}

fn members_with_defaults(entry: &Entry<'_>) -> Vec<String> {
    let defaults = all_but_content(entry);
    let members = members(entry);
    if members.is_empty() {
        return defaults;
    }
    members.into_iter().map(|member| member + &defaults.concat()).collect()
}

/// Returns what a rule or a group defines, without saying for whom.
fn content(entry: &Entry<'_>) -> Option<String> {
    let data = entry.data.filter(|data| data.is_map());
    data.map(|data| fields(Some(data), &["config_data"]) + &fields(Some(data), &GROUP_FIELDS[..]))
}

/// Names what a document holds: the keys of its `values` and `flags`, and the key and scope of each of its rules.
fn members(entry: &Entry<'_>) -> Vec<String> {
    let Some(data) = entry.data else { return Vec::new() };
    let groups = ["values", "flags"].into_iter().filter_map(|group| data.get(group));
    let mut members: Vec<_> =
        groups.flat_map(Draft::entries).map(|field| format!("{:?}", field.name)).collect();
    let rules = if data.is_list() { Some(data) } else { data.get("rules") };
    for rule in rules.into_iter().flat_map(Draft::entries) {
        members.push(fields(Some(&rule.value), &["key", "scoping_rules"]));
    }
    members
}

fn fields(data: Option<&Draft>, names: &[&str]) -> String {
    let values: Vec<_> = names.iter().map(|name| data?.get(name).map(spell)).collect();
    format!("{values:?}")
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
