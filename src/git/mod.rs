//! The only code that runs git. It uses plumbing alone, so no hook, filter or pager is started.

mod objects;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub use self::objects::Objects;
use crate::model::finding::{Code, Finding, Result};

/// A folder in a repository.
pub struct Repository {
    top: PathBuf,
    /// The folder's path from the top, ending in `/`; empty for the top itself.
    pub prefix: String,
}

pub struct Entry {
    pub kind: Kind,
    pub id: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    File,
    Symlink,
    Submodule,
    /// In the middle of a merge.
    Conflicted,
}

/// By path from the repository's folder.
pub type Listing = BTreeMap<String, Entry>;

impl Repository {
    /// Found without git, which refuses a checkout that another user owns, as in many CI containers.
    pub fn around(folder: &Path) -> Option<Self> {
        let folder = folder.canonicalize().ok()?;
        let top = folder.ancestors().find(|above| above.join(".git").exists())?;
        Some(Self { top: top.to_owned(), prefix: prefix(top, &folder)? })
    }

    pub fn require(folder: &Path) -> Result<Self> {
        Self::around(folder).ok_or_else(|| {
            Finding::new(Code::Git, format!("{} is not in a git repository", folder.display()))
                .help("start one with `git init`")
        })
    }

    /// From the top, where the `GIT_DIR` and `GIT_INDEX_FILE` of a hook mean what they should.
    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new("git");
        command
            .current_dir(&self.top)
            .args(["-c", "core.fsmonitor=false", "--literal-pathspecs"])
            .args(arguments)
            .stdin(Stdio::null());
        command
    }

    fn run(&self, arguments: &[&str]) -> Result<Vec<u8>> {
        let output = self.command(arguments).output().map_err(|error| not_started(&error))?;
        if output.status.success() {
            return Ok(output.stdout);
        }
        let said = String::from_utf8_lossy(&output.stderr);
        let mut lines = said.lines().map(str::trim).filter(|line| !line.is_empty());
        let reason = lines.next().unwrap_or("it gave no reason").trim_start_matches("fatal: ");
        let rest = lines.collect::<Vec<_>>().join(" ");
        Err(Finding::new(Code::Git, format!("git failed: {reason}"))
            .maybe_help((!rest.is_empty()).then_some(rest)))
    }

    /// What the next commit would hold.
    pub fn staged(&self) -> Result<Listing> {
        let output = self.run(&["ls-files", "--stage", "-z", "--", self.pathspec()])?;
        Ok(self.listing(&output, |[mode, id, stage]| Entry {
            kind: if stage == "0" { kind(mode) } else { Kind::Conflicted },
            id: id.into(),
        }))
    }

    fn pathspec(&self) -> &str {
        if self.prefix.is_empty() { "." } else { &self.prefix }
    }

    /// Each record is three words, a tab and a path.
    fn listing(&self, output: &[u8], entry: impl Fn([&str; 3]) -> Entry) -> Listing {
        let record = |record: &str| {
            let (words, path) = record.split_once('\t')?;
            let words = words.split(' ').collect::<Vec<_>>().try_into().ok()?;
            Some((path.strip_prefix(&self.prefix)?.to_owned(), entry(words)))
        };
        String::from_utf8_lossy(output).split('\0').filter_map(record).collect()
    }
}

/// The way from the repository's top to the store. A checkout without `.git` is taken to start here.
pub fn prefix_of(root: &Path) -> String {
    let from_here = || prefix(&Path::new(".").canonicalize().ok()?, &root.canonicalize().ok()?);
    Repository::around(root).map(|repository| repository.prefix).or_else(from_here).unwrap_or_default()
}

/// The path from `top` down to `folder`, ending in `/`.
pub fn prefix(top: &Path, folder: &Path) -> Option<String> {
    Some(folder.strip_prefix(top).ok()?.iter().map(|part| part.to_string_lossy() + "/").collect())
}

fn kind(mode: &str) -> Kind {
    match mode {
        "120000" => Kind::Symlink,
        "160000" => Kind::Submodule,
        _ => Kind::File,
    }
}

fn not_started(error: &std::io::Error) -> Finding {
    Finding::io("run git", error).help("install git, and put it on PATH")
}
