//! Finds the stronger rules that give another answer than a written rule, somewhere in its scope.

use std::collections::{BTreeMap, BTreeSet};

use super::definition::{Definition, is_user_override, listed_names, switches_on};
use super::versions::KeyVersions;
use super::written::WrittenRule;
use crate::analysis::focus::{Focus, FocusDetail, RuleEffect};
use crate::analysis::scope_index::ScopeIndex;
use crate::analysis::space::ContextSpace;
use crate::analysis::{LimitReached, StepBudget};
use crate::edit::flag::FlagSetting;
use crate::model::condition::rollout::Percent;
use crate::model::context::Context;
use crate::model::date::Moment;
use crate::model::flag::FlagClause;
use crate::model::path::Pointer;
use crate::model::rule::Rule;
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;

/// The steps for one written rule. Beyond them, a stronger rule whose scope may overlap is taken to win somewhere.
const STEPS: usize = StepBudget::FOR_A_KEY / 20;

/// A definition that keeps a written rule from reaching some of its scope.
pub struct Override<'a> {
    pub definition: &'a Definition<'a>,
    /// The part of the value that it keeps.
    pub kept: Focus,
    /// The part that was asked for, which has `kept` in it.
    pub asked: &'a Pointer,
}

/// One rule of a stronger definition.
struct StrongerRule<'a> {
    rule: &'a Rule,
    /// The position of its definition among those of the key.
    position: usize,
}

/// The search for the overrides of one written rule.
struct OverrideSearch<'a> {
    versions: &'a KeyVersions<'a>,
    written: &'a WrittenRule<'a>,
    /// The rules that rank above the written one and may overlap it, strongest first.
    stronger: Vec<StrongerRule<'a>>,
    /// The positions of the definitions that the same change has written. The user means those to win.
    intended: &'a BTreeSet<usize>,
    work: StepBudget,
    /// The overrides so far, by their position.
    found: BTreeMap<usize, Override<'a>>,
}

/// Lists the overrides of a written rule, in file order. None is at one of the `intended` positions.
pub fn find<'a>(
    versions: &'a KeyVersions<'a>,
    written: &'a WrittenRule<'a>,
    intended: &'a BTreeSet<usize>,
) -> Vec<Override<'a>> {
    let stronger = stronger_rules(versions, written);
    if stronger.iter().all(|stronger| intended.contains(&stronger.position)) {
        return Vec::new();
    }
    let mut rules: Vec<&Rule> = stronger.iter().map(|stronger| stronger.rule).collect();
    rules.extend(&written.definition.parts);
    let any_context = Context::new();
    let space =
        ContextSpace::new(vec![versions.stores.new.settings], &rules, &any_context, versions.stores.now).ok();

    let mut search = OverrideSearch {
        versions,
        written,
        stronger,
        intended,
        work: StepBudget::new(STEPS),
        found: BTreeMap::new(),
    };
    let outline = written.definition.outline();
    for asked in &written.paths {
        for focus in parts_to_compare(&outline, asked, versions.merge) {
            search.check_part(space.as_ref(), &focus, asked);
        }
    }
    search.check_removed_users();
    let mut overrides: Vec<Override<'_>> = search.found.into_values().collect();
    overrides.sort_by_key(|found| found.definition.rule().file_position());
    overrides
}

fn stronger_rules<'a>(versions: &'a KeyVersions<'a>, written: &WrittenRule<'_>) -> Vec<StrongerRule<'a>> {
    let selector = &written.selector;
    let mut stronger = Vec::new();
    for (position, definition) in versions.new[..written.position].iter().enumerate() {
        let rule = definition.rule();
        if rule.matches_type(selector.rule_type.as_deref())
            && selector.scope.may_overlap(rule.written_conditions())
        {
            stronger.extend(definition.parts.iter().map(|rule| StrongerRule { rule, position }));
        }
    }
    stronger
}

/// Divides what was asked for into the parts that another rule can override one by one.
fn parts_to_compare(whole: &Value, asked: &Pointer, merge: MergeStrategy) -> Vec<Focus> {
    let mut path = Pointer::default();
    let mut value = whole;
    for step in &asked.0 {
        // No rule overrides one position of a list, or one field of a secret.
        let Value::Map(map) = value else { break };
        let Some(field) = map.get(step) else { return Vec::new() };
        path = path.join(step);
        value = field;
    }
    let mut parts = Vec::new();
    collect_parts(value, path, merge, &mut parts);
    parts
}

fn collect_parts(value: &Value, path: Pointer, merge: MergeStrategy, parts: &mut Vec<Focus>) {
    match value {
        Value::Map(map) if !map.is_empty() => {
            for (name, field) in map.iter() {
                collect_parts(field, path.join(name), merge, parts);
            }
        }
        Value::List(items) if matches!(merge, MergeStrategy::DeepUnion | MergeStrategy::Unique) => {
            for item in items {
                parts.push(Focus { path: path.clone(), detail: FocusDetail::Item(item.clone()) });
            }
        }
        _ => parts.push(Focus { path, detail: FocusDetail::Whole }),
    }
}

impl<'a> OverrideSearch<'a> {
    /// Adds the overrides of one part of the value. Without a `space`, the scopes were too many to analyse.
    fn check_part(&mut self, space: Option<&ContextSpace<'_>>, focus: &Focus, asked: &'a Pointer) {
        // The rules that decide the part wherever they apply, strongest first. The written ones are among the last.
        let mut deciding = Vec::new();
        let mut contest = Vec::new();
        for stronger in &self.stronger {
            if let Some(effect) = self.deciding_effect(stronger.rule, focus) {
                deciding.push((stronger.position, effect));
                contest.push(stronger.rule);
            }
        }
        contest.extend(&self.written.definition.parts);
        let settings = self.versions.stores.new.settings;
        let index = space.map(|space| {
            ScopeIndex::new(space, contest.iter().map(|rule| space.scope_of(rule, settings)).collect())
        });

        for (own_position, own) in contest.iter().enumerate().skip(deciding.len()) {
            let Some(wanted) = self.deciding_effect(own, focus) else { continue };
            if !is_asked_for(own, self.written, self.versions.stores.now) {
                continue;
            }
            for (other_position, (position, effect)) in deciding.iter().enumerate() {
                if *effect == wanted || self.intended.contains(position) || self.found.contains_key(position)
                {
                    continue;
                }
                let pair =
                    ContestedPair { other: other_position, own: own_position, first_own: deciding.len() };
                if index
                    .as_ref()
                    .is_none_or(|index| pair.other_wins_somewhere(index, &self.work).unwrap_or(true))
                {
                    let definition = &self.versions.new[*position];
                    self.found.insert(*position, Override { definition, kept: focus.clone(), asked });
                }
            }
        }
    }

    /// Adds the definitions that still decide for a user whose override was to be removed.
    fn check_removed_users(&mut self) {
        let Some(edit) = self.written.flag_edit() else { return };
        let Some(asked) = self.written.paths.first() else { return };
        for (user, _) in edit.overrides.iter().filter(|(_, is_on)| is_on.is_none()) {
            for StrongerRule { rule, position } in &self.stronger {
                if is_user_override(rule) && listed_names(rule).contains(&user.as_str()) {
                    let definition = &self.versions.new[*position];
                    self.found.insert(*position, Override { definition, kept: Focus::whole(), asked });
                }
            }
        }
    }

    /// Says what a rule does to a part, if weaker rules then no longer matter for that part.
    fn deciding_effect(&self, rule: &'a Rule, focus: &Focus) -> Option<RuleEffect<'a>> {
        focus.effect(&rule.data, self.versions.merge).filter(|effect| focus.is_settled_by(effect))
    }
}

/// A stronger rule and one rule of the written definition, by their positions in a [`ScopeIndex`].
struct ContestedPair {
    other: usize,
    own: usize,
    /// The position of the written definition's first rule.
    first_own: usize,
}

impl ContestedPair {
    /// Whether the other rule wins in some context in which the written definition would answer with its own rule.
    fn other_wins_somewhere(&self, index: &ScopeIndex<'_>, work: &StepBudget) -> Result<bool, LimitReached> {
        work.spend(1)?;
        let point = index.find_point_outside(&[self.other, self.own], 0..self.own, work, |position| {
            position < self.other || position >= self.first_own
        })?;
        Ok(point.is_some())
    }
}

/// Whether the user asked for what this rule gives. Of a flag's rules, an edit is about only some.
fn is_asked_for(rule: &Rule, written: &WrittenRule<'_>, now: Moment) -> bool {
    let Some(origin) = &rule.extras.flag else { return true };
    // A rollout of 100% is off for callers without a user, but nobody asks for that.
    let Some(edit) = written.flag_edit() else {
        return match origin.kind {
            FlagClause::PrerequisitesNotMet => false,
            FlagClause::Off { .. } => written.definition.share_at(now) != Percent::ALL,
            _ => true,
        };
    };
    match origin.kind {
        FlagClause::Override => {
            let is_on = switches_on(rule);
            edit.overrides.iter().any(|(_, wanted)| *wanted == Some(is_on))
        }
        FlagClause::TargetGroup => edit.groups.is_some(),
        FlagClause::Enabled | FlagClause::Percentage => edit.setting.is_some(),
        FlagClause::Off { .. } => {
            edit.setting.is_some_and(|setting| setting.percentage() != Percent::ALL)
                || edit.groups.as_ref().is_some_and(Vec::is_empty)
        }
        FlagClause::PrerequisitesNotMet => edit.setting == Some(FlagSetting::Off),
    }
}
