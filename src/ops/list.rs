//! Lists a store's keys, or their rules.

use std::collections::BTreeSet;

use serde::Serialize;

use super::context::{self, Questions};
use super::fields;
use super::workspace::{Access, Workspace};
use crate::engine::{Evaluator, RuleLookup};
use crate::error::{Outcome, Result};
use crate::model::Text;
use crate::model::context::Context;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::key_pattern::KeyPattern;
use crate::model::rule::Rule;
use crate::model::settings::Settings;
use crate::model::unmatched_patterns;
use crate::model::words::backticked;
use crate::store::{LoadScope, OnBrokenFile, WantedRules};

/// A question for the keys, or the rules, that match some patterns.
pub struct ListRequest<'a> {
    /// No pattern means every key.
    pub patterns: &'a [KeyPattern],
    /// Its rule type always narrows the list. The rest of it counts only with `is_for_context`.
    pub context: &'a Context,
    /// Whether to list what this one context sees, rather than the whole store.
    pub is_for_context: bool,
}

/// The keys, sorted.
#[derive(Serialize)]
pub struct KeyList(pub Vec<ListedKey>);

/// One key, and what the settings say about it.
#[derive(Serialize)]
pub struct ListedKey {
    pub key: Text,
    /// The number of its rules.
    pub rules: usize,
    pub types: BTreeSet<Text>,
    pub owners: Vec<Text>,
    pub version: Option<String>,
    critical: bool,
    #[serde(flatten)]
    pub in_context: Option<WinningRule>,
}

/// Where the rule is that wins in the context. `file` and `line` are absent if no rule applies.
#[derive(Serialize)]
pub struct WinningRule {
    found: bool,
    pub file: Option<String>,
    pub line: Option<usize>,
    /// Whether the value has a secret in it.
    pub secret: bool,
}

/// The rules, sorted by key, with the strongest of each key first.
#[derive(Serialize)]
pub struct RuleList(pub Vec<ListedRule>);

/// A rule with its value as it is written.
#[derive(Serialize)]
pub struct ListedRule(#[serde(serialize_with = "fields::rule_with_value")] pub Rule);

/// One key with its rules of the wanted type, and an evaluator if the list is for one context.
struct KeyInStore<'k, 'r> {
    key: &'r str,
    rules: Vec<&'r Rule>,
    settings: &'r Settings,
    evaluator: Option<&'k mut Evaluator<'r>>,
    /// Whether any rule that the context sees has a secret.
    may_be_secret: bool,
}

pub fn list_keys(workspace: &Workspace, request: &ListRequest<'_>) -> Result<Outcome<KeyList>> {
    Ok(for_each_key(workspace, request, describe_key)?.map(KeyList))
}

pub fn list_rules(workspace: &Workspace, request: &ListRequest<'_>) -> Result<Outcome<RuleList>> {
    let by_key = for_each_key(workspace, request, |key| {
        let rules = match key.evaluator {
            Some(evaluator) => evaluator.applying(key.key)?,
            None => key.rules,
        };
        if rules.is_empty() {
            warn_if_named(workspace, request, key.key, "has no rule that applies in this context");
        }
        Ok(rules.into_iter().cloned().map(ListedRule).collect::<Vec<_>>())
    })?;
    Ok(by_key.map(|rules| RuleList(rules.into_iter().flatten().collect())))
}

fn for_each_key<T>(
    workspace: &Workspace,
    request: &ListRequest<'_>,
    describe: impl Fn(KeyInStore<'_, '_>) -> Result<T>,
) -> Result<Outcome<Vec<T>>> {
    workspace.read(Access::Masked, |store| {
        let (context, rule_set) = if request.is_for_context {
            // The list also counts the rules that do not apply, and a load for one question leaves those out.
            let wanted = WantedRules::Values(request.patterns);
            let (context, rule_set) =
                context::load(workspace, store, request.context, wanted, Questions::Many)?;
            (Some(context), rule_set)
        } else {
            let rule_set = store.load(LoadScope::WithSources(request.patterns), OnBrokenFile::Fail)?;
            context::check_partial(workspace, store, request.context, &rule_set)?;
            (None, rule_set)
        };
        let keys = rule_set.keys(request.patterns);
        if let Err(reason) = unmatched_patterns::check(request.patterns, &rule_set.keys(&[])) {
            if keys.is_empty() {
                return Ok(Outcome::not_found(reason));
            }
            workspace.warn_once(&reason.warning());
        }
        let mut evaluator = context.as_ref().map(|context| rule_set.evaluator(context));
        let may_be_secret = context.is_some() && rule_set.rules().any(|rule| rule.secrets().next().is_some());
        let mut described = Vec::new();
        for key in keys {
            let mut rules = rule_set.ranked(key);
            rules.retain(|rule| rule.matches_type(request.context.rule_type.as_deref()));
            if rules.is_empty() {
                warn_if_named(workspace, request, key, "has no rule of that type");
            } else {
                let settings = rule_set.settings;
                described.push(describe(KeyInStore {
                    key,
                    rules,
                    settings,
                    evaluator: evaluator.as_mut(),
                    may_be_secret,
                })?);
            }
        }
        Ok(Outcome::Found(described))
    })
}

/// Says why a key is missing from the list, if it was asked for by name. `reason` follows the key's name.
fn warn_if_named(workspace: &Workspace, request: &ListRequest<'_>, key: &str, reason: &str) {
    if request.patterns.iter().any(|pattern| pattern.as_name() == Some(key)) {
        let warning = Diagnostic::new(Code::NoValue, format!("{} {reason}", backticked(key)))
            .help("run `ctxcfg explain` with the same key and context to see why");
        workspace.warn_once(&warning.warning());
    }
}

fn describe_key(
    KeyInStore { key, rules, settings, evaluator, may_be_secret }: KeyInStore<'_, '_>,
) -> Result<ListedKey> {
    Ok(ListedKey {
        key: key.into(),
        rules: rules.len(),
        types: rules.iter().filter_map(|rule| rule.extras.rule_type.as_deref()).map(Text::from).collect(),
        owners: settings.owners_of(key).to_vec(),
        version: settings.version_of(key).map(ToString::to_string),
        critical: settings.is_critical(key),
        in_context: evaluator.map(|evaluator| winning_rule(key, evaluator, may_be_secret)).transpose()?,
    })
}

fn winning_rule(key: &str, evaluator: &mut Evaluator<'_>, may_be_secret: bool) -> Result<WinningRule> {
    let winner = evaluator.winner(key)?;
    let secret = may_be_secret
        && match evaluator.answer(key) {
            Ok(answer) => answer.is_some_and(|answer| answer.value.has_secret()),
            // A template that this context cannot fill does not stop the list.
            Err(_) => winner.is_some_and(|rule| rule.secrets().next().is_some()),
        };
    if let Some(rule) = winner {
        evaluator.check_all_answers(rule)?;
    }
    Ok(WinningRule {
        found: winner.is_some(),
        file: winner.map(|rule| rule.place.file.path.clone()),
        line: winner.map(|rule| rule.place.line()),
        secret,
    })
}
