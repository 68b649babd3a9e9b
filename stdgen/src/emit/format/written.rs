//! Prints tokens one by one, with the spaces and comments that the spec has before each.

use proc_macro2::{Delimiter, Spacing, Span, TokenStream, TokenTree};

use super::comments::{gap_before, one_line};
use crate::source::{Origin, TAB_WIDTH};

/// Ends a line that is to be indented. One that ends inside a literal is not.
pub(super) const NEW_LINE: char = '\r';

#[derive(Default)]
pub(super) struct Written {
    pub text: String,
    /// The first and the last token that are the user's.
    pub first: Option<Origin>,
    pub last: Option<Origin>,
    /// The indentation of the first one's line.
    margin: usize,
    joint: bool,
    /// A doc comment has just been printed, whose line must end.
    in_comment: bool,
}

fn indentation(line: &str) -> usize {
    let spaces = line.chars().take_while(|c| matches!(c, ' ' | '\t'));
    spaces.map(|c| if c == ' ' { 1 } else { TAB_WIDTH }).sum()
}

fn is_doc_comment(origin: &Origin) -> bool {
    origin.text().starts_with("//") || origin.text().starts_with("/*")
}

impl Written {
    pub fn of(tokens: TokenStream) -> Self {
        let mut written = Self::default();
        written.tokens(tokens);
        written
    }

    fn tokens(&mut self, tokens: TokenStream) {
        let mut tokens = tokens.into_iter().peekable();
        while let Some(token) = tokens.next() {
            match token {
                TokenTree::Group(group) => {
                    let (open, close) = match group.delimiter() {
                        Delimiter::Parenthesis | Delimiter::None => ("(", ")"),
                        Delimiter::Brace => ("{", "}"),
                        Delimiter::Bracket => ("[", "]"),
                    };
                    self.token(open, group.span_open());
                    self.tokens(group.stream());
                    self.token(close, group.span_close());
                }
                TokenTree::Punct(punct) => {
                    let origin = Origin::of(punct.span());
                    if let Some(comment) = origin.clone().filter(is_doc_comment) {
                        tokens.find(|token| matches!(token, TokenTree::Group(_)));
                        self.doc_comment(comment.text(), punct.span());
                    } else if origin.is_none()
                        && punct.as_char() == '#'
                        && let Some(line) = tokens.peek().and_then(doc_line)
                    {
                        tokens.next();
                        self.in_comment = !self.text.is_empty();
                        self.doc_comment(&format!("///{line}"), punct.span());
                    } else {
                        self.token(&punct.to_string(), punct.span());
                        self.joint = punct.spacing() == Spacing::Joint;
                    }
                }
                other => self.token(&other.to_string(), other.span()),
            }
        }
    }

    fn doc_comment(&mut self, text: &str, span: Span) {
        self.token(text, span);
        self.in_comment = text.starts_with("//");
    }

    fn token(&mut self, text: &str, span: Span) {
        let is_as_written =
            |it: &Origin| it.text().trim_start_matches("r#") == text.trim_start_matches("r#");
        let origin = Origin::of(span).filter(is_as_written);
        let is_next = origin.as_ref().is_some_and(|origin| self.gap(origin));
        if self.in_comment && !self.text.trim_end_matches(' ').ends_with(NEW_LINE) {
            let line = self.text.rsplit(NEW_LINE).next().unwrap_or_default();
            self.text += &format!("{NEW_LINE}{}", " ".repeat(indentation(line)));
        }
        let is_open = self.text.is_empty() || self.text.ends_with([' ', NEW_LINE, '(', '[']);
        let is_close = matches!(text, ")" | "]" | "," | ";" | "(");
        if !(is_next || is_open || is_close || self.joint) {
            self.text.push(' ');
        }
        self.text.push_str(text);
        (self.joint, self.in_comment) = (false, false);
        self.last = origin.or(self.last.take());
    }

    /// Copies what is before a token. Tells whether it follows the last one in the spec too.
    fn gap(&mut self, token: &Origin) -> bool {
        let file = &token.source.file;
        if self.first.is_none() {
            self.margin = indentation(&file.text[file.line(token.line())]);
            self.first = Some(token.clone());
            return false;
        }
        let gap = gap_before(token, token.span.start);
        let follows = (self.last.as_ref())
            .is_some_and(|last| last.span.end == gap.start && self.text.ends_with(last.text()));
        if self.joint && !follows {
            return false;
        }
        let mut lines = file.text[gap].split('\n');
        let first = lines.next().unwrap_or_default();
        if !self.in_comment {
            self.text += &one_line(first);
        }
        for line in lines {
            self.text.truncate(self.text.trim_end_matches(' ').len());
            let indent = " ".repeat(indentation(line).saturating_sub(self.margin));
            self.text += &format!("{NEW_LINE}{indent}{}", one_line(line.trim_start()));
            self.in_comment = false;
        }
        follows
    }
}

/// The text in `[doc = ".."]`, if it can follow `///`.
fn doc_line(brackets: &TokenTree) -> Option<String> {
    let TokenTree::Group(brackets) = brackets else {
        return None;
    };
    let doc: syn::MetaNameValue = syn::parse2(brackets.stream()).ok()?;
    let syn::Expr::Lit(syn::ExprLit {
        lit: syn::Lit::Str(text),
        ..
    }) = doc.value
    else {
        return None;
    };
    let text = text.value();
    (doc.path.is_ident("doc") && !text.starts_with('/') && one_line(&text) == text).then_some(text)
}
