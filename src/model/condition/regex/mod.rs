//! Compiles regular expressions lazily, so that they cost nothing until they are used, and within bounded memory.

mod alphabet;
mod cache;
mod compiled;
mod size;

use xxhash_rust::xxh3::xxh3_128;

use self::compiled::{RegexSource, TextKind};
use crate::model::diagnostic::{Diagnostic, Result};
use crate::model::limits;

/// A regular expression whose syntax is checked when it is read, and which is compiled when it is first
/// tested.
#[derive(Clone, Debug)]
pub struct LazyRegex(RegexSource);

impl LazyRegex {
    /// Checks the syntax. The error says why it is not valid.
    pub fn new(source: &str) -> Result<Self, String> {
        // Parsing alone takes some hundred bytes for each character, and some thousand for each class.
        limits::PATTERN_BYTES
            .check(source.len())
            .and_then(|()| limits::PATTERN_CLASSES.check(count_classes(source)))
            .map_err(|limit| format!("it is over the limit of {limit}; {}", limit.next_step))?;
        let syntax = regex_syntax::parse(source).map_err(|error| {
            // The crate's message draws the pattern over several lines, and ends with the reason.
            error.to_string().rsplit("error: ").next().unwrap_or_default().to_owned()
        })?;
        Ok(Self(RegexSource {
            text: source.into(),
            fingerprint: xxh3_128(source.as_bytes()),
            size: size::estimate(&syntax, 1),
            ascii_size: size::estimate(&syntax, 0),
            has_groups: syntax.properties().explicit_captures_len() > 0,
        }))
    }

    pub fn source(&self) -> &str {
        &self.0.text
    }

    /// Returns a number that only the expressions with the same source share.
    pub fn fingerprint(&self) -> u128 {
        self.0.fingerprint
    }

    /// Returns the size in bytes that the limits on patterns count. It is known without compiling.
    pub fn compiled_size(&self) -> usize {
        self.0.size
    }

    /// Whether the expression matches anywhere in the text. It fails if the expression is too large to
    /// compile.
    pub fn is_match(&self, text: &str) -> Result<bool> {
        if self.0.size > limits::PATTERN_SIZE.most {
            return Err(too_large());
        }
        let kind = if text.is_ascii() { TextKind::Ascii } else { TextKind::Any };
        let compiled = cache::compiled(&self.0, kind).ok_or_else(too_large)?;
        Ok(compiled.is_match(text))
    }
}

fn too_large() -> Diagnostic {
    limits::PATTERN_SIZE.refusal("this pattern compiles to more than")
}

/// Counts the escapes that stand for hundreds of ranges of Unicode.
fn count_classes(source: &str) -> usize {
    source.split('\\').skip(1).filter(|escape| escape.starts_with(['w', 'W', 'p', 'P'])).count()
}

#[cfg(test)]
mod tests {
    use super::LazyRegex;

    const ATOMS: [&str; 26] = [
        "a",
        "k",
        "ü",
        "üß",
        "中",
        ".",
        "(?s:.)",
        r"\w",
        r"\W",
        r"\d",
        r"\s",
        r"\b",
        r"\B",
        r"(?-u:\b)",
        r"\<",
        "^",
        "$",
        "(?m:$)",
        "[^ü]",
        "[a-é]",
        r"\p{Greek}",
        "(?i:k)",
        "(?i:ü)",
        r"[\x{D7FF}-\x{E000}]",
        "[a&&b]",
        r"(?-u:\w)",
    ];
    const CHARACTERS: &str = "akK1 \n-üÜßé中文σΩ٣\u{a0}\u{80}\u{212a}\u{d7ff}\u{e000}\u{e001}\u{10ffff}";

    fn random_pattern(random: &mut fastrand::Rng, depth: usize) -> String {
        if depth == 0 {
            return random.choice(ATOMS).unwrap().to_owned();
        }
        let first = random_pattern(random, depth - 1);
        match random.usize(..4) {
            0 => format!("({first}|{})", random_pattern(random, depth - 1)),
            1 => format!("(?:{first}){}", random.choice(["*", "+", "?", "+?", "{2}", "{0,2}"]).unwrap()),
            _ => first + &random_pattern(random, depth - 1),
        }
    }

    #[test]
    fn a_pattern_matches_what_it_does_when_compiled_for_all_of_unicode() {
        let mut random = fastrand::Rng::with_seed(1);
        let characters: Vec<char> = CHARACTERS.chars().collect();
        for case in 0..400 {
            let pattern = random_pattern(&mut random, case % 4);
            let plain = regex::Regex::new(&pattern).unwrap();
            let lazy = LazyRegex::new(&pattern).unwrap();
            for length in (0..5).cycle().take(100) {
                let text: String = (0..length).map(|_| random.choice(&characters).unwrap()).collect();
                assert_eq!(lazy.is_match(&text).unwrap(), plain.is_match(&text), "{pattern} on {text:?}");
            }
        }
    }
}
