//! This module parses the files under `schemas/`, which are all that a `$ref` can reach.

use std::collections::BTreeMap;
use std::sync::Arc;

use jsonschema::Uri;
use percent_encoding::percent_decode_str;
use serde_json::Value as Json;

use super::json::to_json;
use super::marks;
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::path::Pointer;
use crate::model::source::{Place, SourceFile};
use crate::model::uri::encode_path;
use crate::model::value::Value;
use crate::yaml::{self, Dialect, YamlNode};

/// The URI of the store's root, against which a relative `$ref` is resolved.
const ROOT_URI: &str = "store:///";

/// The folder of the schemas that `init` writes for editors. They describe no value.
pub const EDITOR_SCHEMAS: &str = "schemas/ctxcfg/";

/// This type holds each [`SchemaFile`] of a store, or the reason why the file does not parse.
pub struct SchemaFiles {
    by_path: BTreeMap<String, Result<SchemaFile>>,
    has_marks: bool,
}

/// A schema file is one JSON or YAML file under `schemas/`, parsed but not compiled.
pub struct SchemaFile {
    pub source: Arc<SourceFile>,
    pub json: Json,
}

impl SchemaFiles {
    /// Parses the files. Each that does not parse is also added to `problems`.
    pub fn new(sources: &[Arc<SourceFile>], has_marks: bool, problems: &mut Vec<Diagnostic>) -> Self {
        let mut by_path = BTreeMap::new();
        for source in sources {
            let file = SchemaFile::parse(source);
            if let Err(problem) = &file {
                problems.push(problem.clone());
            }
            by_path.insert(source.path.clone(), file);
        }
        Self { by_path, has_marks }
    }

    /// Tells whether the text of any file has an `x-secret` mark, or a typo of one.
    pub fn has_marks(&self) -> bool {
        self.has_marks
    }

    /// Does what [`Self::get`] does, and also returns the path.
    pub fn entry(&self, path: &str) -> Option<(&str, &Result<SchemaFile>)> {
        self.by_path.get_key_value(path).map(|(path, file)| (path.as_str(), file))
    }

    /// Returns the path of the file that a `$ref` in the file at `from` leads to. `address` is the part before its `#`.
    pub fn path_of_ref(&self, from: &str, address: &str) -> Option<&str> {
        let (from, file) = self.entry(from)?;
        if address.is_empty() {
            return Some(from);
        }
        let own_id = file.as_ref().ok()?.id().filter(|id| id.contains("://"));
        let base = Uri::parse(own_id.map_or_else(|| Self::uri(from), str::to_owned)).ok()?;
        let uri = jsonschema::uri::resolve_against(&base.borrow(), address).ok()?;
        let target = self.find_by_uri(uri.as_str())?;
        self.by_path.iter().find(|(_, file)| std::ptr::eq(*file, target)).map(|(path, _)| path.as_str())
    }

    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.by_path.keys().map(String::as_str)
    }

    /// Lists the files that parse.
    pub fn parsed(&self) -> impl Iterator<Item = &SchemaFile> {
        self.by_path.values().flatten()
    }

    /// Finds a file by its path from the store's root.
    pub fn get(&self, path: &str) -> Option<&Result<SchemaFile>> {
        self.by_path.get(path)
    }

    /// Returns the URI of the file at a path from the store's root.
    pub fn uri(path: &str) -> String {
        format!("{ROOT_URI}{}", encode_path(path))
    }

    /// Finds the file that a URI stands for: by its path, by its `$id`, or relative to a file that has an `$id`.
    pub fn find_by_uri(&self, uri: &str) -> Option<&Result<SchemaFile>> {
        let uri = percent_decode_str(uri).decode_utf8_lossy();
        if let Some(path) = uri.strip_prefix(ROOT_URI) {
            return self.get(path);
        }
        if let Some((path, _)) = self.paths_and_ids().find(|(_, id)| *id == uri) {
            return self.get(path);
        }
        self.paths_and_ids().find_map(|(path, id)| self.find_relative_to(path, id, &uri))
    }

    /// Returns the path and the `$id` of each file that has one.
    fn paths_and_ids(&self) -> impl Iterator<Item = (&str, &str)> {
        self.by_path.iter().filter_map(|(path, file)| {
            let id = file.as_ref().ok()?.id()?;
            Some((path.as_str(), id))
        })
    }

    /// Finds the file whose path is to `path` as `uri` is to `id`.
    ///
    /// If `schemas/a.json` has the `$id` `https://example.com/a.json`, then `https://example.com/b.json` is `schemas/b.json`.
    fn find_relative_to(&self, path: &str, id: &str, uri: &str) -> Option<&Result<SchemaFile>> {
        let (id_folder, _) = id.rsplit_once('/')?;
        let (folder, _) = path.rsplit_once('/')?;
        let relative = uri.strip_prefix(id_folder)?;
        self.get(&format!("{folder}{relative}"))
    }
}

impl SchemaFile {
    fn parse(source: &Arc<SourceFile>) -> Result<Self> {
        let mut problems = Vec::new();
        let tree = yaml::parse(source, Dialect::of(&source.path), &mut problems);
        if let Some(problem) = problems.into_iter().next() {
            return Err(problem);
        }
        let documents: Vec<_> = tree.documents().filter(|document| !document.is_null()).collect();
        let [root] = documents[..] else {
            return Err(Diagnostic::new(Code::Schema, "a schema's file holds exactly one document")
                .at(source.place(0..0))
                .help("write `true` for a schema that allows all"));
        };
        let json = schema_to_json(&root.to_value(Code::Schema)?);
        Ok(Self { source: Arc::clone(source), json })
    }

    fn id(&self) -> Option<&str> {
        let id = self.json.get("$id")?.as_str()?;
        Some(id.trim_end_matches('#'))
    }

    /// Returns where a part of the schema is written, or else the nearest part that contains it.
    pub fn place_of(&self, path: &Pointer) -> Place {
        let place = self.find_place(|root| Some(nearest_node(root, path)));
        place.unwrap_or_else(|| self.source.place(0..0))
    }

    /// Returns the place of the first `$ref` whose target passes the test.
    pub fn place_of_ref(&self, test: &impl Fn(&str) -> bool) -> Option<Place> {
        self.find_place(|root| find_ref(root, test))
    }

    /// Parses the file again, since its JSON has no places, and returns the place of the node that `find` picks.
    fn find_place(&self, find: impl for<'t> Fn(YamlNode<'t>) -> Option<YamlNode<'t>>) -> Option<Place> {
        let tree = yaml::parse(&self.source, Dialect::of(&self.source.path), &mut Vec::new());
        let root = tree.documents().find(|document| !document.is_null())?;
        find(root).map(YamlNode::place)
    }
}

/// Follows a path from `root`, and skips each step that leads nowhere.
fn nearest_node<'t>(root: YamlNode<'t>, path: &Pointer) -> YamlNode<'t> {
    let mut node = root;
    for step in &path.0 {
        if let Some((_, child)) = node.child(step) {
            node = child;
        }
    }
    node
}

fn find_ref<'t>(node: YamlNode<'t>, test: &impl Fn(&str) -> bool) -> Option<YamlNode<'t>> {
    if let Some((_, target)) = node.child("$ref")
        && target.text().is_some_and(test)
    {
        return Some(target);
    }
    if let Some(mut items) = node.items() {
        return items.find_map(|item| find_ref(item, test));
    }
    node.entries()?.find_map(|(_, value)| find_ref(value, test))
}

/// Converts a schema to JSON, and keeps each version in it as text.
fn schema_to_json(value: &Value) -> Json {
    match value {
        Value::Map(map) => {
            map.iter().map(|(name, field)| (name, schema_field_to_json(name, field))).collect()
        }
        Value::List(items) => items.iter().map(schema_to_json).collect(),
        scalar => to_json(scalar),
    }
}

fn schema_field_to_json(name: &str, field: &Value) -> Json {
    match field {
        // An unquoted `x-since: 1.10` is the version 1.10, and a float would make it 1.1.
        Value::Number(number) if marks::is_version_keyword(name) => number.as_str().into(),
        _ => schema_to_json(field),
    }
}
