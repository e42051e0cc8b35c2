//! Finishes the edit of a rule file: adds, removes and moves its entries, and removes what that leaves empty.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::fields::{CONTENT_FIELDS, DATA, VERSION};
use super::{RuleFileEdit, rule_not_found};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::rule::{EntryLocation, Rule, RuleContainer};
use crate::model::source::SourceFile;
use crate::model::version::SchemaVersion;
use crate::parse::GROUP_FIELDS;
use crate::yaml::draft::{Draft, DraftBody, DraftEntry, YamlStyle};
use crate::yaml::edit::{cannot_edit, lines};

impl RuleFileEdit<'_> {
    /// Returns the edited file, or `None` if the removal of rules has left neither a rule nor a comment in it.
    pub fn finish(mut self) -> Result<Option<Arc<SourceFile>>> {
        let rules = self.rules;
        for of_document in rules.chunk_by(|a, b| a.entry.document == b.entry.document) {
            self.settle_document_fields(of_document)?;
        }
        let vacated: BTreeSet<EntryLocation> =
            self.removed.iter().chain(self.pending_fields.keys()).copied().collect();
        let mut touched = vacated.clone();
        touched.extend(self.added_after.keys());
        touched.retain(|site| site.container != RuleContainer::Document);
        // The groups go from the end, so that a list is done before an entry of `values` moves into it.
        for sites in Vec::from_iter(touched).chunk_by(|a, b| a.is_in_group_of(*b)).rev() {
            self.rearrange(sites)?;
        }
        self.insert_first_entries()?;
        self.remove_leftovers(&Vec::from_iter(vacated))?;

        let mut file = self.editor.finish()?;
        if let Some(excerpt) = &self.excerpt {
            file = excerpt.complete(&file.text).ok_or_else(|| cannot_edit(&file))?;
        }
        let has_data = self.editor.documents.iter().any(|document| !document.value.is_null());
        if self.removed.is_empty() || has_data || has_user_comment(&file) { Ok(Some(file)) } else { Ok(None) }
    }

    /// Decides which of the edited fields stand at the top of the document that has these rules.
    fn settle_document_fields(&mut self, rules: &[Rule]) -> Result<()> {
        let Some(first) = rules.first() else { return Ok(()) };
        let in_document = sites_of_document(first.entry.document);
        if self.with_copied_value.range(in_document.clone()).next().is_none()
            && self.current_versions.range(in_document.clone()).next().is_none()
            && self.pending_fields.range(in_document).next().is_none()
        {
            return Ok(());
        }
        let sites = rules.iter().map(|rule| rule.entry).collect();
        self.share_copied_values_again(&sites)?;
        self.update_schema_versions(&sites)?;
        self.hoist_common_fields(&sites)
    }

    /// If all the rules that shared their document's value were changed alike, they go on sharing it.
    fn share_copied_values_again(&mut self, sites: &BTreeSet<EntryLocation>) -> Result<()> {
        let copied: Vec<EntryLocation> =
            sites.iter().copied().filter(|site| self.with_copied_value.contains(site)).collect();
        let Some(&first) = copied.first() else { return Ok(()) };
        let value = self.value(first)?.clone();
        if !self.can_share(&value, sites)? {
            for site in copied {
                let own = self.value(site)?;
                *own = own.detached();
            }
            return Ok(());
        }
        for site in copied {
            self.entry(site)?.remove(DATA);
        }
        if let Some(shared) = self.document(first)?.get_mut(DATA) {
            *shared = value;
        }
        Ok(())
    }

    /// Whether every copy of a document's value now equals `value`, and no rule still uses the original.
    fn can_share(&mut self, value: &Draft, sites: &BTreeSet<EntryLocation>) -> Result<bool> {
        for site in sites.iter().filter(|site| site.container == RuleContainer::Rules) {
            let is_copy = self.with_copied_value.contains(site);
            match self.entry(*site)?.get(DATA) {
                None => return Ok(false),
                Some(own) if is_copy && own != value => return Ok(false),
                Some(_) => {}
            }
        }
        Ok(true)
    }

    /// A rule that is current needs no `schema_version`, unless its document must still give others an old one.
    fn update_schema_versions(&mut self, sites: &BTreeSet<EntryLocation>) -> Result<()> {
        let current: Vec<(EntryLocation, SchemaVersion)> =
            sites.iter().filter_map(|site| Some((*site, self.current_versions.get(site)?.clone()))).collect();
        let Some(&(first, _)) = current.first() else { return Ok(()) };
        if self.is_document_version_needed(first, sites)? {
            for (site, version) in current {
                self.set_field(
                    site,
                    VERSION,
                    Draft::from(&*version.to_string()).styled(YamlStyle::DoubleQuoted),
                )?;
            }
            return Ok(());
        }
        self.document(first)?.remove(VERSION);
        for (site, _) in current {
            if !site.container.is_keyed_by_name() {
                self.entry(site)?.remove(VERSION);
            }
        }
        Ok(())
    }

    /// Whether a rule that is not current takes its `schema_version` from the document that holds `first`.
    fn is_document_version_needed(
        &mut self,
        first: EntryLocation,
        sites: &BTreeSet<EntryLocation>,
    ) -> Result<bool> {
        if first.container == RuleContainer::Document || self.document(first)?.get(VERSION).is_none() {
            return Ok(false);
        }
        for &site in sites {
            if !self.is_current(site)
                && (site.container.is_keyed_by_name() || self.entry(site)?.get(VERSION).is_none())
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Fields that all of a document's rules are to get go at its top.
    fn hoist_common_fields(&mut self, sites: &BTreeSet<EntryLocation>) -> Result<()> {
        let Some(&first) = sites.first() else { return Ok(()) };
        let Some(fields) = self.pending_fields.get(&first).cloned() else { return Ok(()) };
        let all_get_them = sites.iter().all(|site| {
            self.pending_fields.get(site) == Some(&fields) && !self.added_after.contains_key(site)
        });
        let document = self.document(first)?;
        if all_get_them && count_entries(document) == sites.len() {
            set_fields(document, fields);
            for site in sites {
                self.pending_fields.remove(site);
            }
        }
        Ok(())
    }

    /// Adds the entries that go after some sites of one group, and removes or moves the entries at them.
    fn rearrange(&mut self, sites: &[EntryLocation]) -> Result<()> {
        let Some(&first) = sites.first() else { return Ok(()) };
        let mut entries = std::mem::take(self.group_entries(first)?);
        // This goes from the end, so that the positions that are still to come stay right.
        let mut last_first = Vec::new();
        for &site in sites.iter().rev() {
            let mut from_site = entries.drain(self.position_of(site)?.min(entries.len())..);
            let entry = from_site.next().ok_or_else(rule_not_found)?;
            last_first.extend(from_site.rev());
            last_first.extend(self.added_after.remove(&site).into_iter().flatten().rev());
            if self.removed.contains(&site) {
                continue;
            }
            match self.pending_fields.remove(&site) {
                None => last_first.push(entry),
                Some(fields) if site.container == RuleContainer::Values => {
                    self.move_value_to_rules(site, entry, fields)?;
                }
                Some(fields) => self.move_flag_to_new_document(site, entry, fields)?,
            }
        }
        entries.extend(last_first.into_iter().rev());
        *self.group_entries(first)? = entries;
        Ok(())
    }

    fn insert_first_entries(&mut self) -> Result<()> {
        let mut counts: BTreeMap<EntryLocation, usize> = BTreeMap::new();
        for (site, entry) in std::mem::take(&mut self.added_first).into_iter().rev() {
            self.add_last(site.document, site.container, entry)?;
            *counts.entry(site).or_default() += 1;
        }
        for (site, count) in counts {
            let entries = self.group_entries(site)?;
            entries.rotate_right(count);
            entries[..count].reverse();
        }
        Ok(())
    }

    /// Turns an entry of `values` into an item of `rules`, which can have fields of its own.
    fn move_value_to_rules(
        &mut self,
        site: EntryLocation,
        entry: DraftEntry,
        fields: Vec<(&str, Draft)>,
    ) -> Result<()> {
        let mut rule = vec![DraftEntry::field("key", Draft::from(&*entry.name))];
        rule.extend(fields.into_iter().map(|(name, value)| DraftEntry::field(name, value)));
        rule.push(DraftEntry { name: DATA.into(), ..entry });
        self.add_last(
            site.document,
            RuleContainer::Rules,
            DraftEntry::item(Draft::new(DraftBody::Map(rule), YamlStyle::Block)),
        )
    }

    /// Gives a flag a document of its own, with the fields of its old document and the new ones.
    fn move_flag_to_new_document(
        &mut self,
        site: EntryLocation,
        entry: DraftEntry,
        fields: Vec<(&str, Draft)>,
    ) -> Result<()> {
        if self.editor.is_json() {
            let message = "in JSON, a flag cannot differ from those beside it in anything but its definition";
            return Err(Diagnostic::new(Code::Edit, message).help("move it to a file of its own"));
        }
        let inherited = self.document(site)?.entries().iter().filter(|field| {
            !CONTENT_FIELDS.contains(&&*field.name) && field.name != "key" && !field.name.starts_with("x-")
        });
        let mut root = Draft::map(inherited.map(|field| (field.name.clone(), field.value.detached())));
        set_fields(&mut root, fields);
        let document = self.add_document(root);
        self.add_last(document, RuleContainer::Flags, entry)
    }

    /// Removes the groups that the vacated sites leave empty, and then the documents that are left empty.
    fn remove_leftovers(&mut self, vacated: &[EntryLocation]) -> Result<()> {
        let mut is_emptied = vec![false; self.editor.documents.len()];
        for sites in vacated.chunk_by(|a, b| a.document == b.document) {
            self.remove_empty_groups(sites)?;
            is_emptied[sites[0].document as usize] = self.document(sites[0])?.entries().is_empty();
        }
        let mut is_emptied = is_emptied.into_iter();
        self.editor.documents.retain(|_| is_emptied.next() == Some(false));
        Ok(())
    }

    /// Cleans up the document of these vacated sites. Without a rule, it keeps only its `x-` fields for anchors.
    fn remove_empty_groups(&mut self, vacated: &[EntryLocation]) -> Result<()> {
        let site = EntryLocation { container: RuleContainer::Document, index: 0, ..vacated[0] };
        let was_one_rule = self.removed.contains(&site);
        let shrunk_groups: BTreeSet<&str> =
            vacated.iter().filter_map(|other| other.container.field()).collect();
        let root = self.document(site)?;
        let filled_groups: Vec<&str> = GROUP_FIELDS
            .into_iter()
            .filter(|name| root.get(name).is_some_and(|group| !group.entries().is_empty()))
            .collect();
        let has_rules = !was_one_rule && !filled_groups.is_empty();
        if let DraftBody::Map(fields) = &mut root.body {
            fields.retain(|field| {
                // The document's `key` and value serve only the items of `rules`, and go with them.
                let name = if field.name == "key" || field.name == DATA { "rules" } else { &*field.name };
                let was_emptied = shrunk_groups.contains(name) && !filled_groups.contains(&name);
                name.starts_with("x-") || (has_rules && !was_emptied)
            });
        }

        Ok(())
    }
}

/// Returns the range that holds every site of a document.
fn sites_of_document(document: u32) -> RangeInclusive<EntryLocation> {
    let first = EntryLocation { document, container: RuleContainer::Document, index: 0 };
    first..=EntryLocation { document, container: RuleContainer::Flags, index: u32::MAX }
}

fn set_fields(document: &mut Draft, fields: Vec<(&str, Draft)>) {
    for (name, value) in fields {
        document.set(name, value, &CONTENT_FIELDS);
    }
}

/// Counts the entries of a document's `rules`, `values` and `flags`.
fn count_entries(document: &Draft) -> usize {
    GROUP_FIELDS.iter().filter_map(|name| document.get(name)).map(|group| group.entries().len()).sum()
}

/// Whether a file has a comment other than the line that tells an editor its schema.
fn has_user_comment(file: &SourceFile) -> bool {
    lines::split(&file.text).any(|line| lines::is_comment(line) && !line.contains("yaml-language-server"))
}
