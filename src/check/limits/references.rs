//! This check estimates how long the chains of references are and how much they add, for all contexts at once.
//!
//! It takes the largest rule of each key, whatever its scope, and builds no value. What a path finds inside a list or
//! behind another reference, and what the context gives, count as nothing.

use super::value_parts::{self, FieldsByPath, ValuePart};
use crate::engine::RuleLookup;
use crate::engine::own_field::OwnField;
use crate::engine::size_budget::AddedSize;
use crate::model::diagnostic::Diagnostic;
use crate::model::limits::{self, Limit};
use crate::model::path;
use crate::model::rule::{DependencyKind, Rule};
use crate::model::rule_value::ValueReference;
use crate::model::template::PlaceholderSource;
use crate::store::RuleSet;

/// What it takes to work out a key, or a field of one.
#[derive(Clone, Copy, Default)]
struct ReferenceCost {
    /// The size of the value once it is filled in.
    size: AddedSize,
    /// What its own references add to it.
    added: AddedSize,
    /// The most that references add to one key that it needs, and to the keys that this one needs in turn.
    added_below: AddedSize,
    /// The number of references in its longest chain.
    chain: usize,
    /// Whether it needs something that has its own warning.
    is_explained: bool,
}

/// Estimates each name once, and collects the warnings.
struct CostEstimator<'a> {
    rule_set: &'a RuleSet<'a>,
    costs: foldhash::HashMap<&'a str, ReferenceCost>,
    fields_by_key: foldhash::HashMap<&'a str, FieldsByPath<'a>>,
    /// How many names are being estimated.
    depth: usize,
    findings: Vec<Diagnostic>,
}

pub fn find<'a>(rule_set: &'a RuleSet<'a>) -> Vec<Diagnostic> {
    let mut estimator = CostEstimator {
        rule_set,
        costs: foldhash::HashMap::default(),
        fields_by_key: foldhash::HashMap::default(),
        depth: 0,
        findings: Vec::new(),
    };
    let mut seen = foldhash::HashSet::default();
    let mut total: usize = 0;
    let mut is_total_reported = false;
    for rule in rule_set.rules().filter(|rule| rule.is_enabled()) {
        let dependencies = rule.dependencies();
        for dependency in &dependencies {
            if let Err(limit) = path::check_length(dependency.name)
                && !rule_set.has(dependency.name)
            {
                let warning = limit.warning("this path is longer than").at(rule.place_of(dependency.span));
                estimator.findings.push(rule.attach_to(warning));
            }
        }
        if dependencies.is_empty() || !seen.insert(&rule.key) {
            continue;
        }
        let cost = estimator.cost_of(&rule.key);
        if !cost.is_explained {
            total = total.saturating_add(cost.added.memory);
        }
        if total > limits::ALL_ANSWERS.most && !is_total_reported {
            is_total_reported = true;
            estimator.warn(
                rule,
                limits::ALL_ANSWERS,
                "with this key, references can add to all keys more than",
            );
        }
    }
    estimator.findings
}

impl<'a> CostEstimator<'a> {
    fn warn(&mut self, rule: &Rule, limit: Limit, start: &str) {
        self.findings.push(rule.attach_to(limit.warning(start).at(rule.place.clone())));
    }

    /// Estimates a key or a dotted path, and warns if it is the first on its chain that is over a limit.
    fn cost_of(&mut self, name: &'a str) -> ReferenceCost {
        if let Some(known) = self.costs.get(name) {
            return *known;
        }
        // The chain is too long already. To follow it further could overflow the stack.
        if self.depth > limits::CHAIN.most {
            return ReferenceCost::default();
        }
        // A cycle has its own finding, and counts as nothing here.
        self.costs.insert(name, ReferenceCost::default());
        self.depth += 1;
        let mut largest = ReferenceCost::default();
        for (rule, part) in self.parts_named(name) {
            let mut cost = self.cost_of_part(rule, part);
            if !cost.is_explained && !largest.is_explained {
                cost.is_explained = self.warn_if_over_limit(rule, cost);
            }
            largest = largest.max(cost);
        }
        self.depth -= 1;
        self.costs.insert(name, largest);
        largest
    }

    fn warn_if_over_limit(&mut self, rule: &Rule, cost: ReferenceCost) -> bool {
        if cost.chain > limits::CHAIN.most {
            self.warn(rule, limits::CHAIN, "the chain of references from this rule can be longer than");
            return true;
        }
        let Err(limit) = cost.added.plus(cost.added_below).check_for_one_answer() else { return false };
        self.warn(rule, limit, "references can make this answer larger than");
        true
    }

    /// Lists what each rule of a key has under a name.
    fn parts_named(&mut self, name: &'a str) -> Vec<(&'a Rule, ValuePart<'a>)> {
        let rule_set = self.rule_set;
        let Some(target) = rule_set.locate(name) else { return Vec::new() };
        let Some(path) = target.path else { return whole_values(rule_set, target.key) };
        let fields = self.fields_by_key.entry(target.key).or_insert_with(|| {
            let mut fields = FieldsByPath::default();
            for (rule, value) in whole_values(rule_set, target.key) {
                value_parts::add_fields(rule, value, "", &mut fields);
            }
            fields
        });
        fields.get(path).cloned().unwrap_or_default()
    }

    fn cost_of_part(&mut self, rule: &'a Rule, part: ValuePart<'a>) -> ReferenceCost {
        let mut cost = ReferenceCost::default();
        for reference in part.references() {
            match reference {
                ValueReference::Ref(key) => {
                    let size = self.follow(&key.name, rule, &mut cost);
                    cost.added = cost.added.plus(size);
                }
                ValueReference::Template(template) => {
                    for (name, _) in template.placeholders(PlaceholderSource::Key) {
                        let text_bytes = self.follow(name, rule, &mut cost).text_bytes;
                        cost.added = cost.added.plus(AddedSize { nodes: 0, text_bytes, memory: text_bytes });
                    }
                }
            }
        }
        if part.is_all_of(rule) {
            for dependency in rule.dependencies() {
                if dependency.kind == DependencyKind::Requires {
                    self.follow(dependency.name, rule, &mut cost);
                }
            }
        }
        cost.size = part.written_size().plus(cost.added);
        cost
    }

    /// Adds what it takes to look a name up to the cost of the rule that has it, and returns the size of its value.
    fn follow(&mut self, name: &'a str, rule: &Rule, cost: &mut ReferenceCost) -> AddedSize {
        let Some(target) = self.rule_set.locate(name) else { return AddedSize::default() };
        // A lookup works out all of another key, but only the named field of the rule's own.
        let is_own_field = OwnField::of(name, target, rule).is_some();
        let needed = self.cost_of(if is_own_field { name } else { target.key });
        cost.chain = cost.chain.max(needed.chain + 1);
        cost.added_below = cost.added_below.combine(needed.added.plus(needed.added_below), usize::max);
        cost.is_explained |= needed.is_explained;
        if needed.is_explained { AddedSize::default() } else { self.cost_of(name).size }
    }
}

impl ReferenceCost {
    fn max(self, other: Self) -> Self {
        Self {
            size: self.size.combine(other.size, usize::max),
            added: self.added.combine(other.added, usize::max),
            added_below: self.added_below.combine(other.added_below, usize::max),
            chain: self.chain.max(other.chain),
            is_explained: self.is_explained || other.is_explained,
        }
    }
}

fn whole_values<'a>(rule_set: &'a RuleSet<'_>, key: &str) -> Vec<(&'a Rule, ValuePart<'a>)> {
    let enabled = rule_set.ranked(key).into_iter().filter(|rule| rule.is_enabled());
    enabled.map(|rule| (rule, ValuePart::of(&rule.data))).collect()
}
