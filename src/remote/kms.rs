//! Wrapping a few bytes with a key that never leaves AWS KMS.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value as Json, json};
use ureq::http::Method;

use super::aws::Service;
use super::transport::{self, is_private};
use super::{Failure, Result, in_time, with_retries};
use crate::model::words::clip;

/// It is part of what is stored: KMS opens nothing under another context.
const CONTEXT: [&str; 2] = ["ctxcfg", "identity"];

pub struct Wrapped {
    /// The key's ARN, which also says where to ask.
    pub key: String,
    /// In Base64.
    pub blob: String,
}

fn attempt(service: &Service, action: &str, body: &str) -> Result<Json> {
    let url =
        service.endpoint.as_ref().map_or_else(|| format!("https://{}/", service.host()), ToString::to_string);
    let target = format!("TrentService.{action}");
    let headers = [("content-type", "application/x-amz-json-1.1"), ("x-amz-target", &target)];
    let answer = service.send(&Method::POST, &url, &headers, body.as_bytes())?;
    let reply: Json = serde_json::from_slice(answer.body()).unwrap_or_default();
    if answer.status().is_success() {
        return Ok(reply);
    }
    let kind = reply["__type"].as_str().and_then(|kind| kind.rsplit('#').next()).unwrap_or_default();
    let failure = transport::refusal(&answer, (!kind.is_empty()).then(|| clip(kind, 60).into()));
    // KMS says that it is busy with status 400.
    Err(Failure { is_passing: failure.is_passing || kind == "ThrottlingException", ..failure })
}

fn call(action: &'static str, key: &str, field: &str, data: &str) -> Result<Json> {
    let region = key.strip_prefix("arn:").and_then(|arn| arn.split(':').nth(2)).map(str::to_owned);
    let body = json!({"KeyId": key, "EncryptionContext": {CONTEXT[0]: CONTEXT[1]}, field: data}).to_string();
    in_time(move || {
        let service = Service::new("kms", region.as_deref())?;
        if service.endpoint.as_ref().is_some_and(|url| !is_private(url)) {
            return Err("an identity is never sent over plain HTTP; use an https:// endpoint".into());
        }
        with_retries(|| attempt(&service, action, &body))
    })
}

fn text(reply: &Json, field: &str) -> Result<String> {
    reply[field].as_str().map(str::to_owned).ok_or_else(|| format!("its reply has no {field}").into())
}

/// `key` is an ID, an ARN or `alias/NAME`.
pub fn wrap(key: &str, plain: &[u8]) -> Result<Wrapped> {
    let reply = call("Encrypt", key, "Plaintext", &BASE64_STANDARD.encode(plain))?;
    Ok(Wrapped { key: text(&reply, "KeyId")?, blob: text(&reply, "CiphertextBlob")? })
}

pub fn unwrap(Wrapped { key, blob }: &Wrapped) -> Result<Vec<u8>> {
    let plain = text(&call("Decrypt", key, "CiphertextBlob", blob)?, "Plaintext")?;
    BASE64_STANDARD.decode(plain).map_err(|_| "its reply is not Base64".into())
}
