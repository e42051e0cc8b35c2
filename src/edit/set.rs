//! Gives a key, or some of its fields, a value in one scope.

use super::error::PlanResult;
use super::flag::{self, FlagEdit};
use super::intent::RequestedAction;
use super::new_rule::NewRule;
use super::part;
use super::planner::{KeyTraits, Planner, RuleField};
use super::selector::RuleSelector;
use crate::engine::{KeyPath, RuleLookup};
use crate::error::{Error, Result};
use crate::model::rule::{Rule, RuleContainer};
use crate::model::value::Value;
use crate::model::words::{backticked, join_list};
use crate::yaml::draft::Draft;

/// A set of rules, which are told apart by their addresses.
pub type RuleAddresses = foldhash::HashSet<*const Rule>;

/// Everything that one rule is to be given: its value or parts of it, and its other fields.
pub struct Assignment<'a> {
    pub key: &'a str,
    pub selector: RuleSelector,
    /// Each new value, after its dotted path. A value without a path is the whole value.
    pub parts: Vec<(Option<&'a str>, Draft)>,
    pub fields: Vec<RuleField>,
    /// Whether the user said that the value is text, whatever it was before.
    pub is_meant_as_text: bool,
}

impl Assignment<'_> {
    /// The new value, if the assignment replaces the whole value and nothing else.
    fn whole_value(&self) -> Option<&Draft> {
        match &self.parts[..] {
            [(None, value)] => Some(value),
            _ => None,
        }
    }

    /// Whether the rule already has this value and these fields.
    fn changes_nothing_in(&self, rule: &Rule) -> bool {
        self.whole_value().is_some_and(|value| *value == Draft::from(&*rule.data))
            && self
                .fields
                .iter()
                .all(|(name, value)| rule.other_fields().contains(&(*name, value.to_value())))
    }

    /// Says what is asked of the rule that is to be changed, or of a new one.
    fn as_action(&self, rule: Option<&Rule>) -> RequestedAction {
        if rule.is_some_and(|rule| rule.entry.container == RuleContainer::Flags)
            && let Some(is_on) = self.whole_value().and_then(Draft::scalar).and_then(Value::as_bool)
        {
            return RequestedAction::ChangeFlag(FlagEdit::switch(is_on));
        }
        let paths = self.parts.iter().map(|(path, _)| path.map(str::to_owned)).collect();
        RequestedAction::Set { paths, is_meant_as_text: self.is_meant_as_text }
    }

    /// Lists the dotted names that are set, for a message.
    fn describe_names(&self) -> String {
        let names = self.parts.iter().map(|(path, _)| match path {
            Some(path) => backticked(&format!("{}.{path}", self.key)),
            None => backticked(self.key),
        });
        join_list(names, "and")
    }

    /// The priority that the rule is to get, if one is given.
    pub(super) fn priority(&self) -> Option<i64> {
        let (_, value) = self.fields.iter().find(|(name, _)| *name == "priority")?;
        value.scalar()?.scalar_text()?.parse().ok()
    }

    /// Picks one of several rules with the same scope, strongest first.
    ///
    /// A rule with the priority that is being set is preferred. Otherwise it is the one that gives the answer.
    fn choose_rule<'r>(&self, rules: &[&'r Rule]) -> Option<&'r Rule> {
        let priority = self.priority();
        rules.iter().copied().min_by_key(|rule| {
            let has_priority = priority == Some(rule.rank.priority);
            (!has_priority, !rule.is_active)
        })
    }
}

/// Splits a dotted name into a key and a path. A name that starts with no existing key is a new key.
pub fn locate_target<'n>(name: &'n str, planner: &Planner<'_>) -> Result<KeyPath<'n>> {
    if name.is_empty() || name.trim() != name {
        return Err(Error::usage(format!("{name:?} is not a key's name")).help("remove the blank"));
    }
    let target = planner.rule_set.locate(name).unwrap_or(KeyPath { key: name, path: None });
    // A longer key would win, and may be in a file that cannot be read.
    for longer in KeyPath::all(name).take_while(|longer| longer.key != target.key) {
        planner.check_readable(longer.key, |_| true)?;
    }
    Ok(target)
}

impl<'v> Planner<'v> {
    /// Changes the rule with the selected scope and returns it, or else adds a rule. It changes no `excluded` rule.
    pub fn set(
        &mut self,
        assignment: &Assignment<'_>,
        excluded: &RuleAddresses,
    ) -> PlanResult<Option<&'v Rule>> {
        let mut rules = self.selected_rules(assignment.key, &assignment.selector)?;
        rules.retain(|rule| !excluded.contains(&std::ptr::from_ref(*rule)));
        let chosen = assignment.choose_rule(&rules);
        self.announce(chosen);
        self.plan.intent.add(assignment.key, &assignment.selector, assignment.as_action(chosen));
        let Some(rule) = chosen else {
            self.set_in_new_rule(assignment)?;
            return Ok(None);
        };
        if rule.entry.container == RuleContainer::Flags {
            self.set_in_flag(rule, assignment)?;
        } else {
            self.set_in_rule(rule, assignment)?;
        }
        self.set_fields(rule, &assignment.fields)?;
        if !assignment.changes_nothing_in(rule) {
            let names = assignment.describe_names();
            self.note(format!(
                "set {names}{} in {}",
                assignment.selector.for_scope(),
                rule.place_of(rule.extent)
            ));
        }
        Ok(Some(rule))
    }

    fn set_in_rule(&mut self, rule: &'v Rule, assignment: &Assignment<'_>) -> PlanResult<()> {
        // An old value that is replaced whole is not migrated first, so it need not be one that can be.
        if let Some([_, current_version]) = rule.version_mismatch(self.rule_set.settings)
            && let Some(value) = assignment.whole_value()
        {
            let file = self.edit_file_of(rule)?;
            file.value(rule.entry)?.assign(value.clone());
            file.mark_current(rule.entry, current_version);
            return Ok(());
        }
        let old = self.edit_value_of(rule)?.clone();
        let new = self.with_parts(Some(old), assignment).map_err(|error| error.in_rule(rule))?;
        *self.edit_value_of(rule)? = new;
        Ok(())
    }

    fn set_in_flag(&mut self, rule: &'v Rule, assignment: &Assignment<'_>) -> PlanResult<()> {
        for (path, value) in &assignment.parts {
            let definition = self.edit_file_of(rule)?.value(rule.entry)?;
            if path.is_some() {
                let steps = part::steps(*path, &[definition])?;
                part::put(definition, &steps, value.clone(), assignment.key)?;
            } else if let Some(is_on) = value.scalar().and_then(Value::as_bool) {
                flag::change_rule(self, rule, &FlagEdit::switch(is_on))?;
            } else {
                let message = format!("{} is a flag, and is `true` or `false`", backticked(assignment.key));
                return Err(Error::usage(message)
                    .help("change its rollout with `ctxcfg flag NAME --set 25%`")
                    .into());
            }
        }
        Ok(())
    }

    fn traits_of(&mut self, key: &str) -> KeyTraits<'v> {
        if let Some(traits) = self.key_traits.get(key) {
            return *traits;
        }
        let rules = self.rules_of(key);
        let is_flag = rules.iter().any(|rule| rule.entry.container == RuleContainer::Flags);
        let traits = KeyTraits { is_flag, rule_type: common_type(&rules) };
        self.key_traits.insert(key.into(), traits);
        traits
    }

    fn set_in_new_rule(&mut self, assignment: &Assignment<'_>) -> PlanResult<()> {
        let Assignment { key, selector, parts, .. } = assignment;
        let KeyTraits { is_flag, rule_type: common_type } = self.traits_of(key);
        let is_on_or_off = parts
            .iter()
            .all(|(path, value)| path.is_none() && matches!(value.scalar(), Some(Value::Bool(_))));
        if is_flag && !is_on_or_off {
            let message =
                format!("{} is a flag, and has no definition{} yet", backticked(key), selector.for_scope());
            return Err(Error::usage(message)
                .help("add one with `ctxcfg flag NAME --set on|off|25%`")
                .into());
        }
        let content = self.with_parts(None, assignment)?;
        let mut fields = assignment.fields.clone();
        // A lookup that asks for the type of all the key's rules must see this one too.
        if fields.iter().all(|(name, _)| *name != "type")
            && let Some(rule_type) = selector.rule_type.as_deref().or(common_type)
        {
            fields.push(("type", rule_type.into()));
        }
        let path = self.add_rule(&NewRule { key, selector, fields, content, is_flag: false })?;
        self.report_added(key, selector, &path, "key");
        Ok(())
    }
}

/// The type that all these rules have, if there is one.
fn common_type<'r>(rules: &[&'r Rule]) -> Option<&'r str> {
    let rule_type = rules.first()?.extras.rule_type.as_deref()?;
    rules.iter().all(|rule| rule.matches_type(Some(rule_type))).then_some(rule_type)
}
