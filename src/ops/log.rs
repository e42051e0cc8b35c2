//! Lists the changes to rules in git's history.

use chrono::{DateTime, FixedOffset};
use serde::{Serialize, Serializer};

use super::answer_changes::ChangedField;
pub use super::history::Period;
use super::history::{self, History};
use super::log_subject::{self, LogSubject};
use super::workspace::{Access, Workspace};
use super::{context, fields, secret_fields};
use crate::error::Result;
use crate::git::Commit;
use crate::history::log::{LogEvent, LogFilter, RuleLog};
use crate::model::Text;
use crate::model::access::AccessChange;
use crate::model::change::FieldChange;
use crate::model::context::Context;
use crate::model::diagnostic::Diagnostic;
use crate::model::key_field::KeyField;
use crate::model::key_pattern::KeyPattern;
use crate::model::scope::Scope;
use crate::model::serialize::exact;
use crate::model::value::Value;
use crate::model::words::backticked;
use crate::store::{LoadScope, OnBrokenFile};

/// A question for the changes to some rules.
pub struct LogRequest<'a> {
    /// A pattern of keys, or a dotted path into a key. Without one, every key counts.
    pub pattern: Option<&'a KeyPattern>,
    /// The values that a rule's conditions must name.
    pub scope: &'a [(Text, Text)],
    /// Text that the author's name or address must contain.
    pub author: Option<&'a str>,
    pub period: Period<'a>,
    pub max_count: Option<usize>,
}

/// The changes, with the newest first.
#[derive(Serialize)]
pub struct LoggedChanges(pub Vec<LoggedChange>);

/// What one commit did to one rule.
#[derive(Serialize)]
pub struct LoggedChange {
    #[serde(flatten)]
    pub commit: LoggedCommit,
    pub key: Text,
    #[serde(serialize_with = "fields::scope")]
    pub scope: Scope,
    file: String,
    /// What happened to the rule, such as `added`.
    pub kind: &'static str,
    #[serde(serialize_with = "exact")]
    pub before: Option<Value>,
    #[serde(serialize_with = "exact")]
    pub after: Option<Value>,
    /// What changed in the value and the other fields of a rule that was modified.
    #[serde(serialize_with = "changed_fields")]
    pub fields: Vec<FieldChange>,
    pub critical: bool,
    /// Whether a secret changed.
    pub secret: bool,
    /// What changed, field by field and with tags. For a rule that was added or removed, that is its whole value.
    #[serde(rename = "secret_changes", serialize_with = "secret_fields::secret_changes")]
    #[serde(skip_serializing_if = "secret_fields::has_no_secret_change")]
    pub written: Vec<FieldChange>,
    /// Who gained or lost access to the rule's secrets.
    #[serde(serialize_with = "secret_fields::access", skip_serializing_if = "Vec::is_empty")]
    pub access: Vec<AccessChange>,
}

/// The commit that made a change.
#[derive(Serialize)]
pub struct LoggedCommit {
    #[serde(rename = "commit")]
    pub id: String,
    #[serde(skip)]
    pub short_id: String,
    pub author: String,
    email: String,
    #[serde(serialize_with = "fields::git_date")]
    pub date: DateTime<FixedOffset>,
    pub subject: String,
}

pub fn log(workspace: &Workspace, request: &LogRequest<'_>) -> Result<LoggedChanges> {
    let Some(history) = History::open(workspace, request.period)? else {
        return Ok(LoggedChanges(Vec::new()));
    };
    let filter = LogFilter {
        pattern: request.pattern,
        scope: request.scope,
        author: request.author,
        // One change is enough to tell that the pattern names a key.
        max_count: request.max_count.map(|count| count.max(1)),
        ..history.in_period()
    };
    let mut log = history.read(&filter)?;
    if log.events.is_empty()
        && let Some(pattern) = request.pattern
    {
        match log_subject::identify(workspace, &history, pattern)? {
            LogSubject::Keys => {}
            LogSubject::Field(field) => log = read_field(&history, &filter, &field)?,
            LogSubject::Unknown(reason) => workspace.reporter().warn(&reason.warning()),
        }
    }
    if log.events.is_empty() && !request.scope.is_empty() {
        // A store that cannot be read still has a history.
        _ = check_scope(workspace, request.scope);
    }
    history::report_gaps(workspace, &log);
    let events = log.events.iter().take(request.max_count.unwrap_or(usize::MAX));
    Ok(LoggedChanges(events.map(LoggedChange::from).collect()))
}

/// Checks each value as that of a context. All mistakes are warnings, since the settings may once have allowed them.
fn check_scope(workspace: &Workspace, scope: &[(Text, Text)]) -> Result<()> {
    workspace.read(Access::Masked, |store| {
        let rule_set = store.load(LoadScope::OwnRules, OnBrokenFile::Skip)?;
        for (attribute, value) in scope {
            if value.contains(',') {
                let message = format!("{} is read as one value, and not as a list", backticked(value));
                workspace
                    .warn_once(&Diagnostic::usage(message).help("run `log` once for each value").warning());
                continue;
            }
            let given = Context::new().with(attribute, value);
            if let Err(error) = context::check_partial(workspace, store, &given, &rule_set) {
                workspace.warn_once(&error.to_diagnostic().warning());
            }
        }
        Ok(())
    })
}

/// Reads the changes to one field, and leaves out what the same edits did to other fields of the value.
fn read_field(history: &History<'_>, filter: &LogFilter<'_>, field: &KeyField) -> Result<RuleLog> {
    let key = KeyPattern::new(&field.key);
    let mut log = history.read(&LogFilter { pattern: Some(&key), field: Some(field), ..*filter })?;
    for event in &mut log.events {
        event.fields.retain(|change| !is_to_another_field(change, field));
        // A field that a template names, or that is inside a tag, may be the wanted one.
        if event.written.iter().any(|change| !is_to_another_field(change, field)) {
            event.written.retain(|change| !is_to_another_field(change, field));
        }
        for change in std::mem::take(&mut event.access) {
            event.access.extend(change.narrowed(|secret| field.overlaps(&secret.path.join("."))));
        }
    }
    Ok(log)
}

/// The path of `change` starts at the rule, where the value is under `config_data`.
fn is_to_another_field(change: &FieldChange, field: &KeyField) -> bool {
    match change.path.0.split_first() {
        Some((first, in_value)) if first == "config_data" => !field.overlaps(&in_value.join(".")),
        _ => false,
    }
}

impl From<&LogEvent> for LoggedChange {
    fn from(event: &LogEvent) -> Self {
        Self {
            commit: LoggedCommit::from(&*event.commit),
            key: event.key.clone(),
            scope: event.scope.clone(),
            file: event.file.clone(),
            kind: event.kind,
            before: event.before.clone(),
            after: event.after.clone(),
            fields: event.fields.clone(),
            critical: event.is_critical,
            secret: event.changes_secret,
            written: event.written.clone(),
            access: event.access.clone(),
        }
    }
}

impl From<&Commit> for LoggedCommit {
    fn from(commit: &Commit) -> Self {
        Self {
            id: commit.id.clone(),
            short_id: commit.short_id().to_owned(),
            author: commit.author.clone(),
            email: commit.email.clone(),
            date: commit.date,
            subject: commit.subject.clone(),
        }
    }
}

fn changed_fields<S: Serializer>(fields: &[FieldChange], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(fields.iter().map(ChangedField::from))
}
