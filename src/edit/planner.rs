//! The planner holds the store's rules, and the files that a change has edited so far.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use super::error::{PlanError, PlanResult};
use super::file::RuleFileEdit;
pub use super::new_rule::RuleField;
use super::scope_lookup::RulesByScope;
pub use super::selector::RuleSelector;
use super::suitable_files::FileChooser;
use super::{Plan, scopes};
use crate::engine::RuleLookup;
use crate::engine::migration::{MergeRole, MigrationError};
use crate::engine::rank;
use crate::error::{Error, Outcome, Result};
use crate::model::Text;
use crate::model::date::Moment;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::rule::{EntryLocation, Rank, Rule, RuleContainer};
use crate::model::scope::Scope;
use crate::model::source::SourceFile;
use crate::model::unicode::to_nfc;
use crate::model::value::Value;
use crate::model::version::SchemaVersion;
use crate::store::{LoadScope, LoadedFile, OnBrokenFile, RuleSet, Store};
use crate::yaml::draft::Draft;

/// A planner collects edits to rule files, and turns them into a [`Plan`].
///
/// Each kind of edit adds its methods in a file of its own, such as `set.rs` and `unset.rs`.
pub struct Planner<'v> {
    pub store: &'v Store,
    pub rule_set: &'v RuleSet<'v>,
    /// The first problem of each file that could not be read, in the order of the files.
    problems: Vec<&'v Diagnostic>,
    files: BTreeMap<&'v str, &'v LoadedFile>,
    pub(super) rules_by_scope: RulesByScope<'v>,
    /// This is made for the first new rule.
    pub(super) file_chooser: Option<FileChooser<'v>>,
    pub(super) key_traits: foldhash::HashMap<Text, KeyTraits<'v>>,
    /// The only entries that the change touches, by the path of their file. It is `None` if any may be touched.
    announced: Option<BTreeMap<&'v str, BTreeSet<EntryLocation>>>,
    edits: BTreeMap<String, RuleFileEdit<'v>>,
    /// The position of each document that the change has added, by its file's path and the fields that it gives its
    /// rules. Later rules with the same fields go into it too.
    pub(super) added_documents: foldhash::HashMap<(String, Value), u32>,
    /// The paths of the files to delete, whatever comments they have.
    pub(super) files_to_delete: BTreeSet<&'v str>,
    pub plan: Plan,
}

/// What the rules of a key have in common, which a new rule of that key must keep to.
#[derive(Clone, Copy)]
pub(super) struct KeyTraits<'v> {
    pub is_flag: bool,
    /// The type that all its rules have.
    pub rule_type: Option<&'v str>,
}

impl<'v> Planner<'v> {
    /// Plans the change that `work` makes. A file that cannot be read only stops a change that it may affect.
    ///
    /// `E` is [`PlanError`] for work that may have to see inside a secret, and [`Error`] for any other.
    pub fn plan<E: From<Error>>(
        store: &Store,
        work: impl FnOnce(&mut Planner<'_>) -> Result<(), E>,
    ) -> Result<Plan, E> {
        let mut problems = Vec::new();
        let rule_set = load(store, &mut problems)?;
        let mut planner = Planner::new(store, &rule_set, &problems);
        work(&mut planner)?;
        Ok(planner.finish()?)
    }

    /// Plans a change to something that may not exist. If `work` does not find it, there is no plan.
    pub fn plan_if_found(
        store: &Store,
        work: impl FnOnce(&mut Planner<'_>) -> PlanResult<Outcome<()>>,
    ) -> PlanResult<Outcome<Plan>> {
        let mut problems = Vec::new();
        let rule_set = load(store, &mut problems)?;
        let mut planner = Planner::new(store, &rule_set, &problems);
        match work(&mut planner)? {
            Outcome::Found(()) => Ok(Outcome::Found(planner.finish()?)),
            Outcome::NotFound(reason) => Ok(Outcome::NotFound(reason)),
        }
    }

    fn new(store: &'v Store, rule_set: &'v RuleSet<'v>, problems: &'v [Diagnostic]) -> Self {
        let mut problems = Vec::from_iter(problems);
        problems.dedup_by_key(|problem| problem.place.as_ref().map(|place| &place.file.path));
        Self {
            store,
            rule_set,
            problems,
            files: rule_set.files().map(|file| (file.source.path.as_str(), file)).collect(),
            edits: BTreeMap::new(),
            rules_by_scope: RulesByScope::new(rule_set),
            file_chooser: None,
            key_traits: foldhash::HashMap::default(),
            announced: None,
            added_documents: foldhash::HashMap::default(),
            files_to_delete: BTreeSet::new(),
            plan: Plan::default(),
        }
    }

    fn finish(mut self) -> Result<Plan> {
        for (path, edit) in self.edits {
            let before = self.files.get(path.as_str()).map(|file| &*file.source);
            let mut after = edit.finish()?;
            if self.files_to_delete.contains(path.as_str()) {
                after = None;
            }
            self.plan.change.add(before, after.as_deref());
        }
        Ok(self.plan)
    }

    /// The store's rule files as they were loaded, in the order of their paths.
    pub fn files(&self) -> impl Iterator<Item = &'v LoadedFile> {
        self.files.values().copied()
    }

    pub fn loaded_file(&self, path: &str) -> Option<&'v LoadedFile> {
        self.files.get(path).copied()
    }

    /// Fails if a file that cannot be read could hold a rule of this key. `""` stands for any key.
    ///
    /// `is_relevant_layer` says whether a file in some layer could hold the rule.
    pub fn check_readable(&self, key: &str, is_relevant_layer: impl Fn(&Scope) -> bool) -> Result<()> {
        for &problem in &self.problems {
            let file = problem.place.as_ref().and_then(|place| self.loaded_file(&place.file.path));
            if file.is_none_or(|file| is_relevant_layer(&file.layer) && may_mention(&file.source, key)) {
                return Err(problem.clone().into());
            }
        }
        Ok(())
    }

    fn check_file_readable(&self, path: &str) -> Result<()> {
        for &problem in &self.problems {
            if problem.place.as_ref().is_some_and(|place| place.file.path == path) {
                return Err(problem.clone().into());
            }
        }
        Ok(())
    }

    /// Promises that each rule is [announced](Self::announce) before the edit of its file starts.
    ///
    /// Only those rules of a large file are then drafted and printed.
    pub fn expect_announcements(&mut self) {
        self.announced = Some(BTreeMap::new());
    }

    /// Names rules that the change may edit, remove, or put a new rule after.
    pub(super) fn announce(&mut self, rules: impl IntoIterator<Item = &'v Rule>) {
        let Some(announced) = &mut self.announced else { return };
        for rule in rules {
            announced.entry(&rule.place.file.path).or_default().insert(rule.entry);
        }
    }

    /// Starts or continues the edit of a file, which need not exist yet.
    pub fn edit_file(&mut self, path: &str) -> Result<&mut RuleFileEdit<'v>> {
        self.check_file_readable(path)?;
        match self.edits.entry(path.to_owned()) {
            Entry::Occupied(started) => Ok(started.into_mut()),
            Entry::Vacant(vacant) => {
                let edit = match (self.files.get(path), &mut self.announced) {
                    (Some(file), Some(announced)) => {
                        let touched = announced.remove(path).unwrap_or_default();
                        RuleFileEdit::open_around(&file.source, &file.rules, &touched)?
                    }
                    (Some(file), None) => RuleFileEdit::open(&file.source, &file.rules)?,
                    (None, _) => RuleFileEdit::open(&SourceFile::new(path, ""), &[])?,
                };
                Ok(vacant.insert(edit))
            }
        }
    }

    /// Starts or continues the edit of a rule's file, and has the rule's key reviewed for new warnings.
    pub fn edit_file_of(&mut self, rule: &Rule) -> Result<&mut RuleFileEdit<'v>> {
        self.plan.keys.insert(rule.key.clone());
        self.edit_file(&rule.place.file.path)
    }

    /// Returns a rule's value for editing. It is first migrated to its key's version, in which users name its fields.
    pub fn edit_value_of(&mut self, rule: &'v Rule) -> PlanResult<&mut Draft> {
        if rule.entry.container != RuleContainer::Flags
            && let Some([from, to]) = rule.version_mismatch(self.rule_set.settings)
            && !self.edit_file_of(rule)?.is_current(rule.entry)
        {
            let mut value = self.edit_file_of(rule)?.value(rule.entry)?.clone();
            self.migrate(rule, &mut value, from, to)?;
            let file = self.edit_file_of(rule)?;
            *file.value(rule.entry)? = value;
            file.mark_current(rule.entry, to);
        }
        Ok(self.edit_file_of(rule)?.value(rule.entry)?)
    }

    /// Returns a rule's value as it is written in the store, without starting an edit of its file.
    pub(super) fn copy_of_value(&self, rule: &Rule) -> Result<Draft> {
        self.check_file_readable(&rule.place.file.path)?;
        let rules = self.loaded_file(&rule.place.file.path).map_or(&[][..], |file| &file.rules);
        let mut file = RuleFileEdit::open_around(&rule.place.file, rules, &BTreeSet::from([rule.entry]))?;
        Ok(file.value(rule.entry)?.detached())
    }

    /// Migrates a draft of a rule's value.
    pub(super) fn migrate(
        &self,
        rule: &Rule,
        value: &mut Draft,
        from: &SchemaVersion,
        to: &SchemaVersion,
    ) -> PlanResult<()> {
        let role = MergeRole::of(rule, || self.rule_set.ranked(&rule.key), self.rule_set.settings);
        let route = self.store.migrations().chain(&rule.key).and_then(|chain| chain.route(from, to));
        let outcome = match route {
            Ok(route) => route.run(value, role),
            Err(problem) => Err(MigrationError::Failed(problem)),
        };
        outcome.map_err(|error| PlanError::from_migration(error, rule, to))
    }

    /// Gives a rule some fields. A rule that is given a value is meant to give it, so one that was off is switched on.
    pub(super) fn set_fields(&mut self, rule: &'v Rule, fields: &[RuleField]) -> Result<()> {
        let mut fields = fields.to_vec();
        if !rule.is_active && fields.iter().all(|(name, _)| *name != "is_active") {
            fields.push(("is_active", (&Value::Bool(true)).into()));
            self.note(format!("switched on the rule at {}", rule.place));
        }
        let present = rule.other_fields();
        for (name, value) in fields {
            if !present.contains(&(name, value.to_value())) {
                self.edit_file_of(rule)?.set_field(rule.entry, name, value)?;
            }
        }
        Ok(())
    }

    /// Lists a key's rules, strongest first, with one for each definition of a flag.
    ///
    /// A deleted rule is only a record, and is left out.
    pub fn rules_of(&self, key: &str) -> Vec<&'v Rule> {
        let mut rules = self.rule_set.ranked(key);
        rules.retain(|rule| is_editable(rule));
        rules
    }

    /// Lists the rules of a key that have exactly the selected scope.
    pub fn selected_rules(&self, key: &str, selector: &RuleSelector) -> Result<Vec<&'v Rule>> {
        self.check_readable(key, |layer| scopes::is_subset(layer.conditions(), selector.scope.conditions()))?;
        let mut rules = self.rules_by_scope.get(key, &selector.scope);
        rules.retain(|rule| is_editable(rule) && selector.matches_type_and_file(rule));
        Ok(rules)
    }

    /// Lists the rules of a key that are on, and that apply wherever the selected scope does.
    pub fn covering_rules(&self, key: &str, selector: &RuleSelector) -> Vec<&'v Rule> {
        let mut rules = self.rules_of(key);
        rules.retain(|rule| {
            rule.is_enabled()
                && rule.matches_type(selector.rule_type.as_deref())
                && scopes::follow_from(rule.written_conditions(), &selector.scope)
        });
        rules
    }

    /// Warns of the rules that a new rule may hide.
    ///
    /// A new rule that starts as a copy of one rule also wins over those that its scope only sometimes meets.
    /// `priority` is the one that the user gives it.
    pub fn warn_of_hidden_rules(&mut self, key: &str, selector: &RuleSelector, priority: Option<i64>) {
        let settings = self.rule_set.settings;
        let priority = priority.unwrap_or(settings.default_priority_of(key));
        let new_rank = Rank::new(&selector.scope, priority, settings);
        for rule in self.rules_of(key) {
            let conditions = rule.written_conditions();
            if !rule.is_enabled()
                || !selector.scope.may_overlap(conditions)
                || scopes::follow_from(conditions, &selector.scope)
            {
                continue;
            }
            let new_rule = Rule { rank: new_rank, scope: selector.scope.clone(), ..rule.clone() };
            if rank::compare(settings.precedence_of(key), &new_rule, rule).is_le()
                && scopes::may_both_apply([&new_rule, rule], &[], settings, Moment::UNIX_EPOCH)
            {
                let scope = scopes::written_scope(rule);
                let message =
                    format!("the new rule{} may hide this one where {scope} holds too", selector.for_scope());
                let help = "if that is not meant, make the change for both scopes together too";
                self.warn(rule.problem(Some(rule.extent), Code::Edit, message).help(help));
            }
        }
    }

    /// Adds a line to the account of what the change does.
    pub fn note(&mut self, note: String) {
        self.plan.notes.push(note);
    }

    /// Adds a diagnostic to the plan, as a warning.
    pub fn warn(&mut self, diagnostic: Diagnostic) {
        self.plan.warnings.push(diagnostic.warning());
    }
}

fn load<'s>(store: &'s Store, problems: &mut Vec<Diagnostic>) -> Result<RuleSet<'s>> {
    store.load(LoadScope::OwnRules, OnBrokenFile::Report(problems))
}

/// Whether a broken file may name a key. A file that could not be read at all has no text, and may name any.
fn may_mention(file: &SourceFile, key: &str) -> bool {
    file.text.is_empty() || to_nfc(&file.text).contains(&*to_nfc(key))
}

fn is_editable(rule: &Rule) -> bool {
    rule.extras.deleted_at.is_none() && represents_entry(rule)
}

/// Whether a rule is the one that stands for its entry in a file.
///
/// A flag's definition becomes several rules, and only the last of them does. Every other rule has its own entry.
pub fn represents_entry(rule: &Rule) -> bool {
    rule.entry.container != RuleContainer::Flags || rule.extras.flag.as_ref().is_some_and(|part| part.is_last)
}
