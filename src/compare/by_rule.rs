//! This file sorts a key's changed regions by the rule that makes each change.
//!
//! An exact change pairs an edited rule with each rule that it replaces. A reader wants the edit once, so the regions
//! in which one rule gives one value are gathered, whatever they had before.

use foldhash::{HashMap, HashSet};

use crate::analysis::deciding::{Contenders, Decider, HoldingScopes};
use crate::analysis::difference::{ChangedRegions, KeyComparison};
use crate::analysis::focus::{Focus, FocusDetail};
use crate::analysis::{LimitReached, StepBudget};
use crate::model::OrderedMap;
use crate::model::change::FieldChange;
use crate::model::diff::{DecidingRule, Delta};
use crate::model::path::Pointer;
use crate::model::rule::Rule;

/// A delta joins one of its rule's first groups, or else starts another. Trying them all would take quadratic time.
const MAX_GROUPS_TRIED: usize = 16;

/// The regions in which one rule makes one change.
pub struct RuleGroup {
    pub rule: Option<DecidingRule>,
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
}

struct RuleSorter<'s, 'a> {
    difference: &'s KeyComparison<'s, 'a>,
    contenders: HashMap<Focus, Contenders<'a>>,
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
) -> Result<Vec<RuleGroup>, LimitReached> {
    let mut sorter = RuleSorter::new(difference);
    let mut condition_counts = Vec::new();
    for (position, (delta, region)) in changed_regions.iter().enumerate() {
        let holding = HoldingScopes::of(difference.space, region);
        condition_counts.push(holding.condition_count());
        sorter.add(position, delta, &holding)?;
    }
    Ok(sorter.by_rule.into_values().flat_map(|deltas| deltas.into_groups(&condition_counts)).collect())
}

impl<'s, 'a> RuleSorter<'s, 'a> {
    fn new(difference: &'s KeyComparison<'s, 'a>) -> Self {
        let KeyComparison { space, old, new, .. } = difference;
        let old_scopes: HashSet<usize> =
            old.own_rules.iter().map(|rule| space.scope_of(rule, old.version.settings).id).collect();
        let mut new_rules_by_scope = HashMap::default();
        let mut files_with_new_scopes = HashSet::default();
        for &rule in &new.own_rules {
            let scope = space.scope_of(rule, new.version.settings).id;
            new_rules_by_scope.entry(scope).or_insert(rule);
            if !old_scopes.contains(&scope) {
                files_with_new_scopes.insert(rule.place.file.path.as_str());
            }
        }
        Self {
            difference,
            contenders: HashMap::default(),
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
        self.work.spend(contenders.count())?;
        let Some(decider) = contenders.decider(holding) else {
            self.by_rule.entry(None).or_default();
            return Ok(None);
        };
        let (rule, is_removed) = match decider {
            Decider::Gives(rule) => (rule, false),
            Decider::Withdraws(old) => match self.new_version_of(old) {
                Some(rule) => (rule, false),
                // A rule whose scope was edited is gone from its old scope, but not from its file.
                None => (old, !self.files_with_new_scopes.contains(old.place.file.path.as_str())),
            },
        };
        let address = Some(std::ptr::from_ref(rule));
        let deltas = self.by_rule.entry(address).or_default();
        deltas.rule.get_or_insert_with(|| DecidingRule { place: rule.place.clone(), is_removed });
        if matches!(decider, Decider::Withdraws(_)) {
            deltas.withdrawn.insert(path);
        }
        Ok(address)
    }

    fn new_version_of(&self, old_rule: &Rule) -> Option<&'a Rule> {
        let scope = self.difference.space.scope_of(old_rule, self.difference.old.version.settings);
        self.new_rules_by_scope.get(&scope.id).copied()
    }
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
                None => groups.push(RuleGroup { rule: self.rule.clone(), usual: next, others: Vec::new() }),
            }
        }
        groups
    }

    /// Whether `usual` shows all that the rule itself gives or withdraws in `other`.
    fn has_same_own_values(&self, usual: &Delta, other: &Delta) -> bool {
        match (usual, other) {
            (Delta::Fields(_, Some(usual)), Delta::Fields(_, Some(other))) => {
                let own_side = usize::from(!self.withdrawn.contains(&Pointer::default()));
                usual[own_side] == other[own_side]
            }
            (Delta::Fields(usual, None), Delta::Fields(other, None)) => {
                let shown: HashSet<_> = usual.iter().map(|field| self.own_part(field)).collect();
                other.iter().all(|field| shown.contains(&self.own_part(field)))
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
