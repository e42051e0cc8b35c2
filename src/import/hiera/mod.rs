//! Imports a Hiera tree. Each data file becomes a rule file, with its facts as conditions and its level as priority.
//!
//! `config` reads the hierarchy, and `readings` matches it against the files on disk. `tree` then converts each
//! file, with `interpolate` and `merge` to rewrite its values.

mod config;
mod data_file;
mod definitions;
mod expression;
mod files;
mod interpolate;
mod merge;
mod options;
mod pattern;
mod readings;
mod site;
mod tree;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use self::config::HierarchyLevel;
use self::data_file::HieraDataFile;
use self::files::join_normalized;
use self::readings::MatchedFile;
use self::tree::{HieraTree, OTHER_READINGS};
use super::{Import, SecretPatterns};
use crate::model::Text;
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::progress::ProgressTask;
use crate::model::scalar::Scalar;
use crate::model::settings::Settings;
use crate::store::RULES;

/// Imports the tree that the `hiera.yaml` at `config_path` describes. `datadir` replaces each level's own.
pub fn import(
    config_path: &Path,
    datadir: Option<&Path>,
    secrets: &SecretPatterns,
    settings: &Settings,
) -> Result<Import> {
    let mut import = Import { ranks_by_priority: true, ..Import::default() };
    let config_name = config_path.to_string_lossy();
    let mut levels = config::read(config_path, &mut import.report)?;
    // A datadir in `hiera.yaml` is relative to that file, and one on the command line to the current folder.
    let base = if let Some(datadir) = datadir {
        for level in &mut levels {
            level.datadir = datadir.to_string_lossy().into_owned();
        }
        Path::new("")
    } else {
        config_path.parent().unwrap_or(Path::new(""))
    };

    let matched_files = readings::find_files(base, &levels, &config_name, &mut import.report);
    if matched_files.is_empty() {
        return Err(no_files_error(&config_name, base, &levels));
    }
    // A file can only have matched if there is a level.
    let first_level = &levels[0];
    let data_root = common_folder(&matched_files, join_normalized(base, &first_level.datadir));
    let mut files: Vec<_> = matched_files
        .into_iter()
        .filter_map(|matched| HieraDataFile::read(matched, &data_root, secrets, &mut import.report))
        .collect();
    drop_impossible_readings(&mut files, settings);

    let tree = HieraTree::new(files, &mut import.report);
    let task = ProgressTask::begin("converting files", tree.files.len());
    add_rule_files(&tree, &task, &mut import);
    add_merges(&tree, &mut import);

    let other_readings = format!("{RULES}/{OTHER_READINGS}/");
    if import.files.iter().any(|file| file.path.starts_with(&other_readings)) {
        let message = format!(
            "some names fit the hierarchy in several ways; the less likely are under {other_readings}"
        );
        import.report.add_note(&config_name, first_level.line, message);
    }
    Ok(import)
}

fn no_files_error(config_name: &str, base: &Path, levels: &[HierarchyLevel]) -> Diagnostic {
    let searched = match levels.first() {
        Some(level) => format!(" under {}", base.join(&level.datadir).display()),
        None => String::new(),
    };
    Diagnostic::new(Code::BadSetting, format!("the hierarchy of {config_name} leads to no file{searched}"))
        .help("name the data's folder with `--datadir`")
}

/// Returns `datadir`, or else the nearest folder above it that holds all the files.
fn common_folder(files: &[MatchedFile], datadir: PathBuf) -> PathBuf {
    let mut folder = datadir;
    while !files.iter().all(|file| file.path.starts_with(&folder)) {
        if !folder.pop() {
            break;
        }
    }
    folder
}

/// Drops each reading that needs a fact's value which the store would refuse in a context. A value that the
/// likeliest reading of some file has is always kept, so every file keeps that reading.
fn drop_impossible_readings(files: &mut [HieraDataFile], settings: &Settings) {
    let likeliest_facts: BTreeSet<_> = files.iter().flat_map(|file| file.readings[0].facts.clone()).collect();
    for file in files {
        file.readings.retain(|reading| {
            reading.facts.iter().all(|(name, value)| {
                likeliest_facts.contains(&(name.clone(), value.clone()))
                    || is_allowed(name, value.as_ref(), settings)
            })
        });
    }
}

/// Returns whether the store's declaration of an attribute allows this value. An absent value is always allowed.
fn is_allowed(attribute: &Text, value: Option<&Text>, settings: &Settings) -> bool {
    let Some(value) = value else { return true };
    let Some(declared) = settings.attributes.get(attribute) else { return true };
    declared.check(attribute, &Scalar::new(value, declared.kind), Code::BadContext).is_ok()
}

fn add_rule_files(tree: &HieraTree, task: &ProgressTask, import: &mut Import) {
    for (file_index, file) in tree.files.iter().enumerate() {
        task.advance(1);
        for reading_index in 0..file.readings.len() {
            match tree.convert(file_index, reading_index, &mut import.report) {
                Ok(Some(rule_file)) => import.files.push(rule_file),
                Ok(None) => {}
                Err(problem) => import.report.add_loss(&file.source, 1, problem.message),
            }
        }
    }
}

/// Records the merge that each key needs, and reports the lookup options that are not carried over.
fn add_merges(tree: &HieraTree, import: &mut Import) {
    let keys: BTreeSet<&Text> =
        tree.files.iter().flat_map(|file| file.values.entries()).map(|field| &field.name).collect();
    for key in keys {
        let file_count =
            tree.definitions.of_key(key).iter().filter(|definition| definition.is_likeliest).count();
        tree.options.report_losses(key, file_count, &mut import.report);
        import.merges.push((key.clone(), tree.options.strategy(key).merge));
    }
    import.merge_patterns = tree.options.merge_patterns();
}
