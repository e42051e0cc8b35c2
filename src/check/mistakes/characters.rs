//! These checks find characters that cannot be seen, or that look like others. Most come with pasted text.

use std::fmt::{self, Display};

use super::written::{WrittenPart, key_span};
use crate::model::condition::check::AttributeCheck;
use crate::model::condition::{Condition, ConditionTest};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::rule::Rule;
use crate::model::unicode::{self, code_point};
use crate::model::words::backticked;

/// Checks text that must equal other text exactly. `subject` starts the message, as in "this key".
pub fn in_name(text: &str, subject: impl Display + Copy) -> Option<Diagnostic> {
    if let Some(character) = unicode::find_invisible(text) {
        return Some(invisible(character, subject));
    }
    if unicode::is_in_curly_quotes(text) {
        return Some(curly_quotes(subject));
    }
    let (message, help) = if text.trim() == text {
        let character = unicode::find_lookalike(text)?;
        let message =
            format!("{subject} has {}, which only looks like an ASCII character", code_point(character));
        (message, "type it again")
    } else {
        (format!("{subject} starts or ends with a blank"), "remove the blank")
    };
    Some(Diagnostic::new(Code::LookalikeCharacter, message).help(help).note())
}

fn invisible(character: char, subject: impl Display) -> Diagnostic {
    let message = format!("{subject} has the invisible character {}", code_point(character));
    Diagnostic::new(Code::InvisibleCharacter, message).help("delete the text, and type it again").warning()
}

fn curly_quotes(subject: impl Display) -> Diagnostic {
    Diagnostic::new(
        Code::LookalikeCharacter,
        format!("{subject} has curly quotes, which are a part of its text"),
    )
    .help("use straight quotes, or none")
    .note()
}

pub fn in_key(rule: &Rule) -> Option<Diagnostic> {
    Some(rule.attach_to(in_name(&rule.key, "this key")?.at(rule.place_of(key_span(rule)))))
}

pub fn check_condition(rule: &Rule, condition: &Condition, findings: &mut Vec<Diagnostic>) {
    let mut found = Vec::new();
    for name in condition.attributes().filter(|_| condition.span.is_some()) {
        found.extend(in_name(name, "this attribute's name").map(|finding| (finding, condition.span)));
    }
    match &condition.test {
        ConditionTest::Attribute { name, checks } => {
            let subject = fmt::from_fn(|f| match condition.span {
                Some(_) => write!(f, "this value of {}", backticked(name)),
                None => write!(f, "the value of {} in this file's path", backticked(name)),
            });
            for value in checks.iter().flat_map(AttributeCheck::choices) {
                found.extend(in_name(value.written(), &subject).map(|finding| (finding, value.span)));
            }
            for pattern in checks.iter().flat_map(AttributeCheck::patterns) {
                found.extend(
                    in_name(pattern.written().trim(), "this pattern")
                        .map(|finding| (finding, condition.span)),
                );
            }
        }
        ConditionTest::Expr(expr) => {
            let character = unicode::find_invisible(expr.source());
            found
                .extend(character.map(|character| (invisible(character, "this expression"), condition.span)));
        }
        _ => {}
    }
    for (finding, span) in found {
        let place = rule.place_of(span.unwrap_or(rule.place.span));
        findings.push(rule.attach_to(finding.at(place)));
    }
}

/// A value may be prose in any script, so only its ends are checked. What is written as an escape is meant.
pub fn check_value(part: &WrittenPart<'_>, findings: &mut Vec<Diagnostic>) {
    let mut nodes = vec![part.node];
    nodes.extend(part.field_name());
    for node in nodes.into_iter().filter(|node| !node.written().is_ascii()) {
        let text = node.written();
        let as_typed = part.file_text().get(node.span().start()..node.span().end()).unwrap_or_default();
        let at_end = unicode::find_invisible(text).filter(|c| text.starts_with(*c) || text.ends_with(*c));
        let is_unquoted = as_typed.starts_with(unicode::is_curly_quote);
        let finding = match at_end {
            Some(character) if as_typed.contains(character) && text.chars().count() > 1 => {
                invisible(character, part.name())
            }
            _ if is_unquoted && unicode::is_in_curly_quotes(text) => curly_quotes(part.name()),
            _ => continue,
        };
        findings.push(part.rule.attach_to(finding.at(node.place())));
    }
}
