//! This module builds a [`MarkGraph`] from as much of a schema as can be read. It never fails.

use std::sync::Arc;

use percent_encoding::percent_decode_str;
use serde_json::Value as Json;

use super::branch::Branch;
use super::graph::{Condition, Link, MarkGraph, Step, Subschema, SubschemaId};
use super::kind::MarkKind;
use super::spelling;
use crate::model::condition::regex::LazyRegex;
use crate::model::path::Pointer;
use crate::model::uri::encode_path;
use crate::schema::files::{SchemaFile, SchemaFiles};

/// The keywords that hold data, or subschemas that apply only where a `$ref` names them.
const NOT_APPLIED: [&str; 8] =
    ["$defs", "const", "contentSchema", "default", "definitions", "enum", "example", "examples"];

/// Reads the schema at `path`. Only in a store that `has_recipients` or marks may a missing file have had a mark.
pub fn read(path: &str, files: &Arc<SchemaFiles>, has_recipients: bool) -> MarkGraph {
    let mut reader = GraphReader {
        files,
        has_recipients,
        subschemas: Vec::new(),
        ids: foldhash::HashMap::default(),
        pending: Vec::new(),
    };
    reader.add_target(Some(path), "");
    while let Some((id, site)) = reader.pending.pop() {
        reader.read_subschema(id, &site);
    }
    let mut graph = MarkGraph::new(reader.subschemas);
    if files.has_marks() && !graph.has_marks() {
        graph.has_only_stray_marks = matches!(files.get(path), Some(Ok(file)) if has_stray_mark(&file.json));
    }
    graph
}

/// Tells whether a schema has a mark anywhere outside its definitions, even where no subschema can stand.
fn has_stray_mark(schema: &Json) -> bool {
    match schema {
        Json::Object(map) => map.iter().any(|(keyword, argument)| {
            spelling::mark_of(keyword, argument) == Some(MarkKind::Skipped)
                || (!NOT_APPLIED.contains(&keyword.as_str()) && has_stray_mark(argument))
        }),
        Json::Array(items) => items.iter().any(has_stray_mark),
        _ => false,
    }
}

/// A site is a part of a schema file, and the way to it.
#[derive(Clone)]
struct Site<'f> {
    path: &'f str,
    pointer: Pointer,
    json: &'f Json,
}

impl<'f> Site<'f> {
    fn child(&self, step: &str, json: &'f Json) -> Self {
        Self { path: self.path, pointer: self.pointer.join(step), json }
    }

    fn field(&self, name: &str) -> Option<Self> {
        Some(self.child(name, self.json.get(name)?))
    }

    fn fields(&self) -> Vec<(&'f str, Self)> {
        let fields = self.json.as_object().into_iter().flatten();
        fields.map(|(name, json)| (name.as_str(), self.child(name, json))).collect()
    }

    /// Lists the items of a list. Anything else counts as a list of one.
    fn items(&self) -> Vec<Self> {
        let Some(items) = self.json.as_array() else { return vec![self.clone()] };
        items.iter().enumerate().map(|(position, json)| self.child(&position.to_string(), json)).collect()
    }

    /// Counts the items that a subschema describes one by one.
    fn leading_items(&self) -> usize {
        let mut lists =
            ["prefixItems", "items"].into_iter().filter_map(|name| self.json.get(name)?.as_array());
        lists.next().map_or(0, Vec::len)
    }
}

struct GraphReader<'f> {
    files: &'f Arc<SchemaFiles>,
    has_recipients: bool,
    subschemas: Vec<Subschema>,
    /// The subschemas by the path of their file and their place in it.
    ids: foldhash::HashMap<(&'f str, Vec<String>), SubschemaId>,
    /// The subschemas whose keywords have yet to be read.
    pending: Vec<(SubschemaId, Site<'f>)>,
}

impl<'f> GraphReader<'f> {
    fn add(&mut self, site: Site<'f>) -> SubschemaId {
        let next = self.subschemas.len();
        let id = *self.ids.entry((site.path, site.pointer.0.clone())).or_insert(next);
        if id == next {
            self.subschemas.push(Subschema::default());
            self.pending.push((id, site));
        }
        id
    }

    /// Adds the subschema at a fragment of a file, or else a stand-in for it. A missing file has no `path`.
    fn add_target(&mut self, path: Option<&str>, fragment: &str) -> SubschemaId {
        let files = self.files;
        let may_have_mark = match path.and_then(|path| files.entry(path)) {
            Some((path, Ok(file))) => match find_fragment(path, file, fragment) {
                Some(site) => return self.add(site),
                None => files.has_marks(),
            },
            Some((_, Err(problem))) => problem.place.as_ref().is_none_or(|place| {
                spelling::mentions_mark(&place.file)
                    || (spelling::mentions_ref(&place.file) && files.has_marks())
            }),
            None => self.has_recipients || files.has_marks(),
        };
        let mark = may_have_mark.then_some(MarkKind::Unreadable);
        self.subschemas.push(Subschema { mark, ..Subschema::default() });
        self.subschemas.len() - 1
    }

    fn link(&mut self, from: SubschemaId, step: Step, to: Site<'f>) {
        let target = self.add(to);
        self.subschemas[from].links.push(Link { step, target });
    }

    fn mark(&mut self, id: SubschemaId, kind: MarkKind) {
        let mark = &mut self.subschemas[id].mark;
        *mark = Some(mark.map_or(kind, |earlier| earlier.min(kind)));
    }

    fn branch(&self, site: &Site<'_>) -> Branch {
        let fragment = encode_path(&site.pointer.to_string());
        Branch::new(format!("{}#{fragment}", SchemaFiles::uri(site.path)), self.files)
    }

    fn read_subschema(&mut self, id: SubschemaId, site: &Site<'f>) {
        for (keyword, argument) in site.fields() {
            if let Some(kind) = spelling::mark_of(keyword, argument.json) {
                self.mark(id, kind);
                continue;
            }
            match keyword {
                "$ref" | "$dynamicRef" | "$recursiveRef" => self.read_ref(id, &argument),
                "allOf" | "anyOf" | "oneOf" | "not" | "if" | "then" | "else" | "propertyNames" => {
                    self.read_same_part(id, site, keyword, &argument);
                }
                "dependentSchemas" | "dependencies" => {
                    for (name, inner) in argument.fields() {
                        self.link(id, Step::Same(Condition::HasField(name.into())), inner);
                    }
                }
                "properties" | "patternProperties" => self.read_fields(id, keyword, &argument),
                "additionalProperties" => self.link(id, Step::AdditionalFields, argument),
                "unevaluatedProperties" => self.link(id, Step::UnevaluatedFields, argument),
                "items" | "prefixItems" if argument.json.is_array() => {
                    for (position, inner) in argument.items().into_iter().enumerate() {
                        self.link(id, Step::Item(position), inner);
                    }
                }
                "items" | "additionalItems" | "unevaluatedItems" => {
                    self.link(id, Step::ItemsFrom(site.leading_items()), argument);
                }
                "contains" => self.read_contains(id, argument),
                _ => self.read_unknown_keyword(id, keyword, argument),
            }
        }
    }

    fn read_ref(&mut self, id: SubschemaId, argument: &Site<'f>) {
        let reference = argument.json.as_str().unwrap_or("#?");
        let (address, fragment) = reference.split_once('#').unwrap_or((reference, ""));
        if address.contains("://json-schema.org/") {
            return;
        }
        let path = self.files.path_of_ref(argument.path, address);
        let target = self.add_target(path, fragment);
        self.subschemas[id].links.push(Link { step: Step::Same(Condition::Always), target });
    }

    /// Reads a keyword whose subschemas describe the same part as `parent`. The names of a mapping count as that part.
    fn read_same_part(&mut self, id: SubschemaId, parent: &Site<'f>, keyword: &str, argument: &Site<'f>) {
        for inner in argument.items() {
            let condition = match (keyword, parent.field("if")) {
                ("anyOf", _) => Condition::FitsAlternative(self.branch(&inner)),
                ("oneOf" | "if", _) => Condition::Fits(self.branch(&inner)),
                ("then", Some(test)) => Condition::Fits(self.branch(&test)),
                ("else", Some(test)) => Condition::DoesNotFit(self.branch(&test)),
                _ => Condition::Always,
            };
            self.link(id, Step::Same(condition), inner);
        }
    }

    fn read_fields(&mut self, id: SubschemaId, keyword: &str, argument: &Site<'f>) {
        for (name, inner) in argument.fields() {
            // A mark that is indented too little stands among the fields, and may be meant for any of them.
            if !inner.json.is_object() && spelling::mark_of(name, inner.json) == Some(MarkKind::Skipped) {
                self.mark(id, MarkKind::Unreadable);
            }
            let step = if keyword == "properties" {
                Step::Field(name.into())
            } else {
                Step::MatchingFields(LazyRegex::new(name).ok())
            };
            self.link(id, step, inner);
        }
    }

    /// Links to the items that fit `contains`, by way of a subschema that holds this condition.
    fn read_contains(&mut self, id: SubschemaId, argument: Site<'f>) {
        let each_item = self.subschemas.len();
        self.subschemas.push(Subschema::default());
        self.subschemas[id].links.push(Link { step: Step::ItemsFrom(0), target: each_item });
        self.link(each_item, Step::Same(Condition::Fits(self.branch(&argument))), argument);
    }

    /// An unknown keyword may be a field that lacks `properties` above it, or a typo of `properties`.
    fn read_unknown_keyword(&mut self, id: SubschemaId, keyword: &str, argument: Site<'f>) {
        if NOT_APPLIED.contains(&keyword) || keyword.starts_with("x-") || !has_stray_mark(argument.json) {
            return;
        }
        for (name, inner) in argument.fields() {
            self.link(id, Step::MisplacedField(name.into()), inner);
        }
        self.link(id, Step::MisplacedField(keyword.into()), argument);
    }
}

/// Finds what the part of a `$ref` after its `#` names in a file: a JSON Pointer, or an anchor.
fn find_fragment<'f>(path: &'f str, file: &'f SchemaFile, fragment: &str) -> Option<Site<'f>> {
    let root = Site { path, pointer: Pointer::default(), json: &file.json };
    let fragment = percent_decode_str(fragment).decode_utf8_lossy();
    if fragment.is_empty() {
        return Some(root);
    }
    if !fragment.starts_with('/') {
        return find_anchor(root, &fragment);
    }
    Some(Site { pointer: fragment.parse().ok()?, json: file.json.pointer(&fragment)?, ..root })
}

fn find_anchor<'f>(site: Site<'f>, name: &str) -> Option<Site<'f>> {
    if site.json.is_array() {
        return site.items().into_iter().find_map(|item| find_anchor(item, name));
    }
    let mut anchors = ["$anchor", "$dynamicAnchor", "$id"]
        .into_iter()
        .filter_map(|keyword| site.json.get(keyword)?.as_str());
    if anchors.any(|anchor| anchor.trim_start_matches('#') == name) {
        return Some(site);
    }
    site.fields().into_iter().find_map(|(_, inner)| find_anchor(inner, name))
}
