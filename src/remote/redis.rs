//! A string in Redis.

use redis::{Connection, ErrorKind, IntoConnectionInfo, RedisError};
use url::Url;

use super::{
    Failure, MAX_BYTES, Reply, Result, TO_ANSWER, TO_CONNECT, token, token_hint, too_large, transport,
};
use crate::model::words;

/// A bundle has its checksum within so many bytes.
const HEAD_BYTES: u8 = 128;

fn describe(server: &Url, error: &RedisError) -> Failure {
    match (error.kind(), error.code()) {
        (ErrorKind::AuthenticationFailed, _) | (_, Some("NOAUTH" | "WRONGPASS")) => {
            format!("it wants a password; {}", token_hint(server))
        }
        (_, Some("MOVED" | "ASK")) => {
            "the key is on another node of a cluster; name that node, or a proxy".into()
        }
        _ if error.to_string().contains("WRONGTYPE") => "the key holds something other than a string".into(),
        _ if error.is_timeout() => "it timed out".into(),
        // A refused `SELECT` keeps only the server's words.
        _ if ["NOAUTH", "Authentication required"].iter().any(|sign| error.to_string().contains(sign)) => {
            format!("it wants a password; {}", token_hint(server))
        }
        _ => words::reason(error).replace("Connection", "connection"),
    }
    .into()
}

fn with<T>(server: &Url, work: impl FnOnce(&mut Connection) -> redis::RedisResult<T>) -> Result<T> {
    let run = || {
        transport::start_tls();
        let info = server.as_str().into_connection_info()?;
        let mut settings = info.redis_settings().clone().set_skip_set_lib_name();
        if let Some(password) = token(server) {
            settings = settings.set_password(password);
        }
        let mut connection = redis::Client::open(info.set_redis_settings(settings))?
            .get_connection_with_timeout(TO_CONNECT)?;
        connection.set_read_timeout(Some(TO_ANSWER))?;
        connection.set_write_timeout(Some(TO_ANSWER))?;
        work(&mut connection)
    };
    run().map_err(|error| describe(server, &error))
}

/// Redis has no tags. A bundle's start serves as one, since it has the checksum of the rest.
fn tag_of(start: &[u8], length: usize) -> Option<String> {
    let head = String::from_utf8_lossy(&start[..start.len().min(HEAD_BYTES.into())]);
    let sum = head.split_once("\"checksum\": \"sha256:")?.1.split_once('"')?.0;
    Some(format!("{length}-{sum}"))
}

pub fn get(server: &Url, key: &str, tag: Option<&str>) -> Result<Reply> {
    with(server, |connection| {
        let (length, head): (usize, Vec<u8>) =
            redis::pipe().strlen(key).getrange(key, 0, HEAD_BYTES.into()).query(connection)?;
        if length > MAX_BYTES {
            return Ok(Err(too_large()));
        }
        if tag.is_some() && tag_of(&head, length).as_deref() == tag {
            return Ok(Ok(Reply::Unchanged));
        }
        let body: Option<Vec<u8>> = redis::cmd("GET").arg(key).query(connection)?;
        Ok(body.ok_or_else(|| "it has no such key".into()).map(|body| {
            let tag = tag_of(&body, body.len());
            Reply::Body(body, tag)
        }))
    })?
}

pub fn put(server: &Url, key: &str, body: &[u8]) -> Result<()> {
    with(server, |connection| redis::cmd("SET").arg(key).arg(body).exec(connection))
}
