//! A program that keeps running, whose output is read as it comes.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::sandbox::{PROGRAM, Sandbox};

/// Only so that a test that would hang fails. It is under the 30 seconds after which `watch` looks again unprompted.
const PATIENCE: Duration = Duration::from_secs(20);

pub struct Live {
    pub child: Child,
    stdout: Receiver<String>,
    stderr: Receiver<String>,
}

fn lines(stream: impl Read + Send + 'static) -> Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        BufReader::new(stream).lines().try_for_each(|line| sender.send(line.unwrap()))
    });
    receiver
}

impl Live {
    pub fn start(sandbox: &Sandbox, args: &[&str]) -> Self {
        let mut command = sandbox.command(PROGRAM);
        let mut child = command
            .args(args)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        Self {
            stdout: lines(child.stdout.take().unwrap()),
            stderr: lines(child.stderr.take().unwrap()),
            child,
        }
    }

    pub fn send(&mut self, text: &str) {
        self.child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    #[track_caller]
    pub fn line(&self) -> String {
        let line = self.stdout.recv_timeout(PATIENCE);
        assert!(
            line.is_ok(),
            "no line came; standard error has {:?}",
            self.stderr.try_iter().collect::<Vec<_>>()
        );
        line.unwrap()
    }

    /// Waits for a line of standard error that has this part.
    #[track_caller]
    pub fn says(&self, part: &str) {
        while !self.stderr.recv_timeout(PATIENCE).unwrap().contains(part) {}
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
