//! This module defines [`SecretPart`], and the [`MarkKind`] that says how sure it is that the part is secret.

use crate::model::path::Pointer;

/// A secret part is a part of a value that a schema marks as secret, or may mark.
pub struct SecretPart {
    pub path: Pointer,
    pub kind: MarkKind,
}

/// The way in which a schema marks a part as secret, from the surest to the least sure. Each of them hides the part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MarkKind {
    /// The validator sees the mark, so plain text is an error.
    Enforced,
    /// The mark is clear, but its schema has a mistake, and so validates nothing.
    InBrokenSchema,
    /// The mark is where the validator does not look, as beside a `$ref` in draft-07.
    Skipped,
    /// The mark, or a keyword on the way to it, has a typo.
    Mistyped,
    /// The part of the schema that could have a mark is missing or does not parse.
    Unreadable,
    /// The mark depends on something that the value does not tell, or the value has another shape than its schema.
    Possible,
}
