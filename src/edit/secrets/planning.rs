//! Handles secrets for every edit: it decrypts those that the planner must see, and leaves none plain or misplaced.

use std::cell::OnceCell;

use foldhash::{HashMap, HashSet};

use super::encryption::{self, CiphertextReuse, Encryptor};
use super::file_secret::{FileSecret, plain_secrets_in, secrets_in};
pub use super::plan_inputs::PlanInputs;
use super::rewriter::SecretRewriter;
use crate::edit::Plan;
use crate::edit::error::{PlanError, PlanResult};
use crate::error::{Outcome, Result};

use crate::model::secret::EncryptedValue;
use crate::model::source::{Place, Span};
use crate::secrets::Keyring;
use crate::store::transaction::change::Change;
use crate::store::{LoadScope, LoadedFile, OnBrokenFile, RuleSet, Store};
use crate::yaml::edit::Editor;
use crate::yaml::{YamlTag, decode};

/// Runs a planner, decrypts the rules that it asks for, and encrypts the secrets in its plan.
pub fn plan_with_secrets(
    store: &Store,
    inputs: &PlanInputs<'_>,
    planner: &dyn Fn(&Store) -> PlanResult<Plan>,
) -> Result<Plan> {
    let (decryption, plan) = decrypt_on_demand(store, inputs.keyring, planner)?;
    encrypt_again(store, inputs, decryption, plan)
}

/// Does what [`plan_with_secrets`] does, for a planner that may find nothing to change.
pub fn plan_with_secrets_if_found(
    store: &Store,
    inputs: &PlanInputs<'_>,
    planner: &dyn Fn(&Store) -> PlanResult<Outcome<Plan>>,
) -> Result<Outcome<Plan>> {
    let (decryption, outcome) = decrypt_on_demand(store, inputs.keyring, planner)?;
    match outcome {
        Outcome::Found(plan) => Ok(Outcome::Found(encrypt_again(store, inputs, decryption, plan)?)),
        Outcome::NotFound(reason) => Ok(Outcome::NotFound(reason)),
    }
}

/// Encrypts the secrets of a plan that was made without looking into any.
pub fn encrypt_plan(store: &Store, inputs: &PlanInputs<'_>, mut plan: Plan) -> Result<Plan> {
    encrypt_changed_secrets(store, inputs, &mut plan, CiphertextReuse::SameValue)?;
    Ok(plan)
}

/// Runs a planner until it needs no more plain text. Each run sees the store with more rules decrypted, in memory.
///
/// It returns the change that decrypts those rules, and what the planner made of the store after that change.
fn decrypt_on_demand<T>(
    store: &Store,
    keyring: &Keyring,
    planner: &dyn Fn(&Store) -> PlanResult<T>,
) -> Result<(Change, T)> {
    let mut decryption = Change::default();
    let mut attempt = planner(store);
    loop {
        match attempt {
            Ok(planned) => return Ok((decryption, planned)),
            Err(PlanError::Failed(error)) => return Err(error),
            Err(PlanError::NeedsPlaintext { rules, only, otherwise }) => {
                let more = decrypt_rules(&store.with_change(&decryption)?, keyring, &rules, only.as_deref())?;
                if more.is_empty() {
                    return Err(otherwise);
                }
                decryption = decryption.followed_by(more);
                attempt = planner(&store.with_change(&decryption)?);
            }
        }
    }
}

/// Plans the decryption of the secrets of the rules at these places: all of them, or `only` one.
fn decrypt_rules(
    store: &Store,
    keyring: &Keyring,
    rules: &[Place],
    only: Option<&EncryptedValue>,
) -> Result<Change> {
    let rule_set = store.load(LoadScope::OwnRules, OnBrokenFile::Skip)?;
    let places: HashSet<_> = rules.iter().map(file_and_span).collect();
    let mut change = Change::default();
    for file in rule_set.files().filter(|file| !file.is_broken) {
        let decrypted = encryption::decrypt(
            file,
            keyring,
            &store.settings,
            |secret| {
                places.contains(&file_and_span(&secret.rule.place))
                    && (only.is_none() || secret.token() == only)
            },
            Err,
        )?;
        change.add(Some(&file.source), Some(&decrypted));
    }
    Ok(change)
}

fn file_and_span(place: &Place) -> (&str, Span) {
    (&place.file.path, place.span)
}

/// Turns a plan for the store after `decryption` into one for the store itself, with all its secrets encrypted.
fn encrypt_again(store: &Store, inputs: &PlanInputs<'_>, decryption: Change, mut plan: Plan) -> Result<Plan> {
    plan.change = decryption.followed_by(plan.change);
    encrypt_plan(store, inputs, plan)
}

/// A file that a plan changes, with the secrets that may need to be encrypted.
struct ChangedFileSecrets<'v> {
    file: &'v LoadedFile,
    /// The file before the change, unless it is new.
    earlier: Option<&'v LoadedFile>,
    /// The plain secrets to encrypt.
    plain: Vec<FileSecret<'v>>,
    /// The encrypted secrets that are encrypted again if the change has moved them.
    maybe_moved: Vec<FileSecret<'v>>,
}

impl<'v> ChangedFileSecrets<'v> {
    fn new(file: &'v LoadedFile, earlier: Option<&'v LoadedFile>, reuse: CiphertextReuse) -> Self {
        let (mut plain, encrypted): (Vec<_>, Vec<_>) =
            secrets_in(file).into_iter().partition(FileSecret::is_plain);
        // A person wrote this file. All its plain secrets are encrypted, and the program has moved nothing.
        if reuse == CiphertextReuse::SameText {
            return Self { file, earlier, plain, maybe_moved: Vec::new() };
        }
        // A secret that was already plain is left for `ctxcfg encrypt`.
        let mut known: HashMap<&str, Vec<_>> = HashMap::default();
        for old in earlier.map(plain_secrets_in).unwrap_or_default() {
            known.entry(&old.rule.key).or_default().push(&old.written.content);
        }
        plain.retain(|new| {
            known.get(new.rule.key.as_str()).is_none_or(|old| !old.contains(&&new.written.content))
        });
        Self { file, earlier, plain, maybe_moved: encrypted }
    }
}

/// Extends a plan so that it encrypts the secrets that it brings in plain text, and those that it has moved.
pub(super) fn encrypt_changed_secrets(
    store: &Store,
    inputs: &PlanInputs<'_>,
    plan: &mut Plan,
    reuse: CiphertextReuse,
) -> Result<()> {
    if !may_write_secret(&plan.change) {
        return Ok(());
    }
    let store_after = store.with_change(&plan.change)?;
    let before = store.load(LoadScope::OwnRules, OnBrokenFile::Skip)?;
    let after = store_after.load(LoadScope::OwnRules, OnBrokenFile::Skip)?;
    let earlier_files: HashMap<&str, _> =
        before.files().map(|file| (file.source.path.as_str(), file)).collect();
    let changed_files: Vec<_> = after
        .files()
        .filter(|file| plan.change.files.contains_key(&file.source.path) && !file.is_broken)
        .map(|file| {
            ChangedFileSecrets::new(file, earlier_files.get(file.source.path.as_str()).copied(), reuse)
        })
        .collect();
    let all_plain: Vec<_> = changed_files.iter().flat_map(|changed| &changed.plain).copied().collect();
    encryption::check_before_encrypting(&store_after, &all_plain, inputs.now)?;

    let encryptor = Encryptor { settings: &store_after.settings, inputs };
    let mut encryption = Change::default();
    let earlier_secrets = EarlierSecrets { rule_set: &before, by_body: OnceCell::new() };
    for ChangedFileSecrets { file, earlier, plain, maybe_moved } in changed_files {
        let moved: Vec<_> = maybe_moved
            .iter()
            .filter_map(|secret| Some((secret, moved_from(secret, &earlier_secrets, &plan.user_input)?)))
            .collect();
        if plain.is_empty() && moved.is_empty() {
            continue;
        }
        let editor = Editor::open(&file.source)?;
        let mut rewriter = SecretRewriter::new(&editor);
        encryptor.encrypt(&mut rewriter, file, &plain, earlier, reuse)?;
        for (secret, original) in moved {
            let payload = inputs.keyring.decrypt(original.written, &store.settings).map_err(|error| {
                error.prefixed("the change moves a secret, which must be sealed again, but ")
            })?;
            encryptor.reencrypt(&mut rewriter, secret, &payload)?;
        }
        encryption.add(Some(&file.source), Some(&*rewriter.finish()?));
    }
    plan.change = std::mem::take(&mut plan.change).followed_by(encryption);
    Ok(())
}

/// Whether the text of a changed file may have a secret. This spares most edits from loading the store twice more.
fn may_write_secret(change: &Change) -> bool {
    change.files.values().any(|file| {
        let Some(bytes) = &file.after else { return false };
        let text = decode::decode_lossy(bytes);
        text.contains(YamlTag::Secret.name()) || EncryptedValue::find(&text).is_some()
    })
}

/// The encrypted secrets of the store before a change. They are filed once the change is found to have moved one.
struct EarlierSecrets<'v> {
    rule_set: &'v RuleSet<'v>,
    by_body: OnceCell<HashMap<String, Vec<FileSecret<'v>>>>,
}

impl<'v> EarlierSecrets<'v> {
    fn with_body(&self, body: &str) -> &[FileSecret<'v>] {
        let by_body = self.by_body.get_or_init(|| {
            let mut by_body: HashMap<String, Vec<_>> = HashMap::default();
            for secret in self.rule_set.files().flat_map(secrets_in) {
                if let Some(token) = secret.token() {
                    by_body.entry(token.body.clone()).or_default().push(secret);
                }
            }
            by_body
        });
        by_body.get(body).map_or(&[], Vec::as_slice)
    }
}

/// Finds a secret where it rightly stood before the change, if the change has moved it to another key, field or scope.
fn moved_from<'v>(
    secret: &FileSecret<'_>,
    before: &EarlierSecrets<'v>,
    user_input: &str,
) -> Option<FileSecret<'v>> {
    let token = secret.token()?;
    let new_home = secret.written.location.fingerprint();
    // A token that the user pasted is not the change's to move.
    if token.location == new_home || user_input.contains(&token.body) {
        return None;
    }
    let earlier: Vec<_> =
        before.with_body(&token.body).iter().copied().filter(|old| old.token() == Some(token)).collect();
    // One that already stood in this wrong place was not moved by this change either.
    if earlier.iter().any(|old| old.written.location.fingerprint() == new_home) {
        return None;
    }
    earlier.into_iter().find(|old| old.written.location.fingerprint() == token.location)
}
