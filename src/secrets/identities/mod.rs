//! Finds and generates identities, which are private keys.
//!
//! Only the user and the environment can say where an identity is. A store never can.

mod unattended;

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use age::secrecy::{ExposeSecret, SecretString};

use super::identity_text::{Identities, IdentityReader};
use super::{Prompt, kms_identity};
use crate::error::{Error, Result};
use crate::model::diagnostic::Diagnostic;
use crate::model::secret::EncryptedValue;
use crate::model::secret::recipient_group::Recipient;
use crate::model::settings::Settings;
use crate::{atomic_file, platform};

/// A place that may hold identities: a file, an environment variable or a command's output.
pub(super) struct IdentitySource {
    /// What messages call the source. It never contains a key.
    pub name: String,
    input: IdentityInput,
}

/// The way to get the text of an [`IdentitySource`].
enum IdentityInput {
    Text(SecretString),
    File(PathBuf),
    /// A key in `~/.ssh`, which the user has not named.
    UsualSshKey(PathBuf),
    /// A shell command that prints the identities.
    Command(OsString),
}

/// Returns the file that `keygen` writes unless told otherwise.
pub fn default_file() -> Option<PathBuf> {
    Some(config_folder(".config")?.join("ctxcfg/identity.txt"))
}

/// Returns the file in which SOPS looks for age identities unless told otherwise.
fn default_file_of_sops() -> Option<PathBuf> {
    Some(config_folder(platform::CONFIG_FOLDER)?.join("sops/age/keys.txt"))
}

/// Returns $XDG_CONFIG_HOME, or else this folder in the user's home.
fn config_folder(in_home: &str) -> Option<PathBuf> {
    match non_empty_variable("XDG_CONFIG_HOME") {
        Some(folder) => Some(folder.into()),
        None => Some(std::env::home_dir()?.join(in_home)),
    }
}

/// Lists the sources in the order in which they are tried: `files` first, then the environment's.
pub(super) fn sources(files: &[PathBuf]) -> Vec<IdentitySource> {
    let from_environment = [
        IdentitySource::from_key_variable("CTXCFG_AGE_KEY"),
        IdentitySource::from_file_variable("CTXCFG_AGE_KEY_FILE"),
        IdentitySource::from_command_variable("CTXCFG_AGE_KEY_CMD"),
        default_file().filter(|path| path.exists()).map(IdentitySource::from_file),
        IdentitySource::from_key_variable("SOPS_AGE_KEY"),
        IdentitySource::from_file_variable("SOPS_AGE_KEY_FILE"),
        IdentitySource::from_command_variable("SOPS_AGE_KEY_CMD"),
        default_file_of_sops().filter(|path| path.exists()).map(IdentitySource::from_file),
        IdentitySource::from_file_variable("SOPS_AGE_SSH_PRIVATE_KEY_FILE"),
        IdentitySource::from_usual_ssh_key("id_ed25519"),
        IdentitySource::from_usual_ssh_key("id_rsa"),
    ];
    let from_files = files.iter().cloned().map(IdentitySource::from_file);
    from_files.chain(from_environment.into_iter().flatten()).collect()
}

fn non_empty_variable(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

impl IdentitySource {
    fn from_file(path: PathBuf) -> Self {
        // A key that was put where a path belongs must not be shown in a message.
        let is_key = ["AGE-", "PRIVATE KEY"].iter().any(|marker| path.to_string_lossy().contains(marker));
        let name = if is_key { "a key in place of a path".into() } else { path.display().to_string() };
        Self { name, input: IdentityInput::File(path) }
    }

    fn from_usual_ssh_key(file_name: &str) -> Option<Self> {
        let path = std::env::home_dir()?.join(".ssh").join(file_name);
        path.exists()
            .then(|| Self { name: path.display().to_string(), input: IdentityInput::UsualSshKey(path) })
    }

    fn from_key_variable(variable: &str) -> Option<Self> {
        let text = non_empty_variable(variable)?.to_string_lossy().into_owned();
        Some(Self { name: format!("${variable}"), input: IdentityInput::Text(text.into()) })
    }

    fn from_file_variable(variable: &str) -> Option<Self> {
        let Self { name, input } = Self::from_file(non_empty_variable(variable)?.into());
        Some(Self { name: format!("{name} of ${variable}"), input })
    }

    fn from_command_variable(variable: &str) -> Option<Self> {
        let command_line = non_empty_variable(variable)?;
        Some(Self { name: format!("${variable}"), input: IdentityInput::Command(command_line) })
    }

    /// Reads and parses the identities. A failure is a reason in words, which quotes nothing of what was read.
    pub fn load(&self, prompt: Prompt, is_offline: bool) -> Result<Identities, String> {
        log::info!("reading identities from {}", self.name);
        let bytes = match &self.input {
            IdentityInput::Text(text) => text.expose_secret().as_bytes().to_vec(),
            IdentityInput::File(path) | IdentityInput::UsualSshKey(path) => {
                fs::read(path).map_err(|error| cannot_read(&error))?
            }
            IdentityInput::Command(command_line) => run_command(command_line)?,
        };
        IdentityReader { source_name: &self.name, prompt, is_offline }.read(bytes)
    }

    /// Whether the source is worth reading for this secret. An SSH key that is there for other uses may not be.
    pub fn may_open(&self, encrypted: &EncryptedValue, settings: &Settings) -> bool {
        let IdentityInput::UsualSshKey(path) = &self.input else { return true };
        // To read the private key could ask for its passphrase, so the public key beside it decides.
        match fs::read_to_string(path.with_extension("pub")) {
            Ok(public_key) => encrypted.recipients.contains(&Recipient::fingerprint_of(&public_key)),
            Err(_) => settings.recipients().any(|recipient| recipient.text.starts_with("ssh-")),
        }
    }
}

/// Runs a shell command, and returns what it prints.
fn run_command(command_line: &OsStr) -> Result<Vec<u8>, String> {
    let [shell, flag] = platform::SHELL;
    // The command must not read our standard input, which may hold a batch's requests.
    let output = Command::new(shell)
        .arg(flag)
        .arg(command_line)
        .stdin(Stdio::null())
        .stderr(Stdio::inherit())
        .output()
        .map_err(|error| cannot_read(&error))?;
    if !output.status.success() {
        return Err(format!("it failed with {}", output.status));
    }
    Ok(output.stdout)
}

fn cannot_read(error: &io::Error) -> String {
    Diagnostic::io("read it", error).message
}

/// Writes a new identity to a file that only its owner can read, and returns its recipient.
///
/// With a KMS key, the identity is never on disk unwrapped.
#[expect(deprecated, reason = "age 1.1 cannot decrypt a post-quantum file")]
pub fn generate(path: &Path, kms_key: Option<&str>) -> Result<String> {
    let identity = age::x25519::Identity::generate();
    let recipient = identity.to_public().to_string();
    let private_key = identity.to_string();
    let line = match kms_key {
        Some(kms_key) => kms_identity::wrap(kms_key, &private_key)?.into(),
        None => private_key,
    };
    write_identity_file(path, &recipient, &line)
        .map_err(|error| Error::io(format_args!("create {}", path.display()), &error))?;
    Ok(recipient)
}

/// Creates an identity file, and removes it again if it cannot be written whole.
fn write_identity_file(path: &Path, recipient: &str, identity_line: &SecretString) -> io::Result<()> {
    if let Some(folder) = path.parent()
        && !folder.as_os_str().is_empty()
    {
        platform::create_private_folder(folder)?;
    }
    let mut file = platform::create_private(path)?;
    let content = format!("# public key: {recipient}\n{}\n", identity_line.expose_secret());
    let written = atomic_file::write_content(&mut file, content.as_bytes()).and_then(|()| file.sync_all());
    if written.is_err() {
        _ = fs::remove_file(path);
    }
    written
}
