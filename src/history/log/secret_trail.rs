//! Follows each secret through the commits, to find every location at which it has been in plain text.

use super::changed_rules::ChangedRules;
use crate::secrets::KeysAtHand;
use crate::store::{KnownSecrets, PlainVersion, plain_counterparts};

/// Adds the locations that a known secret came from or went to. `commits` has the oldest first.
pub fn follow(known: &mut KnownSecrets, commits: &[&ChangedRules], keys: &KeysAtHand<'_>) {
    for commit in commits.iter().rev() {
        add_counterparts(known, commit, PlainVersion::Older, keys);
    }
    for commit in commits {
        add_counterparts(known, commit, PlainVersion::Newer, keys);
    }
}

fn add_counterparts(
    known: &mut KnownSecrets,
    commit: &ChangedRules,
    version: PlainVersion,
    keys: &KeysAtHand<'_>,
) {
    // Masking turns what has been found so far into secrets, so a value is followed through several moves.
    let masked = commit.masked(known);
    let before = Vec::from_iter(&masked.before);
    let after = Vec::from_iter(&masked.after);
    let locations = match version {
        PlainVersion::Older => plain_counterparts(&before, &after, version, keys),
        PlainVersion::Newer => plain_counterparts(&after, &before, version, keys),
    };
    for location in locations {
        known.add(&location);
    }
}
