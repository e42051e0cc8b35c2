//! Prints an [`ImportNode`] as a YAML document, with its comments and the anchors that still match their data.

use super::node::{ImportBody, ImportEntry, ImportNode};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::source::SourceFile;
use crate::model::value::Value;
use crate::model::words::escape_except;
use crate::model::{OrderedMap, Text};
use crate::yaml::draft::{Draft, YamlStyle};
use crate::yaml::edit::lines::spaces;
use crate::yaml::edit::scalars::{self, SurroundingSyntax};
use crate::yaml::{self, Dialect, EditLimit};

/// A collection that would be longer than this on one line gets a line for each entry.
const MAX_FLOW_LENGTH: usize = 100;

/// Prints `root`, followed by the comments in `footer`. `source` names the imported file in an error.
///
/// The text is parsed again, and is only returned if it holds exactly the data of `root`.
pub fn document(root: &ImportNode, footer: &[String], source: &str) -> Result<String> {
    let mut printer = ImportPrinter::default();
    printer.write_entries(root, 0, false);
    printer.write_comments(without_trailing_blank_lines(footer), 0);

    let file = SourceFile::new("", printer.out);
    EditLimit::WHOLE_FILE.check(source, &file.text)?;
    let mut problems = Vec::new();
    let tree = yaml::parse(&file, Dialect::Yaml, &mut problems);
    if problems.is_empty() && tree.documents().map(Draft::from).eq([root.to_draft()]) {
        return Ok(file.text.clone());
    }
    let detail = problems.first().map(|problem| format!(": {}", problem.message)).unwrap_or_default();
    Err(Diagnostic::new(Code::Edit, format!("{source} cannot be written as a rule file{detail}"))
        .help("simplify it, or leave it out"))
}

/// Prints the document of one key and its rules.
pub fn key_document(key: &str, rules: Vec<ImportEntry>, footer: &[String], source: &str) -> Result<String> {
    let root = ImportNode::map([
        ImportEntry::field("key", ImportNode::text(key)),
        ImportEntry::field("rules", ImportNode::list(rules)),
    ]);
    document(&root, footer, source)
}

fn without_trailing_blank_lines(lines: &[String]) -> &[String] {
    match lines.iter().rposition(|line| !line.is_empty()) {
        Some(last) => &lines[..=last],
        None => &[],
    }
}

fn name_text(field: &ImportEntry, around: SurroundingSyntax) -> String {
    match field.name_tag {
        Some(tag) => {
            format!("{} {}", tag.name(), scalars::text(&field.name, YamlStyle::DoubleQuoted, around))
        }
        None => scalars::name(&field.name, YamlStyle::Block, around),
    }
}

fn scalar_text(value: &Value, style: YamlStyle, around: SurroundingSyntax) -> String {
    let is_omitted = style == YamlStyle::Omitted && around == SurroundingSyntax::Block;
    if is_omitted { String::new() } else { scalars::scalar(value, style, around) }
}

/// Prints a node on one line, or returns `None` if something in it needs block style.
fn flow_text(node: &ImportNode) -> Option<String> {
    match &node.body {
        ImportBody::Scalar(value) => Some(scalar_text(value, node.style, SurroundingSyntax::Flow)),
        ImportBody::List(_) => Some(format!("[{}]", flow_entries(node)?)),
        ImportBody::Map(_) => Some(format!("{{{}}}", flow_entries(node)?)),
        ImportBody::Lost(_) => None,
    }
}

/// Prints what stands between the brackets of a collection in flow style.
fn flow_entries(collection: &ImportNode) -> Option<String> {
    let mut text = String::new();
    for (position, entry) in collection.entries().iter().enumerate() {
        if needs_block_style(entry) {
            return None;
        }
        if position > 0 {
            text.push_str(", ");
        }
        if collection.is_map() {
            text.extend([&name_text(entry, SurroundingSyntax::Flow), ": "]);
        }
        if let Some(tag) = entry.value.tag {
            text.extend([tag.name(), " "]);
        }
        text.push_str(&flow_text(&entry.value)?);
    }
    Some(text)
}

fn needs_block_style(entry: &ImportEntry) -> bool {
    let node = &entry.value;
    let has_comments = !entry.comments_above.is_empty() || entry.inline_comment.is_some();
    let has_anchors = node.anchor.is_some() || !node.merged_anchors.is_empty();
    let is_bare_tag = node.tag.is_some() && node.style == YamlStyle::Omitted;
    has_comments || has_anchors || is_bare_tag
}

/// Prints a collection on one line if it was written so and still fits.
fn short_flow_text(collection: &ImportNode) -> Option<String> {
    if collection.style != YamlStyle::Flow || !collection.merged_anchors.is_empty() {
        return None;
    }
    flow_text(collection).filter(|line| line.len() <= MAX_FLOW_LENGTH)
}

/// Prints the `<<` line that merges these anchors.
fn merge_key_line(anchors: &[Text]) -> String {
    let aliases = anchors.iter().map(|anchor| format!("*{anchor}")).collect::<Vec<_>>().join(", ");
    if anchors.len() > 1 { format!("<<: [{aliases}]\n") } else { format!("<<: {aliases}\n") }
}

#[derive(Default)]
struct ImportPrinter {
    out: String,
    /// The data that each anchor stands for at this point of the text.
    anchors: OrderedMap<Text, Draft>,
}

impl ImportPrinter {
    fn write_comments(&mut self, lines: &[String], indent: usize) {
        for line in lines {
            if !line.is_empty() {
                self.out.extend([&spaces(indent), escape_except(line, &['\t']).trim_end(), "\n"]);
            } else if self.allows_blank_line() {
                self.out.push('\n');
            }
        }
    }

    fn allows_blank_line(&self) -> bool {
        !self.out.is_empty() && !self.out.ends_with("\n\n") && !self.out.ends_with("\nvalues:\n")
    }

    /// Returns the fields that the mapping's `<<` key would bring in at this point of the text.
    /// Returns `None` if the `<<` cannot be written, as when it would add a field that the mapping lacks.
    fn inherited_fields(&self, mapping: &ImportNode) -> Option<OrderedMap<Text, Draft>> {
        if mapping.merged_anchors.is_empty() {
            return None;
        }
        let own_fields = mapping.fields_by_name();
        let mut fields = OrderedMap::default();
        for anchor in &mapping.merged_anchors {
            let merged = self.anchors.get(anchor)?;
            if !merged.is_map() || merged.tag.is_some() {
                return None;
            }
            for inherited in merged.entries() {
                let own = own_fields.get(inherited.name.as_str())?;
                if own.name_tag.is_some() || inherited.name_tag.is_some() {
                    return None;
                }
                fields.entry(inherited.name.clone()).or_insert_with(|| inherited.value.clone());
            }
        }
        if fields.is_empty() { None } else { Some(fields) }
    }

    /// Writes a collection in block style. With `is_after_dash`, its first entry continues the current
    /// line, which ends in the dash of a list item.
    fn write_entries(&mut self, collection: &ImportNode, indent: usize, is_after_dash: bool) {
        let mut next_indent = if is_after_dash { 1 } else { indent };
        let inherited = self.inherited_fields(collection);
        if inherited.is_some() {
            self.out.extend([spaces(next_indent), merge_key_line(&collection.merged_anchors)]);
            next_indent = indent;
        }
        for entry in collection.entries() {
            self.write_comments(&entry.comments_above, indent);
            if entry.is_merged
                && let Some(inherited) = &inherited
                && inherited.get(&entry.name) == Some(&entry.value.to_draft())
            {
                continue;
            }
            self.out.push_str(&spaces(next_indent));
            next_indent = indent;
            if collection.is_map() {
                self.out.extend([&name_text(entry, SurroundingSyntax::Block), ":"]);
            } else {
                self.out.push('-');
            }
            self.write_value(entry, indent + 2, !collection.is_map());
        }
    }

    /// Writes all that follows the colon of a field or the dash of an item.
    fn write_value(&mut self, entry: &ImportEntry, indent: usize, is_item: bool) {
        let node = &entry.value;
        let line_end = match &entry.inline_comment {
            Some(comment) => format!(" {}\n", escape_except(comment, &['\t']).trim_end()),
            None => "\n".into(),
        };

        let mut new_anchor = None;
        if let Some(name) = &node.anchor {
            let data = node.to_draft();
            let defined = self.anchors.get(name);
            if node.is_alias && defined == Some(&data) {
                self.out.extend([" *", name, &line_end]);
                return;
            }
            // An alias whose data has changed must not take the name from its original.
            if !node.is_alias || defined.is_none() {
                self.out.extend([" &", name]);
                // Inside its own value, an anchor means neither its old data nor its new data.
                self.anchors.swap_remove(name);
                new_anchor = Some((name.clone(), data));
            }
        }
        if let Some(tag) = node.tag {
            self.out.extend([" ", tag.name()]);
        }

        if let ImportBody::Scalar(value) = &node.body {
            self.write_scalar(node, value, indent, &line_end);
        } else {
            let is_bare_dash =
                is_item && new_anchor.is_none() && node.tag.is_none() && entry.inline_comment.is_none();
            self.write_collection(node, indent, &line_end, is_bare_dash);
        }
        if let Some((name, data)) = new_anchor {
            self.anchors.insert(name, data);
        }
    }

    fn write_scalar(&mut self, node: &ImportNode, value: &Value, indent: usize, line_end: &str) {
        let keeps_quotes = node.style == YamlStyle::DoubleQuoted && node.tag.is_none();
        if !keeps_quotes
            && let Some(text) = value.as_str()
            && let Some((header, lines)) = scalars::block_scalar(text, indent, "\n")
        {
            self.out.extend([" ", header, line_end, &lines]);
        } else {
            self.finish_line(&scalar_text(value, node.style, SurroundingSyntax::Block), line_end);
        }
    }

    /// Writes a list or a mapping. `is_bare_dash` says that the current line holds nothing but a dash.
    fn write_collection(&mut self, node: &ImportNode, indent: usize, line_end: &str, is_bare_dash: bool) {
        let Some(first) = node.entries().first() else {
            if let Some(brackets) = flow_text(node) {
                self.finish_line(&brackets, line_end);
            }
            return;
        };
        if let Some(line) = short_flow_text(node) {
            self.finish_line(&line, line_end);
            return;
        }
        let continues_line = is_bare_dash && first.comments_above.is_empty();
        if !continues_line {
            self.out.push_str(line_end);
        }
        self.write_entries(node, indent, continues_line);
    }

    fn finish_line(&mut self, value: &str, line_end: &str) {
        if !value.is_empty() {
            self.out.extend([" ", value]);
        }
        self.out.push_str(line_end);
    }
}
