//! The contexts that exist, such as the machines of a fleet, and what a change does to them.

use super::Text;
use super::context::Context;
use super::diagnostic::Diagnostic;
use super::words::{join_list, truncate};

/// The most characters of a context's name that are shown.
const MAX_NAME_LENGTH: usize = 60;

/// One context of a file of known contexts.
#[derive(Clone)]
pub struct KnownContext {
    /// The first line of the file that gives it.
    pub line: usize,
    /// The value of its first attribute, with the line if that does not tell it from the others.
    pub name: String,
    pub context: Context,
}

/// What happens to the known contexts between two versions. A position is an index into `contexts`.
pub struct ContextChanges {
    /// All the contexts that were compared, in the order of their file.
    pub contexts: Vec<KnownContext>,
    /// The keys that change for some context, sorted by name.
    pub keys: Vec<KeyContexts>,
    /// The contexts that only the old version accepts. Each key that worked for them starts to fail, so they are
    /// listed here once and not among the failures of each key.
    pub refused: Vec<ContextFailure>,
}

/// The known contexts for which the answer of one key changes.
pub struct KeyContexts {
    pub key: Text,
    /// The positions of the contexts, in order. A lookup that starts or stops failing is a change too.
    pub changed: Vec<usize>,
    /// The lookups that start to fail, by their cause.
    pub failures: Vec<ContextFailure>,
}

/// One problem, and the known contexts that have it.
pub struct ContextFailure {
    pub problem: Diagnostic,
    /// The positions of the contexts, in order.
    pub positions: Vec<usize>,
}

/// A known context, and some keys that have something in common for it.
pub struct ContextKeys<'c> {
    pub known: &'c KnownContext,
    pub keys: Vec<&'c str>,
}

impl ContextChanges {
    /// Returns the contexts for which a key changes, if there are any.
    pub fn of_key(&self, key: &str) -> Option<&KeyContexts> {
        let position = self.keys.binary_search_by(|other| other.key.as_str().cmp(key)).ok()?;
        Some(&self.keys[position])
    }

    /// The number of contexts for which some answer changes.
    pub fn changed_count(&self) -> usize {
        let mut is_changed = vec![false; self.contexts.len()];
        for &position in self.keys.iter().flat_map(|key| &key.changed) {
            is_changed[position] = true;
        }
        is_changed.into_iter().filter(|is_changed| *is_changed).count()
    }

    /// Lists each context for which some answer changes, with those keys.
    pub fn changed(&self) -> Vec<ContextKeys<'_>> {
        self.by_context(|key| key.changed.clone())
    }

    /// Lists each context for which some lookup starts to fail, with those keys.
    pub fn failing(&self) -> Vec<ContextKeys<'_>> {
        self.by_context(|key| self.failing_positions(key))
    }

    /// The positions of all the contexts for which the key starts to fail, also because they are refused.
    pub fn failing_positions(&self, key: &KeyContexts) -> Vec<usize> {
        let mut positions: Vec<usize> =
            key.failures.iter().flat_map(|failure| &failure.positions).copied().collect();
        let refused = self.refused.iter().flat_map(|refusal| &refusal.positions);
        positions.extend(refused.filter(|position| key.changed.binary_search(position).is_ok()));
        positions.sort_unstable();
        positions
    }

    fn by_context(&self, positions_of: impl Fn(&KeyContexts) -> Vec<usize>) -> Vec<ContextKeys<'_>> {
        let mut entries: Vec<ContextKeys<'_>> =
            self.contexts.iter().map(|known| ContextKeys { known, keys: Vec::new() }).collect();
        for key in &self.keys {
            for position in positions_of(key) {
                entries[position].keys.push(&key.key);
            }
        }
        entries.retain(|entry| !entry.keys.is_empty());
        entries
    }
}

impl ContextFailure {
    /// Joins the failures that say the same thing about the same place. The earliest context comes first.
    pub fn join_alike(failures: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut by_cause = foldhash::HashMap::<_, Self>::default();
        for failure in failures {
            let place = failure.problem.place.as_ref();
            let location = place.map(|place| (place.file.path.clone(), place.span.start()));
            by_cause
                .entry((location, failure.problem.message.clone()))
                .and_modify(|earlier| earlier.positions.extend(&failure.positions))
                .or_insert(failure);
        }
        let mut joined: Vec<Self> = by_cause.into_values().collect();
        for failure in &mut joined {
            failure.positions.sort_unstable();
        }
        joined.sort_by_key(|failure| failure.positions.first().copied());
        joined
    }
}

/// Names the first few contexts at these positions, as in `web-01, web-02 and 13 more`.
pub fn some_names(contexts: &[KnownContext], positions: &[usize], most: usize) -> String {
    // A count of one could as well be the name.
    let shown = if positions.len() > most + 1 { most } else { positions.len() };
    let mut names: Vec<String> = positions[..shown]
        .iter()
        .map(|position| truncate(&contexts[*position].name, MAX_NAME_LENGTH).into_owned())
        .collect();
    if shown < positions.len() {
        names.push(format!("{} more", positions.len() - shown));
    }
    join_list(names, "and")
}
