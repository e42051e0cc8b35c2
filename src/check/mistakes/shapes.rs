//! These types describe what all the rules of one key write, so that one rule can be compared with the others.

use std::sync::OnceLock;

use super::similar::SimilarNames;
use crate::engine::{merge, rank};
use crate::model::Text;
use crate::model::flag::FlagClause;
use crate::model::rule::Rule;
use crate::model::rule_value::{FieldName, ListItem, RuleValue};
use crate::model::settings::{MergeStrategy, Settings};
use crate::model::value::Value;

/// The rules of one key that are switched on.
pub struct KeyRules<'a> {
    pub rules: Vec<&'a Rule>,
    /// The weakest rule, which the others usually override.
    pub base: &'a Rule,
    pub merge: MergeStrategy,
    /// Whether some rule applies to everyone.
    pub has_default: bool,
    /// A rule without `scoping_rules` that gives `true`, other than for a flag's single users.
    pub on_by_default: Option<&'a Rule>,
    /// The shape of the key's whole value. Rules of another type than the base have no part in it.
    pub shape: Shape<'a>,
}

/// The kind of data that a rule writes at one place of its value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DataKind {
    Null,
    Boolean,
    Number,
    Text,
    List,
    Mapping,
    /// A reference or a secret, which may stand for anything.
    Unknown,
}

/// What the rules of a key write at one place of its value, and below it.
#[derive(Default)]
pub struct Shape<'a> {
    /// What the base rule writes here, if anything.
    pub in_base: Option<DataKind>,
    /// How many rules write something here.
    pub writers: usize,
    /// Whether some rule writes a template here.
    pub has_template: bool,
    /// A rule that writes a boolean here.
    pub boolean_in: Option<&'a Rule>,
    /// A rule that writes a number here.
    pub number_in: Option<&'a Rule>,
    /// The names of the fields that the base rule writes here.
    pub base_fields: Vec<&'a str>,
    fields: foldhash::HashMap<&'a str, Shape<'a>>,
    /// The text that any rule has as an item of a list here.
    text_items: foldhash::HashSet<&'a str>,
    /// For each name that the base rule writes one level down, the first field here that has it.
    owners: OnceLock<Box<foldhash::HashMap<Text, Text>>>,
    similar_fields: OnceLock<Box<SimilarNames>>,
    similar_items: OnceLock<Box<SimilarNames>>,
}

/// A rule whose value is being added to a [`Shape`].
#[derive(Clone, Copy)]
struct Writer<'a> {
    rule: &'a Rule,
    is_base: bool,
}

impl<'a> KeyRules<'a> {
    /// Returns `None` if there are no rules.
    pub fn new(rules: Vec<&'a Rule>, settings: &Settings) -> Option<Self> {
        let key = &rules.first()?.key;
        let precedence = settings.precedence_of(key);
        let base = rules.iter().copied().max_by(|a, b| rank::compare(precedence, a, b))?;
        let mut shape = Shape::default();
        for rule in rules.iter().filter(|rule| rule.extras.rule_type == base.extras.rule_type) {
            shape.add(&rule.data, Writer { rule, is_base: std::ptr::eq(*rule, base) });
        }
        Some(Self {
            base,
            merge: merge::of_key(settings, key, &rules),
            has_default: rules.iter().any(|rule| rule.written_conditions().is_empty()),
            on_by_default: rules.iter().copied().find(|rule| turns_on_by_default(rule)),
            rules,
            shape,
        })
    }

    pub fn has_base_type(&self, rule: &Rule) -> bool {
        rule.extras.rule_type == self.base.extras.rule_type
    }

    /// Whether this is another rule than the base, and the base applies wherever it does.
    pub fn is_override(&self, rule: &Rule) -> bool {
        let conditions = rule.scope.conditions();
        let mut of_base = self.base.scope.conditions().iter();
        !std::ptr::eq(rule, self.base)
            && of_base.all(|needed| conditions.iter().any(|own| own.test == needed.test))
    }
}

fn turns_on_by_default(rule: &Rule) -> bool {
    let is_for_single_users =
        rule.extras.flag.as_ref().is_some_and(|flag| matches!(flag.kind, FlagClause::Override));
    matches!(*rule.data, RuleValue::Plain(Value::Bool(true)))
        && rule.written_conditions().is_empty()
        && !is_for_single_users
}

impl DataKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Boolean => "a boolean",
            Self::Number => "a number",
            Self::Text => "text",
            Self::List => "a list",
            Self::Mapping => "a mapping",
            Self::Unknown => "a value",
        }
    }

    pub fn of(value: &Value) -> Self {
        match value {
            Value::Null => Self::Null,
            Value::Bool(_) => Self::Boolean,
            Value::Number(_) => Self::Number,
            Value::Text(_) | Value::Bytes(_) => Self::Text,
            Value::List(_) => Self::List,
            Value::Map(_) => Self::Mapping,
            Value::Secret(_) => Self::Unknown,
        }
    }
}

impl<'a> Shape<'a> {
    pub fn field(&self, name: &str) -> Option<&Self> {
        self.fields.get(name)
    }

    /// Returns the shape at a dotted path, each of whose steps is a field.
    pub fn at(&self, path: &str) -> Option<&Self> {
        path.split('.').try_fold(self, Self::field)
    }

    /// Whether the base rule writes this field here.
    pub fn base_has(&self, name: &str) -> bool {
        self.field(name).is_some_and(|field| field.in_base.is_some())
    }

    /// Returns the field of the base rule that has a field called `name`.
    pub fn owner_of(&self, name: &str) -> Option<&str> {
        let owners = self.owners.get_or_init(|| {
            let mut owners = foldhash::HashMap::default();
            for owner in &self.base_fields {
                for inner in self.field(owner).into_iter().flat_map(|field| &field.base_fields) {
                    owners.entry(Text::from(*inner)).or_insert_with(|| Text::from(*owner));
                }
            }
            Box::new(owners)
        });
        owners.get(name).map(Text::as_str)
    }

    /// Returns the dotted path in the base rule that a name spells, as `pool_size` does `pool.size`.
    pub fn path_spelled_by(&self, name: &str) -> Option<String> {
        if self.base_has(name) {
            return Some(name.to_owned());
        }
        word_splits(name)
            .find_map(|(outer, rest)| Some(format!("{outer}.{}", self.field(outer)?.path_spelled_by(rest)?)))
    }

    /// Lists the fields of the base rule that `name` may be a typo of.
    pub fn base_fields_like(&self, name: &str) -> Vec<&str> {
        self.similar_fields
            .get_or_init(|| Box::new(SimilarNames::new(self.base_fields.iter().copied())))
            .like(name)
    }

    /// Returns the item that `text` may be a typo of, unless some rule has `text` itself as an item.
    pub fn item_meant_by(&self, text: &str) -> Option<&str> {
        if self.text_items.contains(text) {
            return None;
        }
        let items = self.similar_items.get_or_init(|| {
            let mut sorted: Vec<&str> = self.text_items.iter().copied().collect();
            sorted.sort_unstable();
            Box::new(SimilarNames::new(sorted))
        });
        items.like(text).first().copied()
    }

    fn add(&mut self, data: &'a RuleValue, writer: Writer<'a>) {
        match data {
            RuleValue::Plain(value) => self.add_plain(value, writer),
            RuleValue::Ref(_) => self.add_kind(DataKind::Unknown, writer),
            RuleValue::Template(_) => {
                self.has_template = true;
                self.add_kind(DataKind::Text, writer);
            }
            RuleValue::List(items) => {
                self.add_kind(DataKind::List, writer);
                for item in items {
                    if let ListItem::Keep(RuleValue::Plain(value)) = item {
                        self.text_items.extend(value.as_str());
                    }
                }
            }
            RuleValue::Map(fields) => {
                self.add_kind(DataKind::Mapping, writer);
                for (name, field) in fields {
                    if let (FieldName::Plain(name), Some(field)) = (name, field) {
                        self.add_field(name, writer).add(field, writer);
                    }
                }
            }
        }
    }

    fn add_plain(&mut self, value: &'a Value, writer: Writer<'a>) {
        self.add_kind(DataKind::of(value), writer);
        match value {
            Value::List(items) => self.text_items.extend(items.iter().filter_map(Value::as_str)),
            Value::Map(map) => {
                for (name, field) in map.iter() {
                    self.add_field(name, writer).add_plain(field, writer);
                }
            }
            _ => {}
        }
    }

    fn add_kind(&mut self, kind: DataKind, writer: Writer<'a>) {
        self.writers += 1;
        if writer.is_base {
            self.in_base = Some(kind);
        }
        match kind {
            DataKind::Boolean => self.boolean_in = self.boolean_in.or(Some(writer.rule)),
            DataKind::Number => self.number_in = self.number_in.or(Some(writer.rule)),
            _ => {}
        }
    }

    fn add_field(&mut self, name: &'a str, writer: Writer<'a>) -> &mut Self {
        if writer.is_base {
            self.base_fields.push(name);
        }
        self.fields.entry(name).or_default()
    }
}

/// Lists the ways to split a name in two at a `_` or a `-`.
pub fn word_splits(name: &str) -> impl Iterator<Item = (&str, &str)> {
    name.match_indices(['_', '-']).map(|(offset, _)| (&name[..offset], &name[offset + 1..]))
}
