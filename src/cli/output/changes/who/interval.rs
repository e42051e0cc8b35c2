//! Subtracts intervals of moments, numbers or versions from each other, and remembers how their ends were written.

/// The side of a written value on which an interval starts or ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Before,
    After,
}

/// One end of an interval. It lies between values, so it can as well be the end of the interval next to it.
#[derive(Clone)]
pub struct Edge<P, W> {
    pub position: P,
    pub side: Side,
    pub written: W,
}

/// The values between two edges. A missing edge is an open end.
#[derive(Clone)]
pub struct Interval<P, W> {
    pub start: Option<Edge<P, W>>,
    pub end: Option<Edge<P, W>>,
}

impl<P: Ord + Clone, W: Clone> Interval<P, W> {
    pub const EVERYTHING: Self = Self { start: None, end: None };

    pub fn starting_at(edge: Edge<P, W>) -> Self {
        Self { start: Some(edge), end: None }
    }

    pub fn ending_at(edge: Edge<P, W>) -> Self {
        Self { start: None, end: Some(edge) }
    }

    pub fn intersect(self, other: Self) -> Self {
        let start = self.start.into_iter().chain(other.start).max_by_key(|edge| edge.position.clone());
        let end = self.end.into_iter().chain(other.end).min_by_key(|edge| edge.position.clone());
        Self { start, end }
    }

    /// Returns the parts of this interval that are in none of the others, in order.
    pub fn without(self, others: &[Self]) -> Vec<Self> {
        let mut others: Vec<&Self> = others.iter().filter(|other| !other.is_empty()).collect();
        others.sort_by_key(|other| other.start.as_ref().map(|edge| &edge.position));
        let mut parts = Vec::new();
        // What lies after all the others so far.
        let mut rest = Some(self);
        for other in others {
            let Some(part) = rest else { break };
            parts.extend(other.start.clone().map(|edge| part.clone().intersect(Self::ending_at(edge))));
            rest = other.end.clone().map(|edge| part.intersect(Self::starting_at(edge)));
        }
        parts.extend(rest);
        parts.retain(|part| !part.is_empty());
        parts
    }

    fn is_empty(&self) -> bool {
        matches!((&self.start, &self.end), (Some(start), Some(end)) if start.position >= end.position)
    }
}
