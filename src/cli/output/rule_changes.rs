//! Prints the rules that `diff --rules` lists.

use super::changes::{access, fields};
use super::page::{Page, PageLine, PageSection};
use super::printer::{Print, Printer};
use crate::cli::exit::Exit;
use crate::error::Result;
use crate::model::words::counted;
use crate::ops::diff::{ChangedRule, RuleChanges};

impl Print for RuleChanges {
    fn print(&self, printer: &Printer) -> Result<Exit> {
        if printer.wants_data() {
            printer.data(self)?;
        } else {
            let mut sections = Vec::from_iter(access::section(&self.access));
            sections.extend(self.changes.chunk_by(|a, b| a.key == b.key).map(key_section));
            let mut summary = match self.changes.len() {
                0 => "no rule changes".into(),
                count => format!("{} changed", counted(count, "rule")),
            };
            if !self.access.is_empty() {
                summary = format!("{summary}; {}", access::SUMMARY);
            }
            Page { sections, summary }.print(printer)?;
        }
        Ok(Exit::yes_if(self.changes.is_empty()))
    }
}

/// `rules` are those of one key, and there is at least one.
fn key_section(rules: &[ChangedRule]) -> PageSection {
    let mut lines = Vec::new();
    for rule in rules {
        lines.push(PageLine::Who(format!("{}: {} ({})", rule.kind, rule.scope, rule.place)));
        let is_modified = rule.content.before.is_some() && rule.content.after.is_some();
        let describe = if is_modified { fields::describe } else { fields::describe_whole_rule };
        lines.extend(rule.written.iter().map(describe).map(PageLine::What));
        if rule.written.is_empty() {
            lines.push(PageLine::What(fields::describe_same_fields(rule.changes_secret)));
        }
    }
    PageSection { titles: vec![rules[0].key.to_string()], lines, ..PageSection::default() }
}
