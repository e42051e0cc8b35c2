//! The checks of one store share a [`Checker`].

use std::sync::OnceLock;

use super::broken_files::BrokenTexts;
use super::reference_targets::{self, ReferenceTarget, ReferenceTargets};
use crate::model::date::Moment;
use crate::model::path::dotted_prefixes;
use crate::schema::Schemas;
use crate::store::RuleSet;

/// A checker holds the rules and schemas of the store that is being checked.
pub struct Checker<'a> {
    pub rule_set: &'a RuleSet<'a>,
    pub schemas: &'a Schemas,
    /// The present moment. A time window that ends before it has expired.
    pub moment: Moment,
    broken_files: BrokenTexts<'a>,
    targets: OnceLock<ReferenceTargets>,
}

impl<'a> Checker<'a> {
    pub fn new(rule_set: &'a RuleSet<'a>, schemas: &'a Schemas, moment: Moment) -> Self {
        let broken_files =
            rule_set.files().filter(|file| file.is_broken).map(|file| file.source.text.as_str()).collect();
        Self {
            rule_set,
            schemas,
            moment,
            broken_files: BrokenTexts::new(broken_files),
            targets: OnceLock::new(),
        }
    }

    /// Returns what the rules can give for a name that some rule refers to, or `None` if it leads to no key.
    pub fn target_of(&self, name: &str) -> Option<&ReferenceTarget> {
        self.targets.get_or_init(|| reference_targets::find(self.rule_set)).get(name)
    }

    /// Whether some rule file could not be read whole.
    pub fn has_broken_files(&self) -> bool {
        !self.broken_files.is_empty()
    }

    /// Whether a name may have rules that are not loaded: in a source, or in a broken file, which has its own finding.
    pub fn may_have_unread_rules(&self, name: &str) -> bool {
        self.rule_set.absent_sources().any(|source| source.may_answer(name))
            || dotted_prefixes(name).any(|key| self.broken_files.may_define(key))
    }
}
