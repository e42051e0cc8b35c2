//! Shows what a change does: to which files, to their text, and to whose answers.

use chrono::SubsecRound;
use serde::{Serialize, Serializer};

use super::answer_changes::AnswerChanges;
use crate::compare::{self, AnswerComparison};
use crate::error::Result;
use crate::model::context::Context;
use crate::model::date::Moment;
use crate::secrets::KeysAtHand;
use crate::store::transaction::change::Change;
use crate::store::{LoadScope, MaskedVersions, OnBrokenFile, Store};

/// What a change does, with secrets masked.
#[derive(Serialize)]
pub struct Preview {
    pub files: Vec<ChangedFile>,
    /// The unified diff. There is none if one side's settings cannot be read, since they say what is secret.
    pub diff: Option<String>,
    /// This is `None` if one side cannot be read, so that any answer may differ.
    #[serde(flatten, serialize_with = "answers_or_unknown")]
    pub answers: Option<AnswerChanges>,
}

/// A file that a change touches.
#[derive(Serialize)]
pub struct ChangedFile {
    pub file: String,
    /// `added`, `removed` or `modified`.
    pub kind: &'static str,
}

#[derive(Default, Serialize)]
struct UnknownAnswers {
    complete: bool,
    changes: [(); 0],
    masked: [(); 0],
}

/// Whether answers are compared when some rule file cannot be read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum BrokenFiles {
    /// The change is known to leave such files alone, so the answers of the others are compared.
    AreUntouched,
    /// The change may alter such a file, so nothing can be said about answers.
    MayChange,
}

impl Preview {
    /// `stores` are the store before and after the change, as far as their settings can be read.
    pub(super) fn new(
        change: &Change,
        stores: [Option<&Store>; 2],
        broken: BrokenFiles,
        keys: &KeysAtHand<'_>,
        now: Moment,
    ) -> Result<Self> {
        let files =
            change.files.iter().map(|(path, file)| ChangedFile { file: path.clone(), kind: file.kind() });
        let mut preview = Self { files: files.collect(), diff: None, answers: None };
        let [Some(before), Some(after)] = stores else { return Ok(preview) };
        let before = before.masking()?;
        let after = after.masking()?;
        let mut problems = Vec::new();
        let old = before.load(LoadScope::OwnRules, OnBrokenFile::Report(&mut problems))?;
        let new = after.load(LoadScope::OwnRules, OnBrokenFile::Report(&mut problems))?;
        let versions = MaskedVersions::new(&old, &new, keys);
        let [old, new] = &versions.for_lookups;
        let shown_change = after.with_masked_tests(change);
        preview.diff = compare::text::of_change(&shown_change, versions.for_showing.each_ref()).ok();
        if problems.is_empty() || broken == BrokenFiles::AreUntouched {
            let fixed = Context::new();
            let mut diff = compare::diff(&AnswerComparison {
                old,
                new,
                fixed: &fixed,
                start: now.trunc_subsecs(0),
                moments: None,
                is_wanted: &|_| true,
            });
            compare::explain_secrets(&mut diff, &versions, keys);
            preview.answers = Some(AnswerChanges {
                diff,
                fixed,
                zone: after.settings.timezone,
                is_between_contexts: false,
                gates: Vec::new(),
                contexts: None,
            });
        }
        Ok(preview)
    }
}

#[expect(clippy::ref_option, reason = "serde passes each field by reference")]
fn answers_or_unknown<S: Serializer>(
    answers: &Option<AnswerChanges>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    match answers {
        Some(answers) => answers.serialize(serializer),
        None => UnknownAnswers::default().serialize(serializer),
    }
}
