//! Keeps the rules of one layer in memory, ranked and ready for lookups.

use std::sync::{Arc, OnceLock};

use super::loaded_file::LoadedFile;
use super::loader::Loader;
use super::secret_marks;
use crate::engine::guard::{self, GuardIndex};
use crate::engine::migration::MergeRole;
use crate::engine::rank;
use crate::model::Text;
use crate::model::attribute_use::AttributeUses;
use crate::model::diagnostic::{Diagnostic, Result};
use crate::model::nearby_names::NearbyNames;
use crate::model::resolved_context::ResolvedContext;
use crate::model::rule::Rule;
use crate::model::rule_value::RuleValue;
use crate::model::scope::Scope;
use crate::model::settings::Settings;
use crate::model::unicode::to_nfc;

/// If a key has at most this many rules, testing each is quicker than narrowing them down first.
const MAX_SCANNED: usize = 24;

/// The rules of one layer, grouped by key and ranked.
pub struct RuleTable {
    /// The conditions of its layer.
    pub scope: Scope,
    /// Its files. Another version of the store may have the same ones.
    pub files: Vec<Arc<LoadedFile>>,
    keys: foldhash::HashMap<Text, RankedRules>,
    pub problems: Vec<Diagnostic>,
    names: OnceLock<UsedNames>,
    nearby_keys: OnceLock<Box<NearbyNames>>,
    /// Whether a masking load has met a rule that has both a schema with marks and a reference to another key.
    pub has_marked_references: bool,
}

/// The names that the rules of a table use. They are gathered once, since each context is checked against them.
pub struct UsedNames {
    pub attributes: AttributeUses,
    pub types: foldhash::HashSet<Text>,
}

impl UsedNames {
    pub fn of<'r>(rules: &(impl Iterator<Item = &'r Rule> + Clone)) -> Self {
        Self {
            attributes: AttributeUses::of(rules.clone()),
            types: rules
                .clone()
                .filter_map(|rule| rule.extras.rule_type.as_deref())
                .map(Text::from)
                .collect(),
        }
    }
}

/// The rules of one key in a [`RuleTable`].
#[derive(Default)]
struct RankedRules {
    /// Where the rules are, strongest first.
    addresses: Vec<RuleAddress>,
    /// Finds the rules that can apply in a context. It is built only for a key with many rules.
    guarded: OnceLock<Box<GuardIndex>>,
}

/// Where a rule is in a [`RuleTable`]: the position of its file, and its position among that file's rules.
#[derive(Clone, Copy)]
struct RuleAddress {
    file: u32,
    position: u32,
}

impl RuleAddress {
    fn new(file: usize, position: usize) -> Self {
        // Memory runs out long before either number does.
        Self { file: file.try_into().unwrap_or(u32::MAX), position: position.try_into().unwrap_or(u32::MAX) }
    }

    fn rule_mut(self, files: &mut [Arc<LoadedFile>]) -> &mut Rule {
        &mut Arc::make_mut(&mut files[self.file as usize]).rules[self.position as usize]
    }

    fn rule_in(self, files: &[Arc<LoadedFile>]) -> &Rule {
        &files[self.file as usize].rules[self.position as usize]
    }
}

impl RuleTable {
    /// Ranks the rules of the files, migrates those that need it, and masks marked secrets if the loader asks for that.
    pub fn new(
        scope: Scope,
        files: Vec<Arc<LoadedFile>>,
        problems: Vec<Diagnostic>,
        loader: &Loader,
    ) -> Self {
        let keys = rank_by_key(&files, &loader.settings);
        let mut table = Self {
            scope,
            files,
            keys,
            problems,
            names: OnceLock::new(),
            nearby_keys: OnceLock::new(),
            has_marked_references: false,
        };
        table.migrate_rules(loader);
        if loader.masks_marked_secrets
            && let Some(schemas) = loader.marks()
        {
            for file in &mut table.files {
                secret_marks::mask_after_migration(Arc::make_mut(file), schemas);
            }
            let has_any = table.rules().any(|rule| secret_marks::has_marked_reference(rule, schemas));
            table.has_marked_references = has_any;
        }
        table
    }

    /// Returns a copy with the rules that `replace` gives, or `None` if it gives none. They must keep their key and rank.
    pub fn with_replaced_rules(&self, replace: &impl Fn(&Rule) -> Option<Rule>) -> Option<Self> {
        let mut replaced = Vec::new();
        for (number, file) in self.files.iter().enumerate() {
            for (position, rule) in file.rules.iter().enumerate() {
                replaced.extend(replace(rule).map(|rule| (RuleAddress::new(number, position), rule)));
            }
        }
        if replaced.is_empty() {
            return None;
        }
        let mut files = self.files.clone();
        for (address, rule) in replaced {
            *address.rule_mut(&mut files) = rule;
        }
        let keys = self.keys.iter().map(|(key, ranked)| {
            (key.clone(), RankedRules { addresses: ranked.addresses.clone(), guarded: OnceLock::new() })
        });
        let problems = self.problems.clone();
        Some(Self {
            scope: self.scope.clone(),
            files,
            keys: keys.collect(),
            problems,
            names: OnceLock::new(),
            nearby_keys: OnceLock::new(),
            has_marked_references: self.has_marked_references,
        })
    }

    /// Migrates the rules that are in another version's shape. One that cannot be fails only the lookups that need it.
    fn migrate_rules(&mut self, loader: &Loader) {
        // A rule's migration depends on the other rules of its key, so none is changed until all are worked out.
        let mut outcomes = Vec::new();
        for (number, file) in self.files.iter().enumerate() {
            for (position, rule) in file.rules.iter().enumerate() {
                if let Some(outcome) = self.migrated_data(rule, loader) {
                    outcomes.push((RuleAddress::new(number, position), outcome));
                }
            }
        }
        for (address, outcome) in outcomes {
            let rule = address.rule_mut(&mut self.files);
            match outcome {
                Ok(data) => rule.data = data,
                Err(problem) => rule.extras.migration_error = Some(problem.into()),
            }
        }
    }

    /// Returns a rule's value in the current version's shape, or `None` if it needs no migration.
    fn migrated_data(&self, rule: &Rule, loader: &Loader) -> Option<Result<Arc<RuleValue>>> {
        let versions = rule.version_mismatch(&loader.settings)?;
        let share = MergeRole::of(rule, || self.rules_of(&rule.key).collect(), &loader.settings);
        Some(loader.migrations().migrate(rule, versions, share))
    }

    /// Returns the rules of a key, strongest first.
    pub fn rules_of(&self, key: &str) -> impl Iterator<Item = &Rule> + use<'_> {
        let addresses = self.keys.get(&*to_nfc(key)).map_or(&[][..], |ranked| &ranked.addresses);
        addresses.iter().map(|address| address.rule_in(&self.files))
    }

    /// Adds the rules of a key to `rules`, strongest first. With a context, it may leave out those that cannot apply.
    pub fn add_rules<'s>(
        &'s self,
        key: &str,
        context: Option<&ResolvedContext>,
        settings: &Settings,
        rules: &mut Vec<&'s Rule>,
    ) {
        let Some(RankedRules { addresses, guarded }) = self.keys.get(&*to_nfc(key)) else { return };
        let all = addresses.iter().map(|address| address.rule_in(&self.files));
        if let Some(context) = context
            && addresses.len() > MAX_SCANNED
            && guard::can_narrow(context, settings)
        {
            let guarded =
                guarded.get_or_init(|| Box::new(GuardIndex::new(&all.collect::<Vec<_>>(), settings)));
            let positions = guarded.positions(context).into_iter();
            rules.extend(positions.map(|position| addresses[position].rule_in(&self.files)));
        } else {
            rules.extend(all);
        }
    }

    pub fn used_names(&self) -> &UsedNames {
        self.names.get_or_init(|| UsedNames::of(&self.rules()))
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.keys.keys().map(Text::as_str)
    }

    /// Lists the keys that are worth comparing with a mistyped name.
    pub fn keys_near(&self, typed: &str) -> Vec<&str> {
        self.nearby_keys.get_or_init(|| Box::new(NearbyNames::new(self.keys()))).near(typed)
    }

    pub fn rules(&self) -> impl Iterator<Item = &Rule> + Clone {
        self.files.iter().flat_map(|file| &file.rules)
    }
}

fn rank_by_key(files: &[Arc<LoadedFile>], settings: &Settings) -> foldhash::HashMap<Text, RankedRules> {
    let mut keys: foldhash::HashMap<Text, RankedRules> = foldhash::HashMap::default();
    for (number, file) in files.iter().enumerate() {
        for (position, rule) in file.rules.iter().enumerate() {
            keys.entry(rule.key.clone()).or_default().addresses.push(RuleAddress::new(number, position));
        }
    }
    for (key, ranked) in &mut keys {
        if ranked.addresses.len() > 1 {
            let precedence = settings.precedence_of(key);
            ranked.addresses.sort_by(|a, b| rank::compare(precedence, a.rule_in(files), b.rule_in(files)));
        }
    }
    keys
}
