//! Says which scopes a written rule does not reach, and offers the command that reaches the first of them.

use std::sync::Arc;

use super::overrides::Override;
use super::versions::KeyVersions;
use super::written::WrittenRule;
use crate::analysis::focus::FocusDetail;
use crate::edit::hint::CommandLine;
use crate::edit::scopes;
use crate::engine::rank::{self, Criterion};
use crate::model::condition::check::AttributeCheck;
use crate::model::condition::{Condition, ConditionTest};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::rule::{Rank, Rule};
use crate::model::scope::Scope;
use crate::model::settings::MergeStrategy;
use crate::model::words::{backticked, counted, join_list};

/// A message names this many scopes, and counts the rest.
const MAX_NAMED: usize = 3;

/// A scope and a priority with which a rule would win over an override.
struct WinningRule {
    scope: Scope,
    /// This is `None` if the rule needs no priority of its own.
    priority: Option<i64>,
}

/// Describes the overrides of a written rule in one message.
pub fn describe(
    versions: &KeyVersions<'_>,
    written: &WrittenRule<'_>,
    overrides: &[Override<'_>],
) -> Option<Diagnostic> {
    if let Some(found) = hiding_all(written, overrides) {
        let winner = found.definition.rule();
        let precedence = versions.stores.new.settings.precedence_of(versions.key);
        let message = format!(
            "this does not change {}{}, since the rule at {} wins by {}",
            backticked(&versions.name_of(&found.kept.path)),
            written.selector.for_scope(),
            winner.place,
            rank::deciding_criterion(precedence, winner, written.definition.rule()).name()
        );
        let help = help(versions, written, found, "to change it");
        return Some(Diagnostic::new(Code::Edit, message).maybe_help(help).warning());
    }

    let first = overrides.first()?;
    let who = name_scopes(overrides.iter().map(|found| found.definition.rule()));
    let diagnostic = if overrides.len() == 1 {
        let name = backticked(&versions.name_of(&first.kept.path));
        Diagnostic::new(Code::Edit, format!("this does not reach {who}, where another rule of {name} wins"))
            .maybe_help(help(versions, written, first, "to change it there too"))
    } else {
        let name = backticked(versions.key);
        Diagnostic::new(Code::Edit, format!("this does not reach {who}, where other rules of {name} win"))
            .maybe_help(help(versions, written, first, "to change it for the first too"))
    };
    // An override of a value is usually meant to stay, but a flag is often switched in an incident.
    Some(if written.definition.is_flag() { diagnostic.warning() } else { diagnostic.note() })
}

/// Finds the override that wins in all of the written rule's scope.
pub fn hiding_all<'o>(written: &WrittenRule<'_>, overrides: &'o [Override<'o>]) -> Option<&'o Override<'o>> {
    let scope = &written.selector.scope;
    overrides.iter().find(|found| found.definition.covers(scope) && found.definition.parts.len() == 1)
}

/// Notes that a rule with a type loses to one without, in each lookup that names no type.
pub fn lookup_without_type(versions: &KeyVersions<'_>, written: &WrittenRule<'_>) -> Option<Diagnostic> {
    let rule_type = written.selector.rule_type.as_deref()?;
    if written.request.is_none() || versions.merge != MergeStrategy::First {
        return None;
    }
    let stronger = &versions.new[..written.position];
    let winner = stronger.iter().find(|definition| definition.covers(&written.selector.scope))?;
    if winner.rule().extras.rule_type.is_some() || winner.gives_same_as(written.definition) {
        return None;
    }
    let message = format!(
        "this changes {} only for lookups of the type {}, since the rule at {} wins in a plain lookup",
        backticked(versions.key),
        backticked(rule_type),
        winner.rule().place
    );
    Some(Diagnostic::new(Code::Edit, message).help("to change the plain lookup, leave out `--type`").note())
}

/// Names the scopes of the first few rules with their places, and counts the others.
pub fn name_scopes<'r>(rules: impl ExactSizeIterator<Item = &'r Rule>) -> String {
    let count = rules.len();
    let mut names = Vec::new();
    for rule in rules.take(MAX_NAMED) {
        names.push(format!("{} ({})", backticked(&scopes::written_scope(rule).to_string()), rule.place));
    }
    if count > MAX_NAMED {
        names.push(counted(count - MAX_NAMED, "more scope"));
    }
    join_list(names, "and")
}

/// Offers the command that reaches an override's contexts, or else the one that shows all the key's rules.
fn help(
    versions: &KeyVersions<'_>,
    written: &WrittenRule<'_>,
    found: &Override<'_>,
    purpose: &str,
) -> Option<String> {
    let reaching = reaching_command(versions, written, found).and_then(|command| command.as_help(purpose));
    let listing = versions.stores.program.word("list").word(versions.key).word("--rules");
    reaching.or_else(|| listing.as_help("to see which rules win"))
}

fn reaching_command(
    versions: &KeyVersions<'_>,
    written: &WrittenRule<'_>,
    found: &Override<'_>,
) -> Option<CommandLine> {
    let winning = winning_rule(versions, written, found.definition.rule())?;
    if let Some(edit) = written.flag_edit() {
        let command = edit.add_options(
            &versions.stores.write_command("flag").word(versions.key),
            versions.stores.new.settings,
        );
        let can_take_edit = found.definition.is_flag() || edit.as_plain_switch().is_some();
        // `flag` has no option for a priority.
        return (can_take_edit && winning.priority.is_none()).then(|| command.scope(&winning.scope));
    }
    // Setting a joined list would drop the items that the override adds.
    if written.definition.is_flag() || matches!(found.kept.detail, FocusDetail::Item(_)) {
        return None;
    }
    let value = versions.printable_value(written.definition, found.asked)?;
    let mut command = versions
        .stores
        .write_command("set")
        .word(&versions.name_of(found.asked))
        .value(&value)
        .scope(&winning.scope);
    if let Some(priority) = winning.priority {
        command = command.word("--priority").word(&priority.to_string());
    }
    if let Some(rule_type) = &written.selector.rule_type {
        command = command.option("--type", rule_type);
    }
    Some(command)
}

/// Finds the rule to set so that it wins just where both the written rule and `other` apply.
fn winning_rule(versions: &KeyVersions<'_>, written: &WrittenRule<'_>, other: &Rule) -> Option<WinningRule> {
    let other_scope = scopes::written_scope(other);
    if written.definition.covers(&other_scope) {
        // The other rule lies within the written scope, so it is the one to change.
        return Some(WinningRule { scope: other_scope, priority: None });
    }
    let scope = intersection(&written.selector.scope, &other_scope)?;
    let settings = versions.stores.new.settings;
    let existing = versions.new.iter().find(|each| scopes::is_same(each.rule().written_conditions(), &scope));
    let usual_priority =
        existing.map_or(settings.default_priority_of(versions.key), |each| each.rule().rank.priority);
    for priority in [None, other.rank.priority.checked_sub(1)] {
        let rank = Rank::new(&scope, priority.unwrap_or(usual_priority), settings);
        let candidate = Rule { rank, ..other.clone() };
        let precedence = settings.precedence_of(versions.key);
        if rank::deciding_criterion(precedence, &candidate, other) != Criterion::Order
            && rank::compare(precedence, &candidate, other).is_lt()
        {
            return Some(WinningRule { scope, priority });
        }
    }
    None
}

/// Builds the scope that holds where both do, unless that takes two conditions of one name.
fn intersection(ours: &Scope, theirs: &Scope) -> Option<Scope> {
    let mut conditions: Vec<Condition> = Vec::new();
    for condition in ours.conditions() {
        match theirs.conditions().iter().find(|other| other.name() == condition.name()) {
            Some(other) => conditions.push(narrower_condition(condition, other)?),
            None => conditions.push(Condition::clone(condition)),
        }
    }
    for condition in theirs.conditions() {
        if ours.conditions().iter().all(|own| own.name() != condition.name()) {
            conditions.push(Condition::clone(condition));
        }
    }
    Some(Scope::default().and(conditions))
}

/// Joins two conditions of one name into one that holds where both do.
fn narrower_condition(ours: &Arc<Condition>, theirs: &Arc<Condition>) -> Option<Condition> {
    if scopes::implies(ours, theirs) {
        return Some(Condition::clone(ours));
    }
    if scopes::implies(theirs, ours) {
        return Some(Condition::clone(theirs));
    }
    let (name, our_values) = ours.as_equality()?;
    let (_, their_values) = theirs.as_equality()?;
    let shared = our_values.iter().filter(|value| their_values.contains(value)).cloned().collect();
    let checks = vec![AttributeCheck::OneOf(shared)];
    Some(Condition { test: ConditionTest::Attribute { name: name.clone(), checks }, span: None })
}
