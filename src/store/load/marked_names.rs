//! Hides secret values by the names of their fields, in a file that gives no rule to ask about.
//!
//! That is a rule file with a mistake in it, a file of tests, or the input of a change that is refused.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use crate::model::contract::SchemaPath;
use crate::model::path::dotted_prefixes;
use crate::model::secret::SecretLocation;
use crate::model::source::SourceFile;
use crate::schema::Schemas;
use crate::yaml::edit::lines;
use crate::yaml::{self, Dialect, YamlNode};

/// The fields of a rule and of a test that hold the value of their `key`.
const VALUE_FIELDS: [&str; 2] = ["config_data", "expect"];

/// Hides from a file's excerpts each value that follows the name of a marked field or key.
pub fn hide_marked_values(file: &Arc<SourceFile>, schemas: &Schemas) {
    SecretNames::of(&file.text, schemas).hide_in(file);
}

/// Hides from a file's excerpts each value that follows the name of the field or key at one of these locations.
pub fn hide_values_at(file: &Arc<SourceFile>, locations: &[SecretLocation]) {
    SecretNames::of_locations(&file.text, locations).hide_in(file);
}

/// The words of one file that stand for something secret.
struct SecretNames<'a> {
    /// The names of marked fields.
    fields: BTreeSet<&'a str>,
    /// The keys whose whole value may be secret, and the dotted paths that lead to or through a marked field.
    keys: BTreeSet<&'a str>,
}

impl<'a> SecretNames<'a> {
    /// Any word may be a key or a rule type, so each is looked up in the settings.
    fn of(text: &'a str, schemas: &'a Schemas) -> Self {
        let settings = schemas.settings();
        let words: BTreeSet<&str> = words(text).collect();
        let mut names = Self { fields: BTreeSet::new(), keys: BTreeSet::new() };
        for schema in settings.contracts().filter_map(|contract| contract.schema.as_ref()) {
            let marked = schemas.marked_names(schema);
            if marked.has_unnamed {
                names.add_unnamed(schema, &words, schemas);
            }
            // A typo may be in the key itself, so a field counts under any key.
            names.fields.extend(marked.fields);
        }
        names.add_dotted_paths(&words);
        names
    }

    fn of_locations(text: &'a str, locations: &'a [SecretLocation]) -> Self {
        let words: BTreeSet<&str> = words(text).collect();
        let mut names = Self { fields: BTreeSet::new(), keys: BTreeSet::new() };
        let mut secret_keys = BTreeSet::new();
        for location in locations {
            match location.path.last() {
                Some(field) => names.fields.insert(field),
                None => secret_keys.insert(location.key.as_str()),
            };
        }
        names
            .keys
            .extend(words.iter().filter(|word| dotted_prefixes(word).any(|key| secret_keys.contains(key))));
        names.add_dotted_paths(&words);
        names
    }

    /// Adds the words that are a path to or through a secret field.
    fn add_dotted_paths(&mut self, words: &BTreeSet<&'a str>) {
        let paths =
            words.iter().filter(|word| word.split('.').skip(1).any(|step| self.fields.contains(step)));
        self.keys.extend(paths);
    }

    fn hide_in(&self, file: &Arc<SourceFile>) {
        if self.fields.is_empty() && self.keys.is_empty() {
            return;
        }
        let mut problems = Vec::new();
        let tree = yaml::parse(file, Dialect::of(&file.path), &mut problems);
        if problems.is_empty() {
            for document in tree.documents() {
                self.hide_in_tree(document, None);
            }
        } else {
            self.hide_in_text(file);
        }
    }

    /// Adds the words that stand for a whole value of this schema.
    fn add_unnamed(&mut self, schema: &SchemaPath, words: &BTreeSet<&'a str>, schemas: &Schemas) {
        let settings = schemas.settings();
        for &word in words {
            let mut of_key = dotted_prefixes(word)
                .flat_map(|key| settings.contracts_of(key, None, |contract| contract.schema.as_ref()));
            if of_key.any(|other| other.path == schema.path) {
                self.keys.insert(word);
            }
            let of_type = settings.types.get(word).and_then(|contract| contract.schema.as_ref());
            if of_type.is_some_and(|other| other.path == schema.path) {
                self.fields.extend(["config_data", "values"]);
            }
        }
    }

    fn is_secret(&self, name: &str) -> bool {
        self.fields.contains(name) || self.keys.contains(name)
    }

    /// `outer_key` is the `key` of the mapping around the node, which a document passes on to its rules.
    fn hide_in_tree(&self, node: YamlNode<'_>, outer_key: Option<&str>) {
        let key = node.child("key").and_then(|(_, key)| key.text()).or(outer_key);
        // Without a key, there is no telling whose value it is.
        let has_secret_key = key.map_or(!self.keys.is_empty(), |key| self.keys.contains(key));
        for item in node.items().into_iter().flatten() {
            self.hide_in_tree(item, key);
        }
        for (name, value) in node.entries().into_iter().flatten() {
            if self.is_secret(name.written()) || (has_secret_key && VALUE_FIELDS.contains(&name.written())) {
                value.hide();
            } else {
                self.hide_in_tree(value, key);
            }
        }
    }

    fn hide_in_text(&self, file: &SourceFile) {
        let text: &str = &file.text;
        let mut pending: Vec<String> = self.fields.union(&self.keys).map(|&name| name.to_owned()).collect();
        if !self.keys.is_empty() {
            pending.extend(VALUE_FIELDS.map(String::from));
        }
        let mut seen = BTreeSet::new();
        while let Some(name) = pending.pop() {
            if !seen.insert(name.clone()) {
                continue;
            }
            for value in values_after(&name, text) {
                // The text of an alias is written at its anchor.
                let aliases = words(&text[value.clone()]).filter_map(|word| word.strip_prefix('*'));
                pending.extend(aliases.map(|alias| format!("&{alias}")));
                file.mark_secret(value.into());
            }
        }
    }
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || "\"'{}[],=".contains(character)
}

/// Lists the words of a text, each without a colon at its end.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_separator).map(|word| word.trim_end_matches(':')).filter(|word| !word.is_empty())
}

/// Finds the text that follows each use of a name. The colon between them may be the very thing that is missing.
fn values_after(name: &str, text: &str) -> Vec<Range<usize>> {
    let mut values = Vec::new();
    for (start, _) in text.match_indices(name) {
        let before = &text[lines::start(text, start)..start];
        let after = &text[start + name.len()..];
        let is_whole_name = !before.ends_with(is_name_character) && !after.starts_with(is_name_character);
        let is_key_of_rule =
            before.trim_end_matches([' ', '"', '\'']).ends_with("key:") && !name.starts_with('&');
        if !is_whole_name || is_key_of_rule {
            continue;
        }
        let value = after.trim_start_matches(['"', '\'']).trim_start_matches([' ', '\t', ':', '=']);
        let value_start = text.len() - value.len();
        let in_flow = before.contains('{').then(|| end_in_flow(text, value_start)).flatten();
        let end = in_flow.unwrap_or_else(|| end_of_block(text, value_start, indent_of_name(before)));
        values.push(value_start..end);
    }
    values
}

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '-')
}

/// Returns the column of a line's first name, which is after the dash of a list's item.
fn indent_of_name(line: &str) -> usize {
    line.len() - line.trim_start_matches([' ', '\t', '-']).len()
}

/// Returns the end of a scalar without quotes inside `{…}`, if another field follows it on its line.
fn end_in_flow(text: &str, start: usize) -> Option<usize> {
    let rest = &text[start..lines::end(text, start)];
    if rest.starts_with(['"', '\'', '{', '[', '!', '&']) {
        return None;
    }
    let (comma, _) = rest.match_indices(", ").find(|(comma, _)| starts_with_field(&rest[comma + 1..]))?;
    Some(start + comma)
}

/// Returns the end of the last line that may belong to a value: all up to the next field that is not indented more.
fn end_of_block(text: &str, start: usize, indent: usize) -> usize {
    let mut end = start;
    let mut position = start;
    for line in text[start..].split_inclusive(['\n', '\r']) {
        let is_outside = indent_of_name(line) <= indent && starts_with_field(line);
        if position > start && (is_outside || line.starts_with("---")) {
            break;
        }
        if !line.trim().is_empty() {
            end = position + line.trim_end().len();
        }
        position += line.len();
    }
    end
}

fn starts_with_field(text: &str) -> bool {
    let text = text.trim_start_matches([' ', '\t', '-', '{', '"', '\'']);
    let rest = text.trim_start_matches(|character| is_name_character(character) || character == '.');
    let after_colon = rest.trim_start_matches(['"', '\'']).strip_prefix(':');
    rest.len() < text.len()
        && after_colon.is_some_and(|after| after.chars().next().is_none_or(char::is_whitespace))
}
