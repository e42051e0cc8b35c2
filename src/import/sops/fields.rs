//! Makes one mapping of a file's documents, in which no name is used twice.

use super::encrypted_file::SopsFormat;
use crate::import::ConversionReport;
use crate::import::node::{ImportEntry, ImportNode};
use crate::model::unicode::to_nfc;
use crate::model::words::backticked;
use crate::model::{OrderedMap, Text};

const MERGE_KEY: &str = "<<";

/// Returns the top-level fields of all documents. A key that several of them have keeps its first value.
pub fn join_documents(
    documents: Vec<ImportNode>,
    format: SopsFormat,
    path: &str,
    report: &mut ConversionReport,
) -> ImportNode {
    let mut keys: OrderedMap<Text, ImportEntry> = OrderedMap::default();
    for mut document in documents {
        resolve_names(&mut document, format, path, report);
        for field in document.entries() {
            let key = Text::from(to_nfc(&field.name));
            match keys.get(&key) {
                None if key.is_empty() => report.add_loss(path, field.line, "a key's name is empty"),
                None => {
                    keys.insert(key, field.clone());
                }
                Some(first) if is_same_value(&first.value, &field.value) => {}
                Some(first) => {
                    let message =
                        format!("{} has another value on line {}, which stays", backticked(&key), first.line);
                    report.add_loss(path, field.line, message);
                }
            }
        }
    }
    ImportNode::map(keys.into_values())
}

fn is_same_value(first: &ImportNode, second: &ImportNode) -> bool {
    !second.any(&ImportNode::is_lost) && first.to_draft() == second.to_draft()
}

/// Applies the merge keys of YAML, and keeps the last of two fields with one name, at any depth.
fn resolve_names(node: &mut ImportNode, format: SopsFormat, path: &str, report: &mut ConversionReport) {
    let is_map = node.is_map();
    let Some(entries) = node.entries_mut() else { return };
    for entry in entries.iter_mut() {
        resolve_names(&mut entry.value, format, path, report);
    }
    if !is_map {
        return;
    }
    let mut fields: OrderedMap<Text, ImportEntry> = OrderedMap::default();
    let mut merged_fields = Vec::new();
    for field in std::mem::take(entries) {
        if format == SopsFormat::Yaml
            && field.name == MERGE_KEY
            && let Some(sources) = field.value.merge_sources()
        {
            merged_fields.extend(sources.iter().flat_map(|source| source.entries()).cloned());
            report.add_note(
                path,
                field.line,
                "the fields under `<<` are merged in, as a reader of YAML does",
            );
            continue;
        }
        let line = field.line;
        if let Some(earlier) = fields.insert(field.name.clone(), field) {
            let message =
                format!("{} is set again on line {line}, and the last one wins", backticked(&earlier.name));
            report.add_note(path, earlier.line, message);
        }
    }
    for field in merged_fields {
        fields.entry(field.name.clone()).or_insert(field);
    }
    entries.extend(fields.into_values());
}
