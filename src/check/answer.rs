//! This file checks one answer against its schemas and checks, and finds the rule to blame for a violation.

use std::sync::Arc;

use foldhash::HashMap;

use crate::engine::Evaluator;
use crate::error::Result;
use crate::model::diagnostic::{Code, Diagnostic, Severity};
use crate::model::path::Pointer;
use crate::model::rule::Rule;
use crate::model::settings::MergeStrategy;
use crate::model::source::SourceFile;
use crate::model::value::Value;
use crate::schema::locate::ValueLocator;
use crate::schema::partial_value::PartialValue;
use crate::schema::{Schemas, Violation};

/// A blamed rule is the one that gave an answer the part that a [`Violation`] is about.
pub(super) struct BlamedRule<'r> {
    pub rule: &'r Rule,
    /// The path of that part in the rule's own value.
    steps: Vec<String>,
}

/// This type traces the violations of one answer to the rules that gave it.
pub(super) struct ViolationTracer<'r> {
    answer: &'r Value,
    /// Each rule that applies with its own value, the winner first.
    matches: &'r [(&'r Rule, Value)],
    /// The position of each item in the rules' lists that have been searched, by the address of the list.
    item_positions: HashMap<*const Value, HashMap<&'r Value, usize>>,
    locators: HashMap<*const SourceFile, ValueLocator<'r>>,
}

/// Fails if the whole answer of the key that `name` leads into is not valid.
pub fn check(evaluator: &mut Evaluator<'_>, name: &str, schemas: &Schemas) -> Result<()> {
    let Some(target) = evaluator.locate(name) else { return Ok(()) };
    let key = target.key;
    let Some(answer) = evaluator.answer(key)? else { return Ok(()) };
    let rule_type = answer.winner.extras.rule_type.as_deref();
    let subject = PartialValue::fully_known(answer.value.into_owned());
    let mut plain_secrets = Vec::new();
    let mut first_error = None;
    for violation in schemas.validate_value(key, rule_type, &subject) {
        let mut violation = violation?;
        // `validate` only warns of a check that is over a limit, but an answer must not pass for checked without it.
        if violation.finding.code == Code::OverLimit {
            violation.finding.code = Code::Limit;
            violation.finding.severity = Severity::Error;
        }
        if violation.finding.code == Code::PlaintextSecret {
            plain_secrets.push(violation);
        } else if violation.finding.severity == Severity::Error {
            first_error.get_or_insert(violation);
        }
    }
    let Some(first_error) = first_error else { return Ok(()) };
    let matches = if evaluator.settings.merge_of(key) == MergeStrategy::First {
        vec![(answer.winner, subject.value.clone())]
    } else {
        evaluator.matches(key)?
    };
    let mut tracer = ViolationTracer::new(&subject.value, &matches);
    // Being in plain text does not make a value wrong, but no excerpt may show it. Placing it is what masks it.
    for secret in plain_secrets {
        tracer.place(secret);
    }
    Err(tracer.place(first_error).into())
}

impl<'r> ViolationTracer<'r> {
    pub fn new(answer: &'r Value, matches: &'r [(&'r Rule, Value)]) -> Self {
        Self { answer, matches, item_positions: HashMap::default(), locators: HashMap::default() }
    }

    /// Turns a violation into a diagnostic that points into the rule that [`Self::blame`] picks.
    pub fn place(&mut self, violation: Violation) -> Diagnostic {
        let Some(BlamedRule { rule, steps }) = self.blame(&violation) else { return violation.finding };
        let file = &rule.place.file;
        let locator = self.locators.entry(Arc::as_ptr(file)).or_insert_with(|| ValueLocator::new(file));
        locator.locate(rule, &steps, violation)
    }

    /// Picks the strongest rule that gives the part at fault, or else the winner.
    pub fn blame(&mut self, violation: &Violation) -> Option<BlamedRule<'r>> {
        for (rule, rule_value) in self.matches {
            if let Some(steps) = self.steps_in_rule(&violation.path, rule_value) {
                return Some(BlamedRule { rule, steps });
            }
        }
        let (winner, _) = self.matches.first()?;
        Some(BlamedRule { rule: winner, steps: Vec::new() })
    }

    /// Translates a path in the merged answer into a path in one rule's value, if the rule has that part.
    fn steps_in_rule(&mut self, path: &Pointer, rule_value: &'r Value) -> Option<Vec<String>> {
        let mut in_answer = self.answer;
        let mut in_rule = rule_value;
        let mut steps = Vec::new();
        for step in &path.0 {
            let part = in_answer.get(step)?;
            // Where lists are joined, an item has another position in its rule, or is the rule's whole value.
            let rule_step = match (in_answer, in_rule) {
                (Value::List(_), Value::List(items)) => Some(self.position_of(part, items)?.to_string()),
                (Value::List(_), _) if in_rule == part => None,
                _ => Some(step.clone()),
            };
            in_answer = part;
            if let Some(rule_step) = rule_step {
                in_rule = in_rule.get(&rule_step)?;
                steps.push(rule_step);
            }
        }
        Some(steps)
    }

    fn position_of(&mut self, item: &Value, items: &'r [Value]) -> Option<usize> {
        // Going backwards leaves the first position of an item that is repeated.
        let positions = self.item_positions.entry(items.as_ptr()).or_insert_with(|| {
            items.iter().enumerate().rev().map(|(position, item)| (item, position)).collect()
        });
        positions.get(item).copied()
    }
}
