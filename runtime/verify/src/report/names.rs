//! Puts the scenario's names in place of `Bank#1`.

use crate::class::Directory;

pub struct Names(Vec<(String, String)>);

impl Names {
    /// A name that several objects have, as in a loop, would only confuse.
    pub fn new(directory: &Directory) -> Self {
        let is_unique = |name: &String| {
            let bearers = directory
                .residents()
                .filter(|it| it.name.as_ref() == Some(name));
            bearers.count() == 1
        };
        let pairs = directory.residents().map(|resident| {
            let name = resident.name.clone().filter(is_unique);
            let name = name.unwrap_or_else(|| directory.plain_name(resident));
            (resident.identity.to_string(), name)
        });
        Self(pairs.collect())
    }

    pub fn apply(&self, text: &str) -> String {
        let is_word = |c: char| c.is_alphanumeric() || c == '_' || c == '#';
        let pieces = text.split_inclusive(|c| !is_word(c)).flat_map(|piece| {
            let (word, rest) = piece.split_at(piece.trim_end_matches(|c| !is_word(c)).len());
            let known = self.0.iter().find(|(identity, _)| identity == word);
            [known.map_or(word, |(_, name)| name), rest]
        });
        pieces.collect()
    }
}
