//! Checks each known context as a lookup does, except that nothing comes from this process's environment.

use std::time::SystemTime;

use super::file::ContextFile;
use crate::compare::known_contexts::Acceptance;
use crate::error::{Error, Result};
use crate::model::Text;
use crate::model::context::Context;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::known_contexts::KnownContext;
use crate::model::resolved_context::{CheckedContext, Completion};
use crate::model::settings::Settings;
use crate::model::typos::{self, NoRules};
use crate::model::words::backticked;
use crate::ops::workspace::Workspace;
use crate::parallel;
use crate::store::{LoadScope, OnBrokenFile, Store};

/// Checks the contexts against the settings and the rules, and warns once of each mistake, with its first line.
pub fn check_in_latest(
    workspace: &Workspace,
    store: &Store,
    file: &ContextFile,
    contexts: &[KnownContext],
    now: SystemTime,
) -> Result<Vec<Acceptance>> {
    // Loaded from one of the threads below, the shared rules would be parsed by that thread alone.
    store
        .check_context(&Context::new(), Completion::None, now, |context| {
            store.load(LoadScope::ContextWithoutSources(context), OnBrokenFile::Skip)
        })
        .map(drop)?;
    let outcomes = parallel::map_with_progress("checking contexts", contexts, |known| {
        let checked = store.check_context(&known.context, Completion::Defaults, now, |context| {
            store.load(LoadScope::ContextWithoutSources(context), OnBrokenFile::Skip)
        });
        checked.map(|CheckedContext { context, warnings, .. }| (context, warnings))
    });
    let mut acceptances = Vec::new();
    for (known, outcome) in contexts.iter().zip(outcomes) {
        match outcome {
            Ok((context, warnings)) => {
                for warning in warnings {
                    workspace.warn_once(&with_prefix(warning, &file.at_line(known.line)));
                }
                acceptances.push(Ok(context));
            }
            Err(error) => acceptances.push(Err(refusal(error, &known.context, &store.settings)?)),
        }
    }
    Ok(acceptances)
}

/// Checks the contexts against the settings alone. A name that only a later version has is no typo.
pub fn check_in_older(store: &Store, contexts: &[KnownContext], now: SystemTime) -> Result<Vec<Acceptance>> {
    let outcomes = parallel::map(contexts, |known| {
        match store.check_context(&known.context, Completion::Defaults, now, |_| Ok(NoRules)) {
            Ok(checked) => Ok(Ok(checked.context)),
            Err(error) => refusal(error, &known.context, &store.settings).map(Err),
        }
    });
    outcomes.into_iter().collect()
}

/// Puts words before a warning. It keeps its cause, so that it is still shown only once.
fn with_prefix(mut warning: Diagnostic, prefix: &str) -> Diagnostic {
    warning.cause.get_or_insert_with(|| Box::new(warning.message.as_str().into()));
    warning.message.insert_str(0, prefix);
    warning
}

/// Gives the reason why a context is refused. An error that is not the context's fault stays an error.
fn refusal(error: Error, context: &Context, settings: &Settings) -> Result<Diagnostic> {
    if error.code() != Code::BadContext {
        return Err(error);
    }
    // A lookup would advise to set a variable, and none is read here.
    Ok(error.to_diagnostic().maybe_help(help_for_missing_attribute(context, settings)))
}

fn help_for_missing_attribute(context: &Context, settings: &Settings) -> Option<String> {
    let mut declared = settings.attributes.iter();
    let (name, _) = declared
        .find(|(name, declared)| declared.must_be_given() && !context.attributes.contains_key(*name))?;
    let typo = typos::hint_for_missing(name, context.attributes.keys().map(Text::as_str), settings);
    Some(typo.unwrap_or_else(|| format!("give each context in the file its {}", backticked(name))))
}
