//! Lets the editor work on a few entries of a large file, so that it need not draft and print all the others.
//!
//! Each long run of entries that the edit does not touch is replaced by one placeholder entry. The editor reads, prints
//! and checks that shorter file like any other, and the omitted text then takes the placeholders' place again.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::fields::{DATA, VERSION};
use crate::model::rule::{EntryLocation, Rule, RuleContainer};
use crate::model::source::SourceFile;
use crate::yaml::draft::{Draft, YamlStyle};
use crate::yaml::edit::{Editor, lines};

/// Each placeholder's name is this text and a number.
const PLACEHOLDER: &str = "ctxcfg-omitted-";
/// A shorter run of entries is not worth omitting.
const MIN_OMITTED: usize = 4;

/// An excerpt says which entries of a rule file an [`Editor`] has, and holds the text of the others.
pub struct Excerpt {
    whole: Arc<SourceFile>,
    /// The omitted runs, in the order of the text.
    omissions: Vec<LeftOutRun>,
    /// The position that each remaining entry has in its group.
    positions: BTreeMap<EntryLocation, usize>,
}

/// A run of entries that an [`Excerpt`] leaves out.
struct LeftOutRun {
    /// The first of the entries.
    first: EntryLocation,
    /// The position of the placeholder in its group.
    position: usize,
    /// The lines of the whole file, up to the first line of the next entry.
    range: Range<usize>,
    /// The lines that stand in for them.
    placeholder: String,
}

impl Excerpt {
    /// Opens an editor on the entries around `touched`. `rules` are all the rules of the file, which has no problem.
    ///
    /// It returns `None` if nothing can be omitted, or if an edit could change what the omitted entries mean.
    pub fn open(
        whole: &Arc<SourceFile>,
        rules: &[Rule],
        touched: &BTreeSet<EntryLocation>,
    ) -> Option<(Self, Editor)> {
        // A merge key brings in entries that are written elsewhere.
        if whole.text.contains("<<") {
            return None;
        }
        let mut excerpt =
            Self { whole: Arc::clone(whole), omissions: Vec::new(), positions: BTreeMap::new() };
        for group in rules.chunk_by(|a, b| a.entry.is_in_group_of(b.entry)) {
            excerpt.add_group(group, touched);
        }
        if excerpt.omissions.is_empty() {
            return None;
        }
        let editor = Editor::open(&whole.with_text(excerpt.text()?)).ok()?;
        excerpt.is_independent(&editor).then_some((excerpt, editor))
    }

    /// Returns the position of an entry in its group of the editor's drafts, unless the entry is omitted.
    pub fn position_of(&self, site: EntryLocation) -> Option<usize> {
        self.positions.get(&site).copied()
    }

    /// Puts the omitted text into the edited excerpt. It returns `None` unless each placeholder is as it was.
    pub fn complete(&self, edited: &str) -> Option<Arc<SourceFile>> {
        if edited.matches(PLACEHOLDER).count() != self.omissions.len() {
            return None;
        }
        let mut text = String::with_capacity(self.whole.text.len() + edited.len());
        let mut rest = edited;
        for omission in &self.omissions {
            let (before, after) = rest.split_once(&omission.placeholder)?;
            if !before.ends_with(lines::ENDS) {
                return None;
            }
            text += before;
            text += &self.whole.text[omission.range.clone()];
            rest = after;
        }
        text += rest;
        Some(self.whole.with_text(text))
    }

    /// Decides which entries of one list, or of one `values` or `flags`, are omitted.
    fn add_group(&mut self, rules: &[Rule], touched: &BTreeSet<EntryLocation>) {
        let entries: Vec<&Rule> = rules.chunk_by(|a, b| a.entry == b.entry).map(|parts| &parts[0]).collect();
        let mut position = 0;
        let mut next = 0;
        for needed in needed_entries(&self.whole.text, &entries, touched) {
            if let Some(omission) = self.omission(&entries[next..=needed], position) {
                self.omissions.push(omission);
                position += 1;
                next = needed;
            }
            for rule in &entries[next..=needed] {
                self.positions.insert(rule.entry, position);
                position += 1;
            }
            next = needed + 1;
        }
    }

    /// Omits all of these entries but the last, if they are enough and are written in block style.
    fn omission(&self, entries: &[&Rule], position: usize) -> Option<LeftOutRun> {
        let text = &*self.whole.text;
        let [first, .., next] = entries else { return None };
        if entries.len() <= MIN_OMITTED {
            return None;
        }
        let lead = lead_of(text, first)?;
        let start = lines::start(text, first.extent.start());
        let end = lines::start(text, next.extent.start());
        if lead_of(text, next) != Some(lead) || end <= start {
            return None;
        }
        let name = placeholder_name(self.omissions.len());
        let colon = if first.entry.container.is_keyed_by_name() { ": 0" } else { "" };
        // The gap above the next entry stays, since the editor copies the file's spacing.
        let placeholder = [lead, &name, colon, lines::ending(text), gap_above(text, end)].concat();
        Some(LeftOutRun { first: first.entry, position, range: start..end, placeholder })
    }

    fn text(&self) -> Option<String> {
        let mut text = String::new();
        let mut offset = 0;
        for omission in &self.omissions {
            text += self.whole.text.get(offset..omission.range.start)?;
            text += &omission.placeholder;
            offset = omission.range.end;
        }
        text += &self.whole.text[offset..];
        (text.matches(PLACEHOLDER).count() == self.omissions.len()).then_some(text)
    }

    /// Whether the editor has each placeholder where it should be, and nothing that the omitted entries depend on.
    fn is_independent(&self, editor: &Editor) -> bool {
        let mut omissions = self.omissions.iter().enumerate();
        !editor.has_anchors()
            && omissions.all(|(number, omission)| {
                let Some(document) = editor.documents.get(omission.first.document as usize) else {
                    return false;
                };
                // An edit may move these two fields between a document and all its rules.
                let has_defaults = [DATA, VERSION].iter().any(|name| document.value.get(name).is_some());
                !has_defaults && has_placeholder(&document.value, omission, &placeholder_name(number))
            })
    }
}

/// Lists the entries that must stay: the first and the last, and each touched one with its neighbours.
fn needed_entries(text: &str, entries: &[&Rule], touched: &BTreeSet<EntryLocation>) -> BTreeSet<usize> {
    let last = entries.len() - 1;
    let mut needed = BTreeSet::from([0, last]);
    for site in touched.range(entries[0].entry..=entries[last].entry) {
        let index = site.index as usize;
        needed.extend(index.saturating_sub(1)..=last.min(index + 1));
    }
    // A comment above the first entry goes with that entry, unless a later heading shows that it is a heading too.
    if touched.contains(&entries[0].entry) {
        needed.extend((1..=last).find(|index| has_heading(text, entries[*index])));
    }
    needed
}

/// Whether a blank line and then a comment stand above an entry.
fn has_heading(text: &str, rule: &Rule) -> bool {
    let gap = gap_above(text, lines::start(text, rule.extent.start()));
    lines::split(gap).skip_while(|line| !lines::is_blank(line)).any(lines::is_comment)
}

/// Returns the text before an entry on its line, if that is only its indentation and, in a list, its dash.
fn lead_of<'t>(text: &'t str, rule: &Rule) -> Option<&'t str> {
    let lead = &text[lines::start(text, rule.extent.start())..rule.extent.start()];
    let indicator = match rule.entry.container {
        RuleContainer::List | RuleContainer::Rules => "-",
        RuleContainer::Values | RuleContainer::Flags => "",
        RuleContainer::Document => return None,
    };
    (lead.trim_matches(' ') == indicator).then_some(lead)
}

/// Returns the blank lines and comments right above a line.
fn gap_above(text: &str, line_start: usize) -> &str {
    let mut start = line_start;
    while start > 0 {
        let above = lines::start(text, lines::end_before(text, start));
        let line = &text[above..start];
        if !lines::is_blank(line) && !lines::is_comment(line) {
            break;
        }
        start = above;
    }
    &text[start..line_start]
}

fn placeholder_name(number: usize) -> String {
    format!("{PLACEHOLDER}{number}")
}

fn has_placeholder(document: &Draft, omission: &LeftOutRun, name: &str) -> bool {
    let Some(group) = document.follow(omission.first.container.field().as_slice()) else { return false };
    let Some(entry) = group.entries().get(omission.position) else { return false };
    group.style == YamlStyle::Block && (entry.name == name || entry.value == Draft::from(name))
}
