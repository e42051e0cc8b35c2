//! Turns the decisions of one round into a change to the store's rule files and settings.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::round::{ImportInputs, ImportRound, ImportedRuleId, RuleReplacement};
use crate::edit::Plan;
use crate::edit::planner::{Planner, represents_entry};
use crate::error::Result;
use crate::import::ConversionReport;
use crate::import::settings::ImportSettingsEdit;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::rule::Rule;
use crate::model::settings::SETTINGS_FILE;
use crate::model::source::SourceFile;
use crate::model::words::{backticked, counted};
use crate::store::Store;
use crate::store::transaction::change::Change;
use crate::yaml::YamlTag;
use crate::yaml::edit::lines;

/// Plans the round's replacements, additions and settings. A setting that cannot be made goes into the
/// round's report.
pub(super) fn plan_round(inputs: &ImportInputs<'_>, round: &mut ImportRound<'_>) -> Result<Plan> {
    let mut plan = Planner::plan(inputs.store, |planner| {
        for replacement in &round.replacements {
            replace_rule(planner, inputs, replacement)?;
        }
        Result::<()>::Ok(())
    })?;
    let mut additions = append_to_files(&inputs.store.with_change(&plan.change)?, round);

    let ids = written_rules(round);
    let old_settings = inputs.store.read(SETTINGS_FILE)?;
    let mut settings = ImportSettingsEdit::new(Arc::clone(&old_settings))?;
    update_settings(&mut settings, inputs, &ids, &mut round.report)?;
    additions.add(Some(&old_settings), Some(&settings.file));

    let rule_count = ids.iter().filter(|id| represents_entry(inputs.rule(**id))).count();
    let paths: BTreeSet<_> = plan.change.files.keys().chain(round.additions.keys()).collect();
    let summary = summary(rule_count, paths.len(), round.unchanged_count);
    plan.notes.extend(settings.notes);
    plan.warnings.extend(settings.warnings);
    plan.notes.push(summary);
    plan.change = plan.change.followed_by(additions);
    // An encrypted value that the user supplied is never encrypted again for its new place.
    let texts = inputs.files.iter().map(|file| file.imported.text.as_str());
    plan.user_input = texts.filter(|text| text.contains("ENC[")).collect();
    Ok(plan)
}

fn replace_rule(
    planner: &mut Planner<'_>,
    inputs: &ImportInputs<'_>,
    replacement: &RuleReplacement<'_>,
) -> Result<()> {
    let existing = replacement.existing;
    let imported = inputs.rule(replacement.imported);
    let file = planner.edit_file(&existing.place.file.path)?;
    file.value(existing.entry)?.assign(replacement.value.clone());
    if imported.extras.schema_version.is_none()
        && let Some(version) = inputs.store.settings.version_of(&imported.key)
    {
        file.mark_current(existing.entry, version);
    }
    let old_fields = existing.other_fields();
    for field in imported.other_fields() {
        if !old_fields.contains(&field) {
            let (name, value) = field;
            file.set_field(existing.entry, name, (&value).into())?;
        }
    }
    warn_of_templates_over_secrets(planner, replacement);
    planner.note(format!("replaced the rule of {} at {}", backticked(&imported.key), existing.place));
    Ok(())
}

/// Any other value that replaces a secret is encrypted, but a template cannot be.
fn warn_of_templates_over_secrets(planner: &mut Planner<'_>, replacement: &RuleReplacement<'_>) {
    for secret in replacement.existing.secrets() {
        let Some(new) = replacement.value.follow(&secret.location.path) else { continue };
        if new.any(&|part| part.tag == Some(YamlTag::Template)) {
            let message = format!(
                "{} has been a secret, and the template that replaces it is in plain text in {}",
                secret.location.name(),
                replacement.existing.place.file.path
            );
            let help = "if its own text is secret, replace it with `ctxcfg set --secret` before you commit";
            planner.warn(Diagnostic::new(Code::PlaintextSecret, message).help(help).warning());
        }
    }
}

/// Returns the change that appends the round's new documents to the store's rule files, or creates those.
fn append_to_files(store: &Store, round: &ImportRound<'_>) -> Change {
    let mut change = Change::default();
    for (path, addition) in &round.additions {
        let before = store.read(path).ok();
        let after = match &before {
            Some(file) => file.with_text(join_documents(Some(&file.text), &addition.texts)),
            None => SourceFile::new(path.as_str(), join_documents(None, &addition.texts)),
        };
        change.add(before.as_deref(), Some(&after));
    }
    change
}

/// Joins YAML texts with `---` lines. What is appended to an existing file gets that file's line endings.
fn join_documents(old_text: Option<&str>, new_texts: &[String]) -> String {
    let line_ending = old_text.map_or("\n", lines::ending);
    let mut joined = old_text.unwrap_or_default().to_owned();
    for text in new_texts.iter().filter(|text| !text.is_empty()) {
        if joined.is_empty() {
            joined.push_str(text);
            continue;
        }
        if !joined.ends_with(lines::ENDS) {
            joined.push_str(line_ending);
        }
        joined.push_str("---");
        joined.push_str(line_ending);
        if old_text.is_some() {
            joined.push_str(&text.replace("\r\n", "\n").replace('\n', line_ending));
        } else {
            joined.push_str(text);
        }
    }
    joined
}

/// Lists the imported rules that go into the store: first the added ones, then those that replace a rule.
fn written_rules(round: &ImportRound<'_>) -> Vec<ImportedRuleId> {
    let mut ids = Vec::new();
    for addition in round.additions.values() {
        ids.extend(&addition.rules);
    }
    ids.extend(round.replacements.iter().map(|replacement| replacement.imported));
    ids
}

/// Makes the settings that the rules `ids` need, and reports each conflict at the first rule of its key.
fn update_settings(
    settings: &mut ImportSettingsEdit,
    inputs: &ImportInputs<'_>,
    ids: &[ImportedRuleId],
    report: &mut ConversionReport,
) -> Result<()> {
    let rules: Vec<&Rule> = ids.iter().map(|id| inputs.rule(*id)).collect();
    let mut rules_by_key: BTreeMap<&str, Vec<&Rule>> = BTreeMap::new();
    for rule in &rules {
        rules_by_key.entry(&rule.key).or_default().push(rule);
    }
    let mut first_of_key: BTreeMap<&str, &ImportedRuleId> = BTreeMap::new();
    for id in ids {
        first_of_key.entry(&inputs.rule(*id).key).or_insert(id);
    }
    for conflict in settings.set_merge_and_precedence(inputs.import, &rules_by_key, inputs.rule_set)? {
        if let Some(&id) = first_of_key.get(conflict.key) {
            let message = format!(
                "{} keeps the `{}` that it has in this store, so its answers may differ",
                backticked(conflict.key),
                conflict.setting
            );
            inputs.report_loss(report, *id, message);
        }
    }
    settings.declare_names(&rules)
}

fn summary(rule_count: usize, file_count: usize, unchanged_count: usize) -> String {
    let imported = format!("imported {} into {}", counted(rule_count, "rule"), counted(file_count, "file"));
    if unchanged_count == 0 {
        return imported;
    }
    format!("{imported}; {unchanged_count} were there already")
}
