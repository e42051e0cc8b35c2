//! Gives the values of all the keys that match some patterns.

use super::resolve::{ResolveOptions, Revealed};
use super::workspace::Workspace;
use super::{context, not_found, reveal};
use crate::engine::Evaluator;
use crate::error::{Outcome, Result};
use crate::model::Text;
use crate::model::context::Context;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::key_pattern::KeyPattern;
use crate::model::resolved_context::ResolvedContext;
use crate::model::value::{Map, Value};
use crate::model::words::backticked;
use crate::store::{RuleSet, Store, WantedRules};
use crate::{check, migrate};

/// A question for the values of many keys.
#[derive(Clone, Copy)]
pub struct ResolveAllRequest<'a> {
    /// No pattern means every key.
    pub patterns: &'a [KeyPattern],
    pub context: &'a Context,
    pub options: ResolveOptions<'a>,
}

/// The values of the keys that have one in a context.
pub struct ResolvedValues {
    /// A mapping of each key to its value, sorted by key.
    pub values: Value,
    pub revealed: Revealed,
}

/// Gives the values. It finds none if a pattern matches no key, or if no key that was asked for has a value.
///
/// To go on in either case would start a program without its configuration.
pub fn resolve_all(
    workspace: &Workspace,
    request: &ResolveAllRequest<'_>,
) -> Result<Outcome<ResolvedValues>> {
    workspace.read(request.options.access(), |store| {
        let wanted = WantedRules::Values(request.patterns);
        let (context, rule_set) =
            context::load(workspace, store, request.context, wanted, request.options.questions)?;
        let resolved = evaluate(workspace, store, &rule_set, &context, request)?;
        if let Some(pattern) = request.patterns.iter().find(|pattern| !rule_set.has_match(pattern)) {
            return Ok(Outcome::not_found(not_found::no_key_matches(pattern, &rule_set)));
        }
        Ok(match request.patterns.first() {
            Some(pattern) if resolved.values == Value::Map(Map::default()) => {
                Outcome::not_found(no_key_has_a_value(pattern))
            }
            _ => Outcome::Found(resolved),
        })
    })
}

/// Looks the request's keys up in rules that are loaded, for a context that is checked.
pub(super) fn evaluate(
    workspace: &Workspace,
    store: &Store,
    rule_set: &RuleSet<'_>,
    context: &ResolvedContext,
    request: &ResolveAllRequest<'_>,
) -> Result<ResolvedValues> {
    let keys = rule_set.keys(request.patterns);
    let mut evaluator = rule_set.evaluator(context);
    let values = reveal::with_secrets(&mut evaluator, request.options.keyring(workspace), |evaluator| {
        values_of(&keys, store, evaluator, &request.options)
    })?;
    if request.options.checks_schema {
        for key in keys {
            check::answer::check(&mut evaluator, key, store.schemas()?)
                .map_err(|error| reveal::without_decrypted(error, &evaluator))?;
        }
    }
    Ok(ResolvedValues { values: Value::map(values), revealed: Revealed::of(&evaluator) })
}

fn values_of(
    keys: &[&str],
    store: &Store,
    evaluator: &mut Evaluator<'_>,
    options: &ResolveOptions<'_>,
) -> Result<Vec<(Text, Value)>> {
    // Every key is looked up before any secret is asked for. Once decrypted, a secret would pass for plain text, and
    // could become a field's name or decide a condition in a later key.
    let mut answers = Vec::new();
    for key in keys {
        if let Some(answer) = evaluator.one_of_many(key)? {
            answers.push((key, answer.value.into_owned()));
        }
    }
    let mut values = Vec::new();
    for (key, mut value) in answers {
        if let Some(version) = options.schema_version {
            value = migrate::answer::reshape(store, evaluator, key, &value, version)?.unwrap_or(value);
        }
        evaluator.request_decryption(&value);
        values.push(((*key).into(), value));
    }
    Ok(values)
}

fn no_key_has_a_value(pattern: &KeyPattern) -> Diagnostic {
    let message = format!("no key that matches {} has a value in this context", backticked(pattern.as_str()));
    Diagnostic::new(Code::NoValue, message).help("run `ctxcfg explain` on one of them to see why")
}
