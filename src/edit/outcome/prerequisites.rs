//! Finds the prerequisites that keep a flag off, though it was switched on, and the flags that go off with another.

use std::collections::BTreeSet;

use super::definition::{Definition, conditions_from_flag, is_same_part, is_user_override, switches_on};
use super::versions::{KeyVersions, StoreVersions};
use super::written::WrittenRule;
use crate::analysis::explore::{Exploration, explore};
use crate::analysis::focus::Focus;
use crate::analysis::space::ContextSpace;
use crate::analysis::symbolic_evaluator::{StoreVersion, SymbolicEvaluator};
use crate::analysis::{Literal, StepBudget};
use crate::edit::scopes;
use crate::engine::requires::Requirement;
use crate::engine::{KeyPath, RuleLookup};
use crate::model::condition::ConditionTest;
use crate::model::condition::rollout::Percent;
use crate::model::context::Context;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::rule::Rule;
use crate::model::settings::USER_ID;
use crate::model::words::{backticked, join_list};

/// The limits of the search for a context in which one prerequisite is off.
const STEPS: usize = StepBudget::FOR_A_KEY / 20;
const MAX_REGIONS: usize = 50_000;

/// Where a prerequisite is off, among the contexts that were searched.
struct OffFor {
    example: Context,
    is_everywhere: bool,
}

/// Names each prerequisite that keeps the written flag off, in all of its scope or in a part.
pub fn find_unmet(versions: &KeyVersions<'_>, written: &WrittenRule<'_>) -> Vec<Diagnostic> {
    let names = prerequisites_to_check(written).into_iter();
    names.filter_map(|name| unmet_prerequisite(versions, written, name)).collect()
}

/// Names the flags that go off with one that was just switched off, because it is their prerequisite.
pub fn find_dependents(versions: &KeyVersions<'_>, written: &WrittenRule<'_>) -> Option<Diagnostic> {
    if !is_switched_off(versions, written) {
        return None;
    }
    let mut dependents = BTreeSet::new();
    for key in keys_that_require(versions) {
        if goes_off_too(&KeyVersions::new(versions.stores, key), versions, written) {
            dependents.insert(backticked(key));
        }
    }
    if dependents.is_empty() {
        return None;
    }
    let message = format!(
        "this also switches off {}{}, of which {} is a prerequisite",
        join_list(dependents, "and"),
        written.selector.for_scope(),
        backticked(versions.key)
    );
    Some(Diagnostic::new(Code::Edit, message).note())
}

/// Whether the scope had the flag before the change, and now at most some groups and single users have it.
fn is_switched_off(versions: &KeyVersions<'_>, written: &WrittenRule<'_>) -> bool {
    let now = versions.stores.now;
    let new = written.definition;
    let is_boolean = new.is_plain() && new.rule().data.may_be_boolean();
    if !written.is_edited || !is_boolean || new.share_at(now) > Percent::default() {
        return false;
    }
    versions.old_answering(&written.selector).first().is_some_and(|former| {
        former.share_at(now) > Percent::default() || (is_on_for_anyone(former) && !is_on_for_anyone(new))
    })
}

fn is_on_for_anyone(definition: &Definition<'_>) -> bool {
    definition.parts.iter().copied().any(switches_on)
}

fn keys_that_require<'a>(versions: &KeyVersions<'a>) -> BTreeSet<&'a str> {
    let requiring = versions.stores.new.rules().filter(|rule| prerequisites_of(rule).contains(&versions.key));
    requiring.map(|rule| rule.key.as_str()).collect()
}

/// Whether a definition of `dependent` that needs the written flag decides somewhere where the written one does.
fn goes_off_too(dependent: &KeyVersions<'_>, versions: &KeyVersions<'_>, written: &WrittenRule<'_>) -> bool {
    let StoreVersions { new, now, .. } = versions.stores;
    let mut stronger = stronger_rules(versions, written);
    for definition in &dependent.new {
        let rule = definition.rule();
        if !written.selector.scope.may_overlap(rule.written_conditions()) {
            continue;
        }
        let mut switching_on = definition.parts.iter().filter(|part| switches_on(part));
        if switching_on.any(|part| prerequisites_of(part).contains(&versions.key))
            && scopes::may_both_apply([rule, written.definition.rule()], &stronger, new.settings, *now)
        {
            return true;
        }
        stronger.push(rule);
    }
    false
}

/// Lists a rule for each definition that may win over the written one. It has only the conditions of its scope.
fn stronger_rules<'a>(versions: &KeyVersions<'a>, written: &WrittenRule<'_>) -> Vec<&'a Rule> {
    let rules = versions.new[..written.position].iter().map(Definition::rule);
    rules.filter(|rule| written.selector.scope.may_overlap(rule.written_conditions())).collect()
}

/// Lists the prerequisites of a flag that the user wants to be on for someone.
fn prerequisites_to_check<'w>(written: &WrittenRule<'w>) -> BTreeSet<&'w str> {
    if written.flag_edit().is_some_and(|edit| !edit.switches_on()) || written.sets_enabled_to_false() {
        return BTreeSet::new();
    }
    let mut parts = written.definition.parts.clone();
    parts.retain(|rule| switches_on(rule));
    if written.flag_edit().is_none()
        && let Some(former) = written.former
    {
        // An edit of the text asks only for what it adds.
        parts.retain(|rule| !former.parts.iter().any(|old| is_same_part(old, rule)));
    }
    parts.into_iter().flat_map(prerequisites_of).collect()
}

/// Lists the prerequisites that one rule of a flag needs.
fn prerequisites_of(rule: &Rule) -> Vec<&str> {
    let mut names = Vec::new();
    for condition in conditions_from_flag(rule) {
        if let ConditionTest::Requires(keys) = &condition.test {
            names.extend(keys.iter().map(|key| key.name.as_str()));
        }
    }
    names
}

fn unmet_prerequisite(
    versions: &KeyVersions<'_>,
    written: &WrittenRule<'_>,
    name: &str,
) -> Option<Diagnostic> {
    let rule_set = versions.stores.new;
    if rule_set.settings.may_be_remote(name) {
        return None;
    }
    let prerequisite = rule_set.locate(name)?;
    let mut left_out = stronger_rules(versions, written);
    // Whoever has an override that switches the prerequisite off is meant to go without it.
    if !written.selector.scope.has_condition_on(USER_ID) {
        let rules = rule_set.ranked(prerequisite.key).into_iter();
        left_out
            .extend(rules.filter(|rule| rule.is_enabled() && is_user_override(rule) && !switches_on(rule)));
    }
    let off_for = where_off(versions, written, prerequisite, &left_out)?;

    let command = if rule_set.ranked(prerequisite.key).iter().any(|rule| rule.extras.flag.is_some()) {
        versions.stores.write_command("flag").word(name).option("--set", "on")
    } else {
        versions.stores.write_command("set").word(name).word("true")
    };
    let scope = &written.selector.scope;
    let has_narrower_rule =
        KeyVersions::new(versions.stores, prerequisite.key).new.iter().any(|definition| {
            !definition.covers(scope)
                && scope.may_overlap(definition.rule().written_conditions())
                && definition.share_at(versions.stores.now) != Percent::ALL
        });
    // Switching it on for the scope would leave such a rule in force.
    let help = if has_narrower_rule {
        versions
            .stores
            .program
            .word("list")
            .word(prerequisite.key)
            .word("--rules")
            .as_help("to see where it is off")
    } else {
        command.scope(scope).as_help("to switch that on too")
    };
    let stays_off = format!("{} stays off{}", backticked(versions.key), written.selector.for_scope());
    let is_off_in_whole_scope = off_for.is_everywhere
        && where_off(versions, written, prerequisite, &[]).is_some_and(|whole| whole.is_everywhere);
    let name = backticked(name);
    let diagnostic = if is_off_in_whole_scope {
        Diagnostic::new(Code::Edit, format!("{stays_off}, since its prerequisite {name} is off")).warning()
    } else {
        let example = off_for.example.describe();
        let message = format!("{stays_off} where its prerequisite {name} is off, as for {example}");
        Diagnostic::new(Code::Edit, message).note()
    };
    Some(diagnostic.maybe_help(help))
}

/// Searches the written scope, less the contexts in which a rule of `left_out` applies, for where a prerequisite is off.
fn where_off(
    versions: &KeyVersions<'_>,
    written: &WrittenRule<'_>,
    prerequisite: KeyPath<'_>,
    left_out: &[&Rule],
) -> Option<OffFor> {
    let rule_set = versions.stores.new;
    let settings = rule_set.settings;
    let version = StoreVersion { rules: rule_set, settings, moment: None };
    let evaluator = SymbolicEvaluator::new(version, prerequisite.key, version.active_rules(prerequisite.key));
    let mut rules = version.reachable_rules(&evaluator.own_rules);
    // The last rule of a flag has no conditions but those of its scope.
    let flag_rule = written.definition.rule();
    rules.push(flag_rule);
    rules.extend(left_out);
    let any_context = Context::new();
    let space = ContextSpace::new(vec![settings], &rules, &any_context, versions.stores.now).ok()?;
    let mut region = vec![Literal::new(&space.scope_of(flag_rule, settings), true)];
    region.extend(left_out.iter().map(|rule| Literal::new(&space.scope_of(rule, settings), false)));

    let mut is_on_somewhere = false;
    let mut off_example = None;
    let search = explore(&space, region, MAX_REGIONS, &StepBudget::new(STEPS), |oracle| {
        let answer = evaluator.answer_at(prerequisite.key, &Focus::whole(), oracle).ok().flatten();
        match Requirement::of(answer.as_ref().and_then(|answer| prerequisite.follow(answer))) {
            Requirement::Met => is_on_somewhere = true,
            Requirement::Unmet | Requirement::Secret => {
                off_example.get_or_insert_with(|| space.example(&oracle.point));
            }
        }
        if is_on_somewhere && off_example.is_some() { Exploration::Stop } else { Exploration::Continue }
    });
    let example = off_example?;
    Some(OffFor { example, is_everywhere: !is_on_somewhere && search.is_ok() })
}
