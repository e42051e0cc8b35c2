//! Turns another tool's configuration into rule files and settings.

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

use super::new_store::NewStore;
use super::transaction::{self, WriteOptions, WriteReport};
use super::workspace::Workspace;
use crate::error::{Error, Result};
use crate::import::sops::SopsValues;
use crate::import::{self, Import, SecretPatterns, plan};
use crate::model::Text;
use crate::model::causes;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::source::{STANDARD_INPUT, SourceFile};
use crate::model::words::counted;
use crate::parse::argument;
use crate::store::backend::bundle::Bundle;
use crate::store::{LoadScope, OnBrokenFile, Store};

/// An import shows the findings of validation if they have at most this many causes, and else only counts them.
const MAX_SHOWN_CAUSES: usize = 3;

/// A request to import one file.
pub struct ImportRequest<'a> {
    pub file: &'a Arc<SourceFile>,
    pub format: ImportFormat<'a>,
    /// Whether to replace a rule of the same key and scope, which otherwise stays and is listed.
    pub overwrites: bool,
    pub write: WriteOptions,
}

/// What kind of file is imported.
pub enum ImportFormat<'a> {
    /// The `hiera.yaml` at this path. `datadir` replaces each data folder that it names.
    Hiera {
        config: &'a Path,
        datadir: Option<&'a Path>,
    },
    /// A file with a section for each environment. The default `key` is the file's name.
    RailsSections {
        key: Option<&'a str>,
        secrets: &'a [String],
    },
    /// A YAML file in which each top-level field is a key.
    RailsPlain(ImportedValues<'a>),
    /// A CSV or JSON dump of a database table with a row for each rule.
    Table,
    Dotenv(ImportedValues<'a>),
    /// A YAML, JSON or dotenv file that SOPS has encrypted.
    Sops(ImportedValues<'a>),
    /// A bundle that `export` wrote.
    Bundle,
}

/// What holds for all the values of an imported file.
pub struct ImportedValues<'a> {
    /// The conditions that their rules get.
    pub scope: &'a [(Text, Text)],
    /// The patterns of the names whose values are to be encrypted.
    pub secrets: &'a [String],
}

/// What an import wrote, and what it has to say about its input.
#[derive(Serialize)]
pub struct ImportReport {
    #[serde(flatten)]
    pub write: WriteReport,
    /// What could not be carried over exactly, so that some answer may differ.
    pub not_imported: Vec<ImportRemark>,
    pub notes: Vec<ImportRemark>,
}

/// A remark about one line of an imported file. It has no excerpt, since such a file may hold anything.
#[derive(Serialize)]
pub struct ImportRemark {
    pub file: String,
    pub line: usize,
    pub message: String,
}

/// Imports a file. If there is no store, it starts one.
pub fn import(workspace: &Workspace, request: &ImportRequest<'_>) -> Result<ImportReport> {
    // `sops` may wait for a passphrase, so it runs before the store is locked.
    let is_sops = matches!(request.format, ImportFormat::Sops(_));
    let sops_values = if is_sops { Some(SopsValues::decrypt(request.file)?) } else { None };
    if let Some(warning) = wrong_format_warning(workspace, request) {
        workspace.warn_once(&warning);
    }
    let new_store = NewStore::unless_there_is_one(workspace, request.write.is_dry_run)?;
    let workspace = new_store.as_ref().map_or(workspace, |new_store| &new_store.workspace);
    let (mut write, plan) = transaction::write(workspace, request.write, |store, inputs| {
        plan::plan_import(&read(request, sops_values, store)?, store, inputs, request.overwrites)
    })
    .map_err(|error| error.map_diagnostics(|problem| with_import_help(problem, &request.format)))?;
    write.warnings = shorten_findings(workspace, write.warnings);
    let mut report = ImportReport { write, not_imported: Vec::new(), notes: Vec::new() };
    for remark in plan.remarks.into_iter().flatten() {
        let list = if remark.is_loss { &mut report.not_imported } else { &mut report.notes };
        list.push(ImportRemark { file: remark.file, line: remark.line, message: remark.message });
    }
    Ok(report)
}

/// Warns if a file that SOPS has encrypted is to be read as a plain one.
fn wrong_format_warning(workspace: &Workspace, request: &ImportRequest<'_>) -> Option<Diagnostic> {
    let reads_plain_values = matches!(
        request.format,
        ImportFormat::Dotenv(_) | ImportFormat::RailsPlain(_) | ImportFormat::RailsSections { .. }
    );
    if !reads_plain_values || !import::sops::is_encrypted(request.file) {
        return None;
    }
    let path = &request.file.path;
    let message = format!("SOPS has encrypted {path}, so this reads its metadata, and not its secrets");
    let argument = if path == STANDARD_INPUT { "-" } else { path };
    let command = workspace.command_line().word("import").word("sops").word(argument);
    Some(Diagnostic::usage(message).maybe_help(command.as_help("to import its values instead")).warning())
}

/// Rewords the next step for a value that its schema marks as secret. It is in no rule file yet, so it cannot be tagged.
fn with_import_help(mut problem: Diagnostic, format: &ImportFormat<'_>) -> Diagnostic {
    if problem.code != Code::PlaintextSecret {
        return problem;
    }
    let help = match format {
        ImportFormat::RailsSections { .. }
        | ImportFormat::RailsPlain(_)
        | ImportFormat::Dotenv(_)
        | ImportFormat::Sops(_) => "name it with `--secret`, so that the import encrypts it",
        ImportFormat::Hiera { .. } | ImportFormat::Table | ImportFormat::Bundle => {
            "take it out of what you import, and set it with `ctxcfg set --secret`"
        }
    };
    problem.help = Some(help.into());
    problem
}

/// Cuts the findings of validation down to a few lines. They lose their excerpts, since imported text may hold anything.
fn shorten_findings(workspace: &Workspace, warnings: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let (findings, mut shown): (Vec<_>, Vec<_>) =
        warnings.into_iter().partition(|warning| warning.key().is_some());
    let causes = causes::group(&findings);
    if causes.len() > MAX_SHOWN_CAUSES {
        let message =
            format!("validation has {} in the imported rules", counted(findings.len(), "new finding"));
        let help = workspace.command_line().word("validate").as_help("to see them after the import");
        shown.push(Diagnostic::new(Code::Edit, message).maybe_help(help).note());
        return shown;
    }
    for cause in causes {
        let mut finding = cause.first.clone();
        finding.related.clear();
        if let Some(place) = finding.place.take() {
            finding.message = match cause.repeats.len() {
                0 => format!("{} ({place})", finding.message),
                more => format!("{} ({place}, and {more} more)", finding.message),
            };
        }
        shown.push(finding);
    }
    shown
}

fn read(request: &ImportRequest<'_>, sops_values: Option<SopsValues>, store: &Store) -> Result<Import> {
    let file = request.file;
    let settings = &store.settings;
    Ok(match &request.format {
        ImportFormat::Hiera { config, datadir } => {
            import::hiera::import(config, *datadir, &secret_patterns(&[], store)?, settings)?
        }
        ImportFormat::RailsSections { key: None, .. } if file.path == STANDARD_INPUT => {
            return Err(Error::usage("standard input has no name for the key").help("give one with `--key`"));
        }
        ImportFormat::RailsSections { key, secrets } => {
            import::rails::import_sections(file, *key, &secret_patterns(secrets, store)?, settings)?
        }
        ImportFormat::RailsPlain(values) => {
            let scope = argument::read_scope(values.scope, settings)?;
            import::rails::import_plain(file, &scope, &secret_patterns(values.secrets, store)?, settings)?
        }
        ImportFormat::Table => import::table::import(file, settings)?,
        ImportFormat::Dotenv(values) => {
            let scope = argument::read_scope(values.scope, settings)?;
            import::dotenv::import(file, &scope, &secret_patterns(values.secrets, store)?, settings)?
        }
        ImportFormat::Sops(values) => {
            let scope = argument::read_scope(values.scope, settings)?;
            let decrypted = sops_values.map_or_else(|| SopsValues::decrypt(file), Ok)?;
            import::sops::import(decrypted, &scope, &secret_patterns(values.secrets, store)?, settings)?
        }
        ImportFormat::Bundle => import::bundle::import(&Bundle::from_json(&file.text)?, &file.path, store)?,
    })
}

/// Returns the `--secret` patterns, with the names that the store has encrypted or marked with `x-secret`.
fn secret_patterns(patterns: &[String], store: &Store) -> Result<SecretPatterns> {
    let store = store.masking()?;
    let rule_set = store.load(LoadScope::OwnRules, OnBrokenFile::Skip)?;
    Ok(SecretPatterns::new(patterns).knowing_secrets_of(&rule_set))
}
