//! Fills in the `${context:…}` parts of a changed field, as far as a set of contexts decides them.

use crate::model::change::FieldChange;
use crate::model::condition::ConditionTest;
use crate::model::condition::check::AttributeCheck;
use crate::model::diff::Reach;
use crate::model::holes;
use crate::model::path::Pointer;

/// Returns the change with each hole filled in, or else written as its template has it.
pub fn fill(change: &FieldChange, reach: Option<&Reach>) -> FieldChange {
    let filled = fill_with(change, &mut |name, fallback| {
        let known = reach.and_then(|reach| known_text(reach, name, fallback));
        known.map_or_else(|| holes::written(name, fallback), str::to_owned)
    });
    if filled.before != filled.after {
        return filled;
    }
    // A template took the place of a text that reads the same, or the other way round.
    fill_with(change, &mut |name, _| format!("<the context's {name}>"))
}

fn fill_with(change: &FieldChange, fill_one: &mut impl FnMut(&str, Option<&str>) -> String) -> FieldChange {
    FieldChange {
        path: Pointer(change.path.0.iter().map(|step| holes::fill_text(step, fill_one)).collect()),
        is_item: change.is_item,
        before: change.before.as_ref().map(|value| holes::fill(value, fill_one)),
        after: change.after.as_ref().map(|value| holes::fill(value, fill_one)),
        secret: change.secret.clone(),
    }
}

/// Returns the text that the attribute gives in all of the reach's contexts, if that is one text.
fn known_text<'a>(reach: &'a Reach, attribute: &str, fallback: Option<&'a str>) -> Option<&'a str> {
    if reach.has_list(attribute) {
        return None;
    }
    for condition in reach.all.iter().filter(|condition| condition.name() == attribute) {
        // A value that is also excepted stands for its other spellings, or for a default that changed.
        if reach.none.iter().any(|exception| matches!(&exception[..], [only] if only.test == condition.test))
        {
            continue;
        }
        let ConditionTest::Attribute { checks, .. } = &condition.test else { continue };
        for check in checks {
            match (check, check.choices()) {
                (AttributeCheck::OneOf(_), [only]) => return Some(only.written()),
                (AttributeCheck::Exists(false), _) => return fallback,
                _ => {}
            }
        }
    }
    None
}
