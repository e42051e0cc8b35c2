//! Finds a key, a field, an attribute or its value that is new to the store, and looks like a typo of one that it has.

use super::known_fields::KnownFields;
use super::versions::KeyVersions;
use super::written::WrittenRule;
use crate::analysis::{LimitReached, StepBudget};
use crate::engine::{KeyPath, RuleLookup};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::path::Pointer;
use crate::model::resemblance::{SHORTEST_ABBREVIATION, is_other_form, is_typo_of_key};
use crate::model::settings::USER_ID;
use crate::model::suggest::is_typo;
use crate::model::value::Value;
use crate::model::words::backticked;

/// A field that no rule of its key had, and the known field that it is close to.
struct MistypedField {
    typed: Pointer,
    meant: Pointer,
}

/// Warns if the key is new, and close to another key.
pub fn in_key(
    versions: &KeyVersions<'_>,
    written: &WrittenRule<'_>,
    work: &StepBudget,
) -> Result<Option<Diagnostic>, LimitReached> {
    let stores = versions.stores;
    if stores.old.has(versions.key) {
        return Ok(None);
    }
    let candidates = stores.old_keys().candidates(KeyPath::all(versions.key).map(|start| start.key));
    work.spend(candidates.len())?;
    let meant = candidates.into_iter().find(|known| {
        // A key that is gone afterwards was renamed.
        KeyPath::all(versions.key).any(|start| is_typo_of_key(start.key, known)) && stores.new.has(known)
    });
    let Some(meant) = meant else { return Ok(None) };
    let noun = if written.definition.is_flag() { "flag" } else { "key" };
    let warning = Diagnostic::usage(format!("{} is a new {noun}", backticked(versions.key)));
    Ok(Some(warning.help(format!("did you mean {}?", backticked(meant))).warning()))
}

/// Notes an attribute that no rule tested, and that is a shorter or a longer form of a known one.
///
/// An attribute that is a letter or two away from a known one is caught when the scope is read.
pub fn in_attributes(versions: &KeyVersions<'_>, written: &WrittenRule<'_>) -> Option<Diagnostic> {
    let known = versions.stores.old_attributes();
    let attributes = written.selector.scope.conditions().iter().flat_map(|condition| condition.attributes());
    // An import warns of the attributes that it declares.
    let declared = &versions.stores.new.settings.attributes;
    for typed in attributes.filter(|typed| !known.contains(*typed) && !declared.contains_key(*typed)) {
        let meant = known.iter().find(|known| is_other_form(typed, known));
        if let Some(meant) = meant.filter(|meant| !is_typo(typed, meant)) {
            let message = format!("no other rule tests the attribute {}", backticked(typed));
            return Some(
                Diagnostic::new(Code::Edit, message)
                    .help(format!("did you mean {}?", backticked(meant)))
                    .note(),
            );
        }
    }
    None
}

/// Warns if a condition has a value that no rule had, and that is close to one that some rule has.
pub fn in_scope(
    versions: &KeyVersions<'_>,
    written: &WrittenRule<'_>,
    work: &StepBudget,
) -> Result<Option<Diagnostic>, LimitReached> {
    let stores = versions.stores;
    for condition in written.definition.parts.iter().flat_map(|rule| rule.scope.conditions()) {
        let Some((attribute, values)) = condition.as_equality() else { continue };
        // Validation checks a value against those that are declared, and the ids of users are alike by chance.
        let is_declared =
            stores.new.settings.attributes.get(attribute).is_some_and(|declared| declared.values.is_some());
        if is_declared || attribute == USER_ID {
            continue;
        }
        let Some(known) = stores.old_values_of(attribute) else { continue };
        for value in values.iter().filter(|value| !known.contains(value.canonical())) {
            let typed = value.canonical();
            let candidates = known.candidates([typed]);
            work.spend(candidates.len())?;
            let message = format!("no other rule is for {}", backticked(&format!("{attribute} = {value}")));
            let diagnostic = Diagnostic::new(Code::Edit, message);
            if let Some(meant) = candidates.iter().find(|known| is_typo_of_key(typed, known)) {
                return Ok(Some(diagnostic.help(format!("did you mean {}?", backticked(meant))).warning()));
            }
            if let Some(meant) =
                candidates.iter().find(|known| abbreviates(typed, known) || abbreviates(known, typed))
            {
                return Ok(Some(diagnostic.help(format!("did you mean {}?", backticked(meant))).note()));
            }
            if typed.contains(',') && typed.split(',').any(|item| known.contains(item.trim())) {
                return Ok(Some(
                    diagnostic.help("a comma makes no list; repeat `-s` for each value").warning(),
                ));
            }
        }
    }
    Ok(None)
}

/// Warns if the value has a field that no rule of the key had, and that is close to one that some rule has.
pub fn in_fields(versions: &KeyVersions<'_>, written: &WrittenRule<'_>) -> Option<Diagnostic> {
    let outline = written.definition.outline();

    let MistypedField { typed, meant } =
        mistyped_field(&outline, versions.old_fields(), &Pointer::default())?;
    let is_renamed_by_hand = written.request.is_none()
        && written.former.is_some_and(|former| meant.follow(&former.outline()).is_some())
        && meant.follow(&outline).is_none();
    if is_renamed_by_hand {
        return None;
    }
    let name = versions.name_of(&typed);
    let mut help = format!("did you mean {}?", backticked(&versions.name_of(&meant)));
    let removal = versions.stores.write_command("unset").word(&name).scope(&written.selector.scope);
    if !versions.stores.is_dry_run
        && let Some(removal) = removal.as_help("to remove the new one")
    {
        help = format!("{help} {removal}");
    }
    Some(Diagnostic::new(Code::Edit, format!("{} is a new field", backticked(&name))).help(help).warning())
}

/// Searches the part at `path`. `known` holds what the key's old rules have there.
fn mistyped_field(value: &Value, known: &KnownFields, path: &Pointer) -> Option<MistypedField> {
    let Value::Map(map) = value else { return None };
    for (name, field) in map.iter() {
        if let Some(known_inside) = known.inside(name) {
            if let Some(mistyped) = mistyped_field(field, known_inside, &path.join(name)) {
                return Some(mistyped);
            }
        } else if let Some(meant) = known.meant_by(name) {
            return Some(MistypedField { typed: path.join(name), meant: path.join(meant) });
        }
    }
    None
}

/// Whether `short` is the start of the one word `long`, as `prod` is of `production`.
fn abbreviates(short: &str, long: &str) -> bool {
    short.len() >= SHORTEST_ABBREVIATION && long.starts_with(short) && long.chars().all(char::is_alphabetic)
}
