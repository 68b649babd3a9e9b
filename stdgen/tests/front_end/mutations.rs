//! Whatever is done to a spec, the answer is code or a message.

use std::ops::Range;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::{BANK, EVERYTHING, diagnose};

const INSERTS: &[&str] = &[
    "",
    ";",
    ",",
    ".",
    "..",
    "::",
    "->",
    "=",
    "<",
    ">",
    "|",
    "*",
    "?",
    "!",
    "#",
    "&",
    "_",
    "{",
    "}",
    "(",
    ")",
    "[",
    "]",
    "{}",
    "()",
    "[]",
    "\"",
    "'",
    "\\",
    "r#",
    "/*",
    "///",
    "//!",
    "\n",
    "é",
    "→",
    "“",
    "\u{A0}",
    "\0",
    "1",
    "1e",
    "0x",
    "self",
    "Self",
    "me",
    "crate",
    "type",
    "else",
    "call ",
    "send ",
    "spawn ",
    "fail ",
    "return ",
    "let ",
    "bail!()",
    "if x {} else ",
    "old",
    "start",
    "done",
    "wait ",
    "maybe ",
    "pub ",
    "concurrent ",
    "fair ",
    "private ",
    "<T>",
    "where ",
    "on ret",
    "after(1s)",
    "excludes *",
    "reentrant",
    "#[cfg(x)]",
];

/// The words, and the other characters but spaces.
fn tokens(text: &str) -> Vec<Range<usize>> {
    let mut tokens: Vec<Range<usize>> = Vec::new();
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    for (at, c) in text.char_indices().filter(|(_, c)| !c.is_whitespace()) {
        match tokens.last_mut() {
            Some(last) if is_word(c) && text[..at].ends_with(is_word) => {
                last.end = at + c.len_utf8()
            }
            _ => tokens.push(at..at + c.len_utf8()),
        }
    }
    tokens
}

fn mutate(text: &mut String, (kind, place, other, insert): (u8, Index, Index, &str)) {
    let tokens = tokens(text);
    let (token, other) = (place.get(&tokens).clone(), other.get(&tokens).clone());
    let line = |at: usize| {
        text[..at].rfind('\n').unwrap_or(0)
            ..text[at..].find('\n').map_or(text.len(), |end| at + end)
    };
    let (range, new) = match kind {
        0 => (token, insert.to_owned()),
        1 => (token.start..token.start, insert.to_owned()),
        2 => (token, text[other].to_owned()),
        3 => (line(token.start), String::new()),
        4 => (line(token.start), text[line(other.start)].to_owned()),
        _ => (token.start..text.len(), format!("{insert} x")),
    };
    text.replace_range(range, &new);
    if text.trim().is_empty() {
        text.push('x');
    }
}

#[test]
fn text_that_is_no_identifier_is_never_made_one() {
    let generate = |spec: &str| stdgen::Generator::new().generate_source("test.std", spec);
    // A vowel sign is a letter that cannot come first.
    let generated = generate("object A { service _\u{93E}() { start -> done; } }").unwrap();
    assert!(generated.code().contains("Service\u{93E}"));
    let generated = generate(r#"scenario s { finally [format!("{0}", 1) == "1"]; }"#).unwrap();
    assert!(generated.code().contains(r#"format!("{0}", 1)"#));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_mutated_spec_never_panics(
        is_bank: bool,
        edits in prop::collection::vec((0..6u8, any::<Index>(), any::<Index>(), select(INSERTS)), 1..4),
    ) {
        let mut spec = if is_bank { BANK } else { EVERYTHING }.to_owned();
        edits.into_iter().for_each(|edit| mutate(&mut spec, edit));
        // The macro goes on after errors, to make stubs from the outline.
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("test.std"), &spec).unwrap();
        let expansion = stdgen::__expand::services("\"test.std\"", Some(&folder.path().join("lib.rs")));
        prop_assert!(!expansion.items.contains("__stdgen_s"), "{spec}");
        for each in &diagnose(&spec) {
            let line = spec.split('\n').nth(each.line() - 1).unwrap();
            prop_assert!(each.column() <= line.chars().count() + 1, "{each}");
            let shown = each.to_string();
            prop_assert!(shown.contains("--> test.std:") && each.help().is_some(), "{each}");
            prop_assert!(!["__stdgen", "kw_", "something else"].iter().any(|word| shown.contains(word)), "{each}");
        }
    }

    #[test]
    fn noise_is_refused(parts in prop::collection::vec(select(INSERTS), 0..30), bytes: Vec<u8>) {
        prop_assert!(!diagnose(parts.concat()).to_string().is_empty());
        prop_assert!(!diagnose(bytes).to_string().is_empty());
    }
}
