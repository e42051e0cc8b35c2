//! This file finds the overrides that keep an edit of a weaker rule from reaching their contexts.

use std::cell::RefCell;
use std::rc::Rc;

use super::example_lookups::ExampleLookups;
use crate::analysis::counterparts::Counterparts;
use crate::analysis::difference::KeyComparison;
use crate::analysis::focus::{Focus, FocusDetail};
use crate::analysis::scope_index::{ScopeIndex, ScopeSubset};
use crate::analysis::space::{ContextSpace, Point};
use crate::analysis::symbolic_evaluator::Contribution;
use crate::analysis::{ExampleId, LimitReached};
use crate::model::change;
use crate::model::diff::{BlockingOverride, KeptPart};
use crate::model::path::Pointer;
use crate::model::value::Value;

/// The most examples whose whole answers are kept, since each may be large.
const MAX_KEPT_ANSWERS: usize = 64;

/// An override search looks at the rules that affect one part of a key's answer.
///
/// A rule is known by its position in `new_rules`, which is also its position in `contest`.
struct OverrideSearch<'s, 'e, 'a> {
    answers: &'s WholeAnswers<'s, 'e, 'a>,
    difference: &'s KeyComparison<'s, 'a>,
    focus: &'s Focus,
    /// The rules of the old version, strongest first.
    old_rules: &'s [Contribution<'a>],
    /// The rules of the new version, strongest first.
    new_rules: &'s [Contribution<'a>],
    /// The old rules, by the id of their scope.
    old_rules_by_scope: Counterparts,
    contest: ScopeIndex<'s>,
    /// Whether both versions have the same merge and the same scopes in the same order, so that only values differ.
    has_same_scopes: bool,
    /// What the engine has given for each example. Rules that differ only in their expressions all have the same one.
    tried: RefCell<foldhash::HashMap<ExampleId, Option<PartValues>>>,
}

/// What the engine gives for examples, before and after the edit. Each field of a wide value asks for the same few.
struct WholeAnswers<'s, 'e, 'a> {
    lookups: &'s [ExampleLookups<'e, 'a>; 2],
    kept: RefCell<foldhash::HashMap<ExampleId, Option<Rc<PartValues>>>>,
}

/// A part's values are what one context gets for one part of the answer, before and after the edit.
#[derive(Clone)]
struct PartValues {
    before: Option<Value>,
    after: Option<Value>,
}

/// Returns each blocking override once, in file order. `lookups` are those of the old version and of the new one.
pub fn find<'a>(
    lookups: &[ExampleLookups<'_, 'a>; 2],
    difference: &KeyComparison<'_, 'a>,
) -> Result<Vec<BlockingOverride>, LimitReached> {
    let KeyComparison { space, old, new, .. } = difference;
    let parts = match difference.outline() {
        Some(outline) => outline.leaves(),
        None => vec![Focus::whole()],
    };
    let mut overrides: Vec<BlockingOverride> = Vec::new();
    let answers = WholeAnswers { lookups, kept: RefCell::default() };
    for focus in &parts {
        if difference.may_change(focus)? {
            let (_, old_rules) = old.contributions(old.key, focus, space);
            let (_, new_rules) = new.contributions(new.key, focus, space);
            OverrideSearch::new(&answers, difference, focus, &old_rules, &new_rules).run(&mut overrides)?;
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

impl<'s, 'e, 'a> OverrideSearch<'s, 'e, 'a> {
    fn new(
        answers: &'s WholeAnswers<'s, 'e, 'a>,
        difference: &'s KeyComparison<'s, 'a>,
        focus: &'s Focus,
        old_rules: &'s [Contribution<'a>],
        new_rules: &'s [Contribution<'a>],
    ) -> Self {
        let KeyComparison { space, old, new, .. } = difference;
        let old_settings = old.version.settings;
        let new_settings = new.version.settings;
        let old_scopes: Vec<usize> =
            old_rules.iter().map(|old_rule| space.scope_of(old_rule.rule, old_settings).id).collect();
        let new_scopes =
            new_rules.iter().map(|new_rule| space.scope_of(new_rule.rule, new_settings)).collect();
        let contest = ScopeIndex::new(space, new_scopes);
        let has_same_scopes = old_settings.merge_of(old.key) == new_settings.merge_of(new.key)
            && old_scopes.iter().eq(contest.scopes.iter().map(|scope| &scope.id));
        let old_rules_by_scope = Counterparts::new(old_scopes.into_iter());
        Self {
            answers,
            difference,
            focus,
            old_rules,
            new_rules,
            old_rules_by_scope,
            contest,
            has_same_scopes,
            tried: RefCell::default(),
        }
    }

    fn run(mut self, overrides: &mut Vec<BlockingOverride>) -> Result<(), LimitReached> {
        let is_edited: Vec<bool> =
            (0..self.new_rules.len()).map(|position| self.is_edited(position)).collect();
        let weakest_edit = is_edited.iter().rposition(|is_edited| *is_edited).unwrap_or(0);
        let edited = self.contest.subset(is_edited);
        for position in 0..weakest_edit {
            if !edited.contains(position) && self.hides_weaker_rules(position) {
                overrides.extend(self.as_blocking_override(position, &edited)?);
            }
        }
        Ok(())
    }

    fn is_edited(&mut self, position: usize) -> bool {
        let effect = &self.new_rules[position].effect;
        !self
            .old_rules_by_scope
            .has(self.contest.scopes[position].id, |former| self.old_rules[former].effect == *effect)
    }

    fn hides_weaker_rules(&self, position: usize) -> bool {
        self.focus.is_settled_by(&self.new_rules[position].effect)
    }

    /// Describes the rule at `position` as a blocking override, if it keeps some weaker edited rule from showing.
    fn as_blocking_override(
        &self,
        position: usize,
        edits: &ScopeSubset,
    ) -> Result<Option<BlockingOverride>, LimitReached> {
        let work = self.difference.work;
        let candidate = &self.new_rules[position];
        let mut weaker = position + 1..self.new_rules.len();
        while let Some(edit) =
            self.contest.first_overlapping_in(edits, position, weaker.clone(), work, |_| true)?
        {
            weaker.start = edit + 1;
            let edited = &self.new_rules[edit];
            if !candidate.rule.matches_type(edited.rule.extras.rule_type.as_deref())
                || edited.effect == candidate.effect
            {
                continue;
            }
            let found = self.contest.find_point_outside(&[position, edit], 0..position, work, |other| {
                self.hides_weaker_rules(other)
            })?;
            let Some(point) = found else { continue };
            let Some(values) = self.values_at(&point, position)? else { continue };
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
    fn values_at(&self, point: &Point, position: usize) -> Result<Option<PartValues>, LimitReached> {
        let effect = &self.new_rules[position].effect;
        // Where only values were edited, a plain override that wins now has won before.
        if let Some(value) = effect.plain_value()
            && self.has_same_scopes
            && self.old_rules[position].effect == *effect
            && self.is_decided_around(position)?
        {
            return Ok(Some(PartValues { before: Some(value.clone()), after: Some(value.clone()) }));
        }
        let example_id = self.difference.space.example_id(point);
        if let Some(values) = self.tried.borrow().get(&example_id) {
            return Ok(values.clone());
        }
        self.difference.work.spend(10 * self.answers.lookups[1].count_rules(point))?;
        let values = self.look_up(point);
        self.tried.borrow_mut().insert(example_id, values.clone());
        Ok(values)
    }

    /// Whether the rule's scope is decided, and so is each that overlaps it.
    fn is_decided_around(&self, position: usize) -> Result<bool, LimitReached> {
        let undecided = self.contest.undecided();
        if undecided.contains(position) {
            return Ok(false);
        }
        let all = 0..self.new_rules.len();
        Ok(self
            .contest
            .first_overlapping_in(undecided, position, all, self.difference.work, |_| true)?
            .is_none())
    }

    fn look_up(&self, point: &Point) -> Option<PartValues> {
        let whole = self.answers.at(point, self.difference.space)?;
        Some(PartValues {
            before: whole.before.as_ref().and_then(|answer| self.focus.path.follow(answer).cloned()),
            after: whole.after.as_ref().and_then(|answer| self.focus.path.follow(answer).cloned()),
        })
    }

    /// If an edit changes just one field, that field is all that a reader needs of the override's value.
    fn narrow_to_edited_field(&self, value: Option<Value>, edit: usize) -> KeptPart {
        let mut kept = KeptPart { path: self.focus.path.clone(), value };
        if let Some(former) = self.old_rules_by_scope.first(self.contest.scopes[edit].id)
            && let Some(path) = only_changed_field(&self.old_rules[former], &self.new_rules[edit])
            && let Some(field) = kept.value.as_ref().and_then(|value| path.follow(value))
        {
            kept.value = Some(field.clone());
            kept.path.0.extend(path.0);
        }
        kept
    }
}

impl WholeAnswers<'_, '_, '_> {
    /// Gives `None` if a lookup fails.
    fn at(&self, point: &Point, space: &ContextSpace<'_>) -> Option<Rc<PartValues>> {
        let example_id = space.example_id(point);
        let mut kept = self.kept.borrow_mut();
        if let Some(answers) = kept.get(&example_id) {
            return answers.clone();
        }
        let example = space.example(point);
        let answers = match self.lookups.each_ref().map(|side| side.answer(&example, point)) {
            [Ok(before), Ok(after)] => Some(Rc::new(PartValues { before, after })),
            _ => None,
        };
        if kept.len() < MAX_KEPT_ANSWERS {
            kept.insert(example_id, answers.clone());
        }
        answers
    }
}

fn only_changed_field(before: &Contribution<'_>, after: &Contribution<'_>) -> Option<Pointer> {
    let mut fields = change::changed_fields(before.effect.plain_value(), after.effect.plain_value());
    if fields.len() != 1 {
        return None;
    }
    fields.pop().map(|field| field.path)
}
