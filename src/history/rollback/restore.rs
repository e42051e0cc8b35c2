//! Puts the old text of some rules, with its comments, into today's version of their file.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::HashMap;

use crate::edit::file::{DATA, RuleFileEdit};
use crate::edit::planner::represents_entry;
use crate::edit::scope_lookup;
use crate::edit::scopes;
use crate::error::{Error, Result};
use crate::model::rule::{EntryLocation, Rule, RuleContainer};
use crate::model::source::SourceFile;
use crate::parse::GROUP_FIELDS;
use crate::store::LoadedFile;
use crate::yaml::draft::{Draft, DraftEntry};
use crate::yaml::edit::Editor;

/// A function that picks some of a file's rules.
type RulePredicate<'a> = &'a dyn Fn(&Rule) -> bool;

/// Returns today's file with the chosen rules as the old file has them, or `None` if the file is to be deleted.
pub fn restore(
    today: Option<&LoadedFile>,
    old: Option<&LoadedFile>,
    is_chosen: RulePredicate<'_>,
) -> Result<Option<Arc<SourceFile>>> {
    if today.iter().chain(&old).flat_map(|file| &file.rules).all(is_chosen) {
        return Ok(old.map(|old| Arc::clone(&old.source)));
    }
    match (today, old) {
        (Some(today), Some(old)) if old.rules.iter().any(is_chosen) => {
            RuleRestorer::new(today, old, is_chosen)?.run(old)
        }
        (Some(today), _) => without_rules(today, is_chosen),
        (None, Some(old)) => without_rules(old, &|rule| !is_chosen(rule)),
        (None, None) => Ok(None),
    }
}

fn without_rules(file: &LoadedFile, is_removed: RulePredicate<'_>) -> Result<Option<Arc<SourceFile>>> {
    let mut edit = RuleFileEdit::open(&file.source, &file.rules)?;
    for rule in file.rules.iter().filter(|rule| is_removed(rule)) {
        edit.remove(rule.entry);
    }
    Ok(edit.finish()?)
}

/// A restorer moves the chosen rules of an old file into today's file, which has other rules that must stay.
struct RuleRestorer<'f> {
    edit: RuleFileEdit<'f>,
    is_chosen: RulePredicate<'f>,
    /// The old file's documents, as drafts whose text the editor has too.
    old_documents: Vec<DraftEntry>,
    /// Today's rules, by the position of their document.
    todays_rules: BTreeMap<u32, Vec<&'f Rule>>,
    /// Today's rules by their key and the hash of their scope, sorted by their sites.
    by_name: HashMap<(&'f str, u64), Vec<&'f Rule>>,
    /// Today's sites that an old rule has replaced.
    replaced: BTreeSet<EntryLocation>,
}

impl<'f> RuleRestorer<'f> {
    fn new(today: &'f LoadedFile, old: &LoadedFile, is_chosen: RulePredicate<'f>) -> Result<Self> {
        let (editor, old_documents) = Editor::open_with_second_file(&today.source, &old.source)?;
        let mut by_name: HashMap<_, Vec<&Rule>> = HashMap::default();
        for rule in today.rules.iter().filter(|rule| represents_entry(rule)) {
            by_name.entry(name_of(rule)).or_default().push(rule);
        }
        for rules in by_name.values_mut() {
            rules.sort_by_key(|rule| rule.entry);
        }
        Ok(Self {
            by_name,
            edit: RuleFileEdit::new(editor, &today.rules),
            is_chosen,
            old_documents,
            todays_rules: rules_by_document(today),
            replaced: BTreeSet::new(),
        })
    }

    fn run(mut self, old: &LoadedFile) -> Result<Option<Arc<SourceFile>>> {
        for (position, old_rules) in rules_by_document(old) {
            let old_document =
                self.old_documents.get(position as usize).cloned().ok_or_else(|| self.refusal())?;
            self.restore_document(old_document, &old_rules)?;
        }
        for rule in self.todays_rules.values().flatten() {
            if (self.is_chosen)(rule) && !self.replaced.contains(&rule.entry) {
                self.edit.remove(rule.entry);
            }
        }
        Ok(self.edit.finish()?)
    }

    /// Brings back the chosen rules of one old document. `old_rules` are all of its rules.
    fn restore_document(&mut self, old_document: DraftEntry, old_rules: &[&Rule]) -> Result<()> {
        let chosen_count = old_rules.iter().filter(|rule| (self.is_chosen)(rule)).count();
        if chosen_count == 0 {
            return Ok(());
        }
        if chosen_count == old_rules.len() && self.replace_document(&old_document, old_rules)? {
            return Ok(());
        }
        match self.find_compatible_document(&old_document.value, old_rules)? {
            Some(document) => self.restore_entries(document, &old_document.value, old_rules),
            None => self.append_document(old_document, old_rules),
        }
    }

    /// Brings back a whole document, if its counterpart of today has only chosen rules too. Returns whether it did.
    fn replace_document(&mut self, old_document: &DraftEntry, old_rules: &[&Rule]) -> Result<bool> {
        let namesakes = old_rules.iter().flat_map(|old| self.with_same_key_and_scope(old));
        let documents: BTreeSet<u32> = namesakes.map(|rule| rule.entry.document).collect();
        let counterpart = documents.iter().map(|document| &self.todays_rules[document]).find(|rules| {
            rules.iter().all(|rule| (self.is_chosen)(rule) && !self.replaced.contains(&rule.entry))
        });
        let Some(rules) = counterpart else { return Ok(false) };
        self.replaced.extend(rules.iter().map(|rule| rule.entry));
        *self.edit.document(rules[0].entry)? = old_document.value.clone();
        Ok(true)
    }

    /// Finds a document of today that gives its rules the same fields as the old one did.
    ///
    /// If there are several, it takes the first of those that have the keys of most of the old rules.
    fn find_compatible_document(&mut self, old_document: &Draft, old_rules: &[&Rule]) -> Result<Option<u32>> {
        if old_rules[0].entry.container == RuleContainer::Document {
            return Ok(None);
        }
        let mut best = None;
        let mut best_count = 0;
        for (position, rules) in &self.todays_rules {
            let document = self.edit.document(rules[0].entry)?;
            let is_compatible = rules[0].entry.container != RuleContainer::Document
                && !rules.iter().all(|rule| self.replaced.contains(&rule.entry))
                && document.is_map() == old_document.is_map()
                && shared_fields(document) == shared_fields(old_document);
            if !is_compatible {
                continue;
            }
            let keys: BTreeSet<_> = rules.iter().map(|rule| &rule.key).collect();
            let count = old_rules.iter().filter(|rule| keys.contains(&rule.key)).count();
            if best.is_none() || count > best_count {
                best = Some(*position);
                best_count = count;
            }
        }
        Ok(best)
    }

    /// Puts each chosen rule into one of today's documents: in its counterpart's place, or else after what preceded it.
    fn restore_entries(&mut self, document: u32, old_document: &Draft, old_rules: &[&Rule]) -> Result<()> {
        let mut previous: Option<EntryLocation> = None;
        for rule in old_rules {
            let group = rule.entry.container;
            if previous.is_some_and(|site| site.container != group) {
                previous = None;
            }
            let counterpart = self.find_counterpart(document, rule, previous);
            if (self.is_chosen)(rule) {
                let entries =
                    old_document.follow(group.field().as_slice()).map(Draft::entries).unwrap_or_default();
                let entry = entries.get(rule.entry.index as usize).cloned().ok_or_else(|| self.refusal())?;
                if let Some(site) = counterpart {
                    self.edit.replace(site, entry)?;
                    self.replaced.insert(site);
                } else if let Some(site) = previous {
                    self.edit.add_after(site, entry);
                } else {
                    self.edit.add_first(document, group, entry);
                }
            }
            previous = counterpart.or(previous);
        }
        Ok(())
    }

    /// Finds the rule of a document of today that has an old rule's group, key and scope.
    fn find_counterpart(
        &self,
        document: u32,
        old: &Rule,
        previous: Option<EntryLocation>,
    ) -> Option<EntryLocation> {
        // Order in a list can decide which rule wins, so restored rules must keep theirs.
        let must_follow_previous = !old.entry.container.is_keyed_by_name() && (self.is_chosen)(old);
        let counterpart = self.with_same_key_and_scope(old).find(|rule| {
            rule.entry.document == document
                && rule.entry.container == old.entry.container
                && !self.replaced.contains(&rule.entry)
                && (!must_follow_previous || previous.is_none_or(|previous| previous < rule.entry))
        });
        counterpart.map(|rule| rule.entry)
    }

    /// Lists today's rules that have the key and the scope of an old one.
    fn with_same_key_and_scope<'s>(&'s self, old: &'s Rule) -> impl Iterator<Item = &'s Rule> {
        let scope = scopes::written_scope(old);
        let candidates = self.by_name.get(&name_of(old)).into_iter().flatten().copied();
        candidates.filter(move |rule| scopes::is_same(rule.written_conditions(), &scope))
    }

    /// Adds an old document to the end of the file, without the rules that are not chosen.
    fn append_document(&mut self, mut document: DraftEntry, old_rules: &[&Rule]) -> Result<()> {
        if self.edit.editor.is_json() {
            return Err(self.refusal());
        }
        for rules in old_rules.chunk_by(|a, b| a.entry.is_in_group_of(b.entry)) {
            let others = rules.iter().filter(|rule| !(self.is_chosen)(rule));
            let unwanted: BTreeSet<u32> = others.map(|rule| rule.entry.index).collect();
            let group = document.value.follow_mut(rules[0].entry.container.field().as_slice());
            let entries = group.and_then(Draft::entries_mut).ok_or_else(|| self.refusal())?;
            let mut indexes = 0..;
            entries.retain(|_| indexes.next().is_some_and(|index| !unwanted.contains(&index)));
        }
        let first_site = old_rules[0].entry;
        let needs_key_and_value = first_site.container == RuleContainer::Document
            || document.value.get("rules").is_some_and(|rules| !rules.entries().is_empty());
        if let Some(fields) = document.value.entries_mut() {
            fields.retain(|field| match &*field.name {
                "key" | DATA => needs_key_and_value,
                name if GROUP_FIELDS.contains(&name) => !field.value.entries().is_empty(),
                name => !name.starts_with("x-"),
            });
        }
        // The comments above the first document are the old file's header, and stay behind.
        if first_site.document == 0 {
            document.origin = None;
        }
        self.edit.editor.documents.push(document);
        Ok(())
    }

    fn refusal(&self) -> Error {
        Error::unsafe_edit(format!("{} has no place for the old rules", self.edit.editor.source.path))
            .help("roll back the whole store, or use `ctxcfg set`")
    }
}

fn rules_by_document(file: &LoadedFile) -> BTreeMap<u32, Vec<&Rule>> {
    let mut documents: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for rule in file.rules.iter().filter(|rule| represents_entry(rule)) {
        documents.entry(rule.entry.document).or_default().push(rule);
    }
    documents
}

/// The fields that a document gives to all of its rules. A list gives none.
fn shared_fields(document: &Draft) -> Draft {
    let fields = if document.is_map() { document.entries() } else { &[] };
    let shared =
        fields.iter().filter(|field| !GROUP_FIELDS.contains(&&*field.name) && !field.name.starts_with("x-"));
    Draft::map(shared.map(|field| (field.name.clone(), field.value.clone())))
}

fn name_of(rule: &Rule) -> (&str, u64) {
    (&rule.key, scope_lookup::hash(rule.written_conditions()))
}
