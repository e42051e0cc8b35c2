//! Imports a file as Rails' `config_for` reads it, or a plain YAML or JSON file of settings.

mod environments;
mod merge;

use std::sync::Arc;

use super::node::{ImportBody, ImportNode};
use super::ruby::RubyDocument;
use super::{
    ConversionReport, Import, ImportedFile, SecretPatterns, erb, secret_comments, secret_tags, source_stem,
};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::scope::Scope;
use crate::model::settings::{MergeStrategy, Settings};
use crate::model::source::SourceFile;
use crate::yaml::YamlTag;

/// Imports a file that has no sections. Each top-level field becomes a key at `scope`.
pub fn import_plain(
    file: &Arc<SourceFile>,
    scope: &Scope,
    secrets: &SecretPatterns,
    settings: &Settings,
) -> Result<Import> {
    let mut import = Import::default();
    let RubyDocument { mut root, footer } = read(file, secrets, &mut import.report)?;
    let trailing_comments = root.remove_lost(&mut Vec::new());
    let footer = [trailing_comments, footer].concat();
    // Each secret is encrypted for one place, so an alias cannot share it.
    if root.any(&|node| node.tag == Some(YamlTag::Secret)) {
        root.clear_anchors();
    }
    import.files.push(ImportedFile::of_values(
        &file.path,
        root.entries().to_vec(),
        &footer,
        scope,
        settings,
    )?);
    Ok(import)
}

/// Imports a file that has a section for each environment. It becomes one key, with a base rule and a rule
/// for what each environment changes. Without `key`, the key is named after the file.
pub fn import_sections(
    file: &Arc<SourceFile>,
    key: Option<&str>,
    secrets: &SecretPatterns,
    settings: &Settings,
) -> Result<Import> {
    let mut import = Import::default();
    let mut document = read(file, secrets, &mut import.report)?;
    let key = key.unwrap_or_else(|| source_stem(&file.path));
    environments::keep_only_sections(&mut document, &file.path, &mut import.report)?;
    let converted = environments::to_rules(document.root, settings.default_priority_of(key));
    if converted.rules.is_empty() {
        return Ok(import);
    }
    let footer = [converted.pending_comments, document.footer].concat();
    import.files.push(ImportedFile::of_key(&file.path, key, converted.rules, &footer)?);
    import.merges.push((key.into(), MergeStrategy::Deep));
    Ok(import)
}

/// Reads a file whose root is a mapping, and tags its secrets. Lost values are reported, but stay in the tree.
fn read(
    file: &Arc<SourceFile>,
    patterns: &SecretPatterns,
    report: &mut ConversionReport,
) -> Result<RubyDocument> {
    let mut document = erb::read(file, report)?;
    if !document.root.is_map() {
        return Err(Diagnostic::new(Code::BadRule, format!("{} is not a mapping", file.path))
            .help("check that this is the right file"));
    }
    secret_tags::tag_secrets(&mut document.root, patterns, &file.path, report)?;
    secret_comments::remove_from_tree(&mut document.root, &mut document.footer, patterns, &file.path, report);
    document.root.for_each_entry(&mut |entry| {
        if entry.value.as_text().is_some_and(|text| text.starts_with("ENC[")) {
            entry.value.body = ImportBody::Lost("is encrypted by another tool".into());
        }
    });
    report_lost_values(&document.root, &file.path, report);
    Ok(document)
}

fn report_lost_values(root: &ImportNode, path: &str, report: &mut ConversionReport) {
    let mut lost_values = Vec::new();
    root.clone().remove_lost(&mut lost_values);
    // A merge key repeats a field in each section, and the field should be reported once.
    lost_values.sort_by_key(|lost| lost.line);
    lost_values.dedup_by(|a, b| a.line == b.line && a.path.last() == b.path.last());
    report.add_lost_values(path, &lost_values);
}
