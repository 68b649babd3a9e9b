//! Characters that word processors, chat programs and input methods put in place of ASCII.

use crate::diagnostic::{Report, Rule};
use crate::source::Span;

/// The characters, what they are called, and the ASCII for them, which is never longer in bytes.
const LOOKALIKES: &[(&str, &str, &str)] = &[
    ("“”„«»", "a curly quote", "\""),
    ("‘’‚", "a curly quote", "'"),
    ("→⟶➔➜➝", "an arrow character", "->"),
    ("⇒⟹", "an arrow character", "=>"),
    ("–—−‐‑", "a typographic dash", "-"),
    ("\u{A0}\u{202F}\u{2007}", "a no-break space", " "),
    ("≤", "a mathematical sign", "<="),
    ("≥", "a mathematical sign", ">="),
    ("≠", "a mathematical sign", "!="),
    ("×∗", "a mathematical sign", "*"),
    ("∧", "a mathematical sign", "&&"),
    ("∨", "a mathematical sign", "||"),
    ("¬", "a mathematical sign", "!"),
    ("…", "an ellipsis character", ".."),
    ("；\u{37E}", "a look-alike of the semicolon", ";"),
    ("，", "a full-width comma", ","),
    ("：", "a full-width colon", ":"),
    ("（", "a full-width parenthesis", "("),
    ("）", "a full-width parenthesis", ")"),
];

fn find(character: char) -> Option<(&'static str, &'static str)> {
    let listed = LOOKALIKES.iter().find(|(all, ..)| all.contains(character));
    let space = character
        .is_whitespace()
        .then_some(("an unusual space", " "));
    listed.map(|&(_, name, meant)| (name, meant)).or(space)
}

pub(super) fn meant(character: char) -> Option<&'static str> {
    find(character).map(|(_, meant)| meant)
}

pub(super) fn is_invisible(character: char) -> bool {
    matches!(character, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}' | '\u{FEFF}')
}

/// The length of the text in curly quotes that `rest` starts with, so that a pair is one mistake.
pub(super) fn quoted_length(rest: &str) -> Option<usize> {
    const LONGEST: usize = 200;
    let mut line = rest
        .char_indices()
        .take(LONGEST)
        .take_while(|&(_, c)| c != '\n');
    let quote = meant(line.next()?.1).filter(|meant| matches!(*meant, "\"" | "'"))?;
    let (end, closer) =
        line.find(|&(_, c)| quote.contains(c) || (!c.is_ascii() && meant(c) == Some(quote)))?;
    Some(end + closer.len_utf8())
}

pub(super) fn report(character: char, span: Span, report: &mut Report) {
    let number = format!("U+{:04X}", u32::from(character));
    let (message, help) = match find(character) {
        Some((name, " ")) => (
            format!("this is {name} ({number})"),
            "write an ordinary space".into(),
        ),
        Some((name, meant)) => (
            format!("`{character}` is {name} ({number})"),
            format!("write `{meant}`"),
        ),
        None if is_invisible(character) || character.is_control() => (
            format!("there is an invisible character here ({number})"),
            "delete it".into(),
        ),
        None => (
            format!("`{character}` ({number}) cannot stand outside a string or a comment"),
            "delete it".into(),
        ),
    };
    report.add(Rule::StrayCharacter, span, message).help(help);
}
