//! Says why there is no value, and what the user may have meant.

use crate::engine::{Miss, RuleLookup};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::json;
use crate::model::key_pattern::KeyPattern;
use crate::model::path::{Pointer, dot_splits, dotted_prefixes};
use crate::model::resemblance::{is_typo_of_key, similar_field};
use crate::model::resolved_context::ResolvedContext;
use crate::model::settings::MergeStrategy;
use crate::model::suggest::{choose_from, did_you_mean};
use crate::model::value::Value;
use crate::model::words::{backticked, counted, join_list};
use crate::store::RuleSet;

/// How many ways to split an unknown name into a key and a path are tried for a typo.
const MAX_TRIED_PREFIXES: usize = 8;

/// Puts into words why a lookup of `name` found nothing.
pub fn describe(
    miss: &Miss<'_>,
    name: &str,
    rule_set: &RuleSet<'_>,
    context: &ResolvedContext,
) -> Diagnostic {
    match miss {
        Miss::UnknownKey => unknown_key(name, rule_set, context),
        Miss::NoMatch(key) => no_rule_applies(key, rule_set),
        Miss::NoField(target, value) => {
            let steps = target.path.unwrap_or_default().split('.').map(str::to_owned);
            let path = Pointer(steps.collect());
            no_field(target.key, value, &path)
                .maybe_help(hint_about_merge(target.key, &path, rule_set, context))
        }
    }
}

/// If the winning rule has replaced a weaker rule's value that has the field, says how to keep both.
pub fn hint_about_merge(
    name: &str,
    field: &Pointer,
    rule_set: &RuleSet<'_>,
    context: &ResolvedContext,
) -> Option<String> {
    let target = rule_set.locate(name)?;
    let steps = target.path.into_iter().flat_map(|path| path.split('.')).map(str::to_owned);
    let path = Pointer(steps.chain(field.0.iter().cloned()).collect());
    let is_replaced_whole = match rule_set.settings.merge_of(target.key) {
        MergeStrategy::First => true,
        MergeStrategy::Shallow => path.0.len() > 1,
        MergeStrategy::Deep | MergeStrategy::DeepUnion | MergeStrategy::Unique => false,
    };
    if !is_replaced_whole {
        return None;
    }
    let applying = rule_set.evaluator(context).matches(target.key).ok()?;
    let ((_, Value::Map(_)), weaker) = applying.split_first()? else { return None };
    let (owner, _) = weaker.iter().find(|(_, value)| path.follow_fields(value).is_some())?;
    Some(format!(
        "the rule at {} has it, but a stronger rule replaces that value; to keep the fields of both, \
         set `merge = \"deep\"` under `[keys.{}]` in ctxcfg.toml",
        owner.place,
        json::quote(target.key)
    ))
}

/// Finds the key, or the path into one, of which an unknown name is a typo.
pub fn meant_key(name: &str, rule_set: &RuleSet<'_>) -> Option<String> {
    dotted_prefixes(name).take(MAX_TRIED_PREFIXES).find_map(|typed| {
        let key = rule_set.key_names().filter(|key| is_typo_of_key(typed, key)).min()?;
        Some(format!("{key}{}", &name[typed.len()..]))
    })
}

/// Finds the field of which the first missing step of the path is a typo.
pub fn meant_field<'v, 's>(mut value: &'v Value, steps: impl Iterator<Item = &'s str>) -> Option<&'v str> {
    for step in steps {
        let Some(inner) = value.get(step) else { return similar_field(step, value) };
        value = inner;
    }
    None
}

fn no_rule_applies(key: &str, rule_set: &RuleSet<'_>) -> Diagnostic {
    let help = match dot_splits(key).find(|(shorter_key, _)| rule_set.has(shorter_key)) {
        Some((shorter_key, path)) => {
            let pointer = path.replace('.', "/");
            format!("a key of this name comes first; for the field, write `{shorter_key} --field /{pointer}`")
        }
        None => "run `ctxcfg explain` with the same key and context to see why".into(),
    };
    Diagnostic::new(Code::NoValue, format!("no rule of {} applies in this context", backticked(key)))
        .help(help)
}

pub fn unknown_key(name: &str, rule_set: &RuleSet<'_>, context: &ResolvedContext) -> Diagnostic {
    Diagnostic::new(Code::UnknownKey, format!("there is no key {}", backticked(name)))
        .help(format!("`ctxcfg list` shows the keys{}", hint_about_layers(rule_set, context)))
        .maybe_help(rule_set.suggest_from_all_keys(name))
}

pub fn unknown_flag(name: &str, rule_set: &RuleSet<'_>, context: &ResolvedContext) -> Diagnostic {
    let help = if rule_set.has(name) {
        Some("that key is not `true` or `false`; read it with `ctxcfg resolve`".into())
    } else {
        did_you_mean(name, rule_set.flags())
    };
    Diagnostic::new(Code::UnknownKey, format!("there is no flag {}", backticked(name)))
        .help(format!("`ctxcfg flag --all` shows the flags{}", hint_about_layers(rule_set, context)))
        .maybe_help(help)
}

/// A key may exist in a layer that the context does not name, and so was not read.
fn hint_about_layers(rule_set: &RuleSet<'_>, context: &ResolvedContext) -> String {
    let layered = rule_set.settings.layers.attributes();
    if layered.is_empty() {
        return String::new();
    }
    let missing: Vec<_> =
        layered.iter().filter(|name| context.get(name).is_none()).map(|name| backticked(name)).collect();
    if missing.is_empty() {
        "; those that only another layer defines are not seen".into()
    } else {
        format!("; those in a layer need its {} in the context", join_list(missing, "or"))
    }
}

pub fn no_key_matches(pattern: &KeyPattern, rule_set: &RuleSet<'_>) -> Diagnostic {
    Diagnostic::new(Code::UnknownKey, format!("no key matches {}", backticked(pattern.as_str())))
        .help("a pattern is a key's name in which `*` stands for any text")
        .maybe_help(rule_set.suggest_from_all_keys(pattern.as_str()))
}

/// Names the first step of the path that the value of `name` lacks.
pub fn no_field(name: &str, mut value: &Value, path: &Pointer) -> Diagnostic {
    let mut reached = name.to_owned();
    let mut missing = "";
    for step in &path.0 {
        let Some(inner) = value.get(step) else {
            missing = step;
            break;
        };
        reached = format!("{reached}.{step}");
        value = inner;
    }
    let help = match value {
        Value::Map(map) if map.is_empty() => "it is an empty mapping".into(),
        Value::Map(map) => choose_from(missing, map.iter().map(|(name, _)| name).collect::<Vec<_>>()),
        Value::List(items) => format!("it is a list of {}, counted from 0", counted(items.len(), "item")),
        scalar => format!("it is {}", scalar.type_name()),
    };
    let message = format!("{} has no field {} in this context", backticked(&reached), backticked(missing));
    Diagnostic::new(Code::NoValue, message).help(help)
}
