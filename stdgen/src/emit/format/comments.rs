//! The comments that stand above and after the lines of a spec.

use std::cell::RefCell;
use std::collections::HashSet;
use std::ops::Range;

use crate::source::{FileId, Origin};

/// Hands out each comment once, though its line may be generated several times.
#[derive(Default)]
pub(in super::super) struct Comments(RefCell<HashSet<(FileId, usize)>>);

impl Comments {
    /// The comments between a token's line and the code before it.
    pub(super) fn above(&self, token: &Origin) -> Vec<String> {
        let (text, mask) = (&token.source.file.text, &token.source.mask);
        let line = token.source.file.line(token.line());
        let first = line.end - mask[line].trim_start().len();
        // The line starts inside a literal or a doc comment.
        if matches!(mask.as_bytes()[first], b'_' | b']' | b')' | b'"')
            && !text[first..].starts_with(&mask[first..=first])
        {
            return Vec::new();
        }
        let mut gap = gap_before(token, first);
        let (rest_of_line, _) = text[gap.clone()].split_once('\n').unwrap_or_default();
        if gap.start > 0 && !rest_of_line.contains("/*") {
            gap.start += rest_of_line.len();
        }
        self.take(token, gap)
    }

    /// The `//` comment that ends a token's line, if only punctuation is between the two.
    pub(super) fn after(&self, token: &Origin) -> Option<String> {
        let (file, mask) = (&token.source.file, &token.source.mask);
        let end = file.line(file.position(token.span.end).0).end;
        let between = mask[token.span.end..end].trim_end();
        let comment = token.span.end + between.len()..end;
        let is_punctuation = between.chars().all(|c| " ,;)]}".contains(c));
        let is_line_comment = file
            .text
            .get(comment.clone())?
            .trim_start()
            .starts_with("//");
        (is_punctuation && is_line_comment).then(|| self.take(token, comment).pop())?
    }

    fn take(&self, token: &Origin, range: Range<usize>) -> Vec<String> {
        let text = token.source.file.text[range.clone()].trim();
        if text.is_empty() || !self.0.borrow_mut().insert((token.span.file, range.end)) {
            return Vec::new();
        }
        let line = |line: &str| match line.trim() {
            starred if starred.starts_with('*') => format!(" {}", one_line(starred)),
            plain => one_line(plain),
        };
        text.lines().map(line).collect()
    }
}

/// The spaces and comments that end at an offset in a token's file.
pub(super) fn gap_before(token: &Origin, offset: usize) -> Range<usize> {
    let start = token.source.mask[..offset].trim_end().len();
    token.source.file.whole(start..offset)
}

/// Text that cannot end a comment, or turn the code after it around.
pub(in super::super) fn one_line(text: &str) -> String {
    let unsafe_in_comment =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace(unsafe_in_comment, " ")
}
