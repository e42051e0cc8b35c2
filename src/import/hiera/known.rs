//! Every value that the data gives a key, as it was read.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::DataFile;
use super::readings::Reading;
use crate::import::piece::Piece;
use crate::model::Text;
use crate::model::path::splits;

pub struct Definition {
    pub file: usize,
    pub reading: Reading,
    /// Whether it is its file's likeliest reading.
    pub is_first: bool,
    pub value: Rc<Piece>,
}

pub struct Known {
    keys: foldhash::HashMap<Text, Vec<Definition>>,
    missed: RefCell<BTreeSet<Text>>,
}

impl Known {
    pub fn new(files: &[DataFile]) -> Self {
        let mut keys: foldhash::HashMap<Text, Vec<_>> = foldhash::HashMap::default();
        for (number, file) in files.iter().enumerate() {
            for part in file.values.parts() {
                let value = Rc::new(part.value.clone());
                let definition = |(at, reading): (usize, &Reading)| Definition {
                    file: number,
                    reading: reading.clone(),
                    is_first: at == 0,
                    value: value.clone(),
                };
                keys.entry(part.name.clone())
                    .or_default()
                    .extend(file.readings.iter().enumerate().map(definition));
            }
        }
        Self { keys, missed: RefCell::default() }
    }

    pub fn of(&self, key: &str) -> &[Definition] {
        self.keys.get(key).map_or(&[], Vec::as_slice)
    }

    /// Those of the key that a dotted name leads into, each with what it has at the rest of the name.
    pub fn at<'k>(&'k self, name: &str) -> Vec<(&'k Definition, Option<&'k Piece>)> {
        let target = [(name, None)]
            .into_iter()
            .chain(splits(name).map(|(key, path)| (key, Some(path))))
            .find(|(key, _)| self.keys.contains_key(*key));
        let Some((key, path)) = target else { return Vec::new() };
        let follow = |definition: &'k Definition| {
            let value = &definition.value;
            let mut steps = path.into_iter().flat_map(|path| path.split('.'));
            let inner = steps.try_fold(&**value, |piece: &Piece, step| match step.parse::<usize>() {
                _ if !piece.is_map() && !piece.is_list() => Some(piece).filter(|piece| {
                    piece.loss().is_some() || piece.as_text().is_some_and(|text| text.contains("%{alias("))
                }),
                Ok(position) if piece.is_list() => piece.parts().get(position).map(|item| &item.value),
                _ => piece.get(step),
            });
            (definition, inner)
        };
        self.of(key).iter().map(follow).collect()
    }

    /// Whether no file defines it, the first time that this is asked.
    pub fn is_newly_missed(&self, name: &str) -> bool {
        self.at(name).is_empty() && self.missed.borrow_mut().insert(name.into())
    }

    /// Those of other files that can apply together with a reading, and that it beats.
    pub fn weaker<'k>(
        &'k self,
        key: &str,
        file: usize,
        reading: &'k Reading,
    ) -> impl Iterator<Item = &'k Definition> + Clone + use<'k> {
        self.of(key).iter().filter(move |other| {
            other.file != file && other.reading.priority > reading.priority && other.reading.may_meet(reading)
        })
    }
}
