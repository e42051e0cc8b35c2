//! Compiles a regular expression for ASCII text or for any text.

use regex::{Regex, RegexBuilder, bytes};

use super::alphabet::Alphabet;
use super::size;
use crate::model::limits;

/// What the smallest compiled expression takes.
const BASE_MEMORY: usize = 8 << 10;
/// Matching keeps the automaton in both directions, and a few words for each of its states.
const MEMORY_PER_SIZE: usize = 4;
/// The parser takes 250 levels, and [`Alphabet::rewrite`] may put each into a group.
const MAX_REWRITTEN_NESTING: u32 = 1000;

/// The text of a valid regular expression, with what is known of it before it is compiled.
#[derive(Clone, Debug)]
pub struct RegexSource {
    pub text: Box<str>,
    pub fingerprint: u128,
    /// The estimate of its compiled size that the limits count.
    pub size: usize,
    /// The estimate of its size when it is compiled for ASCII text.
    pub ascii_size: usize,
    pub has_groups: bool,
}

/// The texts that an expression is compiled for. The form for ASCII is quicker to build.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum TextKind {
    Ascii,
    Any,
}

/// A regular expression that is ready to match one [`TextKind`].
pub struct CompiledRegex {
    matcher: RegexMatcher,
    /// About the most memory that it takes, with the tables that grow while it matches.
    pub memory: usize,
}

enum RegexMatcher {
    /// The expression as it is written, without Unicode. That gives the same result on ASCII text.
    AsWritten(bytes::Regex),
    /// The expression as it is rewritten for an alphabet.
    Rewritten(Regex, Alphabet),
}

impl CompiledRegex {
    /// Compiles an expression whose tables may grow to `table_bytes`. It gives `None` if the expression is too large.
    pub fn new(source: &RegexSource, kind: TextKind, table_bytes: usize) -> Option<Self> {
        if kind == TextKind::Ascii
            && let Some(compiled) = Self::without_unicode(source, table_bytes)
        {
            return Some(compiled);
        }
        let syntax = regex_syntax::parse(&source.text).ok()?;
        let (alphabet, size) = match kind {
            TextKind::Ascii => (Alphabet::ascii(), source.ascii_size),
            TextKind::Any => {
                let alphabet = Alphabet::of(&syntax);
                let size = size::estimate(&syntax, alphabet.wide_ranges());
                (alphabet, size)
            }
        };
        let regex = RegexBuilder::new(&alphabet.rewrite(&syntax))
            .nest_limit(MAX_REWRITTEN_NESTING)
            // The estimate has passed the limit, and the crate may count a little more.
            .size_limit(limits::PATTERN_SIZE.most * 3 / 2)
            .dfa_size_limit(table_bytes)
            .build()
            .ok()?;
        let memory = memory_for(size, table_bytes).saturating_add(alphabet.memory());
        Some(Self { matcher: RegexMatcher::Rewritten(regex, alphabet), memory })
    }

    /// Compiles the usual expression for ASCII text as it is written, which saves parsing it once more.
    fn without_unicode(source: &RegexSource, table_bytes: usize) -> Option<Self> {
        if source.has_groups || !source.text.is_ascii() {
            return None;
        }
        let regex = bytes::RegexBuilder::new(&source.text)
            .unicode(false)
            // A flag in the expression can switch Unicode on again.
            .size_limit(BASE_MEMORY + 2 * source.ascii_size)
            .dfa_size_limit(table_bytes)
            .build()
            .ok()?;
        Some(Self {
            matcher: RegexMatcher::AsWritten(regex),
            memory: memory_for(source.ascii_size, table_bytes),
        })
    }

    pub fn is_match(&self, text: &str) -> bool {
        match &self.matcher {
            RegexMatcher::AsWritten(regex) => regex.is_match(text.as_bytes()),
            RegexMatcher::Rewritten(regex, alphabet) => regex.is_match(&alphabet.translate(text)),
        }
    }
}

/// Returns about the most memory that an expression of this estimated size takes.
pub fn memory_for(size: usize, table_bytes: usize) -> usize {
    size.saturating_mul(MEMORY_PER_SIZE).saturating_add(BASE_MEMORY + table_bytes)
}
