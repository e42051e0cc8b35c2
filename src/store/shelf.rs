//! The rules that are read together: those outside all layers, or those of one value of a layer.

use std::sync::{Arc, OnceLock};

use super::RULES;
use super::files::Files;
use super::gate::Gate;
use super::migrations::Migrations;
use super::walk::Walk;
use super::{conceal, parallel};
use crate::engine::migration::Share;
use crate::engine::rank;
use crate::model::Text;
use crate::model::finding::Finding;
use crate::model::rule::Rule;
use crate::model::scope::Scope;
use crate::model::settings::Settings;
use crate::model::source::{SourceFile, Span};
use crate::model::unicode::compose;
use crate::model::words::counted;
use crate::read::rule_file::{self, RuleFile};
use crate::schema::Schemas;

#[derive(Clone, Copy)]
pub struct Loader<'a> {
    pub files: &'a dyn Files,
    pub settings: &'a Arc<Settings>,
    pub migrations: &'a OnceLock<Migrations>,
    pub marks: Option<&'a OnceLock<Option<Schemas>>>,
}

impl<'a> Loader<'a> {
    /// They are read when they are first needed, which for most lookups is never.
    pub fn migrations(self) -> &'a Migrations {
        self.migrations.get_or_init(|| Migrations::read(self.files))
    }
}

/// One rule file.
pub struct Loaded {
    pub source: Arc<SourceFile>,
    pub rules: Vec<Rule>,
    pub ambiguous: Vec<Span>,
    pub plain_secrets: Vec<Span>,
    /// Whether some of its rules may be missing.
    pub is_broken: bool,
    /// The conditions that its path gives it.
    pub layer: Scope,
}

impl Loaded {
    /// Also gives what is wrong with it.
    pub fn read(source: Arc<SourceFile>, layer: Scope, settings: &Settings) -> (Self, Vec<Finding>) {
        let RuleFile { rules, problems, ambiguous, plain_secrets } =
            rule_file::read(&source, &layer, settings);
        (Self { source, rules, ambiguous, plain_secrets, is_broken: !problems.is_empty(), layer }, problems)
    }
}

pub struct Shelf {
    /// The conditions of its layer.
    pub scope: Scope,
    pub files: Vec<Loaded>,
    /// For each key, the file and the position of its rules, strongest first.
    keys: foldhash::HashMap<Text, Vec<(usize, usize)>>,
    pub gates: Vec<Gate>,
    pub problems: Vec<Finding>,
}

impl Shelf {
    pub fn shared(loader: Loader<'_>) -> Self {
        let mut walk = Walk::new(loader.files, Scope::default());
        walk.folder(RULES, Some(&loader.settings.layers));
        Self::load(walk, loader)
    }

    pub fn load(walk: Walk<'_>, loader: Loader<'_>) -> Self {
        let Walk { scope, paths, gates, mut problems, .. } = walk;
        let read = parallel::map(&paths, |path| match loader.files.read(path) {
            Ok(source) => Loaded::read(source, scope.clone(), loader.settings),
            Err(problem) => {
                let (empty, _) = Loaded::read(SourceFile::new(path, ""), scope.clone(), loader.settings);
                (Loaded { is_broken: true, ..empty }, vec![problem.in_file(path)])
            }
        });
        let mut files = Vec::with_capacity(read.len());
        let mut keys: foldhash::HashMap<Text, Vec<_>> = foldhash::HashMap::default();
        for (path, (file, found)) in paths.iter().zip(read) {
            match scope.conditions() {
                [] => log::info!(
                    "read {path} ({}): it is outside all layers",
                    counted(file.rules.len(), "rule")
                ),
                _ => log::info!(
                    "read {path} ({}): it is in the layer for {scope}",
                    counted(file.rules.len(), "rule")
                ),
            }
            for (position, rule) in file.rules.iter().enumerate() {
                keys.entry(rule.key.clone()).or_default().push((files.len(), position));
            }
            files.push(file);
            problems.extend(found);
        }
        for (key, slots) in keys.iter_mut().filter(|(_, slots)| slots.len() > 1) {
            let precedence = loader.settings.precedence_of(key);
            slots.sort_by(|a, b| rank::compare(precedence, &files[a.0].rules[a.1], &files[b.0].rules[b.1]));
        }
        let mut shelf = Self { scope, files, keys, gates, problems };
        shelf.bring_up_to_date(loader);
        let read_marks = || conceal::schemas(loader.files, loader.settings);
        if let Some(schemas) = loader.marks.and_then(|marks| marks.get_or_init(read_marks).as_ref()) {
            shelf.files.iter_mut().for_each(|file| conceal::conceal(file, schemas));
        }
        shelf
    }

    /// Migrates the rules that are in another version's shape. One that cannot be fails only the lookups that need it.
    fn bring_up_to_date(&mut self, loader: Loader<'_>) {
        let migrate = |rule: &Rule| {
            let versions = rule.lag(loader.settings)?;
            let share = Share::of(rule, || self.rules_of(&rule.key).collect(), loader.settings);
            Some((rule.position, loader.migrations().migrate(rule, versions, share)))
        };
        let outcomes: Vec<Vec<_>> =
            self.files.iter().map(|file| file.rules.iter().filter_map(migrate).collect()).collect();
        for (file, outcomes) in self.files.iter_mut().zip(outcomes) {
            for (position, outcome) in outcomes {
                match outcome {
                    Ok(data) => file.rules[position].data = data,
                    Err(problem) => file.rules[position].extras.misfit = Some(problem.into()),
                }
            }
        }
    }

    /// Strongest first.
    pub fn rules_of(&self, key: &str) -> impl Iterator<Item = &Rule> + use<'_> {
        let slots = self.keys.get(&*compose(key)).map_or(&[][..], Vec::as_slice);
        slots.iter().map(|(file, position)| &self.files[*file].rules[*position])
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.keys.keys().map(Text::as_str)
    }

    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.files.iter().flat_map(|file| &file.rules)
    }
}
