//! These checks find a name in `ctxcfg.toml`, or a migration's key, that matches nothing in the rules.
//!
//! The file is parsed again for this, so that the settings need not keep a place for each name.

use super::attribute_settings::{self, meant_value};
use super::characters;
use super::survey::Survey;
use crate::model::Text;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::key_pattern::KeyPattern;
use crate::model::path::dot_splits;
use crate::model::settings::Settings;
use crate::model::source::Place;
use crate::model::suggest::{closest, fold, is_typo};
use crate::model::unicode::to_nfc;
use crate::model::words::backticked;
use crate::parse::toml::{self, TomlSetting};
use crate::store::Store;

/// The settings whose text is prose, code or a credential, and so is not compared with any name.
const FREE_TEXT: [&str; 5] = ["checks", "headers", "owners", "recipients", "url"];

pub fn check(survey: &Survey<'_>, store: &Store, findings: &mut Vec<Diagnostic>) {
    let file = store.settings_file();
    let Ok(table) = toml::parse(file) else { return };
    for setting in toml::settings_of(&table, file) {
        check_characters(&setting, findings);
    }
    // A name may match a rule that an export has left out, or that cannot be read.
    if !store.scope.is_empty() || survey.checker.has_broken_files() || survey.key_names.is_empty() {
        return;
    }
    for setting in toml::settings_of(&table, file) {
        for part in setting.parts() {
            match setting.name {
                "keys" => findings.extend(unmatched_pattern(survey, part.name, part.name_place())),
                "context" => attribute_settings::check(survey, &part, findings),
                "types" => findings.extend(unused_type(survey, &part)),
                "hierarchy" => findings.extend(unused_level(survey, &part)),
                "layers" => check_layer(survey, &part, findings),
                "secrets" => check_recipient_group(survey, &part, findings),
                _ => {}
            }
        }
    }
    for migration in &store.migrations().readable {
        findings.extend(unmatched_pattern(survey, migration.key.as_str(), migration.place.clone()));
    }
}

fn check_characters(setting: &TomlSetting<'_>, findings: &mut Vec<Diagnostic>) {
    if FREE_TEXT.contains(&setting.name) {
        return;
    }
    findings
        .extend(characters::in_name(setting.name, "this name").map(|found| found.at(setting.name_place())));
    if let Ok(text) = setting.text() {
        findings.extend(characters::in_name(&text, "this text").map(|found| found.at(setting.place())));
    }
    for part in setting.parts() {
        check_characters(&part, findings);
    }
}

fn unused(message: String, place: Place) -> Diagnostic {
    Diagnostic::new(Code::UnusedSetting, message).at(place).note()
}

fn did_you_mean(name: &str) -> String {
    format!("did you mean {}?", backticked(name))
}

fn unmatched_pattern(survey: &Survey<'_>, text: &str, place: Place) -> Option<Diagnostic> {
    let pattern = KeyPattern::new(text);
    let start = pattern.literal_start();
    let from_start = &survey.key_names[survey.key_names.partition_point(|key| *key < start)..];
    if from_start.iter().take_while(|key| key.starts_with(start)).any(|key| pattern.matches(key))
        || survey.rule_set.absent_sources().any(|source| source.may_match(std::slice::from_ref(&pattern)))
    {
        return None;
    }
    let help = if let Some(meant) = survey.keys_like(text).first() {
        did_you_mean(meant)
    } else if let Some((key, _)) = dot_splits(text).find(|(key, _)| survey.has_key(key)) {
        format!("a pattern matches whole keys, and not their fields; {}", did_you_mean(key))
    } else if from_start.first().is_some_and(|key| key.starts_with(text)) {
        did_you_mean(&format!("{text}*"))
    } else {
        "correct it, or remove it; `ctxcfg list` shows the keys".into()
    };
    Some(unused(format!("no key matches {}", backticked(text)), place).help(help))
}

/// Finds a type that has a schema or checks, which no rule is held to.
fn unused_type(survey: &Survey<'_>, table: &TomlSetting<'_>) -> Option<Diagnostic> {
    let may_be_used = survey.rule_set.absent_sources().next().is_some() || survey.has_type(table.name);
    if may_be_used || table.parts().is_empty() {
        return None;
    }
    let message = format!("no rule has the type {}, so it checks nothing", backticked(table.name));
    let help = format!("add `type: {}` to its rules, or remove it", table.name);
    Some(unused(message, table.name_place()).help(help))
}

/// Whether the settings declare an attribute, or a layer has it. It is then meant, though no rule may test it yet.
fn is_declared(survey: &Survey<'_>, attribute: &str) -> bool {
    survey.settings.attributes.contains_key(attribute)
        || survey.settings.layers.attributes().contains(&attribute)
}

/// Lists the attributes that are declared, or that rules have a condition on.
fn known_attributes<'a>(survey: &'a Survey<'_>) -> impl Iterator<Item = &'a str> {
    let tested = survey.attributes.iter().filter(|(_, uses)| uses.has_condition).map(|(name, _)| name);
    tested.chain(survey.settings.attributes.keys().map(Text::as_str))
}

/// Finds a level that no rule has, while some attribute has no level. Otherwise it is only kept for later.
fn unused_level(survey: &Survey<'_>, item: &TomlSetting<'_>) -> Option<Diagnostic> {
    let level = item.text().ok()?;
    if survey.is_tested(&level) || is_declared(survey, &level) {
        return None;
    }
    let hierarchy = &survey.settings.hierarchy;
    let without_level: Vec<&str> =
        known_attributes(survey).filter(|name| !hierarchy.iter().any(|level| level == name)).collect();
    let help = match closest(&level, without_level.iter().copied()) {
        Some(meant) => did_you_mean(meant),
        None if without_level.is_empty() || survey.rule_set.absent_sources().next().is_some() => return None,
        None => "correct it; to keep it for later, declare it as a `[context.NAME]`".into(),
    };
    let message = format!("no rule tests {}, so this level decides nothing", backticked(&level));
    Some(unused(message, item.place()).help(help))
}

/// Finds a layer whose attribute is mistyped, so that no lookup reads the layer.
fn check_layer(survey: &Survey<'_>, item: &TomlSetting<'_>, findings: &mut Vec<Diagnostic>) {
    let Ok(pattern) = item.text() else { return };
    let mut folder = "";
    for part in pattern.split('/') {
        if let Some(attribute) = part.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'))
            && let Some(meant) = meant_layer_attribute(survey.settings, attribute, folder)
        {
            let message = format!("this layer is read only for a context that has {}", backticked(attribute));
            let finding = Diagnostic::new(Code::LikelyTypo, message).at(item.place());
            findings.push(finding.help(did_you_mean(meant)).note());
        }
        folder = part;
    }
}

/// Finds a declared attribute, a level or the singular of the layer's folder that `attribute` is a typo of.
fn meant_layer_attribute<'a>(settings: &'a Settings, attribute: &str, folder: &'a str) -> Option<&'a str> {
    let named: Vec<&str> = settings.attributes.keys().chain(&settings.hierarchy).map(Text::as_str).collect();
    if named.contains(&attribute) {
        return None;
    }
    let is_plural = fold(folder).starts_with(&fold(attribute));
    let singular = folder.strip_suffix('s').filter(|singular| !is_plural && !singular.ends_with("ie"));
    let in_layers = settings.layers.attributes();
    named.into_iter().chain(singular).find(|name| is_typo(attribute, name) && !in_layers.contains(name))
}

/// Checks the `keys` and the `scope` of a `[[secrets]]` table.
fn check_recipient_group(survey: &Survey<'_>, table: &TomlSetting<'_>, findings: &mut Vec<Diagnostic>) {
    for setting in table.parts() {
        for part in setting.parts() {
            match (setting.name, part.text()) {
                ("keys", Ok(pattern)) => findings.extend(unmatched_pattern(survey, &pattern, part.place())),
                ("scope", _) => check_recipient_scope(survey, &part, findings),
                _ => {}
            }
        }
    }
}

fn check_recipient_scope(survey: &Survey<'_>, condition: &TomlSetting<'_>, findings: &mut Vec<Diagnostic>) {
    const EFFECT: &str = "so no secret is encrypted for these recipients";
    let attribute = &*to_nfc(condition.name);
    if !survey.is_tested(attribute) && !is_declared(survey, attribute) {
        if let Some(meant) = closest(attribute, known_attributes(survey)) {
            let message = format!("no rule tests {}, {EFFECT}", backticked(attribute));
            findings.push(unused(message, condition.name_place()).help(did_you_mean(meant)));
        }
        return;
    }
    let items = if condition.is_list() { condition.parts() } else { vec![condition.clone()] };
    for item in items {
        let Ok(value) = item.scalar() else { continue };
        let Some(meant) = meant_value(survey, attribute, &value) else { continue };
        let message = format!("no rule is for {attribute} = {value}, {EFFECT}");
        findings.push(unused(message, item.place()).help(did_you_mean(meant)));
    }
}
