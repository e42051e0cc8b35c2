//! Finds a new key whose name was likely meant as something else, such as a field, a pattern or a scope.

use super::versions::{KeyVersions, StoreVersions};
use super::written::WrittenRule;
use crate::engine::RuleLookup;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::path::follow_dotted;
use crate::model::shell;
use crate::model::words::backticked;

/// Notes a key that a command has added, if its name reads as one of those things.
pub fn find(versions: &KeyVersions<'_>, written: &WrittenRule<'_>) -> Option<Diagnostic> {
    let KeyVersions { stores, key, .. } = *versions;
    if written.request.is_none() || stores.old.has(key) {
        return None;
    }
    let help = stray_character(key)
        .or_else(|| position_in_brackets(stores, key))
        .or_else(|| misplaced_first_word(stores, key))
        .or_else(|| field_without_dot(stores, key))?;
    Some(Diagnostic::new(Code::Edit, format!("{} is a new key", backticked(key))).help(help).note())
}

fn stray_character(key: &str) -> Option<String> {
    if key.contains('=') {
        return Some("write `KEY VALUE` without `=`, and give a scope with `-s ATTR=VALUE`".into());
    }
    key.contains('*').then(|| "`*` is no pattern here; set each key by its name".into())
}

/// Corrects `hosts[0]` to `hosts.0`.
fn position_in_brackets(stores: &StoreVersions<'_>, key: &str) -> Option<String> {
    let (list, _) = key.split_once('[')?;
    stores.old.locate(list)?;
    Some(did_you_mean(&key.replace('[', ".").replace(']', "")))
}

/// Corrects a name that starts with a group of a rule file, as `flags.chat` does, or with a value of an attribute.
fn misplaced_first_word(stores: &StoreVersions<'_>, key: &str) -> Option<String> {
    let (first, rest) = key.split_once('.')?;
    let prefix = format!("{first}.");
    // Then this store does name its keys so.
    if stores.old_keys().has_name_starting_with(&prefix) {
        return None;
    }
    if matches!(first, "flags" | "values") {
        return Some(did_you_mean(rest));
    }
    stores.old.locate(rest)?;
    let attribute = stores.old_attributes().iter().find(|attribute| is_value_of(stores, attribute, first))?;
    Some(format!(
        "did you mean {} with `-s {}={}`?",
        backticked(rest),
        shell::word(attribute),
        shell::word(first)
    ))
}

fn is_value_of(stores: &StoreVersions<'_>, attribute: &str, text: &str) -> bool {
    let declared =
        stores.old.settings.attributes.get(attribute).and_then(|declared| declared.values.as_ref());
    declared.is_some_and(|values| values.iter().any(|value| value.written() == text))
        || stores.old_values_of(attribute).is_some_and(|values| values.contains(text))
}

/// Corrects `database_host` to `database.host`, if some rule of `database` has that field.
fn field_without_dot(stores: &StoreVersions<'_>, key: &str) -> Option<String> {
    for (offset, separator) in key.match_indices(['_', '-', '/', ':']) {
        let outer = &key[..offset];
        let rest = key[offset..].trim_start_matches(separator);
        let versions = KeyVersions::new(stores, outer);
        let outlines = versions.old_outlines();
        for path in [rest.to_owned(), rest.replace(separator, ".")] {
            if !path.is_empty() && outlines.iter().any(|outline| follow_dotted(outline, &path).is_some()) {
                return Some(did_you_mean(&format!("{outer}.{path}")));
            }
        }
    }
    None
}

fn did_you_mean(name: &str) -> String {
    format!("did you mean {}?", backticked(name))
}
