//! Catches a mistyped attribute or value in `--only-within`, which would trip the gate for no visible reason.

use crate::error::Result;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::gates::AllowedScope;
use crate::model::reading::{Reading, Spelling};
use crate::model::rule::Rule;
use crate::model::scalar::{AttributeType, Scalar};
use crate::model::settings::Settings;
use crate::model::suggest::did_you_mean;
use crate::model::typos::{self, NamesInRules};
use crate::model::words::backticked;
use crate::store::{LoadScope, OnBrokenFile, RuleSet, Store};

/// Returns a warning for each attribute and value that the store does not know. It fails if a declaration rules one out.
pub(super) fn find(
    scope: &AllowedScope,
    latest: &Store,
    sides: [&RuleSet<'_>; 2],
) -> Result<Vec<Diagnostic>> {
    if mistakes_among(scope, &sides).is_ok_and(|warnings| warnings.is_empty()) {
        return Ok(Vec::new());
    }
    // A comparison loads only the keys that may have changed, and any other rule may have the name.
    let all_rules = latest.load(LoadScope::WithAvailableSources, OnBrokenFile::Fail)?;
    mistakes_among(scope, &[sides[0], &all_rules])
}

fn mistakes_among(scope: &AllowedScope, sides: &[&RuleSet<'_>; 2]) -> Result<Vec<Diagnostic>> {
    let mut warnings = Vec::new();
    for (name, values) in scope.attributes() {
        if !sides.iter().any(|side| typos::is_known(name, side.settings, side)) {
            warnings.push(unknown_attribute(name, sides[1])?);
            continue;
        }
        for value in values {
            check_declared(name, value, sides)?;
            if !sides.iter().any(|side| may_be_meant(name, value, side)) {
                warnings.push(unknown_value(name, value, sides[1]));
            }
        }
    }
    Ok(warnings)
}

fn unknown_attribute(name: &str, rules: &RuleSet<'_>) -> Result<Diagnostic> {
    if let Some(typo) = typos::check_attributes(std::iter::once(name), |_| true, rules.settings, rules)?.pop()
    {
        return Ok(typo);
    }
    let message =
        format!("no rule tests the attribute {}, so every change is outside the scope", backticked(name));
    let help = did_you_mean(name, typos::known_attributes(rules.settings, rules));
    Ok(Diagnostic::new(Code::UnknownAttribute, message).maybe_help(help).warning())
}

/// Fails if neither version accepts the value. A change may well add the value that it is about, or remove it.
fn check_declared(name: &str, text: &str, [old, new]: &[&RuleSet<'_>; 2]) -> Result<()> {
    if check_value(name, text, old.settings).is_ok() { Ok(()) } else { check_value(name, text, new.settings) }
}

fn check_value(name: &str, text: &str, settings: &Settings) -> Result<()> {
    let Some(declared) = settings.attributes.get(name) else { return Ok(()) };
    Ok(declared.check(name, &Scalar::new(text, declared.kind), Code::BadContext)?)
}

/// Whether the version names the value, or reads the attribute in a way that needs no named value.
fn may_be_meant(name: &str, text: &str, rules: &RuleSet<'_>) -> bool {
    let value = Scalar::new(text, rules.settings.type_of(name));
    if let Some(declared) = rules.settings.attributes.get(name)
        && (declared.values.is_some() || declared.kind != AttributeType::String)
    {
        return check_value(name, text, rules.settings).is_ok();
    }
    let readings = rules.readings(name);
    let open_readings =
        [Reading::Number, Reading::Version, Reading::Address, Reading::Pattern, Reading::Expression];
    rules.spelling(name, value.canonical()) == Spelling::Same
        || rules.settings.default_of(name).contains(&value)
        || open_readings.into_iter().any(|reading| readings.has(reading))
}

fn unknown_value(name: &str, text: &str, rules: &RuleSet<'_>) -> Diagnostic {
    let help = if text.contains(',') {
        Some("repeat `--only-within` for each value and each attribute".to_owned())
    } else {
        did_you_mean(text, rules.rules().flat_map(|rule| named_values(rule, name)))
    };
    let message = format!("no rule names the value {} of {}", backticked(text), backticked(name));
    Diagnostic::new(Code::BadContext, message).maybe_help(help).warning()
}

fn named_values<'r>(rule: &'r Rule, attribute: &'r str) -> impl Iterator<Item = &'r str> {
    let equalities = rule.scope.conditions().iter().filter_map(|condition| condition.as_equality());
    let of_attribute = equalities.filter(move |(name, _)| *name == attribute);
    of_attribute.flat_map(|(_, values)| values.iter().map(Scalar::written))
}
