//! Puts a new rule where a person would: in its layer, beside the other rules of its key or of its scope.

use std::rc::Rc;
use std::sync::Arc;

use super::file::{RuleFileEdit, SCOPE};
use super::file_summary::{FileSummary, KeyFamily, is_in_list, key_prefixes};
use super::new_file::TargetFile;
use super::new_rule::NewRule;
use super::planner::Planner;
pub use super::related_files::file_stem_for_key;
use super::selector::RuleSelector;
use super::suitable_files::{FileChooser, SuitableFiles};
use super::{scope_lookup, scopes};
use crate::engine::RuleLookup;
use crate::error::{Error, Result};
use crate::model::condition::Condition;
use crate::model::diagnostic::Diagnostic;
use crate::model::rule::{Rule, RuleContainer};
use crate::model::scope::Scope;
use crate::model::words::backticked;
use crate::parse::GROUP_FIELDS;
use crate::store::LoadedFile;

use crate::yaml::draft::Draft;

impl<'v> Planner<'v> {
    /// Adds a rule, and returns the path of the file that it went to.
    pub(super) fn add_rule(&mut self, new: &NewRule<'_>) -> Result<String> {
        self.plan.keys.insert(new.key.into());
        let mut default = self.default_file(new)?;
        let mut suitable = self.files_that_may_take(new, &default.layer);
        if suitable.all.is_empty()
            && new.selector.file.is_none()
            && !self.is_allowed_path(new.key, &default.path)
        {
            default = self.allowed_file(new)?;
            suitable = self.files_that_may_take(new, &default.layer);
        }
        let files = if self.is_choice_narrowed(new, &default.layer) || self.top_files_are_layers() {
            &suitable.all
        } else {
            &suitable.related_to(new.key)
        };
        if let Some(path) = self.add_to_existing_document(new, files)? {
            return Ok(path);
        }
        let target = match self.file_for_new_document(new, files, &default.layer) {
            Some(file) => TargetFile { layer: file.layer.clone(), path: file.source.path.clone() },
            None => default,
        };
        if self.top_files_are_layers()
            && target.layer.conditions().is_empty()
            && self.loaded_file(&target.path).is_none()
        {
            self.layer_for(&target.path, new)?;
        }
        self.add_in_new_document(new, &target)?;
        Ok(target.path)
    }

    /// Under a layer such as `{environment}`, a new file at the top would be for one environment.
    fn top_files_are_layers(&self) -> bool {
        self.rule_set.settings.layers.variable_child().is_some_and(|(_, inner)| inner.is_end())
    }

    /// Whether the user, the key's `paths` or a layer has said where the rule goes, so that any file there suits it.
    fn is_choice_narrowed(&self, new: &NewRule<'_>, layer: &Scope) -> bool {
        new.selector.file.is_some()
            || self.rule_set.settings.paths_of(new.key).is_some()
            || !layer.conditions().is_empty()
    }

    fn files_that_may_take(&mut self, new: &NewRule<'_>, layer: &Scope) -> Rc<SuitableFiles<'v>> {
        let chooser =
            self.file_chooser.take().unwrap_or_else(|| FileChooser::new(self.rule_set, self.files()));
        self.file_chooser.insert(chooser).files_for(new, layer)
    }

    /// Picks an existing YAML file for a new document: one that is all about the scope, or else one that has the key.
    fn file_for_new_document(
        &self,
        new: &NewRule<'_>,
        files: &[Rc<FileSummary<'v>>],
        layer: &Scope,
    ) -> Option<&'v LoadedFile> {
        let mut yaml_files = files.iter().filter(|summary| summary.is_yaml());
        if let Some(summary) = yaml_files.clone().find(|summary| summary.has_only_scope(&new.selector.scope))
        {
            return Some(summary.file);
        }
        if let Some(summary) = yaml_files.clone().find(|summary| summary.keys().contains(new.key)) {
            return Some(summary.file);
        }
        if self.is_choice_narrowed(new, layer) { Some(yaml_files.next()?.file) } else { None }
    }

    /// Adds the rule to a document of one of these files, if one suits it, and returns that file's path.
    fn add_to_existing_document(
        &mut self,
        new: &NewRule<'_>,
        files: &[Rc<FileSummary<'v>>],
    ) -> Result<Option<String>> {
        self.announce(possible_neighbours(new, files));
        let mut tried_groups = foldhash::HashSet::default();
        for neighbour in possible_neighbours(new, files) {
            let path = &neighbour.place.file.path;
            let group = (path, neighbour.entry.document, neighbour.entry.container);
            if tried_groups.insert(group) && self.add_beside(new, neighbour)? {
                return Ok(Some(path.clone()));
            }
        }
        Ok(None)
    }

    /// Adds the rule to another rule's document. Returns false if that document would change its meaning.
    fn add_beside(&mut self, new: &NewRule<'_>, neighbour: &'v Rule) -> Result<bool> {
        let site = neighbour.entry;
        let file = self.edit_file(&neighbour.place.file.path)?;
        let document = file.document(site)?;
        let given = inherited_conditions(neighbour, document);
        let is_for_other_key = !site.container.is_keyed_by_name()
            && document.get("key").is_some_and(|key| *key != Draft::from(new.key));
        if !new.may_join(document)
            || is_for_other_key
            || !scopes::is_subset(&given, new.selector.scope.conditions())
        {
            return Ok(false);
        }
        if is_in_list(neighbour) {
            let item = new.to_list_item(document, &given);
            file.add_after(site, item);
            return Ok(true);
        }
        let group = new.named_group();
        if !new.gets_all_fields_from(document) || !file.reserve_name(site.document, group, new.key) {
            return Ok(false);
        }
        if site.container == group {
            file.add_after(site, new.to_named_entry());
        } else {
            file.add_last(site.document, group, new.to_named_entry())?;
        }
        Ok(true)
    }

    /// Adds the rule in a new document, or in one with the same fields that this change has already added.
    fn add_in_new_document(&mut self, new: &NewRule<'_>, target: &TargetFile) -> Result<()> {
        let scope = scopes::remaining_scoping_rules(&new.selector.scope, target.layer.conditions())
            .map(|scope| (SCOPE, scope));
        let fields = Draft::map(scope.into_iter().chain(new.fields.clone()));
        let document = (target.path.clone(), fields.to_value());
        if let Some(&position) = self.added_documents.get(&document) {
            return Ok(self.edit_file(&target.path)?.add_last(
                position,
                new.named_group(),
                new.to_named_entry(),
            )?);
        }
        let file = self.edit_file(&target.path)?;
        if file.editor.is_json() && file.editor.documents.iter().any(|document| !document.value.is_null()) {
            return add_to_json(file, new, target);
        }
        let position = file.add_document(fields);
        file.add_last(position, new.named_group(), new.to_named_entry())?;
        self.added_documents.insert(document, position);
        Ok(())
    }

    /// Notes that a rule was added, and warns if its key is new and a source may have it. `noun` is "key" or "flag".
    pub(super) fn report_added(&mut self, key: &str, selector: &RuleSelector, path: &str, noun: &str) {
        if self.rule_set.has(key) {
            self.note(format!("added a rule of {}{} to {path}", backticked(key), selector.for_scope()));
            return;
        }
        if self.rule_set.settings.may_be_remote(key) {
            let message = format!("a source may define {}, or a key that it is a field of", backticked(key));
            self.warn(Diagnostic::usage(message).help("see which rule wins with `ctxcfg explain`"));
        }
        self.note(format!("added the {noun} {}{} to {path}", backticked(key), selector.for_scope()));
    }
}

/// Lists the rules that a new one may be put beside, best first.
fn possible_neighbours<'a, 'v>(
    new: &'a NewRule<'a>,
    files: &'a [Rc<FileSummary<'v>>],
) -> impl Iterator<Item = &'v Rule> + use<'a, 'v> {
    // A flag cannot be an item of a list.
    let with_lists = if new.is_flag { &[] } else { files };
    let of_same_key =
        with_lists.iter().rev().flat_map(|file| file.list_items_of(new.key).iter().rev().copied());
    let of_other_keys = with_lists.iter().filter(|file| suits_list_of_other_keys(new, file));
    of_same_key
        .chain(named_neighbours(new, files))
        .chain(of_other_keys.filter_map(|file| file.last_list_item()))
}

/// Lists the entries of `values` and `flags` in the same scope. Those of the same group and with a related key come first.
fn named_neighbours<'a, 'v>(
    new: &'a NewRule<'a>,
    files: &'a [Rc<FileSummary<'v>>],
) -> impl Iterator<Item = &'v Rule> + use<'a, 'v> {
    let scope = &new.selector.scope;
    let scope_hash = scope_lookup::hash(scope.conditions());
    let other_group = if new.is_flag { RuleContainer::Values } else { RuleContainer::Flags };
    let mut families = Vec::new();
    for group in [new.named_group(), other_group] {
        families.extend(key_prefixes(new.key).map(|prefix| KeyFamily { group, scope_hash, prefix }));
    }
    let entries = families.into_iter().flat_map(move |family| {
        files.iter().rev().flat_map(move |file| file.named_entries_of(family).iter().rev().copied())
    });
    entries.filter(|rule| scopes::is_same(rule.written_conditions(), scope))
}

/// A list of other keys' rules only counts if its file was asked for, or is all about the scope.
fn suits_list_of_other_keys(new: &NewRule<'_>, summary: &FileSummary<'_>) -> bool {
    let scope = &new.selector.scope;
    new.selector.file.is_some()
        || !summary.file.layer.conditions().is_empty()
        || (!scope.conditions().is_empty() && summary.has_only_scope(scope))
}

/// A JSON file has only one document, so the rule goes into its list, with all of its fields.
fn add_to_json(file: &mut RuleFileEdit<'_>, new: &NewRule<'_>, target: &TargetFile) -> Result<()> {
    let root = &file.editor.documents[0].value;
    let gives_no_fields = root.is_list()
        || root.entries().iter().all(|field| GROUP_FIELDS.contains(&&*field.name) || field.name == "$schema");
    if new.is_flag || !gives_no_fields {
        return Err(Error::unsafe_edit(format!("{} has no place for this rule", target.path))
            .help("name another file with `--file`"));
    }
    let group = if root.is_list() { RuleContainer::List } else { RuleContainer::Rules };
    Ok(file.add_last(0, group, new.to_list_item(&Draft::list([]), target.layer.conditions()))?)
}

/// Lists the conditions that a rule has from its layer and from its document, and that a neighbour would have too.
fn inherited_conditions(rule: &Rule, document: &Draft) -> Vec<Arc<Condition>> {
    let document_scope = document.get(SCOPE).map(Draft::entries).unwrap_or_default();
    let inherited = rule.written_conditions().iter().filter(|condition| {
        let is_from_layer = condition.span.is_none();
        is_from_layer || document_scope.iter().any(|field| field.name == condition.name())
    });
    inherited.cloned().collect()
}
