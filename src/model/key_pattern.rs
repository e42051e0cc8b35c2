//! Matches key names against patterns such as `database.*`.

use std::cmp::Reverse;
use std::convert::Infallible;
use std::str::FromStr;

use super::Text;
use super::unicode::to_nfc;

/// A pattern for key names, in which `*` stands for any text. No other character is special.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyPattern(Text);

impl KeyPattern {
    pub fn new(text: &str) -> Self {
        Self(to_nfc(text).into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Returns the text if it has no `*`, and so asks for one thing by its name.
    pub fn as_name(&self) -> Option<&str> {
        if self.0.contains('*') { None } else { Some(&self.0) }
    }

    pub fn matches_any(&self, keys: &[&str]) -> bool {
        keys.iter().any(|key| self.matches(key))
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

    /// Whether some key matches both patterns.
    pub fn overlaps(&self, other: &Self) -> bool {
        let Some((our_start, our_end)) = self.literal_ends() else { return other.matches(&self.0) };
        let Some((their_start, their_end)) = other.literal_ends() else { return self.matches(&other.0) };
        // Only the ends can conflict. In between, a star of each pattern matches all that the other requires.
        let starts_agree = our_start.starts_with(their_start) || their_start.starts_with(our_start);
        let ends_agree = our_end.ends_with(their_end) || their_end.ends_with(our_end);
        starts_agree && ends_agree
    }

    /// Returns the text that every matching key starts with.
    pub fn literal_start(&self) -> &str {
        self.0.split_once('*').map_or(&self.0, |(start, _)| start)
    }

    /// Returns the text before the first star and after the last one, or `None` if there is no star.
    fn literal_ends(&self) -> Option<(&str, &str)> {
        let (start, _) = self.0.split_once('*')?;
        let (_, end) = self.0.rsplit_once('*')?;
        Some((start, end))
    }

    /// Returns a sort key that is greater for a longer pattern. Stars do not count, so that `db` beats `db*`.
    pub fn specificity(&self) -> impl Ord + use<> {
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
