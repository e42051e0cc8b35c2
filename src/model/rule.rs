//! One value for one key, and when it applies.

use std::sync::Arc;

use super::Text;
use super::condition::Condition;
use super::data::{Data, Link};
use super::date::Date;
use super::flag::FlagPart;
use super::scope::Scope;
use super::settings::Settings;
use super::source::{Place, Span};
use super::template::Source;
use super::value::Value;
use super::version::Version;

#[derive(Clone, Debug)]
pub struct Rule {
    pub key: Text,
    pub data: Arc<Data>,
    pub scope: Scope,
    pub rank: Rank,
    pub is_active: bool,
    pub extras: Extras,
    pub place: Place,
    /// Among the rules of its file. An alias gives two rules the same place, but not the same position.
    pub position: usize,
}

/// What precedence goes by, apart from order. All the rules of a flag have the rank of its definition's scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rank {
    /// The first attribute of `hierarchy` that the rule names; the list's length if none.
    pub level: usize,
    pub specificity: usize,
    pub priority: i64,
}

/// The fields that few rules have. They are shared, since a document may give them to all of its rules.
#[derive(Clone, Debug, Default)]
pub struct Extras {
    pub deleted_at: Option<Arc<Date>>,
    pub rule_type: Option<Arc<str>>,
    pub schema_version: Option<Arc<Version>>,
    pub id: Option<Arc<str>>,
    pub description: Option<Arc<str>>,
    pub metadata: Option<Arc<Value>>,
    pub flag: Option<Arc<FlagPart>>,
}

impl Rank {
    pub fn new(scope: &Scope, priority: i64, settings: &Settings) -> Self {
        let hierarchy = &settings.hierarchy;
        Self {
            level: hierarchy.iter().position(|attribute| scope.names(attribute)).unwrap_or(hierarchy.len()),
            specificity: scope.conditions().len(),
            priority,
        }
    }
}

impl Rule {
    pub fn is_on(&self) -> bool {
        self.is_active && self.extras.deleted_at.is_none()
    }

    /// Whether a lookup that asks for `rule_type`, if for any, sees this rule.
    pub fn is_of(&self, rule_type: Option<&str>) -> bool {
        rule_type.is_none_or(|wanted| self.extras.rule_type.as_deref() == Some(wanted))
    }

    /// Another place in the rule's file.
    pub fn place_of(&self, span: Span) -> Place {
        self.place.file.place(span)
    }

    /// A layer's condition is written nowhere, so the rule stands in for it.
    pub fn place_of_condition(&self, condition: &Condition) -> Place {
        self.place_of(condition.span.unwrap_or(self.place.span))
    }

    /// The attributes that its conditions test and its templates read.
    pub fn attributes(&self) -> Vec<&str> {
        let mut names: Vec<&str> =
            self.scope.conditions().iter().flat_map(|condition| condition.attributes()).collect();
        for link in self.data.links() {
            if let Link::Template(template) = link {
                names.extend(template.holes(Source::Context).map(|(name, _)| name));
            }
        }
        names
    }

    /// The keys that its value is built from.
    pub fn referenced_keys(&self) -> Vec<&str> {
        let names = self.data.links().into_iter().flat_map(|link| match link {
            Link::Ref(key) => vec![key.name.as_str()],
            Link::Template(template) => template.holes(Source::Key).map(|(name, _)| name).collect(),
        });
        names.collect()
    }
}
