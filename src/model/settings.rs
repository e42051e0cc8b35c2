//! Defines the settings of a store, which are read from `ctxcfg.toml`.

use std::sync::Arc;

use chrono_tz::Tz;

use super::condition::choices::Choices;
use super::context::Given;
use super::contract::{Contract, PathPattern};
use super::decimal::Decimal;
use super::diagnostic::{Code, Diagnostic, Result};
use super::key_pattern_table::KeyPatternTable;
use super::layers::Layers;
use super::remote::RemoteSource;
use super::scalar::{AttributeType, Scalar, parse_boolean};
use super::secret::recipient_group::RecipientGroup;
use super::unicode::to_nfc;
use super::version::SchemaVersion;
use super::words::backticked;
use super::{OrderedMap, Text};

pub const SETTINGS_FILE: &str = "ctxcfg.toml";
/// The newest store format that this program reads.
pub const STORE_FORMAT: i64 = 1;
/// The attribute that may hold a list without being declared so.
pub const USER_GROUPS: &str = "user_groups";
/// The attribute that rollouts are by, unless they say otherwise.
pub const USER_ID: &str = "user_id";
const DEFAULT_PRIORITY: i64 = 100;

/// The contents of a store's `ctxcfg.toml`, with defaults for whatever the file leaves out.
#[derive(Debug)]
pub struct Settings {
    /// The time zone of each date that is written without one.
    pub timezone: Tz,
    /// When false, timing conditions always hold.
    pub timing: bool,
    /// The attributes that give a rule its level, strongest first.
    pub hierarchy: Vec<Text>,
    /// The precedence of each key that does not set its own.
    pub precedence: Precedence,
    /// The merge strategy of each key that does not set its own.
    pub merge: MergeStrategy,
    pub layers: Arc<Layers>,
    /// The `[context.NAME]` tables.
    pub attributes: OrderedMap<Text, AttributeDeclaration>,
    /// The `[keys.PATTERN]` tables, with the longest pattern first.
    pub keys: KeyPatternTable<KeySettings>,
    /// The `[types.NAME]` tables, which declare the rule types.
    pub types: OrderedMap<Text, Contract>,
    /// The `[[secrets]]` tables.
    pub recipient_groups: Vec<RecipientGroup>,
    /// The `[sources.NAME]` tables.
    pub sources: Vec<RemoteSource>,
    /// The warnings that are silenced in the whole store.
    pub allow: Vec<Code>,
    /// Whether a note fails `validate --strict`, as a warning does.
    pub strict_notes: bool,
}

/// The criterion that comes first when several rules of a key apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precedence {
    /// Level and then the number of conditions decide before priority does.
    Specificity,
    /// The lowest priority number decides first.
    Priority,
}

/// The way the values of all the rules that apply are combined into one answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MergeStrategy {
    /// The answer is the winning rule's value alone.
    First,
    /// Mappings are laid over each other from the weakest rule to the winner, at the top level only.
    Shallow,
    /// Mappings are laid over each other at every depth. Lists and scalars are replaced.
    Deep,
    /// Mappings are merged as for `Deep`, and lists are joined, weakest first, without repeats.
    DeepUnion,
    /// All values form one flat list, winner first, without repeats.
    Unique,
}

/// A `[context.NAME]` table of the [`Settings`], which declares an attribute of the context.
#[derive(Debug, Default)]
pub struct AttributeDeclaration {
    pub kind: AttributeType,
    /// The only values that the attribute may have, if they are limited.
    pub values: Option<Choices>,
    /// The environment variables to try, in order, when the caller does not give the attribute.
    pub from_env: Vec<Text>,
    pub default: Option<Given<Text>>,
    pub required: bool,
    /// Whether the attribute may hold a list.
    pub many: bool,
}

/// A `[keys.PATTERN]` table of the [`Settings`]. A field is `None` if the table does not set it.
#[derive(Debug, Default)]
pub struct KeySettings {
    pub precedence: Option<Precedence>,
    pub merge: Option<MergeStrategy>,
    pub default_priority: Option<i64>,
    pub version: Option<SchemaVersion>,
    pub owners: Option<Vec<Text>>,
    pub critical: Option<bool>,
    /// The only files that may define the keys.
    pub paths: Option<Vec<PathPattern>>,
    /// The warnings that are silenced for the keys.
    pub allow: Option<Vec<Code>>,
    pub contract: Contract,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            timezone: Tz::UTC,
            timing: true,
            hierarchy: Vec::new(),
            precedence: Precedence::Specificity,
            merge: MergeStrategy::First,
            layers: Arc::default(),
            attributes: OrderedMap::default(),
            keys: KeyPatternTable::default(),
            types: OrderedMap::default(),
            recipient_groups: Vec::new(),
            sources: Vec::new(),
            allow: Vec::new(),
            strict_notes: false,
        }
    }
}

impl Settings {
    /// Returns one setting of a key, from the longest matching pattern that sets it.
    pub fn key_setting<'a, T>(
        &'a self,
        key: &str,
        setting: impl Fn(&'a KeySettings) -> Option<T>,
    ) -> Option<T> {
        self.keys.find_map(&to_nfc(key), setting)
    }

    pub fn precedence_of(&self, key: &str) -> Precedence {
        self.key_setting(key, |settings| settings.precedence).unwrap_or(self.precedence)
    }

    pub fn merge_of(&self, key: &str) -> MergeStrategy {
        self.key_setting(key, |settings| settings.merge).unwrap_or(self.merge)
    }

    pub fn default_priority_of(&self, key: &str) -> i64 {
        self.key_setting(key, |settings| settings.default_priority).unwrap_or(DEFAULT_PRIORITY)
    }

    pub fn version_of(&self, key: &str) -> Option<&SchemaVersion> {
        self.key_setting(key, |settings| settings.version.as_ref())
    }

    pub fn owners_of(&self, key: &str) -> &[Text] {
        self.key_setting(key, |settings| settings.owners.as_deref()).unwrap_or_default()
    }

    pub fn is_critical(&self, key: &str) -> bool {
        self.key_setting(key, |settings| settings.critical).unwrap_or(false)
    }

    pub fn paths_of(&self, key: &str) -> Option<&[PathPattern]> {
        self.key_setting(key, |settings| settings.paths.as_deref())
    }

    /// Returns one part of each [`Contract`] that a rule must meet: first its key's, and then its type's.
    pub fn contracts_of<'a, T>(
        &'a self,
        key: &str,
        rule_type: Option<&str>,
        part: impl Fn(&'a Contract) -> Option<T>,
    ) -> Vec<T> {
        let from_type = rule_type.and_then(|name| self.types.get(name)).and_then(&part);
        let from_key = self.key_setting(key, |settings| part(&settings.contract));
        from_key.into_iter().chain(from_type).collect()
    }

    /// Lists the contracts of all key patterns and all rule types.
    pub fn contracts(&self) -> impl Iterator<Item = &Contract> {
        self.keys.iter().map(|(_, settings)| &settings.contract).chain(self.types.values())
    }

    /// Returns the values that an attribute has in a context that leaves it out.
    pub fn default_of(&self, attribute: &str) -> Vec<Scalar> {
        let Some(declared) = self.attributes.get(attribute) else { return Vec::new() };
        let Some(default) = &declared.default else { return Vec::new() };
        default.items().iter().map(|text| Scalar::new(text, declared.kind)).collect()
    }

    /// Returns an attribute's declared type. An attribute that is not declared is a string.
    pub fn type_of(&self, attribute: &str) -> AttributeType {
        self.attributes.get(attribute).map(|declared| declared.kind).unwrap_or_default()
    }

    /// Whether a context may give a list for this attribute.
    pub fn may_hold_list(&self, attribute: &str) -> bool {
        attribute == USER_GROUPS || self.attributes.get(attribute).is_some_and(|declared| declared.many)
    }

    /// Whether a key, or a dotted path into one, may lead to a key of a remote source.
    pub fn may_be_remote(&self, name: &str) -> bool {
        self.sources.iter().any(|source| source.may_answer(name))
    }

    /// Whether a rule may have this type. As with attributes, any name is allowed until one is declared.
    pub fn allows_type(&self, name: &str) -> bool {
        self.types.is_empty() || self.types.contains_key(name)
    }
}

impl AttributeDeclaration {
    /// Whether a context without this attribute is refused.
    pub fn must_be_given(&self) -> bool {
        self.required && self.default.is_none()
    }

    /// Checks a value of the attribute `name` against this declaration. A problem gets the code `error_code`.
    pub fn check(&self, name: &str, value: &Scalar, error_code: Code) -> Result<()> {
        let text = value.written();
        let help = match (self.kind, &self.values) {
            (_, Some(values)) if !values.contains(value) => values.help_for(text),
            (AttributeType::Number, _) if Decimal::parse(text).is_none() => {
                "it is declared as a number".into()
            }
            (AttributeType::Boolean, _) if parse_boolean(text).is_none() => "use `true` or `false`".into(),
            _ => return Ok(()),
        };
        let shown = if text.is_empty() { "empty".into() } else { backticked(text) };
        Err(Diagnostic::new(error_code, format!("{} cannot be {shown}", backticked(name))).help(help))
    }
}

impl Precedence {
    pub const NAMES: [(&str, Self); 2] = [("specificity", Self::Specificity), ("priority", Self::Priority)];
}

impl MergeStrategy {
    pub const NAMES: [(&str, Self); 5] = [
        ("first", Self::First),
        ("shallow", Self::Shallow),
        ("deep", Self::Deep),
        ("deep-union", Self::DeepUnion),
        ("unique", Self::Unique),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, merge)| *merge == self).map_or("", |(name, _)| name)
    }
}
