//! Lists every rule of a key that applies in a context, each with its own value.

use serde::Serialize;

use super::context::{self, Questions};
use super::workspace::{Access, Workspace};
use super::{fields, not_found};
use crate::error::{Outcome, Result};
use crate::model::context::Context;
use crate::model::limits::refusal::refuse_long_path;
use crate::model::rule::Rule;
use crate::model::serialize::exact;
use crate::model::value::Value;
use crate::store::WantedRules;

/// A question for the rules of one key that apply.
pub struct MatchesRequest<'a> {
    /// A key, or a dotted path into its value.
    pub key: &'a str,
    pub context: &'a Context,
}

/// The rules that apply, with the winner first.
#[derive(Serialize)]
pub struct MatchingRules(pub Vec<MatchingRule>);

/// A rule that applies.
#[derive(Serialize)]
pub struct MatchingRule {
    #[serde(flatten, serialize_with = "fields::rule")]
    pub rule: Rule,
    /// The rule's own value at the requested path, if it has that path.
    #[serde(serialize_with = "exact", skip_serializing_if = "Option::is_none")]
    pub value: Option<Value>,
}

pub fn matches(workspace: &Workspace, request: &MatchesRequest<'_>) -> Result<Outcome<MatchingRules>> {
    workspace.read(Access::Masked, |store| {
        let wanted = WantedRules::Rules(request.key);
        let (context, rule_set) = context::load(workspace, store, request.context, wanted, Questions::One)?;
        let mut evaluator = rule_set.evaluator(&context);
        let Some(target) = evaluator.locate(request.key) else {
            refuse_long_path(request.key)?;
            return Ok(Outcome::not_found(not_found::unknown_key(request.key, &rule_set, &context)));
        };
        let mut rules = Vec::new();
        for (rule, value) in evaluator.matches(target.key)? {
            rules.push(MatchingRule { rule: rule.clone(), value: target.follow(&value).cloned() });
        }
        if rules.iter().all(|rule| rule.value.is_none())
            && let Err(miss) = evaluator.value(request.key)?
        {
            return Ok(Outcome::not_found(not_found::describe(&miss, request.key, &rule_set, &context)));
        }
        Ok(Outcome::Found(MatchingRules(rules)))
    })
}
