//! A [`Diagnostic`] says what is wrong, where, and what to do about it.

use std::fmt;

use super::Text;
pub use super::code::Code;
use super::secret::{Plaintext, SECRET_MASK};
use super::source::{Place, SourceFile, Span};

/// The result of parsing or checking something, which stops at its first problem.
pub type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// How sure it is that a [`Diagnostic`] shows a mistake. The most severe sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// The store or the input is invalid. Machines refuse a bundle that has an error, so a store that had none in
    /// an earlier release must never get one.
    Error,
    /// It is proved to be a mistake, as a rule that can never apply is.
    Warning,
    /// It is a guess at what the author meant.
    Note,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

/// One thing that is wrong with a store or with some input, or a warning about it.
///
/// The message is in the user's words, in lower case and without a full stop. Why an operation stopped is an
/// [`Error`](crate::error::Error) instead.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub code: Code,
    pub severity: Severity,
    pub message: String,
    pub place: Option<Place>,
    /// Other places that take part, each with its label.
    pub related: Vec<(Place, String)>,
    pub help: Option<String>,
    pub rule: Option<Box<RuleRef>>,
    /// What the diagnostic is about, if its message also has details that come and go, such as an example context.
    pub subject: Option<Box<Text>>,
    /// What it shares with the diagnostics that one fix would also remove, if their messages differ from its own.
    pub cause: Option<Box<Text>>,
}

/// What tells one diagnostic from another, and stays the same when lines move or another example is chosen.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Identity<'d> {
    code: Code,
    key: Option<&'d str>,
    file: Option<&'d str>,
    subject: &'d str,
}

/// The rule that a [`Diagnostic`] is about.
#[derive(Clone, Debug)]
pub struct RuleRef {
    pub key: Text,
    /// Where the rule starts, in the diagnostic's file.
    pub start: Span,
    /// Diagnostics of one key that have the same group say the same thing, so only one of them is reported.
    pub group: Text,
}

impl Diagnostic {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self {
            code,
            severity: Severity::Error,
            message: message.into(),
            place: None,
            related: Vec::new(),
            help: None,
            rule: None,
            subject: None,
            cause: None,
        }
    }

    pub fn usage(message: impl Into<String>) -> Self {
        Self::new(Code::Usage, message)
    }

    /// `action` completes a sentence that starts with "cannot", as "read rules/a.yaml" does.
    pub fn io(action: impl fmt::Display, error: &std::io::Error) -> Self {
        let reason = super::words::error_text(error).to_lowercase();
        Self::new(Code::Io, format!("cannot {action}: {reason}"))
    }

    pub fn at(mut self, place: Place) -> Self {
        self.place = Some(place);
        self
    }

    /// Puts it at the start of a file or a folder, unless it has a place.
    pub fn in_file(mut self, path: &str) -> Self {
        self.place.get_or_insert_with(|| SourceFile::new(path, "").place(0..0));
        self
    }

    pub fn key(&self) -> Option<&str> {
        self.rule.as_ref().map(|rule| rule.key.as_str())
    }

    pub fn identity(&self) -> Identity<'_> {
        Identity {
            code: self.code,
            key: self.key(),
            file: self.place.as_ref().map(|place| place.file.path.as_str()),
            subject: self.subject_or_message(),
        }
    }

    /// What the diagnostic is about, without the details that come and go.
    pub fn subject_or_message(&self) -> &str {
        self.subject.as_deref().map_or(&self.message, Text::as_str)
    }

    /// Says what the diagnostic is about. Any whose message has a line number or an example must do so.
    pub fn about(mut self, subject: impl Into<Text>) -> Self {
        self.subject = Some(Box::new(subject.into()));
        self
    }

    /// Names its cause. A person is shown the diagnostics of one code and one cause as one, with a count.
    pub fn caused_by(mut self, cause: impl Into<Text>) -> Self {
        self.cause = Some(Box::new(cause.into()));
        self
    }

    /// Adds a context in which the problem shows. That does not make it another problem.
    pub fn for_example(mut self, context: &str) -> Self {
        self.subject.get_or_insert_with(|| Box::new(self.message.as_str().into()));
        self.message = [&self.message, ", for ", context].concat();
        self
    }

    /// Adds another place that takes part.
    pub fn also(mut self, place: Place, label: impl Into<String>) -> Self {
        // Most diagnostics have one such place, and `push` would make room for four.
        self.related.reserve_exact(1);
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

    /// Takes out of the message each quotation that is part of one of these texts, or has one in it.
    pub fn without<T: AsRef<str>>(mut self, secrets: &Plaintext<Vec<T>>) -> Self {
        // A backtick in a secret would upset the count, so all from the first that gives something away goes.
        let parts: Vec<&str> = self.message.split('`').collect();
        if let Some(first) = (1..parts.len()).step_by(2).find(|at| gives_away(parts[*at], secrets.expose())) {
            let last = (first..parts.len() - 1)
                .rfind(|at| gives_away(parts[*at], secrets.expose()))
                .unwrap_or(first);
            self.message =
                [parts[..first].join("`"), SECRET_MASK.into(), parts[last + 1..].join("`")].concat();
        }
        self
    }

    /// Takes out of the message what its file hides at its place.
    pub fn masked(self) -> Self {
        match self.place.clone() {
            Some(place) => self.without(&place.file.secrets_at(place.span)),
            None => self,
        }
    }

    /// Makes it a warning. Each diagnostic starts as an error.
    pub fn warning(mut self) -> Self {
        self.severity = Severity::Warning;
        self
    }

    /// Makes it a note, which only guesses at what the author meant.
    pub fn note(mut self) -> Self {
        self.severity = Severity::Note;
        self
    }
}

/// Whether a quotation is a part of some line of a secret, or has such a line in it.
fn gives_away(quoted: &str, secrets: &[impl AsRef<str>]) -> bool {
    let quoted = quoted.trim_end_matches('…');
    let mut lines =
        secrets.iter().flat_map(|text| text.as_ref().lines()).map(str::trim).filter(|line| !line.is_empty());
    !quoted.is_empty() && lines.any(|line| line.contains(quoted) || quoted.contains(line))
}

/// A diagnostic displays as one line, with its place and the next step.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place.as_ref().filter(|place| !place.file.text.is_empty()) {
            write!(f, "{place}:{}: ", place.column())?;
        }
        f.write_str(&self.message)?;
        if let Some(help) = &self.help {
            write!(f, "; {help}")?;
        }
        Ok(())
    }
}

/// Keeps a failure for later and goes on, so that one mistake does not hide the next.
pub trait Collect<T> {
    fn or_report(self, problems: &mut Vec<Diagnostic>) -> Option<T>;
}

impl<T> Collect<T> for Result<T> {
    fn or_report(self, problems: &mut Vec<Diagnostic>) -> Option<T> {
        self.map_err(|problem| problems.push(problem)).ok()
    }
}
