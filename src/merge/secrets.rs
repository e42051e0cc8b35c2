//! Takes out the changes of ciphertext that are no change of value, where they would collide with the other side.
//!
//! A secret that one side only encrypted again gets the base's ciphertext back, so that the other side's edit wins. Two
//! ciphertexts of one value become one. Nothing is encrypted here, and no plain text leaves this file.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::file_version::FileVersion;
use super::versions::{Side, Versions};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::rule::Rule;
use crate::model::secret::{EncryptedValue, Fingerprint, SecretContent, WrittenSecret};
use crate::model::settings::Settings;
use crate::model::source::SourceFile;
use crate::secrets::Keyring;

/// Secret evidence is what can show that two ciphertexts hold one value.
pub struct SecretEvidence<'e> {
    pub keyring: &'e Keyring,
    /// Whether git's history shows another ciphertext between an old one and a new one.
    pub has_step_between: &'e dyn Fn(&EncryptedValue, &EncryptedValue) -> bool,
}

#[derive(Clone, Copy)]
struct Ciphertext<'f> {
    secret: &'f WrittenSecret,
    token: &'f EncryptedValue,
}

/// The ciphertexts that each version has for one key, field and scope. The items of a list share one such place.
type Place<'f> = Versions<Vec<Ciphertext<'f>>>;

struct Reconciler<'r> {
    evidence: &'r SecretEvidence<'r>,
    path: &'r str,
    /// The tokens that each side is to get in place of its own, as text.
    replacements: Versions<HashMap<String, String>>,
    warnings: &'r mut Vec<Diagnostic>,
}

/// Returns the three files with the needless differences between their secrets taken out.
///
/// It returns `None` if it cannot tell which secrets of a list are the same, so that an edit could hit the wrong one.
pub fn reconcile(
    files: &Versions<Rc<FileVersion>>,
    evidence: &SecretEvidence<'_>,
    warnings: &mut Vec<Diagnostic>,
) -> Option<Versions<Arc<SourceFile>>> {
    let mut reconciler =
        Reconciler { evidence, path: &files.ours.source().path, replacements: Versions::default(), warnings };
    let by_location = files.map(|file| ciphertexts(file));
    let mut locations: Vec<_> = by_location.ours.keys().chain(by_location.theirs.keys()).collect();
    locations.sort();
    locations.dedup();
    for location in locations {
        let place = by_location.map(|ciphertexts| ciphertexts.get(location).cloned().unwrap_or_default());
        if let Some(secret) = reconciler.confusable_item(&place) {
            reconciler.warn_of_missing_identity(secret);
            return None;
        }
        reconciler.reconcile_place(&place);
    }

    Some(Versions {
        base: Arc::clone(files.base.source()),
        ours: with_tokens_replaced(files.ours.source(), &reconciler.replacements.ours),
        theirs: with_tokens_replaced(files.theirs.source(), &reconciler.replacements.theirs),
    })
}

fn with_tokens_replaced(file: &SourceFile, replacements: &HashMap<String, String>) -> Arc<SourceFile> {
    let mut text = String::new();
    let mut rest = file.text.as_str();
    while let Some(start) = EncryptedValue::find(rest) {
        let (before, from_token) = rest.split_at(start);
        text += before;
        let token = from_token.split_inclusive(']').next().unwrap_or_default();
        // What only starts like a token may have a real one before its bracket.
        let (new_text, old_length) = match replacements.get(token) {
            Some(replacement) => (replacement.as_str(), token.len()),
            None => (&from_token[..1], 1),
        };
        text += new_text;
        rest = &from_token[old_length..];
    }
    file.with_text(text + rest)
}

fn ciphertexts(file: &FileVersion) -> BTreeMap<Fingerprint, Vec<Ciphertext<'_>>> {
    let mut by_location: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for secret in file.parsed.rules.iter().flat_map(Rule::secrets) {
        if let SecretContent::Encrypted(token) = &secret.content {
            by_location.entry(token.location).or_default().push(Ciphertext { secret, token });
        }
    }
    by_location
}

fn has(ciphertexts: &[Ciphertext<'_>], wanted: Ciphertext<'_>) -> bool {
    ciphertexts.iter().any(|ciphertext| ciphertext.token == wanted.token)
}

impl Reconciler<'_> {
    /// Returns an item of a list of secrets that neither side kept as it was, if the new items cannot be compared with it.
    fn confusable_item<'f>(&self, place: &Place<'f>) -> Option<Ciphertext<'f>> {
        if place.base.len().max(place.ours.len()).max(place.theirs.len()) < 2 {
            return None;
        }
        let old = *place.base.iter().find(|old| !has(&place.ours, **old) && !has(&place.theirs, **old))?;
        let mut new = place.ours.iter().chain(&place.theirs).filter(|new| !has(&place.base, **new));
        new.any(|new| self.is_same_value(old, *new).is_none()).then_some(old)
    }

    fn warn_of_missing_identity(&mut self, secret: Ciphertext<'_>) {
        let name = secret.secret.location.name();
        let message = format!(
            "{}: both sides changed {name}, and no identity can decrypt it to compare them",
            self.path
        );
        self.warn(message, "if one side only ran `rekey`, merge again with an identity");
    }

    fn reconcile_place(&mut self, place: &Place<'_>) {
        let mut new = Place::default();
        for side in Side::BOTH {
            let own = place.side(side).iter().copied();
            let own = own.filter(|own| !has(&place.base, *own) && !has(place.side(side.other()), *own));
            *new.side_mut(side) = own.collect();
        }
        self.unite_equal_values(place, &mut new);
        for (position, old) in place.base.iter().enumerate() {
            if !has(&place.ours, *old) && !has(&place.theirs, *old) {
                self.undo_rekey(place, position, &mut new);
            }
        }
    }

    /// Gives both sides one ciphertext for each value that both encrypted, and takes those out of `new`.
    fn unite_equal_values(&mut self, place: &Place<'_>, new: &mut Place<'_>) {
        for ours in std::mem::take(&mut new.ours) {
            let partner =
                new.theirs.iter().position(|theirs| self.is_same_value(ours, *theirs) == Some(true));
            let Some(partner) = partner else {
                new.ours.push(ours);
                continue;
            };
            let theirs = new.theirs.remove(partner);
            let old_recipients = place.base.first().map(|old| &old.token.recipients);
            let recipients = Versions {
                base: old_recipients,
                ours: Some(&ours.token.recipients),
                theirs: Some(&theirs.token.recipients),
            };
            let changed_side = recipients.changed_side();
            if changed_side == Some(Side::Theirs) {
                self.replace(Side::Ours, ours, theirs);
            } else {
                self.replace(Side::Theirs, theirs, ours);
            }
            if changed_side.is_none() {
                let name = ours.secret.location.name();
                let message =
                    format!("{}: the two sides encrypted {name} for different recipients", self.path);
                self.warn(message, "run `ctxcfg rekey` after the merge");
            }
        }
    }

    /// Gives a secret that both sides replaced its old ciphertext back, on a side that kept its value.
    fn undo_rekey(&mut self, place: &Place<'_>, position: usize, new: &mut Place<'_>) {
        let old = place.base[position];
        for side in Side::BOTH {
            let candidates = new.side(side);
            if let Some(found) = candidates.iter().position(|new| self.is_same_value(old, *new) == Some(true))
            {
                let rekeyed = new.side_mut(side).remove(found);
                self.replace(side, rekeyed, old);
                self.warn_of_stale_value(rekeyed, new.side(side.other()));
                return;
            }
        }
        for side in Side::BOTH {
            if let Some(rekeyed) = self.likely_rekey(place, position, side, new) {
                self.replace(side, rekeyed, old);
                let name = old.secret.location.name();
                let message = format!(
                    "{}: assumed that the side which changed the recipients of {name} kept its value, and took the other \
                     side's edit",
                    self.path
                );
                self.warn(message, "no identity can decrypt both versions; to be sure, merge again with one");
                self.warn_of_stale_value(rekeyed, new.side(side.other()));
                return;
            }
        }
        if new.ours.iter().chain(&new.theirs).any(|new| self.is_same_value(old, *new).is_none()) {
            self.warn_of_missing_identity(old);
        }
    }

    /// Returns a side's ciphertext if it cannot be compared with the base's, and all else says that it is only a rekey.
    fn likely_rekey<'f>(
        &self,
        place: &Place<'f>,
        position: usize,
        side: Side,
        new: &Place<'_>,
    ) -> Option<Ciphertext<'f>> {
        let old = place.base[position];
        let candidate = *place.side(side).get(position)?;
        let has_old_recipients =
            |ciphertext: &Ciphertext<'_>| ciphertext.token.recipients == old.token.recipients;
        let is_likely = place.side(side).len() == place.base.len()
            && has(new.side(side), candidate)
            && !has_old_recipients(&candidate)
            && new.side(side.other()).iter().all(has_old_recipients)
            && candidate.token.shape == old.token.shape
            && payload_length(candidate.token) == payload_length(old.token)
            && self.is_same_value(old, candidate).is_none()
            && !(self.evidence.has_step_between)(old.token, candidate.token);
        is_likely.then_some(candidate)
    }

    /// Whether two ciphertexts hold one value with the same comments, or `None` if one cannot be decrypted.
    fn is_same_value(&self, first: Ciphertext<'_>, second: Ciphertext<'_>) -> Option<bool> {
        let settings = Settings::default();
        let first = self.evidence.keyring.decrypt_even_if_moved(first.secret, &settings).ok()?;
        let second = self.evidence.keyring.decrypt_even_if_moved(second.secret, &settings).ok()?;
        let may_have_comment = [&first, &second].iter().any(|payload| payload.source.expose().contains('#'));
        let has_same_comments = first.source == second.source || !may_have_comment;
        Some(first.value == second.value && first.location == second.location && has_same_comments)
    }

    fn replace(&mut self, side: Side, from: Ciphertext<'_>, to: Ciphertext<'_>) {
        self.replacements
            .side_mut(side)
            .entry(from.token.to_string())
            .or_insert_with(|| to.token.to_string());
    }

    /// Warns if a new value, which wins, is encrypted for other recipients than the rekey chose.
    fn warn_of_stale_value(&mut self, rekeyed: Ciphertext<'_>, winners: &[Ciphertext<'_>]) {
        let wanted = &rekeyed.token.recipients;
        let Some(stale) = winners.iter().find(|winner| winner.token.recipients != *wanted) else { return };
        let name = stale.secret.location.name();
        let message =
            format!("{}: the new value of {name} is not encrypted for the new recipients", self.path);
        if stale.token.recipients.iter().all(|recipient| wanted.contains(recipient)) {
            self.warn(message, "run `ctxcfg rekey` after the merge");
        } else {
            self.warn(message, "a removed recipient can decrypt it, so change it again after the merge");
        }
    }

    fn warn(&mut self, message: String, help: &str) {
        self.warnings.push(Diagnostic::new(Code::StaleRecipients, message).help(help).warning());
    }
}

/// Returns the length of an age file after its header, which a rekey does not change.
fn payload_length(token: &EncryptedValue) -> Option<usize> {
    let age_file = BASE64_STANDARD.decode(&token.body).ok()?;
    let last_header_line = memchr::memmem::find(&age_file, b"\n--- ")?;
    Some(age_file.len() - last_header_line)
}
