//! Edits `ctxcfg.toml`, and leaves each line that the edit is not about as it is.
//!
//! Each function returns the new text. Its caller reads that back, to see whether it is valid and means what it should.

use std::ops::Range;
use std::sync::Arc;

use toml_edit::{Decor, Document, DocumentMut, InlineTable, Item, Key, RawString, Table, Value};

use crate::error::{Error, Result};
use crate::model::json;
use crate::model::source::SourceFile;
use crate::model::unicode::to_nfc;
use crate::yaml::edit::lines;

/// Appends a table, such as `[keys."db"]`, with the lines of its body.
pub fn add_table(text: &str, section: &str, name: &str, body: &[&str]) -> String {
    let mut edited = text.to_owned();
    append_table(&mut edited, section, name, body);
    edited
}

fn append_table(text: &mut String, section: &str, name: &str, body: &[&str]) {
    let ending = lines::ending(text);
    if !text.is_empty() && !text.ends_with('\n') {
        text.push_str(ending);
    }
    if !lines::is_blank(text) {
        text.push_str(ending);
    }
    let header = format!("[{section}.{}]", json::quote(name));
    for line in [header.as_str()].iter().chain(body) {
        text.push_str(line);
        text.push_str(ending);
    }
}

/// Adds a setting that stands outside all tables, below the file's opening comment. The file must not have it yet.
pub fn add_top_level_setting(text: &str, line: &str) -> String {
    let comment_length = lines::split(text).take_while(|line| lines::is_comment(line)).map(str::len).sum();
    let position = if text[..comment_length].ends_with('\n') { comment_length } else { 0 };
    let (comment, rest) = text.split_at(position);
    [comment, line, lines::ending(text), rest].concat()
}

/// Sets a setting of a table such as `[keys."db"]`. A new setting goes first in its table, and a new table goes last.
///
/// `to_toml` writes the value. It gets the text that the value has now, so that it can keep its style.
pub fn set(
    file: &Arc<SourceFile>,
    [section, name, setting]: [&str; 3],
    to_toml: impl Fn(Option<&str>) -> String,
) -> Result<String> {
    let text = &*file.text;
    let document = Document::parse(with_final_line_end(text)).map_err(|_| no_place(file, setting))?;
    let Some((name, table)) = find_table(&document, section, name) else {
        return Ok(add_table(text, section, name, &[&format!("{setting} = {}", to_toml(None))]));
    };
    if let Some(span) = table.get(setting).and_then(Item::span) {
        let mut edited = text.to_owned();
        edited.replace_range(span.clone(), &to_toml(Some(&text[span])));
        return Ok(edited);
    }
    let name = name.to_owned();
    let value: Value = to_toml(None).parse().map_err(|_| no_place(file, setting))?;
    let mut document = document.into_mut();
    let printed_before = document.to_string();
    match &mut document[section][&name] {
        Item::Table(table) => insert_first(table, setting, value),
        Item::Value(Value::InlineTable(table)) => insert_first_inline(table, setting, value),
        _ => return Err(no_place(file, setting)),
    }
    Ok(apply_difference(text, &printed_before, &document.to_string()))
}

/// Does what [`set`] does for many tables of one section, without parsing the file again for each.
///
/// `to_toml` gets the position of a table in `names`, and the text that its value has now.
pub fn set_in_each(
    file: &Arc<SourceFile>,
    [section, setting]: [&str; 2],
    names: &[&str],
    to_toml: impl Fn(usize, Option<&str>) -> String,
) -> Result<String> {
    let text = &*file.text;
    let document = Document::parse(with_final_line_end(text)).map_err(|_| no_place(file, setting))?;
    let mut tables = foldhash::HashMap::default();
    for (name, table) in document.get(section).and_then(Item::as_table_like).iter().flat_map(|all| all.iter())
    {
        tables.entry(to_nfc(name)).or_insert(table);
    }
    let mut splices = Vec::new();
    let mut missing = Vec::new();
    let mut unusual = Vec::new();
    for (position, name) in names.iter().enumerate() {
        let Some(table) = tables.get(&to_nfc(name)) else {
            missing.push(position);
            continue;
        };
        if let Some(span) = table.get(setting).and_then(Item::span) {
            splices.push((span.clone(), to_toml(position, Some(&text[span]))));
        } else if let Some(splice) =
            first_setting(text, table, &format!("{setting} = {}", to_toml(position, None)))
        {
            splices.push(splice);
        } else {
            unusual.push(position);
        }
    }
    let mut edited = spliced(text, splices);
    for position in unusual {
        edited =
            set(&file.with_text(edited), [section, names[position], setting], |old| to_toml(position, old))?;
    }
    for position in missing {
        append_table(
            &mut edited,
            section,
            names[position],
            &[&format!("{setting} = {}", to_toml(position, None))],
        );
    }
    Ok(edited)
}

/// A range of a text, and what takes its place.
type Splice = (Range<usize>, String);

/// Puts an assignment first in a table that has a setting already. It returns `None` where that is not plain to see.
fn first_setting(text: &str, table: &Item, assignment: &str) -> Option<Splice> {
    let settings = table.as_table_like()?;
    let (first_name, _) = settings.iter().find(|(_, item)| item.is_value())?;
    let first_start = settings.key(first_name)?.span()?.start;
    let line_start = lines::start(text, first_start);
    let lead = &text[line_start..first_start];
    let ending = lines::ending(&text[line_start..]);
    match table {
        Item::Table(table) if table.is_dotted() => {
            Some((line_start..line_start, [lead, assignment, ending].concat()))
        }
        Item::Table(table) => {
            let below_header = lines::next_start(text, table.span()?.start);
            let ending = lines::ending(&text[below_header..]);
            Some((below_header..below_header, [lead, assignment, ending].concat()))
        }
        Item::Value(Value::InlineTable(table)) if !table.is_dotted() => {
            let inside = table.span()?.start + 1;
            Some((inside..inside, format!(" {assignment},")))
        }
        _ => None,
    }
}

fn spliced(text: &str, mut splices: Vec<Splice>) -> String {
    splices.sort_by_key(|(range, _)| range.start);
    let mut edited = String::new();
    let mut offset = 0;
    for (range, new_text) in splices {
        edited.push_str(&text[offset..range.start.max(offset)]);
        edited.push_str(&new_text);
        offset = range.end;
    }
    edited + &text[offset..]
}

/// Finds a table by its name in any Unicode normal form, and returns it with the name that the file has for it.
fn find_table<'d>(root: &'d Table, section: &str, name: &str) -> Option<(&'d str, &'d Item)> {
    let tables = root.get(section)?.as_table_like()?;
    tables.iter().find(|(written, _)| to_nfc(written) == to_nfc(name))
}

/// Adds a setting to a table that has a `[header]`, or that is written as dotted names such as `db.merge = "deep"`.
fn insert_first(table: &mut Table, name: &str, value: Value) {
    let first_name = table.iter().find(|(_, item)| item.is_value()).map(|(name, _)| name.to_owned());
    let is_dotted = table.is_dotted();
    let mut prefix = indentation(table.decor()).to_owned();
    if let Some(mut first) = first_name.and_then(|name| table.key_mut(&name)) {
        let indent = indentation(first.leaf_decor()).to_owned();
        if is_dotted {
            // Without a header, the comments above the first setting introduce the table, so they stay on top.
            prefix_of(first.leaf_decor()).clone_into(&mut prefix);
            first.leaf_decor_mut().set_prefix(indent);
        } else {
            prefix = indent;
        }
    }
    table.insert_formatted(&Key::new(name).with_leaf_decor(Decor::new(prefix, " ")), Item::Value(value));
    table.sort_values_by(|a, _, b, _| (a.get() != name).cmp(&(b.get() != name)));
}

/// Adds a setting to a table that is written in braces.
fn insert_first_inline(table: &mut InlineTable, name: &str, value: Value) {
    let suffix = if table.is_empty() { " " } else { "" };
    table.insert(name, value.decorated(" ", suffix));
    table.sort_values_by(|a, _, b, _| (a.get() != name).cmp(&(b.get() != name)));
}

/// The comments and blanks before a name or a header.
fn prefix_of(decor: &Decor) -> &str {
    decor.prefix().and_then(RawString::as_str).unwrap_or_default()
}

fn indentation(decor: &Decor) -> &str {
    prefix_of(decor).rsplit('\n').next().unwrap_or_default()
}

/// Changes in `original` only the lines in which two printings of it differ.
///
/// `toml_edit` does not print a file quite as it was. It ends every line with `\n`, spells a table's name in one way
/// throughout, and gathers the dotted names of one table.
fn apply_difference(original: &str, printed_before: &str, printed_after: &str) -> String {
    let before: Vec<&str> = printed_before.lines().collect();
    let after: Vec<&str> = printed_after.lines().collect();
    let start = before.iter().zip(&after).take_while(|(a, b)| a == b).count();
    let same_at_end =
        before[start..].iter().rev().zip(after[start..].iter().rev()).take_while(|(a, b)| a == b).count();
    let removed = before.len() - same_at_end - start;
    let added = &after[start..after.len() - same_at_end];
    // Where dotted names were gathered, the line has another number in the original. The nearest equal line is likeliest.
    let original_lines: Vec<&str> = original.lines().collect();
    let mut positions: Vec<usize> = (0..=original_lines.len()).collect();
    positions.sort_by_key(|at| (original_lines.get(*at) != before.get(start), at.abs_diff(start)));
    for position in positions {
        let edited = replace_lines(original, position, removed, added);
        let reprinted =
            with_final_line_end(&edited).parse::<DocumentMut>().map(|document| document.to_string());
        if reprinted.is_ok_and(|reprinted| reprinted == printed_after) {
            return edited;
        }
    }
    printed_after.replace('\n', lines::ending(original))
}

/// Puts new lines in place of `count` lines. A text that ends without a line end still does so afterwards.
fn replace_lines(text: &str, position: usize, count: usize, new_lines: &[&str]) -> String {
    let padded = with_final_line_end(text);
    let ending = lines::ending(lines::split(&padded).nth(position).unwrap_or(text));
    let mut edited: String = lines::split(&padded).take(position).collect();
    for line in new_lines {
        edited.push_str(line);
        edited.push_str(ending);
    }
    edited.extend(lines::split(&padded).skip(position + count));
    if !text.ends_with('\n') {
        edited.truncate(lines::end_before(&edited, edited.len()));
    }
    edited
}

fn with_final_line_end(text: &str) -> String {
    if text.is_empty() || text.ends_with('\n') {
        text.to_owned()
    } else {
        [text, lines::ending(text)].concat()
    }
}

/// No file that was read as valid settings leads here.
fn no_place(file: &SourceFile, setting: &str) -> Error {
    Error::unsafe_edit(format!("{} has no place for `{setting}`", file.path)).help("make this change by hand")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sets the version of `db`. `«…»` marks the text that this is to add.
    fn assert_adds(marked: &str) {
        let (start, rest) = marked.split_once('«').unwrap();
        let (added, end) = rest.split_once('»').unwrap();
        let file = SourceFile::new("ctxcfg.toml", [start, end].concat());
        let edited = set(&file, ["keys", "db", "version"], |_| "\"2\"".into()).unwrap();
        assert_eq!(edited, [start, added, end].concat());
    }

    #[test]
    fn a_new_setting_goes_first_in_any_form_of_table() {
        assert_adds("[keys.db] # ours\n«  version = \"2\"\n»  # why\n  merge = 'deep'\n");
        assert_adds("  [keys.db]\n«  version = \"2\"\n»\n[keys.other]\n");
        assert_adds("[keys]\ndb = {« version = \"2\",» merge = 'deep' } # ours\n");
        assert_adds("[keys]\ndb = {« version = \"2\" »}\n");
        assert_adds("[keys]\n# ours\n« db.version = \"2\"\n» db.merge = 'deep'\n");
    }

    #[test]
    fn line_ends_stay_as_they_are() {
        assert_adds("# top\r\n[keys.db]\r\n«version = \"2\"\r\n»merge = 'deep'\r\n");
        assert_adds("# top\n[keys]\r\ndb = {« version = \"2\",» merge = 'deep' }\r\n# end");
        assert_adds("[keys.db]«\nversion = \"2\"»");
    }

    #[test]
    fn other_lines_keep_their_spelling_and_order() {
        assert_adds("[keys.a]\n[ 'keys' . db ]\n«version = \"2\"\n»");
        assert_adds(
            "keys.a.merge = 'deep'\nlayers = []\n«keys.db.version = \"2\"\n»keys.db.merge = 'deep'\n",
        );
        assert_adds("[keys]\na.merge = 'deep'\ndb = {« version = \"2\" »}\na.version = 1\n");
    }

    #[test]
    fn an_existing_value_is_replaced_where_it_stands() {
        let file = SourceFile::new("ctxcfg.toml", "[context.a]\r\nvalues  =  [\r\n  'x', # one\n] # all");
        let edited = set(&file, ["context", "a", "values"], |old| old.unwrap().replace('x', "y")).unwrap();
        assert_eq!(edited, file.text.replace("'x'", "'y'"));
    }
}
