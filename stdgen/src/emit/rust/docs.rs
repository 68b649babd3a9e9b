//! Doc comments. A block that does not say it is Rust is marked as text, so that rustdoc does
//! not run a diagram or a table as a test.

use proc_macro2::TokenStream;
use quote::quote;
use syn::visit_mut::VisitMut;
use syn::{Attribute, Expr, Lit, Meta};

/// A doc comment of one line.
pub(super) fn line(text: &str) -> TokenStream {
    let text = format!(" {}", crate::emit::format::one_line(text));
    quote!(#[doc = #text])
}

/// The doc comment among `attrs`, or else `fallback`.
pub(super) fn or_else(attrs: &[Attribute], fallback: &str) -> TokenStream {
    let mut docs: Vec<_> = attrs.iter().filter(|a| is_doc(a)).cloned().collect();
    if docs.is_empty() {
        return line(fallback);
    }
    NoDoctests.visit_attributes_mut(&mut docs);
    quote!(#(#docs)*)
}

pub(super) fn is_doc(attr: &Attribute) -> bool {
    matches!(&attr.meta, Meta::NameValue(meta) if meta.path.is_ident("doc"))
}

pub(super) fn text(attr: &Attribute) -> Option<String> {
    match &attr.meta {
        Meta::NameValue(meta) if is_doc(attr) => match &meta.value {
            Expr::Lit(syn::ExprLit {
                lit: Lit::Str(text),
                ..
            }) => Some(text.value()),
            _ => None,
        },
        _ => None,
    }
}

/// Rewrites every doc comment in a piece of syntax.
pub(super) struct NoDoctests;

impl VisitMut for NoDoctests {
    fn visit_attributes_mut(&mut self, attrs: &mut Vec<Attribute>) {
        let is_outer_text =
            |a: &Attribute| matches!(a.style, syn::AttrStyle::Outer) && text(a).is_some();
        let Some(first) = attrs.iter().position(is_outer_text) else {
            return;
        };
        let texts = attrs.iter().filter(|a| is_outer_text(a)).filter_map(text);
        let lines: Vec<String> = texts.flat_map(|text| comment_lines(&text)).collect();
        let docs = mark_blocks(&lines).into_iter();
        if docs.as_slice() == lines {
            return;
        }
        attrs.retain(|attr| !is_outer_text(attr));
        attrs.splice(first..first, docs.map(|l| syn::parse_quote!(#[doc = #l])));
    }
}

/// The lines of one attribute, without the column of stars that a block comment may have.
fn comment_lines(text: &str) -> Vec<String> {
    let lines = || text.split('\n');
    let mut rest = lines().skip(1).filter(|l| !l.trim().is_empty()).peekable();
    let starred = rest.peek().is_some() && rest.all(|line| line.trim_start().starts_with('*'));
    let strip = |(index, line): (usize, &str)| match line.trim_start().strip_prefix('*') {
        Some(line) if starred && index > 0 => line.to_owned(),
        _ => line.to_owned(),
    };
    lines().enumerate().map(strip).collect()
}

/// Tags bare fences with `text`, and puts such fences around indented blocks.
pub(super) fn mark_blocks(lines: &[String]) -> Vec<String> {
    let lines: Vec<String> = lines.iter().map(|l| l.replace('\t', "    ")).collect();
    let written = lines.iter().filter(|line| !line.trim().is_empty());
    let margin = written.map(|line| indent(line)).min().unwrap_or(0);
    let mut out = Vec::new();
    // The columns at which the text of the open list items starts.
    let mut containers = vec![margin];
    let mut in_paragraph = false;
    let mut rest = lines.as_slice();
    while let Some(line) = rest.first() {
        let (column, text) = (indent(line), line.trim());
        while !text.is_empty() && containers.last().is_some_and(|&start| column < start) {
            containers.pop();
        }
        let base = containers.last().copied().unwrap_or(margin);
        let taken = if text.is_empty() || (column >= base + 4 && in_paragraph) {
            in_paragraph &= !text.is_empty();
            out.push(line.clone());
            1
        } else if column >= base + 4 {
            indented_block(rest, base, &mut out)
        } else if text.starts_with('>') {
            quotation(rest, column, &mut out)
        } else {
            let marker = list_marker(text);
            containers.extend(marker.map(|width| column + width));
            let content = &text[marker.unwrap_or(0)..];
            if let Some(fence) = fence(content) {
                in_paragraph = false;
                fenced_block(rest, fence, content == fence, &mut out)
            } else {
                let is_rule = text.chars().all(|c| "-=*_ ".contains(c));
                in_paragraph = !text.starts_with('#') && !is_rule;
                out.push(line.clone());
                1
            }
        };
        rest = &rest[taken..];
    }
    out
}

fn indent(line: &str) -> usize {
    line.len() - line.trim_start_matches(' ').len()
}

/// The width of `- ` or `1. `.
fn list_marker(text: &str) -> Option<usize> {
    let after_number = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let content = if after_number.len() < text.len() {
        after_number.strip_prefix(['.', ')'])
    } else {
        text.strip_prefix(['-', '*', '+'])
    };
    Some(text.len() - content?.strip_prefix(' ')?.len())
}

/// The run of backticks or tildes with which a line opens or closes a block.
fn fence(text: &str) -> Option<&str> {
    let mark = text.chars().next().filter(|c| matches!(c, '`' | '~'))?;
    let info = text.trim_start_matches(mark);
    let run = &text[..text.len() - info.len()];
    (run.len() >= 3 && !(mark == '`' && info.contains('`'))).then_some(run)
}

// Each of these copies the block at the start of `lines`, and tells how many lines it has.

fn fenced_block(lines: &[String], opening: &str, bare: bool, out: &mut Vec<String>) -> usize {
    let closes = |line: &String| fence(line.trim()) == Some(line.trim()) && line.contains(opening);
    let closing = lines[1..].iter().position(closes);
    let count = closing.map_or(lines.len(), |inner| inner + 2);
    let tag = if bare { "text" } else { "" };
    out.push(format!("{}{tag}", lines[0].trim_end()));
    out.extend_from_slice(&lines[1..count]);
    count
}

fn indented_block(lines: &[String], base: usize, out: &mut Vec<String>) -> usize {
    let inside = |line: &&String| line.trim().is_empty() || indent(line) >= base + 4;
    let mut block = &lines[..lines.iter().take_while(inside).count()];
    while let [start @ .., last] = block
        && last.trim().is_empty()
    {
        block = start;
    }
    let inner_fences = block.iter().filter_map(|line| fence(line.trim()));
    let length = inner_fences.map(|run| run.len() + 1).max().unwrap_or(3);
    let (margin, fence) = (" ".repeat(base), "`".repeat(length));
    out.push(format!("{margin}{fence}text"));
    out.extend(block.iter().map(|line| line.get(4..).unwrap_or("").into()));
    out.push(format!("{margin}{fence}"));
    block.len()
}

fn quotation(lines: &[String], column: usize, out: &mut Vec<String>) -> usize {
    let quoted = lines.iter().map_while(|l| l.trim_start().strip_prefix('>'));
    let quoted: Vec<String> = quoted.map(str::to_owned).collect();
    // Only one level is entered, which keeps the work linear. A line of prose pins the margin.
    let nested = quoted.iter().any(|line| line.trim_start().starts_with('>'));
    if nested {
        out.extend_from_slice(&lines[..quoted.len()]);
    } else {
        let pinned = [&[" .".to_owned(), String::new()], quoted.as_slice()].concat();
        let marked = mark_blocks(&pinned).into_iter().skip(2);
        out.extend(marked.map(|line| format!("{}>{line}", " ".repeat(column))));
    }
    quoted.len()
}

#[cfg(test)]
mod tests {
    fn marked(text: &str) -> String {
        let lines: Vec<_> = text.split('|').map(str::to_owned).collect();
        super::mark_blocks(&lines).join("|")
    }

    #[test]
    fn blocks_that_do_not_claim_to_be_rust_become_text() {
        assert_eq!(marked(" ```| a -> b| ```"), " ```text| a -> b| ```");
        assert_eq!(marked(" ~~~|     x| ~~~"), " ~~~text|     x| ~~~");
        assert_eq!(marked(" A||     x|| B"), " A|| ```text| x| ```|| B");
        assert_eq!(marked(" # A|\t x"), " # A| ```text| x| ```");
        assert_eq!(marked(" - A||       x"), " - A||   ```text|   x|   ```");
        assert_eq!(marked(" > ```| > x| > ```"), " > ```text| > x| > ```");
        assert_eq!(marked(" >     x"), " > ```text| > x| > ```");
    }

    #[test]
    fn rust_and_prose_stay_as_they_are() {
        for text in [
            " ```rust| let a = 1;| ```",
            " A sentence|     that goes on",
            " 1. An item||     with a second paragraph",
            " ```inline``` code",
        ] {
            assert_eq!(marked(text), text);
        }
    }
}
