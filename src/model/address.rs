//! Where a remote keeps a file.

use std::fmt;

use percent_encoding::percent_decode_str;
use url::{Host, Url};

use super::words::code;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    Http(Url),
    S3 { bucket: String, key: String },
    Redis { server: Url, key: String },
}

const FORMS: &str = "write https://HOST/PATH, s3://BUCKET/KEY, or redis://HOST:6379/0#KEY";

impl Address {
    /// Whether the text is meant as one, and not as a path.
    pub fn is_meant(text: &str) -> bool {
        text.split_once("://")
            .is_some_and(|(scheme, _)| scheme.len() > 1 && scheme.chars().all(char::is_alphanumeric))
    }

    /// Fails with a message and its help, neither of which quotes a password.
    pub fn parse(text: &str) -> Result<Self, (String, String)> {
        let wrong = |why: &str| (format!("the URL {why}"), FORMS.to_owned());
        // A key is taken as it is written, since `?`, `#` and `..` mean nothing in one.
        if let Some(rest) =
            text.get(..5).filter(|scheme| scheme.eq_ignore_ascii_case("s3://")).map(|_| &text[5..])
        {
            let (bucket, key) = rest.split_once('/').unwrap_or((rest, ""));
            let is_name =
                !bucket.is_empty() && bucket.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
            return match (is_name, key.is_empty() || key.ends_with('/')) {
                (false, _) => Err(wrong("has no valid bucket")),
                (_, true) => Err(wrong("names no object in the bucket")),
                _ => Ok(Self::S3 { bucket: bucket.into(), key: key.into() }),
            };
        }
        let mut url = Url::parse(text).map_err(|error| wrong(&format!("is not valid: {error}")))?;
        let is_http = ["http", "https"].contains(&url.scheme());
        if !is_http && !["redis", "rediss"].contains(&url.scheme()) {
            return Err(wrong(&format!("has the unknown scheme {}", code(url.scheme()))));
        }
        if url.host().is_none() {
            return Err(wrong("has no host"));
        }
        if url.password().is_some() || (is_http && !url.username().is_empty()) {
            let variable = token_variable(&url).unwrap_or_else(|| "CTXCFG_TOKEN_<HOST>".into());
            return Err(("the URL has a password in it".into(), format!("take it out, and set {variable}")));
        }
        let fragment = url.fragment().map(|key| percent_decode_str(key).decode_utf8_lossy().into_owned());
        url.set_fragment(None);
        let database = url.path().trim_start_matches('/');
        match fragment.filter(|key| !key.is_empty()) {
            _ if is_http => Ok(Self::Http(url)),
            _ if url.query().is_some() || !(database.is_empty() || database.parse::<u16>().is_ok()) => {
                Err(wrong("may have only a database's number after the host"))
            }
            Some(key) => Ok(Self::Redis { server: url, key }),
            None => Err(wrong("names no Redis key")),
        }
    }

    /// All of it, which may hold a signature.
    pub fn in_full(&self) -> String {
        if let Self::Http(url) = self { url.to_string() } else { self.to_string() }
    }
}

/// Without the query, which is where a signed URL has its secret.
impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Http(url) => write!(f, "{}{}", url.origin().ascii_serialization(), url.path()),
            Self::S3 { bucket, key } => write!(f, "s3://{bucket}/{key}"),
            Self::Redis { server, key } => write!(f, "{server}#{key}"),
        }
    }
}

/// The variable that holds a host's token. A host whose variable could also be another's has none.
pub fn token_variable(url: &Url) -> Option<String> {
    let name = match url.host()? {
        Host::Ipv6(address) => format!("_{}", address.to_string().replace(':', "_")),
        host => {
            let host = host.to_string();
            let is_label = |label: &str| {
                !label.is_empty()
                    && label.trim_matches('-') == label
                    && label.chars().all(|c| c.is_ascii_alphanumeric() || c == '-')
            };
            // `a.-b` would be `a-.b`, and `a_b` would be `a.b`.
            host.split('.').all(is_label).then(|| host.replace('.', "_").replace('-', "__"))?
        }
    };
    Some(format!("CTXCFG_TOKEN_{}", name.to_uppercase()))
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

/// Whether it can stand in a host's name without leading to another domain.
pub fn is_region(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '-')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_hosts_share_a_variable() {
        for (host, expected) in [
            ("config.my-team.example:8443", Some("CONFIG_MY__TEAM_EXAMPLE")),
            ("127.0.0.1", Some("127_0_0_1")),
            ("[::1]", Some("___1")),
            ("config_my.example", None),
            ("my..team.example", None),
            ("my-.team.example", None),
        ] {
            let variable = token_variable(&Url::parse(&format!("https://{host}/")).unwrap());
            assert_eq!(variable, expected.map(|name| format!("CTXCFG_TOKEN_{name}")), "{host}");
        }
    }
}
