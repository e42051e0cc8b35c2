//! Patterns over key names.

use std::cmp::Reverse;
use std::convert::Infallible;
use std::str::FromStr;

use super::Text;
use super::unicode::compose;

/// A key's name in which `*` stands for any text. No other character is special.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyPattern(Text);

impl KeyPattern {
    pub fn new(text: &str) -> Self {
        Self(compose(text).into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn matches(&self, key: &str) -> bool {
        let mut parts = self.0.split('*');
        let Some(mut rest) = parts.next().and_then(|first| key.strip_prefix(first)) else {
            return false;
        };
        let Some(last) = parts.next_back() else {
            return rest.is_empty();
        };
        for part in parts {
            match rest.split_once(part) {
                Some((_, after)) => rest = after,
                None => return false,
            }
        }
        rest.ends_with(last)
    }

    /// Whether some key matches both.
    pub fn overlaps(&self, other: &Self) -> bool {
        match [self, other].map(|pattern| Some((pattern.0.split_once('*')?.0, pattern.0.rsplit_once('*')?.1)))
        {
            [None, _] => other.matches(&self.0),
            [_, None] => self.matches(&other.0),
            // Between their starts and their ends, a star of each takes all that the other wants.
            [Some((a, x)), Some((b, y))] => {
                (a.starts_with(b) || b.starts_with(a)) && (x.ends_with(y) || y.ends_with(x))
            }
        }
    }

    /// Greater for a longer pattern. Stars do not count, so that `db` beats `db*`.
    pub fn length(&self) -> impl Ord + use<> {
        let stars = self.0.matches('*').count();
        (self.0.chars().count() - stars, Reverse(stars))
    }
}

impl FromStr for KeyPattern {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(Self::new(text))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_matches_any_text_and_nothing_else_is_special() {
        for (pattern, key, expected) in [
            ("a.*", "a.b.c", true),
            ("a.*", "a.", true),
            ("a.*", "a", false),
            ("a", "ab", false),
            ("*", "x", true),
            ("a*a", "a", false),
            ("a*b*c", "a-b-b-c", true),
            ("a*b*c", "a-c-b", false),
            ("a?", "ab", false),
            ("**x", "x", true),
        ] {
            assert_eq!(KeyPattern::new(pattern).matches(key), expected, "{pattern} on {key}");
        }
    }
}
