//! Chooses the commits and the rules that a log is about.

use crate::compare::rules::RuleChange;
use crate::git::Commit;
use crate::model::Text;
use crate::model::date::Moment;
use crate::model::key_field::KeyField;
use crate::model::key_pattern::KeyPattern;
use crate::model::rule::Rule;
use crate::model::scalar::Scalar;
use crate::model::settings::Settings;

/// The conditions that a change must meet to be in the log. The default lets every change through.
#[derive(Clone, Copy, Default)]
pub struct LogFilter<'a> {
    /// The pattern that a rule's key must match.
    pub pattern: Option<&'a KeyPattern>,
    /// The field that a change must concern.
    pub field: Option<&'a KeyField>,
    /// Attributes, each with a value that a rule's conditions must name.
    pub scope: &'a [(Text, Text)],
    /// Text that the author's name or address must contain, in upper or lower case.
    pub author: Option<&'a str>,
    /// The first moment that is included.
    pub since: Option<Moment>,
    /// The first moment that is left out.
    pub before: Option<Moment>,
    /// The number of the newest changes that are kept.
    pub max_count: Option<usize>,
}

impl LogFilter<'_> {
    pub(super) fn matches_commit(&self, commit: &Commit) -> bool {
        self.author.is_none_or(|author| is_by_author(commit, author))
            && self.since.is_none_or(|since| commit.date >= since)
            && self.before.is_none_or(|before| commit.date < before)
    }

    pub(super) fn matches_change(&self, change: &RuleChange<'_>, settings: &Settings) -> bool {
        change.after.or(change.before).is_some_and(|rule| self.matches_rule(rule, settings))
            && self.field.is_none_or(|field| field.is_edited_between(change.before, change.after))
    }

    fn matches_rule(&self, rule: &Rule, settings: &Settings) -> bool {
        self.pattern.is_none_or(|pattern| pattern.matches(&rule.key))
            && self.scope.iter().all(|(attribute, value)| names_value(rule, attribute, value, settings))
    }
}

fn is_by_author(commit: &Commit, wanted: &str) -> bool {
    let author = format!("{} <{}>", commit.author, commit.email);
    author.to_lowercase().contains(&wanted.to_lowercase())
}

/// Whether one of the rule's conditions lists `value` for `attribute`.
fn names_value(rule: &Rule, attribute: &Text, value: &Text, settings: &Settings) -> bool {
    let value = Scalar::new(value, settings.type_of(attribute));
    let mut equalities = rule.written_conditions().iter().filter_map(|condition| condition.as_equality());
    equalities.any(|(name, values)| name == attribute && values.contains(&value))
}
