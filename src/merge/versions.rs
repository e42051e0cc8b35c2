//! A merge has three versions of everything: the common ancestor's, and one from each side.

/// One of the two branches that are merged.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Ours,
    Theirs,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Ours, Self::Theirs];

    pub fn other(self) -> Self {
        match self {
            Self::Ours => Self::Theirs,
            Self::Theirs => Self::Ours,
        }
    }
}

/// The three versions of one thing.
#[derive(Clone, Copy, Default)]
pub struct Versions<T> {
    pub base: T,
    pub ours: T,
    pub theirs: T,
}

impl<T> Versions<T> {
    pub fn side(&self, side: Side) -> &T {
        match side {
            Side::Ours => &self.ours,
            Side::Theirs => &self.theirs,
        }
    }

    pub fn side_mut(&mut self, side: Side) -> &mut T {
        match side {
            Side::Ours => &mut self.ours,
            Side::Theirs => &mut self.theirs,
        }
    }

    pub fn all(&self) -> [&T; 3] {
        [&self.base, &self.ours, &self.theirs]
    }

    pub fn map<'v, U>(&'v self, mut convert: impl FnMut(&'v T) -> U) -> Versions<U> {
        Versions { base: convert(&self.base), ours: convert(&self.ours), theirs: convert(&self.theirs) }
    }

    /// Converts each version, or returns `None` if one cannot be converted.
    pub fn try_map<'v, U>(&'v self, mut convert: impl FnMut(&'v T) -> Option<U>) -> Option<Versions<U>> {
        Some(Versions {
            base: convert(&self.base)?,
            ours: convert(&self.ours)?,
            theirs: convert(&self.theirs)?,
        })
    }
}

impl<T: PartialEq> Versions<T> {
    /// Returns the side that has every change, or `None` if the sides made different changes.
    pub fn changed_side(&self) -> Option<Side> {
        if self.theirs == self.base || self.theirs == self.ours {
            Some(Side::Ours)
        } else if self.ours == self.base {
            Some(Side::Theirs)
        } else {
            None
        }
    }

    /// Merges a matter of layout, which is never worth a conflict.
    pub fn changed_or_ours(&self) -> &T {
        self.side(self.changed_side().unwrap_or(Side::Ours))
    }
}
