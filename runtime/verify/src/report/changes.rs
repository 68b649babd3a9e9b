//! Which attributes a step has changed, read off their derived `Debug`.

/// Lines such as `accounts: {1: 24} -> {1: 0}`.
pub fn between(before: &str, after: &str) -> Vec<String> {
    let (old, new) = (fields(before), fields(after));
    let names_agree = old.iter().map(|it| it.0).eq(new.iter().map(|it| it.0));
    if old.is_empty() || !names_agree {
        // An attribute's own `Debug` has left a bracket or a quote open.
        let whole = (before != after).then(|| format!("{before} -> {after}"));
        return whole.into_iter().collect();
    }
    let changed = old.iter().zip(&new).filter(|(old, new)| old != new);
    (changed.map(|((name, old), (_, new))| format!("{name}: {old} -> {new}"))).collect()
}

/// The names and values of `Name { a: .., b: .. }`.
fn fields(text: &str) -> Vec<(&str, &str)> {
    let inside = (text.split_once(" { ")).and_then(|(_, rest)| rest.strip_suffix(" }"));
    let parts = inside.into_iter().flat_map(split_at_outer_commas);
    let fields = parts.map(|part| part.trim_start().split_once(": "));
    fields.collect::<Option<_>>().unwrap_or_default()
}

fn split_at_outer_commas(text: &str) -> impl Iterator<Item = &str> {
    let (mut depth, mut quote, mut escaped) = (0_usize, None, false);
    text.split(move |c| {
        match (quote, c) {
            (Some(_), _) if escaped => escaped = false,
            (Some(_), '\\') => escaped = true,
            (Some(open), _) if c == open => quote = None,
            (None, '"' | '\'') => quote = Some(c),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth = depth.saturating_sub(1),
            (None, ',') => return depth == 0,
            _ => {}
        }
        false
    })
}

#[cfg(test)]
mod tests {
    use super::between;

    #[test]
    fn only_changed_attributes_are_listed() {
        let before = r#"A { x: {1: (2, 3)}, s: "a, \" }", c: '"', y: 1 }"#;
        let after = r#"A { x: {1: (2, 4)}, s: "a, \" }", c: '"', y: 2 }"#;
        let expected = ["x: {1: (2, 3)} -> {1: (2, 4)}", "y: 1 -> 2"];
        assert_eq!(between(before, after), expected);
        assert!(between("A", "A").is_empty());
    }

    #[test]
    fn text_that_does_not_split_is_shown_whole() {
        let (before, after) = ("A { x: 1, 2 }", "A { x: 1, 3 }");
        assert_eq!(between(before, after), [format!("{before} -> {after}")]);
    }
}
