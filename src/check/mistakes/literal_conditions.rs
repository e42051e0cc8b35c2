//! This check finds a condition that is written as plain text, such as `seats: ">=10"`, and so equals only that text.

use ipnet::IpNet;

use super::attribute_uses::AttributeUse;
use super::slot::Slot;
use super::survey::Survey;
use crate::model::condition::check::{AttributeCheck, Comparison, NumericBound};
use crate::model::condition::pattern::{PatternKind, TextPattern};
use crate::model::condition::{Condition, ConditionTest};
use crate::model::decimal::Decimal;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::json::quote;
use crate::model::resemblance::words;
use crate::model::rule::Rule;
use crate::model::scalar::AttributeType;
use crate::model::words::backticked;

/// The last words of attributes that hold a number. For others, `18-25` may well be the name of a band.
const QUANTITIES: [&str; 7] = ["age", "amount", "count", "quantity", "score", "seats", "total"];
/// The last words of other attributes whose numbers have fractions.
const MEASURES: [&str; 7] = ["balance", "cost", "fee", "price", "rate", "ratio", "weight"];
/// The last words of attributes whose values may be phrases such as `not started`.
const STATES: [&str; 4] = ["reason", "result", "state", "status"];
/// The last words of attributes whose values may be names such as `2.x`.
const RELEASE_LINES: [&str; 5] = ["branch", "channel", "line", "series", "track"];

/// A value of a condition, with what else is known about its attribute.
struct TestedText<'a> {
    attribute: &'a str,
    uses: &'a AttributeUse<'a>,
    text: &'a str,
    is_quoted: bool,
    slot: Slot,
}

pub fn check(survey: &Survey<'_>, rule: &Rule, condition: &Condition, findings: &mut Vec<Diagnostic>) {
    let ConditionTest::Attribute { name, checks } = &condition.test else { return };
    // A value that is declared is meant, and any other is an error.
    let declared = survey.settings.attributes.get(name);
    if declared.is_some_and(|declared| declared.values.is_some() || declared.kind != AttributeType::String) {
        return;
    }
    let Some(uses) = survey.attributes.get(name) else { return };
    for check in checks {
        if let AttributeCheck::Compare(comparison, bound) = check {
            findings.extend(version_as_number(rule, name, *comparison, bound));
        }
        for value in check.choices().iter().filter(|value| !is_plain_name(value.written())) {
            let Some(span) = value.span else { continue };
            let is_quoted = rule.place_of(span).is_quoted();
            let slot = Slot::of(rule, condition, check);
            let tested = TestedText { attribute: name, uses, text: value.written().trim(), is_quoted, slot };
            let Some(help) = tested.advice() else { continue };
            let message =
                format!("{} is compared with the very text {}", backticked(name), backticked(tested.text));
            findings.push(rule.problem(Some(span), Code::LiteralText, message).help(help).note());
        }
    }
}

/// Whether the text is a name such as `eu-west-1`, which can mean nothing but itself. Most values are.
fn is_plain_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-'))
}

/// Finds a version such as `2.10` that is the bound of `gt`, `gte`, `lt` or `lte`.
fn version_as_number(
    rule: &Rule,
    attribute: &str,
    comparison: Comparison,
    bound: &NumericBound,
) -> Option<Diagnostic> {
    let written = bound.written.written();
    let (whole, fraction) = written.split_once('.')?;
    let is_measure = ends_in(attribute, &QUANTITIES) || ends_in(attribute, &MEASURES);
    let is_version = ends_in(attribute, &["version"]) || (fraction == "10" && whole != "0" && !is_measure);
    let range = format!("{}{written}", comparison.spellings().1);
    if !is_version || TextPattern::new(PatternKind::Semver, &range).is_err() {
        return None;
    }
    let message = format!("{} is compared as a number, so 2.10 is less than 2.9", backticked(attribute));
    let help = format!("for a version, write `{{semver: {}}}`", quote(&range));
    Some(rule.problem(bound.written.span, Code::LiteralText, message).help(help).note())
}

/// Whether the last word of an attribute's name is one of these.
fn ends_in(attribute: &str, last_words: &[&str]) -> bool {
    words(attribute).last().is_some_and(|last| last_words.contains(&last.as_str()))
}

impl TestedText<'_> {
    /// Says how to write what the text seems to mean, if it seems to mean more than itself.
    fn advice(&self) -> Option<String> {
        if self.text.contains("${") {
            return Some("a condition is no template; to compare two attributes, use `expr`".into());
        }
        if is_variable(self.text) {
            return Some("a condition reads no environment variable; write the value itself".into());
        }
        if let Some(value) = value_with_extras(self.text) {
            return Some(format!("did you mean `{value}`?"));
        }
        if let Some(meant) = comparison(self.text).or_else(|| self.negation()).or_else(|| self.range()) {
            return Some(self.slot.operator_advice(&meant));
        }
        if let Some(items) = self.list() {
            return Some(self.slot.list_advice(&items));
        }
        let meant = self.version_wildcard().or_else(|| pattern(self.text))?;
        Some(self.slot.operator_advice(&meant))
    }

    /// Reads `!= a`, `!a`, `<> a` and `not a`, but not the name of a state such as `not started`.
    fn negation(&self) -> Option<String> {
        if self.text.starts_with("not ") && (self.text.ends_with("ed") || ends_in(self.attribute, &STATES)) {
            return None;
        }
        let marks = ["!=", "!", "<>", "not ", "not:"];
        let operand = marks.into_iter().find_map(|mark| self.text.strip_prefix(mark))?.trim();
        is_simple_value(operand).then(|| format!("{{not: {operand}}}"))
    }

    /// Reads `2.x` and `2.1.x`.
    fn version_wildcard(&self) -> Option<String> {
        let has_wildcard = matches!(self.text.rsplit_once('.'), Some((_, "x" | "X")));
        let is_range = has_wildcard && TextPattern::new(PatternKind::Semver, self.text).is_ok();
        (is_range && !ends_in(self.attribute, &RELEASE_LINES))
            .then(|| format!("{{semver: {}}}", quote(self.text)))
    }

    /// Reads `10..50`, or `10-50` and `10+` for an attribute that holds numbers.
    fn range(&self) -> Option<String> {
        let (low, high) = match self.text.split_once("..") {
            Some(ends) => ends,
            None if self.text.contains(['-', '+']) && self.holds_numbers() => {
                if let Some(low) = self.text.strip_suffix('+') {
                    return Decimal::parse(low).map(|_| format!("{{gte: {low}}}"));
                }
                self.text.split_once('-')?
            }
            None => return None,
        };
        let low = low.trim();
        let high = high.trim();
        (Decimal::parse(low)? < Decimal::parse(high)?).then(|| format!("{{gte: {low}, lte: {high}}}"))
    }

    fn holds_numbers(&self) -> bool {
        let words = words(self.attribute);
        let is_identifier = words.iter().any(|word| matches!(word.as_str(), "id" | "code" | "zip"));
        ends_in(self.attribute, &QUANTITIES) || (self.uses.is_numeric && !is_identifier)
    }

    /// Reads `a, b`, `a|b`, `a or b`, `-a -b` and a list in quotes.
    fn list(&self) -> Option<Vec<&str>> {
        let bracketed = self.text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        let text = bracketed.unwrap_or(self.text);
        let separator =
            [",", "||", "|", ";", " or ", " OR ", " -"].into_iter().find(|mark| text.contains(mark))?;
        let text = if separator == " -" { text.strip_prefix('-')? } else { text };
        let items: Vec<&str> = text.split(separator).map(str::trim).filter(|item| !item.is_empty()).collect();
        let is_list = items.iter().all(|item| is_simple_value(item))
            && (bracketed.is_some() || self.has_known_value(&items) || self.are_alike(&items));
        is_list.then_some(items)
    }

    fn has_known_value(&self, items: &[&str]) -> bool {
        items.iter().any(|item| self.uses.count_of(item) > 0)
    }

    /// Whether the items are written in one way, which `Portland, OR` and `auth0|5f7c` are not.
    fn are_alike(&self, items: &[&str]) -> bool {
        let Some(first) = items.first().map(|item| Lettering::of(item)) else { return false };
        let may_be_one_name = first == Lettering::Mixed && self.is_quoted && self.text.contains(", ");
        !may_be_one_name && items.iter().all(|item| Lettering::of(item) == first)
    }
}

/// The kind of characters that a value is written in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lettering {
    Number,
    Capitals,
    Small,
    Mixed,
}

impl Lettering {
    fn of(text: &str) -> Self {
        if text.starts_with(|c: char| c.is_ascii_digit()) {
            Self::Number
        } else if !text.contains(char::is_lowercase) {
            Self::Capitals
        } else if text.contains(char::is_uppercase) {
            Self::Mixed
        } else {
            Self::Small
        }
    }
}

/// Whether the text is one word, such as an identifier or a host name.
pub fn is_simple_value(text: &str) -> bool {
    text.starts_with(char::is_alphanumeric)
        && text.ends_with(char::is_alphanumeric)
        && text.chars().all(|c| c.is_alphanumeric() || "_-.@".contains(c))
}

/// Whether the text is written as a shell's variable is, such as `$TENANT`.
fn is_variable(text: &str) -> bool {
    let name = text.strip_prefix('$').unwrap_or_default();
    name.len() > 1 && name.chars().all(|c| c.is_ascii_uppercase() || c == '_')
}

/// Returns the one value in `== a`, `a,` or `a;`, or before what was meant as a comment.
fn value_with_extras(text: &str) -> Option<&str> {
    let uncommented = match text.split_once("# ").or(text.split_once(" //")) {
        // The sign is a part of a name such as `C#`.
        Some((before, _)) if before.len() > 1 => before,
        _ => text,
    };
    let operand = uncommented.strip_prefix("==").or(uncommented.strip_prefix('=')).unwrap_or(uncommented);
    let value = operand.trim().trim_end_matches([',', ';']);
    (value != text && is_simple_value(value)).then_some(value)
}

/// Reads `>=10`, and a range of versions such as `^2.1` or `>=2.1, <3`.
fn comparison(text: &str) -> Option<String> {
    let operand = text.trim_start_matches(['<', '>', '=', '~', '^', '≤', '≥']);
    let symbol = match &text[..text.len() - operand.len()] {
        "" => return None,
        "≥" | "=>" => ">=",
        "≤" | "=<" => "<=",
        symbol => symbol,
    };
    let operand = operand.trim_start();
    let comparison = Comparison::ALL.into_iter().find(|known| known.spellings().1 == symbol);
    if let Some(comparison) = comparison
        && Decimal::parse(operand).is_some()
    {
        return Some(format!("{{{}: {operand}}}", comparison.spellings().0));
    }
    if !operand.trim_start_matches('v').starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    if TextPattern::new(PatternKind::Semver, text).is_ok() && (operand.contains('.') || comparison.is_none())
    {
        return Some(format!("{{semver: {}}}", quote(text)));
    }
    comparison.map(|comparison| format!("{{{}: …}}", comparison.spellings().0))
}

/// Reads a glob, a regular expression, or a network.
fn pattern(text: &str) -> Option<String> {
    if text == "*" {
        return Some("{exists: true}".into());
    }
    let kind = if text.contains('/') && text.parse::<IpNet>().is_ok() {
        PatternKind::Cidr
    } else if is_regex(text) || text.ends_with("-.*") || text.starts_with(".*") {
        PatternKind::Regex
    } else if text.contains('*') && text.contains(char::is_alphanumeric) && !text.contains(' ') {
        PatternKind::Glob
    } else {
        return None;
    };
    Some(format!("{{{}: {}}}", kind.name(), quote(text)))
}

/// Whether the text has something that only a regular expression is written with.
pub fn is_regex(text: &str) -> bool {
    let is_choice = text.contains('(') && text.contains('|');
    text.len() > 2 && (text.starts_with('^') || is_choice || text.contains("]+") || text.contains("\\d+"))
}
