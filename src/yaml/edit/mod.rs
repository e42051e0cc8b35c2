//! The editor changes a YAML or JSON file, and keeps every byte of it that can stay.
//!
//! 1. `scan` reads the file as drafts, and as a `FileLayout` that says where each part is written.
//! 2. The caller changes the drafts.
//! 3. `FilePrinter` prints the drafts. It copies the old text of all that has not changed, and moves each comment with
//!    its entry.
//! 4. [`Editor::finish`] parses the result, and refuses it unless it holds exactly the drafts.
//!
//! An *entry* is a field, an item or a document. Its *indicator* is the `:`, `-` or `---` before its value. A node's
//! *properties* are its tag and its anchor. Its *base* is the column that its later lines are indented from.

mod block;
mod block_value;
mod comments;
mod cursor;
mod documents;
mod extents;
mod flow;
mod flow_in_place;
mod layout;
pub mod lines;
mod outline_reader;
mod printed_entry;
mod printer;
pub mod scalars;
mod scan;
mod secret_locations;
#[cfg(test)]
mod tests;
mod usage;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::layout::FileLayout;
use self::printer::{Caution, FilePrinter};
use self::scan::ScannedFile;
pub use self::secret_locations::SecretPosition;
use super::draft::{Draft, DraftEntry, NodeId};
use super::outline::Item;
use super::{Dialect, EditLimit, YamlTree, parse};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::source::SourceFile;

/// An editor holds one file as [`Draft`]s. Change [`Editor::documents`], then call [`Editor::finish`] for the new file.
pub struct Editor {
    /// The file as it was before any change.
    pub source: Arc<SourceFile>,
    layout: FileLayout,
    pub documents: Vec<DraftEntry>,
}

/// One way to print the drafts.
struct PrintAttempt {
    caution: Caution,
    has_final_line_end: bool,
}

impl Editor {
    /// Reads a file for editing. The file must have been parsed without a problem.
    pub fn open(source: &Arc<SourceFile>) -> Result<Self> {
        EditLimit::WHOLE_FILE.check(&source.path, &source.text)?;
        let ScannedFile { layout, documents } =
            scan::scan(&source.text).ok_or_else(|| cannot_edit(source))?;
        Ok(Self { source: Arc::clone(source), layout, documents })
    }

    /// Reads a file for editing, and also returns the documents of a second file.
    ///
    /// A part of those documents that is moved into the editor's brings its text and its comments along.
    pub fn open_with_second_file(
        source: &Arc<SourceFile>,
        second: &Arc<SourceFile>,
    ) -> Result<(Self, Vec<DraftEntry>)> {
        let second_count = Self::open(second)?.documents.len();
        let own = Self::open(source)?;
        let own_count = own.documents.len();
        let own_length = own.layout.text.len();
        // Both files are scanned as one text, so that one layout knows the parts of both.
        let ending = lines::ending(&own.layout.text);
        let mut joined = [&own.layout.text, "---", ending].concat();
        drop(own);
        for line in lines::split(&second.text) {
            joined += line.trim_end_matches(lines::ENDS);
            joined += ending;
        }
        EditLimit::WHOLE_FILE.check(&format!("{}, with its other version,", source.path), &joined)?;
        let ScannedFile { mut layout, mut documents } =
            scan::scan(&joined).ok_or_else(|| cannot_edit(second))?;
        layout.start_second_file_at(own_length);

        let second_documents = documents.split_off(documents.len() - second_count);
        documents.truncate(own_count);
        Ok((Self { source: Arc::clone(source), layout, documents }, second_documents))
    }

    /// Returns the text that an entry was read from, with its comments.
    pub fn text_of(&self, entry: &DraftEntry) -> Option<&str> {
        let extent = self.layout.entry(entry.origin?).extent.clone();
        Some(&self.layout.text[extent])
    }

    /// Whether the file has an anchor, through which an edit in one place can reach another.
    pub fn has_anchors(&self) -> bool {
        !self.layout.anchored_values.is_empty()
    }

    pub fn is_json(&self) -> bool {
        Dialect::of(&self.source.path) == Dialect::Json
    }

    /// Returns the anchors that a draft got its data from, either as an alias or through `<<`.
    pub fn source_anchors(&self, draft: &Draft) -> Vec<NodeId> {
        let Some(origin) = draft.origin else { return Vec::new() };
        let mut sources = vec![origin];
        for id in self.layout.node(origin).entries() {
            if self.layout.entry(*id).is_merge_key {
                sources.extend(self.layout.merge_sources(*id));
            }
        }
        sources.into_iter().filter_map(|id| self.layout.node(id).alias_target()).collect()
    }

    /// Counts the aliases that name each anchor.
    pub fn alias_counts(&self) -> BTreeMap<NodeId, usize> {
        let mut counts = BTreeMap::new();
        for node in &self.layout.nodes {
            if let Some(anchor) = node.alias_target() {
                *counts.entry(anchor).or_default() += 1;
            }
        }
        counts
    }

    /// Returns each value that is tagged `!secret` or is encrypted, in order.
    pub fn secret_locations(&self) -> Vec<SecretPosition<'_>> {
        secret_locations::find(&self.layout, &self.source.text)
    }

    /// Cuts the file's text into an outline. Returns `None` for the few forms that an outline cannot hold.
    pub fn outline(&self) -> Option<Vec<Item<'_>>> {
        outline_reader::read(&self.layout, &self.documents)
    }

    /// Prints the drafts as the new file. Fails unless that file reads back as exactly the drafts.
    pub fn finish(&self) -> Result<Arc<SourceFile>> {
        if self.is_json() && self.has_non_secret_tag() && !Self::open(&self.source)?.has_non_secret_tag() {
            return Err(Diagnostic::usage(format!("{} is JSON, which has no tags", self.source.path))
                .help("put the rule in a YAML file"));
        }
        let lacked_final_line_end = self.source.text.len() < self.layout.own_end;
        // The first attempt stays closest to the old file, and the last is the safest.
        let attempts = [
            PrintAttempt { caution: Caution::Normal, has_final_line_end: !lacked_final_line_end },
            PrintAttempt { caution: Caution::Normal, has_final_line_end: true },
            PrintAttempt { caution: Caution::High, has_final_line_end: true },
        ];
        for attempt in attempts {
            let mut text = self.print(attempt.caution);
            if !attempt.has_final_line_end {
                text.truncate(lines::end_before(&text, text.len()));
            }
            let file = self.source.with_text(text);
            if self.reads_back_as_drafts(&file) {
                return Ok(file);
            }
        }
        Err(cannot_edit(&self.source))
    }

    fn has_non_secret_tag(&self) -> bool {
        self.documents
            .iter()
            .any(|document| document.value.has_non_secret_tag() || document.value.has_plain_bytes())
    }

    fn print(&self, caution: Caution) -> String {
        FilePrinter::new(&self.layout, &self.documents, self.is_json(), caution).print_file(&self.documents)
    }

    /// Whether the ordinary parser finds exactly the drafts in the new file. Empty documents do not count.
    fn reads_back_as_drafts(&self, file: &Arc<SourceFile>) -> bool {
        let mut problems = Vec::new();
        let tree = parse(file, Dialect::of(&file.path), &mut problems);
        if !problems.is_empty() || self.cuts_block_scalar_short(file, &tree) {
            return false;
        }
        let mut actual = tree.documents().filter(|node| !node.is_null());
        let mut expected =
            self.documents.iter().map(|document| &document.value).filter(|draft| !draft.is_null());
        expected.all(|draft| actual.next().is_some_and(|node| draft.equals_node(node)))
            && actual.next().is_none()
    }

    /// Whether the new file ends in a block scalar with no final line end, on a line that the old file did not end in.
    /// YAML readers disagree on the value of such a scalar, so no edit may make one.
    fn cuts_block_scalar_short(&self, file: &SourceFile, tree: &YamlTree<'_>) -> bool {
        if file.text.ends_with(lines::ENDS) {
            return false;
        }
        let last_line = &file.text[lines::start(&file.text, file.text.len())..];
        if self.source.text.ends_with(last_line) {
            return false;
        }
        let Some(last_scalar) = tree.nodes().filter(|node| node.is_scalar()).last() else { return false };
        matches!(last_scalar.first_byte(), Some(b'|' | b'>')) && last_scalar.span().end() == file.text.len()
    }
}

/// Makes the error for a file that would not read back as it should after an edit.
pub fn cannot_edit(file: &SourceFile) -> Diagnostic {
    Diagnostic::new(Code::Edit, format!("{} cannot be edited without changing what else it says", file.path))
        .help("make this change by hand")
}
