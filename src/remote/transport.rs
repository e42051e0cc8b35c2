//! One HTTP exchange: proxies, certificates, timeouts and the size limit. It follows no redirect.

use std::io::{ErrorKind, Read};
use std::time::{Duration, SystemTime};

use chrono::DateTime;
use ureq::http::{Request, Response, StatusCode};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Proxy};
use url::{Host, Url};

use super::{Failure, MAX_BYTES, Reply, Result, TO_ANSWER, TO_CONNECT, too_large, variable};
use crate::model::address::is_loopback;
use crate::model::words;

/// Those for HTTPS, for HTTP, and for both.
pub const PROXY_VARIABLES: [&str; 6] =
    ["https_proxy", "HTTPS_PROXY", "http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"];
/// An error's body is only searched for its code.
const MAX_ERROR_BYTES: usize = 16 << 10;

pub type Answer = Response<Vec<u8>>;

/// Whether nobody on the way can read a request.
pub fn is_private(url: &Url) -> bool {
    url.scheme() == "https" || is_loopback(url)
}

fn proxy(url: &Url, request: &Request<&[u8]>) -> Result<Option<Proxy>> {
    // What goes to this machine, or to its own link, may be a token in plain text.
    let is_near =
        is_loopback(url) || matches!(url.host(), Some(Host::Ipv4(address)) if address.is_link_local());
    if is_near || Proxy::try_from_env().is_some_and(|proxy| proxy.is_no_proxy(request.uri())) {
        return Ok(None);
    }
    let own = if url.scheme() == "https" { &PROXY_VARIABLES[..2] } else { &PROXY_VARIABLES[2..4] };
    let named = own.iter().chain(&PROXY_VARIABLES[4..]).find_map(|name| Some((name, variable(name)?)));
    named
        .map(|(name, value)| Proxy::new(&value).map_err(|_| format!("${name} is not a proxy's URL").into()))
        .transpose()
}

#[expect(deprecated, reason = "the provider with post-quantum key exchange adds minutes to every install")]
pub fn start_tls() {
    // It fails if the program that uses this library has chosen another, which serves as well.
    _ = rustls::crypto::ring::default_provider().install_default();
}

fn tls() -> TlsConfig {
    start_tls();
    let found = rustls_native_certs::load_native_certs().certs;
    let roots = found.iter().map(|der| Certificate::from_der(der).to_owned());
    TlsConfig::builder().root_certs(RootCerts::from(roots)).build()
}

pub fn send(request: Request<&[u8]>) -> Result<Answer> {
    send_within(request, TO_CONNECT)
}

pub fn send_within(request: Request<&[u8]>, to_connect: Duration) -> Result<Answer> {
    let url = Url::parse(&request.uri().to_string()).map_err(|error| error.to_string())?;
    let proxy = proxy(&url, &request)?;
    let needs_tls = url.scheme() == "https" || proxy.is_some();
    let config = Agent::config_builder()
        .http_status_as_error(false)
        .max_redirects(0)
        .proxy(proxy)
        .tls_config(if needs_tls { tls() } else { TlsConfig::default() })
        .user_agent(concat!("ctxcfg/", env!("CARGO_PKG_VERSION")))
        .timeout_connect(Some(to_connect))
        .timeout_per_read(Some(TO_ANSWER))
        .timeout_per_write(Some(TO_ANSWER));
    let agent = config.build().new_agent();
    let sent = if request.method() == "GET" { agent.run(request.map(drop)) } else { agent.run(request) };
    let (head, body) = sent.map_err(describe)?.into_parts();
    let limit = if head.status.is_success() { MAX_BYTES } else { MAX_ERROR_BYTES };
    if head.status.is_success() && body.content_length().is_some_and(|length| length > limit as u64) {
        return Err(too_large());
    }
    // The limit is on what comes out of gzip.
    let mut bytes = Vec::new();
    match body.into_reader().take(limit as u64 + 1).read_to_end(&mut bytes) {
        Ok(length) if length > MAX_BYTES => Err(too_large()),
        Err(error) if head.status.is_success() => Err(describe(error.into())),
        _ => Ok(Response::from_parts(head, bytes)),
    }
}

fn describe(error: ureq::Error) -> Failure {
    let reason = match error {
        ureq::Error::Timeout(_) => "it timed out".into(),
        ureq::Error::HostNotFound => "its host is not known".into(),
        ureq::Error::Io(error) if error.kind() == ErrorKind::UnexpectedEof => "the reply was cut off".into(),
        ureq::Error::Io(error) => words::reason(&error),
        // These would quote the URL with its query.
        ureq::Error::BadUri(_) | ureq::Error::RequireHttpsOnly(_) => "the URL is not valid".into(),
        other => other.to_string(),
    };
    if reason.contains("UnknownIssuer") {
        return "its certificate is not from an authority that this system trusts; name one in SSL_CERT_FILE"
            .into();
    }
    let (first, rest) = reason.split_at_checked(1).unwrap_or(("", &reason));
    (first.to_lowercase() + rest).into()
}

pub fn header<'a>(answer: &'a Answer, name: &str) -> Option<&'a str> {
    answer.headers().get(name)?.to_str().ok()
}

/// For a status that is not the one hoped for.
pub fn refusal(answer: &Answer, detail: Option<String>) -> Failure {
    let status = answer.status();
    let until = |date| {
        SystemTime::from(DateTime::parse_from_rfc2822(date).ok()?).duration_since(SystemTime::now()).ok()
    };
    let name = status.canonical_reason().map(|name| format!(" {name}")).unwrap_or_default();
    Failure {
        reason: format!(
            "it answered {}{name}{}",
            status.as_u16(),
            detail.map(|detail| format!("; {detail}")).unwrap_or_default()
        ),
        retry_after: header(answer, "retry-after")
            .and_then(|text| text.trim().parse().map(Duration::from_secs).ok().or_else(|| until(text))),
        is_passing: status.is_server_error() || status == StatusCode::TOO_MANY_REQUESTS,
    }
}

/// Any status but 200 and 304 is an error: with 204 or 206, the body is not the whole file.
pub fn reply(answer: Answer, tag: Option<&str>) -> std::result::Result<Reply, Box<Answer>> {
    match answer.status() {
        StatusCode::NOT_MODIFIED if tag.is_some() => Ok(Reply::Unchanged),
        StatusCode::OK => {
            let tag = header(&answer, "etag").map(str::to_owned);
            Ok(Reply::Body(answer.into_body(), tag))
        }
        _ => Err(Box::new(answer)),
    }
}
