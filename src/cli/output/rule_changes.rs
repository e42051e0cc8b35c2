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
    let room = fields::room_for_rule();
    let mut lines = Vec::new();
    for rule in rules {
        lines.push(PageLine::Who(format!("{}: {} ({})", rule.kind, rule.scope, rule.place)));
        let is_modified = rule.content.before.is_some() && rule.content.after.is_some();
        let details = if is_modified {
            fields::describe_modified_rule(&rule.written, room)
        } else {
            rule.written.iter().flat_map(|whole| fields::describe_whole_rule(whole, room)).collect()
        };
        lines.extend(details.into_iter().map(PageLine::What));
        if rule.written.is_empty() {
            lines.push(PageLine::What(fields::describe_same_fields(rule.changes_secret)));
        }
    }
    PageSection { titles: vec![rules[0].key.to_string()], lines, ..PageSection::default() }
}
