//! Reduces Unicode to the few characters that one regular expression can tell apart.
//!
//! `\w` has some 800 ranges, and `\w{1,63}` compiles to 63 copies of them, which take megabytes. But to that pattern,
//! all letters beyond ASCII are alike. So one of them stands in for the others, in the pattern and in the text, and
//! the pattern compiles to a few kilobytes.

use std::borrow::Cow;
use std::collections::BTreeSet;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};
use xxhash_rust::xxh3::xxh3_128;

const FIRST_WIDE: char = '\u{80}';

/// Sets of characters that a pattern names. Each is a list of the first and last characters of its ranges.
type CharacterSets = BTreeSet<Vec<(char, char)>>;

/// The ASCII characters, and one stand-in for each group of other characters that a pattern treats alike.
pub struct Alphabet {
    /// Runs of characters that are alike, in order. Each ends where the next starts.
    runs: Vec<CharacterRun>,
    /// ASCII and all the stand-ins.
    characters: ClassUnicode,
}

struct CharacterRun {
    start: char,
    stand_in: char,
}

impl Alphabet {
    /// Makes the alphabet for text that has only ASCII.
    pub fn ascii() -> Self {
        Self::with_runs(Vec::new())
    }

    /// Makes the alphabet in which any text can be matched against this pattern.
    pub fn of(syntax: &Hir) -> Self {
        let mut sets = CharacterSets::new();
        collect_sets(syntax, &mut sets);
        if syntax.properties().look_set().contains_word_unicode()
            && let Ok(word) = regex_syntax::parse(r"\w")
        {
            collect_sets(&word, &mut sets);
        }
        Self::with_runs(find_runs(&sets))
    }

    fn with_runs(runs: Vec<CharacterRun>) -> Self {
        let stand_ins = runs.iter().filter(|run| run.start == run.stand_in);
        let ranges = stand_ins.map(|run| ClassUnicodeRange::new(run.start, run.start));
        let characters = ClassUnicode::new(ranges.chain([ClassUnicodeRange::new('\0', '\x7f')]));
        Self { runs, characters }
    }

    /// Returns the most ranges beyond ASCII that a class has in [`Self::rewrite`].
    pub fn wide_ranges(&self) -> usize {
        self.characters.ranges().len()
    }

    /// Returns the memory that the alphabet itself takes.
    pub fn memory(&self) -> usize {
        self.runs.capacity() * size_of::<CharacterRun>()
    }

    /// Replaces each character of a text by its stand-in.
    pub fn translate<'t>(&self, text: &'t str) -> Cow<'t, str> {
        if self.runs.is_empty() {
            return Cow::Borrowed(text);
        }
        text.chars().map(|character| self.stand_in_for(character)).collect()
    }

    fn stand_in_for(&self, character: char) -> char {
        let started = self.runs.partition_point(|run| run.start <= character);
        self.runs[..started].last().map_or(character, |run| run.stand_in)
    }

    /// Writes a pattern that matches a translated text if the given one matches the text itself.
    ///
    /// It captures no groups, since matching would take memory for each group in each state.
    pub fn rewrite(&self, syntax: &Hir) -> String {
        match syntax.kind() {
            HirKind::Class(Class::Unicode(class)) => {
                let mut reduced = self.characters.clone();
                reduced.intersect(class);
                if reduced.ranges().len() > class.ranges().len() {
                    return syntax.to_string();
                }
                Hir::class(Class::Unicode(reduced)).to_string()
            }
            HirKind::Empty | HirKind::Look(_) | HirKind::Literal(_) | HirKind::Class(_) => syntax.to_string(),
            HirKind::Capture(group) => self.rewrite(&group.sub),
            HirKind::Repetition(repetition) => {
                let max = repetition.max.map(|max| max.to_string()).unwrap_or_default();
                format!("(?:{}){{{},{max}}}", self.rewrite(&repetition.sub), repetition.min)
            }
            HirKind::Concat(parts) => parts.iter().map(|part| self.rewrite(part)).collect(),
            HirKind::Alternation(parts) => {
                let alternatives: Vec<String> = parts.iter().map(|part| self.rewrite(part)).collect();
                format!("(?:{})", alternatives.join("|"))
            }
        }
    }
}

/// Adds what each class and each literal character of a pattern has beyond ASCII.
fn collect_sets(syntax: &Hir, sets: &mut CharacterSets) {
    match syntax.kind() {
        HirKind::Literal(literal) => {
            let text = String::from_utf8_lossy(&literal.0);
            let wide = text.chars().filter(|character| !character.is_ascii());
            sets.extend(wide.map(|character| vec![(character, character)]));
        }
        HirKind::Class(Class::Unicode(class)) => {
            let wide = class.iter().filter(|range| !range.end().is_ascii());
            sets.insert(wide.map(|range| (range.start().max(FIRST_WIDE), range.end())).collect());
        }
        other => {
            for part in other.subs() {
                collect_sets(part, sets);
            }
        }
    }
}

/// Cuts the characters beyond ASCII at the edges of all sets. Runs that are in the same sets get the same stand-in.
fn find_runs(sets: &CharacterSets) -> Vec<CharacterRun> {
    // Each set has a random-looking mark, which is toggled at its edges. The marks that are on at a character combine
    // to a number that tells which sets it is in.
    let mut toggles = vec![(FIRST_WIDE, 0)];
    for (number, set) in sets.iter().enumerate() {
        let mark = xxh3_128(&number.to_le_bytes());
        for &(first, last) in set {
            toggles.push((first, mark));
            toggles.extend((last..=char::MAX).nth(1).map(|after| (after, mark)));
        }
    }
    toggles.sort_unstable_by_key(|(character, _)| *character);
    let mut stand_ins = foldhash::HashMap::default();
    let mut membership = 0;
    let mut runs = Vec::new();
    for at_edge in toggles.chunk_by(|a, b| a.0 == b.0) {
        for (_, mark) in at_edge {
            membership ^= mark;
        }
        let (start, _) = at_edge[0];
        runs.push(CharacterRun { start, stand_in: *stand_ins.entry(membership).or_insert(start) });
    }
    runs
}
