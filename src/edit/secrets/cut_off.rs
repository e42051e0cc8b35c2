//! Warns of a secret without quotes that a `#` has cut off, so that its end would stay behind as a comment.

use std::ops::Range;

use super::file_secret::plain_secrets_in;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::source::{Place, SourceFile};
use crate::store::LoadedFile;
use crate::yaml::edit::lines;

/// Returns a warning for each such secret of a file, unless the `earlier` version has its comment too.
pub fn warnings(file: &LoadedFile, earlier: Option<&SourceFile>) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for secret in plain_secrets_in(file) {
        let Some(comment) = suspect_comment(&secret.written.place) else { continue };
        let text = &file.source.text[comment.clone()];
        if earlier.is_some_and(|earlier| earlier.text.lines().any(|line| line.ends_with(text))) {
            continue;
        }
        file.source.mark_secret((comment.start + 1..comment.end).into());
        let name = secret.written.location.name();
        let message =
            format!("the secret {name} ends before this `#`, and the rest stays as a plain comment");
        let help =
            "if the rest belongs to the secret, put quotes around it all; if not, put a blank after the `#`";
        let place = file.source.place(comment.start..comment.start + 1);
        warnings.push(Diagnostic::new(Code::PlaintextSecret, message).at(place).help(help).warning());
    }
    warnings
}

/// Finds a comment with no blank after its `#`, directly after a secret that no quote or bracket ends.
fn suspect_comment(secret: &Place) -> Option<Range<usize>> {
    let text = &secret.file.text;
    let written = &text[secret.span.start()..secret.span.end()];
    let after_tag = written.split_whitespace().find(|word| !word.starts_with(['!', '&']))?;
    if after_tag.starts_with(['"', '\'', '[', '{', '|', '>']) {
        return None;
    }
    let line_end = lines::end(text, secret.span.end());
    let comment = text[secret.span.end()..line_end].trim_start();
    let words = comment.strip_prefix('#')?;
    let is_ordinary =
        words.is_empty() || words.starts_with(char::is_whitespace) || words.starts_with("ctxcfg:");
    (!is_ordinary).then(|| line_end - comment.len()..line_end)
}
