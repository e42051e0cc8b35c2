//! Finds the existing files that a new rule may go to. Rules that need the same of a file share the search.

use std::cell::OnceCell;
use std::rc::Rc;

use foldhash::HashMap;

use super::file_summary::FileSummary;
use super::new_rule::NewRule;
use super::related_files::{RelatedFiles, RuleNature};
use super::scope_lookup::ScopeLookup;
use super::scopes;
use crate::engine::RuleLookup;
use crate::model::scope::Scope;
use crate::model::value::Value;
use crate::store::{LoadedFile, RuleSet};

/// The rule files of a store, for the placement of new rules.
pub struct FileChooser<'v> {
    rule_set: &'v RuleSet<'v>,
    by_path: HashMap<&'v str, Rc<FileSummary<'v>>>,
    by_layer: ScopeLookup<Rc<FileSummary<'v>>>,
    by_needs: HashMap<FileNeeds<'v>, Rc<SuitableFiles<'v>>>,
}

/// All that decides which files suit a rule, apart from the words of its key.
#[derive(PartialEq, Eq, Hash)]
struct FileNeeds<'v> {
    layer: Value,
    needs_yaml: bool,
    /// The key's `paths` setting.
    paths: Option<Vec<&'v str>>,
    nature: RuleNature,
}

/// The files that may take a rule, in the order of their paths.
pub struct SuitableFiles<'v> {
    pub all: Vec<Rc<FileSummary<'v>>>,
    nature: RuleNature,
    related: OnceCell<RelatedFiles>,
}

impl<'v> FileChooser<'v> {
    /// `files` are those of the rule set, in the order of their paths.
    pub fn new(rule_set: &'v RuleSet<'v>, files: impl Iterator<Item = &'v LoadedFile>) -> Self {
        let summaries: Vec<_> = files.map(|file| (file, Rc::new(FileSummary::new(file)))).collect();
        let by_path = summaries.iter().map(|(file, summary)| (file.source.path.as_str(), Rc::clone(summary)));
        let by_layer = summaries.iter().map(|(file, summary)| (file.layer.conditions(), Rc::clone(summary)));
        Self {
            rule_set,
            by_path: by_path.collect(),
            by_layer: ScopeLookup::new(by_layer),
            by_needs: HashMap::default(),
        }
    }

    /// Finds the files of a layer that the rule may go to. If the user named a file, no other may take it.
    pub fn files_for(&mut self, new: &NewRule<'_>, layer: &Scope) -> Rc<SuitableFiles<'v>> {
        let nature = RuleNature::of(new, self.rule_set.has(new.key));
        if let Some(path) = &new.selector.file {
            let all = Vec::from_iter(self.by_path.get(path.as_str()).cloned());
            return Rc::new(SuitableFiles { all, nature, related: OnceCell::new() });
        }
        let patterns = self.rule_set.settings.paths_of(new.key);
        let needs = FileNeeds {
            layer: layer.to_value(),
            needs_yaml: new.content.has_non_secret_tag(),
            paths: patterns.map(|patterns| patterns.iter().map(|pattern| &*pattern.written).collect()),
            nature,
        };
        let suitable = self.by_needs.entry(needs).or_insert_with_key(|needs| {
            let files = self.by_layer.candidates(layer.conditions()).filter(|summary| {
                let path = &summary.file.source.path;
                !summary.file.is_broken
                    && (!needs.needs_yaml || summary.is_yaml())
                    && scopes::is_same(summary.file.layer.conditions(), layer)
                    && patterns.is_none_or(|patterns| patterns.iter().any(|pattern| pattern.matches(path)))
            });
            Rc::new(SuitableFiles { all: files.cloned().collect(), nature, related: OnceCell::new() })
        });
        Rc::clone(suitable)
    }
}

impl<'v> SuitableFiles<'v> {
    /// Lists those of the files that are not about something else than the key.
    pub fn related_to(&self, key: &str) -> Vec<Rc<FileSummary<'v>>> {
        let related = self.related.get_or_init(|| RelatedFiles::new(&self.all, self.nature));
        related.positions_for(key).into_iter().map(|position| Rc::clone(&self.all[position])).collect()
    }
}
