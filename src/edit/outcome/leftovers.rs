//! Finds the rules that still give a value, after `unset` has removed one.

use super::definition::Definition;
use super::not_reached::name_scopes;
use super::versions::KeyVersions;
use crate::edit::scopes;
use crate::edit::selector::RuleSelector;
use crate::engine::KeyPath;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;
use crate::model::words::backticked;

/// Says if the scope's answer is the same as before, and which narrower scopes keep a value of their own.
pub fn find(versions: &KeyVersions<'_>, selector: &RuleSelector, path: Option<&str>) -> Vec<Diagnostic> {
    let target = KeyPath { key: versions.key, path };
    let mut diagnostics = Vec::new();
    if let Some(source) = source_of_same_answer(versions, selector, target) {
        let message = format!(
            "{} is the same as before{}, since the rule at {} gives that value too",
            backticked(&dotted_name(target)),
            selector.for_scope(),
            source.rule().place
        );
        let help = unset_help(versions, target, source, "to remove it for all that this rule serves");
        diagnostics.push(Diagnostic::new(Code::Edit, message).maybe_help(help).note());
    }
    let narrower: Vec<&Definition<'_>> = versions
        .new
        .iter()
        .filter(|definition| is_narrower(definition, selector) && has_part(definition, target))
        .collect();
    if let Some(first) = narrower.first() {
        let who = name_scopes(narrower.iter().map(|definition| definition.rule()));
        let message = format!("{} is still set for {who}", backticked(&dotted_name(target)));
        let purpose =
            if narrower.len() == 1 { "to remove it there too" } else { "to remove it for the first too" };
        diagnostics.push(
            Diagnostic::new(Code::Edit, message)
                .maybe_help(unset_help(versions, target, first, purpose))
                .note(),
        );
    }
    diagnostics
}

/// Returns the strongest definition that has the target, if the scope gets the same for it as before the change.
fn source_of_same_answer<'v>(
    versions: &'v KeyVersions<'v>,
    selector: &RuleSelector,
    target: KeyPath<'_>,
) -> Option<&'v Definition<'v>> {
    let old = versions.old_answering(selector);
    let new = versions.new_answering(0, selector);
    let source = new.iter().copied().find(|definition| has_part(definition, target))?;
    let is_same = if versions.merge == MergeStrategy::First && target.path.is_none() {
        old.first()?.gives_same_as(source)
    } else {
        let before = versions.merged_outline(&old)?;
        let after = versions.merged_outline(&new)?;
        let part = target.follow(&after)?;
        // The outline of a reference is null, whatever it refers to.
        let is_known = old.iter().chain(&new).all(|definition| definition.is_plain())
            || (*part != Value::Null && part.scalar_text().is_some());
        is_known && target.follow(&before) == Some(part)
    };
    is_same.then_some(source)
}

fn is_narrower(definition: &Definition<'_>, selector: &RuleSelector) -> bool {
    let rule = definition.rule();
    rule.matches_type(selector.rule_type.as_deref())
        && scopes::follow_from(selector.scope.conditions(), &definition.scope())
        && !definition.covers(&selector.scope)
}

fn has_part(definition: &Definition<'_>, target: KeyPath<'_>) -> bool {
    target.follow(&definition.outline()).is_some()
}

fn dotted_name(target: KeyPath<'_>) -> String {
    match target.path {
        Some(path) => format!("{}.{path}", target.key),
        None => target.key.to_owned(),
    }
}

fn unset_help(
    versions: &KeyVersions<'_>,
    target: KeyPath<'_>,
    definition: &Definition<'_>,
    purpose: &str,
) -> Option<String> {
    versions
        .stores
        .write_command("unset")
        .word(&dotted_name(target))
        .scope(&definition.scope())
        .as_help(purpose)
}
