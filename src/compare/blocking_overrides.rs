//! This file finds the overrides that keep an edit of a weaker rule from reaching their contexts.

use super::comparison::AnswerComparison;
use crate::analysis::LimitReached;
use crate::analysis::difference::KeyComparison;
use crate::analysis::focus::{Focus, FocusDetail};
use crate::analysis::scope_index::ScopeIndex;
use crate::analysis::space::Point;
use crate::analysis::symbolic_evaluator::Contribution;
use crate::model::change;
use crate::model::diff::{BlockingOverride, KeptPart};
use crate::model::path::Pointer;
use crate::model::value::Value;

/// An override search looks at the rules that affect one part of a key's answer.
///
/// A rule is known by its position in `new_rules`, which is also its position in `contest`.
struct OverrideSearch<'s, 'a> {
    comparison: &'s AnswerComparison<'s>,
    difference: &'s KeyComparison<'s, 'a>,
    focus: &'s Focus,
    /// The rules of the old version, strongest first.
    old_rules: &'s [Contribution<'a>],
    /// The rules of the new version, strongest first.
    new_rules: &'s [Contribution<'a>],
    /// The old rules, by the id of their scope.
    old_rules_by_scope: foldhash::HashMap<usize, Vec<&'s Contribution<'a>>>,
    contest: ScopeIndex<'s>,
    /// Whether both versions have the same merge and the same scopes in the same order, so that only values differ.
    has_same_scopes: bool,
}

/// A part's values are what one context gets for one part of the answer, before and after the edit.
struct PartValues {
    before: Option<Value>,
    after: Option<Value>,
}

/// Returns each blocking override once, in file order.
pub fn find(
    comparison: &AnswerComparison<'_>,
    difference: &KeyComparison<'_, '_>,
) -> Result<Vec<BlockingOverride>, LimitReached> {
    let KeyComparison { space, old, new, .. } = difference;
    let parts = match difference.outline() {
        Some(outline) => outline.leaves(),
        None => vec![Focus::whole()],
    };
    let mut overrides: Vec<BlockingOverride> = Vec::new();
    for focus in &parts {
        if difference.may_change(focus)? {
            let (_, old_rules) = old.contributions(old.key, focus, space);
            let (_, new_rules) = new.contributions(new.key, focus, space);
            OverrideSearch::new(comparison, difference, focus, &old_rules, &new_rules).run(&mut overrides)?;
        }
    }
    overrides.sort_by(|a, b| a.rule.file_position().cmp(&b.rule.file_position()));
    overrides.dedup_by(|later, first| {
        let is_same_rule = later.rule.file_position() == first.rule.file_position();
        if is_same_rule {
            first.keeps.append(&mut later.keeps);
            first.keeps.dedup_by(|a, b| a.path == b.path);
        }
        is_same_rule
    });
    Ok(overrides)
}

impl<'s, 'a> OverrideSearch<'s, 'a> {
    fn new(
        comparison: &'s AnswerComparison<'s>,
        difference: &'s KeyComparison<'s, 'a>,
        focus: &'s Focus,
        old_rules: &'s [Contribution<'a>],
        new_rules: &'s [Contribution<'a>],
    ) -> Self {
        let KeyComparison { space, old, new, .. } = difference;
        let old_settings = old.version.settings;
        let new_settings = new.version.settings;
        let mut old_rules_by_scope: foldhash::HashMap<usize, Vec<_>> = foldhash::HashMap::default();
        for old_rule in old_rules {
            old_rules_by_scope
                .entry(space.scope_of(old_rule.rule, old_settings).id)
                .or_default()
                .push(old_rule);
        }
        let new_scopes =
            new_rules.iter().map(|new_rule| space.scope_of(new_rule.rule, new_settings)).collect();
        let contest = ScopeIndex::new(space, new_scopes);
        let has_same_scopes = old_settings.merge_of(old.key) == new_settings.merge_of(new.key)
            && old_rules.len() == new_rules.len()
            && old_rules
                .iter()
                .zip(&contest.scopes)
                .all(|(old_rule, new_scope)| space.scope_of(old_rule.rule, old_settings).id == new_scope.id);
        Self {
            comparison,
            difference,
            focus,
            old_rules,
            new_rules,
            old_rules_by_scope,
            contest,
            has_same_scopes,
        }
    }

    fn run(&self, overrides: &mut Vec<BlockingOverride>) -> Result<(), LimitReached> {
        let is_edited: Vec<bool> =
            (0..self.new_rules.len()).map(|position| self.is_edited(position)).collect();
        let weakest_edit = is_edited.iter().rposition(|is_edited| *is_edited).unwrap_or(0);
        for position in 0..weakest_edit {
            if !is_edited[position] && self.hides_weaker_rules(position) {
                overrides.extend(self.as_blocking_override(position, &is_edited)?);
            }
        }
        Ok(())
    }

    /// The old rules that have the same scope as this new rule.
    fn former_rules(&self, position: usize) -> &[&'s Contribution<'a>] {
        match self.old_rules_by_scope.get(&self.contest.scopes[position].id) {
            Some(rules) => rules,
            None => &[],
        }
    }

    fn is_edited(&self, position: usize) -> bool {
        self.former_rules(position).iter().all(|former| former.effect != self.new_rules[position].effect)
    }

    fn hides_weaker_rules(&self, position: usize) -> bool {
        self.focus.is_settled_by(&self.new_rules[position].effect)
    }

    /// Describes the rule at `position` as a blocking override, if it keeps some weaker edited rule from showing.
    fn as_blocking_override(
        &self,
        position: usize,
        is_edited: &[bool],
    ) -> Result<Option<BlockingOverride>, LimitReached> {
        let work = self.difference.work;
        let candidate = &self.new_rules[position];
        let overlapping = self.contest.overlapping(position, work)?;
        for &edit in overlapping.iter().filter(|other| **other > position && is_edited[**other]) {
            let edited = &self.new_rules[edit];
            if !candidate.rule.matches_type(edited.rule.extras.rule_type.as_deref())
                || edited.effect == candidate.effect
            {
                continue;
            }
            let stronger = overlapping
                .iter()
                .copied()
                .filter(|other| *other < position && self.hides_weaker_rules(*other));
            let Some(point) = self.contest.find_point(&[position, edit], stronger, work)? else { continue };
            let Some(values) = self.values_at(&point, position, &overlapping)? else { continue };
            if values.before == values.after || matches!(self.focus.detail, FocusDetail::Item(_)) {
                let keeps = vec![self.narrow_to_edited_field(values.after, edit)];
                return Ok(Some(BlockingOverride {
                    rule: candidate.rule.clone(),
                    keeps,
                    known: Vec::new(),
                    known_in_part: Vec::new(),
                }));
            }
        }
        Ok(None)
    }

    /// Finds the part's values at a point where the rule at `position` wins. There are none if a lookup fails.
    fn values_at(
        &self,
        point: &Point,
        position: usize,
        overlapping: &[usize],
    ) -> Result<Option<PartValues>, LimitReached> {
        let effect = &self.new_rules[position].effect;
        // Where only values were edited, a plain override that wins now has won before.
        if let Some(value) = effect.plain_value()
            && self.has_same_scopes
            && self.old_rules[position].effect == *effect
            && overlapping.iter().chain([&position]).all(|other| self.contest.scopes[*other].is_decided())
        {
            return Ok(Some(PartValues { before: Some(value.clone()), after: Some(value.clone()) }));
        }
        self.difference.work.spend(10 * self.new_rules.len())?;
        let key = self.difference.new.key;
        let example = self.difference.space.example(point);
        let Ok(before) = self.comparison.old_version().answer(key, &example) else { return Ok(None) };
        let Ok(after) = self.comparison.new_version().answer(key, &example) else { return Ok(None) };
        Ok(Some(PartValues {
            before: before.and_then(|answer| self.focus.path.follow(&answer).cloned()),
            after: after.and_then(|answer| self.focus.path.follow(&answer).cloned()),
        }))
    }

    /// If an edit changes just one field, that field is all that a reader needs of the override's value.
    fn narrow_to_edited_field(&self, value: Option<Value>, edit: usize) -> KeptPart {
        let mut kept = KeptPart { path: self.focus.path.clone(), value };
        if let Some(former) = self.former_rules(edit).first()
            && let Some(path) = only_changed_field(former, &self.new_rules[edit])
            && let Some(field) = kept.value.as_ref().and_then(|value| path.follow(value))
        {
            kept.value = Some(field.clone());
            kept.path.0.extend(path.0);
        }
        kept
    }
}

fn only_changed_field(before: &Contribution<'_>, after: &Contribution<'_>) -> Option<Pointer> {
    let mut fields = change::changed_fields(before.effect.plain_value(), after.effect.plain_value());
    if fields.len() != 1 {
        return None;
    }
    fields.pop().map(|field| field.path)
}
