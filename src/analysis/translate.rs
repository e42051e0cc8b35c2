//! Conditions are translated into formulas. A pattern is tested on a cell with the engine's own code, so the two cannot drift apart.

use std::collections::BTreeMap;
use std::ops::Range;

use super::cells::Cells;
use super::domain::{Domain, Extent};
use super::formula::Formula;
use super::formula_tree::MAX_SCANNED;
use super::mentions::BucketSource;
use super::passing_cells::{cells_near, cells_passing, has_patterns, verdict};
use super::space::{Buckets, ContextSpace, PatternTest, TIME};
use super::undecided;
use crate::model::OrderedMap;
use crate::model::condition::ConditionTest;
use crate::model::condition::check::{self, AttributeCheck};
use crate::model::condition::rollout::{self, Percent, Rollout, RolloutShare};
use crate::model::context::Given;
use crate::model::date::Moment;
use crate::model::scalar::{AttributeType, Scalar};
use crate::model::settings::Settings;

impl ContextSpace<'_> {
    /// Gives the formula for a test in a rule of `key`, as `settings` read it.
    pub(super) fn translate(&self, test: &ConditionTest, key: &str, settings: &Settings) -> Formula {
        match test {
            ConditionTest::Attribute { name, checks } => self.attribute_formula(name, checks, settings),
            ConditionTest::Timing(window) => {
                if !settings.timing {
                    return Formula::constant(true);
                }
                let start = self.times.partition_point(|moment| !window.has_started(*moment));
                let end = self.times.partition_point(|moment| !window.has_ended(*moment));
                Formula::within(TIME, Cells::range(start..end), self.times.len())
            }
            ConditionTest::Rollout(rollout) if self.has_buckets(&rollout.by) => {
                self.rollout_formula(rollout, key, settings)
            }
            _ => Formula::all(
                undecided::names(test, key, settings).iter().map(|name| self.undecided_formula(name)),
            ),
        }
    }

    fn undecided_formula(&self, name: &str) -> Formula {
        self.undecided.get(name).map_or(Formula::constant(true), |variable| Formula::is(*variable, true))
    }

    /// Gives the cells of time in which the rollout is at each of its percentages.
    fn times_by_percent(&self, share: &RolloutShare) -> BTreeMap<Percent, Vec<Range<usize>>> {
        let mut turns = vec![0, self.times.len()];
        if let RolloutShare::Schedule(steps) = share {
            turns.extend(steps.iter().map(|(date, _)| self.first_cell_from(date.first)));
        }
        turns.sort_unstable();
        turns.dedup();
        let mut by_percent: BTreeMap<Percent, Vec<Range<usize>>> = BTreeMap::new();
        for stretch in turns.windows(2) {
            by_percent.entry(share.at(self.times[stretch[0]])).or_default().push(stretch[0]..stretch[1]);
        }
        by_percent
    }

    fn first_cell_from(&self, moment: Moment) -> usize {
        self.times.partition_point(|start| *start < moment)
    }

    fn rollout_formula(&self, rollout: &Rollout, key: &str, settings: &Settings) -> Formula {
        let Some(buckets) = self.buckets.get(&BucketSource::of(rollout, key)) else {
            return Formula::constant(false);
        };
        let mut by_percent = self.times_by_percent(&rollout.share);
        by_percent.remove(&Percent::default());
        let steps = by_percent.into_iter().map(|(percent, times)| {
            let last_cell = buckets.boundaries.partition_point(|boundary| *boundary < percent);
            let is_below =
                Formula::within(buckets.variable, Cells::range(0..last_cell + 1), buckets.cell_count());
            Formula::all([Formula::within(TIME, Cells::from_ranges(times), self.times.len()), is_below])
        });
        Formula::all([
            self.attribute_formula(&rollout.by, &[AttributeCheck::Exists(true)], settings),
            self.is_only_blank(&rollout.by).negated(&self.sizes),
            Formula::any(steps),
        ])
    }

    /// Gives the formula that the attribute is given, and has no value that a rollout would put in a bucket.
    fn is_only_blank(&self, name: &str) -> Formula {
        let Some(domain) = self.attributes.get(name) else { return Formula::constant(false) };
        let blank = domain.blank_cells();
        if blank.first().is_none() {
            return Formula::constant(false);
        }
        Formula::all([
            domain.has_any(blank.clone()),
            domain.has_any(domain.all_but(blank)).negated(&self.sizes),
        ])
    }

    fn attribute_formula(&self, name: &str, checks: &[AttributeCheck], settings: &Settings) -> Formula {
        let Some(domain) = self.attributes.get(name) else { return Formula::constant(false) };
        let kind = settings.type_of(name);
        let mut formula = self.some_value_passes(name, domain, checks, kind);
        // On a list, `not` must hold for every item.
        if domain.is_many
            && let Some(not) = checks.iter().find(|check| matches!(check, AttributeCheck::Not(_)))
        {
            let unwanted = domain.all_but(&cells_passing(std::slice::from_ref(not), domain, kind));
            formula = Formula::all([formula, domain.has_any(unwanted).negated(&self.sizes)]);
        }
        if domain.can_be_absent && check::all_hold(checks, &settings.default_of(name)).unwrap_or(false) {
            formula = Formula::any([domain.is_present().negated(&self.sizes), formula]);
        }
        formula
    }

    /// Gives the formula that the attribute's value, or an item of its list, passes all the checks.
    fn some_value_passes(
        &self,
        name: &str,
        domain: &Domain,
        checks: &[AttributeCheck],
        kind: AttributeType,
    ) -> Formula {
        if let [AttributeCheck::OneOf(choices)] = checks
            && !domain.has_new_type
        {
            return domain.has_any(domain.cells_of(choices));
        }
        if !checks.iter().any(has_patterns) {
            return domain.has_any(cells_passing(checks, domain, kind));
        }
        if let [AttributeCheck::Matches(pattern_kind, patterns)] = checks
            && let [pattern] = &patterns[..]
            && !domain.has_new_type
        {
            let test = PatternTest {
                attribute: name.into(),
                kind: *pattern_kind,
                pattern: pattern.written().into(),
            };
            let mut known = self.pattern_formulas.borrow_mut();
            return known
                .entry(test)
                .or_insert_with(|| self.some_value_matches(name, domain, checks, kind))
                .clone();
        }
        self.some_value_matches(name, domain, checks, kind)
    }

    /// Does what [`Self::some_value_passes`] does, for checks of which some have patterns.
    fn some_value_matches(
        &self,
        name: &str,
        domain: &Domain,
        checks: &[AttributeCheck],
        kind: AttributeType,
    ) -> Formula {
        let (patterns, plain): (Vec<AttributeCheck>, Vec<AttributeCheck>) =
            checks.iter().cloned().partition(has_patterns);
        let mut passing = Vec::new();
        // The cells that pass if some undecided checks do, by the names of those checks.
        let mut perhaps: OrderedMap<Vec<String>, Vec<usize>> = OrderedMap::default();
        let mut candidates = cells_passing(&plain, domain, kind);
        let is_large = domain.cells.len() > MAX_SCANNED;
        if is_large && kind == AttributeType::String {
            for check in &patterns {
                candidates = candidates.and(&cells_near(check, domain));
            }
        }
        for position in candidates.iter() {
            let cell = &domain.cells[position];
            let verdicts: Vec<_> = patterns.iter().map(|check| verdict(check, cell, domain, kind)).collect();
            if verdicts.contains(&Some(false)) {
                continue;
            }
            let open = patterns.iter().zip(verdicts).filter(|(_, verdict)| verdict.is_none());
            let names: Vec<String> = open.map(|(check, _)| undecided::pattern_name(name, check)).collect();
            if names.is_empty() {
                passing.push(position);
            } else {
                perhaps.entry(names).or_default().push(position);
            }
        }
        // One bound around all the ways shows at a glance that the scope excludes most others.
        let mut around = Formula::constant(true);
        if is_large && !domain.is_many && usize::from(!passing.is_empty()) + perhaps.len() > 1 {
            around = domain.has_any(perhaps.values().flatten().chain(&passing).copied().collect());
        }
        let mut ways = vec![domain.has_any(passing.into_iter().collect())];
        for (names, cells) in perhaps {
            let all_match = names.iter().map(|name| self.undecided_formula(name));
            ways.push(Formula::all(all_match.chain([domain.has_any(cells.into_iter().collect())])));
        }
        Formula::all([around, Formula::any(ways)])
    }

    /// Lists what holds in every context: a needed list is not empty, and a named user is in their own bucket.
    pub(super) fn always_true(&self) -> Vec<Formula> {
        let mut formulas = Vec::new();
        for (name, domain) in &self.attributes {
            if !domain.is_many || domain.can_be_absent {
                continue;
            }
            for text in self.fixed.attributes.get(name).map_or(&[][..], Given::items) {
                let position = domain.positions.get(Scalar::new(text, domain.kind).canonical());
                formulas.push(domain.has_any(position.copied().into_iter().collect()));
            }
            formulas.push(domain.is_present());
        }
        for (source, buckets) in &self.buckets {
            if let Some(domain) = self.attributes.get(&source.attribute)
                && !domain.is_many
            {
                self.add_buckets_of_named_values(domain, &source.salt, buckets, &mut formulas);
            }
        }
        formulas
    }

    fn add_buckets_of_named_values(
        &self,
        domain: &Domain,
        salt: &str,
        buckets: &Buckets,
        formulas: &mut Vec<Formula>,
    ) {
        let mut values_by_bucket = vec![Vec::new(); buckets.cell_count()];
        for (position, cell) in domain.cells.iter().enumerate() {
            if cell.extent == Extent::Exact {
                let bucket = rollout::bucket(salt, &Scalar::new(&cell.text, domain.kind));
                values_by_bucket[buckets.cell_of(bucket)].push(position);
            }
        }
        for (bucket, values) in values_by_bucket.into_iter().enumerate() {
            let is_other_value = domain.has_any(values.into_iter().collect()).negated(&self.sizes);
            let is_in_bucket =
                Formula::within(buckets.variable, Cells::from_iter([bucket]), buckets.cell_count());
            formulas.push(Formula::any([is_other_value, is_in_bucket]));
        }
    }
}
