//! Says what must hold for any input to each parser. A check panics if that fails, and returns whether the input was accepted.
#![allow(
    clippy::unwrap_used,
    clippy::missing_panics_doc,
    clippy::must_use_candidate,
    reason = "a panic is the verdict"
)]

use std::path::PathBuf;
use std::sync::Arc;

use chrono_tz::Tz;

use crate::edit::secrets::planning::PlanInputs;
use crate::import::{self, Import, SecretPatterns};
use crate::model::date::{self, Date};
use crate::model::diagnostic::{Code, Result};
use crate::model::scope::Scope;
use crate::model::settings::Settings;
use crate::model::source::{SourceFile, Span};
use crate::model::template::{self, PlaceholderSource, Template, TemplatePart};
use crate::parse;
use crate::parse::csv::{CsvReader, TextInput};
use crate::secrets::{Keyring, Prompt};
use crate::store::backend::bundle::Bundle;
use crate::store::backend::pack::Pack;
use crate::store::cache::index;
use crate::store::{Backend, Store};
use crate::yaml::draft::Draft;
use crate::yaml::edit::Editor;
use crate::yaml::{self, Dialect};

/// A rule file is read or refused, and each problem can be shown with its line.
pub fn rule_file(text: &str) -> bool {
    let file = SourceFile::new("a.yaml", text);
    let parsed = parse::rule_file::read(&file, &Scope::default(), &Settings::default());
    for problem in &parsed.problems {
        assert!(!problem.to_string().is_empty());
    }
    let problem_places = parsed.problems.iter().filter_map(|problem| problem.place.as_ref());
    for place in problem_places.chain(parsed.rules.iter().map(|rule| &rule.place)) {
        assert!(place.column() > 0);
        assert!(!file.excerpt(file.line_range(place.line())).contains('\n'));
    }
    yaml::text_secrets::in_store_file(&file);
    parsed.problems.is_empty()
}

/// The editor gives an unchanged file back as it was. It adds a field without losing a comment, or refuses to.
pub fn editor(text: &str) -> bool {
    let file = SourceFile::new("a.yaml", text);
    let mut problems = Vec::new();
    yaml::parse(&file, Dialect::Yaml, &mut problems);
    if !problems.is_empty() {
        return false;
    }
    let Ok(mut editor) = Editor::open(&file) else { return false };
    assert!(editor.finish().is_ok_and(|same| *same.text == text));
    let Some(last) = editor.documents.iter_mut().rfind(|document| document.value.is_map()) else {
        return true;
    };
    let replaces_a_field = last.value.get("added").is_some();
    last.value.set("added", "new".into(), &[]);
    if let Ok(edited) = editor.finish() {
        assert!(replaces_a_field || yaml::comments(&edited).len() == yaml::comments(&file).len());
        let tree = yaml::parse(&edited, Dialect::Yaml, &mut problems);
        assert!(tree.documents().any(|document| Draft::from(document).get("added") == Some(&"new".into())));
    }
    // The editor reads its own result back, so these edits only have to end without a panic.
    for document in &mut editor.documents {
        change_first_parts(&mut document.value);
    }
    _ = editor.finish();
    true
}

/// Removes the first part of each list and mapping, and replaces the next if it is a scalar.
fn change_first_parts(draft: &mut Draft) {
    let Some(entries) = draft.entries_mut() else { return };
    if entries.len() > 1 {
        entries.remove(0);
    }
    for entry in entries.iter_mut() {
        change_first_parts(&mut entry.value);
    }
    if let Some(first) = entries.first_mut().filter(|first| first.value.scalar().is_some()) {
        first.value = Draft::list(["two\nlines".into()]);
    }
}

/// CSV is read to its end or refused, and its records come in the order of their lines.
pub fn csv(bytes: &[u8]) -> bool {
    let input = TextInput { name: "in.csv".into(), reader: Box::new(bytes) };
    let Ok(mut reader) = CsvReader::at_header(input, &|title| title == "key") else { return false };
    let mut last_line = 0;
    loop {
        let Ok(next) = reader.next_record() else { return false };
        let Some(record) = next else { return true };
        assert!(last_line <= record.line && record.line <= bytes.len());
        last_line = record.line;
    }
}

/// A table of rules is imported or refused.
pub fn table(text: &str) -> bool {
    imports_without_loss(import::table::import(&input_file(text), &Settings::default()))
}

/// A dotenv file is imported or refused.
pub fn dotenv(text: &str) -> bool {
    let patterns = SecretPatterns::default();
    imports_without_loss(import::dotenv::import(
        &input_file(text),
        &Scope::default(),
        &patterns,
        &Settings::default(),
    ))
}

/// A template is read or refused, and any text can be put into one.
pub fn template(text: &str) -> bool {
    let (first, second) = text.split_at(text.floor_char_boundary(text.len() / 2));
    let mut written = String::new();
    template::push_literal(&mut written, first);
    template::push_literal(&mut written, second);
    template::push_placeholder(&mut written, PlaceholderSource::Context, "hole", false);
    let template = Template::parse(&written, Span::default()).unwrap();
    let read_back: String = template.parts.iter().map(text_of_part).collect();
    assert_eq!(read_back, format!("{text}hole"));
    Template::parse(text, Span::default()).is_ok()
}

/// Returns a literal's text, and for a placeholder its fallback or else its name.
fn text_of_part(part: &TemplatePart) -> String {
    match part {
        TemplatePart::Literal(text) => text.clone(),
        TemplatePart::Placeholder { name, fallback, .. } => fallback.as_ref().unwrap_or(name).to_string(),
    }
}

/// A date is refused, or is printed in a way that reads back as the same moment.
pub fn date(text: &str) -> bool {
    let Some(date) = parse_berlin_date(text) else { return false };
    assert!(date.first < date.after);
    let read_back = parse_berlin_date(&date::format(date.first, Tz::Europe__Berlin)).unwrap();
    assert_eq!(read_back.first.timestamp(), date.first.timestamp());
    true
}

fn parse_berlin_date(text: &str) -> Option<Date> {
    Date::parse(text, Tz::Europe__Berlin, Code::Usage).ok()
}

/// Any bytes are decoded as records of an index or refused. If they are a rule file, its rules come back from the index.
pub fn index(bytes: &[u8]) -> bool {
    index::fuzz::decode(bytes);
    str::from_utf8(bytes).is_ok_and(index::fuzz::rules_come_back)
}

/// A pack is refused, or can be listed and read. Its table first gets the right checksum, which no fuzzer would guess.
pub fn pack(bytes: &[u8]) -> bool {
    let Ok(pack) = Pack::in_memory(Pack::with_table_checksum(bytes), PathBuf::new()) else { return false };
    _ = pack.scope();
    for entry in pack.list("rules").unwrap() {
        pack.find("rules", entry.stem());
        _ = pack.read(&format!("rules/{}", entry.name));
    }
    pack.is_store() && pack.is_intact()
}

fn empty_store() -> Store {
    let bundle = Bundle { files: [("ctxcfg.toml".into(), String::new())].into(), ..Bundle::default() };
    Store::of_bundle(&bundle, PathBuf::new()).unwrap()
}

/// Whether the importer succeeded, and its rules go into an empty store with nothing lost.
pub(super) fn imports_without_loss(import: Result<Import>) -> bool {
    let Ok(import) = import else { return false };
    let keyring = Keyring::new(Vec::new(), Prompt::default(), true);
    let inputs = PlanInputs { keyring: &keyring, committed: &|| None, now: std::time::UNIX_EPOCH.into() };
    let Ok(plan) = import::plan::plan_import(&import, &empty_store(), &inputs, false) else { return false };
    plan.remarks.iter().flatten().all(|remark| !remark.is_loss)
}

pub(super) fn input_file(text: &str) -> Arc<SourceFile> {
    SourceFile::new("in.yml", text)
}
