//! Removes rules or fields, or switches rules off.

use std::collections::BTreeSet;

use super::error::{PlanError, PlanResult};
use super::file::SCOPE;
use super::intent::{Intent, RequestedAction};
use super::planner::{Planner, represents_entry};
use super::selector::RuleSelector;
use super::{part, scopes};
use crate::engine::{KeyPath, RuleLookup};
use crate::error::{Error, Outcome, Result};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::flag::FlagClause;
use crate::model::rule::{Rule, RuleContainer};
use crate::model::scalar::Scalar;
use crate::model::scope::Scope;
use crate::model::settings::{MergeStrategy, Settings, USER_ID};
use crate::model::shell;
use crate::model::suggest::choose_from;
use crate::model::value::Value;
use crate::model::words::{backticked, counted, join_list};
use crate::yaml::draft::Draft;

/// What `unset` does with a rule.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum UnsetMode {
    /// Takes the rule out of its file.
    Remove,
    /// Keeps the rule, with `is_active: false`.
    Deactivate,
}

impl UnsetMode {
    fn past_tense(self) -> &'static str {
        match self {
            Self::Remove => "removed",
            Self::Deactivate => "switched off",
        }
    }
}

impl<'v> Planner<'v> {
    /// Unsets a key, or a dotted path into it. It finds nothing unless that exists in exactly the selected scope.
    pub fn unset(&mut self, name: &str, selector: &RuleSelector, mode: UnsetMode) -> PlanResult<Outcome<()>> {
        self.check_readable(name, |layer| {
            scopes::is_subset(layer.conditions(), selector.scope.conditions())
        })?;
        let Some(KeyPath { key, path }) = self.rule_set.locate(name) else {
            let reason = Diagnostic::new(Code::NoValue, format!("there is no key {}", backticked(name)));
            return Ok(Outcome::not_found(reason.maybe_help(self.rule_set.suggest_from_all_keys(name))));
        };
        let rules = self.selected_rules(key, selector)?;
        if rules.is_empty() {
            return Ok(Outcome::not_found(self.no_rule_in_scope(key, selector)));
        }
        self.announce(rules.iter().copied());
        self.plan.intent.add(key, selector, RequestedAction::Unset { path: path.map(str::to_owned) });
        let for_scope = selector.for_scope();
        let Some(path) = path else {
            for rule in rules {
                self.unset_rule(rule, mode)?;
                self.note(format!("{} {}{for_scope} in {}", mode.past_tense(), backticked(key), rule.place));
            }
            return Ok(Outcome::Found(()));
        };
        if mode == UnsetMode::Deactivate {
            let help = format!("name the key alone: {}", backticked(key));
            return Err(Error::usage("only a whole rule can be switched off").help(help).into());
        }
        let mut is_found = false;
        for rule in rules {
            if self.remove_field(rule, path)? {
                is_found = true;
                self.note(format!("removed {}{for_scope} in {}", backticked(name), rule.place));
            }
        }
        if is_found {
            return Ok(Outcome::Found(()));
        }
        let message = format!("the rule of {}{for_scope} has no field {}", backticked(key), backticked(path));
        let help = "to hide what a weaker rule gives in a merge, set the field to `!remove`";
        Ok(Outcome::not_found(Diagnostic::new(Code::NoValue, message).help(help)))
    }

    fn no_rule_in_scope(&self, key: &str, selector: &RuleSelector) -> Diagnostic {
        let types: BTreeSet<&str> =
            self.rules_of(key).into_iter().filter_map(|rule| rule.extras.rule_type.as_deref()).collect();
        if let Some(rule_type) = selector.rule_type.as_deref().filter(|wanted| !types.contains(wanted)) {
            let message = format!("{} has no rule of the type {}", backticked(key), backticked(rule_type));
            let help =
                if types.is_empty() { "leave out `--type`".into() } else { choose_from(rule_type, types) };
            return Diagnostic::new(Code::NoValue, message).help(help);
        }
        let wanted = if selector.scope.conditions().is_empty() {
            " without conditions".into()
        } else {
            selector.for_scope()
        };
        let existing =
            self.rules_of(key).into_iter().map(|rule| backticked(&scopes::written_scope(rule).to_string()));
        Diagnostic::new(Code::NoValue, format!("{} has no rule{wanted}", backticked(key)))
            .help(format!("give a whole scope with `-s`; its rules have {}", join_list(existing, "and")))
    }

    fn unset_rule(&mut self, rule: &'v Rule, mode: UnsetMode) -> Result<()> {
        let file = self.edit_file_of(rule)?;
        match mode {
            UnsetMode::Remove => file.remove(rule.entry),
            UnsetMode::Deactivate if rule.is_enabled() => {
                file.set_field(rule.entry, "is_active", (&Value::Bool(false)).into())?;
            }
            UnsetMode::Deactivate => {}
        }
        Ok(())
    }

    /// Removes a field of a rule's value, and returns whether it was there.
    fn remove_field(&mut self, rule: &'v Rule, path: &str) -> PlanResult<bool> {
        let merge = self.rule_set.settings.merge_of(&rule.key);
        let value = self.edit_value_of(rule)?;
        let steps = part::steps(Some(path), &[value])?;
        if let Some(secret) = value.ancestors(&steps).find(|part| part.may_hide_parts()) {
            return Err(PlanError::needs_plaintext_of(secret).in_rule(rule));
        }
        if !part::remove(value, &steps) {
            return Ok(false);
        }
        // In an override, a mapping that is merged and left empty says nothing, so it goes too.
        let is_override =
            !rule.written_conditions().is_empty() && rule.entry.container != RuleContainer::Flags;
        if !is_override {
            return Ok(true);
        }
        for length in (0..steps.len()).rev() {
            let parent = &steps[..length];
            if !is_empty_and_merged(value, parent, merge) {
                break;
            }
            if parent.is_empty() {
                self.unset_rule(rule, UnsetMode::Remove)?;
                break;
            }
            part::remove(value, parent);
        }
        Ok(true)
    }

    /// Unsets every rule that has the conditions of the selected scope, whatever other conditions it has.
    pub fn unset_all(&mut self, selector: &RuleSelector, mode: UnsetMode) -> Result<Outcome<()>> {
        let scope = &selector.scope;
        check_single_values(scope)?;
        self.plan.intent = Intent::Wholesale;
        self.check_readable("", |layer| !contradicts(layer, scope))?;
        self.announce(
            self.rule_set.rules().filter(|rule| is_within(rule, selector) || lists_values_of(rule, scope)),
        );
        let mut count = 0;
        let mut shared_rules = Vec::new();
        for file in self.files().collect::<Vec<_>>() {
            for rule in file.rules.iter().filter(|rule| represents_entry(rule)) {
                if is_within(rule, selector) {
                    if mode == UnsetMode::Remove || rule.is_enabled() {
                        count += 1;
                    }
                    self.unset_rule(rule, mode)?;
                } else if selector.matches_type_and_file(rule)
                    && rule.extras.deleted_at.is_none()
                    && lists_values_of(rule, scope)
                {
                    shared_rules.push(rule);
                }
            }
            let is_all_about_scope = if file.rules.is_empty() {
                scopes::is_subset(scope.conditions(), file.layer.conditions())
            } else {
                file.rules.iter().all(|rule| is_within(rule, selector))
            };
            if mode == UnsetMode::Remove && is_all_about_scope {
                self.edit_file(&file.source.path)?;
                self.files_to_delete.insert(&file.source.path);
            }
        }
        let kept_overrides = self.kept_flag_overrides(selector);
        if count > 0 {
            self.note(format!("{} {}{}", mode.past_tense(), counted(count, "rule"), selector.for_scope()));
        } else if shared_rules.is_empty() {
            let reason = Diagnostic::new(Code::NoValue, format!("there is no rule{}", selector.for_scope()));
            let help = match kept_overrides {
                Some(kept) => format!("{}; {}", kept.message, kept.help.unwrap_or_default()),
                None => "see the scopes with `ctxcfg list --rules`".into(),
            };
            return Ok(Outcome::not_found(reason.help(help)));
        }
        self.plan.warnings.extend(kept_overrides);
        for rule in shared_rules {
            self.remove_from_shared_rule(rule, scope, mode)?;
        }
        Ok(Outcome::Found(()))
    }

    /// Warns of the flags whose `overrides` name the one user that is being retired. Those are no rules of that scope.
    fn kept_flag_overrides(&self, selector: &RuleSelector) -> Option<Diagnostic> {
        let [condition] = selector.scope.conditions() else { return None };
        let (_, users) = condition.as_equality().filter(|(name, _)| *name == USER_ID)?;
        let user = users.first()?;
        let mut flags = Vec::new();
        for rule in self.rule_set.rules() {
            if has_override_for(rule, user)
                && selector.matches_type_and_file(rule)
                && !is_within(rule, selector)
            {
                flags.push(format!("{} ({})", backticked(&rule.key), rule.place));
            }
        }
        if flags.is_empty() {
            return None;
        }
        let message = format!("user {user} still has an override in {}", join_list(flags, "and"));
        let help =
            format!("remove it with `--override {}=none` of the `flag` command", shell::word(user.written()));
        Some(Diagnostic::new(Code::Edit, message).help(help).warning())
    }

    /// Takes the scope's one value out of a rule that also serves others. Where that cannot be done, it warns.
    fn remove_from_shared_rule(&mut self, rule: &'v Rule, scope: &Scope, mode: UnsetMode) -> Result<()> {
        if mode == UnsetMode::Remove
            && let [condition] = scope.conditions()
            && let Some((attribute, [value])) = condition.as_equality()
        {
            let settings = self.rule_set.settings;
            let file = self.edit_file_of(rule)?;
            remove_listed_value(file.document(rule.entry)?, attribute, value, settings);
            if !rule.entry.container.is_keyed_by_name() {
                remove_listed_value(file.entry(rule.entry)?, attribute, value, settings);
            }
            self.note(format!("took {value} out of the {attribute} list of {}", rule.place));
        } else {
            let message = format!("this rule also serves others, and still applies for {scope}");
            self.warn(rule.problem(None, Code::Edit, message).help("take the value out of its list by hand"));
        }
        Ok(())
    }
}

/// Whether the mapping at a path is empty, and is combined with those of weaker rules field by field.
fn is_empty_and_merged(value: &Draft, path: &[&str], merge: MergeStrategy) -> bool {
    let is_merged = matches!(merge, MergeStrategy::Deep | MergeStrategy::DeepUnion)
        || (merge == MergeStrategy::Shallow && path.is_empty());
    is_merged
        && !value.ancestors(path).any(Draft::is_list)
        && value.follow(path).is_some_and(|part| !part.is_list() && part.entries().is_empty())
}

fn check_single_values(scope: &Scope) -> Result<()> {
    for condition in scope.conditions() {
        if let Some((name, values)) = condition.as_equality()
            && values.len() > 1
        {
            return Err(Error::usage(format!("`--all` takes one value of {}", backticked(name)))
                .help("run it for each"));
        }
    }
    Ok(())
}

/// Whether a layer is for another value of an attribute that the scope names.
fn contradicts(layer: &Scope, scope: &Scope) -> bool {
    layer
        .conditions()
        .iter()
        .any(|own| scope.has_condition_on(own.name()) && !scopes::contains(scope.conditions(), own))
}

/// Whether a rule has all the conditions of the selected scope, and the selected type and file.
fn is_within(rule: &Rule, selector: &RuleSelector) -> bool {
    scopes::is_subset(selector.scope.conditions(), rule.written_conditions())
        && selector.matches_type_and_file(rule)
}

/// Whether a rule stands for those `overrides` of a flag that name a user.
fn has_override_for(rule: &Rule, user: &Scalar) -> bool {
    let is_override =
        rule.extras.flag.as_ref().is_some_and(|origin| matches!(origin.kind, FlagClause::Override));
    let listed = rule.scope.conditions().last().and_then(|condition| condition.as_equality());
    is_override && rule.is_enabled() && listed.is_some_and(|(_, users)| users.contains(user))
}

/// Whether a rule's conditions list each of the scope's values, among others.
fn lists_values_of(rule: &Rule, scope: &Scope) -> bool {
    scope.conditions().iter().all(|wanted| {
        let Some((attribute, values)) = wanted.as_equality() else { return false };
        let mut lists = rule.written_conditions().iter().filter_map(|own| own.as_equality());
        lists.any(|(name, listed)| name == attribute && values.iter().all(|value| listed.contains(value)))
    })
}

/// Removes a value from an attribute's list in the `scoping_rules` of a document or a rule.
fn remove_listed_value(owner: &mut Draft, attribute: &str, value: &Scalar, settings: &Settings) {
    let Some(items) = owner.follow_mut(&[SCOPE, attribute]).and_then(Draft::entries_mut) else { return };
    let attribute_type = settings.type_of(attribute);
    items.retain(|item| {
        let text = item.value.scalar().and_then(Value::scalar_text);
        text.is_none_or(|text| Scalar::new(text, attribute_type) != *value)
    });
}
