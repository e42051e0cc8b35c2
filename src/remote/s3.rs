//! An object in S3, or in a service that speaks its protocol.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use ureq::http::Method;

use super::aws::Service;
use super::transport::{self, Answer, header};
use super::{Failure, Reply, Result};

/// As the signature spells a path.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~').remove(b'/');

fn url(service: &Service, bucket: &str, key: &str) -> String {
    let key = utf8_percent_encode(key, ESCAPED);
    match &service.endpoint {
        Some(endpoint) => format!("{}/{bucket}/{key}", endpoint.as_str().trim_end_matches('/')),
        // AWS's certificate does not cover such a name as a host.
        None if bucket.contains(|c: char| "._".contains(c) || c.is_uppercase()) => {
            format!("https://{}/{bucket}/{key}", service.host())
        }
        None => format!("https://{bucket}.{}/{key}", service.host()),
    }
}

fn exchange(
    method: &Method,
    [bucket, key]: [&str; 2],
    region: Option<&str>,
    headers: &[(&str, &str)],
    body: &[u8],
) -> Result<Answer> {
    let send = |service: &Service| service.send(method, &url(service, bucket, key), headers, body);
    let service = Service::new("s3", region)?;
    let answer = send(&service)?;
    // A bucket in another region answers 301 or 400, and names that region.
    match header(&answer, "x-amz-bucket-region") {
        Some(own) if own != service.region && [301, 307, 400].contains(&answer.status().as_u16()) => {
            send(&Service::new("s3", Some(own))?)
        }
        _ => Ok(answer),
    }
}

/// Only the code, since the rest of the body can repeat the request's session token.
fn refusal(answer: &Answer) -> Failure {
    let body = String::from_utf8_lossy(answer.body());
    let code =
        body.split_once("<Code>").and_then(|(_, rest)| rest.split_once("</Code>")).map(|(code, _)| code);
    let detail = code.filter(|code| code.chars().all(char::is_alphanumeric)).map(|code| match code {
        "AccessDenied" => format!("{code}, which S3 also says of a missing object"),
        "RequestTimeTooSkewed" => format!("{code}: set this machine's clock"),
        _ => code.to_owned(),
    });
    transport::refusal(answer, detail)
}

pub fn get(bucket: &str, key: &str, region: Option<&str>, tag: Option<&str>) -> Result<Reply> {
    let answer =
        exchange(&Method::GET, [bucket, key], region, tag.map(|tag| ("if-none-match", tag)).as_slice(), &[])?;
    transport::reply(answer, tag).map_err(|answer| refusal(&answer))
}

pub fn put(bucket: &str, key: &str, body: &[u8]) -> Result<()> {
    let answer = exchange(&Method::PUT, [bucket, key], None, &[("content-type", "application/json")], body)?;
    if answer.status().is_success() { Ok(()) } else { Err(refusal(&answer)) }
}
