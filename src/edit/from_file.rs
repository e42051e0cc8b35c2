//! Sets many values at once, from a mapping of key to value or from a rule file.

use std::sync::Arc;

use super::error::PlanResult;
use super::file::RuleFileEdit;
use super::intent::RequestedAction;
use super::new_rule::NewRule;
use super::planner::{Planner, RuleField, represents_entry};
use super::scopes;
use super::selector::RuleSelector;
use super::set::{self, Assignment, RuleAddresses};
use crate::engine::KeyPath;
use crate::error::{Error, Result};
use crate::model::OrderedMap;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::rule::{Rule, RuleContainer};
use crate::model::rule_value::RuleValue;
use crate::model::source::SourceFile;
use crate::model::value::Value;
use crate::model::words::{backticked, join_list};
use crate::parse::argument::{self, ValuesFile};
use crate::parse::rule_file;
use crate::yaml::EditLimit;
use crate::yaml::draft::Draft;

/// Sets everything that a file has, within the selected scope. `fields` are for each rule that is set.
pub fn set_all(
    planner: &mut Planner<'_>,
    file: &Arc<SourceFile>,
    selector: &RuleSelector,
    fields: &[RuleField],
) -> PlanResult<()> {
    EditLimit::WHOLE_FILE.check(&file.path, &file.text)?;
    planner.plan.user_input.clone_from(&file.text);
    match argument::read_values_file(file)? {
        ValuesFile::ByName { values, blank_names } => {
            EditLimit::WHOLE_FILE.check_rule_count(&file.path, values.len())?;
            planner.plan.warnings.extend(blank_note(&blank_names));
            set_named_values(planner, &values, selector, fields)
        }
        ValuesFile::Rules => set_rules(planner, file, selector, fields),
    }
}

fn blank_note(blank_names: &[String]) -> Option<Diagnostic> {
    if blank_names.is_empty() {
        return None;
    }
    let names = join_list(blank_names.iter().map(|name| backticked(name)), "and");
    let message = format!("the file leaves {names} blank, which sets null");
    Some(Diagnostic::new(Code::Edit, message).help("give a value; if null is meant, write `null`").note())
}

fn set_named_values(
    planner: &mut Planner<'_>,
    values: &[(String, Draft)],
    selector: &RuleSelector,
    fields: &[RuleField],
) -> PlanResult<()> {
    let mut parts_by_key: OrderedMap<&str, Vec<_>> = OrderedMap::default();
    for (name, value) in values {
        let mut target = set::locate_target(name, planner)?;
        // A scalar has no fields, so a dotted name that starts with its key is a key of its own.
        if planner.rules_of(target.key).into_iter().all(has_scalar_value) {
            target = KeyPath { key: name, path: None };
        }
        parts_by_key.entry(target.key).or_default().push((target.path, value.clone()));
    }
    for (key, parts) in parts_by_key {
        let assignment = Assignment {
            key,
            selector: selector.clone(),
            parts,
            fields: fields.to_vec(),
            is_meant_as_text: false,
        };
        planner.set(&assignment, &RuleAddresses::default())?;
    }
    Ok(())
}

fn has_scalar_value(rule: &Rule) -> bool {
    rule.entry.container != RuleContainer::Flags
        && matches!(
            &*rule.data,
            RuleValue::Template(_) | RuleValue::Plain(Value::Text(_) | Value::Number(_) | Value::Bool(_))
        )
}

fn set_rules(
    planner: &mut Planner<'_>,
    file: &Arc<SourceFile>,
    selector: &RuleSelector,
    shared_fields: &[RuleField],
) -> PlanResult<()> {
    let parsed = rule_file::read(file, &selector.scope, planner.rule_set.settings);
    if let Some(problem) = parsed.problems.into_iter().next() {
        return Err(problem.into());
    }
    let mut input = RuleFileEdit::open(file, &parsed.rules)?;
    // Two rules of the input with the same scope must not both replace one rule of the store.
    let mut replaced = RuleAddresses::default();
    for rule in parsed.rules.iter().filter(|rule| represents_entry(rule)) {
        let mut fields = fields_to_copy(rule, shared_fields);
        let mut content = input.value(rule.entry)?.detached();
        if let Some([from, to]) = rule.version_mismatch(planner.rule_set.settings) {
            planner.migrate(rule, &mut content, from, to)?;
            fields.retain(|(name, _)| *name != "schema_version");
        }
        let selector = RuleSelector {
            scope: scopes::written_scope(rule),
            rule_type: rule.extras.rule_type.as_deref().or(selector.rule_type.as_deref()).map(str::to_owned),
            file: selector.file.clone(),
        };
        let is_flag = rule.entry.container == RuleContainer::Flags;
        let new = NewRule { key: &rule.key, selector: &selector, fields, content, is_flag };
        set_rule(planner, rule, new, &mut replaced)?;
    }
    Ok(())
}

/// Lists the fields that a rule of the input brings along. Those that it only has by default are left out.
fn fields_to_copy(rule: &Rule, shared_fields: &[RuleField]) -> Vec<RuleField> {
    let mut fields = Vec::new();
    for (name, value) in rule.other_fields() {
        let is_default =
            (name == "priority" && !rule.has_own_priority) || (name == "is_active" && rule.is_active);
        if !is_default {
            fields.push((name, Draft::from(&value)));
        }
    }
    if !rule.has_own_priority {
        fields.extend_from_slice(shared_fields);
    }
    fields
}

/// Puts a rule of the input into the store. `new` is that rule as it is to be written.
fn set_rule(
    planner: &mut Planner<'_>,
    rule: &Rule,
    new: NewRule<'_>,
    replaced: &mut RuleAddresses,
) -> PlanResult<()> {
    let NewRule { key, selector, is_flag, .. } = new;
    let same_scope = planner.selected_rules(key, selector)?;
    // A deleted rule is a record, and takes the place of no other.
    let is_deleted = rule.extras.deleted_at.is_some();
    let existing = if is_deleted { None } else { same_scope.first().copied() };
    if is_flag && !is_deleted {
        planner.plan.intent.add(
            key,
            selector,
            RequestedAction::Set { paths: vec![None], is_meant_as_text: false },
        );
    }
    match existing {
        None if selector.file.is_none() && has_equal_rule(planner, rule) => {}
        None if is_flag || is_deleted => {
            let path = planner.add_rule(&new)?;
            planner.report_added(key, selector, &path, "key");
        }
        Some(existing) if is_flag => replace_flag(planner, existing, new)?,
        _ => {
            let assignment = Assignment {
                key,
                selector: selector.clone(),
                parts: vec![(None, new.content)],
                fields: new.fields,
                is_meant_as_text: false,
            };
            if let Some(changed) = planner.set(&assignment, replaced)? {
                replaced.insert(changed);
            }
        }
    }
    Ok(())
}

/// Whether the store already has a rule with the same value, fields and scope.
fn has_equal_rule(planner: &Planner<'_>, rule: &Rule) -> bool {
    planner.rules_by_scope.get(&rule.key, &scopes::written_scope(rule)).iter().any(|other| {
        other.data == rule.data
            && rule.other_fields().iter().all(|field| other.other_fields().contains(field))
            && scopes::is_same(other.scope.conditions(), &rule.scope)
    })
}

fn replace_flag<'v>(planner: &mut Planner<'v>, existing: &'v Rule, new: NewRule<'_>) -> Result<()> {
    if existing.entry.container != RuleContainer::Flags {
        return Err(Error::usage(format!(
            "{} is an ordinary rule here, and not a flag",
            backticked(new.key)
        ))
        .at(&existing.place)
        .help("remove it first, with `ctxcfg unset`"));
    }
    planner.edit_file_of(existing)?.value(existing.entry)?.assign(new.content);
    planner.set_fields(existing, &new.fields)?;
    planner.note(format!("set {}{} in {}", backticked(new.key), new.selector.for_scope(), existing.place));
    Ok(())
}
