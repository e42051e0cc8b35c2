//! This check finds an attribute that the rules spell in two ways, in a store that declares no attributes.
//!
//! Where attributes are declared, the other spelling is an error already.

use std::cmp::Reverse;

use super::survey::Survey;
use crate::model::Text;
use crate::model::condition::Condition;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::rule::Rule;
use crate::model::rule_value::ValueReference;
use crate::model::settings::{USER_GROUPS, USER_ID};
use crate::model::source::Span;
use crate::model::template::PlaceholderSource;
use crate::model::words::backticked;

/// How many values of one attribute are looked for among those of another.
const MAX_COMPARED_VALUES: usize = 20;

pub fn check_condition(
    survey: &Survey<'_>,
    rule: &Rule,
    condition: &Condition,
    findings: &mut Vec<Diagnostic>,
) {
    let Some(span) = condition.span else { return };
    for name in condition.attributes() {
        findings.extend(other_spelling(survey, rule, name, span));
    }
}

pub fn check_templates(survey: &Survey<'_>, rule: &Rule, findings: &mut Vec<Diagnostic>) {
    for reference in rule.data.references() {
        let ValueReference::Template(template) = reference else { continue };
        for (name, _) in template.placeholders(PlaceholderSource::Context) {
            findings.extend(other_spelling(survey, rule, name, template.span));
        }
    }
}

fn other_spelling(survey: &Survey<'_>, rule: &Rule, name: &str, span: Span) -> Option<Diagnostic> {
    if !survey.settings.attributes.is_empty() {
        return None;
    }
    let meant =
        survey.attributes.get(name)?.meant_name.get_or_init(|| meant_name(survey, name)).as_deref()?;
    // A rule that reads both knows that they are two attributes.
    if rule.attributes().contains(&meant) {
        return None;
    }
    let message = format!("this rule reads {}, and another reads {}", backticked(name), backticked(meant));
    let finding = rule
        .problem(Some(span), Code::LikelyTypo, message)
        .also(survey.attributes.get(meant)?.first_place.clone(), "the other spelling")
        .help("spell them alike; if both are meant, declare each as a `[context.NAME]` in ctxcfg.toml");
    Some(finding.note())
}

fn meant_name(survey: &Survey<'_>, name: &str) -> Option<Text> {
    let mut candidates = survey.attributes.like(name).into_iter();
    let more_usual = candidates.find(|other| standing(survey, other) > standing(survey, name));
    more_usual.or_else(|| unabbreviated(survey, name)).map(Text::from)
}

/// Orders the spellings of an attribute, so that the one which is most likely right is the greatest.
fn standing<'a>(survey: &'a Survey<'_>, name: &'a str) -> impl Ord + 'a {
    let settings = survey.settings;
    let is_known = [USER_ID, USER_GROUPS].contains(&name)
        || settings.hierarchy.iter().any(|level| level == name)
        || settings.layers.attributes().contains(&name);
    let count = survey.attributes.get(name).map_or(0, |uses| uses.count);
    // Leaving a letter out is the most common typo.
    (is_known, count, name.len(), Reverse(name))
}

/// Finds an attribute that `name` is short for, and that is tested for one of the same values.
fn unabbreviated<'a>(survey: &'a Survey<'_>, name: &'a str) -> Option<&'a str> {
    let values = &survey.attributes.get(name)?.values;
    survey.attributes.longer_forms(name).find(|longer| {
        let Some(other) = survey.attributes.get(longer) else { return false };
        let mut words = values.keys().filter(|value| is_word(value)).take(MAX_COMPARED_VALUES);
        words.any(|value| other.count_of(value) > 0)
    })
}

/// Numbers, booleans and single letters are the values of all sorts of attributes.
fn is_word(value: &str) -> bool {
    value.len() > 1 && value.starts_with(char::is_alphabetic) && !matches!(value, "true" | "false")
}
