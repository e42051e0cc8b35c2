//! This module compiles a JSON Schema, or says where it is wrong.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use jsonschema::error::ValidationErrorKind;
use jsonschema::{Retrieve, Uri, ValidationError, ValidationOptions, Validator};
use serde_json::Value as Json;

use super::files::{EDITOR_SCHEMAS, SchemaFile, SchemaFiles};
use super::json::error_path;
use super::marks;
use crate::model::Text;
use crate::model::contract::SchemaPath;
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::suggest::did_you_mean;
use crate::model::words::backticked;

/// A compiled schema is a [`SchemaFile`] and all that it refers to, ready to validate values.
pub struct CompiledSchema {
    pub path: Text,
    pub validator: Validator,
    /// A second validator that finds the parts of a value that have [`marks`]. It is `None` if the schema has none.
    pub mark_validator: Option<Validator>,
    /// Every field that the schema names anywhere, for suggestions.
    pub field_names: BTreeSet<String>,
    /// Whether one field of a value can make another field wrong.
    pub has_cross_field_rules: bool,
    /// The paths of its own file and of those that it refers to.
    pub used_paths: Vec<String>,
}

impl CompiledSchema {
    pub fn new(schema: &SchemaPath, files: &Arc<SchemaFiles>) -> Result<Self> {
        let root = match files.get(&schema.path) {
            Some(Ok(file)) => file,
            Some(Err(problem)) => return Err(problem.clone()),
            None => return Err(missing_schema(schema, files)),
        };
        let retriever = RefRetriever { files: Arc::clone(files), requested: Arc::default() };
        // Building shows which files the schema refers to. A problem in one of those is reported first.
        let built = validator_options(schema, &retriever).build(&root.json);
        let used_files = used_files(root, &retriever.requested_uris(), files)?;
        check_metaschemas(root, &used_files[1..])?;
        let validator = built.map_err(|error| invalid_schema(&error, &used_files))?;

        let mut summary = SchemaSummary::default();
        for file in &used_files {
            summary.add(&file.json);
        }
        let mark_validator = if summary.has_marks {
            let options = marks::add_keywords(validator_options(schema, &retriever));
            Some(options.build(&root.json).map_err(|error| invalid_schema(&error, &used_files))?)
        } else {
            None
        };
        Ok(Self {
            path: schema.path.clone(),
            validator,
            mark_validator,
            field_names: summary.field_names,
            has_cross_field_rules: used_files.iter().any(|file| has_cross_field_rules(&file.json)),
            used_paths: used_files.iter().map(|file| file.source.path.clone()).collect(),
        })
    }
}

/// Compiles the part of a schema file that a URI with a fragment names, if that part is a valid schema.
pub fn subschema(uri: &str, files: &Arc<SchemaFiles>) -> Option<Validator> {
    let retriever = RefRetriever { files: Arc::clone(files), requested: Arc::default() };
    let options = jsonschema::options().should_validate_formats(true).with_retriever(retriever);
    options.build(&serde_json::json!({ "$ref": uri })).ok()
}

/// Resolves each `$ref` to a file under `schemas/`, and records the URIs that it is asked for.
#[derive(Clone)]
struct RefRetriever {
    files: Arc<SchemaFiles>,
    requested: Arc<Mutex<Vec<String>>>,
}

impl RefRetriever {
    fn requested_uris(&self) -> Vec<String> {
        self.requested.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl Retrieve for RefRetriever {
    fn retrieve(&self, uri: &Uri<String>) -> Result<Json, Box<dyn std::error::Error + Send + Sync>> {
        self.requested.lock().unwrap_or_else(PoisonError::into_inner).push(uri.to_string());
        match self.files.find_by_uri(uri.as_str()) {
            Some(Ok(file)) => Ok(file.json.clone()),
            _ => Err("it is not under schemas/".into()),
        }
    }
}

fn validator_options(schema: &SchemaPath, retriever: &RefRetriever) -> ValidationOptions<'static> {
    jsonschema::options()
        .should_validate_formats(true)
        .with_base_uri(SchemaFiles::uri(&schema.path))
        .with_retriever(retriever.clone())
}

/// Returns `root`, and after it the file of each URI. Fails if one of those is missing or does not parse.
fn used_files<'f>(
    root: &'f SchemaFile,
    uris: &[String],
    files: &'f SchemaFiles,
) -> Result<Vec<&'f SchemaFile>> {
    let mut used = vec![root];
    for uri in uris {
        match files.find_by_uri(uri) {
            Some(Ok(file)) => used.push(file),
            Some(Err(problem)) => return Err(problem.clone()),
            None => return Err(unresolved_ref(uri, &used)),
        }
    }
    Ok(used)
}

/// Validates the files that `root` refers to against their metaschemas, which `jsonschema` does only for the root.
fn check_metaschemas(root: &SchemaFile, referenced: &[&SchemaFile]) -> Result<()> {
    for file in referenced {
        // A file that names no draft has the root's draft, and on its own would be judged by the default one.
        let inherits_draft = file.json.get("$schema").is_none() && root.json.get("$schema").is_some();
        if !inherits_draft {
            jsonschema::meta::validate(&file.json).map_err(|error| invalid_schema(&error, &[file]))?;
        }
    }
    Ok(())
}

/// The keywords with which one field or item of a value can make another one wrong.
const CROSS_FIELD_KEYWORDS: [&str; 16] = [
    "anyOf",
    "oneOf",
    "not",
    "if",
    "dependencies",
    "dependentRequired",
    "dependentSchemas",
    "minProperties",
    "maxProperties",
    "minItems",
    "maxItems",
    "contains",
    "prefixItems",
    "additionalItems",
    "unevaluatedItems",
    "unevaluatedProperties",
];

fn has_cross_field_rules(schema: &Json) -> bool {
    match schema {
        Json::Object(map) => map.iter().any(|(keyword, argument)| is_cross_field_rule(keyword, argument)),
        Json::Array(items) => items.iter().any(has_cross_field_rules),
        _ => false,
    }
}

fn is_cross_field_rule(keyword: &str, argument: &Json) -> bool {
    match keyword {
        "const" => is_container(argument),
        "enum" => argument.as_array().is_some_and(|options| options.iter().any(is_container)),
        // In older drafts, a list under `items` means what `prefixItems` does.
        "items" if argument.is_array() => true,
        _ => CROSS_FIELD_KEYWORDS.contains(&keyword) || has_cross_field_rules(argument),
    }
}

fn is_container(json: &Json) -> bool {
    json.is_object() || json.is_array()
}

/// What the files of a schema mention, at any depth.
#[derive(Default)]
struct SchemaSummary {
    field_names: BTreeSet<String>,
    has_marks: bool,
}

impl SchemaSummary {
    fn add(&mut self, schema: &Json) {
        match schema {
            Json::Object(map) => {
                self.has_marks |= marks::KEYWORDS.iter().any(|keyword| map.contains_key(*keyword));
                if let Some(Json::Object(properties)) = map.get("properties") {
                    self.field_names.extend(properties.keys().cloned());
                }
                for inner in map.values() {
                    self.add(inner);
                }
            }
            Json::Array(items) => {
                for inner in items {
                    self.add(inner);
                }
            }
            _ => {}
        }
    }
}

fn missing_schema(schema: &SchemaPath, files: &SchemaFiles) -> Diagnostic {
    let candidates = files.paths().filter(|path| !path.starts_with(EDITOR_SCHEMAS));
    Diagnostic::new(Code::Schema, format!("there is no schema {}", backticked(&schema.path)))
        .at(schema.place.clone())
        .help("a schema is a JSON or YAML file under schemas/, named from the store's root")
        .maybe_help(did_you_mean(&schema.path, candidates))
}

/// Builds the diagnostic for a `$ref` to a file that is not there. `files` starts with the one being compiled.
fn unresolved_ref(uri: &str, files: &[&SchemaFile]) -> Diagnostic {
    // The URI is absolute and the `$ref` may be relative, so only their file names are compared.
    let place = files
        .iter()
        .find_map(|file| file.place_of_ref(&|target| file_name(target) == file_name(uri)))
        .or_else(|| files.first().map(|root| root.source.place(0..0)));
    let shown = backticked(uri.trim_start_matches("store:///"));
    let message = format!("the schema refers to {shown}, which is not a file under schemas/");
    let problem =
        Diagnostic::new(Code::Schema, message).help("`$ref` reaches nothing else, so copy the file there");
    Diagnostic { place, ..problem }
}

/// Returns the last segment of a URI's path, without the fragment.
fn file_name(uri: &str) -> &str {
    let path = uri.split_once('#').map_or(uri, |(path, _)| path);
    path.rsplit_once('/').map_or(path, |(_, name)| name)
}

/// Builds the diagnostic for a schema that `jsonschema` refuses. `files` starts with the one being compiled.
fn invalid_schema(error: &ValidationError<'_>, files: &[&SchemaFile]) -> Diagnostic {
    let reason = error.to_string();
    let place_of_ref = if matches!(error.kind(), ValidationErrorKind::Referencing(_)) {
        files.iter().find_map(|file| file.place_of_ref(&|target| quotes_fragment(&reason, target)))
    } else {
        None
    };
    let place = place_of_ref.or_else(|| files.first().map(|root| root.place_of(&error_path(error))));
    let problem = Diagnostic::new(Code::Schema, format!("the schema is not valid: {reason}"))
        .help("until it is mended, no value is held to it");
    Diagnostic { place, ..problem }
}

/// Tells whether an error's text quotes the part of a `$ref` after its `#`.
fn quotes_fragment(reason: &str, target: &str) -> bool {
    target.split_once('#').is_some_and(|(_, fragment)| reason.contains(&format!("'{fragment}'")))
}
