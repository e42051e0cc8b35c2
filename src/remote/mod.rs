//! The only code that opens a socket.

mod aws;
mod host;
mod http;
pub mod kms;
mod redis;
mod s3;
mod transport;

use std::sync::mpsc;
use std::time::Duration;

use url::Url;

use crate::model::address::{Address, token_variable};
use crate::model::duration;
use crate::model::progress::Task;
use crate::model::remote::Remote;
use crate::model::words::clip;

const MAX_MIB: usize = 64;
pub const MAX_BYTES: usize = MAX_MIB << 20;
const DEFAULT_TIMEOUT: Duration = Duration::from_mins(1);
const TO_CONNECT: Duration = Duration::from_secs(5);
/// For a server that has gone silent.
const TO_ANSWER: Duration = Duration::from_secs(10);

pub enum Reply {
    Unchanged,
    /// With the tag by which the server knows this version.
    Body(Vec<u8>, Option<String>),
}

#[derive(Debug)]
pub struct Failure {
    /// It never holds a token.
    pub reason: String,
    pub retry_after: Option<Duration>,
    /// Whether the server says that it is busy or broken, and not that the request is wrong.
    pub is_passing: bool,
}

type Result<T> = std::result::Result<T, Failure>;

impl<T: Into<String>> From<T> for Failure {
    fn from(reason: T) -> Self {
        Self { reason: reason.into(), retry_after: None, is_passing: false }
    }
}

pub fn too_large() -> Failure {
    format!("it is over the limit of {MAX_MIB} MiB").into()
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
}

fn token(url: &Url) -> Option<String> {
    variable(&token_variable(url)?)
}

/// What to say when a server wants to know who is asking.
fn token_hint(url: &Url) -> String {
    match (token_variable(url), token(url)) {
        (Some(name), Some(_)) => format!("check {name}"),
        (Some(name), None) => format!("set {name}"),
        (None, _) => "no token can be sent to a host of this name".into(),
    }
}

/// The secrets that a request to this address may carry.
fn credentials(address: &Address) -> Vec<String> {
    match address {
        Address::Http(url) => token(url)
            .into_iter()
            .chain(url.query().filter(|query| query.len() > 8).map(Into::into))
            .collect(),
        Address::Redis { server, .. } => token(server).into_iter().collect(),
        Address::S3 { .. } => {
            ["AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"].into_iter().filter_map(variable).collect()
        }
    }
}

/// For text that comes from a server, which may repeat what it was sent.
pub fn scrub(address: &Address, text: &str) -> String {
    let hidden = credentials(address).iter().fold(text.to_owned(), |text, secret| {
        // A message may have cut it short.
        let start = secret.get(..12).unwrap_or(secret);
        match text.find(start) {
            Some(at) if !text.contains(secret) => format!("{}[token]", &text[..at]),
            _ => text.replace(secret, "[token]"),
        }
    });
    clip(&hidden, 600).into_owned()
}

/// Differs, most likely, when the means of asking do. It is too short to tell anything of a token.
pub fn means(address: &Address) -> u64 {
    let others = ["SSL_CERT_FILE", "SSL_CERT_DIR", "CTXCFG_TIMEOUT", "AWS_REGION"]
        .into_iter()
        .chain(transport::PROXY_VARIABLES);
    let all: Vec<String> = credentials(address).into_iter().chain(others.filter_map(variable)).collect();
    xxhash_rust::xxh3::xxh3_64(all.join("\n").as_bytes()) & 0xfff
}

/// All that decides which file is fetched.
pub fn identity(Remote { address, headers, region, .. }: &Remote) -> String {
    let account = matches!(address, Address::S3 { .. })
        .then(|| ["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_PROFILE", "AWS_CONFIG_FILE"].map(variable));
    serde_json::json!([address.in_full(), headers, region, account]).to_string()
}

/// One limit for all of it, since neither a name's lookup nor a reply that drips has one of its own.
fn in_time<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let limit = variable("CTXCFG_TIMEOUT").map_or(Ok(DEFAULT_TIMEOUT), |text| {
        duration::lifetime(&text).map_err(|help| format!("CTXCFG_TIMEOUT is wrong: {help}"))
    })?;
    let _task = Task::begin("waiting for the server", 0);
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new()
        .spawn(move || sender.send(work()).is_ok())
        .map_err(|error| error.to_string())?;
    receiver.recv_timeout(limit).map_err(|_| format!("it timed out after {}", duration::show(limit)))?
}

/// For a request that has no copy to fall back on, and that does no harm twice.
fn with_retries<T>(attempt: impl Fn() -> Result<T>) -> Result<T> {
    for pause in [200, 1000] {
        match attempt() {
            Err(failure)
                if failure.is_passing && failure.retry_after.is_none_or(|wait| wait <= TO_ANSWER) =>
            {
                std::thread::sleep(
                    failure
                        .retry_after
                        .unwrap_or_else(|| Duration::from_millis(fastrand::u64(pause / 2..pause))),
                );
            }
            outcome => return outcome,
        }
    }
    attempt()
}

fn scrubbed<T>(address: &Address, outcome: Result<T>) -> Result<T> {
    outcome.map_err(|failure| Failure { reason: scrub(address, &failure.reason), ..failure })
}

/// `tag` is that of the copy at hand.
pub fn fetch(remote: &Remote, tag: Option<String>) -> Result<Reply> {
    log::info!("fetching {}", remote.address);
    let Remote { address, headers, region, .. } = remote.clone();
    let outcome = in_time(move || match &address {
        Address::Http(url) => http::get(url, &headers, tag.as_deref()),
        Address::S3 { bucket, key } => s3::get(bucket, key, region.as_deref(), tag.as_deref()),
        Address::Redis { server, key } => redis::get(server, key, tag.as_deref()),
    });
    scrubbed(&remote.address, outcome)
}

/// In one request, so that a reader gets the old bytes or the new.
pub fn put(address: &Address, body: Vec<u8>) -> Result<()> {
    let own = address.clone();
    let attempt = move || match &own {
        Address::Http(url) => http::put(url, &body),
        Address::S3 { bucket, key } => s3::put(bucket, key, &body),
        Address::Redis { server, key } => redis::put(server, key, &body),
    };
    scrubbed(address, in_time(move || with_retries(attempt)))
}
