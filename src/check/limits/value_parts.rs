//! Finds and measures the parts of rules' values, without filling in their references.

use crate::engine::size_budget::AddedSize;
use crate::model::rule::Rule;
use crate::model::rule_value::{ListItem, RuleValue, ValueReference};
use crate::model::template::TemplatePart;
use crate::model::value::Value;

/// A rule's value, or a field at any depth of it.
#[derive(Clone, Copy)]
pub enum ValuePart<'a> {
    Plain(&'a Value),
    Tagged(&'a RuleValue),
}

/// The fields of one key's rules, by their dotted paths.
pub type FieldsByPath<'a> = foldhash::HashMap<String, Vec<(&'a Rule, ValuePart<'a>)>>;

impl<'a> ValuePart<'a> {
    pub fn of(data: &'a RuleValue) -> Self {
        if let RuleValue::Plain(value) = data { Self::Plain(value) } else { Self::Tagged(data) }
    }

    /// Whether this is the rule's whole value.
    pub fn is_all_of(self, rule: &'a Rule) -> bool {
        match (self, Self::of(&rule.data)) {
            (Self::Plain(part), Self::Plain(whole)) => std::ptr::eq(part, whole),
            (Self::Tagged(part), Self::Tagged(whole)) => std::ptr::eq(part, whole),
            _ => false,
        }
    }

    pub fn references(self) -> Vec<ValueReference<'a>> {
        if let Self::Tagged(data) = self { data.references() } else { Vec::new() }
    }

    /// Measures what is written in the part itself.
    pub fn written_size(self) -> AddedSize {
        let mut size = match self {
            Self::Plain(value) => return AddedSize::of_value(value),
            Self::Tagged(RuleValue::Ref(_)) => AddedSize::default(),
            Self::Tagged(RuleValue::Template(template)) => template
                .parts
                .iter()
                .map(literal_size)
                .fold(AddedSize::of_node(&Value::Null), AddedSize::plus),
            Self::Tagged(_) => AddedSize::of_node(&Value::Null),
        };
        self.visit_children(&mut |_, child| size = size.plus(child.written_size()));
        size
    }

    /// Visits each field with its name, and each item of a list that has tags.
    fn visit_children(self, visit: &mut dyn FnMut(Option<&str>, Self)) {
        match self {
            Self::Plain(Value::Map(map)) => {
                for (name, field) in map.iter() {
                    visit(Some(name), Self::Plain(field));
                }
            }
            Self::Tagged(RuleValue::List(items)) => {
                for item in items {
                    if let ListItem::Keep(data) = item {
                        visit(None, Self::of(data));
                    }
                }
            }
            Self::Tagged(RuleValue::Map(fields)) => {
                for (name, data) in fields {
                    if let Some(data) = data {
                        visit(Some(name.written()), Self::of(data));
                    }
                }
            }
            Self::Plain(_) | Self::Tagged(_) => {}
        }
    }
}

fn literal_size(part: &TemplatePart) -> AddedSize {
    if let TemplatePart::Literal(text) = part { AddedSize::of_text(text) } else { AddedSize::default() }
}

/// Adds the fields of a part to `fields`. `prefix` is the part's own path with a dot, or empty for a whole value.
pub fn add_fields<'a>(rule: &'a Rule, part: ValuePart<'a>, prefix: &str, fields: &mut FieldsByPath<'a>) {
    part.visit_children(&mut |name, child| {
        let Some(name) = name else { return };
        let path = [prefix, name].concat();
        if matches!(child, ValuePart::Plain(Value::Map(_)) | ValuePart::Tagged(RuleValue::Map(_))) {
            add_fields(rule, child, &[&path, "."].concat(), fields);
        }
        fields.entry(path).or_default().push((rule, child));
    });
}
