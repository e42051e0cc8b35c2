//! How changes to secrets, and to who can read them, appear in JSON. Each function is for `#[serde(serialize_with)]`.

use serde::{Serialize, Serializer};

use super::fields;
use crate::model::Text;
use crate::model::access::{AccessChange, AccessChangeKind, Reader};
use crate::model::change::FieldChange;
use crate::model::path::Pointer;
use crate::model::scope::Scope;
use crate::model::secret::SecretLocation;
use crate::model::secret_change::SecretChange;
use crate::model::written;

#[derive(Serialize)]
struct AccessFields<'a> {
    kind: AccessChangeKind,
    who: String,
    /// The public key, if the settings have it.
    recipient: Option<&'a str>,
    /// This is `None` for everyone.
    fingerprint: Option<String>,
    secrets: Vec<LocationFields<'a>>,
}

#[derive(Serialize)]
struct LocationFields<'a> {
    key: &'a str,
    path: String,
    #[serde(serialize_with = "fields::scope")]
    scope: Scope,
}

#[derive(Serialize)]
struct SecretChangeFields<'a> {
    path: String,
    #[serde(flatten)]
    change: &'a SecretChange,
}

pub fn access<S: Serializer>(changes: &[AccessChange], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(changes.iter().map(access_fields))
}

fn access_fields(change: &AccessChange) -> AccessFields<'_> {
    let (recipient, fingerprint) = match &change.reader {
        Reader::Everyone => (None, None),
        Reader::Recipient { public_key, fingerprint, .. } => (Some(public_key.as_str()), Some(fingerprint)),
        Reader::Unknown(fingerprint) => (None, Some(fingerprint)),
    };
    AccessFields {
        kind: change.kind,
        who: change.reader.name(),
        recipient,
        fingerprint: fingerprint.map(ToString::to_string),
        secrets: change.secrets.iter().map(location_fields).collect(),
    }
}

fn location_fields(location: &SecretLocation) -> LocationFields<'_> {
    let path = Pointer(location.path.iter().map(Text::to_string).collect());
    LocationFields { key: &location.key, path: path.to_string(), scope: location.scope.clone() }
}

/// Of the changes to a rule as it is written, only what they say about secrets is given. Paths start at the value.
pub fn secret_changes<S: Serializer>(changes: &[FieldChange], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(changes.iter().filter_map(|field| {
        let in_value = Pointer(field.path.0.iter().skip(1).map(|step| written::name(step)).collect());
        Some(SecretChangeFields { path: in_value.to_string(), change: field.secret.as_ref()? })
    }))
}

pub fn has_no_secret_change(changes: &[FieldChange]) -> bool {
    changes.iter().all(|field| field.secret.is_none())
}
