//! Loads the rules of given keys from one catalog, without loading the rest of their files.

use std::collections::{BTreeMap, btree_map};
use std::ops::{ControlFlow, RangeInclusive};
use std::sync::Arc;

use foldhash::HashSet;

use super::catalog::{Catalog, CatalogIndex};
use super::layout::{TableEntry, TableKey};
use crate::model::Text;
use crate::model::resolved_context::ResolvedContext;
use crate::model::rule::Rule;
use crate::store::load::loaded_file::LoadedFile;
use crate::store::load::loader::Loader;
use crate::store::load::rule_table::RuleTable;

/// The rules that have been loaded from one [`Catalog`] so far.
pub struct CatalogSelection<'c> {
    pub catalog: &'c Catalog,
    loader: &'c Loader,
    /// The files that have a loaded rule, by their number in the catalog. Each holds only its loaded rules.
    files: BTreeMap<usize, LoadedFile>,
}

/// A request for the rules of one key.
struct KeyQuery<'a> {
    key: &'a str,
    /// If this is set, rules that cannot apply in it may be left out.
    context: Option<&'a ResolvedContext>,
}

/// How many of the entries in a range of the table are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
enum EntryLimit {
    All,
    First,
}

impl<'c> CatalogSelection<'c> {
    pub fn new(catalog: &'c Catalog, loader: &'c Loader) -> Self {
        Self { catalog, loader, files: BTreeMap::new() }
    }

    /// Loads the rules of `keys`, and shows each to `visit`. No key may be loaded twice.
    ///
    /// With a context, rules that cannot apply in it may be left out. Returns `None` if an index is damaged.
    pub fn load_keys(
        &mut self,
        keys: &[Text],
        context: Option<&ResolvedContext>,
        visit: &mut dyn FnMut(&Rule),
    ) -> Option<()> {
        let catalog = self.catalog;
        let mut queries = Vec::with_capacity(keys.len());
        for key in keys {
            // How a rule is migrated depends on the other rules of its key, so then they are all needed.
            let needs_all_rules = context.is_none() || self.needs_migration(key);
            queries.push(KeyQuery { key, context: if needs_all_rules { None } else { context } });
        }
        for index in &catalog.indexes {
            self.load_from_index(index, &queries, visit)?;
        }
        for key in keys {
            for (file, rule) in catalog.parsed_rules(key) {
                visit(rule);
                self.loaded_file(file)?.rules.push(rule.clone());
            }
        }
        Some(())
    }

    /// Whether a rule of `key` is of an old schema version. Such a rule is never in an index.
    fn needs_migration(&self, key: &str) -> bool {
        self.catalog.parsed_rules(key).any(|(_, rule)| rule.version_mismatch(&self.loader.settings).is_some())
    }

    fn load_from_index(
        &mut self,
        index: &CatalogIndex,
        queries: &[KeyQuery<'_>],
        visit: &mut dyn FnMut(&Rule),
    ) -> Option<()> {
        let mut entries = Vec::new();
        for query in queries {
            find_entries(index, query, &mut entries)?;
        }
        entries.sort_unstable_by_key(|entry| (entry.row, entry.start));
        entries.dedup_by_key(|entry| (entry.row, entry.start));
        let requested: HashSet<&str> = queries.iter().map(|query| query.key).collect();
        for of_row in entries.chunk_by(|a, b| a.row == b.row) {
            let row = of_row[0].row as usize;
            let file = self.loaded_file(index.file_of_row(row)?)?;
            let rules = index.reader.read_rules(row, of_row, &file.source)?;
            // If two keys have the same hash, the one rule that should show that a key exists may be the other's.
            if rules.iter().any(|rule| !requested.contains(rule.key.as_str())) {
                return None;
            }
            for rule in &rules {
                visit(rule);
            }
            file.rules.extend(rules);
        }
        Some(())
    }

    /// Returns the file with this number, and first adds it without rules if it is not in the selection yet.
    fn loaded_file(&mut self, number: usize) -> Option<&mut LoadedFile> {
        match self.files.entry(number) {
            btree_map::Entry::Occupied(entry) => Some(entry.into_mut()),
            btree_map::Entry::Vacant(entry) => {
                let file = self.catalog.load_without_rules(&self.catalog.files[number], self.loader)?;
                Some(entry.insert(file))
            }
        }
    }

    /// Appends a rule table to `tables` for each layer that has a loaded rule.
    pub fn append_tables(self, tables: &mut Vec<Arc<RuleTable>>) {
        let Self { catalog, loader, files } = self;
        let mut layer_files = Vec::new();
        let mut files = files.into_iter().peekable();
        while let Some((number, mut file)) = files.next() {
            file.rules.sort_by_key(|rule| rule.position);
            layer_files.push(file);
            let layer = catalog.files[number].layer;
            let is_last_of_layer = files.peek().is_none_or(|(next, _)| catalog.files[*next].layer != layer);
            if is_last_of_layer {
                let scope = catalog.scopes[layer].clone();
                let loaded = layer_files.drain(..).map(Arc::new).collect();
                let table = RuleTable::new(scope, loaded, Vec::new(), loader);
                tables.push(Arc::new(table));
            }
        }
    }
}

/// Adds the table entries of a key's rules to `found`.
///
/// With a context, it adds only those of the rules that can apply. If none can, it adds any one, to show that the key
/// exists.
fn find_entries(index: &CatalogIndex, query: &KeyQuery<'_>, found: &mut Vec<TableEntry>) -> Option<()> {
    let unguarded = TableKey::unguarded(query.key);
    let whole_key = unguarded..=unguarded.last_of_key();
    let Some(context) = query.context else {
        return add_entries(index, whole_key, EntryLimit::All, found);
    };
    let count_before = found.len();
    for (name, attribute) in context.iter() {
        for value in attribute.given.items() {
            let guarded = unguarded.guarded(name, value.canonical());
            add_entries(index, guarded..=guarded, EntryLimit::All, found)?;
        }
    }
    add_entries(index, unguarded..=unguarded, EntryLimit::All, found)?;
    if found.len() == count_before {
        add_entries(index, whole_key, EntryLimit::First, found)?;
    }
    Some(())
}

/// Adds the entries in a range of the table to `found`, but not those of files that have changed.
fn add_entries(
    index: &CatalogIndex,
    range: RangeInclusive<TableKey>,
    limit: EntryLimit,
    found: &mut Vec<TableEntry>,
) -> Option<()> {
    index.reader.visit_range(range, |entry| {
        if index.file_of_row(entry.row as usize).is_some() {
            found.push(*entry);
            if limit == EntryLimit::First {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    })
}
