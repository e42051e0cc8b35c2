//! Says who gains or loses access to secrets, with one line for each reader.

use crate::cli::output::page::{PageLine, PageSection};
use crate::model::access::{AccessChange, AccessChangeKind, secret_name};
use crate::model::words::join_list;

/// What the line that sums a page up adds if it has a [`section`].
pub const SUMMARY: &str = "access to secrets changes";

/// What stands above the lines.
pub const TITLE: &str = "access to secrets";

pub fn section(changes: &[AccessChange]) -> Option<PageSection> {
    if changes.is_empty() {
        return None;
    }
    let titles = vec![TITLE.into()];
    Some(PageSection { titles, lines: changes.iter().map(line).collect(), ..PageSection::default() })
}

pub fn line(change: &AccessChange) -> PageLine {
    let who = change.reader.name();
    let secrets = join_list(change.secrets.iter().map(secret_name), "and");
    PageLine::Caution(match change.kind {
        AccessChangeKind::GainsUnlisted => {
            format!("{who} gains access, though ctxcfg.toml does not grant it, to {secrets}")
        }
        AccessChangeKind::Gains => format!("{who} gains access to {secrets}"),
        AccessChangeKind::GainsAtRekey => format!("{who} gains access, at the next rekey, to {secrets}"),
        AccessChangeKind::Listed => {
            format!("{who} is a new recipient, for secrets that are encrypted from now on")
        }
        AccessChangeKind::Loses => format!("{who} loses access to {secrets}"),
        AccessChangeKind::LosesAtRekey => format!("{who} loses access, at the next rekey, to {secrets}"),
    })
}
