//! Reads one data file of a Hiera tree.

use std::path::Path;

use super::files::read_file;
use super::readings::{FileReading, MatchedFile};
use crate::import::node::{ImportBody, ImportNode};
use crate::import::ruby::{self, RubyDocument};
use crate::import::{ConversionReport, SecretPatterns, secret_comments};
use crate::model::source::Place;

const LOOKUP_OPTIONS: &str = "lookup_options";

/// A Hiera data file holds the keys of one file in the hierarchy, and the readings under which they apply.
pub struct HieraDataFile {
    /// The path that the file was read from.
    pub source: String,
    /// The path of its rule file, relative to `rules/`.
    pub rule_file_name: String,
    /// The likeliest reading comes first.
    pub readings: Vec<FileReading>,
    /// The keys and their values, without `lookup_options`.
    pub values: ImportNode,
    pub lookup_options: Option<ImportNode>,
    /// The comments after the last key.
    pub footer: Vec<String>,
}

impl HieraDataFile {
    /// Reads a file that lies in `data_root`. If it cannot be used, this reports why and returns `None`.
    pub fn read(
        MatchedFile { path, readings }: MatchedFile,
        data_root: &Path,
        secrets: &SecretPatterns,
        report: &mut ConversionReport,
    ) -> Option<Self> {
        let source = path.to_string_lossy().into_owned();
        let RubyDocument { root: mut values, mut footer } =
            match read_file(&path).and_then(|file| ruby::read(&file, report)) {
                Ok(document) => document,
                Err(problem) => {
                    let line = problem.place.as_ref().map_or(1, Place::line);
                    report.add_loss(&source, line, format!("the file is left out: {}", problem.message));
                    return None;
                }
            };
        if !values.is_map() && !values.is_null() {
            report.add_note(&source, 1, "the file is not a mapping, so Hiera finds nothing in it");
            return None;
        }
        secret_comments::remove_from_tree(&mut values, &mut footer, secrets, &source, report);
        values.for_each_entry(&mut |entry| {
            if entry.value.as_text().is_some_and(contains_eyaml_secret) {
                entry.value.body =
                    ImportBody::Lost("is an eyaml secret; set it again with `ctxcfg set --secret`".into());
            }
        });
        let lookup_options = values.get(LOOKUP_OPTIONS).cloned();
        let trailing_comments =
            values.retain_entries(|field| field.name != LOOKUP_OPTIONS && !field.name.is_empty());
        Some(Self {
            source,
            rule_file_name: rule_file_name(&path, data_root),
            readings,
            values,
            lookup_options,
            footer: [trailing_comments, footer].concat(),
        })
    }
}

fn contains_eyaml_secret(text: &str) -> bool {
    text.split("ENC[").skip(1).any(|rest| rest.split_once(']').is_some_and(|(body, _)| is_eyaml_body(body)))
}

/// Returns whether the text inside `ENC[…]` looks like the name of a method and Base64 data.
fn is_eyaml_body(body: &str) -> bool {
    !body.is_empty()
        && body.chars().all(|c| c.is_ascii_alphanumeric() || c.is_whitespace() || "+/=,_".contains(c))
}

/// Returns the path of a data file's rule file, which stays inside `rules/` and has no hidden part.
fn rule_file_name(path: &Path, data_root: &Path) -> String {
    let relative = path.strip_prefix(data_root).unwrap_or(path).with_extension("yaml");
    let mut parts = Vec::new();
    for part in &relative {
        let part = part.to_string_lossy();
        if part == ".." || part == "/" {
            continue;
        }
        parts.push(if part.starts_with('.') { format!("_{part}") } else { part.into_owned() });
    }
    parts.join("/")
}
