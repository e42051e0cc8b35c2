//! Reads one version of a rule file, both as text and as rules.

use std::sync::Arc;

use crate::model::scope::Scope;
use crate::model::settings::Settings;
use crate::model::source::SourceFile;
use crate::parse::rule_file::{self, ParsedRuleFile};
use crate::yaml::edit::Editor;
use crate::yaml::{self, Dialect};

/// A file version is a rule file that has no syntax error. Some of its rules may still be wrong.
pub struct FileVersion {
    pub editor: Editor,
    pub parsed: ParsedRuleFile,
}

impl FileVersion {
    /// Reads a file without the store's settings, which may be in the middle of the same merge.
    pub fn read(file: &Arc<SourceFile>) -> Option<Self> {
        let mut problems = Vec::new();
        yaml::parse(file, Dialect::of(&file.path), &mut problems);
        if !problems.is_empty() {
            return None;
        }
        let parsed = rule_file::read(file, &Scope::default(), &Settings::default());
        Some(Self { editor: Editor::open(file).ok()?, parsed })
    }

    pub fn source(&self) -> &Arc<SourceFile> {
        &self.editor.source
    }
}
