//! Each part of a merged answer is traced back to the rule that gave it.

use foldhash::HashMap;

use crate::model::path::Pointer;
use crate::model::rule::Rule;
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;

/// One part of a merged answer, with the rule that gave it.
pub struct PartOrigin<'a> {
    pub path: Pointer,
    pub value: Value,
    pub rule: &'a Rule,
}

/// Traces the parts of an answer. `matches` holds each rule that applies with its own value, strongest first.
///
/// With a dotted `asked_path`, only the parts that lie on it or below it are listed.
pub fn find<'a>(
    answer: &Value,
    matches: &[(&'a Rule, Value)],
    merge: MergeStrategy,
    asked_path: Option<&str>,
) -> Vec<PartOrigin<'a>> {
    let values: Vec<_> = matches.iter().map(|(rule, value)| (*rule, value)).collect();
    let mut origins = Vec::new();
    trace(answer, &Pointer::default(), &values, merge, &mut origins);
    if let Some(asked) = asked_path {
        origins.retain(|origin| {
            let path = origin.path.dotted();
            leads_into(&path, asked) || leads_into(asked, &path)
        });
    }
    origins
}

/// Whether the dotted path `inner` is `outer`, or lies below it.
fn leads_into(outer: &str, inner: &str) -> bool {
    outer.is_empty() || format!("{inner}.").starts_with(&format!("{outer}."))
}

/// Each part of the answer is from the strongest rule that has it. `values` holds each rule's value at `path`.
fn trace<'a>(
    answer: &Value,
    path: &Pointer,
    values: &[(&'a Rule, &Value)],
    merge: MergeStrategy,
    origins: &mut Vec<PartOrigin<'a>>,
) {
    match answer {
        Value::Map(map) if !map.is_empty() && (merge != MergeStrategy::Shallow || path.0.is_empty()) => {
            let mut by_field: HashMap<&str, Vec<(&Rule, &Value)>> = HashMap::default();
            for (rule, value) in values {
                let Value::Map(given) = value else { continue };
                for (name, field) in given.iter() {
                    by_field.entry(name).or_default().push((rule, field));
                }
            }
            for (name, field) in map.iter() {
                let inner = by_field.remove(name).unwrap_or_default();
                trace(field, &path.join(name), &inner, merge, origins);
            }
        }
        Value::List(items)
            if !items.is_empty() && matches!(merge, MergeStrategy::DeepUnion | MergeStrategy::Unique) =>
        {
            let mut givers: HashMap<&Value, &Rule> = HashMap::default();
            for (rule, value) in values {
                for item in items_of(value, merge) {
                    givers.entry(item).or_insert(rule);
                }
            }
            for (position, item) in items.iter().enumerate() {
                if let Some(rule) = givers.get(item) {
                    origins.push(PartOrigin {
                        path: path.join(&position.to_string()),
                        value: item.clone(),
                        rule,
                    });
                }
            }
        }
        _ => {
            if let Some((rule, _)) = values.first() {
                origins.push(PartOrigin { path: path.clone(), value: answer.clone(), rule });
            }
        }
    }
}

/// Lists the items that a value gives to a joined list.
fn items_of(value: &Value, merge: MergeStrategy) -> Vec<&Value> {
    match value {
        Value::List(items) if merge == MergeStrategy::Unique => {
            items.iter().flat_map(|inner| items_of(inner, merge)).collect()
        }
        Value::List(items) => items.iter().collect(),
        other => vec![other],
    }
}
