//! A key with many rules is cut down to the few that can apply in some contexts, so that work on those skips the rest.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::cells::Cells;
use super::formula::Formula;
use super::formula_tree::{FormulaTree, MAX_SCANNED, Probe, SearchFrom};
use super::space::{ContextSpace, Point, TIME};
use super::store_version::StoreVersion;
use super::variables::CellsLeft;
use crate::engine::RuleLookup;
use crate::model::condition::ConditionTest;
use crate::model::date::Moment;
use crate::model::resolved_context::ResolvedContext;
use crate::model::rule::Rule;
use crate::model::settings::{MergeStrategy, Settings};

/// The rules of each key that has many, indexed by their scopes.
pub struct RuleIndex<'i, 'a> {
    space: &'i ContextSpace<'i>,
    version: StoreVersion<'a>,
    keys: Vec<IndexedKey<'a>>,
}

struct IndexedKey<'a> {
    key: &'a str,
    /// The rules that are switched on, strongest first.
    rules: Vec<&'a Rule>,
    scopes: Vec<Formula>,
    tree: FormulaTree,
}

/// For each indexed key, the rules that are left of it, strongest first.
#[derive(Default)]
pub struct Shortlist<'a>(HashMap<&'a str, Vec<&'a Rule>>);

/// A store's rules, in which each key of a [`Shortlist`] has only its listed rules.
pub struct ShortlistedRules<'r, R> {
    pub all: &'r R,
    pub shortlist: &'r Shortlist<'r>,
}

/// Lists the keys that have so many of these rules that an index pays.
pub fn large_keys<'a>(rules: &[&'a Rule]) -> Vec<&'a str> {
    if rules.len() <= MAX_SCANNED {
        return Vec::new();
    }
    let mut counts: HashMap<&str, usize> = HashMap::default();
    for rule in rules {
        *counts.entry(&rule.key).or_default() += 1;
    }
    let mut keys: Vec<&str> =
        counts.into_iter().filter(|(_, count)| *count > MAX_SCANNED).map(|(key, _)| key).collect();
    keys.sort_unstable();
    keys
}

/// Whether only the rules that apply have a part in the key's answer. A flag's rule switches a merge off everywhere.
pub fn can_be_cut_down(key: &str, rules: &[&Rule], settings: &Settings) -> bool {
    settings.merge_of(key) == MergeStrategy::First || rules.iter().all(|rule| rule.extras.flag.is_none())
}

impl<'i, 'a> RuleIndex<'i, 'a> {
    /// Indexes these keys. The space must have been built from their rules.
    pub fn new(space: &'i ContextSpace<'i>, version: StoreVersion<'a>, keys: &[&'a str]) -> Self {
        let mut indexed = Vec::new();
        for &key in keys {
            let rules = version.active_rules(key);
            if !can_be_cut_down(key, &rules, version.settings) {
                continue;
            }
            let scopes: Vec<_> =
                rules.iter().map(|rule| formula_of(rule, space, version, |_| true)).collect();
            let tree = FormulaTree::new(scopes.iter().map(Some));
            indexed.push(IndexedKey { key, rules, scopes, tree });
        }
        Self { space, version, keys: indexed }
    }

    /// Lists the rules that can apply to the point's example.
    ///
    /// An example has the point's attributes and moment for sure, and may miss its buckets and undecided tests.
    pub fn at(&self, point: &Point) -> Shortlist<'a> {
        let mut shortlist = Shortlist::default();
        if self.keys.is_empty() {
            return shortlist;
        }
        let single_valued = self.space.attributes.values().filter(|domain| !domain.is_many);
        let time = self.version.moment.is_none().then_some(TIME);
        let mut left = CellsLeft::default();
        for variable in single_valued.map(|domain| domain.variable).chain(time) {
            left.replace(variable, Some(Cells::from_iter([point.cell(variable)])));
        }
        for indexed in &self.keys {
            let positions =
                indexed.tree.find_all(0..indexed.rules.len(), &left, |at| indexed.scopes[at].may_hold(&left));
            shortlist.0.insert(indexed.key, positions.into_iter().map(|at| indexed.rules[at]).collect());
        }
        shortlist
    }

    /// Lists the rules of the `wanted` keys that can count at one of two moments, for the attributes that one of `turning` asks for.
    pub fn around(&self, turning: &[&Rule], moments: [Moment; 2], wanted: &BTreeSet<&str>) -> Shortlist<'a> {
        let mut shortlist = Shortlist::default();
        let keys: Vec<_> = wanted.iter().filter_map(|key| self.indexed(key)).collect();
        if keys.is_empty() {
            return shortlist;
        }
        let times: Cells = moments.into_iter().map(|moment| self.space.cell_of_moment(moment)).collect();
        let mut scopes = foldhash::HashSet::default();
        for rule in turning {
            scopes.insert(formula_of(rule, self.space, self.version, |test| {
                matches!(test, ConditionTest::Attribute { .. })
            }));
        }
        let reaches: Vec<CellsLeft> =
            scopes.iter().map(|scope| CellsLeft::within(scope.bounds().chain([(TIME, &times)]))).collect();
        let during = CellsLeft::within([(TIME, &times)]);
        for indexed in keys {
            let is_merged = self.version.settings.merge_of(indexed.key) != MergeStrategy::First;
            let mut positions = BTreeSet::new();
            for left in &reaches {
                indexed.tree.find(0..indexed.rules.len(), SearchFrom::Start, Probe::Within(left), |at| {
                    let scope = &indexed.scopes[at];
                    if scope.may_hold(left) {
                        positions.insert(at);
                    }
                    // No lookup gets past a rule that applies to everyone at both moments.
                    !is_merged && !scope.negated(&self.space.sizes).may_hold(&during)
                });
            }
            shortlist.0.insert(indexed.key, positions.into_iter().map(|at| indexed.rules[at]).collect());
        }
        shortlist
    }

    fn indexed(&self, key: &str) -> Option<&IndexedKey<'a>> {
        self.keys.get(self.keys.binary_search_by(|indexed| indexed.key.cmp(key)).ok()?)
    }
}

/// Translates those of a rule's conditions that count.
///
/// They do not become terms of the space, since a term is shown as the first condition that had its meaning.
fn formula_of(
    rule: &Rule,
    space: &ContextSpace<'_>,
    version: StoreVersion<'_>,
    counts: fn(&ConditionTest) -> bool,
) -> Formula {
    let tests = rule.scope.conditions().iter().map(|condition| &condition.test).filter(|test| counts(test));
    Formula::all(tests.map(|test| space.translate(test, &rule.key, version.settings)))
}

impl<'a> Shortlist<'a> {
    pub fn of(key: &'a str, rules: Vec<&'a Rule>) -> Self {
        Self(HashMap::from_iter([(key, rules)]))
    }

    /// Takes over the other's lists for those keys of these rules that it has none for.
    pub fn add_missing(&mut self, other: &Self, rules: &[&'a Rule]) {
        for rule in rules {
            if let Some(listed) = other.0.get(rule.key.as_str()) {
                self.0.entry(&rule.key).or_insert_with(|| listed.clone());
            }
        }
    }

    /// Counts the key's listed rules, if it is indexed.
    pub fn count(&self, key: &str) -> Option<usize> {
        self.0.get(key).map(Vec::len)
    }
}

impl<R: RuleLookup> RuleLookup for ShortlistedRules<'_, R> {
    fn ranked(&self, key: &str) -> Vec<&Rule> {
        self.shortlist.0.get(key).cloned().unwrap_or_else(|| self.all.ranked(key))
    }

    fn candidates(&self, key: &str, context: &ResolvedContext) -> Vec<&Rule> {
        self.shortlist.0.get(key).cloned().unwrap_or_else(|| self.all.candidates(key, context))
    }

    fn has(&self, key: &str) -> bool {
        self.all.has(key)
    }

    fn suggest(&self, name: &str) -> Option<String> {
        self.all.suggest(name)
    }
}
