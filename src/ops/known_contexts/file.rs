//! Reads the lines of a file of known contexts with the readers of a batch.

use std::io::Read;

use crate::error::{Error, Result};
use crate::model::Text;
use crate::model::context::{Context, Given};
use crate::model::words::join_list;
use crate::ops::batch::{BatchInput, RequestLines, Sheet};
use crate::ops::workspace::Workspace;
use crate::store::RuleSet;

/// A file of known contexts. It is read before any store is opened, since standard input may take long.
pub struct ContextFile {
    /// The name that messages call it by.
    pub(super) name: String,
    bytes: Vec<u8>,
    format: Option<ContextFormat>,
}

/// How the contexts of a [`ContextFile`] are written.
#[derive(Clone, Copy)]
pub enum ContextFormat {
    JsonLines,
    Csv,
}

/// A context as one line of the file gives it.
pub(super) struct WrittenContext {
    pub line: usize,
    /// The value of the first attribute. It is empty if that has none.
    pub first_value: String,
    pub context: Context,
}

impl ContextFile {
    /// Takes all of the input. Without a format, its first character tells JSON from CSV.
    pub fn read(name: String, mut input: impl Read, format: Option<ContextFormat>) -> Result<Self> {
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes).map_err(|error| Error::io(format_args!("read {name}"), &error))?;
        Ok(Self { name, bytes, format })
    }

    /// The words that go before a message about one line.
    pub(in crate::ops) fn at_line(&self, line: usize) -> String {
        format!("line {line} of {}: ", self.name)
    }

    /// Parses each line that is not blank. The rules say what the titles of CSV mean.
    pub(super) fn parse(
        &self,
        workspace: &Workspace,
        versions: &[&RuleSet<'_>],
    ) -> Result<Vec<WrittenContext>> {
        let mut input = BatchInput::new(self.name.clone(), &self.bytes[..])?;
        match self.format {
            Some(ContextFormat::JsonLines) => self.parse_json_lines(input),
            None if input.starts_like_json()? => self.parse_json_lines(input),
            Some(ContextFormat::Csv) | None => self.parse_rows(workspace, input, versions),
        }
    }

    fn parse_json_lines(&self, input: BatchInput<'_>) -> Result<Vec<WrittenContext>> {
        let mut lines = RequestLines::new(input.decoded);
        let mut contexts = Vec::new();
        while let Some(block) = lines.next()? {
            for line in block {
                let context = line.context().map_err(|error| error.prefixed(&self.at_line(line.number)))?;
                let first_value = in_words(context.attributes.values().next());
                contexts.push(WrittenContext { line: line.number, first_value, context });
            }
        }
        Ok(contexts)
    }

    fn parse_rows(
        &self,
        workspace: &Workspace,
        input: BatchInput<'_>,
        versions: &[&RuleSet<'_>],
    ) -> Result<Vec<WrittenContext>> {
        let in_file = format!("in {}, ", self.name);
        let sheet =
            Sheet::of_contexts(workspace, input, versions).map_err(|error| error.prefixed(&in_file))?;
        let Some(mut sheet) = sheet else { return Ok(Vec::new()) };
        let mut contexts = Vec::new();
        while let Some(row) = sheet.next_context(workspace).map_err(|error| error.prefixed(&in_file))? {
            let mut context = row.context.map_err(|error| error.prefixed(&self.at_line(row.line)))?;
            unwrap_lists_of_one(&mut context, versions);
            let first_value = in_words(sheet.first_attribute().and_then(|name| context.attributes.get(name)));
            contexts.push(WrittenContext { line: row.line, first_value, context });
        }
        Ok(contexts)
    }
}

/// A cell with one item is no list for a version in which its attribute holds one value.
fn unwrap_lists_of_one(context: &mut Context, versions: &[&RuleSet<'_>]) {
    for (name, given) in &mut context.attributes {
        if let Given::List(items) = given
            && let [only] = items.as_slice()
            && !versions.iter().all(|version| version.settings.may_hold_list(name))
        {
            *given = Given::One(only.clone());
        }
    }
}

fn in_words(value: Option<&Given<Text>>) -> String {
    join_list(value.map_or(&[][..], Given::items), "and")
}
