//! This file runs each check for mistakes on the part of the store that it is about.

use super::ordinary::has_ordinary_value;
use super::survey::Survey;
use super::written::{WrittenFile, WrittenPart};
use super::{
    attribute_names, blanks, characters, condition_values, copies, field_names, file_scopes, key_names,
    literal_conditions, merging, misplaced_fields, misread_yaml, missing_tags, overrides, patterns, rollouts,
    schemas, settings, templates, unread_files,
};
use crate::check::text_secrets;
use crate::model::diagnostic::Diagnostic;
use crate::model::rule::Rule;
use crate::model::scope::Scope;
use crate::parallel;
use crate::store::{LoadedFile, Store};

/// Finds the mistakes in the rules of the keys that `is_wanted` accepts.
pub fn in_rules(survey: &Survey<'_>, is_wanted: &(dyn Fn(&str) -> bool + Sync)) -> Vec<Diagnostic> {
    let files: Vec<&LoadedFile> = survey.rule_set.files().collect();
    let by_file = parallel::map_with_progress("looking for mistakes", &files, |file| {
        let rules = file.rules.iter().filter(|rule| rule.is_enabled() && is_wanted(&rule.key));
        in_file(survey, file, &rules.collect::<Vec<_>>())
    });
    by_file.into_iter().flatten().collect()
}

/// Finds the mistakes in the settings, in the schemas, and in the names and places of files.
pub fn outside_rules(survey: &Survey<'_>, store: &Store) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    settings::check(survey, store, &mut findings);
    schemas::check(survey, &mut findings);
    unread_files::check(store, &mut findings);
    copies::check(survey.rule_set, &mut findings);
    findings.extend(text_secrets::outside_rules(store));
    findings
}

fn in_file(survey: &Survey<'_>, file: &LoadedFile, rules: &[&Rule]) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    if rules.is_empty() {
        return findings;
    }
    let written = WrittenFile::new(file, rules);
    if blanks::may_have_blank_scope(&file.source.text) {
        blanks::check_scopes(&written, &mut findings);
    }
    if rules.iter().any(|rule| rule.extras.flag.is_some()) {
        rollouts::check_flags(survey, &written, &mut findings);
    }
    file_scopes::check(survey, file, rules, &mut findings);
    in_conditions(survey, rules, &mut findings);
    for rule in rules {
        findings.extend(characters::in_key(rule));
        findings.extend(misplaced_fields::as_key(survey, rule));
        key_names::check(survey, &written, rule, &mut findings);
        attribute_names::check_templates(survey, rule, &mut findings);
        templates::check(survey, rule, &mut findings);
        let schemas = survey.schemas_of(rule);
        if !has_ordinary_value(survey, rule, &schemas)
            && let Some(value) = written.value_of(survey, rule, &schemas)
        {
            in_value(survey, &value, &mut findings);
        }
    }
    findings
}

/// Checks each condition once, though a document or a layer gives it to many rules.
fn in_conditions(survey: &Survey<'_>, rules: &[&Rule], findings: &mut Vec<Diagnostic>) {
    let mut previous = &Scope::default();
    for rule in rules {
        for condition in rule.scope.conditions_after_shared(previous) {
            characters::check_condition(rule, condition, findings);
            attribute_names::check_condition(survey, rule, condition, findings);
            condition_values::check(survey, rule, condition, findings);
            literal_conditions::check(survey, rule, condition, findings);
            patterns::check(rule, condition, findings);
            findings.extend(misplaced_fields::as_attribute(survey, rule, condition));
            findings.extend(rollouts::tiny_share(survey, rule, condition));
        }
        previous = &rule.scope;
    }
}

fn in_value(survey: &Survey<'_>, part: &WrittenPart<'_>, findings: &mut Vec<Diagnostic>) {
    characters::check_value(part, findings);
    findings.extend(blanks::blank_value(part));
    findings.extend(misread_yaml::find(part));
    missing_tags::check(part, findings);
    field_names::check(survey, part, findings);
    overrides::check(part, findings);
    merging::check(survey, part, findings);
    for child in part.children() {
        in_value(survey, &child, findings);
    }
}
