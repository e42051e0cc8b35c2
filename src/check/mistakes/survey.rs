//! A [`Survey`] gathers what the checks need to know about the whole store, so that each can look at one rule.

use std::sync::OnceLock;

use super::attribute_uses::AttributeUses;
use super::shapes::KeyRules;
use super::similar::SimilarNames;
use crate::check::checker::Checker;
use crate::model::Text;
use crate::model::contract::SchemaPath;
use crate::model::rule::Rule;
use crate::model::settings::Settings;
use crate::parallel;
use crate::schema::Schemas;
use crate::store::RuleSet;

/// A survey knows which keys and attributes a store has, and how its rules use them.
pub struct Survey<'a> {
    pub(super) checker: &'a Checker<'a>,
    pub(super) rule_set: &'a RuleSet<'a>,
    pub(super) settings: &'a Settings,
    pub(super) schemas: &'a Schemas,
    pub(super) attributes: AttributeUses<'a>,
    /// The names of all keys, sorted. A key counts even if all its rules are switched off.
    pub(super) key_names: Vec<&'a str>,
    /// The keys that have a rule which is switched on.
    keys: foldhash::HashMap<&'a str, Box<KeyRules<'a>>>,
    /// The names that references, templates and `requires` need a value of.
    referenced: foldhash::HashSet<&'a str>,
    /// The rule types that some rule has.
    types: foldhash::HashSet<&'a str>,
    similar_keys: OnceLock<SimilarNames>,
    /// The keys whose value for everyone has a field, by the field's name.
    keys_by_field: OnceLock<foldhash::HashMap<Text, Vec<Text>>>,
    /// The fields that each schema names, by the schema's path.
    similar_schema_fields: foldhash::HashMap<&'a str, OnceLock<SimilarNames>>,
}

impl<'a> Survey<'a> {
    pub fn new(checker: &'a Checker<'a>) -> Self {
        let rule_set = checker.rule_set;
        let mut rules_by_key = foldhash::HashMap::<&str, Vec<&Rule>>::default();
        let mut referenced = foldhash::HashSet::default();
        for rule in rule_set.rules().filter(|rule| rule.is_enabled()) {
            rules_by_key.entry(&rule.key).or_default().push(rule);
            referenced.extend(rule.dependencies().iter().map(|dependency| dependency.name));
        }
        let rules_by_key: Vec<_> = rules_by_key.into_iter().collect();
        let keys = parallel::map(&rules_by_key, |(key, rules)| {
            Some((*key, Box::new(KeyRules::new(rules.clone(), rule_set.settings)?)))
        });
        let schemas = rule_set.settings.contracts().filter_map(|contract| contract.schema.as_ref());
        Self {
            checker,
            rule_set,
            settings: rule_set.settings,
            schemas: checker.schemas,
            attributes: AttributeUses::new(rule_set),
            key_names: rule_set.keys(&[]),
            keys: keys.into_iter().flatten().collect(),
            referenced,
            types: rule_set.rules().filter_map(|rule| rule.extras.rule_type.as_deref()).collect(),
            similar_keys: OnceLock::new(),
            keys_by_field: OnceLock::new(),
            similar_schema_fields: schemas.map(|schema| (schema.path.as_str(), OnceLock::new())).collect(),
        }
    }

    /// Returns the rules of a key that are switched on, if there are any.
    pub(super) fn key(&self, name: &str) -> Option<&KeyRules<'a>> {
        self.keys.get(name).map(Box::as_ref)
    }

    /// Whether some rule has this key, even a rule that is switched off.
    pub(super) fn has_key(&self, name: &str) -> bool {
        self.key_names.binary_search(&name).is_ok()
    }

    pub(super) fn has_type(&self, name: &str) -> bool {
        self.types.contains(name)
    }

    pub(super) fn is_referenced(&self, key: &str) -> bool {
        self.referenced.contains(key)
    }

    /// Lists the schemas of a rule's key and of its type.
    pub(super) fn schemas_of(&self, rule: &Rule) -> Vec<&'a SchemaPath> {
        let rule_type = rule.extras.rule_type.as_deref();
        self.settings.contracts_of(&rule.key, rule_type, |contract| contract.schema.as_ref())
    }

    /// Lists the fields of a schema that `name` may be a typo of.
    pub(super) fn schema_fields_like(&self, schema: &SchemaPath, name: &str) -> Vec<&str> {
        let Some(fields) = self.similar_schema_fields.get(schema.path.as_str()) else { return Vec::new() };
        fields.get_or_init(|| SimilarNames::new(self.schemas.field_names(schema))).like(name)
    }

    /// Whether a schema marks some part of a rule's value with `x-secret`.
    pub(super) fn may_have_secrets(&self, rule: &Rule) -> bool {
        self.schemas_of(rule).iter().any(|schema| self.schemas.marks_secrets(schema))
    }

    /// Whether some rule has a condition on an attribute.
    pub(super) fn is_tested(&self, attribute: &str) -> bool {
        self.attributes.get(attribute).is_some_and(|uses| uses.has_condition)
    }

    /// Whether an attribute is declared, or some rule reads it.
    pub(super) fn has_attribute(&self, name: &str) -> bool {
        self.settings.attributes.contains_key(name) || self.attributes.get(name).is_some()
    }

    /// Lists the keys whose value for everyone has this field.
    pub(super) fn keys_with_field(&self, field: &str) -> &[Text] {
        let keys_by_field = self.keys_by_field.get_or_init(|| {
            let mut keys_by_field = foldhash::HashMap::<Text, Vec<Text>>::default();
            for name in &self.key_names {
                let Some(key) = self.key(name).filter(|key| key.has_default) else { continue };
                for field in &key.shape.base_fields {
                    keys_by_field.entry(Text::from(*field)).or_default().push(Text::from(*name));
                }
            }
            keys_by_field
        });
        keys_by_field.get(field).map_or(&[], Vec::as_slice)
    }

    /// Lists the keys that `name` may be a typo of.
    pub(super) fn keys_like(&self, name: &str) -> Vec<&str> {
        self.similar_keys.get_or_init(|| SimilarNames::new(self.key_names.iter().copied())).like(name)
    }
}
