//! Says in a line each where other rules alter a change: which overrides it does not reach, and who had or gets
//! another value.

use super::report::Detail;
use crate::cli::output::page::PageLine;
use crate::cli::output::style::inline;
use crate::model::condition::{Condition, ConditionTest};
use crate::model::diff::{BlockingOverride, Delta, KeptPart, Variant};
use crate::model::path::Pointer;
use crate::model::value::Value;
use crate::model::words::{counted, truncate};
use crate::model::{OrderedMap, holes};

/// How many names stand for a longer list.
const FEW: usize = 3;
/// The most characters that those names take together, unless the first alone takes more.
const NAMES_WIDTH: usize = 60;
/// The most characters of a value that is only mentioned.
const MENTIONED_WIDTH: usize = 60;
/// The most new values of one rule that get a line each.
const MAX_NEW_VALUES: usize = 5;

/// What a note stands below. A value is mentioned only where it is clear whose it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject<'p> {
    /// One key, with the field that changes if there is only one. That needs no second naming.
    OneKey(Option<&'p Pointer>),
    SeveralKeys,
}

/// Joins the first names, and counts the rest, as in `a, b and 13 more`.
pub fn few(names: &[impl AsRef<str>], separator: &str) -> String {
    let mut shown = if names.len() > FEW { &names[..FEW - 1] } else { names };
    while shown.len() > 1 && shown.iter().map(|name| name.as_ref().len()).sum::<usize>() > NAMES_WIDTH {
        shown = &shown[..shown.len() - 1];
    }
    let text = shown.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(separator);
    match names.len() - shown.len() {
        0 => text,
        more => format!("{text} and {more} more"),
    }
}

/// Names some scopes. If each asks for a value of the same attribute, that is named once.
///
/// `unconditioned` is the name for a scope without conditions.
fn few_scopes<'c>(scopes: impl Iterator<Item = Vec<&'c Condition>>, unconditioned: &str) -> String {
    let scopes: OrderedMap<String, Vec<&Condition>> =
        scopes.map(|scope| (scope_text(&scope, unconditioned), scope)).collect();
    let equalities: Option<Vec<_>> =
        scopes.values().map(|scope| if let [only] = scope[..] { only.as_equality() } else { None }).collect();
    if let Some(equalities) = equalities
        && let Some((name, _)) = equalities.first()
        && equalities.iter().all(|(other, _)| other == name)
    {
        let values: Vec<String> =
            equalities.iter().flat_map(|(_, values)| *values).map(ToString::to_string).collect();
        return format!("{name} = {}", few(&values, ", "));
    }
    few(&scopes.keys().collect::<Vec<_>>(), "; ")
}

fn scope_text(conditions: &[&Condition], unconditioned: &str) -> String {
    if conditions.is_empty() {
        return unconditioned.into();
    }
    conditions.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

pub fn overrides(overrides: &[&BlockingOverride], subject: Subject<'_>, detail: Detail) -> Vec<PageLine> {
    if detail == Detail::Full
        || overrides.is_empty()
        || (overrides.len() == 1 && subject != Subject::SeveralKeys)
    {
        return overrides.iter().map(|blocking| one_override(blocking, subject, detail)).collect();
    }
    let scopes =
        overrides.iter().map(|blocking| blocking.rule.scope.conditions().iter().map(AsRef::as_ref).collect());
    vec![PageLine::Caution(format!(
        "{} not reached: {}",
        counted(overrides.len(), "override"),
        few_scopes(scopes, "everyone")
    ))]
}

fn one_override(
    BlockingOverride { rule, keeps, .. }: &BlockingOverride,
    subject: Subject<'_>,
    detail: Detail,
) -> PageLine {
    let who = if rule.scope.conditions().is_empty() { "everyone".into() } else { rule.scope.to_string() };
    let parts: Vec<String> = keeps.iter().map(|part| kept_part(part, subject, detail)).collect();
    let kept = if detail == Detail::Full { parts.join(", ") } else { few(&parts, ", ") };
    PageLine::Caution(format!("not reached: {who} keeps {kept} ({})", rule.place))
}

fn kept_part(KeptPart { path, value }: &KeptPart, subject: Subject<'_>, detail: Detail) -> String {
    let value = mention(value.as_ref());
    let is_shown = detail == Detail::Full || value.chars().count() <= MENTIONED_WIDTH;
    let is_clear = path.0.is_empty() || subject == Subject::OneKey(Some(path));
    match (is_clear, is_shown) {
        (true, true) => value,
        (true, false) => "its own value".into(),
        (false, true) => format!("{}: {value}", path.dotted()),
        (false, false) => format!("its own {}", truncate(&path.dotted(), MENTIONED_WIDTH)),
    }
}

fn mention(value: Option<&Value>) -> String {
    value.map_or_else(|| "no value".into(), |value| inline(&holes::fill(value, &mut holes::written)))
}

/// Tells of the contexts for which a change starts or ends elsewhere. Each variant comes with the usual delta.
pub fn variants(variants: &[(&Delta, &Variant)], subject: Subject<'_>) -> Vec<PageLine> {
    let (partial, others): (Vec<_>, Vec<_>) =
        variants.iter().copied().partition(|(usual, variant)| variant.delta.is_part_of(usual));
    let (other_before, other_after): (Vec<_>, Vec<_>) =
        others.into_iter().partition(|(usual, variant)| ends_alike(usual, &variant.delta));
    let mut lines = Vec::new();
    if !partial.is_empty() {
        lines.push(PageLine::Who(format!("only a part of this {}", for_whom(&partial))));
    }
    lines.extend(variant_lines(&other_before, Side::Before, subject));
    lines.extend(variant_lines(&other_after, Side::After, subject));
    lines
}

/// The side of a change on which its variants differ from it.
#[derive(Clone, Copy)]
enum Side {
    Before,
    After,
}

/// A few new values get a line each, since someone gets them. Of old values, only a single one is worth its line.
fn variant_lines(variants: &[(&Delta, &Variant)], side: Side, subject: Subject<'_>) -> Vec<PageLine> {
    let (most, verb, noun) = match side {
        Side::Before => (1, "was", "old"),
        Side::After => (MAX_NEW_VALUES, "becomes", "new"),
    };
    if variants.is_empty() {
        return Vec::new();
    }
    if subject != Subject::SeveralKeys && variants.len() <= most {
        let each = variants.iter().map(|one @ (usual, variant)| {
            let value = only_value(usual, &variant.delta, side)?;
            Some(PageLine::Who(format!("{verb} {value} {}", for_whom(&[*one]))))
        });
        if let Some(lines) = each.collect() {
            return lines;
        }
    }
    vec![PageLine::Who(format!("the {noun} value differs {}", for_whom(variants)))]
}

/// Names the contexts of some variants, as in `for role = web` or `from 2030-01-01`.
fn for_whom(variants: &[(&Delta, &Variant)]) -> String {
    let scopes =
        few_scopes(variants.iter().map(|(_, variant)| variant.conditions.iter().collect()), "some of them");
    let first = variants.first().and_then(|(_, variant)| variant.conditions.first());
    if first.is_some_and(|condition| matches!(condition.test, ConditionTest::Timing(_))) {
        scopes
    } else {
        format!("for {scopes}")
    }
}

/// Returns the variant's value, if it is short and both deltas change only the same field.
fn only_value(usual: &Delta, variant: &Delta, side: Side) -> Option<String> {
    let (Delta::Fields(usual, _), Delta::Fields(variant, _)) = (usual, variant) else { return None };
    let ([usual], [field]) = (&usual[..], &variant[..]) else { return None };
    let value = mention(match side {
        Side::Before => field.before.as_ref(),
        Side::After => field.after.as_ref(),
    });
    (usual.path == field.path && value.chars().count() <= MENTIONED_WIDTH).then_some(value)
}

/// Whether the variant gives nothing that the usual delta does not.
fn ends_alike(usual: &Delta, variant: &Delta) -> bool {
    match (usual, variant) {
        (Delta::Fields(_, Some([_, usual])), Delta::Fields(_, Some([_, variant]))) => usual == variant,
        (Delta::Fields(usual, _), Delta::Fields(variant, _)) => {
            let given: foldhash::HashSet<_> = usual.iter().map(|field| (&field.path, &field.after)).collect();
            variant.iter().all(|field| given.contains(&(&field.path, &field.after)))
        }
        _ => false,
    }
}
