//! The hidden `ctxcfg __merge`, which git calls as a merge driver.

use std::path::PathBuf;

use crate::cli::app::App;
use crate::cli::exit::Exit;
use crate::error::Result;
use crate::ops::merge_file::{ConflictMarkers, MergeFileRequest, MergeFiles, MergeResult, merge_file};

/// Merge a rule file for git. Clones have this call in their configuration, so its arguments are kept stable
#[derive(clap::Args)]
pub struct Args {
    base: PathBuf,
    /// The file with our version, which the result replaces
    ours: PathBuf,
    theirs: PathBuf,
    marker_size: u16,
    /// The rule file's path in the repository
    path: PathBuf,
    our_label: Option<String>,
    their_label: Option<String>,
}

pub fn run(args: &Args, app: &App) -> Result<Exit> {
    let request = MergeFileRequest {
        files: MergeFiles { base: &args.base, ours: &args.ours, theirs: &args.theirs },
        path: &args.path.to_string_lossy(),
        markers: ConflictMarkers {
            size: args.marker_size.into(),
            our_label: label_or(args.our_label.as_deref(), "ours"),
            their_label: label_or(args.their_label.as_deref(), "theirs"),
        },
    };
    Ok(Exit::yes_if(merge_file(&app.workspace, &request)? == MergeResult::Clean))
}

/// An older git has no labels to give, and passes their placeholders on as they are.
fn label_or<'l>(label: Option<&'l str>, default: &'l str) -> &'l str {
    label.filter(|label| !["", "%X", "%Y"].contains(label)).unwrap_or(default)
}
