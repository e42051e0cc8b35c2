//! Lists the coming dates on which answers change by themselves.

use chrono_tz::Tz;
use serde::{Serialize, Serializer};

use super::answer_changes::{AnswerChanges, ChangeLists};
use super::workspace::{Access, Workspace};
use super::{context, selection};
use crate::compare;
use crate::error::{Error, Result};
use crate::model::context::Context;
use crate::model::date::{self, Date, Moment};
use crate::model::diagnostic::Code;
use crate::model::key_pattern::KeyPattern;
use crate::store::{LoadScope, OnBrokenFile};

/// A question for the changes that time brings.
pub struct TimelineRequest<'a> {
    /// A pattern of keys, or a dotted path into a key. Without one, every key counts.
    pub pattern: Option<&'a KeyPattern>,
    /// The first date or instant. The default is the context's moment.
    pub from: Option<&'a str>,
    /// The last date or instant.
    pub to: Option<&'a str>,
    /// Only the contexts that have these attributes count.
    pub context: &'a Context,
}

/// The moments at which answers change, in order.
#[derive(Serialize)]
pub struct Timeline {
    /// Whether every change is listed.
    pub complete: bool,
    pub dates: Vec<TimelineEntry>,
    #[serde(skip)]
    pub zone: Tz,
}

/// The answers that change at one moment.
pub struct TimelineEntry {
    pub at: Moment,
    pub changes: AnswerChanges,
}

#[derive(Serialize)]
struct TimelineEntryFields<'e> {
    at: String,
    #[serde(flatten)]
    changes: ChangeLists<'e>,
}

impl Serialize for TimelineEntry {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        TimelineEntryFields { at: date::format(self.at, self.changes.zone), changes: self.changes.lists() }
            .serialize(serializer)
    }
}

pub fn timeline(workspace: &Workspace, request: &TimelineRequest<'_>) -> Result<Timeline> {
    workspace.read(Access::Masked, |store| {
        let rule_set = store.load(LoadScope::WithSources(&[]), OnBrokenFile::Fail)?;
        let zone = store.settings.timezone;
        let now = context::check_partial(workspace, store, request.context, &rule_set)?.moment;
        let (from, until) = period(request, now, zone)?;
        context::refuse_stray_lists(request.context, &[rule_set.settings])?;
        let patterns = request.pattern.map(std::slice::from_ref).unwrap_or_default();
        let selection = selection::select(patterns, &[&rule_set])?;
        let mut diffs = compare::timeline::timeline(&rule_set, request.context, from, until, &|key| {
            selection.includes(key)
        });
        for (_, diff) in &mut diffs {
            selection.narrow(diff);
        }
        diffs.retain(|(_, diff)| !diff.keys.is_empty());
        let complete = diffs.iter().all(|(_, diff)| diff.is_complete());
        let dates = diffs.into_iter().map(|(at, diff)| TimelineEntry {
            at,
            changes: AnswerChanges {
                diff,
                fixed: request.context.clone(),
                zone,
                is_between_contexts: false,
                gates: Vec::new(),
                contexts: None,
            },
        });
        Ok(Timeline { complete, dates: dates.collect(), zone })
    })
}

/// The first moment that counts, and the first one that no longer does.
fn period(request: &TimelineRequest<'_>, now: Moment, zone: Tz) -> Result<(Moment, Option<Moment>)> {
    let from = match request.from {
        Some(text) => Date::parse(text, zone, Code::Usage)?.first,
        None => now,
    };
    let Some(text) = request.to else { return Ok((from, None)) };
    let until = Date::parse(text, zone, Code::Usage)?.after;
    if until <= from {
        return Err(Error::usage("`--to` is before the start").help("for the past, give `--from` too"));
    }
    Ok((from, Some(until)))
}
