//! Guesses which keys the files that could not be parsed may define.

use std::sync::OnceLock;

use crate::model::Text;

/// The text of each rule file whose rules could not all be read.
pub struct BrokenTexts<'a> {
    texts: Vec<&'a str>,
    /// Where each word is. A broken file may leave thousands of references without a key, and each is looked for here.
    words: OnceLock<foldhash::HashMap<Text, Vec<Occurrence>>>,
}

/// A place in the text of a broken file.
#[derive(Clone, Copy)]
struct Occurrence {
    /// The position of the file among the broken ones.
    file: usize,
    start: usize,
}

impl<'a> BrokenTexts<'a> {
    pub fn new(texts: Vec<&'a str>) -> Self {
        Self { texts, words: OnceLock::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.texts.is_empty()
    }

    /// Whether one of the files has `KEY:` or `key: KEY`, in quotes or not.
    pub fn may_define(&self, key: &str) -> bool {
        let by_word = self.words.get_or_init(|| self.index_words());
        let occurrences =
            words(key).map(|(offset, word)| (offset, by_word.get(word).map_or(&[][..], Vec::as_slice)));
        let Some((offset, of_rarest_word)) = occurrences.min_by_key(|(_, found)| found.len()) else {
            return self.texts.iter().any(|text| text.contains(key));
        };
        of_rarest_word.iter().any(|word| {
            word.start.checked_sub(offset).is_some_and(|start| defines_at(self.texts[word.file], start, key))
        })
    }

    fn index_words(&self) -> foldhash::HashMap<Text, Vec<Occurrence>> {
        let mut by_word = foldhash::HashMap::<Text, Vec<Occurrence>>::default();
        for (file, text) in self.texts.iter().enumerate() {
            for (start, word) in words(text) {
                by_word.entry(word.into()).or_default().push(Occurrence { file, start });
            }
        }
        by_word
    }
}

/// Whether the key is written at this offset, in the way of a definition.
fn defines_at(text: &str, start: usize, key: &str) -> bool {
    const PADDING: [char; 3] = [' ', '"', '\''];
    let Some((before, rest)) = text.split_at_checked(start) else { return false };
    let Some(after) = rest.strip_prefix(key) else { return false };
    let follows_key_field = before
        .trim_end_matches(PADDING)
        .strip_suffix(':')
        .is_some_and(|field| field.trim_end_matches(PADDING).ends_with("key"));
    let precedes_colon = after.trim_start_matches(PADDING).starts_with(':');
    let is_in_template = before.ends_with("${key:");
    !is_in_template && (follows_key_field || precedes_colon)
}

/// Lists each run of letters and digits, after the offset at which it starts.
fn words(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let runs = text.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty());
    runs.map(move |word| (word.as_ptr().addr() - text.as_ptr().addr(), word))
}
