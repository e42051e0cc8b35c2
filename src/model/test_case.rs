//! An answer that must stay true.

use super::Text;
use super::context::{Context, Given};
use super::source::Place;
use super::value::Value;

pub struct TestCase {
    pub name: String,
    /// A key, or a dotted path into its value.
    pub key: Text,
    pub context: Context,
    pub matrix: Vec<Axis>,
    /// Nothing, for `expect_none`.
    pub expect: Option<Value>,
    pub place: Place,
}

/// An attribute and the values to try. One that is not there leaves the attribute out.
pub type Axis = (Text, Vec<Option<Given<Text>>>);

impl TestCase {
    /// A context for each combination of the matrix, with words for the combination.
    pub fn contexts(&self) -> Vec<(Context, Vec<String>)> {
        self.matrix.iter().fold(vec![(self.context.clone(), Vec::new())], |so_far, (name, values)| {
            let combinations =
                so_far.iter().flat_map(|start| values.iter().map(move |value| (start.clone(), value)));
            let extended = combinations.map(|((mut context, mut words), value)| {
                if let Some(given) = value {
                    words.push(format!("{name} = {}", given.items().join(" and ")));
                    context.set(name, given.clone());
                } else {
                    words.push(format!("no {name}"));
                }
                (context, words)
            });
            extended.collect()
        })
    }
}
