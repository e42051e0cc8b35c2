//! Hands values to the command of `exec` as private files.

use std::io::Write;
use std::path::Path;
use std::str::FromStr;

use super::folder_keeper;
use super::variables::{self, EnvVariable};
use crate::error::{Error, Result};
use crate::model::unicode::to_nfc;
use crate::model::value::Value;
use crate::model::words::backticked;
use crate::platform;

/// A `--file VAR=KEY`.
#[derive(Clone)]
pub struct FileOption {
    /// The name of the variable that gets the file's path.
    pub variable: String,
    /// A key, or a dotted path into its value.
    pub key: String,
}

impl FromStr for FileOption {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('=') {
            None | Some(("", _) | (_, "")) => Err("write it as VAR=KEY, such as TLS_KEY_FILE=tls.key"),
            Some((variable, _)) if !variables::is_valid_name(variable) => {
                Err("a variable's name is letters, digits and `_`, and does not start with a digit")
            }
            Some((variable, key)) => Ok(Self { variable: variable.into(), key: to_nfc(key).into_owned() }),
        }
    }
}

/// A value that is to be written to a file.
pub struct ValueFile<'a> {
    pub option: &'a FileOption,
    pub value: Value,
}

/// Fails if a file's variable is also that of another file or of a value.
pub fn check_names(options: &[FileOption], variables: &[EnvVariable]) -> Result<()> {
    for (position, option) in options.iter().enumerate() {
        let name = &option.variable;
        if options[..position].iter().any(|earlier| earlier.variable == *name) {
            return Err(Error::usage(format!("`--file` sets {name} twice"))
                .help("give each file a variable of its own"));
        }
        if let Some(variable) = variables.iter().find(|variable| variable.name == *name) {
            return Err(variable
                .error(&format!("and `--file` would both set {name}"))
                .help("give the file another variable"));
        }
    }
    Ok(())
}

/// Writes the files, which last as long as this process does, and returns the variables that hold their paths.
pub fn write(files: &[ValueFile<'_>]) -> Result<Vec<EnvVariable>> {
    if files.is_empty() {
        return Ok(Vec::new());
    }
    let folder = folder_keeper::start()?;
    files.iter().map(|file| write_one(file, &folder)).collect()
}

fn write_one(file: &ValueFile<'_>, folder: &Path) -> Result<EnvVariable> {
    let FileOption { variable, key } = file.option;
    let path = folder.join(variable);
    platform::create_private(&path)
        .and_then(|mut created| created.write_all(&variables::bytes_of(&file.value)))
        .map_err(|error| {
            Error::io(format_args!("write {} to a file", backticked(key)), &error)
                .help("name another place for it in TMPDIR")
        })?;
    Ok(EnvVariable {
        name: variable.clone(),
        value: path.display().to_string(),
        source: key.clone(),
        has_secret_name: false,
    })
}
