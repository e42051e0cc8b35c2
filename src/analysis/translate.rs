//! Conditions are translated into formulas. A cell is tested with the engine's own checks, so the two cannot drift apart.

use super::cells::Cells;
use super::domain::{Domain, DomainCell, Extent};
use super::formula::Formula;
use super::mentions::BucketSource;
use super::space::{Buckets, ContextSpace, TIME};
use super::undecided;
use crate::model::OrderedMap;
use crate::model::condition::ConditionTest;
use crate::model::condition::check::{self, AttributeCheck};
use crate::model::condition::rollout::{self, Percent, Rollout};
use crate::model::context::Given;
use crate::model::date::Moment;
use crate::model::loose_text::is_blank;
use crate::model::scalar::{AttributeType, Scalar};
use crate::model::settings::Settings;

impl ContextSpace<'_> {
    /// Gives the formula for a test in a rule of `key`, as `settings` read it.
    pub(super) fn translate(&self, test: &ConditionTest, key: &str, settings: &Settings) -> Formula {
        match test {
            ConditionTest::Attribute { name, checks } => self.attribute_formula(name, checks, settings),
            ConditionTest::Timing(window) => {
                self.time_formula(|moment| !settings.timing || window.contains(moment))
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

    fn time_formula(&self, holds_at: impl Fn(Moment) -> bool) -> Formula {
        let cells = (0..self.times.len()).filter(|cell| holds_at(self.times[*cell])).collect();
        Formula::within(TIME, cells, self.times.len())
    }

    fn rollout_formula(&self, rollout: &Rollout, key: &str, settings: &Settings) -> Formula {
        let Some(buckets) = self.buckets.get(&BucketSource::of(rollout, key)) else {
            return Formula::constant(false);
        };
        let mut percents: Vec<Percent> = self.times.iter().map(|moment| rollout.share.at(*moment)).collect();
        percents.sort_unstable();
        percents.dedup();
        let steps = percents.into_iter().filter(|percent| *percent > Percent::default()).map(|percent| {
            let last_cell = buckets.boundaries.partition_point(|boundary| *boundary < percent);
            let is_below =
                Formula::within(buckets.variable, Cells::range(0..last_cell + 1), buckets.cell_count());
            Formula::all([self.time_formula(|moment| rollout.share.at(moment) == percent), is_below])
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
        let blank = domain.cells_where(|cell| is_blank(&cell.text));
        let others = domain.cells_where(|cell| !is_blank(&cell.text));
        Formula::all([domain.has_any(blank), domain.has_any(others).negated(&self.sizes)])
    }

    fn attribute_formula(&self, name: &str, checks: &[AttributeCheck], settings: &Settings) -> Formula {
        let Some(domain) = self.attributes.get(name) else { return Formula::constant(false) };
        let kind = settings.type_of(name);
        let mut formula = self.some_value_passes(name, domain, checks, kind);
        // On a list, `not` must hold for every item.
        if domain.is_many
            && let Some(not) = checks.iter().find(|check| matches!(check, AttributeCheck::Not(_)))
        {
            let unwanted = domain.cells_where(|cell| !passes(std::slice::from_ref(not), cell, kind));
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
            let named = choices.iter().filter_map(|choice| domain.positions.get(choice.canonical()).copied());
            return Formula::any([domain.has_any(named.collect())]);
        }
        let (patterns, plain): (Vec<AttributeCheck>, Vec<AttributeCheck>) =
            checks.iter().cloned().partition(|check| matches!(check, AttributeCheck::Matches(..)));
        if patterns.is_empty() {
            return Formula::any([domain.has_any(domain.cells_where(|cell| passes(checks, cell, kind)))]);
        }
        let mut passing = Vec::new();
        // The cells that pass if some undecided checks do, by the names of those checks.
        let mut perhaps: OrderedMap<Vec<String>, Vec<usize>> = OrderedMap::default();
        for position in domain.cells_where(|cell| passes(&plain, cell, kind)).iter() {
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
        let mut ways = vec![domain.has_any(passing.into_iter().collect())];
        for (names, cells) in perhaps {
            let all_match = names.iter().map(|name| self.undecided_formula(name));
            ways.push(Formula::all(all_match.chain([domain.has_any(cells.into_iter().collect())])));
        }
        Formula::any(ways)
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

fn passes(checks: &[AttributeCheck], cell: &DomainCell, kind: AttributeType) -> bool {
    check::all_hold(checks, &[Scalar::new(&cell.text, kind)]).unwrap_or(false)
}

/// Says whether one of the check's patterns matches the values of the cell, if that is known.
fn verdict(check: &AttributeCheck, cell: &DomainCell, domain: &Domain, kind: AttributeType) -> Option<bool> {
    // A number or a boolean has many spellings, which a pattern can tell apart.
    if cell.extent == Extent::Exact && kind == AttributeType::String {
        return Some(passes(std::slice::from_ref(check), cell, kind));
    }
    let mut verdict = Some(false);
    for pattern in check.patterns() {
        match domain.patterns.verdict(pattern, &cell.text) {
            Some(true) => return Some(true),
            Some(false) => {}
            None => verdict = None,
        }
    }
    verdict
}
