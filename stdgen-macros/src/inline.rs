//! The input of `spec!` as a text for the generator, and the way back from that text to its tokens.

use std::ops::Range;

use proc_macro::{Delimiter, Group, Ident, Literal, Punct, Spacing, Span, TokenStream, TokenTree};
use stdgen::__expand::{self as expand, Position, Token, TokenKind};

/// Takes `crate = rt;` off the front.
pub fn split_runtime(input: TokenStream) -> (String, TokenStream) {
    let tokens = Vec::from_iter(input);
    let is = |token: &TokenTree, text: &str| {
        !matches!(token, TokenTree::Group(_)) && token.to_string() == text
    };
    match &tokens[..] {
        [keyword, equals, rest @ ..] if is(keyword, "crate") && is(equals, "=") => {
            let end = rest.iter().position(|it| is(it, ";")).unwrap_or(rest.len());
            let runtime = TokenStream::from_iter(rest[..end].iter().cloned());
            (
                runtime.to_string(),
                rest.iter().skip(end + 1).cloned().collect(),
            )
        }
        _ => ("::stdgen_runtime".into(), tokens.into_iter().collect()),
    }
}

/// Tokens at the lines and columns that they have in their file, so that places read the same.
#[derive(Default)]
pub struct Source {
    pub text: String,
    /// In the order of the text. A group is there for each of its brackets.
    entries: Vec<Entry>,
    /// Where the text ends. Both count from 0.
    line: usize,
    column: usize,
    /// Where the last token ends in its file.
    end_in_file: (usize, usize),
    joint: bool,
}

struct Entry {
    offset: usize,
    token: TokenTree,
    span: Span,
    /// Whether it stands in the call itself, and was not passed in by another macro.
    is_direct: bool,
    /// The entries of a group's own tokens.
    children: Vec<usize>,
}

fn position(span: Span) -> (usize, usize) {
    (
        span.line().saturating_sub(1),
        span.column().saturating_sub(1),
    )
}

impl Source {
    pub fn of(input: TokenStream) -> Self {
        let (mut source, call) = (Self::default(), Span::call_site());
        source.add_all(input, &(position(call)..position(call.end())));
        source
    }

    fn add_all(&mut self, tokens: TokenStream, call: &Range<(usize, usize)>) -> Vec<usize> {
        let mut added = Vec::new();
        for token in tokens {
            let at = self.entries.len();
            added.push(at);
            let TokenTree::Group(group) = &token else {
                // The generator reads `crate`, and the token is put back afterwards.
                let text = Some(token.to_string()).filter(|it| it != "$crate");
                self.add(
                    text.as_deref().unwrap_or("crate"),
                    token.span(),
                    &token,
                    call,
                );
                continue;
            };
            let (open, close) = match group.delimiter() {
                Delimiter::Parenthesis => ("(", ")"),
                Delimiter::Brace => ("{", "}"),
                Delimiter::Bracket => ("[", "]"),
                Delimiter::None if is_operation(group) => ("(", ")"),
                Delimiter::None => ("", ""),
            };
            self.add(open, group.span_open(), &token, call);
            self.entries[at].children = self.add_all(group.stream(), call);
            self.add(close, group.span_close(), &token, call);
        }
        added
    }

    fn add(&mut self, text: &str, span: Span, token: &TokenTree, call: &Range<(usize, usize)>) {
        let (line, column) = position(span);
        let is_direct = call.contains(&(line, column)) || call.is_empty();
        let touches = (line, column) == self.end_in_file && !call.is_empty();
        if !(self.joint || touches) {
            if line > self.line && is_direct {
                self.write(&"\n".repeat(line - self.line));
            }
            let gap = usize::from(self.column > 0).max(column.saturating_sub(self.column));
            self.write(&" ".repeat(if is_direct { gap } else { 1 }));
        }
        self.entries.push(Entry {
            offset: self.text.len(),
            token: token.clone(),
            span,
            is_direct,
            children: Vec::new(),
        });
        self.write(text);
        self.end_in_file = position(span.end());
        self.joint = matches!(token, TokenTree::Punct(it) if it.spacing() == Spacing::Joint);
    }

    fn write(&mut self, text: &str) {
        self.text.push_str(text);
        for character in text.chars() {
            (self.line, self.column) = match character {
                '\n' => (self.line + 1, 0),
                _ => (self.line, self.column + 1),
            };
        }
    }

    /// The entry in which an offset lies, or after which.
    fn find(&self, offset: usize) -> Option<usize> {
        self.entries
            .partition_point(|it| it.offset <= offset)
            .checked_sub(1)
    }

    /// The first and the last token of a part of the text.
    pub fn ends(&self, range: Range<usize>) -> Option<[Span; 2]> {
        let last = range.end.saturating_sub(1).max(range.start);
        Some([self.find(range.start)?, self.find(last)?].map(|at| self.entries[at].span))
    }

    pub fn rebuild(&self, tokens: &[Token]) -> TokenStream {
        tokens.iter().map(|token| self.token(token).0).collect()
    }

    /// Also gives the entry, if the token is that one unchanged.
    fn token(&self, token: &Token) -> (TokenTree, Option<usize>) {
        let (at, is_written) = match token.position {
            Position::Written(offset) => (self.find(offset), true),
            Position::For(offset) => (self.find(offset), false),
            Position::Nowhere => (None, false),
        };
        let entry = at.map(|at| &self.entries[at]);
        let written = entry.filter(|_| is_written);
        let original = written.map(|it| &it.token);
        let is_text = |text: &str| {
            original.is_some_and(|it| !matches!(it, TokenTree::Group(_)) && it.to_string() == text)
        };
        let (mut built, is_same): (TokenTree, _) = match (&token.kind, original) {
            (TokenKind::Group(bracket, inner), _) => {
                let (inner, entries): (TokenStream, Vec<_>) =
                    inner.iter().map(|it| self.token(it)).unzip();
                let group = Group::new(delimiter(*bracket), inner);
                let is_same = matches!(original, Some(TokenTree::Group(it)) if it.delimiter() == group.delimiter());
                // The very group, since a new one has a single span for both brackets.
                if let Some(entry) = written.filter(|it| is_same && it.is_direct)
                    && entry.children.iter().copied().map(Some).eq(entries)
                {
                    return (entry.token.clone(), at);
                }
                (group.into(), is_same)
            }
            (TokenKind::Ident(name), Some(root @ TokenTree::Ident(_))) if name == "crate" => {
                return (root.clone(), at);
            }
            (TokenKind::Ident(name), _) => match name.strip_prefix("r#") {
                Some(word) => (
                    Ident::new_raw(word, Span::call_site()).into(),
                    is_text(name) || is_text(word),
                ),
                None => (Ident::new(name, Span::call_site()).into(), is_text(name)),
            },
            (TokenKind::Literal(text), Some(literal @ TokenTree::Literal(_))) if is_text(text) => {
                (literal.clone(), true)
            }
            (TokenKind::Literal(text), _) => {
                let literal = text.parse().unwrap_or_else(|_| Literal::string(text));
                (literal.into(), false)
            }
            (&TokenKind::Punct(mark, is_joint), _) => {
                let spacing = if is_joint {
                    Spacing::Joint
                } else {
                    Spacing::Alone
                };
                (
                    Punct::new(mark, spacing).into(),
                    matches!(original, Some(TokenTree::Punct(it)) if *it == mark),
                )
            }
        };
        // rustc gives no warning about a token that is marked as ours, and so suggests no edit.
        let own = entry
            .filter(|it| is_same && it.is_direct)
            .map(|it| it.token.span());
        let place = entry.map_or_else(Span::call_site, |it| it.span);
        built.set_span(own.unwrap_or_else(|| Span::call_site().located_at(place)));
        let is_unchanged = own.is_some()
            && match &token.kind {
                TokenKind::Group(..) => false,
                TokenKind::Ident(name) => is_text(name),
                TokenKind::Literal(_) | TokenKind::Punct(..) => true,
            };
        (built, at.filter(|_| is_unchanged))
    }
}

fn delimiter(bracket: char) -> Delimiter {
    match bracket {
        '(' => Delimiter::Parenthesis,
        '{' => Delimiter::Brace,
        '[' => Delimiter::Bracket,
        _ => Delimiter::None,
    }
}

/// Whether what another macro has passed in is an expression that must stay together, as `1 + 2`.
fn is_operation(invisible: &Group) -> bool {
    invisible.stream().into_iter().nth(1).is_some()
        && expand::is_operation(&invisible.stream().to_string())
}
