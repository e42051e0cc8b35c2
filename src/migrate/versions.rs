//! Writes the keys' new versions into `ctxcfg.toml`.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::pending::{KeyMigration, KeyMigrations};
use crate::edit::settings;
use crate::error::{Error, Result};
use crate::model::key_pattern::KeyPattern;
use crate::model::settings::{SETTINGS_FILE, Settings};
use crate::model::source::SourceFile;
use crate::model::version::SchemaVersion;
use crate::parse;
use crate::store::transaction::change::Change;
use crate::store::{RuleSet, Store};

/// Adds the settings file, with each migrated key's new version, to a change.
pub fn record(
    store: &Store,
    rule_set: &RuleSet<'_>,
    pending: &KeyMigrations<'_>,
    change: &mut Change,
) -> Result<()> {
    let original = store.read(SETTINGS_FILE)?;
    let mut edit = VersionsEdit {
        keys: rule_set.keys(&[]),
        pending,
        original_settings: &store.settings,
        file: Arc::clone(&original),
        settings: Arc::clone(&store.settings),
        rejected: Vec::new(),
        by_name: BTreeMap::new(),
        named_tables: tables_with_version(&store.settings).filter_map(KeyPattern::as_name).collect(),
        patterns: patterns_with_version(&store.settings),
    };
    for (key, migration) in pending {
        edit.set_version(key, migration)?;
    }
    edit.write_named_tables()?;
    if !edit.keys.iter().all(|key| edit.has_wanted_version(key)) {
        return Err(Error::unsafe_edit(format!("{SETTINGS_FILE} has no place for the new version"))
            .help("give each migrated key a `[keys.\"NAME\"]` table with its `version`"));
    }
    change.add(Some(&original), Some(&edit.file));
    Ok(())
}

/// The settings file, while the new versions are written into it one by one.
struct VersionsEdit<'a> {
    /// Every key of the store.
    keys: Vec<&'a str>,
    pending: &'a KeyMigrations<'a>,
    original_settings: &'a Settings,
    /// The file as it is edited so far.
    file: Arc<SourceFile>,
    /// What `file` says.
    settings: Arc<Settings>,
    /// The tables that were found unable to take a version, so that they are not tried for each of their keys.
    rejected: Vec<(KeyPattern, &'a SchemaVersion)>,
    /// The versions that go into the table of a key's own name. Such a table harms no other key, so all are written
    /// together at the end.
    by_name: BTreeMap<&'a str, &'a SchemaVersion>,
    /// The keys whose own table has a version already.
    named_tables: BTreeSet<&'a str>,
    /// The other tables of `settings` that have a version, strongest first.
    patterns: Vec<KeyPattern>,
}

impl<'a> VersionsEdit<'a> {
    /// Writes a key's version into the first of its candidate tables that gives no other key a wrong version.
    fn set_version(&mut self, key: &'a str, migration: &KeyMigration<'a>) -> Result<()> {
        if self.has_wanted_version(key) {
            return Ok(());
        }
        for table in self.candidate_tables(key, migration) {
            if self.has_wanted_version(key) {
                break;
            }
            if table.as_name().is_some() {
                self.by_name.insert(key, migration.to);
                break;
            }
            if self.rejected.contains(&(table.clone(), migration.to)) {
                continue;
            }
            let text = settings::set(&self.file, ["keys", table.as_str(), "version"], |old| {
                version_as_toml(migration.to, old)
            })?;
            let edited = self.file.with_text(text);
            match parse::settings::read_strictly(&edited) {
                Ok(settings) if self.harms_no_key(&table, &settings) => {
                    self.file = edited;
                    self.patterns = patterns_with_version(&settings);
                    self.settings = settings.into();
                }
                _ => self.rejected.push((table, migration.to)),
            }
        }
        Ok(())
    }

    fn write_named_tables(&mut self) -> Result<()> {
        if self.by_name.is_empty() {
            return Ok(());
        }
        let (names, versions): (Vec<&str>, Vec<&SchemaVersion>) =
            self.by_name.iter().map(|(name, to)| (*name, *to)).unzip();
        let text = settings::set_in_each(&self.file, ["keys", "version"], &names, |position, old| {
            version_as_toml(versions[position], old)
        })?;
        let edited = self.file.with_text(text);
        // If the file has no place for them, the keys keep their old versions, and the caller says so.
        if let Ok(settings) = parse::settings::read_strictly(&edited) {
            self.file = edited;
            self.settings = settings.into();
        }
        Ok(())
    }

    /// Lists the table that has the key's version now, then the patterns of its migrations, then its own name.
    fn candidate_tables(&self, key: &str, migration: &KeyMigration<'_>) -> Vec<KeyPattern> {
        if self.named_tables.contains(key) {
            return vec![KeyPattern::new(key)];
        }
        let mut tables = Vec::from_iter(self.patterns.iter().find(|pattern| pattern.matches(key)).cloned());
        tables.extend(migration.chain.migrations().iter().map(|each| each.key.clone()));
        tables.push(KeyPattern::new(key));
        tables
    }

    /// The version that a key is to have in the end, whether it is migrated or not.
    fn wanted_version(&self, key: &str) -> Option<&SchemaVersion> {
        match self.pending.get(key) {
            Some(migration) if migration.changes_version() => Some(migration.to),
            _ => self.original_settings.version_of(key),
        }
    }

    fn has_wanted_version(&self, key: &str) -> bool {
        self.settings.version_of(key) == self.wanted_version(key)
    }

    /// Whether each key that a table matches gets its wanted version from the edited settings, or keeps the one it has.
    fn harms_no_key(&self, table: &KeyPattern, edited: &Settings) -> bool {
        self.keys.iter().filter(|key| table.matches(key) && !self.by_name.contains_key(*key)).all(|key| {
            let version = edited.version_of(key);
            version == self.wanted_version(key) || version == self.settings.version_of(key)
        })
    }
}

fn tables_with_version(settings: &Settings) -> impl Iterator<Item = &KeyPattern> {
    settings.keys.iter().filter(|(_, table)| table.version.is_some()).map(|(pattern, _)| pattern)
}

fn patterns_with_version(settings: &Settings) -> Vec<KeyPattern> {
    tables_with_version(settings).filter(|pattern| pattern.as_name().is_none()).cloned().collect()
}

/// Writes a version with the same quotes as the old value. A bare number stays bare while it is still a number.
fn version_as_toml(version: &SchemaVersion, old: Option<&str>) -> String {
    let is_number = version.to_string().matches('.').count() < 2;
    let quote = match old {
        Some(old) if old.starts_with('\'') => "'",
        Some(old) if !old.starts_with('"') && is_number => "",
        _ => "\"",
    };
    format!("{quote}{version}{quote}")
}
