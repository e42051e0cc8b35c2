//! This file sorts a key's changed regions by the rule that makes each change.
//!
//! An exact change pairs an edited rule with each rule that it replaces. A reader wants the edit once, so the regions
//! in which one rule gives one value are gathered, whatever they had before.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use crate::analysis::deciding::{Contenders, Decider, HoldingScopes};
use crate::analysis::difference::{ChangedRegions, KeyComparison};
use crate::analysis::focus::{Focus, FocusDetail};
use crate::analysis::{Clause, LimitReached, StepBudget};
use crate::model::OrderedMap;
use crate::model::change::FieldChange;
use crate::model::condition::ConditionTest;
use crate::model::diff::{DecidingRule, Delta};
use crate::model::path::Pointer;
use crate::model::rule::Rule;

/// A delta joins one of its rule's first groups, or else starts another. Trying them all would take quadratic time.
const MAX_GROUPS_TRIED: usize = 16;

/// The regions in which one rule makes one change.
pub struct RuleGroup {
    pub rule: Option<DecidingRule>,
    /// That rule's scope.
    pub scope: Option<Rc<Clause>>,
    /// Whether only the old version has a rule with that scope.
    pub is_old: bool,
    /// The change in the most ordinary of the regions.
    pub usual: DeltaRegions,
    /// The changes that differ from it only by what other rules give.
    pub others: Vec<DeltaRegions>,
}

/// One delta, and the positions of the regions that have it. The most ordinary region comes first.
pub struct DeltaRegions {
    pub delta: Delta,
    pub regions: Vec<usize>,
}

/// Tells rules apart, also those of two versions.
type RuleAddress = *const Rule;

/// All that one rule changes.
#[derive(Default)]
struct RuleDeltas {
    rule: Option<DecidingRule>,
    regions_by_delta: OrderedMap<Delta, Vec<usize>>,
    /// The parts of the answer that the rule no longer gives. Their old value is its own, and their new one is not.
    withdrawn: HashSet<Pointer>,
    /// Whether the rule's own value was edited, and is told once although its references fill it in differently.
    gathers_all: bool,
    is_old: bool,
    scope: Option<Rc<Clause>>,
}

struct RuleSorter<'s, 'a> {
    difference: &'s KeyComparison<'s, 'a>,
    contenders: HashMap<Focus, Contenders<'a>>,
    /// Whether each value that a rule gives is to be told, as for a critical key.
    tells_each_value: bool,
    /// The old version's rules, by the id of their scope.
    old_rules_by_scope: HashMap<usize, &'a Rule>,
    /// The new version's rules, by the id of their scope.
    new_rules_by_scope: HashMap<usize, &'a Rule>,
    /// The files in which the new version has a rule whose scope the old one lacks.
    files_with_new_scopes: HashSet<&'a str>,
    by_rule: OrderedMap<Option<RuleAddress>, RuleDeltas>,
    work: StepBudget,
}

pub fn group(
    difference: &KeyComparison<'_, '_>,
    changed_regions: &ChangedRegions,
    is_critical: bool,
) -> Result<Vec<RuleGroup>, LimitReached> {
    let mut sorter = RuleSorter::new(difference, is_critical);
    let mut condition_counts = Vec::new();
    for (position, (delta, region)) in changed_regions.iter().enumerate() {
        let holding = HoldingScopes::of(region);
        condition_counts.push(holding.condition_count());
        sorter.add(position, delta, &holding)?;
    }
    Ok(sorter.by_rule.into_values().flat_map(|deltas| deltas.into_groups(&condition_counts)).collect())
}

impl<'s, 'a> RuleSorter<'s, 'a> {
    fn new(difference: &'s KeyComparison<'s, 'a>, tells_each_value: bool) -> Self {
        let KeyComparison { space, old, new, .. } = difference;
        let old_rules_by_scope: HashMap<usize, &Rule> =
            old.own_rules.iter().map(|&rule| (space.scope_of(rule, old.version.settings).id, rule)).collect();
        let mut new_rules_by_scope = HashMap::default();
        let mut files_with_new_scopes = HashSet::default();
        for &rule in &new.own_rules {
            let scope = space.scope_of(rule, new.version.settings).id;
            new_rules_by_scope.entry(scope).or_insert(rule);
            if !old_rules_by_scope.contains_key(&scope) {
                files_with_new_scopes.insert(rule.place.file.path.as_str());
            }
        }
        Self {
            difference,
            contenders: HashMap::default(),
            tells_each_value,
            old_rules_by_scope,
            new_rules_by_scope,
            files_with_new_scopes,
            by_rule: OrderedMap::default(),
            work: StepBudget::new(StepBudget::FOR_A_KEY),
        }
    }

    /// Files one region's delta under its rule. The fields of a merged key may each have another rule.
    fn add(&mut self, region: usize, delta: &Delta, holding: &HoldingScopes) -> Result<(), LimitReached> {
        let Delta::Fields(fields, None) = delta else {
            let rule = self.find_rule(Focus::whole(), holding)?;
            self.by_rule[&rule].regions_by_delta.entry(delta.clone()).or_default().push(region);
            return Ok(());
        };
        let mut fields_by_rule = OrderedMap::<_, Vec<FieldChange>>::default();
        for field in fields {
            fields_by_rule.entry(self.find_rule(focus_of(field), holding)?).or_default().push(field.clone());
        }
        for (rule, fields) in fields_by_rule {
            self.by_rule[&rule].regions_by_delta.entry(Delta::Fields(fields, None)).or_default().push(region);
        }
        Ok(())
    }

    /// Finds the rule that changes a part, and makes sure that `by_rule` has an entry for it.
    fn find_rule(
        &mut self,
        focus: Focus,
        holding: &HoldingScopes,
    ) -> Result<Option<RuleAddress>, LimitReached> {
        let path = focus.path.clone();
        let contenders =
            self.contenders.entry(focus).or_insert_with_key(|focus| self.difference.contenders(focus));
        let Some(decider) = contenders.decider(holding, &self.work)? else {
            self.by_rule.entry(None).or_default();
            return Ok(None);
        };
        let (rule, is_old) = match decider {
            Decider::Gives(rule) => (rule, false),
            Decider::Withdraws(old) => self.new_version_of(old).map_or((old, true), |rule| (rule, false)),
        };
        let address = Some(std::ptr::from_ref(rule));
        if !self.by_rule.contains_key(&address) {
            self.by_rule.insert(address, self.start_deltas(rule, is_old));
        }
        if matches!(decider, Decider::Withdraws(_)) {
            self.by_rule[&address].withdrawn.insert(path);
        }
        Ok(address)
    }

    /// `is_old` says that only the old version has a rule with this scope.
    fn start_deltas(&self, rule: &Rule, is_old: bool) -> RuleDeltas {
        let KeyComparison { space, old, new, .. } = self.difference;
        let scope = space.scope_of(rule, if is_old { old.version.settings } else { new.version.settings });
        let has_new_value =
            is_old || self.old_rules_by_scope.get(&scope.id).is_none_or(|old| old.data != rule.data);
        // A rule whose scope was edited is gone from its old scope, but not from its file.
        let is_removed = is_old && !self.files_with_new_scopes.contains(rule.place.file.path.as_str());
        RuleDeltas {
            rule: Some(DecidingRule { place: rule.place.clone(), is_removed }),
            gathers_all: has_new_value && varies_only_by_references(rule) && !self.tells_each_value,
            is_old,
            scope: Some(scope),
            ..RuleDeltas::default()
        }
    }

    fn new_version_of(&self, old_rule: &Rule) -> Option<&'a Rule> {
        let scope = self.difference.space.scope_of(old_rule, self.difference.old.version.settings);
        self.new_rules_by_scope.get(&scope.id).copied()
    }
}

/// Whether the rule's answers can differ, and only because of what it refers to. A schedule or a `requires` can also
/// let another rule answer.
fn varies_only_by_references(rule: &Rule) -> bool {
    !rule.data.references().is_empty()
        && rule
            .scope
            .conditions()
            .iter()
            .all(|condition| matches!(condition.test, ConditionTest::Attribute { .. }))
}

fn focus_of(field: &FieldChange) -> Focus {
    let detail = match field.after.as_ref().or(field.before.as_ref()) {
        Some(item) if field.is_item => FocusDetail::Item(item.clone()),
        _ => FocusDetail::Leaf,
    };
    Focus { path: field.path.clone(), detail }
}

impl RuleDeltas {
    /// `condition_counts` says for each region how many conditions hold in it.
    fn into_groups(mut self, condition_counts: &[usize]) -> Vec<RuleGroup> {
        let mut deltas = Vec::new();
        for (delta, mut regions) in std::mem::take(&mut self.regions_by_delta) {
            regions.sort_by_key(|region| condition_counts[*region]);
            deltas.push(DeltaRegions { delta, regions });
        }
        deltas.sort_by_key(|delta| condition_counts[delta.regions[0]]);
        let mut groups: Vec<RuleGroup> = Vec::new();
        for next in deltas {
            let mut tried = groups.iter_mut().take(MAX_GROUPS_TRIED);
            match tried.find(|group| self.has_same_own_values(&group.usual.delta, &next.delta)) {
                Some(group) => group.others.push(next),
                None => groups.push(RuleGroup {
                    rule: self.rule.clone(),
                    scope: self.scope.clone(),
                    is_old: self.is_old,
                    usual: next,
                    others: Vec::new(),
                }),
            }
        }
        groups
    }

    /// Whether `usual` shows all that the rule's own edit does in `other`.
    fn has_same_own_values(&self, usual: &Delta, other: &Delta) -> bool {
        match (usual, other) {
            (Delta::Fields(usual_fields, Some(usual)), Delta::Fields(other_fields, Some(other))) => {
                let own_side = usize::from(!self.withdrawn.contains(&Pointer::default()));
                self.gathers_all || usual[own_side] == other[own_side] || usual_fields == other_fields
            }
            (Delta::Fields(usual, None), Delta::Fields(other, None)) => {
                let shown: HashSet<_> = usual.iter().map(|field| self.own_part(field)).collect();
                other.iter().all(|field| shown.contains(&self.own_part(field)) || is_displaced(field, usual))
            }
            _ => false,
        }
    }

    /// Returns a field's change without the side that other rules decide.
    fn own_part(&self, field: &FieldChange) -> FieldChange {
        let mut own = field.clone();
        if field.is_item {
            return own;
        }
        if self.withdrawn.contains(&field.path) {
            own.after = None;
        } else {
            own.before = None;
        }
        own
    }
}

/// Whether a field comes or goes only because its rule has a scalar where another has a mapping, or the other way round.
fn is_displaced(field: &FieldChange, usual: &[FieldChange]) -> bool {
    let path = &field.path.0;
    usual.iter().any(|shown| {
        shown.path.0.len() != path.len()
            && (shown.path.0.starts_with(path) || path.starts_with(&shown.path.0))
    })
}
