//! Defines [`Rule`], the unit that a store is made of.

mod dependency;
mod entry;
mod extras;

use std::sync::Arc;

pub use self::dependency::{Dependency, DependencyKind};
pub use self::entry::{EntryLocation, RuleContainer};
pub use self::extras::{OptionalFields, RuleExtras};
use super::Text;
use super::condition::{Condition, ConditionTest};
use super::diagnostic::{Code, Diagnostic, Result, RuleRef};
use super::rule_value::{RuleValue, ValueReference};
use super::scope::Scope;
use super::secret::{Secret, WrittenSecret};
use super::settings::Settings;
use super::source::{Place, Span};
use super::template::PlaceholderSource;
use super::value::Value;
use super::version::SchemaVersion;

/// A value for one key, with the [`Scope`] in which it applies.
///
/// A lookup takes the rules of a key whose scopes hold in the context, and the one with the best [`Rank`]
/// wins.
#[derive(Clone, Debug)]
pub struct Rule {
    pub key: Text,
    /// The value, written as `config_data`.
    pub data: Arc<RuleValue>,
    pub scope: Scope,
    pub rank: Rank,
    /// Whether the rule sets a priority. If not, it has its key's default.
    pub has_own_priority: bool,
    pub is_active: bool,
    pub extras: RuleExtras,
    /// The place that messages about the whole rule point to.
    pub place: Place,
    /// The span of all of the rule's own text. Its value may be written elsewhere: at an anchor, or in the
    /// document's defaults.
    pub extent: Span,
    /// The span of the value.
    pub data_span: Span,
    /// The rule's index among the rules of its file. An alias gives two rules the same place, but not the
    /// same position.
    pub position: usize,
    pub entry: EntryLocation,
}

/// The numbers that decide which of two rules wins. If they are all equal, file order decides.
///
/// All the rules of a flag have the rank of its definition's scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rank {
    /// The index of the first attribute of `hierarchy` that the rule has a condition on, or the length of
    /// that list if there is none. Lower wins.
    pub level: usize,
    /// The number of conditions. Higher wins.
    pub specificity: usize,
    /// The rule's priority. Lower wins.
    pub priority: i64,
}

impl Rank {
    pub fn new(scope: &Scope, priority: i64, settings: &Settings) -> Self {
        let hierarchy = &settings.hierarchy;
        Self {
            level: hierarchy
                .iter()
                .position(|attribute| scope.has_condition_on(attribute))
                .unwrap_or(hierarchy.len()),
            specificity: scope.conditions().len(),
            priority,
        }
    }
}

impl Rule {
    /// Whether lookups see the rule, which they do if it is active and not deleted.
    pub fn is_enabled(&self) -> bool {
        self.is_active && self.extras.deleted_at.is_none()
    }

    /// Whether a lookup for `rule_type` sees this rule. A lookup for no particular type sees every rule.
    pub fn matches_type(&self, rule_type: Option<&str>) -> bool {
        rule_type.is_none_or(|wanted| self.extras.rule_type.as_deref() == Some(wanted))
    }

    /// Lists the fields that are set, other than the key, the scope and the value.
    pub fn other_fields(&self) -> Vec<(&'static str, Value)> {
        let extras = &self.extras;
        let fields = [
            ("priority", Some(self.rank.priority.into())),
            ("is_active", Some(self.is_active.into())),
            ("deleted_at", extras.deleted_at.as_ref().map(|date| Value::from(&*date.written))),
            ("type", extras.rule_type.as_deref().map(Value::from)),
            ("schema_version", extras.schema_version.as_ref().map(|version| version.to_string().into())),
            ("id", extras.id.as_deref().map(Value::from)),
            ("description", extras.description.as_deref().map(Value::from)),
            ("metadata", extras.metadata.as_deref().cloned()),
        ];
        fields.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
    }

    /// Returns the name and the value of the field that shows the rule's value in output.
    ///
    /// A value with tags has no JSON form outside a context, so it is given as text under another name.
    pub fn data_field(&self) -> (&'static str, Value) {
        match &*self.data {
            RuleValue::Plain(value) => ("config_data", value.clone()),
            tagged => ("config_yaml", tagged.to_inline_yaml().into()),
        }
    }

    /// Returns the rule's file and its position there, which identify it and sort rules into file order.
    pub fn file_position(&self) -> (&str, usize) {
        (&self.place.file.path, self.position)
    }

    /// Returns the place of a span in the rule's file.
    pub fn place_of(&self, span: Span) -> Place {
        self.place.file.place(span)
    }

    /// Builds a diagnostic about this rule. It points to `span` in the rule's file, or else to the rule.
    pub fn problem(&self, span: Option<Span>, code: Code, message: impl Into<String>) -> Diagnostic {
        let place = self.place_of(span.unwrap_or(self.place.span));
        self.attach_to(Diagnostic::new(code, message).at(place))
    }

    /// Marks a diagnostic in this rule's file as being about this rule.
    pub fn attach_to(&self, diagnostic: Diagnostic) -> Diagnostic {
        let rule = RuleRef { key: self.key.clone(), start: self.place.span, group: Text::default() };
        Diagnostic { rule: Some(Box::new(rule)), ..diagnostic }
    }

    /// Lists the secrets that are written in the rule's value.
    pub fn secrets(&self) -> impl Iterator<Item = &WrittenSecret> + Clone {
        let mut found = Vec::new();
        self.data.collect_secrets(&mut found);
        found.into_iter().filter_map(Secret::as_written)
    }

    /// Returns the rule's schema version and then its key's, if they differ and so call for a migration.
    pub fn version_mismatch<'a>(&'a self, settings: &'a Settings) -> Option<[&'a SchemaVersion; 2]> {
        let written = self.extras.schema_version.as_deref()?;
        let current = settings.version_of(&self.key)?;
        if written == current { None } else { Some([written, current]) }
    }

    /// Fails if the value could not be migrated, since a value in another version's shape would be a wrong
    /// answer.
    pub fn check_migrated(&self) -> Result<()> {
        match self.extras.migration_error.as_deref() {
            Some(problem) => Err(problem.clone()),
            None => Ok(()),
        }
    }

    /// Returns the conditions from the rule's layer and its `scoping_rules`, without those that a flag adds.
    pub fn written_conditions(&self) -> &[Arc<Condition>] {
        self.scope.conditions().get(..self.rank.specificity).unwrap_or_default()
    }

    /// Returns where a condition is written. A layer's condition is written nowhere, so it gets the rule's
    /// place.
    pub fn place_of_condition(&self, condition: &Condition) -> Place {
        self.place_of(condition.span.unwrap_or(self.place.span))
    }

    /// Lists the attributes that the rule's conditions test and its templates read.
    pub fn attributes(&self) -> Vec<&str> {
        self.scope
            .conditions()
            .iter()
            .flat_map(|condition| condition.attributes())
            .chain(self.data.referenced_names(PlaceholderSource::Context))
            .collect()
    }

    /// Lists the other keys that the rule's conditions require and its value is built from.
    pub fn dependencies(&self) -> Vec<Dependency<'_>> {
        let mut dependencies = Vec::new();
        for condition in self.scope.conditions() {
            let ConditionTest::Requires(keys) = &condition.test else { continue };
            for key in keys {
                dependencies.push(Dependency {
                    name: &key.name,
                    span: key.span,
                    kind: DependencyKind::Requires,
                });
            }
        }
        for reference in self.data.references() {
            match reference {
                ValueReference::Ref(key) => {
                    dependencies.push(Dependency {
                        name: &key.name,
                        span: key.span,
                        kind: DependencyKind::Ref,
                    });
                }
                ValueReference::Template(template) => {
                    for (name, has_fallback) in template.placeholders(PlaceholderSource::Key) {
                        let kind = if has_fallback {
                            DependencyKind::PlaceholderWithFallback
                        } else {
                            DependencyKind::Placeholder
                        };
                        dependencies.push(Dependency { name, span: template.span, kind });
                    }
                }
            }
        }
        dependencies
    }
}
