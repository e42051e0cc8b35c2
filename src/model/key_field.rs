//! A field of a key that a user names with a dotted path, and which changes concern it.

use super::change::FieldChange;
use super::diagnostic::{Code, Diagnostic};
use super::key_pattern::KeyPattern;
use super::path::{dot_splits, follow_dotted};
use super::rule::Rule;
use super::rule_value::{FieldName, RuleValue};
use super::suggest::did_you_mean;
use super::value::Value;
use super::words::backticked;
use super::{Text, holes};

/// A key, and a dotted path into its value. `database.pool.size` may be the key `database` and the path `pool.size`.
#[derive(Clone)]
pub struct KeyField {
    pub key: Text,
    pub path: Text,
}

impl KeyField {
    /// Lists each way to read a pattern as a field, with the longest key first. A pattern with a `*` is no field.
    pub fn readings(pattern: &KeyPattern) -> impl Iterator<Item = Self> {
        let splits = pattern.as_name().into_iter().flat_map(dot_splits);
        splits.map(|(key, path)| Self { key: key.into(), path: path.into() })
    }

    /// Returns the key and the path as one name.
    pub fn name(&self) -> String {
        format!("{}.{}", self.key, self.path)
    }

    /// Fails if none of the key's rules can have the field.
    pub fn check_is_in(&self, rules: &[&Rule]) -> Result<(), Diagnostic> {
        if rules.iter().any(|rule| self.written_in(rule).is_some()) {
            return Ok(());
        }
        let mut names = Vec::new();
        for rule in rules {
            collect_written_names(&self.key, &rule.data, &mut names);
        }
        let message = format!("no rule of {} has a field {}", backticked(&self.key), backticked(&self.path));
        Err(Diagnostic::new(Code::UnknownKey, message)
            .help(format!("for the whole key, give {}", backticked(&self.key)))
            .maybe_help(did_you_mean(&self.name(), names.iter().map(String::as_str))))
    }

    /// Whether an edit of a rule changes this field, or changes when a rule that has the field applies.
    pub fn is_edited_between(&self, before: Option<&Rule>, after: Option<&Rule>) -> bool {
        let old_part = before.and_then(|rule| self.written_in(rule));
        let new_part = after.and_then(|rule| self.written_in(rule));
        if old_part != new_part {
            return true;
        }
        old_part.is_some() && before.map(Rule::other_fields) != after.map(Rule::other_fields)
    }

    /// Whether a change in the key's value may change this field.
    pub fn is_changed_by(&self, change: &FieldChange) -> bool {
        let changed_path = change.path.dotted();
        if self.is_at_or_above(&changed_path) {
            return true;
        }
        let Some(rest) = path_below(&changed_path, &self.path) else { return false };
        // An item that a list gains or loses may move all the others.
        change.is_item
            || change.before.as_ref().and_then(|value| follow_dotted(value, rest))
                != change.after.as_ref().and_then(|value| follow_dotted(value, rest))
    }

    /// Whether this field is at the dotted path, or inside or around what is there.
    pub fn overlaps(&self, path: &str) -> bool {
        self.is_at_or_above(path) || path_below(path, &self.path).is_some()
    }

    /// A path with a name that depends on the context may be this field's, so it counts too.
    fn is_at_or_above(&self, path: &str) -> bool {
        path == self.path
            || path_below(&self.path, path).is_some()
            || holes::fill_text(path, &mut holes::written) != path
    }

    fn written_in(&self, rule: &Rule) -> Option<RuleValue> {
        written_at(&rule.data, &self.path)
    }
}

/// Returns the rest of `inner`, if that path leads through `outer`. An empty `outer` is the whole value.
fn path_below<'p>(outer: &str, inner: &'p str) -> Option<&'p str> {
    if outer.is_empty() {
        return Some(inner);
    }
    inner.strip_prefix(outer)?.strip_prefix('.')
}

/// Returns what is written at a path. A tag that only a lookup can see into stands for all that is inside it.
fn written_at(data: &RuleValue, path: &str) -> Option<RuleValue> {
    match data {
        RuleValue::Plain(value) => follow_dotted(value, path).cloned().map(RuleValue::Plain),
        RuleValue::Template(_) => None,
        RuleValue::Ref(_) | RuleValue::List(_) => Some(data.clone()),
        RuleValue::Map(fields) => {
            fields.iter().find_map(|(name, field)| written_in_field(name, field.as_ref(), path))
        }
    }
}

/// `field` is `None` where it is written as `!remove`.
fn written_in_field(name: &FieldName, field: Option<&RuleValue>, path: &str) -> Option<RuleValue> {
    let rest = path_below(name.written(), path);
    match (name, field, rest) {
        (FieldName::Plain(name), _, None) if name != path => None,
        (FieldName::Plain(_), Some(field), None) => Some(field.clone()),
        (FieldName::Plain(_), Some(field), Some(rest)) => written_at(field, rest),
        _ => Some(RuleValue::Map([(name.clone(), field.cloned())].into_iter().collect())),
    }
}

/// Adds the dotted name of each field in a rule's value, at any depth.
fn collect_written_names(outer: &str, data: &RuleValue, names: &mut Vec<String>) {
    match data {
        RuleValue::Plain(value) => collect_names(outer, value, names),
        RuleValue::Map(fields) => {
            for (name, field) in fields {
                let name = format!("{outer}.{}", name.written());
                if let Some(field) = field {
                    collect_written_names(&name, field, names);
                }
                names.push(name);
            }
        }
        RuleValue::List(_) | RuleValue::Ref(_) | RuleValue::Template(_) => {}
    }
}

fn collect_names(outer: &str, value: &Value, names: &mut Vec<String>) {
    let Value::Map(fields) = value else { return };
    for (name, field) in fields.iter() {
        let name = format!("{outer}.{name}");
        collect_names(&name, field, names);
        names.push(name);
    }
}
