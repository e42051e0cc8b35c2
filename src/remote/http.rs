//! A file on a web server. A token goes only to the host that it is for.

use ureq::http::{Method, Request, StatusCode};
use url::Url;

use super::transport::{self, Answer, header, is_private};
use super::{Failure, Reply, Result, token, token_hint};
use crate::model::Text;
use crate::model::address::token_variable;

const MAX_REDIRECTS: usize = 5;

/// The same server, or the same host after a move to HTTPS.
fn is_same_site(first: &Url, url: &Url) -> bool {
    let is_upgrade =
        first.host() == url.host() && url.scheme() == "https" && first.port().or(url.port()).is_none();
    first.origin() == url.origin() || is_upgrade
}

fn exchange(method: &Method, first: &Url, headers: &[(&str, &str)], body: &[u8]) -> Result<Answer> {
    let token = token(first).map(|token| format!("Bearer {token}"));
    if let Some(name) = token_variable(first).filter(|_| token.is_some() && !is_private(first)) {
        return Err(format!("{name} is set, and a token is never sent over plain HTTP; use https://").into());
    }
    let mut url = first.clone();
    for _ in 0..=MAX_REDIRECTS {
        let mut request = Request::builder().method(method).uri(url.as_str());
        let authorization =
            token.as_deref().filter(|_| is_same_site(first, &url)).map(|token| ("authorization", token));
        for (name, value) in headers.iter().copied().chain(authorization) {
            request = request.header(name, value);
        }
        let answer = transport::send(
            request.body(body).map_err(|_| "the URL or the token has a character that HTTP does not take")?,
        )?;
        // After the others, a PUT would have to become a GET.
        let followed: &[u16] = if method == Method::GET { &[301, 302, 303, 307, 308] } else { &[307, 308] };
        let Some(location) =
            header(&answer, "location").filter(|_| followed.contains(&answer.status().as_u16()))
        else {
            return Ok(answer);
        };
        let next = url.join(location).ok().filter(|next| ["http", "https"].contains(&next.scheme()));
        let next = next.ok_or("it redirects to something that is not HTTP")?;
        if url.scheme() == "https" && next.scheme() != "https" {
            return Err("it redirects from HTTPS to plain HTTP".into());
        }
        if method != Method::GET && !is_same_site(first, &next) {
            return Err(format!(
                "it redirects to {}; publish there, if that is meant",
                next.origin().ascii_serialization()
            )
            .into());
        }
        url = next;
    }
    Err(format!("it redirects more than {MAX_REDIRECTS} times").into())
}

fn refusal(url: &Url, answer: &Answer) -> Failure {
    let is_denied = [StatusCode::UNAUTHORIZED, StatusCode::FORBIDDEN].contains(&answer.status());
    transport::refusal(answer, is_denied.then(|| token_hint(url)))
}

pub fn get(url: &Url, headers: &[(Text, Text)], tag: Option<&str>) -> Result<Reply> {
    let own = headers.iter().map(|(name, value)| (name.as_str(), value.as_str()));
    let headers: Vec<_> = own.chain(tag.map(|tag| ("if-none-match", tag))).collect();
    let answer = exchange(&Method::GET, url, &headers, &[])?;
    // Such a body ends where the connection does, so a cut shows only in how it ends.
    let is_unframed = ["content-length", "transfer-encoding", "content-encoding"]
        .iter()
        .all(|name| header(&answer, name).is_none());
    if is_unframed
        && answer.status() == StatusCode::OK
        && answer.body().last().is_some_and(|last| !b"\n\0}]>".contains(last))
    {
        return Err("the reply states no length, and ends in the middle of a line".into());
    }
    transport::reply(answer, tag).map_err(|answer| refusal(url, &answer))
}

pub fn put(url: &Url, body: &[u8]) -> Result<()> {
    let answer = exchange(&Method::PUT, url, &[("content-type", "application/json")], body)?;
    if answer.status().is_success() { Ok(()) } else { Err(refusal(url, &answer)) }
}
