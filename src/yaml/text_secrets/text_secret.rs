//! Describes one secret that was found in a text.

use std::ops::Range;

use crate::model::source::SourceFile;

/// What a [`TextSecret`] was recognized as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextSecretKind {
    /// A value after `!secret` or `!secret-bytes`.
    Tagged,
    /// An identity of age, or of one of its plugins.
    AgeKey,
    /// A private key of OpenSSH, OpenSSL or PGP that has no passphrase.
    PemKey,
}

/// A secret that a text shows in plain.
#[derive(Clone, Debug)]
pub struct TextSecret {
    pub kind: TextSecretKind,
    /// The offset of its tag, of its key's header, or of the comment in which it starts.
    pub start: usize,
    /// Whether all of it is in comments, so that no value depends on it.
    pub is_commented_out: bool,
    /// Where its plain text is, with one range for each line.
    pub(super) parts: Vec<Range<usize>>,
}

impl TextSecret {
    /// Whether `other_text` shows every line of this secret, which was found in `text`.
    pub fn is_also_in(&self, text: &str, other_text: &str) -> bool {
        self.lines(text).all(|line| other_text.contains(line))
    }

    /// Whether this secret of `text` has the same plain text as the secret `other` of `other_text`.
    pub fn equals(&self, text: &str, other: &Self, other_text: &str) -> bool {
        self.lines(text).eq(other.lines(other_text))
    }

    /// Keeps the secret out of the excerpts of the file that it was found in.
    pub fn hide_in(&self, file: &SourceFile) {
        for part in &self.parts {
            file.mark_secret(part.clone().into());
        }
    }

    fn lines<'t>(&self, text: &'t str) -> impl Iterator<Item = &'t str> {
        self.parts.iter().map(|part| &text[part.clone()])
    }

    pub(super) fn end(&self) -> usize {
        self.parts.last().map_or(self.start, |part| part.end)
    }

    pub(super) fn contains(&self, other: &Self) -> bool {
        // A comment after a live value is not encrypted with it.
        self.is_commented_out == other.is_commented_out
            && self.start <= other.start
            && other.end() <= self.end()
    }
}
