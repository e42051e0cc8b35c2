//! Checks each known context as a lookup does, except that nothing comes from this process's environment.

use std::time::SystemTime;

use super::file::ContextFile;
use crate::compare::known_contexts::Acceptance;
use crate::error::{Error, Result};
use crate::model::Text;
use crate::model::context::Context;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::known_contexts::KnownContext;
use crate::model::loose_text::is_blank;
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
    load_shared_rules(store, now)?;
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
            Err(error) => acceptances.push(Err(refusal(error, &known.context, store, now)?)),
        }
    }
    Ok(acceptances)
}

/// Checks the contexts against the settings alone. A name that only a later version has is no typo.
pub fn check_in_older(store: &Store, contexts: &[KnownContext], now: SystemTime) -> Result<Vec<Acceptance>> {
    let outcomes = parallel::map(contexts, |known| {
        match store.check_context(&known.context, Completion::Defaults, now, |_| Ok(NoRules)) {
            Ok(checked) => Ok(Ok(checked.context)),
            Err(error) => refusal(error, &known.context, store, now).map(Err),
        }
    });
    outcomes.into_iter().collect()
}

/// Parses the shared rules with all threads. Left to the first context, one thread would parse them alone.
fn load_shared_rules(store: &Store, now: SystemTime) -> Result<()> {
    let checked = store.check_context(&Context::new(), Completion::None, now, |context| {
        store.load(LoadScope::ContextWithoutSources(context), OnBrokenFile::Skip)
    });
    checked.map(drop)
}

/// Puts words before a warning. It keeps its cause, so that it is still shown only once.
fn with_prefix(mut warning: Diagnostic, prefix: &str) -> Diagnostic {
    warning.cause.get_or_insert_with(|| Box::new(warning.message.as_str().into()));
    warning.message.insert_str(0, prefix);
    warning
}

/// Gives the reason why a context is refused. An error that is not the context's fault stays an error.
fn refusal(error: Error, context: &Context, store: &Store, now: SystemTime) -> Result<Diagnostic> {
    if error.code() != Code::BadContext {
        return Err(error);
    }
    let has_wrong_value = store.check_context(context, Completion::None, now, |_| Ok(NoRules)).is_err();
    // For a missing attribute, a lookup would advise to set a variable, and none is read here.
    let help = if has_wrong_value { None } else { help_for_missing_attribute(context, &store.settings) };
    Ok(error.to_diagnostic().maybe_help(help))
}

fn help_for_missing_attribute(context: &Context, settings: &Settings) -> Option<String> {
    let mut required = settings.attributes.iter().filter(|(_, declared)| declared.must_be_given());
    let (name, _) = required.find(|(name, _)| !has_value(context, name))?;
    let typo = typos::hint_for_missing(name, context.attributes.keys().map(Text::as_str), settings);
    Some(typo.unwrap_or_else(|| format!("give each context in the file its {}", backticked(name))))
}

fn has_value(context: &Context, name: &str) -> bool {
    context.attributes.get(name).is_some_and(|given| given.items().iter().any(|text| !is_blank(text)))
}
