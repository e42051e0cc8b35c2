//! Each thing in a rule that can fail a lookup is a [`Risk`].

use crate::model::condition::ConditionTest;
use crate::model::rule::Rule;
use crate::model::rule_value::{FieldName, KeyRef, ListItem, RepeatedInputs, RuleValue};
use crate::model::source::Span;
use crate::model::template::{PlaceholderSource, Template, TemplatePart};

/// One thing in a rule that can fail a lookup, whatever the rest of the rule's value does.
#[derive(Clone, Copy)]
pub(super) enum Risk<'a> {
    /// A key that this rule requires fails, or is a secret.
    Requires(&'a Rule),
    /// The value could not be brought to its key's schema version.
    WrongShape,
    /// The key that this name leads to fails.
    Lookup(&'a str),
    /// A `!ref` finds no value.
    Reference(&'a KeyRef),
    /// One `${…}` of the template at this span finds no text.
    TemplatePart(&'a TemplatePart, Span),
    /// A field's name is built from a secret.
    FieldName(&'a FieldName),
    /// Two fields of one mapping get the same name.
    EqualFieldNames(&'a FieldName, &'a FieldName),
}

impl<'a> Risk<'a> {
    /// Lists the names whose keys' failures this risk passes on.
    pub fn looked_up_names(self) -> Vec<&'a str> {
        match self {
            Self::Requires(rule) => required_keys(rule).map(|key| key.name.as_str()).collect(),
            Self::Lookup(name) => vec![name],
            _ => Vec::new(),
        }
    }

    /// Whether the risk is a missing attribute that the rule's scope asks a value of, as in a rule for one tenant.
    pub fn is_ruled_out_by_scope(self, rule: &Rule) -> bool {
        let Self::TemplatePart(TemplatePart::Placeholder { source: PlaceholderSource::Context, name, .. }, _) =
            self
        else {
            return false;
        };
        let mut equalities = rule.scope.conditions().iter().filter_map(|condition| condition.as_equality());
        equalities.any(|(tested, _)| tested == name)
    }
}

pub(super) fn required_keys(rule: &Rule) -> impl Iterator<Item = &KeyRef> {
    rule.scope.conditions().iter().flat_map(|condition| match &condition.test {
        ConditionTest::Requires(keys) => &keys[..],
        _ => &[],
    })
}

/// Lists a rule's risks. A rule with a plain value and no `requires` has none.
pub(super) fn of_rule(rule: &Rule) -> Vec<Risk<'_>> {
    let mut risks = Vec::new();
    if required_keys(rule).next().is_some() {
        risks.push(Risk::Requires(rule));
    }
    if rule.check_migrated().is_err() {
        risks.push(Risk::WrongShape);
    }
    add_data(&rule.data, &mut risks);
    risks
}

fn add_data<'a>(data: &'a RuleValue, risks: &mut Vec<Risk<'a>>) {
    match data {
        RuleValue::Plain(_) => {}
        RuleValue::Ref(key) => risks.extend([Risk::Lookup(&key.name), Risk::Reference(key)]),
        RuleValue::Template(template) => add_template(template, risks),
        RuleValue::List(items) => {
            for item in items {
                if let ListItem::Keep(data) = item {
                    add_data(data, risks);
                }
            }
        }
        RuleValue::Map(fields) => {
            for position in fields.tagged_positions(RepeatedInputs::LeftOut) {
                let (name, data) = &fields[position];
                if let FieldName::Template(template) = name {
                    add_template(template, risks);
                    risks.push(Risk::FieldName(name));
                    add_equal_names(fields, position, risks);
                }
                if let Some(data) = data {
                    add_data(data, risks);
                }
            }
        }
    }
}

fn add_template<'a>(template: &'a Template, risks: &mut Vec<Risk<'a>>) {
    for part in &template.parts {
        if let TemplatePart::Placeholder { source, name, .. } = part {
            if *source == PlaceholderSource::Key {
                risks.push(Risk::Lookup(name));
            }
            risks.push(Risk::TemplatePart(part, template.span));
        }
    }
}

/// Pairs the templated name at `position` with each name that it may equal. Two templates are paired only once.
fn add_equal_names<'a>(
    fields: &'a [(FieldName, Option<RuleValue>)],
    position: usize,
    risks: &mut Vec<Risk<'a>>,
) {
    let (name, _) = &fields[position];
    for (other_position, (other, _)) in fields.iter().enumerate() {
        if (other_position < position || matches!(other, FieldName::Plain(_))) && may_be_equal(name, other) {
            risks.push(Risk::EqualFieldNames(name, other));
        }
    }
}

/// Whether the fixed text at the start and the end of two names lets them be equal.
fn may_be_equal(first: &FieldName, second: &FieldName) -> bool {
    let [first_start, first_end] = fixed_ends(first);
    let [second_start, second_end] = fixed_ends(second);
    (first_start.starts_with(second_start) || second_start.starts_with(first_start))
        && (first_end.ends_with(second_end) || second_end.ends_with(first_end))
}

/// Gives the text that a name surely starts with, and the text that it surely ends with.
fn fixed_ends(name: &FieldName) -> [&str; 2] {
    match name {
        FieldName::Plain(name) => [name, name],
        FieldName::Template(template) => {
            [template.parts.first(), template.parts.last()].map(|part| match part {
                Some(TemplatePart::Literal(text)) => text.as_str(),
                _ => "",
            })
        }
    }
}
