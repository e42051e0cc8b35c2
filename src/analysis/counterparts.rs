//! Each rule of one version is looked for among the rules of the other version that have its scope.

/// The positions of one version's rules, by the id of their scope.
pub struct Counterparts(foldhash::HashMap<usize, RulesOfScope>);

#[derive(Default)]
struct RulesOfScope {
    positions: Vec<usize>,
    /// Where the last search has ended. Both versions mostly have one order, so the next one ends soon after that.
    last_found: usize,
}

impl Counterparts {
    /// Takes the id of each rule's scope.
    pub fn new(scope_ids: impl Iterator<Item = usize>) -> Self {
        let mut by_scope: foldhash::HashMap<usize, RulesOfScope> = foldhash::HashMap::default();
        for (position, id) in scope_ids.enumerate() {
            by_scope.entry(id).or_default().positions.push(position);
        }
        Self(by_scope)
    }

    /// Gives the position of the strongest rule with this scope.
    pub fn first(&self, scope_id: usize) -> Option<usize> {
        self.0.get(&scope_id)?.positions.first().copied()
    }

    /// Whether `is_same` is true for the position of some rule with this scope.
    pub fn has(&mut self, scope_id: usize, is_same: impl Fn(usize) -> bool) -> bool {
        let Some(RulesOfScope { positions, last_found }) = self.0.get_mut(&scope_id) else { return false };
        let mut in_turn = (*last_found..positions.len()).chain(0..*last_found);
        let Some(found) = in_turn.find(|index| is_same(positions[*index])) else { return false };
        *last_found = found;
        true
    }
}
