//! Parts of a spec as one line of text for people, in the language's own words.

use std::ops::Range;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use crate::model::{Class, Code, Exclusion, Guard, Predicate, Service, Transition, Trigger};

/// Embedded Rust without its comments and line breaks.
pub(super) fn code(text: &str) -> String {
    let Ok(tokens) = text.parse() else {
        return printable(text);
    };
    let mut ranges = Vec::new();
    token_ranges(tokens, &mut ranges);
    let (mut line, mut end) = (String::new(), 0);
    for range in ranges {
        // The tokens that a doc comment stands for all have its range.
        let (Some(gap), Some(token)) = (text.get(end..range.start), text.get(range.clone())) else {
            continue;
        };
        end = range.end;
        let closes = matches!(token, ")" | "]");
        let is_wrapped = gap.contains('\n');
        if is_wrapped && closes && line.ends_with(',') {
            line.pop();
        }
        let joins = is_wrapped && (closes || token == "." || line.ends_with(['(', '[']));
        if !(gap.is_empty() || line.is_empty() || joins) {
            line.push(' ');
        }
        line.push_str(token);
    }
    printable(&line)
}

fn token_ranges(tokens: TokenStream, ranges: &mut Vec<Range<usize>>) {
    for token in tokens {
        match token {
            TokenTree::Group(group) if group.delimiter() != Delimiter::None => {
                ranges.push(group.span_open().byte_range());
                token_ranges(group.stream(), ranges);
                ranges.push(group.span_close().byte_range());
            }
            token => ranges.push(token.span().byte_range()),
        }
    }
}

/// Spells out what would break a line, turn the text around or be refused by XML.
pub(super) fn printable(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\u{0}'..='\u{1f}'
            | '\u{7f}'..='\u{9f}'
            | '\u{2028}'..='\u{202e}'
            | '\u{2066}'..='\u{2069}'
            | '\u{fffe}'..='\u{ffff}' => out.extend(c.escape_default()),
            _ => out.push(c),
        }
    }
    out
}

/// Text between as many backticks as Markdown needs to take it literally.
pub(super) fn code_span(text: &str) -> String {
    let runs = text.split(|c| c != '`').map(str::len);
    let fence = "`".repeat(runs.fold(0, usize::max) + 1);
    let space = if fence.len() > 1 { " " } else { "" };
    format!("{fence}{space}{text}{space}{fence}")
}

/// `[p]`
pub(super) fn predicate(predicate: &Predicate) -> String {
    format!("[{}]", code(&predicate.text))
}

/// `[p]` or `[else]`
pub(super) fn guard(transition: &Transition) -> Option<String> {
    match &transition.guard {
        Guard::None => None,
        Guard::Else => Some("[else]".into()),
        Guard::When(condition) => Some(predicate(condition)),
    }
}

/// The message that a transition takes: `transfer`, `ret(Ok(()))` or `after(5s)`.
pub(super) fn input(service: &Service, transition: &Transition) -> String {
    let applied = |name: &str, patterns: &[Code<syn::Pat>]| {
        let patterns: Vec<_> = patterns.iter().map(|pattern| code(&pattern.text)).collect();
        if patterns.is_empty() {
            name.to_owned()
        } else {
            format!("{name}({})", patterns.join(", "))
        }
    };
    match &transition.trigger {
        Trigger::Call(patterns) => applied(&service.name.text, patterns),
        Trigger::Ret(pattern) => applied("ret", pattern.as_slice()),
        Trigger::Fault(pattern) => applied("fault", pattern.as_slice()),
        Trigger::After(duration) => format!("after({})", code(&duration.text)),
    }
}

/// `account = from, bank = other`, or nothing for a plain exclusion.
pub(super) fn keys(class: &Class, exclusion: &Exclusion) -> Option<String> {
    let arguments = &class.services[exclusion.service.0].arguments;
    let keys = exclusion.keys.iter().map(|key| {
        let name = &arguments[key.argument].name.text;
        format!("{name} = {}", code(&key.value.text))
    });
    (!exclusion.keys.is_empty()).then(|| keys.collect::<Vec<_>>().join(", "))
}

#[cfg(test)]
mod tests {
    use super::code;

    #[test]
    fn code_loses_its_layout_and_comments_but_no_text() {
        assert_eq!(code("a // why\n    && /* so */ b"), "a && b");
        assert_eq!(code("a\n    .f(\n    1,\n    2,\n)"), "a.f(1, 2)");
        assert_eq!(
            code("s == \"//  é\n\u{202e}\""),
            r#"s == "//  é\n\u{202e}""#
        );
        assert_eq!(code("0..x.len()"), "0..x.len()");
    }
}
