//! Groups the diagnostics that have one cause, so that a person reads about each cause once.

use super::OrderedMap;
use super::diagnostic::{Code, Diagnostic, Severity};

/// The most causes with the same advice that a summary shows apart.
const MAX_ERRORS_APART: usize = 10;
const MAX_WARNINGS_APART: usize = 3;

/// The diagnostics that say the same thing at several places.
pub struct Cause<'d> {
    /// The diagnostic that is shown in full.
    pub first: &'d Diagnostic,
    pub repeats: Vec<&'d Diagnostic>,
}

impl Cause<'_> {
    /// Whether all of the diagnostics have the same cause, which is not so where a summary has joined several.
    pub fn is_single(&self) -> bool {
        self.repeats.iter().all(|repeat| CauseId::of(repeat) == CauseId::of(self.first))
    }
}

/// What two diagnostics must have in common to be shown as one.
#[derive(PartialEq, Eq, Hash)]
enum CauseId<'d> {
    /// The check named the cause with [`Diagnostic::caused_by`].
    Named(Code, Severity, &'d str),
    /// The check named none, so the message and the help must be the same.
    Worded(Code, Severity, &'d str, Option<&'d str>),
}

impl<'d> CauseId<'d> {
    fn of(diagnostic: &'d Diagnostic) -> Self {
        let Diagnostic { code, severity, message, help, .. } = diagnostic;
        match &diagnostic.cause {
            Some(cause) => Self::Named(*code, *severity, cause),
            None => Self::Worded(*code, *severity, message, help.as_deref()),
        }
    }
}

/// Groups diagnostics by their cause. The causes keep the order in which they first occur.
pub fn group(diagnostics: &[Diagnostic]) -> Vec<Cause<'_>> {
    let mut causes = OrderedMap::<CauseId<'_>, Cause<'_>>::default();
    for diagnostic in diagnostics {
        causes
            .entry(CauseId::of(diagnostic))
            .and_modify(|cause| cause.repeats.push(diagnostic))
            .or_insert_with(|| Cause { first: diagnostic, repeats: Vec::new() });
    }
    causes.into_values().collect()
}

/// Groups a report's findings so that it stays short, with the errors first.
///
/// Where many causes have the same code and the same advice, they are shown as one. The first few errors never are.
pub fn summarize(findings: &[Diagnostic]) -> Vec<Cause<'_>> {
    let causes = group(findings);
    let mut counts = foldhash::HashMap::<Advice, usize>::default();
    for cause in &causes {
        *counts.entry(Advice::of(cause.first)).or_default() += 1;
    }
    let mut shown: Vec<Cause<'_>> = Vec::new();
    // These are the positions in `shown` of the causes that have each advice.
    let mut positions = foldhash::HashMap::<Advice, Vec<usize>>::default();
    for cause in causes {
        let advice = Advice::of(cause.first);
        let room = advice.room_for(counts[&advice]);
        let positions = positions.entry(advice).or_default();
        if let Some(last) = positions.get(room - 1) {
            shown[*last].repeats.push(cause.first);
            shown[*last].repeats.extend(cause.repeats);
        } else {
            positions.push(shown.len());
            shown.push(cause);
        }
    }
    shown.sort_by_key(|cause| cause.first.severity);
    shown
}

/// What the findings that are mended in the same way have in common.
#[derive(PartialEq, Eq, Hash)]
struct Advice {
    code: Code,
    severity: Severity,
    /// The help, without the names and the commands that it quotes.
    help: String,
}

impl Advice {
    fn of(diagnostic: &Diagnostic) -> Self {
        let help = diagnostic.help.as_deref().unwrap_or_default();
        Self {
            code: diagnostic.code,
            severity: diagnostic.severity,
            help: help.split('`').step_by(2).collect(),
        }
    }

    /// Says how many of so many causes with this advice get an excerpt.
    fn room_for(&self, causes: usize) -> usize {
        match self.severity {
            Severity::Error => MAX_ERRORS_APART,
            _ if causes <= MAX_WARNINGS_APART => MAX_WARNINGS_APART,
            _ => 1,
        }
    }
}
