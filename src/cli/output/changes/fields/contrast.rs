//! Shows two versions of a one-line text, and of a long one only the parts that differ.

use std::ops::Range;

use super::alignment::{self, Hunk};
use super::room::{INDENT, Room, cut_end, cut_middle};
use crate::cli::output::wrap::display_width;

/// The columns of unchanged text that are tried on each side of a difference, from the best to the least.
const CONTEXTS: [usize; 4] = [24, 16, 10, 7];
/// Differences with fewer columns than this between them are shown as one.
const MIN_GAP: usize = 12;
/// A longer run of letters and digits is no word, and is compared character by character.
const MAX_WORD: usize = 20;
/// The columns that are enough to tell one hash or key from another.
const HASH_COLUMNS: usize = 13;
/// A text of up to this many columns, such as most URLs, is worth a second line to be seen whole.
const MAX_UNCUT: usize = 60;
/// Where all is to be shown, a text of up to this many columns is shown with its unchanged parts.
const MAX_WHOLE: usize = 300;

/// Two texts, each ready to be printed between `quote` and `quote`.
pub struct Contrast<'t> {
    /// What stands before them, such as `pool.size: `.
    pub lead: &'t str,
    pub old: &'t str,
    pub new: &'t str,
    pub quote: &'t str,
    pub room: Room,
}

/// Both texts as words and single characters.
struct Tokens<'t> {
    old: Vec<&'t str>,
    new: Vec<&'t str>,
}

impl Contrast<'_> {
    /// Returns the lines, in groups that must stay together.
    pub fn describe(&self) -> Vec<Vec<String>> {
        let longest = display_width(self.old).max(display_width(self.new));
        let whole = self.on_one_line(self.old, self.new);
        if self.room.fits(&whole) {
            return vec![vec![whole]];
        }
        if longest <= MAX_UNCUT
            && let Some(lines) = self.lay_out(self.old, self.new, 2)
        {
            return vec![lines];
        }
        if self.room.shows_all && longest <= MAX_WHOLE {
            return vec![self.lay_out(self.old, self.new, 2).unwrap_or_else(|| vec![whole])];
        }
        let tokens = Tokens { old: split(self.old), new: split(self.new) };
        let hunks = tokens.hunks();
        if let Some(lines) = self.fit_excerpts(&tokens, &hunks) {
            return vec![lines];
        }
        let each_alone = hunks.chunks(1);
        each_alone
            .map(|hunk| self.fit_excerpts(&tokens, hunk).unwrap_or_else(|| self.cut(&tokens, hunk)))
            .collect()
    }

    /// Shows the hunks whole, on as few lines as can be, and with as much context as those have room for.
    fn fit_excerpts(&self, tokens: &Tokens<'_>, hunks: &[Hunk]) -> Option<Vec<String>> {
        for max_lines in 1..=3 {
            for context in CONTEXTS {
                let [old, new] = tokens.excerpts(hunks, context, self.room);
                if old != new
                    && let Some(lines) = self.lay_out(&old, &new, max_lines)
                {
                    return Some(lines);
                }
            }
        }
        None
    }

    /// Shows the start and the end of a hunk that is too long for a line.
    fn cut(&self, tokens: &Tokens<'_>, hunk: &[Hunk]) -> Vec<String> {
        let [old, new] = tokens.excerpts(hunk, CONTEXTS[3], Room { shows_all: true, ..self.room });
        if self.room.shows_all {
            return vec![self.on_one_line(&old, &new)];
        }
        let columns = self.room.width - display_width(&format!("{INDENT}→ {0}{0}", self.quote));
        let mut sides = [cut_middle(&old, columns), cut_middle(&new, columns)];
        if sides[0] == sides[1] {
            let same: usize =
                old.chars().zip(new.chars()).take_while(|(a, b)| a == b).map(|(a, _)| a.len_utf8()).sum();
            sides = [&old, &new].map(|side| cut_end(&format!("…{}", &side[same..]), columns));
        }
        self.on_own_lines(&sides[0], &sides[1])
    }

    fn on_one_line(&self, old: &str, new: &str) -> String {
        let Self { lead, quote, .. } = self;
        format!("{lead}{quote}{old}{quote} → {quote}{new}{quote}")
    }

    fn on_own_lines(&self, old: &str, new: &str) -> Vec<String> {
        let Self { lead, quote, .. } = self;
        let old = format!("{quote}{old}{quote}");
        let new = format!("{INDENT}→ {quote}{new}{quote}");
        let first = format!("{lead}{old}");
        if lead.is_empty() || self.room.fits(&first) {
            vec![first, new]
        } else {
            vec![lead.trim_end().to_owned(), format!("{INDENT}{old}"), new]
        }
    }

    /// Returns the first layout that fits in `max_lines`.
    fn lay_out(&self, old: &str, new: &str, max_lines: usize) -> Option<Vec<String>> {
        let mut layouts = vec![vec![self.on_one_line(old, new)]];
        if !self.lead.is_empty() {
            let below = Contrast { lead: INDENT, ..*self }.on_one_line(old, new);
            layouts.push(vec![self.lead.trim_end().to_owned(), below]);
        }
        layouts.push(self.on_own_lines(old, new));
        layouts.into_iter().find(|lines| {
            lines.len() <= max_lines
                && lines.iter().all(|line| line == self.lead.trim_end() || self.room.fits(line))
        })
    }
}

impl Tokens<'_> {
    fn hunks(&self) -> Vec<Hunk> {
        let mut joined: Vec<Hunk> = Vec::new();
        for hunk in alignment::hunks(&self.old, &self.new) {
            match joined.last_mut() {
                Some(last) if display_width(&self.old[last.old.end..hunk.old.start].concat()) < MIN_GAP => {
                    last.old.end = hunk.old.end;
                    last.new.end = hunk.new.end;
                }
                _ => joined.push(hunk),
            }
        }
        joined
    }

    /// Returns the old and the new text with only the hunks and their context.
    fn excerpts(&self, hunks: &[Hunk], context: usize, room: Room) -> [String; 2] {
        let old: Vec<_> = hunks.iter().map(|hunk| hunk.old.clone()).collect();
        let new: Vec<_> = hunks.iter().map(|hunk| hunk.new.clone()).collect();
        [excerpt(&self.old, &old, context, room), excerpt(&self.new, &new, context, room)]
    }
}

fn excerpt(tokens: &[&str], parts: &[Range<usize>], context: usize, room: Room) -> String {
    let mut text = String::new();
    let mut written = 0;
    for (position, part) in parts.iter().enumerate() {
        let start = part.start - count_within(tokens[written..part.start].iter().rev(), context);
        if start > written && !text.ends_with('…') {
            text.push('…');
        }
        text += &tokens[start..part.start].concat();
        let next = parts.get(position + 1).map_or(tokens.len(), |next| next.start);
        let differing = tokens[part.clone()].concat();
        let mut end = part.end;
        if is_hash(&differing) && !room.shows_all {
            text += &cut_end(&differing, HASH_COLUMNS);
            // Two hashes can end alike by chance, and that end is no context.
            end += tokens[end..next].iter().take_while(|token| is_hash_digit(token)).count();
        } else {
            text += &differing;
        }
        written = end + count_within(tokens[end..next].iter(), context);
        text += &tokens[end..written].concat();
    }
    if written < tokens.len() && !text.ends_with('…') {
        text.push('…');
    }
    text
}

/// Counts the tokens that fit in `columns`.
fn count_within<'t>(tokens: impl Iterator<Item = &'t &'t str>, columns: usize) -> usize {
    let mut used = 0;
    let fitting = tokens.take_while(|token| {
        used += display_width(token);
        used <= columns
    });
    fitting.count()
}

/// Whether the text looks like a hash or a key, in hexadecimal or Base64, which nobody reads to its end.
fn is_hash(text: &str) -> bool {
    let digits = text.bytes().filter(u8::is_ascii_digit).count();
    text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+/=".contains(&byte))
        && text.split('/').any(|run| run.len() > MAX_WORD)
        && digits * 12 >= text.len()
}

fn is_hash_digit(token: &str) -> bool {
    matches!(token.as_bytes(), [only] if only.is_ascii_alphanumeric())
}

/// Splits an escaped text into words, escape sequences and single characters.
fn split(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let word = text.len() - text.trim_start_matches(|c: char| c.is_ascii_alphanumeric()).len();
        let length = match word {
            0 if text.starts_with("\\u") => text.ceil_char_boundary(6),
            0 if first == '\\' => text.ceil_char_boundary(2),
            0 => first.len_utf8(),
            _ => word,
        };
        let (token, rest) = text.split_at(length);
        if word > MAX_WORD {
            tokens.extend((0..word).map(|start| &token[start..=start]));
        } else {
            tokens.push(token);
        }
        text = rest;
    }
    tokens
}
