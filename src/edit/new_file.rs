//! Chooses the path of a new rule file.

use super::new_rule::NewRule;
use super::planner::Planner;
use super::related_files::file_stem_for_key;
use super::{layer_path, scopes};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::scope::Scope;
use crate::model::words::{backticked, join_list};
use crate::store::{self, RULES};
use crate::yaml::Dialect;

const GLOB_CHARACTERS: [char; 4] = ['*', '?', '{', '['];

/// A rule file that is to take a new rule. It need not exist yet.
pub struct TargetFile {
    /// The conditions that the file has from its path.
    pub layer: Scope,
    pub path: String,
}

impl Planner<'_> {
    /// Returns the file that the user named, or else a file in the deepest layer that the rule's scope has.
    pub(super) fn default_file(&self, new: &NewRule<'_>) -> Result<TargetFile> {
        if let Some(path) = &new.selector.file {
            return Ok(TargetFile { layer: self.layer_for(path, new)?, path: path.clone() });
        }
        let (layer, stem) = layer_path::deepest(self.rule_set.settings, &new.selector.scope);
        let path = if !layer.conditions().is_empty() {
            self.path_like_neighbours(&layer, &stem)
        } else if new.is_flag {
            format!("{RULES}/flags.yaml")
        } else {
            format!("{RULES}/{}.yaml", file_stem_for_key(new.key))
        };
        Ok(TargetFile { layer, path })
    }

    /// Returns the conditions that a file has from its path. It fails if the new rule's scope lacks one of them.
    pub(super) fn layer_for(&self, path: &str, new: &NewRule<'_>) -> Result<Scope> {
        let layer = store::layer_of(path, self.rule_set.settings);
        if !scopes::is_subset(layer.conditions(), new.selector.scope.conditions()) {
            return Err(Diagnostic::new(Code::OutsideScope, format!("{path} is in the layer for {layer}"))
                .help("give that scope with `-s`, or name another file"));
        }
        Ok(layer)
    }

    /// Makes a new layer a file or a folder, whichever the layers beside it are. `stem` is its path without extension.
    fn path_like_neighbours(&self, layer: &Scope, stem: &str) -> String {
        let parent = &stem[..=stem.rfind('/').unwrap_or(0)];
        let neighbour = self
            .files()
            .filter(|file| file.layer.conditions().len() == layer.conditions().len())
            .find_map(|file| file.source.path.strip_prefix(parent));
        match neighbour.and_then(|path| path.split_once('/')) {
            Some((_, name)) if !name.contains('/') && Dialect::of(name) == Dialect::Yaml => {
                format!("{stem}/{name}")
            }
            _ => format!("{stem}.yaml"),
        }
    }

    /// Whether the key's `paths` setting, if it has one, allows its rules in a file.
    pub(super) fn is_allowed_path(&self, key: &str, path: &str) -> bool {
        let patterns = self.rule_set.settings.paths_of(key);
        patterns.is_none_or(|patterns| patterns.iter().any(|pattern| pattern.matches(path)))
    }

    /// Finds a file outside all layers that the key's `paths` setting allows.
    pub(super) fn allowed_file(&self, new: &NewRule<'_>) -> Result<TargetFile> {
        let patterns = self.rule_set.settings.paths_of(new.key).unwrap_or_default();
        let mut guesses = Vec::new();
        for pattern in patterns {
            let folder =
                pattern.written.split(GLOB_CHARACTERS).next().unwrap_or_default().trim_end_matches('/');
            guesses.push(format!("{RULES}/{}", pattern.written));
            guesses.push(format!("{RULES}/{folder}/{}.yaml", file_stem_for_key(new.key)));
        }
        if let Some(rule) = self.rules_of(new.key).first() {
            guesses.push(rule.place.file.path.clone());
        }
        for path in guesses {
            if store::is_store_path(&path)
                && !path.contains(GLOB_CHARACTERS)
                && self.is_allowed_path(new.key, &path)
                && store::layer_of(&path, self.rule_set.settings).conditions().is_empty()
            {
                return Ok(TargetFile { layer: Scope::default(), path });
            }
        }
        let places = join_list(patterns.iter().map(|pattern| format!("{RULES}/{}", pattern.written)), "or");
        Err(Diagnostic::new(
            Code::OutsideScope,
            format!("{} may only be defined in {places}", backticked(new.key)),
        )
        .help("name a file with `--file`"))
    }
}
