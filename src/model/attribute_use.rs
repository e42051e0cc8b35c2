//! Sums up how rules use each attribute, so that a context can be checked without a look at each rule.

use foldhash::HashMap;

use super::Text;
use super::condition::check::AttributeCheck;
use super::condition::pattern::PatternKind;
use super::condition::{Condition, ConditionTest};
use super::loose_text::is_plain_lower_case;
use super::reading::{NamedValues, Reading, Readings, Spelling};
use super::rule::Rule;
use super::scalar::parse_boolean;
use super::scope::Scope;
use super::template::PlaceholderSource;

/// How some rules use each attribute that they read.
#[derive(Default)]
pub struct AttributeUses(HashMap<Text, AttributeUse>);

#[derive(Default)]
struct AttributeUse {
    readings: Readings,
    values: NamedValues,
}

impl AttributeUses {
    pub fn of<'r>(rules: impl IntoIterator<Item = &'r Rule>) -> Self {
        let mut uses = HashMap::<Text, AttributeUse>::default();
        let mut visitor = MentionVisitor::default();
        for rule in rules {
            visitor.visit(rule, |mention| {
                let attribute = uses.entry(mention.attribute.into()).or_default();
                attribute.readings.add(mention.reading);
                if let Some(value) = mention.value {
                    attribute.values.add(value);
                }
            });
        }
        Self(uses)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(Text::as_str)
    }

    pub fn readings(&self, attribute: &str) -> Readings {
        self.0.get(attribute).map(|used| used.readings).unwrap_or_default()
    }

    pub fn spelling(&self, attribute: &str, value: &str) -> Spelling {
        self.0.get(attribute).map_or(Spelling::Unknown, |used| used.values.spelling(value))
    }
}

/// One place at which a rule reads an attribute.
#[derive(Clone, Copy)]
pub struct Mention<'r> {
    pub attribute: &'r str,
    pub reading: Reading,
    /// The canonical form of the value that the attribute is compared with, if there is one.
    pub value: Option<&'r str>,
}

/// Visits the [`Mention`]s in one rule after another. It passes over a condition that a rule shares with the one before.
#[derive(Default)]
pub struct MentionVisitor<'r> {
    previous: Option<&'r Scope>,
}

impl<'r> MentionVisitor<'r> {
    pub fn visit(&mut self, rule: &'r Rule, mut visit: impl FnMut(Mention<'r>)) {
        let own = match self.previous.replace(&rule.scope) {
            Some(previous) => rule.scope.conditions_after_shared(previous),
            None => rule.scope.conditions(),
        };
        for condition in own {
            visit_condition(condition, &mut visit);
        }
        for attribute in rule.data.referenced_names(PlaceholderSource::Context) {
            visit(Mention { attribute, reading: Reading::Template, value: None });
        }
    }
}

fn visit_condition<'r>(condition: &'r Condition, visit: &mut impl FnMut(Mention<'r>)) {
    match &condition.test {
        ConditionTest::Attribute { name, checks } => {
            for check in checks {
                visit_check(name, check, visit);
            }
        }
        ConditionTest::Rollout(rollout) => {
            visit(Mention { attribute: &rollout.by, reading: Reading::Rollout, value: None });
        }
        ConditionTest::Expr(expr) => {
            for attribute in expr.attributes() {
                visit(Mention { attribute, reading: Reading::Expression, value: None });
            }
            // A context's `True` is compared here in its canonical form, but an expression gets it as written.
            for compared in
                expr.compared_texts().iter().filter(|compared| parse_boolean(&compared.text).is_none())
            {
                visit_value(&compared.attribute, &compared.text, visit);
            }
        }
        ConditionTest::Timing(_) | ConditionTest::Requires(_) => {}
    }
}

fn visit_check<'r>(attribute: &'r str, check: &'r AttributeCheck, visit: &mut impl FnMut(Mention<'r>)) {
    if check.choices().is_empty() {
        visit(Mention { attribute, reading: reading_of(check), value: None });
    }
    for choice in check.choices() {
        visit_value(attribute, choice.canonical(), visit);
    }
}

fn visit_value<'r>(attribute: &'r str, value: &'r str, visit: &mut impl FnMut(Mention<'r>)) {
    visit(Mention { attribute, reading: Reading::Equality, value: Some(value) });
    if parse_boolean(value).is_some() {
        visit(Mention { attribute, reading: Reading::Boolean, value: None });
    } else if !is_plain_lower_case(value) {
        visit(Mention { attribute, reading: Reading::IrregularValue, value: None });
    }
}

fn reading_of(check: &AttributeCheck) -> Reading {
    match check {
        AttributeCheck::OneOf(_) | AttributeCheck::Not(_) => Reading::Equality,
        AttributeCheck::Compare(..) => Reading::Number,
        AttributeCheck::Matches(PatternKind::Semver, _) => Reading::Version,
        AttributeCheck::Matches(PatternKind::Cidr, _) => Reading::Address,
        AttributeCheck::Matches(PatternKind::Glob | PatternKind::Regex, _) => Reading::Pattern,
        AttributeCheck::Exists(_) => Reading::Presence,
    }
}
