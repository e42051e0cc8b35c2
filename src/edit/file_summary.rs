//! Sums up a rule file once, so that placing many new rules does not go through its rules for each of them.

use std::cell::OnceCell;

use foldhash::{HashMap, HashSet};

use super::{scope_lookup, scopes};
use crate::model::rule::{Rule, RuleContainer};
use crate::model::scope::Scope;
use crate::store::LoadedFile;
use crate::yaml::Dialect;

/// What the placement of a new rule asks about one file. Each answer is worked out when it is first needed.
pub struct FileSummary<'v> {
    pub file: &'v LoadedFile,
    keys: OnceCell<HashSet<&'v str>>,
    has_one_scope: OnceCell<bool>,
    last_list_item: OnceCell<Option<&'v Rule>>,
    /// For each key, its last rule in each list.
    list_items: OnceCell<HashMap<&'v str, Vec<&'v Rule>>>,
    /// For each family, its last entry in each document.
    named_entries: OnceCell<HashMap<KeyFamily<'v>, Vec<&'v Rule>>>,
}

/// The entries of `values`, or of `flags`, that have one scope and whose keys start alike.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct KeyFamily<'k> {
    pub group: RuleContainer,
    pub scope_hash: u64,
    /// One of the [`key_prefixes`] of each key.
    pub prefix: &'k str,
}

impl<'v> FileSummary<'v> {
    pub fn new(file: &'v LoadedFile) -> Self {
        Self {
            file,
            keys: OnceCell::new(),
            has_one_scope: OnceCell::new(),
            last_list_item: OnceCell::new(),
            list_items: OnceCell::new(),
            named_entries: OnceCell::new(),
        }
    }

    pub fn is_yaml(&self) -> bool {
        Dialect::of(&self.file.source.path) == Dialect::Yaml
    }

    pub fn keys(&self) -> &HashSet<&'v str> {
        self.keys.get_or_init(|| self.file.rules.iter().map(|rule| rule.key.as_str()).collect())
    }

    /// Whether the file has rules, and all were written for this scope.
    pub fn has_only_scope(&self, scope: &Scope) -> bool {
        let Some(first) = self.file.rules.first() else { return false };
        scopes::is_same(first.written_conditions(), scope)
            && *self.has_one_scope.get_or_init(|| {
                self.file.rules.iter().all(|rule| scopes::is_same(rule.written_conditions(), scope))
            })
    }

    pub fn last_list_item(&self) -> Option<&'v Rule> {
        *self.last_list_item.get_or_init(|| self.file.rules.iter().rfind(|rule| is_in_list(rule)))
    }

    /// Lists the last rule of a key in each list that has one, in the order of the file.
    pub fn list_items_of(&self, key: &str) -> &[&'v Rule] {
        let by_key = self.list_items.get_or_init(|| {
            let mut by_key: HashMap<&str, Vec<&Rule>> = HashMap::default();
            for rule in self.undeleted_rules().filter(|rule| is_in_list(rule)) {
                keep_last_of_group(by_key.entry(&rule.key).or_default(), rule);
            }
            by_key
        });
        by_key.get(key).map_or(&[], Vec::as_slice)
    }

    /// Lists the last entry of a family in each document that has one, in the order of the file.
    pub fn named_entries_of<'s>(&'s self, family: KeyFamily<'s>) -> &'s [&'v Rule] {
        let by_family: &HashMap<KeyFamily<'s>, _> =
            self.named_entries.get_or_init(|| self.file_named_entries());
        by_family.get(&family).map_or(&[], Vec::as_slice)
    }

    fn file_named_entries(&self) -> HashMap<KeyFamily<'v>, Vec<&'v Rule>> {
        let mut by_family: HashMap<_, Vec<&Rule>> = HashMap::default();
        for rule in self.undeleted_rules().filter(|rule| rule.entry.container.is_keyed_by_name()) {
            let scope_hash = scope_lookup::hash(rule.written_conditions());
            for prefix in key_prefixes(&rule.key) {
                let family = KeyFamily { group: rule.entry.container, scope_hash, prefix };
                keep_last_of_group(by_family.entry(family).or_default(), rule);
            }
        }
        by_family
    }

    fn undeleted_rules(&self) -> impl Iterator<Item = &'v Rule> + use<'v> {
        self.file.rules.iter().filter(|rule| rule.extras.deleted_at.is_none())
    }
}

/// Lists the starts of a key that end in a separator, longest first, and then the empty one.
///
/// The longer the start that two keys share, the more closely they are related.
pub fn key_prefixes(key: &str) -> impl Iterator<Item = &str> {
    let separators = key.rmatch_indices(['.', '_', ':', '-', '/']);
    separators.map(|(offset, _)| &key[..=offset]).chain([""])
}

pub fn is_in_list(rule: &Rule) -> bool {
    matches!(rule.entry.container, RuleContainer::List | RuleContainer::Rules)
}

/// Adds a rule to those before it, in place of one from the same group.
fn keep_last_of_group<'r>(rules: &mut Vec<&'r Rule>, rule: &'r Rule) {
    match rules.last_mut() {
        Some(last) if last.entry.is_in_group_of(rule.entry) => *last = rule,
        _ => rules.push(rule),
    }
}
