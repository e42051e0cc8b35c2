//! What is wrong, where, and what to do about it.

use std::fmt;

use super::source::Place;

pub type Result<T, E = Finding> = std::result::Result<T, E>;

/// The kind of a finding. Scripts match on its name, so a name never changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Code {
    Syntax,
    DuplicateKey,
    UnknownField,
    BadRule,
    BadCondition,
    BadSetting,
    OutsideScope,
    Cycle,
    UnknownKey,
    UnknownAttribute,
    BadTemplate,
    NeedsMigration,
    Limit,
    BadContext,
    NoValue,
    BadOutput,
    NoStore,
    Io,
    Usage,
}

impl Code {
    pub fn name(self) -> &'static str {
        match self {
            Self::Syntax => "syntax",
            Self::DuplicateKey => "duplicate-key",
            Self::UnknownField => "unknown-field",
            Self::BadRule => "bad-rule",
            Self::BadCondition => "bad-condition",
            Self::BadSetting => "bad-setting",
            Self::OutsideScope => "outside-scope",
            Self::Cycle => "cycle",
            Self::UnknownKey => "unknown-key",
            Self::UnknownAttribute => "unknown-attribute",
            Self::BadTemplate => "bad-template",
            Self::NeedsMigration => "needs-migration",
            Self::Limit => "limit",
            Self::BadContext => "bad-context",
            Self::NoValue => "no-value",
            Self::BadOutput => "bad-output",
            Self::NoStore => "no-store",
            Self::Io => "io",
            Self::Usage => "usage",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

/// A problem, in the user's words: lower case and without a full stop.
#[derive(Clone, Debug)]
pub struct Finding {
    pub code: Code,
    pub severity: Severity,
    pub message: String,
    pub place: Option<Place>,
    /// Other places that take part, each with its label.
    pub related: Vec<(Place, String)>,
    pub help: Option<String>,
}

impl Finding {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self {
            code,
            severity: Severity::Error,
            message: message.into(),
            place: None,
            related: Vec::new(),
            help: None,
        }
    }

    pub fn usage(message: impl Into<String>) -> Self {
        Self::new(Code::Usage, message)
    }

    /// `action` reads on from "cannot", as in "read rules/a.yaml".
    pub fn io(action: impl fmt::Display, error: &std::io::Error) -> Self {
        let reason = error.to_string();
        let reason = reason.split(" (os error").next().unwrap_or_default().to_lowercase();
        Self::new(Code::Io, format!("cannot {action}: {reason}"))
    }

    pub fn at(mut self, place: Place) -> Self {
        self.place = Some(place);
        self
    }

    pub fn also(mut self, place: Place, label: impl Into<String>) -> Self {
        self.related.push((place, label.into()));
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Replaces the help, if there is a better one.
    pub fn maybe_help(mut self, help: Option<String>) -> Self {
        self.help = help.or(self.help);
        self
    }

    pub fn warning(mut self) -> Self {
        self.severity = Severity::Warning;
        self
    }
}

/// The one-line form.
impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}:{}: ", place.column())?;
        }
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, "; {help}"))
    }
}

/// Keeps a failure for later and goes on, so that one mistake does not hide the next.
pub trait Collect<T> {
    fn or_report(self, problems: &mut Vec<Finding>) -> Option<T>;
}

impl<T> Collect<T> for Result<T> {
    fn or_report(self, problems: &mut Vec<Finding>) -> Option<T> {
        self.map_err(|problem| problems.push(problem)).ok()
    }
}
