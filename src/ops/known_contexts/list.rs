//! Turns the lines of a file into the known contexts: each is there once, and has a name.

use std::collections::BTreeMap;

use super::file::{ContextFile, WrittenContext};
use crate::error::{Error, Result};
use crate::model::context::{Context, Given};
use crate::model::known_contexts::KnownContext;
use crate::model::loose_text::is_blank;
use crate::model::scalar::Scalar;
use crate::model::settings::Settings;
use crate::ops::workspace::Workspace;
use crate::store::RuleSet;

/// Lists the contexts of a file for these versions of a store, the latest first. It fails if there is none.
///
/// A context takes from `fixed` what it lacks, as in a batch. One that has another value is left out.
pub fn list(
    workspace: &Workspace,
    file: &ContextFile,
    versions: &[&RuleSet<'_>],
    fixed: &Context,
) -> Result<Vec<KnownContext>> {
    let mut written = file.parse(workspace, versions)?;
    if written.is_empty() {
        return Err(Error::usage(format!("{} has no contexts", file.name)).help(
            "give one JSON object a line, or CSV with a row of attribute names and a row for each context",
        ));
    }
    for entry in &mut written {
        entry.context.fall_back_on(fixed);
    }
    written
        .retain(|entry| versions.iter().any(|version| has_values(&entry.context, fixed, version.settings)));
    if written.is_empty() {
        return Err(Error::usage(format!("no context in {} has {}", file.name, fixed.describe()))
            .help("check the values after `-c`"));
    }
    Ok(named(without_repeats(written)))
}

/// Whether a context has each value of `fixed`, as a condition would compare them.
fn has_values(context: &Context, fixed: &Context, settings: &Settings) -> bool {
    fixed.attributes.iter().all(|(name, wanted)| {
        let kind = settings.type_of(name);
        let own = context.attributes.get(name).into_iter().flat_map(Given::items);
        let own: Vec<Scalar> = own.map(|text| Scalar::new(text, kind)).collect();
        wanted.items().iter().all(|text| own.contains(&Scalar::new(text, kind)))
    })
}

/// Keeps the first line of each context. The requests of a batch repeat theirs for each key.
fn without_repeats(written: Vec<WrittenContext>) -> Vec<WrittenContext> {
    let mut seen = foldhash::HashSet::default();
    let mut is_first = Vec::new();
    for WrittenContext { context, .. } in &written {
        let sorted_attributes: BTreeMap<_, _> = context.attributes.iter().collect();
        is_first.push(seen.insert((sorted_attributes, &context.at)));
    }
    written.into_iter().zip(is_first).filter_map(|(entry, is_first)| is_first.then_some(entry)).collect()
}

fn named(written: Vec<WrittenContext>) -> Vec<KnownContext> {
    let mut uses = foldhash::HashMap::<String, usize>::default();
    for entry in &written {
        *uses.entry(entry.first_value.clone()).or_default() += 1;
    }
    let mut contexts = Vec::new();
    for WrittenContext { line, first_value, context } in written {
        let name = if is_blank(&first_value) {
            format!("line {line}")
        } else if uses.get(&first_value) == Some(&1) {
            first_value
        } else {
            format!("{first_value} (line {line})")
        };
        contexts.push(KnownContext { line, name, context });
    }
    contexts
}
