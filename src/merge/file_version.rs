//! Reads one version of a rule file, both as text and as rules.

use std::rc::Rc;
use std::sync::Arc;

use crate::model::scope::Scope;
use crate::model::settings::Settings;
use crate::model::source::SourceFile;
use crate::parse::rule_file::{self, ParsedRuleFile};
use crate::yaml::edit::Editor;
use crate::yaml::{self, Dialect, EditLimit};

/// A file version is a rule file that has no syntax error. Some of its rules may still be wrong.
pub struct FileVersion {
    pub editor: Editor,
    pub parsed: ParsedRuleFile,
}

impl FileVersion {
    /// Reads a file without the store's settings, which may be in the middle of the same merge.
    pub fn read(file: &Arc<SourceFile>) -> Option<Rc<Self>> {
        EditLimit::WHOLE_FILE.check(&file.path, &file.text).ok()?;
        let parsed = rule_file::read(file, &Scope::default(), &Settings::default());
        if !parsed.problems.is_empty() && has_syntax_error(file) {
            return None;
        }
        Some(Rc::new(Self { editor: Editor::open(file).ok()?, parsed }))
    }

    /// Reads a file that was made from this version, and usually has the same text.
    pub fn read_derived(self: &Rc<Self>, file: &Arc<SourceFile>) -> Option<Rc<Self>> {
        let source = self.source();
        if *source.text == *file.text && source.encoding == file.encoding && source.path == file.path {
            return Some(Rc::clone(self));
        }
        Self::read(file)
    }

    pub fn source(&self) -> &Arc<SourceFile> {
        &self.editor.source
    }
}

fn has_syntax_error(file: &Arc<SourceFile>) -> bool {
    let mut problems = Vec::new();
    yaml::parse(file, Dialect::of(&file.path), &mut problems);
    !problems.is_empty()
}
