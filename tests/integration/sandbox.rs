//! A temporary folder in which the real program runs with a clean environment.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use tempfile::TempDir;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_ctxcfg");

pub struct Sandbox {
    folder: TempDir,
    pub cache: TempDir,
}

#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Runs the same cases every time.
pub fn seeded(cases: u32) -> TestRunner {
    let config = Config { cases, failure_persistence: None, ..Config::default() };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
}

impl Sandbox {
    pub fn empty() -> Self {
        Self { folder: TempDir::new().unwrap(), cache: TempDir::new().unwrap() }
    }

    /// A store with these settings and one rule file, `rules/a.yaml`.
    pub fn store(settings: &str, rules: &str) -> Self {
        let sandbox = Self::empty();
        sandbox.write("ctxcfg.toml", settings).write("rules/a.yaml", rules);
        sandbox
    }

    /// A store that seals for the user's own identity.
    pub fn keyed(settings: &str, rules: &str) -> Self {
        let sandbox = Self::store("", rules);
        let own = sandbox.keygen("");
        sandbox.write("ctxcfg.toml", format!("{settings}\n[[secrets]]\nrecipients = ['{own}']\n"));
        sandbox
    }

    /// Makes it a repository with one commit and a user, in which the home folder is ignored.
    pub fn committed(self) -> Self {
        self.write(".home/.gitconfig", "[user]\nname = Test\nemail = test@example.com\n");
        self.git("git init -qb main; echo .home >> .git/info/exclude; git add -A; git commit -qm Start");
        self
    }

    /// Gives the recipient.
    pub fn keygen(&self, file: &str) -> String {
        self.change(&format!("keygen {file}")).stdout.trim_end().to_owned()
    }

    /// Runs a shell line of `ctxcfg` arguments as someone who has no identity.
    pub fn keyless(&self, line: &str) -> Run {
        self.bash(&format!("HOME=$PWD/.nobody ctxcfg {line}"))
    }

    pub fn copy_of(folder: &str) -> Self {
        let sandbox = Self::empty();
        sandbox.copy(&project(folder), "");
        sandbox
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.folder.path().join(path)
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    /// The bytes of every file outside `.git`, hidden ones too.
    pub fn files(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        self.files_in_folders(|folder| !folder.ends_with(".git"))
    }

    /// The bytes of every file, with those of the repository.
    pub fn files_with_history(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        self.files_in_folders(|_| true)
    }

    fn files_in_folders(&self, is_read: impl Fn(&Path) -> bool) -> BTreeMap<PathBuf, Vec<u8>> {
        let mut files = BTreeMap::new();
        let mut folders = vec![self.path("")];
        while let Some(folder) = folders.pop() {
            for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                if !path.is_dir() {
                    files.insert(
                        path.strip_prefix(self.path("")).unwrap().to_owned(),
                        fs::read(&path).unwrap(),
                    );
                } else if is_read(&path) {
                    folders.push(path);
                }
            }
        }
        files
    }

    /// The bundle that `export` gives with these arguments.
    #[track_caller]
    pub fn export(&self, arguments: &str) -> String {
        self.change(&format!("export {arguments}")).stdout
    }

    /// Runs a shell line of `ctxcfg` arguments that must succeed.
    #[track_caller]
    pub fn change(&self, line: &str) -> Run {
        let run = self.bash(&format!("ctxcfg {line}"));
        assert_eq!(run.code, 0, "{line}: {}", run.stderr);
        run
    }

    /// Runs such a line that must be refused with these words, and must change no file.
    #[track_caller]
    pub fn refuses_change(&self, line: &str, parts: &[&str]) {
        let before = self.files();
        self.bash(&format!("ctxcfg {line}")).refuses(parts);
        assert!(self.files() == before, "{line} changed a file");
    }

    pub fn copy(&self, from: &Path, to: &str) {
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            let to = Path::new(to).join(entry.file_name());
            if entry.path().is_dir() {
                self.copy(&entry.path(), to.to_str().unwrap());
            } else {
                self.write(to.to_str().unwrap(), fs::read(entry.path()).unwrap());
            }
        }
    }

    /// Any program, in this folder, with `ctxcfg` first on its path.
    pub fn command(&self, program: &str) -> Command {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let path = std::iter::once(Path::new(PROGRAM).parent().unwrap().to_owned())
            .chain(std::env::split_paths(&inherited));
        let mut command = Command::new(program);
        command
            .current_dir(self.path(""))
            .env_clear()
            .env("PATH", std::env::join_paths(path).unwrap())
            .env("CTXCFG_CACHE_DIR", self.cache.path())
            .env("HOME", self.path(".home"))
            // No test may reach AWS, whatever it runs.
            .envs([
                ("AWS_ACCESS_KEY_ID", "test"),
                ("AWS_SECRET_ACCESS_KEY", "not-a-real-key"),
                ("AWS_ENDPOINT_URL", "http://127.0.0.1:1"),
                ("AWS_EC2_METADATA_DISABLED", "true"),
            ]);
        command.stdin(Stdio::null());
        command
    }

    /// Runs `ctxcfg` with arguments that hold no spaces.
    pub fn run(&self, line: &str) -> Run {
        self.run_args(&line.split_whitespace().collect::<Vec<_>>())
    }

    pub fn run_args(&self, args: &[&str]) -> Run {
        self.command(PROGRAM).args(args).output().unwrap().into()
    }

    pub fn pipe(&self, line: &str, input: impl AsRef<[u8]>) -> Run {
        let mut command = self.command(PROGRAM);
        command
            .args(line.split_whitespace())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
        std::thread::scope(|scope| {
            // The program may rightly stop before it has read everything.
            scope.spawn(move || stdin.write_all(input).ok());
            child.wait_with_output().unwrap().into()
        })
    }

    /// Each finding of `validate`, as `code file:line:column`.
    #[track_caller]
    pub fn findings(&self, arguments: &str) -> Vec<String> {
        let run = self.run(&format!("validate -o json {arguments}"));
        let report = run.json();
        let findings = report["findings"].as_array().unwrap();
        assert_eq!(
            run.code,
            i32::from(findings.iter().any(|finding| finding["severity"] == "error")),
            "{run:?}"
        );
        let line = |finding: &serde_json::Value| {
            format!("{} {}:{}:{}", finding["code"], finding["file"], finding["line"], finding["column"])
        };
        findings.iter().map(|finding| line(finding).replace('"', "").replace("rules/", "")).collect()
    }

    /// Runs a script that must succeed, with a git identity.
    #[track_caller]
    pub fn git(&self, script: &str) {
        let identity = "export GIT_AUTHOR_NAME=Test GIT_AUTHOR_EMAIL=test@example.com GIT_COMMITTER_NAME=Test GIT_COMMITTER_EMAIL=test@example.com";
        let run = self.bash(&format!("set -e; {identity}; {script}"));
        assert_eq!(run.code, 0, "{run:?}");
    }

    pub fn bash(&self, script: &str) -> Run {
        self.command("bash").args(["-c", script]).output().unwrap().into()
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Run {
    /// Exactly this and a line end, exit code 0, and no warning.
    #[track_caller]
    pub fn prints(&self, expected: &str) {
        assert_eq!(
            (self.code, self.stdout.as_str(), self.stderr.as_str()),
            (0, format!("{expected}\n").as_str(), "")
        );
    }

    #[track_caller]
    pub fn finds_nothing(&self) {
        assert_eq!((self.code, self.stdout.as_str()), (1, ""), "{}", self.stderr);
    }

    /// Exit code 2, no answer, and a message that has each of these parts.
    #[track_caller]
    pub fn refuses(&self, parts: &[&str]) {
        self.fails(2, parts);
    }

    /// Exit code 3, no answer, and a message that has each of these parts.
    #[track_caller]
    pub fn cannot_open(&self, parts: &[&str]) {
        self.fails(3, parts);
    }

    /// Exit code 4, no answer, and a message that has each of these parts.
    #[track_caller]
    pub fn is_unavailable(&self, parts: &[&str]) {
        self.fails(4, parts);
    }

    #[track_caller]
    fn fails(&self, code: i32, parts: &[&str]) {
        assert_eq!((self.code, self.stdout.as_str()), (code, ""), "{}", self.stderr);
        for part in parts {
            assert!(self.stderr.contains(part), "no {part:?} in:\n{}", self.stderr);
        }
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

/// Repeats a line, with each number from 0 in place of its `@`.
pub fn numbered(count: usize, line: &str) -> String {
    (0..count).map(|number| line.replace('@', &number.to_string()) + "\n").collect()
}
