//! Edits the rules of one file.
//!
//! Entries are added, removed and moved only when the edit is finished, so each rule's [`EntryLocation`] holds until then.

mod excerpt;
mod fields;
mod finish;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use self::excerpt::Excerpt;
use self::fields::CONTENT_FIELDS;
pub use self::fields::{DATA, SCOPE};
use crate::model::Text;
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::rule::{EntryLocation, Rule, RuleContainer};
use crate::model::source::SourceFile;
use crate::model::unicode::to_nfc;
use crate::model::version::SchemaVersion;
use crate::yaml::EditLimit;
use crate::yaml::draft::{Draft, DraftEntry};
use crate::yaml::edit::Editor;

/// A smaller file is drafted whole, however few of its entries change.
const MIN_EXCERPTED_BYTES: usize = 32 << 10;

/// One rule file under edit. It lets a caller change rules by their [`EntryLocation`], however the file groups them.
pub struct RuleFileEdit<'r> {
    pub editor: Editor,
    /// This is set if the editor has only some of the file's entries.
    excerpt: Option<Excerpt>,
    rules: &'r [Rule],
    /// The names in each document's `values` and `flags`, once a new entry has asked for one.
    names: Option<foldhash::HashSet<(u32, RuleContainer, Text)>>,
    removed: BTreeSet<EntryLocation>,
    /// The new entries that go after the entry at each site.
    added_after: BTreeMap<EntryLocation, Vec<DraftEntry>>,
    /// The new entries that go at the start of a site's group, in this order.
    added_first: Vec<(EntryLocation, DraftEntry)>,
    /// The rule fields that entries of `values` and `flags` are to get. Such an entry must move to have any.
    pending_fields: BTreeMap<EntryLocation, Vec<(&'static str, Draft)>>,
    /// The rules that were given their own copy of their document's value.
    with_copied_value: BTreeSet<EntryLocation>,
    /// The rules that now have the shape of their key's version, each with that version.
    current_versions: BTreeMap<EntryLocation, SchemaVersion>,
}

impl<'r> RuleFileEdit<'r> {
    /// Starts to edit a file. `rules` are the rules that were read from it.
    pub fn open(source: &Arc<SourceFile>, rules: &'r [Rule]) -> Result<Self> {
        EditLimit::WHOLE_FILE.check_rule_count(&source.path, rules.len())?;
        Ok(Self::new(Editor::open(source)?, rules))
    }

    /// Starts an edit that changes, removes or adds after no entries but `touched`, so that the others need no drafts.
    pub fn open_around(
        source: &Arc<SourceFile>,
        rules: &'r [Rule],
        touched: &BTreeSet<EntryLocation>,
    ) -> Result<Self> {
        EditLimit::FEW_ENTRIES.check_rule_count(&source.path, rules.len())?;
        if source.text.len() >= MIN_EXCERPTED_BYTES
            && let Some((excerpt, editor)) = Excerpt::open(source, rules, touched)
        {
            return Ok(Self { excerpt: Some(excerpt), ..Self::new(editor, rules) });
        }
        Self::open(source, rules)
    }

    pub fn new(editor: Editor, rules: &'r [Rule]) -> Self {
        Self {
            editor,
            excerpt: None,
            rules,
            names: None,
            removed: BTreeSet::new(),
            added_after: BTreeMap::new(),
            added_first: Vec::new(),
            pending_fields: BTreeMap::new(),
            with_copied_value: BTreeSet::new(),
            current_versions: BTreeMap::new(),
        }
    }

    /// Returns the YAML document that holds a site.
    pub fn document(&mut self, site: EntryLocation) -> Result<&mut Draft> {
        let document = self.editor.documents.get_mut(site.document as usize).ok_or_else(rule_not_found)?;
        Ok(&mut document.value)
    }

    /// Returns the entries of the group that holds a site.
    fn group_entries(&mut self, site: EntryLocation) -> Result<&mut Vec<DraftEntry>> {
        let group = self.document(site)?.follow_mut(site.container.field().as_slice());
        group.and_then(Draft::entries_mut).ok_or_else(rule_not_found)
    }

    /// Returns the position of a site among the entries of its group.
    fn position_of(&self, site: EntryLocation) -> Result<usize> {
        match &self.excerpt {
            Some(excerpt) => excerpt.position_of(site).ok_or_else(rule_not_found),
            None => Ok(site.index as usize),
        }
    }

    /// Returns what stands at a site: a rule's mapping, the value of an entry of `values`, or a flag's definition.
    pub fn entry(&mut self, site: EntryLocation) -> Result<&mut Draft> {
        if site.container == RuleContainer::Document {
            return self.document(site);
        }
        let position = self.position_of(site)?;
        let entry = self.group_entries(site)?.get_mut(position).ok_or_else(rule_not_found)?;
        Ok(&mut entry.value)
    }

    /// Returns a rule's value, or a flag's definition. A change to it reaches no other rule.
    pub fn value(&mut self, site: EntryLocation) -> Result<&mut Draft> {
        if site.container.is_keyed_by_name() {
            return self.entry(site);
        }
        if self.entry(site)?.get(DATA).is_none() {
            let shared = self.document(site)?.get(DATA).cloned().ok_or_else(rule_not_found)?;
            self.entry(site)?.set(DATA, shared, &[]);
            self.with_copied_value.insert(site);
        }
        self.entry(site)?.get_mut(DATA).ok_or_else(rule_not_found)
    }

    /// Gives a rule a field such as `priority`.
    pub fn set_field(&mut self, site: EntryLocation, name: &'static str, value: Draft) -> Result<()> {
        if site.container.is_keyed_by_name() {
            self.pending_fields.entry(site).or_default().push((name, value));
        } else {
            self.entry(site)?.set(name, value, &CONTENT_FIELDS);
        }
        Ok(())
    }

    /// Records that a rule with a `schema_version` now has the shape of its key's version.
    pub fn mark_current(&mut self, site: EntryLocation, version: &SchemaVersion) {
        self.current_versions.insert(site, version.clone());
    }

    /// Whether [`Self::mark_current`] was called for a rule.
    pub fn is_current(&self, site: EntryLocation) -> bool {
        self.current_versions.contains_key(&site)
    }

    pub fn remove(&mut self, site: EntryLocation) {
        self.removed.insert(site);
    }

    /// Reserves a name for a new entry of a document's `values` or `flags`. Returns false if the name is taken.
    pub fn reserve_name(&mut self, document: u32, group: RuleContainer, key: &str) -> bool {
        let names = self.names.get_or_insert_with(|| {
            let named = self.rules.iter().filter(|rule| rule.entry.container.is_keyed_by_name());
            named.map(|rule| (rule.entry.document, rule.entry.container, rule.key.clone())).collect()
        });
        names.insert((document, group, to_nfc(key).into()))
    }

    pub fn add_after(&mut self, site: EntryLocation, entry: DraftEntry) {
        self.added_after.entry(site).or_default().push(entry);
    }

    /// Adds an entry before all that its group had, and after those that were added in this way earlier.
    pub fn add_first(&mut self, document: u32, group: RuleContainer, entry: DraftEntry) {
        self.added_first.push((EntryLocation { document, container: group, index: 0 }, entry));
    }

    /// Adds an entry to the end of a group. The group is made if the document lacks it.
    pub fn add_last(&mut self, document: u32, group: RuleContainer, entry: DraftEntry) -> Result<()> {
        let site = EntryLocation { document, container: group, index: 0 };
        let root = self.document(site)?;
        if let Some(name) = group.field()
            && root.get(name).is_none_or(Draft::is_null)
        {
            let empty = if group.is_keyed_by_name() { Draft::map::<&str>([]) } else { Draft::list([]) };
            root.set(name, empty, &[]);
        }
        self.group_entries(site)?.push(entry);
        Ok(())
    }

    /// Replaces the entry at a site, unless the new one has the same data and the same text.
    pub fn replace(&mut self, site: EntryLocation, entry: DraftEntry) -> Result<()> {
        let index = self.position_of(site)?;
        let old = self.group_entries(site)?.get(index).cloned().ok_or_else(rule_not_found)?;
        if old.value != entry.value || self.editor.text_of(&old) != self.editor.text_of(&entry) {
            self.group_entries(site)?[index] = entry;
        }
        Ok(())
    }

    /// Adds a document to the end of the file, and returns its position.
    pub fn add_document(&mut self, document: Draft) -> u32 {
        self.editor.documents.push(DraftEntry::item(document));
        u32::try_from(self.editor.documents.len() - 1).unwrap_or(u32::MAX)
    }
}

fn rule_not_found() -> Diagnostic {
    Diagnostic::new(Code::Edit, "the rule cannot be found in its file").help("make this change by hand")
}
