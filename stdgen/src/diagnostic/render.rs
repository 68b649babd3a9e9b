//! Draws a diagnostic as rustc would.

use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Mark, Severity};

/// A longer excerpt, in bytes, is not drawn: drawing costs time for each error.
const MAX_EXCERPT: usize = 16 << 10;

pub(super) fn render(diagnostic: &Diagnostic, renderer: &Renderer) -> String {
    let level = match diagnostic.severity() {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let title = level
        .primary_title(diagnostic.message())
        .id(diagnostic.code());
    let mut group = Group::with_title(title);
    let primary = (&diagnostic.mark, None);
    match &diagnostic.related {
        None => group = draw(group, &[primary]),
        Some((mark, label)) => {
            let both = [primary, (mark, Some(label.as_str()))];
            if Arc::ptr_eq(&mark.file, &diagnostic.mark.file) && excerpt(&both).len() <= MAX_EXCERPT
            {
                group = draw(group, &both);
            } else {
                group = draw(draw(group, &both[..1]), &both[1..]);
            }
        }
    }
    if let Some(help) = diagnostic.help() {
        group = group.element(Level::HELP.message(help));
    }
    renderer.render(&[group])
}

/// A mark with its label. The primary one has none.
type Labelled<'a> = (&'a Mark, Option<&'a str>);

/// Adds marks that lie in one file.
fn draw<'a>(group: Group<'a>, marks: &[Labelled<'a>]) -> Group<'a> {
    let file = &marks[0].0.file;
    let range = excerpt(marks);
    if file.text.is_empty() || range.len() > MAX_EXCERPT {
        let (line, column) = file.position(marks[0].0.range.start);
        return group.element(Origin::path(&file.shown).line(line).char_column(column));
    }
    let snippet = Snippet::source(&file.text[range.clone()])
        .path(&file.shown)
        .line_start(file.position(range.start).0)
        .annotations(marks.iter().map(|&mark| annotation(mark, range.start)));
    group.element(snippet)
}

/// Marks only the first line of a construct, which is enough to find it.
fn annotation<'a>((mark, label): Labelled<'a>, base: usize) -> Annotation<'a> {
    let range = mark.range.start - base..mark.range.end.min(first_line(mark).end) - base;
    match label {
        None => AnnotationKind::Primary.span(range),
        Some(label) => AnnotationKind::Context.span(range).label(label),
    }
}

fn first_line(mark: &Mark) -> Range<usize> {
    mark.file.line(mark.file.position(mark.range.start).0)
}

/// The whole lines from the first mark to the last.
fn excerpt(marks: &[Labelled<'_>]) -> Range<usize> {
    let lines = marks.iter().map(|(mark, _)| first_line(mark));
    lines
        .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
        .unwrap_or_default()
}
