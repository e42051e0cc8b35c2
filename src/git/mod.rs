//! The only code that runs git. No hook or pager is started, and reading starts no filter.

mod checkout;
mod log;
mod objects;
mod tags;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub use self::log::Commit;
pub use self::objects::Objects;
pub use self::tags::{Tag, is_name};
use crate::model::finding::{Code, Finding, Result};
use crate::model::suggest::did_you_mean;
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

    /// A path in the store, from the repository's top.
    pub fn full(&self, path: &str) -> String {
        format!("{}{path}", self.prefix)
    }

    /// Whether the `GIT_INDEX_FILE` of a hook is that of another repository than the store's.
    fn has_foreign_index(&self) -> bool {
        let folder = std::env::var_os("GIT_INDEX_FILE")
            .and_then(|index| self.top.join(index).parent()?.canonicalize().ok());
        let own = || {
            let link = std::fs::read_to_string(self.top.join(".git")).ok();
            self.top
                .join(link.as_deref().map_or(".git", |link| link.trim_start_matches("gitdir:").trim()))
                .canonicalize()
                .ok()
        };
        folder.is_some_and(|folder| folder.join("HEAD").exists() && Some(folder) != own())
    }

    /// In the repository that the store is in, whichever a hook's variables name.
    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new("git");
        command
            .current_dir(&self.top)
            .args([
                "-c",
                "core.fsmonitor=false",
                "-c",
                "core.hooksPath=/dev/null",
                "--no-pager",
                "--literal-pathspecs",
            ])
            .args(arguments)
            .env_remove("GIT_DIR")
            .env_remove("GIT_WORK_TREE")
            .stdin(Stdio::null());
        if self.has_foreign_index() {
            command.env_remove("GIT_INDEX_FILE");
        }
        command
    }

    fn run(&self, arguments: &[&str]) -> Result<Vec<u8>> {
        self.feed(arguments, &[])
    }

    fn line(&self, arguments: &[&str]) -> Result<String> {
        self.run(arguments).map(|output| first_line(&output))
    }

    fn feed(&self, arguments: &[&str], input: &[u8]) -> Result<Vec<u8>> {
        let mut command = self.command(arguments);
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let output = child.and_then(|mut child| {
            let stdin = child.stdin.take().filter(|_| !input.is_empty());
            std::thread::scope(|scope| {
                // If git stops reading, its exit says why.
                stdin
                    .map(|mut stdin| {
                        std::thread::Builder::new().spawn_scoped(scope, move || stdin.write_all(input))
                    })
                    .transpose()?;
                child.wait_with_output()
            })
        });
        let output = output.map_err(|error| not_started(&error))?;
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

    fn verify(&self, name: &str, kind: &str) -> Result<String> {
        self.line(&["rev-parse", "--verify", "--end-of-options", &format!("{name}^{{{kind}}}")])
    }

    pub fn is_snapshot(&self, name: &str) -> bool {
        let name = name.trim_start_matches("refs/tags/");
        let own = name.strip_prefix(&self.tag_name("")).unwrap_or(name);
        is_name(own) && self.verify(&self.tag_ref(own), "commit").is_ok()
    }

    /// The commit, or the tree, that a snapshot's name or else a revision names. No name is ever taken for an option.
    fn resolve(&self, revision: &str, kind: &str) -> Result<String> {
        let snapshot = is_name(revision).then(|| self.verify(&self.tag_ref(revision), kind).ok()).flatten();
        snapshot.map_or_else(|| self.verify(revision, kind), Ok).map_err(|problem| {
            self.or_gits_own(problem, || {
                let tags = self.tags().unwrap_or_default();
                Finding::new(
                    Code::Git,
                    format!("git has no revision {}, and there is no such snapshot", code(revision)),
                )
                .help(self.fetch_hint("check the name, or get it with `git fetch --tags`"))
                .maybe_help(did_you_mean(revision, tags.iter().map(|tag| &*tag.name)))
            })
        })
    }

    /// If git cannot even find the repository, its own words say why.
    fn or_gits_own(&self, problem: Finding, ours: impl FnOnce() -> Finding) -> Finding {
        if self.run(&["rev-parse", "--git-dir"]).is_ok() { ours() } else { problem }
    }

    pub fn is_shallow(&self) -> bool {
        self.line(&["rev-parse", "--is-shallow-repository"]).is_ok_and(|said| said == "true")
    }

    fn fetch_hint(&self, otherwise: &'static str) -> &'static str {
        if self.is_shallow() {
            "this clone is shallow; get the rest with `git fetch --unshallow --tags`"
        } else {
            otherwise
        }
    }

    pub fn head(&self) -> Option<String> {
        self.verify("HEAD", "commit").ok()
    }

    /// False only in a repository that git can open, and whose branch has no commit yet.
    pub fn has_commit(&self) -> bool {
        self.head().is_some() || self.run(&["symbolic-ref", "HEAD"]).is_err()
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

fn first_line(output: &[u8]) -> String {
    String::from_utf8_lossy(output).lines().next().unwrap_or_default().to_owned()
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
