//! Gives the value of one key for a context.
//!
//! The steps are the same for the command line, for each request of a batch and for the library:
//!
//! 1. [`context::check_and_load`] checks the context, and loads the rules that it can see.
//! 2. An [`Evaluator`] finds the rules that apply, fills in their references and merges them.
//! 3. [`reveal::with_secrets`] decrypts the secrets in the value, if the request asks for that.
//! 4. The value is checked against its schema, if the request asks for that.

use std::borrow::Cow;

pub use super::context::Questions;
pub use super::reveal::Revealed;
use super::workspace::{Access, Workspace};
use super::{context, not_found, reveal};
use crate::engine::{Evaluator, Miss, RuleLookup};
use crate::error::{Outcome, Result};
use crate::model::context::Context;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::path::Pointer;
use crate::model::resolved_context::ResolvedContext;
use crate::model::value::Value;
use crate::model::version::SchemaVersion;
use crate::model::words::backticked;
use crate::secrets::Keyring;
use crate::store::{RuleSet, Store, WantedRules};
use crate::{check, migrate};

/// A question for the value of one key.
#[derive(Clone, Copy)]
pub struct ResolveRequest<'a> {
    /// A key, or a dotted path into its value.
    pub key: &'a str,
    /// The part of that value to give. An empty pointer means all of it.
    pub field: &'a Pointer,
    pub context: &'a Context,
    /// What to give where there is no value. It never stands in for an error.
    pub default: Option<&'a Value>,
    pub options: ResolveOptions<'a>,
}

/// How values are to be given. The default masks secrets.
#[derive(Clone, Copy, Default)]
pub struct ResolveOptions<'a> {
    pub secrets: SecretMode,
    /// Whether to fail if the value breaks its schema or its checks.
    pub checks_schema: bool,
    /// The version whose shape the value is to have, if that is not the key's current one.
    pub schema_version: Option<&'a SchemaVersion>,
    pub questions: Questions,
}

/// Whether a result may hold the text of secrets.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum SecretMode {
    /// Each secret is `[secret]`. That needs no identity.
    #[default]
    Mask,
    /// Secrets are decrypted.
    Reveal,
    /// Secrets are decrypted, and the result lists all of them, including the values that only a schema marks as secret.
    RevealAndList,
}

/// The value of a key.
pub struct ResolvedValue {
    /// The key and the field that were asked for, as one dotted path.
    pub name: String,
    pub value: Value,
    pub revealed: Revealed,
}

/// What a lookup found, while the rules are still at hand. A batch prints the value from here without copying it.
pub struct Resolution<'r> {
    request: &'r ResolveRequest<'r>,
    store: &'r Store,
    rule_set: &'r RuleSet<'r>,
    evaluator: Evaluator<'r>,
    /// The value that the request's key leads to, before its field is followed.
    found: Result<Cow<'r, Value>, Miss<'r>>,
}

/// Gives the value of a key, or says why there is none.
pub fn resolve(workspace: &Workspace, request: &ResolveRequest<'_>) -> Result<Outcome<ResolvedValue>> {
    resolve_with(
        workspace,
        request,
        |warning| workspace.warn_once(&warning),
        |resolution| {
            // Without a default, the reason for the missing value names the typo.
            if request.default.is_some()
                && let Some(warning) = resolution.find_typo()
            {
                workspace.warn_once(&warning);
            }
            to_outcome(resolution)
        },
    )
}

/// Does what [`resolve`] does, for a caller that collects the warnings itself and takes only what it needs of the result.
pub fn resolve_with<T>(
    workspace: &Workspace,
    request: &ResolveRequest<'_>,
    mut on_warning: impl FnMut(Diagnostic),
    mut finish: impl FnMut(&Resolution<'_>) -> T,
) -> Result<T> {
    workspace.read(request.options.access(), |store| {
        let wanted = WantedRules::Value(request.key);
        let checked =
            context::check_and_load(workspace, store, request.context, wanted, request.options.questions)?;
        checked.warnings.into_iter().for_each(&mut on_warning);
        let resolution = evaluate(workspace, store, &checked.rules, &checked.context, request)?;
        Ok(finish(&resolution))
    })
}

fn to_outcome(resolution: &Resolution<'_>) -> Outcome<ResolvedValue> {
    match resolution.value().or(resolution.request.default) {
        Some(value) => Outcome::Found(ResolvedValue {
            name: resolution.name(),
            value: value.clone(),
            revealed: Revealed::of(&resolution.evaluator),
        }),
        None => Outcome::not_found(resolution.why_not_found()),
    }
}

/// Looks the request's key up in rules that are loaded, for a context that is checked.
pub(super) fn evaluate<'r>(
    workspace: &Workspace,
    store: &'r Store,
    rule_set: &'r RuleSet<'r>,
    context: &'r ResolvedContext,
    request: &'r ResolveRequest<'r>,
) -> Result<Resolution<'r>> {
    let mut evaluator = rule_set.evaluator(context);
    let found = reveal::with_secrets(&mut evaluator, request.options.keyring(workspace), |evaluator| {
        let found = match request.options.schema_version {
            Some(version) => migrate::answer::value_in_version(store, evaluator, request.key, version)?,
            None => evaluator.value(request.key)?,
        };
        if let Ok(value) = &found {
            request_secrets_at_field(evaluator, request, value);
        }
        Ok(found)
    })?;
    if request.options.checks_schema {
        check::answer::check(&mut evaluator, request.key, store.schemas()?)
            .map_err(|error| reveal::without_decrypted(error, &evaluator))?;
    }
    Ok(Resolution { request, store, rule_set, evaluator, found })
}

/// Asks for the secrets in the requested field, or in the whole value if no field is requested.
///
/// Those in other fields stay encrypted, and need no identity.
fn request_secrets_at_field(evaluator: &mut Evaluator<'_>, request: &ResolveRequest<'_>, value: &Value) {
    let steps = &request.field.0;
    if !steps.is_empty()
        && let Some(target) = evaluator.locate(request.key)
    {
        let on_the_way =
            (0..steps.len()).filter_map(|length| Pointer(steps[..length].to_vec()).follow(value));
        evaluator.request_decryption_of_lists(target.key, on_the_way);
    }
    if let Some(field) = request.field.follow(value) {
        evaluator.request_decryption(field);
    }
}

impl ResolveOptions<'_> {
    /// Reading the schemas takes time, and a request that reveals every secret has no need to know which they are.
    pub(super) fn access(&self) -> Access {
        if self.secrets == SecretMode::Reveal { Access::Unmasked } else { Access::Masked }
    }

    /// The keyring to decrypt with. A request that masks secrets gets none.
    pub(super) fn keyring<'w>(&self, workspace: &'w Workspace) -> Option<&'w Keyring> {
        (self.secrets != SecretMode::Mask).then_some(&workspace.keyring)
    }
}

impl Resolution<'_> {
    /// The value that was asked for. This is never the request's default.
    pub fn value(&self) -> Option<&Value> {
        self.request.field.follow(self.found.as_ref().ok()?)
    }

    /// Whether no rule at all has the key, whatever the context.
    pub(super) fn is_unknown_key(&self) -> bool {
        matches!(self.found, Err(Miss::UnknownKey))
    }

    /// Whether the key or the field does not exist. That is not so for a key of which no rule applies.
    pub(super) fn is_unknown_name(&self) -> bool {
        !matches!(self.found, Err(Miss::NoMatch(_))) && self.value().is_none()
    }

    /// Returns a warning if there is no value because the name of the key or of a field is mistyped.
    pub(super) fn find_typo(&self) -> Option<Diagnostic> {
        if !self.is_unknown_name() || self.evaluator.has_decrypted() || self.leads_into_marked_value() {
            return None;
        }
        let meant = match &self.found {
            Ok(value) => {
                not_found::meant_field(value, self.request.field.0.iter().map(String::as_str))?.into()
            }
            Err(Miss::NoField(target, value)) => {
                not_found::meant_field(value, target.path?.split('.'))?.into()
            }
            Err(Miss::UnknownKey) => not_found::meant_key(self.request.key, self.rule_set)?,
            Err(Miss::NoMatch(_)) => return None,
        };
        Some(self.why_not_found().help(format!("did you mean {}?", backticked(&meant))).warning())
    }

    pub(super) fn why_not_found(&self) -> Diagnostic {
        // To say which fields there are would give away a part of the secret.
        if self.evaluator.has_decrypted() || self.leads_into_marked_value() {
            return Diagnostic::new(
                Code::NoValue,
                format!("{} has no value in this context", backticked(&self.name())),
            );
        }
        let ResolveRequest { key, field, .. } = *self.request;
        let context = self.evaluator.context;
        match &self.found {
            Ok(value) => not_found::no_field(key, value, field).maybe_help(not_found::hint_about_merge(
                key,
                field,
                self.rule_set,
                context,
            )),
            Err(miss) => not_found::describe(miss, key, self.rule_set, context),
        }
    }

    /// Whether the missing field was looked for inside a plain value that a schema marks as secret.
    fn leads_into_marked_value(&self) -> bool {
        if matches!(self.found, Err(Miss::UnknownKey | Miss::NoMatch(_))) {
            return false;
        }
        let places = self.store.secret_places();
        let Some(target) = places.schemas.and(self.evaluator.locate(self.request.key)) else { return false };
        let steps = target.path.into_iter().flat_map(|path| path.split('.')).map(str::to_owned);
        let steps: Vec<String> = steps.chain(self.request.field.0.iter().cloned()).collect();
        let rules = self.rule_set.candidates(target.key, self.evaluator.context);
        rules
            .into_iter()
            .flat_map(|rule| places.exposed_in(rule))
            .any(|value| value.has_parts() && steps.starts_with(&value.path.0))
    }

    fn name(&self) -> String {
        let mut steps = vec![self.request.key];
        steps.extend(self.request.field.0.iter().map(String::as_str));
        steps.join(".")
    }
}
