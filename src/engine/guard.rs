//! Guards find the few rules that can apply among a key's many, without testing each.

use foldhash::HashMap;

use super::range_index::RangeIndex;
use crate::model::Text;
use crate::model::context::Given;
use crate::model::resolved_context::ResolvedContext;
use crate::model::rule::Rule;
use crate::model::scalar::Scalar;
use crate::model::settings::{MergeStrategy, Settings};

/// A guard is an attribute and some values: its rule can apply only where the attribute has one of them.
pub type Guard<'r> = (&'r Text, &'r [Scalar]);

/// How many rules test for each pair of an attribute and a value.
type UseCounts<'r> = HashMap<(&'r str, &'r str), usize>;

fn equalities(rule: &Rule) -> impl Iterator<Item = Guard<'_>> {
    let all = rule.scope.conditions().iter().filter_map(|condition| condition.as_equality());
    all.filter(|(_, values)| !values.is_empty())
}

/// Chooses a guard for each of one key's rules: the equality that it shares with the fewest others.
pub fn choose<'r>(rules: &[&'r Rule], settings: &Settings) -> Vec<Option<Guard<'r>>> {
    let mut uses = UseCounts::default();
    for (name, values) in rules.iter().flat_map(|rule| equalities(rule)) {
        for value in values {
            *uses.entry((name, value.canonical())).or_default() += 1;
        }
    }
    rules.iter().map(|rule| rarest_equality(rule, &uses, settings)).collect()
}

/// A flag's rule turns its key's merge off, also where it does not apply, so it must never be skipped.
fn may_be_skipped(rule: &Rule, settings: &Settings) -> bool {
    rule.extras.flag.is_none() || settings.merge_of(&rule.key) == MergeStrategy::First
}

fn rarest_equality<'r>(rule: &'r Rule, uses: &UseCounts<'r>, settings: &Settings) -> Option<Guard<'r>> {
    if !may_be_skipped(rule, settings) {
        return None;
    }
    // A tie goes to the last, since a layer's and a document's conditions come first.
    equalities(rule).max_by_key(|(name, values)| {
        let counts = values.iter().filter_map(|value| uses.get(&(name.as_str(), value.canonical())));
        std::cmp::Reverse(counts.sum::<usize>())
    })
}

/// Whether guards may be used in this context.
///
/// They may not if it has a list where one value belongs, since any rule that tests the attribute makes that an error.
pub fn can_narrow(context: &ResolvedContext, settings: &Settings) -> bool {
    context
        .iter()
        .all(|(name, attribute)| matches!(attribute.given, Given::One(_)) || settings.may_hold_list(name))
}

/// An index of the positions of one key's rules, by their guards or else by their ranges.
#[derive(Default)]
pub struct GuardIndex {
    unguarded: Vec<usize>,
    by_value: HashMap<Text, HashMap<Text, Vec<usize>>>,
    by_range: RangeIndex,
}

impl GuardIndex {
    pub fn new(rules: &[&Rule], settings: &Settings) -> Self {
        let mut index = Self::default();
        for (position, guard) in choose(rules, settings).into_iter().enumerate() {
            let Some((name, values)) = guard else {
                let rule = rules[position];
                if !(may_be_skipped(rule, settings) && index.by_range.add(rule, position, settings)) {
                    index.unguarded.push(position);
                }
                continue;
            };
            let by_value = index.by_value.entry(name.clone()).or_default();
            for value in values {
                by_value.entry(value.canonical().into()).or_default().push(position);
            }
        }
        index.by_range.finish();
        index
    }

    /// Lists the positions of the rules that can apply in the context, in order and each once.
    pub fn positions(&self, context: &ResolvedContext) -> Vec<usize> {
        let mut positions = self.unguarded.clone();
        for (name, by_value) in &self.by_value {
            positions.extend(
                context.items(name).iter().filter_map(|value| by_value.get(value.canonical())).flatten(),
            );
        }
        self.by_range.add_positions(context, &mut positions);
        positions.sort_unstable();
        positions.dedup();
        positions
    }
}
