//! Parses and writes the text of a `!template`, such as `db.${context:region}.example.com`.

use super::Text;
use super::context::CURRENT_DATE;
use super::diagnostic::{Code, Diagnostic, Result};
use super::source::Span;
use super::suggest::closest;
use super::unicode::to_nfc;
use super::words::backticked;

/// Text with placeholders, which a lookup fills from the context and from other keys.
#[derive(Clone, Debug)]
pub struct Template {
    pub written: Box<str>,
    pub parts: Vec<TemplatePart>,
    pub span: Span,
}

/// A piece of a [`Template`]: literal text or a placeholder.
#[derive(Clone, Debug, PartialEq)]
pub enum TemplatePart {
    Literal(String),
    /// `${SOURCE:NAME}`, or `${SOURCE:NAME:-FALLBACK}`.
    Placeholder {
        source: PlaceholderSource,
        name: Text,
        fallback: Option<Text>,
    },
}

/// Where a placeholder in a [`Template`] takes its value from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PlaceholderSource {
    /// An attribute of the context, written `${context:NAME}`.
    Context,
    /// Another key, written `${key:NAME}`.
    Key,
}

const SYNTAX_HELP: &str = "write `${context:NAME}` or `${key:NAME}`, or `$${` for a literal `${`";

impl PartialEq for Template {
    fn eq(&self, other: &Self) -> bool {
        self.parts == other.parts
    }
}

impl Template {
    pub fn parse(text: &str, span: Span) -> Result<Self> {
        let mut parts = Vec::new();
        let mut rest = text;
        while let Some((before, after)) = rest.split_once("${") {
            if let Some(before) = before.strip_suffix('$') {
                parts.push(TemplatePart::Literal(format!("{before}${{")));
                rest = after;
                continue;
            }
            let Some((placeholder, after)) = after.split_once('}') else {
                return Err(
                    Diagnostic::new(Code::BadRule, "a `${` in this template has no `}`").help(SYNTAX_HELP)
                );
            };
            parts.extend([TemplatePart::Literal(before.into()), parse_placeholder(placeholder)?]);
            rest = after;
        }
        parts.push(TemplatePart::Literal(rest.into()));
        Ok(Self { written: text.into(), parts, span })
    }

    /// Lists the names that the template reads from one source, each with whether it has a fallback.
    pub fn placeholders(&self, wanted: PlaceholderSource) -> impl Iterator<Item = (&str, bool)> {
        self.parts.iter().filter_map(move |part| match part {
            TemplatePart::Placeholder { source, name, fallback } if *source == wanted => {
                Some((name.as_str(), fallback.is_some()))
            }
            _ => None,
        })
    }
}

/// Parses the text between `${` and `}`.
fn parse_placeholder(text: &str) -> Result<TemplatePart> {
    if text.contains("${") {
        return Err(
            bad_placeholder(text, "has a `${` inside it").help("a name and a fallback are plain text")
        );
    }
    let (reference, fallback) = match text.split_once(":-") {
        Some((reference, fallback)) => (reference, Some(fallback.into())),
        None => (text, None),
    };
    let (source, name) = reference.split_once(':').unwrap_or(("", ""));
    let source = match source {
        "context" => PlaceholderSource::Context,
        "key" => PlaceholderSource::Key,
        other => {
            let rest = text.split_once(':').map_or("", |(_, rest)| rest.trim());
            let suggestion = closest(other, ["context", "key"])
                .map(|source| format!("did you mean `${{{source}:{rest}}}`?"));
            let problem = bad_placeholder(text, "names neither the context nor a key");
            return Err(problem.help(SYNTAX_HELP).maybe_help(suggestion));
        }
    };
    if name.is_empty() || name.trim() != name {
        return Err(bad_placeholder(text, "needs a name, with no space around it").help(SYNTAX_HELP));
    }
    if source == PlaceholderSource::Context && name == CURRENT_DATE {
        let problem = bad_placeholder(text, "reads the moment, which is not an attribute");
        return Err(problem.help("pass the date under another name"));
    }
    Ok(TemplatePart::Placeholder { source, name: to_nfc(name).into(), fallback })
}

fn bad_placeholder(text: &str, reason: &str) -> Diagnostic {
    let placeholder = format!("${{{text}}}");
    Diagnostic::new(Code::BadRule, format!("{} {reason}", backticked(&placeholder)))
}

/// Appends literal text to a template that is being written, and escapes what would start a placeholder.
pub fn push_literal(template: &mut String, text: &str) {
    if template.ends_with('$') && text.starts_with('{') {
        template.push('$');
    }
    template.push_str(&text.replace("${", "$${"));
}

/// Appends a placeholder to a template that is being written. With `may_be_empty`, it gets an empty fallback.
pub fn push_placeholder(template: &mut String, source: PlaceholderSource, name: &str, may_be_empty: bool) {
    // A `$` just before the placeholder would escape it, so it is rewritten as the fallback of a key that
    // no store has.
    let dollars = template.len() - template.trim_end_matches('$').len();
    if dollars > 0 {
        template.truncate(template.len() - dollars);
        template.extend(["${key:$:-", &"$".repeat(dollars), "}"]);
    }
    let source = if source == PlaceholderSource::Key { "key" } else { "context" };
    template.extend(["${", source, ":", name, if may_be_empty { ":-" } else { "" }, "}"]);
}
