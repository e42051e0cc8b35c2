//! A warning or a note can be silenced by `allow` in the settings, or by a `# ctxcfg: allow(CODE)` comment.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::model::diagnostic::{Code, Diagnostic, Severity};
use crate::model::settings::Settings;
use crate::model::source::{Place, SourceFile, Span};
use crate::store::{LoadedFile, RULES};
use crate::yaml;

/// An allowance is one warning code that a comment silences on some lines of its file.
#[derive(PartialEq, Eq, Hash)]
struct Allowance {
    code: Code,
    lines: RangeInclusive<usize>,
}

/// Each code that is silenced on each line of a file.
type AllowedLines = foldhash::HashSet<(Code, usize)>;

type AllowancesByPath<'a> = foldhash::HashMap<&'a str, AllowedLines>;

/// Removes the warnings that are allowed, and adds one for each comment that names no warning.
pub fn remove_allowed(findings: &mut Vec<Diagnostic>, files: &[&LoadedFile], settings: &Settings) {
    let mut allowances = AllowancesByPath::default();
    for file in files {
        if file.source.text.contains("ctxcfg:") {
            allowances.insert(&file.source.path, read_allowances(file, findings));
        }
    }
    findings.retain(|finding| {
        finding.severity == Severity::Error
            || !(is_allowed_by_settings(finding, settings) || is_allowed_by_comment(finding, &allowances))
    });
}

fn is_allowed_by_settings(finding: &Diagnostic, settings: &Settings) -> bool {
    if settings.allow.contains(&finding.code) {
        return true;
    }
    let Some(key) = finding.key() else { return false };
    let allowed = settings.key_setting(key, |settings| settings.allow.as_ref());
    allowed.is_some_and(|codes| codes.contains(&finding.code))
}

fn is_allowed_by_comment(finding: &Diagnostic, allowances: &AllowancesByPath<'_>) -> bool {
    let Some(place) = &finding.place else { return false };
    if !place.file.path.starts_with(RULES) {
        return is_allowed_on_or_above(place, finding.code);
    }
    let Some(in_file) = allowances.get(place.file.path.as_str()) else { return false };
    let line = place.line();
    // The finding may lie outside its rule: at an anchor, or in the document's defaults.
    let rule_line = finding.rule.as_ref().map(|rule| place.file.place(rule.start).line());
    rule_line.into_iter().chain([line]).any(|line| in_file.contains(&(finding.code, line)))
}

/// The settings, the schemas and the migrations have no rules, so there a comment covers the line that it is on or above.
fn is_allowed_on_or_above(place: &Place, code: Code) -> bool {
    let source = &place.file;
    let above = (1..place.line()).rev().map(|line| &source.text[source.line_range(line)]);
    let comments_above = above.take_while(|line| line.trim_start().starts_with('#'));
    let own_line = &source.text[source.line_range(place.line())];
    let mut lists = comments_above.chain([own_line]).filter_map(allowed_names);
    lists.any(|names| names.split(',').any(|name| name.trim() == code.name()))
}

fn read_allowances(file: &LoadedFile, findings: &mut Vec<Diagnostic>) -> AllowedLines {
    let mut rule_lines: Vec<_> = file.rules.iter().map(|rule| lines_of(&file.source, rule.extent)).collect();
    rule_lines.sort_unstable_by_key(|lines| (*lines.start(), *lines.end()));
    let mut allowances = foldhash::HashSet::default();
    for comment in yaml::comments(&file.source) {
        let Some(names) = allowed_names(&file.source.text[comment.start()..comment.end()]) else { continue };
        for name in names.split(',') {
            match Code::allowable_named(name.trim()) {
                Ok(code) => {
                    allowances
                        .insert(Allowance { code, lines: covered_lines(&file.source, &rule_lines, comment) });
                }
                Err((message, help)) => {
                    let finding = Diagnostic::new(Code::BadAllow, message).at(file.source.place(comment));
                    findings.push(finding.help(help).warning());
                }
            }
        }
    }
    allowances.into_iter().flat_map(|Allowance { code, lines }| lines.map(move |line| (code, line))).collect()
}

fn lines_of(source: &Arc<SourceFile>, span: Span) -> RangeInclusive<usize> {
    source.place(span).line()..=source.place(span.end()..span.end()).line()
}

/// The text between the brackets of `ctxcfg: allow(…)`, if the comment has that.
fn allowed_names(comment: &str) -> Option<&str> {
    let (_, directive) = comment.split_once("ctxcfg:")?;
    directive.trim_start().strip_prefix("allow(")?.split(')').next()
}

/// A comment covers the rule that it is on or above. Outside every rule, it covers its document.
fn covered_lines(
    source: &Arc<SourceFile>,
    rule_lines: &[RangeInclusive<usize>],
    comment: Span,
) -> RangeInclusive<usize> {
    let last = source.place(source.text.len()..source.text.len()).line();
    let target =
        (source.place(comment).line()..=last).find(|line| has_content(source, *line)).unwrap_or(last);
    let rules_before = rule_lines.partition_point(|lines| *lines.end() < target);
    if let Some(lines) = rule_lines.get(rules_before).filter(|lines| lines.contains(&target)) {
        return lines.clone();
    }
    let document_start = (1..=target).rfind(|line| starts_document(source, *line)).unwrap_or(1);
    let document_end = (target..=last).find(|line| starts_document(source, *line)).unwrap_or(last);
    document_start..=document_end
}

fn starts_document(source: &SourceFile, line: usize) -> bool {
    source.text[source.line_range(line)].starts_with("---")
}

/// Whether a line is more than blank space, a comment or the start of a document.
fn has_content(source: &SourceFile, line: usize) -> bool {
    let text = source.text[source.line_range(line)].trim_start();
    !starts_document(source, line) && !text.is_empty() && !text.starts_with('#')
}
