//! Defines the tree that holds imported data together with its comments, anchors and line numbers.

use crate::model::Text;
use crate::model::value::Value;
use crate::model::words::backticked;
use crate::yaml::YamlTag;
use crate::yaml::draft::{self, Draft, DraftEntry, YamlStyle};

/// An import node is a scalar, a list or a mapping on its way from another tool's file to a rule file.
///
/// Aliases and merge keys are already expanded. The names of their anchors are kept only so that they can be
/// written again where the data still matches.
#[derive(Clone)]
pub struct ImportNode {
    pub body: ImportBody,
    pub tag: Option<YamlTag>,
    pub style: YamlStyle,
    /// The anchor that this node defines or, if it is an alias, refers to.
    pub anchor: Option<Text>,
    pub is_alias: bool,
    /// The anchors that this mapping's `<<` key named, the strongest first.
    pub merged_anchors: Vec<Text>,
}

/// An import body is the data of an [`ImportNode`].
#[derive(Clone)]
pub enum ImportBody {
    Scalar(Value),
    List(Vec<ImportEntry>),
    Map(Vec<ImportEntry>),
    /// A value that cannot be carried over. The reason is worded to follow the value's name, such as
    /// "depends on ERB".
    Lost(String),
}

/// An import entry is a field of a mapping or an item of a list, with its comments and its source line.
#[derive(Clone)]
pub struct ImportEntry {
    /// The name of a field. It is empty for an item.
    pub name: Text,
    pub name_tag: Option<YamlTag>,
    pub value: ImportNode,
    pub line: usize,
    /// The comment lines above the entry. An empty string stands for a blank line.
    pub comments_above: Vec<String>,
    /// The comment at the end of the entry's first line.
    pub inline_comment: Option<String>,
    /// Whether a `<<` key brought this field in.
    pub is_merged: bool,
}

/// A lost value records where [`ImportNode::remove_lost`] removed a value, and why.
pub struct LostValue {
    /// The field names and list positions that led to the value.
    pub path: Vec<Text>,
    pub line: usize,
    pub reason: String,
}

impl LostValue {
    pub fn message(&self) -> String {
        format!("{} {}", backticked(&self.path.join(".")), self.reason)
    }
}

impl ImportNode {
    pub fn new(body: ImportBody) -> Self {
        Self {
            body,
            tag: None,
            style: YamlStyle::Block,
            anchor: None,
            is_alias: false,
            merged_anchors: Vec::new(),
        }
    }

    pub fn map(fields: impl IntoIterator<Item = ImportEntry>) -> Self {
        Self::new(ImportBody::Map(fields.into_iter().collect()))
    }

    pub fn list(items: impl IntoIterator<Item = ImportEntry>) -> Self {
        Self::new(ImportBody::List(items.into_iter().collect()))
    }

    pub fn text(text: &str) -> Self {
        Self::new(ImportBody::Scalar(text.into()))
    }

    pub fn lost(reason: &str) -> Self {
        Self::new(ImportBody::Lost(reason.into()))
    }

    pub fn template(text: &str) -> Self {
        Self::text(text).styled(YamlStyle::DoubleQuoted).tagged(YamlTag::Template)
    }

    /// Builds a bare `!remove`.
    pub fn removal() -> Self {
        Self::from(&Value::Null).styled(YamlStyle::Omitted).tagged(YamlTag::Remove)
    }

    pub fn tagged(self, tag: YamlTag) -> Self {
        Self { tag: Some(tag), ..self }
    }

    pub fn styled(self, style: YamlStyle) -> Self {
        Self { style, ..self }
    }

    pub fn is_map(&self) -> bool {
        matches!(self.body, ImportBody::Map(_))
    }

    pub fn is_list(&self) -> bool {
        matches!(self.body, ImportBody::List(_))
    }

    pub fn is_collection(&self) -> bool {
        self.is_map() || self.is_list()
    }

    pub fn is_null(&self) -> bool {
        self.tag.is_none() && matches!(self.body, ImportBody::Scalar(Value::Null))
    }

    pub fn as_text(&self) -> Option<&str> {
        if let ImportBody::Scalar(value) = &self.body { value.as_str() } else { None }
    }

    /// Returns the fields of a mapping or the items of a list. Any other node has no entries.
    pub fn entries(&self) -> &[ImportEntry] {
        if let ImportBody::List(entries) | ImportBody::Map(entries) = &self.body { entries } else { &[] }
    }

    pub fn entries_mut(&mut self) -> Option<&mut Vec<ImportEntry>> {
        if let ImportBody::List(entries) | ImportBody::Map(entries) = &mut self.body {
            Some(entries)
        } else {
            None
        }
    }

    /// Returns the items of a list. Any other node has no items.
    pub fn items(&self) -> &[ImportEntry] {
        if let ImportBody::List(items) = &self.body { items } else { &[] }
    }

    pub fn field(&self, name: &str) -> Option<&ImportEntry> {
        let ImportBody::Map(fields) = &self.body else { return None };
        fields.iter().find(|field| field.name == name)
    }

    /// Returns the fields of a mapping by their names, for a caller that looks for many of them.
    pub fn fields_by_name(&self) -> foldhash::HashMap<&str, &ImportEntry> {
        let ImportBody::Map(fields) = &self.body else { return foldhash::HashMap::default() };
        // The first of two fields with one name goes in last, and so counts.
        fields.iter().rev().map(|field| (field.name.as_str(), field)).collect()
    }

    /// Returns the value of the field with this name.
    pub fn get(&self, name: &str) -> Option<&Self> {
        self.field(name).map(|field| &field.value)
    }

    /// Returns the mappings that this node names as the value of a `<<` key, or `None` if it names anything else.
    pub fn merge_sources(&self) -> Option<Vec<&Self>> {
        let sources: Vec<&Self> =
            if self.is_list() { self.items().iter().map(|item| &item.value).collect() } else { vec![self] };
        if sources.iter().all(|source| source.is_map()) { Some(sources) } else { None }
    }

    /// Returns the value that a path of field names leads to.
    pub fn follow(&self, path: &[Text]) -> Option<&Self> {
        path.iter().try_fold(self, |node, step| node.get(step))
    }

    /// Visits each field and item at any depth, parents before their children.
    pub fn for_each_entry(&mut self, visit: &mut impl FnMut(&mut ImportEntry)) {
        let Some(entries) = self.entries_mut() else { return };
        for entry in entries {
            visit(entry);
            entry.value.for_each_entry(visit);
        }
    }

    /// Returns whether this node, or any node inside it, passes the test.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.entries().iter().any(|entry| entry.value.any(test))
    }

    pub fn clear_comments(&mut self) {
        self.for_each_entry(&mut |entry| {
            entry.comments_above.clear();
            entry.inline_comment = None;
        });
    }

    pub fn clear_anchors(&mut self) {
        self.anchor = None;
        self.merged_anchors.clear();
        self.for_each_entry(&mut |entry| {
            entry.value.anchor = None;
            entry.value.merged_anchors.clear();
        });
    }

    /// Removes the entries for which `keep` is false, and moves their comments to the next entry that is kept.
    /// Returns the trailing comments, which have no such entry after them.
    pub fn retain_entries(&mut self, mut keep: impl FnMut(&mut ImportEntry) -> bool) -> Vec<String> {
        let mut pending_comments = Vec::new();
        if let Some(entries) = self.entries_mut() {
            entries.retain_mut(|entry| {
                let is_kept = keep(entry);
                pending_comments.append(&mut entry.comments_above);
                if is_kept {
                    entry.comments_above = std::mem::take(&mut pending_comments);
                } else {
                    pending_comments.extend(entry.inline_comment.take());
                }
                is_kept
            });
        }
        pending_comments
    }

    /// Returns the reason why this node cannot be carried over, if there is one.
    /// A list is lost with any of its items, since without that item it would be a different list.
    pub fn loss_reason(&self) -> Option<&str> {
        match &self.body {
            ImportBody::Lost(reason) => Some(reason),
            ImportBody::List(items) => items.iter().find_map(|item| item.value.loss_reason()),
            ImportBody::Map(_) | ImportBody::Scalar(_) => None,
        }
    }

    pub fn is_lost(&self) -> bool {
        self.loss_reason().is_some()
    }

    /// Replaces each lost field, at any depth, by a comment, and records it in `lost_values`.
    /// Returns the trailing comments, which have no field after them.
    pub fn remove_lost(&mut self, lost_values: &mut Vec<LostValue>) -> Vec<String> {
        self.remove_lost_below(&mut Vec::new(), lost_values)
    }

    fn remove_lost_below(&mut self, path: &mut Vec<Text>, lost_values: &mut Vec<LostValue>) -> Vec<String> {
        let is_list = self.is_list();
        let mut position = 0_usize;
        self.retain_entries(|entry| {
            let step = if is_list { position.to_string().into() } else { entry.name.clone() };
            position += 1;
            path.push(step);
            let is_kept = if let Some(reason) = entry.value.loss_reason() {
                entry.comments_above.push(format!("# Not imported: {} {reason}", backticked(&entry.name)));
                lost_values.push(LostValue { path: path.clone(), line: entry.line, reason: reason.into() });
                false
            } else {
                let trailing_comments = entry.value.remove_lost_below(path, lost_values);
                entry.comments_above.extend(trailing_comments);
                true
            };
            path.pop();
            is_kept
        })
    }

    /// Returns the data without comments and anchors, so that it can be compared with other data.
    pub fn to_draft(&self) -> Draft {
        let body = match &self.body {
            ImportBody::Scalar(value) => draft::DraftBody::Scalar(value.clone()),
            ImportBody::Lost(_) => draft::DraftBody::Scalar(Value::Null),
            ImportBody::List(items) => {
                draft::DraftBody::List(items.iter().map(ImportEntry::to_draft).collect())
            }
            ImportBody::Map(fields) => {
                draft::DraftBody::Map(fields.iter().map(ImportEntry::to_draft).collect())
            }
        };
        Draft { tag: self.tag, ..Draft::new(body, self.style) }
    }

    pub fn to_value(&self) -> Value {
        self.to_draft().to_value()
    }
}

impl ImportEntry {
    pub fn field(name: &str, value: ImportNode) -> Self {
        Self {
            name: name.into(),
            name_tag: None,
            value,
            line: 0,
            comments_above: Vec::new(),
            inline_comment: None,
            is_merged: false,
        }
    }

    pub fn item(value: ImportNode) -> Self {
        Self::field("", value)
    }

    /// Builds the `scoping_rules` field of a rule, to be written on one line.
    pub fn scoping_rules(conditions: &Value) -> Self {
        Self::field("scoping_rules", ImportNode::from(conditions).styled(YamlStyle::Flow))
    }

    /// Builds the `priority` field of a rule.
    pub fn priority(priority: i64) -> Self {
        Self::field("priority", ImportNode::from(&Value::from(priority)))
    }

    fn to_draft(&self) -> DraftEntry {
        DraftEntry { name_tag: self.name_tag, ..DraftEntry::field(self.name.clone(), self.value.to_draft()) }
    }
}

impl From<&Value> for ImportNode {
    fn from(value: &Value) -> Self {
        match value {
            Value::List(items) => {
                Self::list(items.iter().map(|item| ImportEntry::item(item.into()))).styled(YamlStyle::Flow)
            }
            Value::Map(map) => {
                Self::map(map.iter().map(|(name, field)| ImportEntry::field(name, field.into())))
            }
            scalar => Self::new(ImportBody::Scalar(scalar.clone())),
        }
    }
}
