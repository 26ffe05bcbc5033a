//! Names that are sure to differ.

use std::collections::HashSet;

pub struct Names(HashSet<String>);

impl Names {
    pub fn besides<'a>(taken: impl IntoIterator<Item = &'a str>) -> Names {
        Names(taken.into_iter().map(str::to_string).collect())
    }

    /// Takes `wanted` if it is free.
    pub fn take(&mut self, wanted: &str) -> bool {
        self.0.insert(wanted.to_string())
    }

    /// Takes `wanted`, or else the first free one of `wanted_2`, `wanted_3` and so on.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let (mut name, mut count) = (wanted.to_string(), 1);
        while !self.take(&name) {
            count += 1;
            name = format!("{wanted}_{count}");
        }
        name
    }
}

/// Whether SBML allows `text` as an id.
pub fn is_id(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit()) && text.chars().all(|c| c == '_' || c.is_ascii_alphanumeric())
}
