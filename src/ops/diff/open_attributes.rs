//! Warns that two contexts differ in more ways once they get an attribute that was not given.

use chrono_tz::Tz;

use crate::compare::open_attributes::{Addition, UnlistedDifference};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::words::{backticked, join_list};
use crate::model::{OrderedMap, date, shell};

/// The most warnings that one comparison gets. The last one stands for all the remaining keys.
const MAX_WARNINGS: usize = 4;

/// Makes one warning for all the keys that differ with the same addition.
pub(super) fn warnings(differences: &[UnlistedDifference], zone: Tz) -> Vec<Diagnostic> {
    let mut by_addition: OrderedMap<String, Vec<&UnlistedDifference>> = OrderedMap::default();
    for difference in differences {
        by_addition.entry(describe(&difference.addition, zone)).or_default().push(difference);
    }
    let mut groups = by_addition.iter();
    let mut warnings = Vec::new();
    let in_full = if groups.len() > MAX_WARNINGS { MAX_WARNINGS - 1 } else { MAX_WARNINGS };
    for (addition, group) in groups.by_ref().take(in_full) {
        let keys = join_list(group.iter().map(|difference| backticked(&difference.key)), "and");
        let message = format!("{addition}, the two contexts have a difference in {keys} that is not listed");
        let help = format!("add `{}` to see it", options(&group[0].addition, zone));
        warnings.push(Diagnostic::new(Code::Incomplete, message).help(help).warning());
    }
    let mut rest = Vec::new();
    for (addition, group) in groups {
        rest.extend(group.iter().map(|difference| format!("{} {addition}", backticked(&difference.key))));
    }
    if !rest.is_empty() {
        let message = format!("more differences are not listed: {}", join_list(rest, "and"));
        warnings.push(
            Diagnostic::new(Code::Incomplete, message).help("give those attributes with `-c`").warning(),
        );
    }
    warnings
}

/// Puts an addition into words, as in "for tenant = acme from 2030-01-01T00:00:00Z".
fn describe(addition: &Addition, zone: Tz) -> String {
    let mut parts = Vec::new();
    if !addition.attributes.attributes.is_empty() {
        parts.push(format!("for {}", addition.attributes.describe()));
    }
    parts.extend(addition.later_moment.map(|moment| format!("from {}", date::format(moment, zone))));
    parts.join(" ")
}

/// Writes the options that make the addition.
fn options(addition: &Addition, zone: Tz) -> String {
    let mut options = Vec::new();
    for (name, given) in &addition.attributes.attributes {
        options.extend(
            given.items().iter().map(|value| format!("-c {}={}", shell::word(name), shell::word(value))),
        );
    }
    options.extend(addition.later_moment.map(|moment| format!("--at {}", date::format(moment, zone))));
    options.join(" ")
}
