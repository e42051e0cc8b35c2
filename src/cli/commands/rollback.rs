use std::collections::BTreeSet;
use std::sync::Arc;

use crate::cli::app::App;
use crate::cli::exit::Exit;
use crate::cli::output::preview::{Broken, Preview};
use crate::cli::output::{Format, print_data, shell};
use crate::cli::terminal;
use crate::cli::writing::{self, WriteArgs};
use crate::edit::review::review;
use crate::edit::secrets::settle::Keys;
use crate::edit::{Plan, Refusal};
use crate::git::Repository;
use crate::history::snapshot::{self, Name};
use crate::history::{Contents, rollback};
use crate::model::finding::{Code, Finding, Result};
use crate::model::key_pattern::KeyPattern;
use crate::model::value::Value;
use crate::model::words::{counted, series};
use crate::store::git_tree::GitTree;
use crate::store::{Store, Writer};

const EXAMPLES: &str = "\
Examples:
  ctxcfg rollback before-launch --dry-run
  ctxcfg rollback HEAD~1 --commit
  ctxcfg rollback v1.2 -k 'payroll.*'";

/// Make the store, or some of its keys, what it was
///
/// It first takes a snapshot, prints whose answers change, and ends with the command that undoes
/// it. The whole store can be rolled back even if it does not parse. No commit is ever rewritten.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A snapshot's name, or a git revision
    #[arg(value_name = "REV")]
    revision: String,
    /// Only the keys that match, which come back in today's shape; * is any text
    #[arg(short, long = "key", value_name = "PATTERN")]
    keys: Vec<KeyPattern>,
    /// Commit the result, and nothing else that is staged
    #[arg(long)]
    commit: bool,
    /// Take no snapshot first, so that what is not committed is lost
    #[arg(long)]
    discard: bool,
    #[command(flatten)]
    write: WriteArgs,
}

struct Outcome {
    plan: Plan,
    preview: Preview,
    snapshot: Option<String>,
    commit: Result<Option<String>>,
}

pub fn run(args: &Args, app: &App) -> Result<Exit> {
    writing::refuse_revision(app)?;
    match roll_back(args, app) {
        Ok(outcome) => report(outcome, args, app),
        Err(refusal) => Ok(writing::refuse(&refusal, app)),
    }
}

fn roll_back(args: &Args, app: &App) -> Result<Outcome, Refusal> {
    let (root, writer) = (app.root()?, writing::take_turn(app)?);
    let repository = Repository::require(&root)?;
    let is_snapshot = repository.is_snapshot(&args.revision);
    // The snapshot before a rollback is of whatever was there, which may have lacked even the settings.
    let tree = if is_snapshot {
        GitTree::files_of(&repository, &args.revision)
    } else {
        GitTree::required(&root, &args.revision)
    };
    let tree = Arc::new(tree?);
    let (today, store) = (Contents::on_disk(writer.files(), &repository)?, writer.store());
    let goal = rollback::goal(&repository, &tree, is_snapshot, &today)?;
    let mut plan = if args.keys.is_empty() {
        Plan {
            change: today.change_to(&goal),
            warnings: Vec::from_iter(rollback::spared(&today, &goal)),
            ..Plan::default()
        }
    } else {
        let then = Store::new(tree.clone())?.with(&Contents::of(&*tree)?.change_to(&goal))?;
        some_keys(&writer, &then, &today, args, app)?
    };
    let (before, after) = (store.ok(), writer.store_after(&plan.change).ok());
    if let (Some(before), Some(after)) = (&before, &after) {
        plan.warnings.extend(rollback::returning_recipients(before, after)?);
    }
    let broken = if args.keys.is_empty() { Broken::Matter } else { Broken::PassedOver };
    let preview = Preview::new(&plan.change, [before.as_ref(), after.as_ref()], broken)?;
    let mut way_back = None;
    if !args.discard && !plan.change.is_empty() {
        today.check_sealed(before.as_ref()).map_err(|problem| {
            problem.help("run `ctxcfg encrypt` first, or add `--discard` to go on with no way back")
        })?;
        let message = format!("Before the rollback to {}", args.revision);
        way_back = Some(snapshot::prepare(&repository, &today, &Name::Timed("before-rollback-"), &message)?);
    }
    if args.commit {
        repository.check_can_commit()?;
    }
    let mut commit = Ok(None);
    if !args.write.dry_run {
        way_back.iter().try_for_each(|snapshot| snapshot.take(&repository))?;
        writer.apply(&plan.change)?;
        if args.commit {
            commit = commit_files(&repository, &writer, &plan, [&today, &goal], args);
        }
    }
    Ok(Outcome {
        plan,
        preview,
        snapshot: way_back.filter(|_| !args.write.dry_run).map(|snapshot| snapshot.name),
        commit,
    })
}

fn some_keys(
    writer: &Writer,
    then: &Store,
    today: &Contents,
    args: &Args,
    app: &App,
) -> Result<Plan, Refusal> {
    let store = writer.store().map_err(|problem| {
        problem.help("mend it, or roll back the whole store, which need not be readable")
    })?;
    let mut plan =
        rollback::keys::plan(&store, then, &args.keys, &Keys { keyring: &app.keyring, committed: &|| None })?;
    for path in today.ignored.iter().filter(|path| plan.change.0.remove(*path).is_some()) {
        plan.warnings.push(
            Finding::new(Code::Git, format!("git ignores {path}, so its rules stay as they are")).warning(),
        );
    }
    writer.check_links(&plan.change, today.paths())?;
    let (_, warnings) = review(&store, &plan)?;
    plan.warnings.extend(warnings);
    Ok(plan)
}

/// For some keys, only the files that changed. For the whole store, also those that only `HEAD` still has.
fn commit_files(
    repository: &Repository,
    writer: &Writer,
    plan: &Plan,
    [today, goal]: [&Contents; 2],
    args: &Args,
) -> Result<Option<String>> {
    let mut paths: BTreeSet<String> = plan.change.0.keys().cloned().collect();
    let mut what = series(args.keys.iter().map(KeyPattern::as_str), "and");
    if args.keys.is_empty() {
        let known = repository
            .staged()?
            .into_keys()
            .chain(repository.at_revision("HEAD").unwrap_or_default().into_keys());
        paths
            .extend(known.filter(|path| crate::store::is_store_path(path)).chain(goal.files.keys().cloned()));
        paths.retain(|path| !today.ignored.contains(path));
        what = "the configuration".into();
    }
    let paths = paths.iter().flat_map(|path| writer.real_paths(path)).collect();
    repository.commit(&paths, &format!("Roll back {what} to {}", args.revision))
}

fn report(Outcome { plan, preview, snapshot, commit }: Outcome, args: &Args, app: &App) -> Result<Exit> {
    let store = app
        .named_root()
        .map(|root| format!(" -C {}", shell::word(&root.to_string_lossy())))
        .unwrap_or_default();
    let is_committed = matches!(commit, Ok(Some(_)));
    let undo = snapshot
        .as_ref()
        .map(|name| format!("ctxcfg{store} rollback {name}{}", if is_committed { " --commit" } else { "" }));
    if app.format == Format::Json {
        let own = [
            ("written", (!args.write.dry_run).into()),
            ("snapshot", snapshot.into()),
            ("commit", commit.clone().ok().flatten().into()),
            ("undo", undo.clone().into()),
        ];
        print_data(&Value::map(own.into_iter().chain(preview.fields())), Format::Json)?;
    } else {
        preview.print(args.write.dry_run, app)?;
    }
    plan.warnings.iter().for_each(|warning| app.terminal.report(warning));
    match (plan.change.0.len(), args.write.dry_run) {
        (0, _) => app.terminal.note("nothing to change"),
        (count, true) => app.terminal.note(&format!("dry run: {} would change", counted(count, "file"))),
        (count, false) => {
            app.terminal.note(&format!("rolled back {} to {}", counted(count, "file"), args.revision));
        }
    }
    match &commit {
        Ok(commit) => commit.iter().for_each(|id| app.terminal.note(&format!("committed as {id:.12}"))),
        Err(problem) => app.terminal.report(&Finding {
            message: format!("the files are rolled back, but not committed: {}", problem.message),
            ..problem.clone()
        }),
    }
    if let Some(undo) = undo.filter(|_| app.format == Format::Text) {
        terminal::print_values(&format!("to undo: {undo}\n"))?;
    }
    Ok(if commit.is_ok() { Exit::Done } else { Exit::Refused })
}
