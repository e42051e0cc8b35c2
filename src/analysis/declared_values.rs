//! Of thousands of declared values, one key tells only a few apart. The rest need not have a cell each.

use std::collections::BTreeSet;

use super::formula_tree::MAX_SCANNED;
use super::mentions::AttributeMentions;
use crate::model::Text;
use crate::model::condition::check::AttributeCheck;
use crate::model::context::Given;
use crate::model::scalar::Scalar;
use crate::model::settings::AttributeDeclaration;

/// So many values stand for all that no rule names. That is more than are ever listed as the values that an area has left.
const STAND_INS: usize = 8;

/// Lists the declared values that need a cell, in their order, if the values are declared.
pub fn with_own_cell<'d>(
    declarations: &[&'d AttributeDeclaration],
    mentioned: &AttributeMentions<'_>,
) -> Option<Vec<&'d str>> {
    let (kind, values) =
        declarations.iter().find_map(|declared| Some((declared.kind, declared.values.as_ref()?)))?;
    let tells_unnamed_apart = mentioned.is_read_whole
        || mentioned
            .checks
            .iter()
            .any(|check| matches!(check, AttributeCheck::Compare(..) | AttributeCheck::Matches(..)));
    if values.len() <= MAX_SCANNED
        || tells_unnamed_apart
        || declarations.iter().any(|other| other.kind != kind)
    {
        return Some(values.iter().map(Scalar::written).collect());
    }
    let named = mentioned.checks.iter().flat_map(|check| check.choices()).map(Scalar::written);
    let defaults =
        declarations.iter().filter_map(|declared| declared.default.as_ref()).flat_map(Given::items);
    let mut positions = BTreeSet::new();
    for text in named.chain(defaults.map(Text::as_str)) {
        positions.extend(values.position(&Scalar::new(text, kind)));
    }
    let unnamed = (0..values.len()).filter(|position| {
        let value = &values[*position];
        !positions.contains(position)
            && values.position(value) == Some(*position)
            && declarations
                .iter()
                .filter_map(|declared| declared.values.as_ref())
                .all(|all| all.contains(value))
    });
    let stand_ins: Vec<usize> = unnamed.take(STAND_INS).collect();
    positions.extend(stand_ins);
    Some(positions.into_iter().map(|position| values[position].written()).collect())
}
