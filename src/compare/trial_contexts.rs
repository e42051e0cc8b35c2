//! This file makes up contexts for the real engine to try, where the analysis cannot say what a lookup does.

use crate::model::Text;
use crate::model::condition::ConditionTest;
use crate::model::condition::expr::Expr;
use crate::model::context::{Context, Given};
use crate::model::rule::Rule;
use crate::model::scalar::AttributeType;
use crate::model::settings::Settings;
use crate::model::template::PlaceholderSource;

/// The most combinations of values that are tried for one rule.
const MAX_COMBINATIONS: usize = 64;

/// Varies `base` in what the rule's expressions read, and gives a list for each list attribute that its templates read.
///
/// The attributes that `base` has keep their values. It gives no context for a rule that reads nothing in these ways.
pub fn for_rule(rule: &Rule, base: &Context, settings: &Settings) -> Vec<Context> {
    let mut contexts = Vec::new();
    for condition in rule.scope.conditions() {
        if let ConditionTest::Expr(expr) = &condition.test {
            contexts.extend(for_expression(expr, base, settings));
        }
    }
    for name in rule.data.distinct_names(PlaceholderSource::Context) {
        if settings.may_hold_list(name) {
            let mut context = base.clone();
            context
                .attributes
                .entry(name.into())
                .or_insert_with(|| Given::List(usual_values(name, settings)));
            contexts.push(context);
            // The attribute's default may be a list too.
            contexts.push(base.clone());
        }
    }
    contexts
}

fn for_expression(expr: &Expr, base: &Context, settings: &Settings) -> Vec<Context> {
    let mut contexts = vec![base.clone()];
    for name in expr.attributes().iter().filter(|name| !base.attributes.contains_key(*name)) {
        let compared = expr.compared_texts().iter().filter(|compared| compared.attribute == *name);
        let mut values: Vec<Text> = compared.map(|compared| compared.text.clone()).collect();
        values.extend(usual_values(name, settings));
        let combinations = values
            .iter()
            .flat_map(|value| contexts.iter().map(move |context| context.clone().with(name, value)));
        contexts = combinations.take(MAX_COMBINATIONS).collect();
    }
    contexts
}

/// Lists an attribute's declared values, or else a few of its type.
fn usual_values(name: &str, settings: &Settings) -> Vec<Text> {
    if let Some(values) = settings.attributes.get(name).and_then(|declared| declared.values.as_ref()) {
        return values.iter().map(|value| value.written().into()).collect();
    }
    let values = match settings.type_of(name) {
        AttributeType::String => ["1", "other"].as_slice(),
        AttributeType::Number => &["1", "0", "1000000"],
        AttributeType::Boolean => &["true", "false"],
    };
    values.iter().copied().map(Text::from).collect()
}
