//! What each code means: the one source of `stdgen explain` and of docs/errors.md.

mod calls;
mod data;
mod files;
mod names;
mod scenarios;
mod shape;
mod steps;
#[cfg(test)]
mod tests;
mod warnings;

use super::Rule;

struct Entry {
    rule: Rule,
    title: &'static str,
    text: &'static str,
    /// A whole spec that breaks this rule and no other, after a line break.
    /// `«3 × text»` and `«byte E9»` stand for what cannot be printed.
    wrong: &'static str,
    /// The replacements that make the example right.
    fix: &'static [(&'static str, &'static str)],
}

const SECTIONS: &[(&str, &[Entry])] = &[
    ("Files and syntax", files::ENTRIES),
    ("Names", names::ENTRIES),
    ("The shape of a diagram", shape::ENTRIES),
    ("Calls and returns", calls::ENTRIES),
    ("Steps", steps::ENTRIES),
    ("Data", data::ENTRIES),
    ("Scenarios", scenarios::ENTRIES),
    ("Warnings", warnings::ENTRIES),
];

/// Explains a diagnostic's code in Markdown: the rule, a spec that breaks it, and that spec mended.
///
/// ```
/// assert!(stdgen::explain("STD201").unwrap().starts_with("STD201: Unknown state"));
/// assert_eq!(stdgen::explain("201"), stdgen::explain("std201"));
/// assert_eq!(stdgen::explain("E0308"), None);
/// ```
pub fn explain(code: &str) -> Option<String> {
    let code = code.trim().to_uppercase();
    let is_meant = |known: &str| known == code || known.strip_prefix("STD") == Some(&code);
    entries()
        .find(|entry| is_meant(entry.rule.code()))
        .map(Entry::explanation)
}

fn entries() -> impl Iterator<Item = &'static Entry> {
    SECTIONS.iter().flat_map(|(_, entries)| *entries)
}

impl Entry {
    fn right(&self) -> String {
        self.fix
            .iter()
            .fold(self.wrong.to_owned(), |spec, (from, to)| {
                spec.replacen(from, to, 1)
            })
    }

    fn explanation(&self) -> String {
        let (
            code,
            Self {
                title, text, wrong, ..
            },
            right,
        ) = (self.rule.code(), self, self.right());
        format!(
            "{code}: {title}\n\n{text}\n\nWrong:\n\n```text{wrong}\n```\n\nRight:\n\n```text{right}\n```\n"
        )
    }
}
