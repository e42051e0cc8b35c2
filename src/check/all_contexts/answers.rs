//! This check holds every answer that some context can get to the key's schemas and checks.

use super::examples;
use super::key_analysis::KeyAnalysis;
use crate::analysis::ExampleId;
use crate::analysis::LimitReached;
use crate::analysis::explore::{Exploration, Oracle, explore};
use crate::analysis::focus::Focus;
use crate::analysis::space::Point;
use crate::analysis::symbolic_evaluator::SymbolicEvaluator;
use crate::check::answer::ViolationTracer;
use crate::engine::Evaluator;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::holes;
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;
use crate::schema::partial_value::PartialValue;
use crate::schema::{Schemas, Violation};

/// An answer check goes through the regions of one key, and reports each violation once.
struct AnswerCheck<'c, 'k, 'a> {
    analysis: &'c KeyAnalysis<'k, 'a>,
    /// The whole symbolic answers that have been tried.
    tried: foldhash::HashSet<Value>,
    /// The points that have been tried for a part of the answer without holes. Most fields share theirs.
    tried_points: foldhash::HashSet<ExampleId>,
    reported: foldhash::HashSet<ReportedViolation>,
    findings: &'c mut Vec<Diagnostic>,
}

/// A reported violation holds what tells one violation from another, whichever context shows it.
#[derive(PartialEq, Eq, Hash)]
struct ReportedViolation {
    message: String,
    /// The file and the position of the rule to blame, if there is one.
    rule: Option<(String, usize)>,
}

/// Whether the key has a schema or a check, and answers that no single rule spells out.
pub fn need_checking(schemas: &Schemas, evaluator: &SymbolicEvaluator<'_>, merge: MergeStrategy) -> bool {
    evaluator.own_rules.iter().any(|rule| {
        (merge != MergeStrategy::First || !rule.data.references().is_empty())
            && schemas.has_schema_or_checks(evaluator.key, rule.extras.rule_type.as_deref())
    })
}

pub fn check(analysis: &KeyAnalysis<'_, '_>, findings: &mut Vec<Diagnostic>) -> Result<(), LimitReached> {
    let mut check = AnswerCheck {
        analysis,
        tried: foldhash::HashSet::default(),
        tried_points: foldhash::HashSet::default(),
        reported: foldhash::HashSet::default(),
        findings,
    };
    if check.try_each_region(&[Focus::whole()]).is_ok() {
        return Ok(());
    }
    for foci in examples::fields_with_parents(&[analysis.evaluator])? {
        check.try_each_region(&foci)?;
    }
    if examples::are_fields_independent(analysis.checker.schemas, analysis.evaluator) {
        Ok(())
    } else {
        Err(LimitReached)
    }
}

impl AnswerCheck<'_, '_, '_> {
    /// Tries an example of each region that these parts of the answer tell apart.
    fn try_each_region(&mut self, foci: &[Focus]) -> Result<(), LimitReached> {
        let analysis = self.analysis;
        let evaluator = analysis.evaluator;
        let rule_count = analysis.rules().len();
        let is_whole = foci == [Focus::whole()];
        // The winner's type picks the schema, so with types two equal answers may not be equally valid.
        let has_types = analysis.rules().iter().any(|rule| rule.extras.rule_type.is_some());
        let max_regions = examples::max_regions(rule_count);
        explore(analysis.space, Vec::new(), max_regions, &analysis.work, |oracle: &mut Oracle<'_>| {
            // Looking at a focus is what splits the regions by it, so each is looked at. The last one is judged.
            let mut last_lookup = None;
            for focus in foci {
                last_lookup = evaluator.answer_at(evaluator.key, focus, oracle).ok();
            }
            let Some(symbolic_answer) = last_lookup else { return Exploration::Continue };
            let is_worth_trying = match &symbolic_answer {
                Some(part) if !is_whole && has_holes(part) => true,
                _ if !is_whole => self.tried_points.insert(analysis.space.example_id(&oracle.point)),
                Some(answer) => has_types || self.tried.insert(answer.clone()),
                None => false,
            };
            if is_worth_trying && let Some(trial) = analysis.trials.at(&oracle.point) {
                oracle.steps += examples::cost_of_trying(trial.rule_count);
                trial.run(|engine| self.try_point(engine, &oracle.point, symbolic_answer.as_ref()));
            }
            Exploration::Continue
        })
    }

    /// Has the real engine answer for a context of the point, and reports what is wrong with that answer.
    fn try_point(&mut self, engine: &mut Evaluator<'_>, point: &Point, symbolic_answer: Option<&Value>) {
        let analysis = self.analysis;
        let rule_set = analysis.checker.rule_set;
        let key = analysis.evaluator.key;
        let Ok(Some(answer)) = engine.answer(key) else { return };
        let rule_type = answer.winner.extras.rule_type.as_deref();
        let subject = PartialValue::fully_known(answer.value.into_owned());
        let results = analysis.checker.schemas.validate_value(key, rule_type, &subject);
        let mut violations: Vec<Violation> = results.into_iter().flatten().collect();
        violations.retain(|violation| matches!(violation.finding.code, Code::Schema | Code::Check));
        if violations.is_empty() {
            return;
        }
        // Only a hole stands for a value that the example made up.
        let with_holes = symbolic_answer.filter(|answer| has_holes(answer));
        violations
            .retain(|violation| !examples::rests_on_made_up_value(violation, with_holes, rule_set.settings));
        let Ok(matches) = engine.matches(key) else { return };
        let mut tracer = ViolationTracer::new(&subject.value, &matches);
        for violation in violations {
            if self.reported.insert(ReportedViolation::new(
                &violation,
                &subject.value,
                &mut tracer,
                analysis.merge,
            )) {
                let problem = tracer.place(violation);
                self.findings.push(examples::invalid_answer(
                    problem,
                    analysis.merge,
                    &analysis.describe(point),
                ));
            }
        }
    }
}

fn has_holes(symbolic_answer: &Value) -> bool {
    !holes::attributes(symbolic_answer).is_empty()
}

impl ReportedViolation {
    fn new(
        violation: &Violation,
        answer: &Value,
        tracer: &mut ViolationTracer<'_>,
        merge: MergeStrategy,
    ) -> Self {
        // No one rule is to blame for what is missing from a merged mapping or list, so that is reported once.
        let is_about_merged_container = merge != MergeStrategy::First
            && violation.finding.code == Code::Schema
            && !violation.is_about_name
            && violation.path.follow(answer).is_some_and(|part| part.scalar_text().is_none());
        let blamed = if is_about_merged_container { None } else { tracer.blame(violation) };
        Self {
            message: violation.finding.message.clone(),
            rule: blamed.map(|blamed| (blamed.rule.place.file.path.clone(), blamed.rule.position)),
        }
    }
}
