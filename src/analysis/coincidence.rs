//! For some values of an attribute, a templated item or field name coincides with a plain one.
//!
//! A merge then joins or removes it, and one mapping has a name twice. Those values are found by working the template
//! backwards, which can be done only if its one `${…}` is from the context.

use crate::model::path::dotted_prefixes;
use crate::model::rule::{DependencyKind, Rule};
use crate::model::rule_value::{FieldName, ListItem, RuleValue};
use crate::model::template::{PlaceholderSource, Template, TemplatePart};
use crate::model::value::Value;
use crate::model::{OrderedMap, Text};

/// Some values of each attribute, sorted.
pub type ValuesByAttribute = OrderedMap<Text, Vec<Text>>;

/// The templated and the plain texts that can meet in one key's answers.
#[derive(Default)]
struct KeyTexts<'a> {
    /// Whether items of lists count, besides the names of fields.
    has_items: bool,
    templates: Vec<&'a Template>,
    plain: OrderedMap<&'a str, ()>,
}

type RulesByKey<'a> = OrderedMap<&'a str, Vec<&'a Rule>>;

/// The coinciding values of some rules.
#[derive(Default)]
pub struct Coincidences {
    /// The values for which items or names meet in a merge.
    pub in_merges: ValuesByAttribute,
    /// The values for which one mapping of a key that is not merged has a name twice.
    pub in_names: ValuesByAttribute,
}

pub fn find(rules: &[&Rule], is_merged: impl Fn(&str) -> bool) -> Coincidences {
    let mut found = Coincidences::default();
    if rules.iter().all(|rule| rule.data.distinct_names(PlaceholderSource::Context).is_empty()) {
        return found;
    }
    let mut by_key = RulesByKey::default();
    for rule in rules {
        by_key.entry(&rule.key).or_default().push(rule);
    }
    for (key, own_rules) in &by_key {
        if is_merged(key) {
            KeyTexts::of(&rules_in_merge(key, &by_key), true).add_coinciding_values(&mut found.in_merges);
        } else if own_rules.iter().any(|rule| rule.data.has_templated_name()) {
            KeyTexts::of(own_rules, false).add_coinciding_values(&mut found.in_names);
        }
    }
    for texts in found.in_merges.values_mut().chain(found.in_names.values_mut()) {
        texts.sort();
        texts.dedup();
    }
    found
}

/// Lists a key's rules, and the rules of each key whose value a `!ref` brings into its merge.
fn rules_in_merge<'a>(key: &str, by_key: &RulesByKey<'a>) -> Vec<&'a Rule> {
    let mut rules = by_key[key].clone();
    let mut seen_keys = foldhash::HashSet::from_iter([key]);
    let mut next = 0;
    while let Some(rule) = rules.get(next).copied() {
        let references = rule.dependencies().into_iter().filter(|used| used.kind == DependencyKind::Ref);
        for name in references.flat_map(|reference| dotted_prefixes(reference.name)) {
            if seen_keys.insert(name) {
                rules.extend(by_key.get(name).into_iter().flatten());
            }
        }
        next += 1;
    }
    rules
}

impl<'a> KeyTexts<'a> {
    fn of(rules: &[&'a Rule], has_items: bool) -> Self {
        let mut texts = Self { has_items, ..Self::default() };
        for rule in rules {
            // Under `unique`, a rule's whole value is an item too.
            texts.add_item(&rule.data);
        }
        texts
    }

    fn add_coinciding_values(&self, values: &mut ValuesByAttribute) {
        for template in &self.templates {
            if let [
                TemplatePart::Literal(start),
                TemplatePart::Placeholder { source: PlaceholderSource::Context, name, .. },
                TemplatePart::Literal(end),
            ] = &template.parts[..]
            {
                let fitting =
                    self.plain.keys().filter_map(|text| text.strip_prefix(start)?.strip_suffix(end));
                values.entry(name.clone()).or_default().extend(fitting.map(Text::from));
            }
        }
    }

    fn add_item(&mut self, item: &'a RuleValue) {
        match item {
            RuleValue::Plain(value) => self.add_plain_item(value),
            RuleValue::Template(template) if self.has_items => self.templates.push(template),
            _ => self.add_contents(item),
        }
    }

    fn add_contents(&mut self, data: &'a RuleValue) {
        match data {
            RuleValue::Plain(value) => self.add_plain_contents(value),
            RuleValue::Template(_) | RuleValue::Ref(_) => {}
            RuleValue::List(items) => {
                for item in items {
                    match item {
                        ListItem::Keep(data) => self.add_item(data),
                        ListItem::Remove(value) => self.add_plain_item(value),
                    }
                }
            }
            RuleValue::Map(fields) => {
                for (name, data) in fields {
                    match name {
                        FieldName::Plain(name) => _ = self.plain.insert(name, ()),
                        FieldName::Template(template) => self.templates.push(template),
                    }
                    if let Some(data) = data {
                        self.add_contents(data);
                    }
                }
            }
        }
    }

    fn add_plain_item(&mut self, item: &'a Value) {
        match item {
            Value::Text(text) if self.has_items => _ = self.plain.insert(text, ()),
            _ => self.add_plain_contents(item),
        }
    }

    fn add_plain_contents(&mut self, value: &'a Value) {
        match value {
            Value::List(items) => {
                for item in items {
                    self.add_plain_item(item);
                }
            }
            Value::Map(map) => {
                for (name, field) in map.iter() {
                    self.plain.insert(name, ());
                    self.add_plain_contents(field);
                }
            }
            _ => {}
        }
    }
}
