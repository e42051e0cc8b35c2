//! Merges two branches' edits of one rule file.
//!
//! 1. `secrets` takes out the changes of ciphertext that are no change of value.
//! 2. `text_format` takes out line ends and the like, and each version is cut into an [outline](crate::yaml::outline).
//! 3. `entries` merges the outlines. `pairing` says which entries are the same, and `order` where each one goes.
//! 4. `definitions` reads the result as rules, and checks that no edit is lost and nothing is defined twice.
//!
//! What these cannot merge goes to git's own merge of lines, whose result is checked in the same way.

mod alignment;
mod definitions;
mod entries;
mod features;
mod file_version;
mod indentation;
mod markers;
mod numbering;
mod order;
mod pairing;
mod preference;
mod role;
mod secrets;
#[cfg(test)]
mod tests;
mod text_format;
mod versions;

use std::rc::Rc;
use std::sync::Arc;

use self::definitions::Collision;
use self::entries::{ContestedEntries, OutlineMerge};
use self::file_version::FileVersion;
use self::preference::Preference;
use self::role::Role;
pub use self::secrets::SecretEvidence;
use self::text_format::TextFormat;
use self::versions::Side;
pub use self::versions::Versions;
use crate::error::Result;
use crate::git::{ConflictMarkers, MergedBytes};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::source::SourceFile;

use crate::yaml::{decode, outline};

/// A file merge is the merge of one rule file, with all that it needs from outside.
pub struct FileMerge<'m> {
    /// The file's path, for its extension and for messages.
    pub path: &'m str,
    pub bytes: Versions<&'m [u8]>,
    pub markers: &'m ConflictMarkers<'m>,
    pub evidence: SecretEvidence<'m>,
    /// Runs git's own merge of lines.
    pub merge_lines: &'m dyn Fn() -> Result<MergedBytes>,
}

/// The text of one run over the outlines, in which one side has won each conflict.
struct Attempt {
    file: Arc<SourceFile>,
    has_conflict: bool,
}

/// The three versions, ready to be merged as outlines.
struct Prepared {
    /// The versions as they are written, apart from their reconciled secrets.
    written: Versions<Rc<FileVersion>>,
    normal: Versions<Rc<FileVersion>>,
    format: TextFormat,
}

impl Prepared {
    fn new(given: &Versions<Rc<FileVersion>>, reconciled: &Versions<Arc<SourceFile>>) -> Option<Self> {
        let (normal, format) = text_format::normalize(reconciled);
        let written = read_derived(given, reconciled)?;
        Some(Self { normal: read_derived(&written, &normal)?, written, format })
    }
}

fn read_derived(
    from: &Versions<Rc<FileVersion>>,
    files: &Versions<Arc<SourceFile>>,
) -> Option<Versions<Rc<FileVersion>>> {
    Some(Versions {
        base: from.base.read_derived(&files.base)?,
        ours: from.ours.read_derived(&files.ours)?,
        theirs: from.theirs.read_derived(&files.theirs)?,
    })
}

impl FileMerge<'_> {
    /// Merges the file, and adds to `warnings` what the user must know about the result.
    pub fn run(&self, warnings: &mut Vec<Diagnostic>) -> Result<MergedBytes> {
        let files = self.bytes.map(|bytes| self.read(bytes));
        let Versions { base: Some(base), ours: Some(ours), theirs: Some(theirs) } = files else {
            return self.leave_to_git(warnings);
        };
        let given = Versions { base, ours, theirs };
        let mut own_warnings = Vec::new();
        let Some(reconciled) = secrets::reconcile(&given, &self.evidence, &mut own_warnings) else {
            // The last warning says why. Those before it are of steps whose result is not used.
            warnings.extend(own_warnings.pop());
            return self.leave_to_git(warnings);
        };
        match Prepared::new(&given, &reconciled)
            .and_then(|prepared| self.merge_outlines(&prepared, &mut own_warnings))
        {
            Some(merged) => {
                warnings.append(&mut own_warnings);
                Ok(merged)
            }
            None => self.leave_to_git(warnings),
        }
    }

    fn read(&self, bytes: &[u8]) -> Option<Rc<FileVersion>> {
        FileVersion::read(&decode::read(self.path, bytes, 0).ok()?)
    }

    /// Returns `None` if the outlines cannot be read, or if they merge into a file that has a new error.
    fn merge_outlines(&self, prepared: &Prepared, warnings: &mut Vec<Diagnostic>) -> Option<MergedBytes> {
        let Prepared { written, normal, .. } = prepared;
        let first = self.attempt(prepared, Side::Ours, &ContestedEntries::default())?;
        let merged = FileVersion::read(&first.file);
        let mut collisions = Vec::new();
        if let Some(merged) = &merged {
            collisions = definitions::duplicates(&written.ours, &written.theirs, merged);
        }
        if !first.has_conflict && collisions.is_empty() {
            let merged = merged.filter(|merged| !has_new_error(&written.ours, &written.theirs, merged))?;
            collisions = definitions::lost_edits(written.map(Rc::as_ref), &merged);
            if collisions.is_empty() {
                return Some(MergedBytes { bytes: decode::encode(&first.file), has_conflict: false });
            }
        }

        let contested = contested_entries(normal, &collisions);
        let ours = self.attempt(prepared, Side::Ours, &contested)?.file;
        let theirs = self.attempt(prepared, Side::Theirs, &contested)?.file;
        let mut reasons: Vec<_> = collisions.iter().map(|collision| collision.reason.as_str()).collect();
        reasons.dedup();
        warnings.extend(reasons.into_iter().map(|reason| self.conflict_warning(reason)));
        if *ours.text == *theirs.text {
            return Some(self.conflict(written.ours.source(), written.theirs.source()));
        }
        Some(self.conflict(&ours, &theirs))
    }

    fn attempt(&self, prepared: &Prepared, preferred: Side, contested: &ContestedEntries) -> Option<Attempt> {
        let outlines = prepared.normal.try_map(|file| file.editor.outline())?;
        let merge = OutlineMerge { preference: Preference::new(preferred), contested };
        let items = merge.items(outlines.map(Vec::as_slice), Role::Documents);
        Some(Attempt {
            file: prepared.format.apply(self.path, outline::text_of(&items)),
            has_conflict: merge.preference.has_conflict(),
        })
    }

    /// Gives the result of git's own merge, unless git sees no conflict in a result that is wrong.
    fn leave_to_git(&self, warnings: &mut Vec<Diagnostic>) -> Result<MergedBytes> {
        let by_lines = (self.merge_lines)()?;
        if by_lines.has_conflict {
            return Ok(by_lines);
        }
        let Versions { base, ours: Some(ours), theirs: Some(theirs) } =
            self.bytes.map(|bytes| self.read(bytes))
        else {
            return Ok(by_lines);
        };
        let merged = self.read(&by_lines.bytes).filter(|merged| !has_new_error(&ours, &theirs, merged));
        let Some(merged) = merged else {
            warnings.push(self.conflict_warning("the edits of the two sides together are not valid"));
            return Ok(self.conflict(ours.source(), theirs.source()));
        };
        let mut collisions = definitions::duplicates(&ours, &theirs, &merged);
        if let Some(base) = &base {
            collisions.extend(definitions::lost_edits(
                Versions { base: base.as_ref(), ours: ours.as_ref(), theirs: theirs.as_ref() },
                &merged,
            ));
        }
        let Some(collision) = collisions.first() else { return Ok(by_lines) };
        warnings.push(self.conflict_warning(&collision.reason));
        Ok(self.conflict(ours.source(), theirs.source()))
    }

    fn conflict(&self, ours: &SourceFile, theirs: &SourceFile) -> MergedBytes {
        let text = markers::mark_differences(&ours.text, &theirs.text, self.markers);
        MergedBytes { bytes: decode::encode(&ours.with_text(text)), has_conflict: true }
    }

    fn conflict_warning(&self, reason: &str) -> Diagnostic {
        Diagnostic::new(Code::Git, format!("{}: {reason}", self.path))
            .help("choose between the conflict markers, and then run `ctxcfg validate`")
            .warning()
    }
}

/// Whether a merged file has more errors than the two sides together, or is JSON with a second document.
fn has_new_error(ours: &FileVersion, theirs: &FileVersion, merged: &FileVersion) -> bool {
    let is_broken_json = merged.editor.is_json() && merged.editor.documents.len() > 1;
    is_broken_json || merged.parsed.problems.len() > ours.parsed.problems.len() + theirs.parsed.problems.len()
}

fn contested_entries(files: &Versions<Rc<FileVersion>>, collisions: &[Collision]) -> ContestedEntries {
    let mut contested = ContestedEntries::default();
    for collision in collisions {
        for side in Side::BOTH {
            let locations = collision.locations.side(side).iter();
            let entries = locations.filter_map(|location| definitions::entry_at(files.side(side), *location));
            contested.extend(entries.map(std::ptr::from_ref));
        }
    }
    contested
}
