//! Finds the literal text that everything which a regular expression matches starts and ends with.

use regex_syntax::hir::{Dot, Hir, HirKind, Look, Repetition};

/// The text that every match of a pattern starts with, and the text that it ends with. Either may be empty.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Affixes {
    pub prefix: String,
    pub suffix: String,
    /// Whether the pattern asks for nothing else, as `web-*.example.com` and `^db` do.
    pub are_whole_pattern: bool,
}

impl Affixes {
    /// Reads the affixes off a regular expression. Only ASCII text counts, since other text is normalized for matching.
    pub fn of(regex: &str) -> Self {
        let Ok(syntax) = regex_syntax::parse(regex) else { return Self::default() };
        let HirKind::Concat(parts) = syntax.kind() else { return Self::default() };
        let mut affixes = Self::default();
        let mut middle = parts.as_slice();
        let mut is_anchored = false;
        if let [first, rest @ ..] = middle
            && *first.kind() == HirKind::Look(Look::Start)
        {
            is_anchored = true;
            middle = rest;
        }
        let mut is_anchored_at_end = false;
        if let [rest @ .., last] = middle
            && *last.kind() == HirKind::Look(Look::End)
        {
            is_anchored_at_end = true;
            middle = rest;
        }
        let first_literal = middle.first().and_then(ascii_literal).filter(|_| is_anchored);
        let last_literal = middle.last().and_then(ascii_literal).filter(|_| is_anchored_at_end);
        if let Some(prefix) = first_literal {
            affixes.prefix = prefix.into();
            middle = &middle[1..];
        }
        if let Some(suffix) = last_literal {
            affixes.suffix = suffix.into();
            // A lone literal is both the prefix and the suffix.
            middle = &middle[..middle.len().saturating_sub(1)];
        }
        affixes.are_whole_pattern = middle.is_empty() || middle == [any_text()];
        affixes
    }

    /// Whether the text has both affixes. If not, the pattern surely does not match it.
    pub fn fit(&self, text: &str) -> bool {
        text.starts_with(&self.prefix) && text.ends_with(&self.suffix)
    }
}

fn ascii_literal(part: &Hir) -> Option<&str> {
    let HirKind::Literal(literal) = part.kind() else { return None };
    str::from_utf8(&literal.0).ok().filter(|text| text.is_ascii())
}

/// Gives what a glob's `*` is translated to.
fn any_text() -> Hir {
    Hir::repetition(Repetition { min: 0, max: None, greedy: true, sub: Box::new(Hir::dot(Dot::AnyChar)) })
}
