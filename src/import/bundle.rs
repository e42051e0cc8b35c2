//! Imports the rules of a bundle. From an export of one scope, it takes only the rules that are for that
//! scope alone.

use std::path::PathBuf;

use super::{Import, ImportedFile};
use crate::edit::file::{RuleFileEdit, SCOPE};
use crate::edit::scope_lookup::RulesByScope;
use crate::edit::scopes;
use crate::yaml::EditLimit;

use crate::error::Result;
use crate::model::condition::{ConditionTest, check};
use crate::model::rule::Rule;
use crate::model::scalar::Scalar;
use crate::model::scope::Scope;
use crate::model::settings::{Precedence, SETTINGS_FILE, Settings};
use crate::model::source::SourceFile;
use crate::model::words::backticked;
use crate::store::backend::bundle::Bundle;
use crate::store::transaction::change::{Change, FileChange};
use crate::store::{self, LoadScope, LoadedFile, OnBrokenFile, RULES, Store};
use crate::yaml::draft::Draft;
use crate::yaml::edit::Editor;

/// The audience of a rule says whom it serves, compared with the scope of an export. The narrowest comes
/// first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum RuleAudience {
    /// The rule is for exactly the exported value, as `tenant: acme` is.
    OnlyThisScope,
    /// The rule is for the exported value among others, as `tenant: [acme, globex]` is.
    SharedWithOthers,
    /// The rule does not test the attribute, or is not for the exported value.
    General,
}

/// A bundle importer holds what is needed to import each rule file of one bundle.
struct BundleImporter<'a> {
    bundle: &'a Bundle,
    /// The name of the bundle's file, for remarks.
    bundle_name: &'a str,
    bundle_settings: &'a Settings,
    /// The settings that the store will have. An empty store takes the bundle's.
    store_settings: &'a Settings,
    store_rules: RulesByScope<'a>,
    /// Whether the store has only an empty settings file, and so takes everything in the bundle.
    is_store_empty: bool,
}

pub fn import(bundle: &Bundle, bundle_name: &str, store: &Store) -> Result<Import> {
    for (path, text) in &bundle.files {
        EditLimit::WHOLE_FILE.check(path, text)?;
    }
    let bundled_store = Store::of_bundle(bundle, PathBuf::new())?;
    let bundle_rules = bundled_store.load(LoadScope::OwnRules, OnBrokenFile::Fail)?;
    let bundle_settings = &*bundled_store.settings;
    let store_files = store.all_files()?;
    let is_store_empty = store_files.len() == 1 && store_files[0].text.trim().is_empty();
    let store_rules = store.load(LoadScope::OwnRules, OnBrokenFile::Fail)?;
    let importer = BundleImporter {
        bundle,
        bundle_name,
        bundle_settings,
        store_settings: if is_store_empty { bundle_settings } else { &store.settings },
        store_rules: RulesByScope::new(&store_rules),
        is_store_empty,
    };

    let mut import = Import::default();
    if is_store_empty {
        import.verbatim_files = copy_all_but_rules(bundle, &store_files[0]);
    }
    for file in bundle_rules.files() {
        importer.import_file(file, &mut import)?;
    }
    import.merges.sort_by(|(first_key, _), (second_key, _)| first_key.cmp(second_key));
    import.merges.dedup();
    import.ranks_by_priority =
        import.merges.iter().all(|(key, _)| bundle_settings.precedence_of(key) == Precedence::Priority);
    Ok(import)
}

/// Returns the change that copies the bundle's settings, schemas and other such files into an empty store.
fn copy_all_but_rules(bundle: &Bundle, old_settings: &SourceFile) -> Change {
    let mut changes = Vec::new();
    for (path, text) in &bundle.files {
        if path.starts_with(RULES) {
            continue;
        }
        let before = if path == SETTINGS_FILE { Some(old_settings.text.as_bytes().into()) } else { None };
        let change = FileChange { before, after: Some(text.as_bytes().into()) };
        if change.before != change.after {
            changes.push((path.clone(), change));
        }
    }
    changes.into_iter().collect()
}

impl BundleImporter<'_> {
    /// Adds the wanted rules of one of the bundle's files to the import.
    fn import_file(&self, file: &LoadedFile, import: &mut Import) -> Result<()> {
        let source = format!("{}: {}", self.bundle_name, file.source.path);
        let mut edit = RuleFileEdit::open(&file.source, &file.rules)?;
        let mut kept = Vec::new();
        for rule in &file.rules {
            if self.is_store_empty || self.audience(rule) == RuleAudience::OnlyThisScope {
                kept.push(rule);
                continue;
            }
            edit.remove(rule.entry);
            if self.audience(rule) == RuleAudience::SharedWithOthers && !self.is_in_store(rule) {
                let message = format!(
                    "{} is left out, since its rule serves others too; add it with `ctxcfg set`",
                    backticked(&rule.key)
                );
                import.report.add_loss(&source, rule.place.line(), message);
            }
        }
        let Some(edited) = edit.finish()? else { return Ok(()) };
        if kept.is_empty() && !self.is_store_empty {
            return Ok(());
        }

        for rule in &kept {
            if let Some(setting) = self.differing_setting(rule) {
                let message = format!(
                    "{} has another `{setting}` here, so its answers may differ",
                    backticked(&rule.key)
                );
                import.report.add_loss(&source, rule.place.line(), message);
            }
            import.merges.push((rule.key.clone(), self.bundle_settings.merge_of(&rule.key)));
        }

        let path = file.source.path.clone();
        let store_layer = store::layer_of(&path, self.store_settings);
        let text = if scopes::is_same(store_layer.conditions(), &file.layer) {
            edited.text.clone()
        } else {
            add_layer_conditions(Editor::open(&edited)?, &file.layer, &store_layer)?
        };
        // If the folder adds conditions here, the file claims no layer, and so planning refuses it.
        let adds_conditions = !scopes::is_subset(store_layer.conditions(), file.layer.conditions());
        let layer = if adds_conditions { Scope::default() } else { store_layer };
        let lines = kept.iter().map(|rule| rule.place.line()).collect();
        import.files.push(ImportedFile { path, text, layer, source, source_lines: lines });
        Ok(())
    }

    /// Returns the widest audience that the rule has for any attribute of the bundle's scope.
    fn audience(&self, rule: &Rule) -> RuleAudience {
        let audiences = self.bundle.scope.iter().map(|(name, value)| self.audience_for(rule, name, value));
        audiences.max().unwrap_or(RuleAudience::OnlyThisScope)
    }

    fn audience_for(&self, rule: &Rule, attribute: &str, value: &str) -> RuleAudience {
        let exported = [Scalar::new(value, self.bundle_settings.type_of(attribute))];
        for condition in rule.written_conditions() {
            if let ConditionTest::Attribute { name, checks } = &condition.test
                && name == attribute
            {
                if condition.as_equality().is_some_and(|(_, values)| *values == exported) {
                    return RuleAudience::OnlyThisScope;
                }
                if check::all_hold(checks, &exported).unwrap_or(true) {
                    return RuleAudience::SharedWithOthers;
                }
                return RuleAudience::General;
            }
        }
        RuleAudience::General
    }

    /// Whether the store has a rule with the same key, scope and value.
    fn is_in_store(&self, rule: &Rule) -> bool {
        self.store_rules.get(&rule.key, &scopes::written_scope(rule)).iter().any(|existing| {
            existing.data == rule.data && scopes::is_same(existing.scope.conditions(), &rule.scope)
        })
    }

    /// Names a setting that gives the rule another meaning in the store, and that an import does not change.
    fn differing_setting(&self, rule: &Rule) -> Option<&'static str> {
        let bundle = self.bundle_settings;
        let store = self.store_settings;
        let key = &rule.key;
        let conditions = rule.scope.conditions();
        let depends_on_date = conditions.iter().any(|condition| !condition.time_boundaries().is_empty());
        if bundle.hierarchy != store.hierarchy && !conditions.is_empty() {
            Some("hierarchy")
        } else if bundle.precedence_of(key) == Precedence::Specificity
            && store.precedence_of(key) == Precedence::Priority
        {
            Some("precedence")
        } else if !rule.has_own_priority && bundle.default_priority_of(key) != store.default_priority_of(key)
        {
            Some("default_priority")
        } else if bundle.version_of(key) != store.version_of(key) {
            Some("version")
        } else if depends_on_date && bundle.timezone != store.timezone {
            Some("timezone")
        } else if depends_on_date && bundle.timing != store.timing {
            Some("timing")
        } else {
            None
        }
    }
}

/// Writes into a file the conditions that its folder implied in the bundle, but does not imply in the store.
fn add_layer_conditions(mut editor: Editor, bundle_layer: &Scope, store_layer: &Scope) -> Result<String> {
    if let Some(missing) = scopes::remaining_scoping_rules(bundle_layer, store_layer.conditions()) {
        for document in &mut editor.documents {
            if document.value.is_list() {
                for item in document.value.entries_mut().into_iter().flatten() {
                    add_conditions(&mut item.value, &missing);
                }
            } else {
                add_conditions(&mut document.value, &missing);
            }
        }
    }
    Ok(editor.finish()?.text.clone())
}

/// Adds conditions to the `scoping_rules` of a document, or of an item in a document that is a list.
fn add_conditions(mapping: &mut Draft, conditions: &Draft) {
    if !mapping.is_map() {
        return;
    }
    match mapping.get_mut(SCOPE) {
        Some(scope) if scope.is_map() => {
            for condition in conditions.entries() {
                scope.set(&condition.name, condition.value.clone(), &[]);
            }
        }
        _ => mapping.set(SCOPE, conditions.clone(), &["config_data", "rules", "values", "flags"]),
    }
}
