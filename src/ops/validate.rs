//! Finds everything that is wrong with a store.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Serialize, Serializer};

use super::known_contexts::ContextFile;
use super::workspace::{Access, Workspace};
use super::{paths, validate_contexts};
use crate::check::{exposed_values, position_of};
use crate::error::{Error, Result};
use crate::fleet::StoreOpener;
use crate::model::context::{Context, GivenMoment};
use crate::model::diagnostic::{Code, Diagnostic, Severity};
use crate::model::resolved_context::moment_of;
use crate::model::settings::{SETTINGS_FILE, Settings};
use crate::model::source::Place;
use crate::store::backend::git_tree::GitTree;
use crate::store::{self, SCHEMAS, Store};
use crate::{check, git};

/// A request to validate a store. The default is the whole store as it is now.
#[derive(Default)]
pub struct ValidateRequest<'a> {
    /// The files and folders to report on. None means the whole store.
    pub paths: &'a [PathBuf],
    /// Whether a warning makes the store fail too. A note then does so if the settings have `strict_notes`.
    pub is_strict: bool,
    /// Whether to check what git would commit, rather than the files on disk.
    pub is_staged: bool,
    /// The moment from which rules are judged.
    pub at: Option<GivenMoment>,
    /// The contexts that exist. Each key is looked up for each of them.
    pub known_contexts: Option<&'a ContextFile>,
    /// The known contexts take these attributes where they lack them. Those with other values are left out.
    pub fixed: Context,
}

/// What is wrong with a store, and how much was checked.
#[derive(Serialize)]
pub struct ValidationReport {
    /// They are sorted by file and position.
    #[serde(serialize_with = "finding_list")]
    pub findings: Vec<Diagnostic>,
    #[serde(skip)]
    pub files: usize,
    #[serde(skip)]
    pub rules: usize,
    /// The number of values that could not be checked against their schemas, because they are encrypted.
    #[serde(skip)]
    pub encrypted: usize,
    /// The number of known contexts, if a file names them.
    #[serde(skip)]
    pub contexts: Option<usize>,
    /// The mildest severity that makes the store fail.
    #[serde(skip)]
    fails_from: Severity,
    #[serde(skip)]
    root: Option<PathBuf>,
}

#[derive(Serialize)]
struct FindingFields<'d> {
    code: &'static str,
    severity: &'static str,
    message: &'d str,
    file: Option<&'d str>,
    line: Option<usize>,
    column: Option<usize>,
    key: Option<&'d str>,
    help: Option<&'d str>,
}

impl ValidationReport {
    /// Whether this finding makes the store fail.
    pub fn fails(&self, finding: &Diagnostic) -> bool {
        finding.severity <= self.fails_from
    }

    pub fn passes(&self) -> bool {
        !self.findings.iter().any(|finding| self.fails(finding))
    }

    /// The path from the top of the git repository to the store that was checked.
    pub fn repository_prefix(&self) -> String {
        self.root.as_deref().map(git::store_prefix).unwrap_or_default()
    }
}

pub fn validate(workspace: &Workspace, request: &ValidateRequest<'_>) -> Result<ValidationReport> {
    if request.is_staged && workspace.revision().is_some() {
        return Err(Error::usage("`--staged` and `--rev` name two different versions").help("keep one"));
    }
    let around_path = store_around_first_path(workspace, request);
    let workspace = around_path.as_ref().unwrap_or(workspace);
    if request.is_staged {
        let store = Store::new(Arc::new(GitTree::staged(workspace.root()?)?))?;
        return validate_store(workspace, &store, request);
    }
    workspace.read(Access::Unindexed, |store| validate_store(workspace, store, request))
}

/// Lets `ctxcfg validate config` work from outside the store.
fn store_around_first_path(workspace: &Workspace, request: &ValidateRequest<'_>) -> Option<Workspace> {
    if workspace.named_store().is_some() {
        return None;
    }
    let root = store::find_root(request.paths.first()?).ok()?;
    Some(workspace.moved_to(root))
}

fn validate_store(
    workspace: &Workspace,
    store: &Store,
    request: &ValidateRequest<'_>,
) -> Result<ValidationReport> {
    let mut wanted = Vec::new();
    for path in request.paths {
        wanted.push(paths::within(workspace.root()?, path)?);
    }
    let moment = moment_of(request.at.as_ref(), &store.settings, workspace.clock().now())?;
    let report = check::validate(store, moment)?;
    let mut findings = report.findings;
    if request.is_staged {
        findings.extend(exposed_values::lost_tags(store, workspace.root()?)?);
    }
    let mut contexts = None;
    if let Some(file) = request.known_contexts {
        let for_lookups = open_for_lookups(workspace, store)?;
        let checked = validate_contexts::check(workspace, &for_lookups, file, &request.fixed, moment)?;
        add_context_findings(&mut findings, checked.findings);
        contexts = Some(checked.contexts);
    }
    if !wanted.is_empty() {
        findings.retain(|finding| wanted.iter().any(|path| concerns(finding, path)));
    }
    if request.is_staged {
        for finding in findings.iter_mut().filter(|finding| finding.code == Code::PlaintextSecret) {
            finding.help = finding.help.take().map(|help| help + "; then `git add` the file again");
        }
        // On disk such files may lie anywhere, as long as git ignores them.
        findings.extend(check::stray_secrets::find(store));
    }
    Ok(ValidationReport {
        findings: findings.into_iter().map(|finding| store.mask_diagnostic(finding)).collect(),
        files: report.files,
        rules: report.rules,
        encrypted: report.encrypted,
        contexts,
        fails_from: mildest_failing_severity(request, &store.settings),
        root: workspace.root().ok().map(PathBuf::from),
    })
}

/// Opens the same files as a lookup sees them: with marked secrets masked, and with the sources that are in the cache.
fn open_for_lookups(workspace: &Workspace, store: &Store) -> Result<Store> {
    let opener = workspace.opener(workspace.location()?.clone(), workspace.revision());
    Ok(StoreOpener { fetches_sources: false, ..opener }.attach_sources(store.masking()?))
}

/// Adds the findings about known contexts. Each replaces a finding that says the same without naming them.
fn add_context_findings(findings: &mut Vec<Diagnostic>, mut for_contexts: Vec<Diagnostic>) {
    // A schema that cannot be used is a finding already, and would be one again for each of its keys.
    for_contexts.retain(|finding| position_of(finding).is_none_or(|(path, _)| !bears_on_every_rule(path)));
    let replaced: foldhash::HashSet<_> =
        for_contexts.iter().map(|finding| (position_of(finding), finding.subject_or_message())).collect();
    findings.retain(|finding| !replaced.contains(&(position_of(finding), finding.subject_or_message())));
    findings.extend(for_contexts);
    findings.sort_by(|one, other| position_of(one).cmp(&position_of(other)));
}

/// A note is a guess, so it fails only a store that has asked for that.
fn mildest_failing_severity(request: &ValidateRequest<'_>, settings: &Settings) -> Severity {
    match (request.is_strict, settings.strict_notes) {
        (false, _) => Severity::Error,
        (true, false) => Severity::Warning,
        (true, true) => Severity::Note,
    }
}

/// Whether a finding belongs in the report on the file or folder `wanted`.
fn concerns(finding: &Diagnostic, wanted: &str) -> bool {
    let Some(place) = &finding.place else { return true };
    let path = &place.file.path;
    bears_on_every_rule(wanted) || bears_on_every_rule(path) || format!("{path}/").starts_with(wanted)
}

/// A change to the settings or a schema can break any rule, and a fault in one means that no rule was fully checked.
fn bears_on_every_rule(path: &str) -> bool {
    matches!(path.split('/').next(), Some(SETTINGS_FILE | SCHEMAS))
}

/// Writes diagnostics as `validate` writes its findings.
pub(super) fn finding_list<S: Serializer>(findings: &[Diagnostic], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(findings.iter().map(|finding| FindingFields {
        code: finding.code.name(),
        severity: finding.severity.name(),
        message: &finding.message,
        file: finding.place.as_ref().map(|place| place.file.path.as_str()),
        line: finding.place.as_ref().map(Place::line),
        column: finding.place.as_ref().map(Place::column),
        key: finding.key(),
        help: finding.help.as_deref(),
    }))
}
