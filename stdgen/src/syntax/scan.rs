//! One linear pass that knows Rust's tokens. It masks what the grammar must not look into.

use std::collections::HashSet;
use std::ops::Range;

use super::keywords::is_keyword;
use super::lookalike;
use super::nesting::Nesting;
use crate::diagnostic::{Report, Rule};
use crate::source::{FileId, Span};

/// Names that start with this are the generator's own.
const RESERVED_PREFIX: &str = "__stdgen";

pub(super) struct Scanned {
    /// As long as the text. See grammar.pest for its form.
    pub mask: String,
    /// The keywords that stand before a `:` somewhere, and so may be arguments or locals.
    pub declared_keywords: HashSet<String>,
    /// The offsets of the mistakes that were reported, in order. Errors around them would only follow from them.
    pub flaws: Vec<usize>,
    /// False when brackets or quotes do not pair up, so that the mask is a guess.
    pub sound: bool,
}

/// Gives `None` past a limit, when the text is not safe to parse.
pub(super) fn scan(text: &str, file: FileId, report: &mut Report) -> Option<Scanned> {
    let mut scanner = Scanner {
        text,
        file,
        at: 0,
        mask: vec![b' '; text.len()],
        strays: Vec::new(),
        flaws: Vec::new(),
        declared_keywords: HashSet::new(),
        unclosed: None,
        first_long_string: None,
    };
    while let Some(next) = scanner.rest().chars().next() {
        scanner.token(next, report);
    }
    let Scanner {
        mut mask,
        strays,
        flaws,
        declared_keywords,
        unclosed,
        ..
    } = scanner;
    let mut aside = Report::default();
    // After a lost quote, text and code have changed places, and nothing else can be trusted.
    let report = match unclosed {
        Some((span, what, closer)) => {
            report_unclosed(text, span, what, closer, report);
            &mut aside
        }
        None => report,
    };
    for &(span, character) in &strays {
        lookalike::report(character, span, report);
    }
    let balanced = Nesting::check(&mut mask, file, report)?;
    Some(Scanned {
        mask: mask.into_iter().map(char::from).collect(),
        declared_keywords,
        flaws,
        sound: balanced && unclosed.is_none(),
    })
}

fn report_unclosed(text: &str, opener: Span, what: &str, closer: &str, report: &mut Report) {
    let mut line = text[opener.start..]
        .char_indices()
        .take_while(|&(_, c)| c != '\n');
    match line.find(|&(_, c)| lookalike::meant(c) == Some(closer)) {
        Some((at, curly)) => {
            let start = opener.start + at;
            lookalike::report(
                curly,
                Span::new(opener.file, start..start + curly.len_utf8()),
                report,
            );
        }
        None => {
            report
                .add(
                    Rule::Unclosed,
                    opener,
                    format!("this {what} is never closed"),
                )
                .help(format!("end it with `{closer}`"));
        }
    }
}

struct Scanner<'a> {
    text: &'a str,
    file: FileId,
    at: usize,
    mask: Vec<u8>,
    strays: Vec<(Span, char)>,
    flaws: Vec<usize>,
    declared_keywords: HashSet<String>,
    unclosed: Option<(Span, &'static str, &'static str)>,
    /// The first string with a line break in it, which is where a lost quote most likely is.
    first_long_string: Option<usize>,
}

impl<'a> Scanner<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.file, range)
    }

    fn token(&mut self, next: char, report: &mut Report) {
        let rest = self.rest();
        match next {
            ' ' | '\t' | '\x0B' | '\x0C' => self.at += 1,
            '/' if rest.starts_with("//") => self.comment(rest.find('\n').unwrap_or(rest.len())),
            '/' if rest.starts_with("/*") => self.block_comment(),
            '"' => self.string(),
            '\'' => self.quote(),
            _ if next == '_' || next.is_ascii_digit() || unicode_ident::is_xid_start(next) => {
                self.word(report);
            }
            _ if next == '\n' || (next.is_ascii_graphic() && !matches!(next, '`' | '\\')) => {
                self.mask[self.at] = next as u8;
                self.at += 1;
            }
            _ => self.stray(next),
        }
    }

    /// Masks the next `length` bytes.
    fn cover(&mut self, length: usize, open: &[u8], fill: u8, close: u8) {
        let covered = &mut self.mask[self.at..self.at + length];
        covered.fill(fill);
        covered[..open.len()].copy_from_slice(open);
        covered[length - 1] = close;
        self.at += length;
    }

    fn literal(&mut self, length: usize) {
        self.cover(length, b"\"", b'_', b'"');
    }

    fn give_up(&mut self, start: usize, what: &'static str, closer: &'static str) {
        self.unclosed = Some((self.span(start..start + 1), what, closer));
        self.at = self.text.len();
    }

    fn comment(&mut self, length: usize) {
        match &self.rest().as_bytes()[1..length] {
            [b'/', b'/', b'/', ..] | [b'*', b'*', b'*' | b'/', ..] => self.at += length,
            [b'/', b'/', ..] | [b'*', b'*', ..] => self.cover(length, b"#[", b' ', b']'),
            [_, b'!', ..] => self.cover(length, b"#(", b' ', b')'),
            _ => self.at += length,
        }
    }

    fn block_comment(&mut self) {
        let bytes = self.rest().as_bytes();
        let (mut depth, mut length) = (1, 2);
        while depth > 0 {
            match bytes.get(length..length + 2) {
                Some(b"/*") => (depth, length) = (depth + 1, length + 2),
                Some(b"*/") => (depth, length) = (depth - 1, length + 2),
                Some(_) => length += 1,
                None => return self.give_up(self.at, "comment", "*/"),
            }
        }
        self.comment(length);
    }

    fn string(&mut self) {
        let bytes = self.rest().as_bytes();
        let mut length = 1;
        loop {
            match bytes.get(length) {
                Some(b'"') => return self.literal(length + 1),
                Some(b'\\') => length += 1,
                Some(b'\n') => _ = self.first_long_string.get_or_insert(self.at),
                Some(_) => {}
                None => {
                    return self.give_up(self.first_long_string.unwrap_or(self.at), "string", "\"");
                }
            }
            length += 1;
        }
    }

    /// A character, or the start of a lifetime or label.
    fn quote(&mut self) {
        const LONGEST_ESCAPE: usize = r"u{10_FF_FF}'".len();
        let mut following = self.rest().char_indices().skip(1);
        let end = match following.next() {
            Some((_, '\\')) => following
                .skip(1)
                .take(LONGEST_ESCAPE)
                .find(|&(_, c)| c == '\''),
            _ => following.next().filter(|&(_, c)| c == '\''),
        };
        match end {
            Some((end, _)) => self.literal(end + 1),
            None => self.cover(1, b"", b'\'', b'\''),
        }
    }

    fn word(&mut self, report: &mut Report) {
        let rest = self.rest();
        let is_end = |c: char| !unicode_ident::is_xid_continue(c) || lookalike::is_invisible(c);
        let (word, after) = rest.split_at(rest.find(is_end).unwrap_or(rest.len()));
        if matches!(word, "r" | "br" | "cr")
            && let Some(content) = after.trim_start_matches('#').strip_prefix('"')
        {
            let closer = format!("\"{}", &after[..after.len() - content.len() - 1]);
            return match content.find(&closer) {
                Some(end) => self.literal(rest.len() - content.len() + end + closer.len()),
                None => self.give_up(self.at, "raw string", "\"` and as many `#"),
            };
        }
        let next = after.trim_start();
        if next.starts_with(':') && !next.starts_with("::") && is_keyword(word) {
            self.declared_keywords.insert(word.to_owned());
        }
        if word.starts_with(RESERVED_PREFIX) {
            self.flaws.push(self.at);
            let message = format!("names that start with `{RESERVED_PREFIX}` are reserved");
            report
                .add(
                    Rule::ReservedName,
                    self.span(self.at..self.at + word.len()),
                    message,
                )
                .help("choose another name");
        }
        for byte in word.bytes() {
            // No keyword has a capital, so this cannot make one.
            self.mask[self.at] = if byte.is_ascii() { byte } else { b'Z' };
            self.at += 1;
        }
    }

    /// Masks what the character was probably meant to be.
    fn stray(&mut self, character: char) {
        let (start, length) = (self.at, character.len_utf8());
        self.flaws.push(start);
        self.strays
            .push((self.span(start..start + length), character));
        match lookalike::quoted_length(self.rest()) {
            Some(length) => self.literal(length),
            None => {
                let meant = lookalike::meant(character).unwrap_or("").as_bytes();
                self.mask[start..start + meant.len()].copy_from_slice(meant);
                self.at += length;
            }
        }
    }
}
