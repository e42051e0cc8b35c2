//! Compares a written value with what its scope got before: its type, its fields, and what a merge keeps.

use super::definition::Definition;
use super::versions::KeyVersions;
use super::written::WrittenRule;
use crate::edit::intent::RequestedAction;
use crate::model::change;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::path::Pointer;
use crate::model::rule_value::{ListItem, RuleValue};
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;
use crate::model::words::{backticked, join_list};

/// A part of a value that has another type than before.
struct TypeChange<'v> {
    path: Pointer,
    old: &'v Value,
    new: &'v Value,
}

/// A `!remove` of the field at `path`, or of an item of the list there.
#[derive(PartialEq)]
struct Removal<'v> {
    path: Pointer,
    item: Option<&'v Value>,
}

/// One written value, with the outline of what its scope gets before and after the change.
struct ValueComparison<'a> {
    versions: &'a KeyVersions<'a>,
    written: &'a WrittenRule<'a>,
    value: &'a Value,
    old_answer: Option<Value>,
    new_answer: Option<Value>,
}

/// Gives at most one note for each part that was asked for.
pub fn compare(versions: &KeyVersions<'_>, written: &WrittenRule<'_>) -> Vec<Diagnostic> {
    if written.definition.is_flag() || versions.old.is_empty() {
        return Vec::new();
    }
    let comparison = ValueComparison {
        versions,
        written,
        value: &written.definition.outline(),
        old_answer: versions.merged_outline(&versions.old_answering(&written.selector)),
        new_answer: versions.merged_outline(&versions.new_answering(0, &written.selector)),
    };
    let mut notes = Vec::new();
    for path in &written.paths {
        let mut note = comparison.changed_type(path);
        // A person who edits a rule's text sees which fields it has.
        if written.request.is_some() {
            note = note
                .or_else(|| comparison.emptied_text(path))
                .or_else(|| comparison.dropped_removal(path))
                .or_else(|| comparison.dropped_fields(path))
                .or_else(|| comparison.kept_by_merge(path));
        }
        notes.extend(note.map(Diagnostic::note));
    }
    notes
}

impl ValueComparison<'_> {
    fn is_meant_as_text(&self) -> bool {
        matches!(self.written.request, Some(RequestedAction::Set { is_meant_as_text: true, .. }))
    }

    /// Notices empty text in place of other text. That is what a shell makes of a variable that is not set.
    fn emptied_text(&self, path: &Pointer) -> Option<Diagnostic> {
        let Value::Text(old) = path.follow(self.old_answer.as_ref()?)? else { return None };
        let Value::Text(new) = path.follow(self.value)? else { return None };
        if old.is_empty() || !new.is_empty() || self.is_meant_as_text() {
            return None;
        }
        let message = format!("{} is now empty text", backticked(&self.versions.name_of(path)));
        let help = "if the value comes from a variable, check that it is set; if it is meant, add `--string`";
        Some(Diagnostic::new(Code::Edit, message).help(help))
    }

    /// Notices a `!remove` that the rule has lost, so that its scope inherits what that kept out.
    fn dropped_removal(&self, path: &Pointer) -> Option<Diagnostic> {
        let remaining = removals(&self.written.definition.rule().data, &Pointer::default());
        let answer = self.new_answer.as_ref()?;
        let dropped =
            removals(&self.written.former?.rule().data, &Pointer::default()).into_iter().find(|removal| {
                removal.path.0.starts_with(&path.0)
                    && !remaining.contains(removal)
                    && removal.has_target_in(answer)
                    && !removal.has_target_in(self.value)
            })?;
        let name = backticked(&self.versions.name_of(&dropped.path));
        let message = format!(
            "this drops a `!remove` of {name}{}, so what it kept out is inherited again",
            self.written.selector.for_scope()
        );
        Some(
            Diagnostic::new(Code::Edit, message)
                .help("to keep it out, repeat the `!remove` in the new value"),
        )
    }

    fn changed_type(&self, path: &Pointer) -> Option<Diagnostic> {
        // A `unique` merge takes a single value as a list of one.
        if self.is_meant_as_text() || self.versions.merge == MergeStrategy::Unique {
            return None;
        }
        let old_outlines = self.versions.old_outlines();
        let mut earlier = self.old_answer.iter().chain(old_outlines.iter().map(AsRef::as_ref));
        let old = earlier.find_map(|whole| path.follow(whole))?;
        let change = first_type_change(old, path.follow(self.value)?, path)?;
        // Where the rules already mix types, as with `false` or a number, the user knows.
        let mut old_parts = old_outlines.iter().filter_map(|whole| change.path.follow(whole));
        if old_parts.any(|part| part.type_name() == change.new.type_name()) {
            return None;
        }
        let message = format!(
            "{} was {}, and is now {}",
            backticked(&self.versions.name_of(&change.path)),
            change.old.type_name(),
            change.new.type_name()
        );
        Some(Diagnostic::new(Code::Edit, message).help(self.type_help(&change)))
    }

    fn type_help(&self, change: &TypeChange<'_>) -> String {
        let name = self.versions.name_of(&change.path);
        let set = self.versions.stores.write_command("set").word(&name);
        let scope = &self.written.selector.scope;
        let value = self.versions.printable_value(self.written.definition, &change.path);
        match change.old {
            Value::Text(_) => {
                let text = value.as_ref().and_then(Value::scalar_text);
                let command = text.map(|text| set.word("--string").word(text).scope(scope));
                let help = command.and_then(|command| command.as_help("to keep it text"));
                help.unwrap_or_else(|| "to keep it text, put it in quotes or add `--string`".into())
            }
            Value::List(_) => {
                let command = value.map(|value| set.value(&Value::list([value])).scope(scope));
                let help = command.and_then(|command| command.as_help("for a list of one item"));
                help.unwrap_or_else(|| "write a list in brackets, as in `[a, b]`".into())
            }
            Value::Map(map) => match map.iter().next() {
                Some((field, _)) => one_field_help(&name, field),
                None => "write a mapping in braces, as in `{a: 1}`".into(),
            },
            Value::Bytes(_) => "to keep it binary data, give its file with `--bytes`".into(),
            Value::Bool(_) => "only `true` and `false`, without quotes, are booleans".into(),
            _ => "a number has no quotes, no unit and no separator".into(),
        }
    }

    /// Names the fields that the rule or its scope's answer had inside the part, and has no longer.
    fn dropped_fields(&self, path: &Pointer) -> Option<Diagnostic> {
        let Value::Map(map) = path.follow(self.value)? else { return None };
        let former = self.written.former.map(Definition::outline);
        let mut dropped = missing_fields(former.as_deref(), Some(self.value), path);
        if dropped.is_empty() {
            dropped = missing_fields(self.old_answer.as_ref(), self.new_answer.as_ref(), path);
        }
        if dropped.is_empty() {
            return None;
        }
        let name = self.versions.name_of(path);
        let message = format!(
            "this replaces all of {}{}, and drops {}",
            backticked(&name),
            self.written.selector.for_scope(),
            join_list(dropped, "and")
        );
        let help = map.iter().next().map(|(field, _)| one_field_help(&name, field));
        Some(Diagnostic::new(Code::Edit, message).maybe_help(help))
    }

    /// Notices a list or a mapping that only repeats some of what weaker rules give. Its author wanted the rest gone.
    fn kept_by_merge(&self, path: &Pointer) -> Option<Diagnostic> {
        if self.versions.merge == MergeStrategy::First || !self.written.definition.is_plain() {
            return None;
        }
        let weaker = self.versions.new_answering(self.written.position + 1, &self.written.selector);
        let inherited = self.versions.merged_outline(&weaker)?;
        let inherited = path.follow(&inherited)?;
        let own = path.follow(self.value)?;
        let answer = path.follow(self.new_answer.as_ref()?)?;
        let (kept, help) = match (own, inherited, answer) {
            (Value::List(own), Value::List(inherited), Value::List(answer))
                if answer.len() > own.len() && own.iter().all(|item| inherited.contains(item)) =>
            {
                ("items", "to drop an item, list it as `!remove ITEM`")
            }
            (Value::Map(own), Value::Map(fields), _) if answer == inherited && fields.len() > own.len() => {
                ("fields", "to drop a field, set it to `!remove`")
            }
            _ => return None,
        };
        let source = weaker.iter().find(|definition| path.follow(&definition.outline()).is_some())?;
        let message = format!(
            "{} is merged, so it keeps the other {kept} of the rule at {}",
            backticked(&self.versions.name_of(path)),
            source.rule().place
        );
        Some(Diagnostic::new(Code::Edit, message).help(help))
    }
}

impl Removal<'_> {
    /// Whether a whole value has the field or the item that this removes.
    fn has_target_in(&self, whole: &Value) -> bool {
        match (self.path.follow(whole), self.item) {
            (Some(Value::List(items)), Some(item)) => items.contains(item),
            (part, None) => part.is_some(),
            (part, item) => part == item,
        }
    }
}

/// Lists each `!remove` in the part of a value that is at `path`.
fn removals<'v>(data: &'v RuleValue, path: &Pointer) -> Vec<Removal<'v>> {
    let mut found = Vec::new();
    match data {
        RuleValue::List(items) => {
            for item in items {
                if let ListItem::Remove(item) = item {
                    found.push(Removal { path: path.clone(), item: Some(item) });
                }
            }
        }
        RuleValue::Map(fields) => {
            for (name, field) in fields {
                let path = path.join(name.written());
                match field {
                    Some(field) => found.extend(removals(field, &path)),
                    None => found.push(Removal { path, item: None }),
                }
            }
        }
        RuleValue::Plain(_) | RuleValue::Ref(_) | RuleValue::Template(_) => {}
    }
    found
}

fn one_field_help(name: &str, field: &str) -> String {
    format!(
        "to change one field and keep the others, name it, as in {}",
        backticked(&format!("{name}.{field}"))
    )
}

/// Searches two parts at `path`. Null goes with any type, and the type of a secret is not known.
fn first_type_change<'v>(old: &'v Value, new: &'v Value, path: &Pointer) -> Option<TypeChange<'v>> {
    match (old, new) {
        (Value::Null | Value::Secret(_), _) | (_, Value::Null | Value::Secret(_)) => None,
        (Value::Map(old), Value::Map(new)) => {
            new.iter().find_map(|(name, field)| first_type_change(old.get(name)?, field, &path.join(name)))
        }
        (Value::List(old), Value::List(new)) => {
            let model = old.first()?;
            if old.iter().any(|item| item.type_name() != model.type_name()) {
                return None;
            }
            let mut items = new.iter().enumerate();
            items.find_map(|(position, item)| {
                first_type_change(model, item, &path.join(&position.to_string()))
            })
        }
        _ if old.type_name() == new.type_name() => None,
        _ => Some(TypeChange { path: path.clone(), old, new }),
    }
}

/// Names the fields below `path` that only the old of two whole values has.
fn missing_fields(old: Option<&Value>, new: Option<&Value>, path: &Pointer) -> Vec<String> {
    let old = old.and_then(|whole| path.follow(whole));
    let new = new.and_then(|whole| path.follow(whole));
    let mut changes = change::changed_fields(old, new);
    changes.retain(|field| field.after.is_none() && !field.path.0.is_empty());
    changes.iter().map(|field| backticked(&field.path.dotted())).collect()
}
