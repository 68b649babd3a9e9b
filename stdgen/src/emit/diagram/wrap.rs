//! Measures and breaks lines of code in a font of fixed width.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

pub(super) fn columns(text: &str) -> usize {
    text.width()
}

/// Breaks text into at least one row. Only the spaces at a break are lost.
pub(super) fn wrap(mut text: &str, limit: usize) -> Vec<&str> {
    let mut rows = Vec::new();
    while let Some(at) = next_break(text, limit) {
        rows.push(text[..at].trim_end_matches(' '));
        text = text[at..].trim_start_matches(' ');
    }
    if rows.is_empty() || !text.is_empty() {
        rows.push(text);
    }
    rows
}

/// The best place that leaves the row at least a quarter full, unless all of the text fits.
fn next_break(text: &str, limit: usize) -> Option<usize> {
    let (mut used, mut best, mut previous) = (0, (0, 0), ' ');
    for (at, c) in text.char_indices() {
        let width = c.width().unwrap_or(0);
        let merit = merit(previous, &text[at..]);
        if width > 0 && used * 4 >= limit && merit >= best.0 {
            best = (merit, at);
        }
        used += width;
        if used > limit {
            return Some(best.1);
        }
        previous = c;
    }
    None
}

/// How good it is to break between `previous` and `rest`.
fn merit(previous: char, rest: &str) -> u8 {
    if [" && ", " || "].iter().any(|it| rest.starts_with(it)) {
        5
    } else if previous == ',' && rest.starts_with(' ') {
        4
    } else if rest.starts_with(' ') {
        3
    } else if rest.starts_with('.') || (previous == '(' && !rest.starts_with(')')) {
        2
    } else {
        u8::from(previous == '_' || (previous == ':' && !rest.starts_with(':')))
    }
}

#[cfg(test)]
mod tests {
    use super::wrap;

    #[test]
    fn rows_break_where_a_programmer_would_break_them() {
        assert_eq!(
            wrap("a + b > 1 && c + d > 2", 16),
            ["a + b > 1", "&& c + d > 2"]
        );
        assert_eq!(wrap("self.items.contains", 12), ["self.items", ".contains"]);
        assert_eq!(wrap("abcdefgh", 3), ["abc", "def", "gh"]);
        assert_eq!(wrap("口座を閉じる", 6), ["口座を", "閉じる"]);
        assert_eq!(wrap("ae\u{301}e\u{301}e", 3), ["ae\u{301}e\u{301}", "e"]);
    }
}
