//! Finds private keys by their text. A key's prefix or header alone is no key.

use std::collections::BTreeSet;
use std::ops::Range;

use memchr::memmem;

use super::line::Line;
use super::pem;
use super::text_secret::{TextSecret, TextSecretKind};

/// What an age identity starts with. An identity that KMS has wrapped has none of these.
const AGE_PREFIXES: [&str; 4] = ["AGE-SECRET-KEY-", "age-secret-key-", "AGE-PLUGIN-", "age-plugin-"];
/// The data of an identity has at least this many characters. That of a plugin may be much shorter than age's own.
const SHORTEST_AGE_DATA: usize = 20;
/// Random data has at least this many different characters, and an example such as `XXXX…` does not.
const FEWEST_DIFFERENT_CHARACTERS: usize = 8;

/// Finds the keys of age, OpenSSH, OpenSSL and PGP that no passphrase protects.
pub fn find(text: &str) -> Vec<TextSecret> {
    let mut keys = Vec::new();
    for prefix in AGE_PREFIXES {
        keys.extend(memmem::find_iter(text.as_bytes(), prefix).filter_map(|start| age_key_at(text, start)));
    }
    for key in pem::unprotected_keys(text) {
        if looks_random(&text[key.body.clone()]) {
            keys.push(private_key(text, TextSecretKind::PemKey, key.start, key.body));
        }
    }
    keys.sort_by_key(|key| key.start);
    keys
}

fn age_key_at(text: &str, start: usize) -> Option<TextSecret> {
    let word = text[start..].split(|c: char| !c.is_ascii_alphanumeric() && c != '-').next()?;
    let (_, data) = word.split_once("-1")?;
    let data = data.split('-').next()?;
    let is_key = data.len() >= SHORTEST_AGE_DATA && looks_random(data);
    is_key.then(|| private_key(text, TextSecretKind::AgeKey, start, start..start + word.len()))
}

fn looks_random(data: &str) -> bool {
    let characters: BTreeSet<char> = data.chars().filter(char::is_ascii_alphanumeric).collect();
    characters.len() >= FEWEST_DIFFERENT_CHARACTERS
}

fn private_key(text: &str, kind: TextSecretKind, start: usize, body: Range<usize>) -> TextSecret {
    let mut key = TextSecret { kind, start, is_commented_out: true, parts: Vec::new() };
    let first = Line::around(text, body.start);
    for line in std::iter::once(first).chain(first.following()).take_while(|line| line.start < body.end) {
        let content = line.content_range();
        let part = content.start.max(body.start)..content.end.min(body.end);
        if !part.is_empty() {
            key.is_commented_out &= line.comment_start().is_some_and(|comment| comment < part.start);
            key.parts.push(part);
        }
    }
    key
}
