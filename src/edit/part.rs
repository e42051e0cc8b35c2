//! Finds and sets one part of a value, which is named by a dotted path.

use super::error::{PlanError, PlanResult};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::path::dotted_prefixes;
use crate::model::words::{backticked, counted};
use crate::yaml::YamlTag;
use crate::yaml::draft::{Draft, DraftBody, DraftEntry};

/// Splits a path into its steps. As in a lookup, a name with dots in it is one step if one of the values has it.
pub fn steps<'p>(path: Option<&'p str>, values: &[&Draft]) -> Result<Vec<&'p str>> {
    let Some(path) = path else { return Ok(Vec::new()) };
    let existing = dotted_prefixes(path).find(|name| values.iter().any(|value| value.get(name).is_some()));
    let first = match (existing, path.split('.').next()) {
        (Some(name), _) => name,
        (None, Some(name)) if !name.is_empty() => name,
        _ => return Err(Diagnostic::usage("the path has an empty step").help("remove the extra `.`")),
    };
    let children: Vec<&Draft> = values.iter().filter_map(|value| value.get(first)).collect();
    let mut all = steps(path.get(first.len() + 1..), &children)?;
    all.insert(0, first);
    Ok(all)
}

/// Sets a part, and makes the mappings on the way to it. `name` is what messages call `value`.
pub fn put(value: &mut Draft, steps: &[&str], mut new: Draft, name: &str) -> PlanResult<()> {
    let Some((step, rest)) = steps.split_first() else {
        value.assign(new);
        return Ok(());
    };
    if value.may_hide_parts() {
        return Err(PlanError::needs_plaintext_of(value));
    }
    if value.tag == Some(YamlTag::Secret) {
        if new.any(&Draft::is_encrypted) {
            return Err(PlanError::needs_plaintext());
        }
        new.untag_secrets();
    }
    if value.is_null() || value.tag == Some(YamlTag::Remove) {
        value.assign(Draft::map::<&str>([]));
    }
    if let Some(child) = value.get_mut(step) {
        return put(child, rest, new, &format!("{name}.{step}"));
    }
    for missing in rest.iter().rev() {
        new = Draft::map([(*missing, new)]);
    }
    Ok(add_child(value, step, new, name)?)
}

/// Adds a field to a mapping, or an item to the end of a list.
fn add_child(parent: &mut Draft, step: &str, child: Draft, name: &str) -> Result<()> {
    match &mut parent.body {
        DraftBody::Map(fields) => fields.push(DraftEntry::field(step, child)),
        DraftBody::List(items) => {
            let count = items.iter().filter(|item| item.value.tag != Some(YamlTag::Remove)).count();
            if step != count.to_string() {
                let message = format!(
                    "{} is a list of {}, and has no {}",
                    backticked(name),
                    counted(count, "item"),
                    backticked(step)
                );
                let help = format!(
                    "positions start at 0, and {} adds an item",
                    backticked(&format!("{name}.{count}"))
                );
                return Err(Diagnostic::new(Code::Edit, message).help(help));
            }
            items.push(DraftEntry::item(child));
        }
        DraftBody::Scalar(_) => {
            let message = format!(
                "{} is {}, and has no field {}",
                backticked(name),
                parent.describe(),
                backticked(step)
            );
            let help = format!("set all of {}; for a new key of this name, use `--from`", backticked(name));
            return Err(Diagnostic::new(Code::Edit, message).help(help));
        }
    }
    Ok(())
}

/// Removes a part, and returns whether it was there.
pub fn remove(value: &mut Draft, steps: &[&str]) -> bool {
    let Some((last, to_parent)) = steps.split_last() else { return false };
    value.follow_mut(to_parent).and_then(|parent| parent.remove(last)).is_some()
}
