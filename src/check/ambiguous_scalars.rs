//! This check warns of unquoted text, such as `no` or `007`, that other YAML readers take for another type.

use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::source::Span;
use crate::model::words::backticked;
use crate::store::LoadedFile;

pub fn find(file: &LoadedFile) -> impl Iterator<Item = Diagnostic> {
    file.ambiguous.iter().map(|span| warning(file, *span))
}

fn warning(file: &LoadedFile, span: Span) -> Diagnostic {
    let text = file.source.excerpt(span.start()..span.end());
    let is_word = file.source.text[span.start()..].starts_with(char::is_alphabetic);
    let other_type = if is_word { "a boolean" } else { "a number" };
    let clear_spelling = if is_word { "`true` or `false`" } else { "a plain number" };
    let message = format!("{} is text here, and {other_type} to other YAML readers", backticked(&text));
    let finding = Diagnostic::new(Code::AmbiguousScalar, message)
        .at(file.source.place(span))
        .help(format!("put it in quotes, or write {clear_spelling}"))
        .warning();
    match file.rule_at(span.start()) {
        Some(rule) => rule.attach_to(finding),
        None => finding,
    }
}
