//! Compares what a change was meant to achieve with what it does, and says who is not reached and how to reach them.
//!
//! Nothing here refuses a change, and a change that does just what was asked gets no remark. Each file looks for one
//! kind of surprise. The work is limited, so a change of very many rules may have surprises that go unmentioned.

mod covering;
mod definition;
mod edits;
mod failures;
mod flags;
mod key_names;

mod known_fields;
mod leftovers;
mod not_reached;
mod overrides;
mod prerequisites;
mod review_warnings;
mod typos;
mod values;
mod versions;
mod written;

use self::edits::RuleEdits;
use self::review_warnings::ReviewWarnings;
use self::versions::{KeyVersions, StoreVersions};
use self::written::{RequestTargets, WrittenRule};
use super::Plan;
use super::hint::CommandLine;
use super::intent::{Intent, Request, RequestedAction};
use super::secrets::exposure;
use crate::analysis::{LimitReached, StepBudget};
use crate::error::Result;
use crate::model::OrderedMap;
use crate::model::date::Moment;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::words::{backticked, join_list};
use crate::store::{LoadScope, OnBrokenFile, Store};

/// The steps for all the rules of one change, apart from the searches that have their own limit.
const STEPS: usize = 5_000_000;

/// So many surprises of one kind are told in full, and the keys of the others are listed.
const MAX_TOLD: usize = 2;

/// The codes of the findings that say that a rule loses to another.
const ABOUT_LOSING: [Code; 3] = [Code::Shadowed, Code::Tie, Code::Outranked];

/// The kinds of surprise, in the order in which they are told.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum SurpriseKind {
    Typo,
    ChangedValue,
    NotReached,
    FlagException,
    Prerequisite,
    Leftover,
    FailingLookup,
}

/// One way in which the outcome for a key differs from what was asked.
struct Surprise<'k> {
    kind: SurpriseKind,
    key: &'k str,
    diagnostic: Diagnostic,
}

/// Returns the plan's warnings, followed by a warning or a note for each surprise. `plan` must have the warnings of the
/// review. Where one of those has the same cause as a surprise, only one of the two is kept.
///
/// `program` is the start of each command that a hint offers.
pub fn compare(
    before: &Store,
    after: &Store,
    plan: &Plan,
    program: &CommandLine,
    is_dry_run: bool,
    now: Moment,
) -> Result<Vec<Diagnostic>> {
    if plan.skips_review {
        return Ok(plan.warnings.clone());
    }
    // The review has dealt with the files that cannot be read.
    let old = before.load(LoadScope::OwnRules, OnBrokenFile::Skip)?;
    let new = after.load(LoadScope::OwnRules, OnBrokenFile::Skip)?;
    let stores = StoreVersions::new(after, [&old, &new], program, is_dry_run, now);
    let edits = RuleEdits::find(&old, &new, &plan.change);
    let mut search = SurpriseSearch {
        stores: &stores,
        plan,
        edits: &edits,
        work: StepBudget::new(STEPS),
        found: Vec::new(),
        warnings: ReviewWarnings::new(&plan.warnings),
    };
    // What was found before the limit was hit is still worth telling.
    _ = search.check_keys();
    let mut diagnostics = search.warnings.remaining();
    let mut surprises = search.found;
    let failures = failures::find(&stores, &edits, &plan.intent);
    for (key, diagnostic) in &failures {
        surprises.push(Surprise { kind: SurpriseKind::FailingLookup, key, diagnostic: diagnostic.clone() });
    }
    diagnostics.extend(exposure::warnings(&old, &new));
    diagnostics.extend(exposure::dotted_key_warnings(&plan.keys, &old, &new, after));
    diagnostics.extend(summarize(surprises));
    Ok(diagnostics)
}

/// Goes through the keys that a plan is about, and collects their surprises.
struct SurpriseSearch<'a> {
    stores: &'a StoreVersions<'a>,
    plan: &'a Plan,
    edits: &'a RuleEdits<'a>,
    work: StepBudget,
    found: Vec<Surprise<'a>>,
    warnings: ReviewWarnings<'a>,
}

impl<'a> SurpriseSearch<'a> {
    fn check_keys(&mut self) -> Result<(), LimitReached> {
        match &self.plan.intent {
            Intent::Wholesale => {}
            Intent::EditedRules => {
                for (key, edits) in &self.edits.by_key {
                    let versions = KeyVersions::new(self.stores, key);
                    self.check_written(&versions, &WrittenRule::of_edits(&versions, edits))?;
                }
            }
            Intent::Requests(requests) => {
                let mut by_key: OrderedMap<&str, Vec<&Request>> = OrderedMap::default();
                for request in requests {
                    by_key.entry(&request.key).or_default().push(request);
                }
                for (key, requests) in by_key {
                    self.check_requests(&KeyVersions::new(self.stores, key), &requests)?;
                }
            }
        }
        Ok(())
    }

    fn check_requests(
        &mut self,
        versions: &KeyVersions<'a>,
        requests: &[&'a Request],
    ) -> Result<(), LimitReached> {
        let targets = RequestTargets::new(versions, self.edits.of_key(versions.key));
        let mut written = Vec::new();
        for request in requests {
            if let RequestedAction::Unset { path } = &request.action {
                let leftovers = leftovers::find(versions, &request.selector, path.as_deref());
                self.add(SurpriseKind::Leftover, versions.key, leftovers);
            } else {
                written.extend(targets.written_rule(request));
            }
        }
        self.check_written(versions, &written)
    }

    fn check_written(
        &mut self,
        versions: &KeyVersions<'a>,
        written: &[WrittenRule<'_>],
    ) -> Result<(), LimitReached> {
        let key = versions.key;
        let Some(first) = written.first() else { return Ok(()) };
        if versions.old.is_empty() {
            self.check_new_key(versions, first)?;
        }
        let positions = written.iter().map(|rule| rule.position).collect();
        for rule in written {
            self.add(SurpriseKind::FlagException, key, flags::find_exceptions(versions, rule));
            self.add(SurpriseKind::FlagException, key, flags::find_idle_groups(versions, rule));
            // Either the user has asked for the flag to be on for everyone, or the warning about idle groups says it.
            if rule.flag_edit().is_some_and(|edit| edit.setting.is_some() != edit.groups.is_some()) {
                self.warnings.replace_of_definition(rule.definition, |finding| {
                    finding.code == Code::MisleadingRollout
                });
            }
            self.add(SurpriseKind::Prerequisite, key, prerequisites::find_unmet(versions, rule));
            self.add(SurpriseKind::Prerequisite, key, prerequisites::find_dependents(versions, rule));
            if rule.is_edited && !self.is_in_review(rule) {
                self.add(SurpriseKind::Typo, key, typos::in_attributes(versions, rule));
                self.add(SurpriseKind::Typo, key, typos::in_scope(versions, rule, &self.work)?);
                self.work.spend(versions.old.len())?;
                if !versions.has_unmasked_secret(rule.definition, rule.former) {
                    self.add(SurpriseKind::Typo, key, typos::in_fields(versions, rule));
                    self.add(SurpriseKind::ChangedValue, key, values::compare(versions, rule));
                }
            }
            if written.len() < versions.new.len() {
                self.work.spend(rule.position)?;
                let overrides = overrides::find(versions, rule, &positions);
                if not_reached::hiding_all(rule, &overrides).is_some() {
                    self.warnings.replace_of_definition(rule.definition, |finding| {
                        ABOUT_LOSING.contains(&finding.code)
                    });
                }
                self.add(SurpriseKind::NotReached, key, not_reached::describe(versions, rule, &overrides));
                self.add(SurpriseKind::NotReached, key, not_reached::lookup_without_type(versions, rule));
            }
        }
        Ok(())
    }

    fn check_new_key(
        &mut self,
        versions: &KeyVersions<'a>,
        written: &WrittenRule<'_>,
    ) -> Result<(), LimitReached> {
        let typo = typos::in_key(versions, written, &self.work)?;
        if let Some(typo) = typo.or_else(|| key_names::find(versions, written)) {
            self.warnings.replace_of_key(versions.key, |finding| finding.help == typo.help);
            self.add(SurpriseKind::Typo, versions.key, [typo]);
        }
        Ok(())
    }

    /// Whether the review has found fault with what this rule says, and not just with how it ranks.
    fn is_in_review(&self, written: &WrittenRule<'_>) -> bool {
        self.warnings.any_of_rule(written.definition.rule(), |finding| {
            !ABOUT_LOSING.contains(&finding.code)
                && !matches!(finding.code, Code::Expired | Code::Incomplete)
                && finding.code.can_be_allowed()
        })
    }

    fn add(&mut self, kind: SurpriseKind, key: &'a str, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        self.found.extend(diagnostics.into_iter().map(|diagnostic| Surprise { kind, key, diagnostic }));
    }
}

/// Keeps the first few surprises of each kind, the warnings before the notes, and sums up the others in one line.
fn summarize(mut surprises: Vec<Surprise<'_>>) -> Vec<Diagnostic> {
    let mut seen = foldhash::HashSet::default();
    surprises.retain(|surprise| seen.insert(surprise.diagnostic.message.clone()));
    surprises.sort_by_key(|surprise| (surprise.kind, surprise.diagnostic.severity));
    let mut diagnostics = Vec::new();
    for of_kind in surprises.chunk_by(|a, b| a.kind == b.kind) {
        // A line that counts one surprise could as well tell it.
        let told = if of_kind.len() > MAX_TOLD + 1 { MAX_TOLD } else { of_kind.len() };
        diagnostics.extend(of_kind[..told].iter().map(|surprise| surprise.diagnostic.clone()));
        let rest = &of_kind[told..];
        let Some(next) = rest.first() else { continue };
        let mut keys: Vec<String> = rest.iter().map(|surprise| backticked(surprise.key)).collect();
        keys.dedup();
        let message = format!("{} more like this, for {}", rest.len(), join_list(keys, "and"));
        diagnostics
            .push(Diagnostic { severity: next.diagnostic.severity, ..Diagnostic::new(Code::Edit, message) });
    }
    diagnostics
}
