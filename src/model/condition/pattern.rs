//! Implements the operators `glob`, `regex`, `semver` and `cidr`, which match an attribute against a pattern.

use std::net::IpAddr;

use ipnet::IpNet;
use semver::{Comparator, Version, VersionReq};

use super::affixes::Affixes;
use super::glob::{self, GlobSyntax};
use super::regex::LazyRegex;
use crate::model::Text;
use crate::model::diagnostic::Result;
use crate::model::unicode::to_nfc;

/// The operator that a [`TextPattern`] is written under, which decides its syntax.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PatternKind {
    Glob,
    Regex,
    Semver,
    Cidr,
}

/// A glob, a regular expression, a version range or an IP network that an attribute's text can match.
#[derive(Clone, Debug)]
pub struct TextPattern {
    kind: PatternKind,
    written: Text,
    matcher: PatternMatcher,
}

/// The parsed form of a pattern. A glob is translated to a regular expression.
#[derive(Clone, Debug)]
enum PatternMatcher {
    Regex(Box<LazyRegex>),
    /// Version ranges, of which one must match.
    Versions(Vec<VersionReq>),
    Network(IpNet),
}

impl PatternKind {
    pub const ALL: [Self; 4] = [Self::Glob, Self::Regex, Self::Semver, Self::Cidr];

    pub fn name(self) -> &'static str {
        match self {
            Self::Glob => "glob",
            Self::Regex => "regex",
            Self::Semver => "semver",
            Self::Cidr => "cidr",
        }
    }

    /// Returns the help to show for a pattern of this kind that does not parse.
    pub fn syntax_help(self) -> &'static str {
        match self {
            Self::Glob => {
                "`*`, `?`, `[a-z]` and `{a,b}` are special in a glob; put `\\` before one to mean itself"
            }
            Self::Regex => {
                "write one such as '^db[0-9]+$'; look-around and back-references are not available"
            }
            Self::Semver => "write a range such as \">=2.1, <3\"",
            Self::Cidr => "write a network such as 10.0.0.0/8 or fd00::/8",
        }
    }
}

impl TextPattern {
    /// Parses a pattern. The error says why it is not valid.
    pub fn new(kind: PatternKind, text: &str) -> Result<Self, String> {
        let text = &*to_nfc(text);
        let matcher = match kind {
            PatternKind::Glob => {
                let regex = glob::to_regex(text, GlobSyntax::Text)?;
                PatternMatcher::Regex(Box::new(LazyRegex::new(&regex)?))
            }
            PatternKind::Regex => PatternMatcher::Regex(Box::new(LazyRegex::new(text)?)),
            PatternKind::Semver => {
                PatternMatcher::Versions(text.split("||").map(parse_version_range).collect::<Result<_, _>>()?)
            }
            PatternKind::Cidr => {
                let network = text.parse().or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
                PatternMatcher::Network(network.map_err(|_| "it is neither a network nor an address")?)
            }
        };
        Ok(Self { kind, written: text.into(), matcher })
    }

    pub fn kind(&self) -> PatternKind {
        self.kind
    }

    pub fn written(&self) -> &str {
        &self.written
    }

    /// Returns the alternatives of a `semver` pattern. A pattern of another kind has none.
    pub fn version_ranges(&self) -> &[VersionReq] {
        if let PatternMatcher::Versions(ranges) = &self.matcher { ranges } else { &[] }
    }

    /// Lists the comparators of a version range, such as `>=2.1`. Any other pattern has none.
    pub fn comparators(&self) -> Vec<&Comparator> {
        self.version_ranges().iter().flat_map(|range| &range.comparators).collect()
    }

    /// Returns the regular expression of a `regex` or a `glob`.
    pub fn regex(&self) -> Option<&LazyRegex> {
        if let PatternMatcher::Regex(regex) = &self.matcher { Some(regex) } else { None }
    }

    pub fn network(&self) -> Option<IpNet> {
        if let PatternMatcher::Network(network) = self.matcher { Some(network) } else { None }
    }

    /// Returns what every match of a glob or a regular expression starts and ends with.
    pub fn affixes(&self) -> Affixes {
        let PatternMatcher::Regex(regex) = &self.matcher else { return Affixes::default() };
        Affixes::of(regex.source())
    }

    /// Returns some text that the pattern matches, if a simple guess finds one.
    pub fn sample_match(&self) -> Option<Text> {
        let guess = match &self.matcher {
            PatternMatcher::Network(network) => network.network().to_string(),
            PatternMatcher::Regex(_) => self.written.replace(['*', '?'], "x").replace(['^', '$', '\\'], ""),
            PatternMatcher::Versions(ranges) => {
                let first = ranges.first()?.comparators.first()?;
                format!("{}.{}.{}", first.major, first.minor.unwrap_or(0), first.patch.unwrap_or(0))
            }
        };
        if self.matches(&guess).ok()? { Some(guess.into()) } else { None }
    }

    /// Whether the text matches. It fails only if a regular expression is too large to compile.
    pub fn matches(&self, text: &str) -> Result<bool> {
        Ok(match &self.matcher {
            PatternMatcher::Regex(regex) => regex.is_match(&to_nfc(text))?,
            PatternMatcher::Versions(ranges) => {
                parse_version(text).is_some_and(|version| ranges.iter().any(|range| range.matches(&version)))
            }
            PatternMatcher::Network(network) => {
                read_addresses(text).any(|address| network.contains(&address))
            }
        })
    }
}

impl PartialEq for TextPattern {
    fn eq(&self, other: &Self) -> bool {
        self.written == other.written
    }
}

/// Lists the addresses that a text stands for. A dual-stack server reports an IPv4 client as ::ffff:10.0.0.1, which can
/// be in networks of both kinds.
pub fn read_addresses(text: &str) -> impl Iterator<Item = IpAddr> + use<> {
    let written = text.parse::<IpAddr>().ok();
    let canonical = written.map(|address| address.to_canonical());
    written.into_iter().chain(canonical.filter(|_| canonical != written))
}

/// Splits a version into its numbers, without `v` and leading zeros, and its `-pre` and `+build` ending.
fn split_version(text: &str) -> (Vec<&str>, &str) {
    let text = text.strip_prefix(['v', 'V']).unwrap_or(text);
    let (numbers, ending) = text.split_at(text.find(['-', '+']).unwrap_or(text.len()));
    let numbers = numbers.split('.').map(|number| match number.trim_start_matches('0') {
        "" if !number.is_empty() => "0",
        trimmed => trimmed,
    });
    (numbers.collect(), ending)
}

/// Whether a `semver` condition can read the text.
pub fn is_version(text: &str) -> bool {
    parse_version(text).is_some()
}

/// Parses a version leniently, so that `v2.1` and `22.04` are accepted too.
pub fn parse_version(text: &str) -> Option<Version> {
    let (mut numbers, ending) = split_version(text);
    numbers.resize(numbers.len().max(3), "0");
    Version::parse(&(numbers.join(".") + ending)).ok()
}

/// Parses a range. A bare version means exactly that version, not "compatible with it" as it does to Cargo.
fn parse_version_range(text: &str) -> Result<VersionReq, String> {
    let mut comparators = Vec::new();
    let mut operator = String::new();
    for word in text.split([',', ' ']).filter(|word| !word.is_empty()) {
        let version = word.trim_start_matches(['<', '>', '=', '~', '^']);
        operator.push_str(&word[..word.len() - version.len()]);
        if version.is_empty() {
            continue;
        }
        if operator.is_empty() && !version.starts_with(['*', 'x', 'X']) {
            operator.push('=');
        }
        let (numbers, ending) = split_version(version);
        comparators.push(std::mem::take(&mut operator) + &numbers.join(".") + ending);
    }
    if !operator.is_empty() {
        return Err(format!("`{operator}` has no version after it"));
    }
    VersionReq::parse(&comparators.join(", ")).map_err(|error| error.to_string())
}
