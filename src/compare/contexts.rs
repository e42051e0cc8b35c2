//! This file compares the answers that two contexts get from one store.

use crate::engine::Evaluator;
use crate::model::change;
use crate::model::context::Context;
use crate::model::diagnostic::{Diagnostic, Result};
use crate::model::diff::{AnswerChange, Delta, Diff, KeyDiff, Reach};
use crate::model::resolved_context::ResolvedContext;
use crate::model::value::Value;
use crate::model::words::backticked;
use crate::store::RuleSet;

/// Compares two contexts, each with the rules that it sees. `given` has the two contexts as the user gave them.
pub fn diff(
    sides: [(&RuleSet<'_>, &ResolvedContext); 2],
    given: [&Context; 2],
    is_wanted: &dyn Fn(&str) -> bool,
) -> Result<Diff> {
    let [(first_rules, first_context), (second_rules, second_context)] = sides;
    let mut keys = first_rules.keys(&[]);
    keys.extend(second_rules.keys(&[]));
    keys.retain(|key| is_wanted(key));
    keys.sort_unstable();
    keys.dedup();
    let mut first = first_rules.evaluator(first_context);
    let mut second = second_rules.evaluator(second_context);
    let mut diff = Diff::default();
    for key in keys {
        let [before, after] = match [answer_of(&mut first, key), answer_of(&mut second, key)] {
            [Ok(before), Ok(after)] => [before, after],
            [Err(problem), Err(_)] => return Err(failure(problem, key, "both contexts")),
            [Err(problem), Ok(_)] => return Err(failure(problem, key, &only(given[0]))),
            [Ok(_), Err(problem)] => return Err(failure(problem, key, &only(given[1]))),
        };
        if before == after {
            continue;
        }
        let delta = Delta::Fields(change::changed_fields(before.as_ref(), after.as_ref()), None);
        let reach = Reach {
            all: Vec::new(),
            none: Vec::new(),
            band: None,
            example: given[1].clone(),
            at: second_context.moment,
            before,
            after,
            failure: None,
            is_certain: true,
        };
        diff.keys.push(KeyDiff {
            key: key.into(),
            is_critical: first_rules.settings.is_critical(key),
            changes: vec![AnswerChange::new(delta, vec![reach])],
            ..KeyDiff::default()
        });
    }
    Ok(diff)
}

fn answer_of(evaluator: &mut Evaluator<'_>, key: &str) -> Result<Option<Value>> {
    Ok(evaluator.one_of_many(key)?.map(|answer| answer.value.into_owned()))
}

/// Says in the error of a lookup which key it was, and for whom it fails.
fn failure(mut problem: Diagnostic, key: &str, contexts: &str) -> Diagnostic {
    problem.message = format!("the lookup of {} fails for {contexts}: {}", backticked(key), problem.message);
    problem
}

fn only(context: &Context) -> String {
    format!("{}, and not for the other context", context.describe())
}
