//! A flag's rules as the one definition that its author wrote.

use std::sync::Arc;

use crate::model::condition::Test;
use crate::model::data::Data;
use crate::model::flag::FlagLine;
use crate::model::rule::{Group, Rule};
use crate::model::scalar::Scalar;
use crate::model::value::Value;

/// The rules of one file, in which each flag's lines are next to each other.
pub fn fold(rules: Vec<Rule>) -> Vec<Rule> {
    if rules.iter().all(|rule| rule.site.group != Group::Flags) {
        return rules;
    }
    let fold_one = |lines: &[Rule]| {
        let first = lines.first()?;
        Some(match first.site.group {
            Group::Flags => Rule {
                data: Arc::new(Data::Plain(definition(lines))),
                scope: first.scope.first(first.rank.specificity),
                ..first.clone()
            },
            _ => first.clone(),
        })
    };
    rules.chunk_by(|a, b| a.site == b.site).filter_map(fold_one).collect()
}

/// As far as it has a say: a flag that is enabled has no rollout.
fn definition(lines: &[Rule]) -> Value {
    let (mut is_enabled, mut fields, mut overrides, mut required) = (false, Vec::new(), Vec::new(), None);
    for line in lines {
        let own = &line.scope.conditions()[line.rank.specificity..];
        required =
            required.or_else(|| own.iter().find(|condition| matches!(condition.test, Test::Requires(_))));
        let listed = own.last().and_then(|last| last.equality()).map_or(&[][..], |(_, values)| values);
        match line.extras.flag.as_ref().map(|part| &part.kind) {
            Some(FlagLine::Enabled) => is_enabled = true,
            Some(FlagLine::Percentage) => {
                fields.extend(
                    own.last()
                        .and_then(|last| last.to_value().get("percent").cloned())
                        .map(|share| ("rollout_percentage", share)),
                );
            }
            Some(FlagLine::TargetGroup) => {
                fields.push(("target_groups", Value::list(listed.iter().map(Scalar::written))));
            }
            Some(FlagLine::Override) => {
                overrides.extend(listed.iter().map(|user| (user.written(), line.data_field().1)));
            }
            _ => {}
        }
    }
    fields.insert(0, ("enabled", is_enabled.into()));
    fields.extend(required.map(|condition| ("prerequisites", condition.to_value())));
    fields.extend((!overrides.is_empty()).then(|| ("overrides", Value::map(overrides))));
    Value::map(fields)
}
