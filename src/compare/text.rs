//! This file compares a store's files line by line, and writes a unified diff in which secrets are masked.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;

use similar::{ChangeTag, TextDiff};

use crate::error::Result;
use crate::model::source::SourceFile;
use crate::secrets::KeysAtHand;
use crate::store::transaction::change::Change;
use crate::store::{LoadScope, MaskedVersions, OnBrokenFile, RuleSet, Store};
use crate::yaml::{self, Dialect, decode, text_secrets};

/// A compared file holds one path's file in both versions. It is `None` in a version that lacks it.
#[derive(Default)]
struct ComparedFile {
    old: Option<Arc<SourceFile>>,
    new: Option<Arc<SourceFile>>,
}

/// Compares all the files of the old and the new store. `None` is a version in which there is no store.
pub fn of_stores([old, new]: [Option<&Store>; 2], keys: &KeysAtHand<'_>) -> Result<String> {
    let old = old.map(LoadedStore::read).transpose()?;
    let new = new.map(LoadedStore::read).transpose()?;
    if let (Some(old), Some(new)) = (&old, &new) {
        // Masking marks the files, which is all that is needed here.
        MaskedVersions::new(&old.rule_set, &new.rule_set, keys);
    }
    let mut files: BTreeMap<String, ComparedFile> = BTreeMap::new();
    for file in old.into_iter().flat_map(|store| store.files) {
        let compared = files.entry(file.path.clone()).or_default();
        compared.old = Some(file);
    }
    for file in new.into_iter().flat_map(|store| store.files) {
        let compared = files.entry(file.path.clone()).or_default();
        compared.new = Some(file);
    }
    let mut out = String::new();
    for (path, file) in &files {
        file.write_diff(path, &mut out);
    }
    Ok(out)
}

/// The rules and the files of one version.
struct LoadedStore<'s> {
    rule_set: RuleSet<'s>,
    /// Each rule file comes twice. The later one is loaded and so knows what to mask, and must replace the earlier.
    files: Vec<Arc<SourceFile>>,
}

impl<'s> LoadedStore<'s> {
    fn read(store: &'s Store) -> Result<Self> {
        let _guard = store.read_guard();
        let rule_set = store.load(LoadScope::OwnRules, OnBrokenFile::Skip)?;
        let mut files = store.all_files()?;
        files.extend(rule_set.files().map(|file| Arc::clone(&file.source)));
        Ok(Self { rule_set, files })
    }
}

/// Compares the files that a change touches. The two rule sets hold the rule files before and after it.
pub fn of_change(change: &Change, [old, new]: [&RuleSet<'_>; 2]) -> Result<String> {
    let old_files = loaded_files(old);
    let new_files = loaded_files(new);
    let mut out = String::new();
    for (path, file_change) in &change.files {
        let file = ComparedFile {
            old: source_file(path, file_change.before.as_deref(), &old_files)?,
            new: source_file(path, file_change.after.as_deref(), &new_files)?,
        };
        file.write_diff(path, &mut out);
    }
    Ok(out)
}

fn loaded_files<'a>(rule_set: &'a RuleSet<'_>) -> BTreeMap<&'a str, &'a Arc<SourceFile>> {
    rule_set.files().map(|file| (file.source.path.as_str(), &file.source)).collect()
}

/// Gives the file that has these bytes. A loaded one is preferred, since it knows what to mask.
fn source_file(
    path: &str,
    bytes: Option<&[u8]>,
    loaded: &BTreeMap<&str, &Arc<SourceFile>>,
) -> Result<Option<Arc<SourceFile>>> {
    let Some(bytes) = bytes else { return Ok(None) };
    match loaded.get(path) {
        Some(file) if !file.text.is_empty() => Ok(Some(Arc::clone(file))),
        _ => Ok(Some(decode::decode(path, bytes.to_vec())?)),
    }
}

impl ComparedFile {
    fn write_diff(&self, path: &str, out: &mut String) {
        let old_text = self.old.as_ref().map_or("", |file| &file.text);
        let new_text = self.new.as_ref().map_or("", |file| &file.text);
        if old_text == new_text && self.old.is_some() && self.new.is_some() {
            return;
        }
        // Searching and parsing mark what excerpts must hide. A file from the index has been through neither.
        for file in self.old.iter().chain(&self.new) {
            text_secrets::hide(file);
            if file.text.contains('!') {
                yaml::parse(file, Dialect::of(path), &mut Vec::new());
            }
        }
        let old_name = if self.old.is_some() { format!("a/{path}") } else { "/dev/null".into() };
        let new_name = if self.new.is_some() { format!("b/{path}") } else { "/dev/null".into() };
        _ = writeln!(out, "--- {old_name}\n+++ {new_name}");
        for hunk in TextDiff::from_lines(old_text, new_text).unified_diff().iter_hunks() {
            _ = writeln!(out, "{}", hunk.header());
            for line in hunk.iter_changes() {
                self.write_line(&line, out);
            }
        }
    }

    fn write_line(&self, line: &similar::Change<&str>, out: &mut String) {
        let masked_text = if line.tag() == ChangeTag::Insert {
            masked_line(self.new.as_deref(), line.new_index())
        } else {
            masked_line(self.old.as_deref(), line.old_index())
        };
        let text = line.value();
        let ending = if line.missing_newline() {
            "\n\\ No newline at end of file\n"
        } else {
            &text[text.trim_end_matches(['\r', '\n']).len()..]
        };
        _ = write!(out, "{}{masked_text}{ending}", line.tag());
    }
}

/// Gives one line without its ending, and with its secrets masked. `index` counts from zero.
fn masked_line(file: Option<&SourceFile>, index: Option<usize>) -> String {
    let Some(file) = file else { return String::new() };
    file.excerpt(file.line_range(index.unwrap_or(0) + 1))
}
