//! The fences that the build script leaves alone.

use crate::pages::{Page, TUTORIAL, pages, read};

const TAGS: &[&str] = &[
    "diff",
    "json",
    "mermaid",
    "rust",
    "rust,no_run",
    "sh",
    "std",
    "text",
    "toml",
];

/// No `ignore`, no `rs`, and no bare fence.
#[test]
fn no_tag_hides_code_from_the_compiler() {
    for page in pages() {
        for fence in page.fences() {
            let (path, line, tag) = (&page.path, fence.line, fence.tag.as_str());
            assert!(
                TAGS.contains(&tag),
                "{path}:{line}: `{tag}` is not in {TAGS:?}"
            );
        }
    }
}

/// The catalogue of errors writes this page, and tests its examples.
const ERRORS: &str = "docs/errors.md";

#[test]
fn each_output_is_compared_with_a_real_one() {
    for page in pages()
        .iter()
        .filter(|it| it.path != TUTORIAL && it.path != ERRORS)
    {
        let (path, fences) = (&page.path, page.fences());
        for fence in fences
            .iter()
            .filter(|it| it.tag == "text" && it.source.is_none())
        {
            let is_checked = match fence.note.as_deref() {
                Some("a sketch") => true,
                Some(note) => {
                    (note.strip_prefix("checked by ")).is_some_and(|test| read(test).contains(path))
                }
                None => Page::outputs(&fences).any(|(_, output)| output.line == fence.line),
            };
            assert!(
                is_checked,
                "nothing checks {path}:{}; see build/main.rs",
                fence.line
            );
        }
    }
}

#[test]
fn each_excerpt_is_in_its_file() {
    for page in pages() {
        for fence in page.fences() {
            let Some(source) = &fence.source else {
                continue;
            };
            let excerpt = fence.text.strip_prefix(&format!("// {source}\n"));
            let quoted = quotes(excerpt.unwrap_or(&fence.text), &read(source));
            assert!(quoted, "{}:{} is not in {source}", page.path, fence.line);
        }
    }
}

/// Indentation and blank lines make no difference, and `// ..` stands for any lines.
fn quotes(excerpt: &str, file: &str) -> bool {
    fn lines(text: &str) -> Vec<&str> {
        Vec::from_iter(text.lines().map(str::trim).filter(|it| !it.is_empty()))
    }
    let (excerpt, file) = (lines(excerpt), lines(file));
    let mut rest = file.as_slice();
    let runs = excerpt.split(|&line| line == "// ..");
    runs.filter(|run| !run.is_empty()).all(|run| {
        let found = rest.windows(run.len()).position(|lines| lines == run);
        found.inspect(|at| rest = &rest[at + run.len()..]).is_some()
    })
}

#[test]
fn an_excerpt_keeps_the_order_and_marks_its_gaps() {
    let file = "a\n    b\n\nc\nd\n";
    assert!(quotes("b\nc", file) && quotes("a\n// ..\nd", file));
    assert!(!quotes("a\nc", file) && !quotes("d\n// ..\na", file));
}
