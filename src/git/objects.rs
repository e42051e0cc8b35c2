//! Reading many files through one git process.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

use super::{Repository, not_started};
use crate::model::finding::{Finding, Result};

pub struct Objects {
    child: Child,
    replies: BufReader<ChildStdout>,
}

impl Objects {
    pub fn open(repository: &Repository) -> Result<Self> {
        let mut command = repository.command(&["cat-file", "--batch"]);
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .map_err(|error| not_started(&error))?;
        let replies = child.stdout.take().ok_or_else(|| not_started(&io::ErrorKind::BrokenPipe.into()))?;
        Ok(Self { child, replies: BufReader::new(replies) })
    }

    /// The bytes as git keeps them; nothing, if there are more than `limit`.
    pub fn read(&mut self, id: &str, path: &str, limit: u64) -> Result<Option<Vec<u8>>> {
        self.ask(id, limit).map_err(|error| {
            Finding::io(format_args!("read {path} from git"), &error)
                .help("check the repository with `git fsck`")
        })
    }

    fn ask(&mut self, id: &str, limit: u64) -> io::Result<Option<Vec<u8>>> {
        self.child
            .stdin
            .as_mut()
            .ok_or(io::ErrorKind::BrokenPipe)?
            .write_all(format!("{id}\n").as_bytes())?;
        let mut header = String::new();
        self.replies.read_line(&mut header)?;
        let size: u64 = header
            .split_whitespace()
            .nth(2)
            .and_then(|size| size.parse().ok())
            .ok_or_else(|| io::Error::other("its object is missing"))?;
        // A line end follows the bytes.
        let mut reply = self.replies.by_ref().take(size + 1);
        if size > limit {
            return io::copy(&mut reply, &mut io::sink()).map(|_| None);
        }
        let mut bytes = Vec::new();
        if reply.read_to_end(&mut bytes)? as u64 <= size {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        bytes.pop();
        Ok(Some(bytes))
    }
}

impl Drop for Objects {
    fn drop(&mut self) {
        // Waiting closes its input, at which it ends.
        _ = self.child.wait();
    }
}
