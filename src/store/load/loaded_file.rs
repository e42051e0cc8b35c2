//! Holds the rules that were read from one rule file.

use std::sync::Arc;

use crate::model::diagnostic::Diagnostic;
use crate::model::rule::Rule;
use crate::model::scope::Scope;
use crate::model::settings::Settings;
use crate::model::source::{SourceFile, Span};
use crate::model::words::counted;
use crate::parse::rule_file::{self, ParsedRuleFile};

/// A rule file with its parsed rules, and the layer that it is in.
#[derive(Clone)]
pub struct LoadedFile {
    pub source: Arc<SourceFile>,
    pub rules: Vec<Rule>,
    /// The scalars that other YAML parsers read differently. The index does not keep them, since only `validate` asks
    /// for them, and it has no cache.
    pub ambiguous: Vec<Span>,
    /// The secrets that are written in plain text.
    pub plain_secrets: Vec<Span>,
    /// Whether some of its rules may be missing.
    pub is_broken: bool,
    /// The conditions that its path gives it.
    pub layer: Scope,
}

impl LoadedFile {
    /// Parses a rule file, and also returns its problems.
    pub fn read(source: Arc<SourceFile>, layer: Scope, settings: &Settings) -> (Self, Vec<Diagnostic>) {
        let ParsedRuleFile { mut rules, problems, ambiguous_scalars: ambiguous, plain_secrets } =
            rule_file::read(&source, &layer, settings);
        rules.shrink_to_fit();
        (Self { source, rules, ambiguous, plain_secrets, is_broken: !problems.is_empty(), layer }, problems)
    }

    pub fn empty(source: Arc<SourceFile>, layer: Scope) -> Self {
        Self {
            source,
            rules: Vec::new(),
            ambiguous: Vec::new(),
            plain_secrets: Vec::new(),
            is_broken: false,
            layer,
        }
    }

    /// Returns the rule whose text contains this byte offset.
    pub fn rule_at(&self, offset: usize) -> Option<&Rule> {
        let started = self.rules.partition_point(|rule| rule.extent.start() <= offset);
        self.rules[..started].last().filter(|rule| rule.extent.contains(offset))
    }

    /// Logs that the file was read, and why.
    pub fn log(&self) {
        let path = &self.source.path;
        let count = self.rules.len();
        match self.layer.conditions() {
            [] => log::info!("read {path} ({}): it is outside all layers", counted(count, "rule")),
            _ => {
                log::info!("read {path} ({}): it is in the layer for {}", counted(count, "rule"), self.layer);
            }
        }
    }
}
