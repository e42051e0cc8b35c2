//! Changes a feature flag in one scope, or gives it a definition there.

mod definition;
mod request;
mod schedule;

pub use self::request::{FlagEdit, FlagSetting};
use super::intent::RequestedAction;
use super::new_rule::NewRule;
use super::planner::Planner;
use super::selector::RuleSelector;
use crate::error::{Error, Result};
use crate::model::rule::{Rule, RuleContainer};
use crate::model::value::Value;
use crate::model::words::backticked;

/// Applies an edit to the flag's definition for the selected scope. One is added if the scope has none.
pub fn edit(planner: &mut Planner<'_>, name: &str, selector: &RuleSelector, edit: &FlagEdit) -> Result<()> {
    planner.expect_announcements();
    let all_rules = planner.rules_of(name);
    if let Some(rule) = all_rules.iter().find(|rule| !rule.data.may_be_boolean()) {
        let error = Error::usage(format!("{} is not a flag", backticked(name))).at(&rule.place);
        return Err(error.help("change it with `ctxcfg set`"));
    }
    let strongest_active =
        planner.selected_rules(name, selector)?.into_iter().min_by_key(|rule| !rule.is_active);
    planner.announce(strongest_active);
    if let Some(rule) = strongest_active {
        change_rule(planner, rule, edit)?;
        // This switches the rule on, if it was off.
        planner.set_fields(rule, &[])?;
        planner.note(format!(
            "set {}{} in {}",
            backticked(name),
            selector.for_scope(),
            rule.place_of(rule.extent)
        ));
    } else {
        add_definition(planner, name, selector, edit)?;
    }
    planner.plan.intent.add(name, selector, RequestedAction::ChangeFlag(edit.clone()));
    Ok(())
}

/// Edits a definition, or an ordinary rule that stands for one.
pub(super) fn change_rule<'v>(planner: &mut Planner<'v>, rule: &'v Rule, edit: &FlagEdit) -> Result<()> {
    let mut value = planner.edit_file_of(rule)?.value(rule.entry)?.clone();
    if rule.entry.container == RuleContainer::Flags {
        definition::apply(planner.rule_set, Some(rule), &mut value, edit);
    } else if let Some(is_on) = edit.as_plain_switch() {
        value.assign((&Value::Bool(is_on)).into());
    } else {
        return Err(Error::usage(format!(
            "{} is an ordinary rule here, which is only on or off",
            backticked(&rule.key)
        ))
        .at(&rule.place)
        .help("remove it with `ctxcfg unset`, and this command will add a flag"));
    }
    *planner.edit_file_of(rule)?.value(rule.entry)? = value;
    Ok(())
}

/// Adds a definition. One definition decides alone, so the new one starts as what the scope gets today.
fn add_definition(
    planner: &mut Planner<'_>,
    name: &str,
    selector: &RuleSelector,
    edit: &FlagEdit,
) -> Result<()> {
    let deciding = planner.covering_rules(name, selector).into_iter().next();
    let mut content = match deciding {
        Some(rule) if rule.entry.container == RuleContainer::Flags => {
            let mut copy = planner.copy_of_value(rule)?;
            copy.remove("description");
            planner
                .note(format!("copied the definition at {}, since one definition decides alone", rule.place));
            copy
        }
        _ => definition::new(deciding.is_some_and(schedule::is_ordinary_and_true)),
    };
    if edit.setting.is_none() {
        planner.warn_of_hidden_rules(name, selector, None);
    }
    definition::apply(planner.rule_set, deciding, &mut content, edit);
    let path =
        planner.add_rule(&NewRule { key: name, selector, fields: Vec::new(), content, is_flag: true })?;
    planner.report_added(name, selector, &path, "flag");
    Ok(())
}
