//! Traces a problem in the changed store back to the imported rule that caused it.

use foldhash::HashMap;

use super::round::{ImportInputs, ImportRound, ImportedRuleId};
use crate::model::diagnostic::Diagnostic;
use crate::model::rule::{EntryLocation, Rule};
use crate::model::source::{Place, Span};
use crate::store::RuleSet;

/// The rules of the store after one round's change, with the imported rules that they come from.
pub(super) struct ImportBlame<'b> {
    inputs: &'b ImportInputs<'b>,
    round: &'b ImportRound<'b>,
    /// The rules of each file, by its path.
    files: HashMap<&'b str, &'b [Rule]>,
    /// The rules by the path of their file, their key and their place.
    by_name: HashMap<(&'b str, &'b str, Span), &'b Rule>,
    /// The imported rule that replaces an entry, by the path of the entry's file and its site.
    replacements: HashMap<(&'b str, EntryLocation), ImportedRuleId>,
}

impl<'b> ImportBlame<'b> {
    pub fn new(
        inputs: &'b ImportInputs<'b>,
        round: &'b ImportRound<'b>,
        changed_rules: &'b RuleSet<'_>,
    ) -> Self {
        let mut by_name = HashMap::default();
        for rule in changed_rules.rules() {
            by_name
                .entry((rule.place.file.path.as_str(), rule.key.as_str(), rule.place.span))
                .or_insert(rule);
        }
        let files = changed_rules.files().map(|file| (file.source.path.as_str(), &file.rules[..]));
        let replacements = round.replacements.iter().map(|replacement| {
            (
                (replacement.existing.place.file.path.as_str(), replacement.existing.entry),
                replacement.imported,
            )
        });
        Self { inputs, round, files: files.collect(), by_name, replacements: replacements.collect() }
    }

    /// Returns the imported rule that a problem is about.
    pub fn rule_at_fault(&self, problem: &Diagnostic) -> Option<ImportedRuleId> {
        let place = problem.place.as_ref()?;
        let path = place.file.path.as_str();
        let rules = *self.files.get(path)?;
        let rule = self.named_rule(problem, place).or_else(|| rule_around(rules, place.span.start()))?;

        // The added rules are the last ones in their file.
        let added = self.round.additions.get(path).map_or(&[][..], |addition| &addition.rules);
        let old_count = rules.len().checked_sub(added.len())?;
        if rule.position >= old_count {
            let id = added.get(rule.position - old_count)?;
            return Some(self.last_rule_of_definition(*id));
        }
        self.replacements.get(&(path, rule.entry)).copied()
    }

    fn named_rule(&self, problem: &Diagnostic, place: &Place) -> Option<&'b Rule> {
        let named = problem.rule.as_ref()?;
        self.by_name.get(&(place.file.path.as_str(), named.key.as_str(), named.start)).copied()
    }

    /// A flag's definition becomes several rules, and the last one stands for them all. Any other rule stands for
    /// itself.
    fn last_rule_of_definition(&self, id: ImportedRuleId) -> ImportedRuleId {
        let rules = self.inputs.files[id.file_index].rules_of_entry(self.inputs.rule(id).entry);
        ImportedRuleId { position: rules.last().map_or(id.position, |last| last.position), ..id }
    }
}

/// Finds the first rule whose text contains an offset.
fn rule_around(rules: &[Rule], offset: usize) -> Option<&Rule> {
    // Rules are in the order of their text, unless one is an alias.
    let likeliest = rules.get(rules.partition_point(|rule| rule.extent.end() <= offset));
    likeliest.into_iter().chain(rules).find(|rule| rule.extent.contains(offset))
}
