//! Writes CODEOWNERS lines from the `paths` and `owners` of the keys.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::workspace::{Access, Workspace};
use crate::error::Result;
use crate::model::Text;
use crate::model::contract::PathPattern;
use crate::model::settings::Settings;
use crate::store::{LoadScope, OnBrokenFile, RuleSet};

type Owners<'a> = BTreeSet<&'a str>;

/// Returns the text to add to a CODEOWNERS file.
pub fn codeowners(workspace: &Workspace) -> Result<String> {
    workspace.read(Access::Masked, |store| {
        let rule_set = store.load(LoadScope::OwnRules, OnBrokenFile::Fail)?;
        Ok(lines(&rule_set, &literal(&workspace.repository_prefix())))
    })
}

/// The last line that matches a file decides. So the patterns come first, and then each file that they do not serve.
fn lines(rule_set: &RuleSet<'_>, prefix: &str) -> String {
    let patterns = owners_by_pattern(rule_set.settings);
    let mut out = String::new();
    for (pattern, owners) in &patterns {
        write_line(&mut out, &format!("{prefix}rules/{}", escape_blanks(&pattern.written)), owners);
    }
    for (path, mut owners) in owners_by_file(rule_set) {
        let last_match = patterns.iter().rfind(|(pattern, _)| pattern.matches(path));
        let from_pattern = last_match.map(|(_, owners)| owners.clone()).unwrap_or_default();
        if !owners.is_subset(&from_pattern) {
            owners.extend(from_pattern);
            write_line(&mut out, &format!("{prefix}{}", literal(path)), &owners);
        }
    }
    out
}

/// The path patterns of the keys that have owners, with the shortest first.
fn owners_by_pattern(settings: &Settings) -> Vec<(&PathPattern, Owners<'_>)> {
    let mut by_pattern: BTreeMap<(usize, &str), (&PathPattern, Owners<'_>)> = BTreeMap::new();
    for (keys, _) in settings.keys.iter() {
        let owners = settings.owners_of(keys.as_str());
        for path in settings.paths_of(keys.as_str()).unwrap_or_default() {
            // CODEOWNERS has no `[…]` and no `{…}`.
            if !owners.is_empty() && !path.written.contains(['[', '{', '\\']) {
                let entry =
                    by_pattern.entry((path.written.len(), &path.written)).or_insert((path, Owners::new()));
                entry.1.extend(owners.iter().map(Text::as_str));
            }
        }
    }
    by_pattern.into_values().collect()
}

fn owners_by_file<'r>(rule_set: &'r RuleSet<'_>) -> BTreeMap<&'r str, Owners<'r>> {
    let mut by_file = BTreeMap::new();
    for file in rule_set.files() {
        let owners = file.rules.iter().flat_map(|rule| rule_set.settings.owners_of(&rule.key));
        by_file.insert(file.source.path.as_str(), owners.map(Text::as_str).collect());
    }
    by_file
}

fn write_line(out: &mut String, pattern: &str, owners: &Owners<'_>) {
    let owners: Vec<&str> = owners.iter().copied().collect();
    _ = writeln!(out, "/{pattern} {}", owners.join(" "));
}

/// A character that a line cannot hold becomes `?`, which matches it.
fn escape_blanks(pattern: &str) -> String {
    pattern.replace(' ', "\\ ").replace(|c: char| c.is_control() || c == '#', "?")
}

/// A pattern that matches this path.
fn literal(path: &str) -> String {
    escape_blanks(&path.replace(['*', '[', ']', '\\'], "?"))
}
