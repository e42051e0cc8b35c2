//! This machine's files, programs, network and hashes, as the AWS signer asks for them.

use std::process::{Command, Stdio};
use std::time::Duration;

use bytes::Bytes;
use reqsign_core::crypto::CryptoProvider;
use reqsign_core::{CommandExecute, CommandOutput, Context, Error, FileRead, HttpSend, OsEnv, Result};
use ring::{digest, hmac};
use ureq::http::{Request, Response};

use super::{TO_CONNECT, transport};

/// The instance's metadata service answers at once, or is not there.
const TO_FIND_METADATA: Duration = Duration::from_secs(1);

#[derive(Debug)]
struct Host;

pub fn context() -> Context {
    Context::new()
        .with_env(OsEnv)
        .with_file_read(Host)
        .with_http_send(Host)
        .with_command_execute(Host)
        .with_crypto(Host)
}

impl FileRead for Host {
    async fn file_read(&self, path: &str) -> Result<Vec<u8>> {
        std::fs::read(path)
            .map_err(|error| Error::unexpected(format!("cannot read {path}")).with_source(error))
    }
}

impl HttpSend for Host {
    async fn http_send(&self, request: Request<Bytes>) -> Result<Response<Bytes>> {
        let to_connect =
            if request.uri().scheme_str() == Some("http") { TO_FIND_METADATA } else { TO_CONNECT };
        let (head, body) = request.into_parts();
        let answer = transport::send_within(Request::from_parts(head, &body[..]), to_connect);
        Ok(answer.map_err(|failure| Error::unexpected(failure.reason))?.map(Bytes::from))
    }
}

impl CommandExecute for Host {
    async fn command_execute(&self, program: &str, args: &[&str]) -> Result<CommandOutput> {
        let run = Command::new(program).args(args).stdin(Stdio::null()).output();
        let run =
            run.map_err(|error| Error::unexpected(format!("cannot run {program}")).with_source(error))?;
        Ok(CommandOutput { status: run.status.code().unwrap_or(-1), stdout: run.stdout, stderr: run.stderr })
    }
}

fn sized<const N: usize>(sum: impl AsRef<[u8]>) -> Result<[u8; N]> {
    sum.as_ref().try_into().map_err(|_| Error::unexpected("a hash has the wrong length"))
}

impl CryptoProvider for Host {
    fn sha1(&self, input: &[u8]) -> Result<[u8; 20]> {
        sized(digest::digest(&digest::SHA1_FOR_LEGACY_USE_ONLY, input))
    }

    fn sha256(&self, input: &[u8]) -> Result<[u8; 32]> {
        sized(digest::digest(&digest::SHA256, input))
    }

    fn hmac_sha1(&self, key: &[u8], input: &[u8]) -> Result<[u8; 20]> {
        sized(hmac::sign(&hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, key), input))
    }

    fn hmac_sha256(&self, key: &[u8], input: &[u8]) -> Result<[u8; 32]> {
        sized(hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, key), input))
    }
}
