//! The only code that runs git. It uses plumbing alone, so no hook, filter or pager is started.

mod objects;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub use self::objects::Objects;
use crate::model::finding::{Code, Finding, Result};
use crate::model::words::code;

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

    /// The commit, or the tree, that a revision names. No name is ever taken for an option.
    fn resolve(&self, revision: &str, kind: &str) -> Result<String> {
        let found =
            self.run(&["rev-parse", "--verify", "--end-of-options", &format!("{revision}^{{{kind}}}")]);
        found.map(|id| String::from_utf8_lossy(&id).trim().to_owned()).map_err(|problem| {
            // If git cannot even find the repository, its own words say why.
            if self.run(&["rev-parse", "--git-dir"]).is_err() {
                return problem;
            }
            Finding::new(Code::Git, format!("git has no revision {}", code(revision)))
                .help(self.fetch_hint("check the name, or get it with `git fetch --tags`"))
        })
    }

    fn fetch_hint(&self, otherwise: &'static str) -> &'static str {
        let is_shallow =
            self.run(&["rev-parse", "--is-shallow-repository"]).is_ok_and(|said| said.starts_with(b"true"));
        if is_shallow {
            "this clone is shallow; get the rest with `git fetch --unshallow`"
        } else {
            otherwise
        }
    }

    /// False only in a repository that git can open, and whose branch has no commit yet.
    pub fn has_commit(&self) -> bool {
        self.resolve("HEAD", "commit").is_ok() || self.run(&["symbolic-ref", "HEAD"]).is_err()
    }

    pub fn merge_base(&self, one: &str, other: &str) -> Result<String> {
        let base = self
            .run(&["merge-base", &self.resolve(one, "commit")?, &self.resolve(other, "commit")?])
            .map_err(|_| {
                Finding::new(Code::Git, format!("{} and {} have no commit in common", code(one), code(other)))
                    .help(self.fetch_hint("compare them with two dots"))
            })?;
        Ok(String::from_utf8_lossy(&base).trim().to_owned())
    }

    /// What a revision holds.
    pub fn at_revision(&self, revision: &str) -> Result<Listing> {
        let output =
            self.run(&["ls-tree", "-r", "-z", &self.resolve(revision, "tree")?, "--", self.pathspec()])?;
        Ok(self.listing(&output, |[mode, _, id]| Entry { kind: kind(mode), id: id.into() }))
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
