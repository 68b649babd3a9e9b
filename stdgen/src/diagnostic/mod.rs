//! Errors and warnings about a spec.

#[cfg(feature = "cli")]
mod catalogue;
mod code;
mod render;
mod report;

#[cfg(feature = "cli")]
pub use catalogue::explain;
pub(crate) use code::Rule;
pub(crate) use report::{Report, count, nearest};

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use crate::source::File;

/// Whether a [`Diagnostic`] stops generation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    /// The spec cannot be generated.
    Error,
    /// The spec works, but says something needless.
    Warning,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
        })
    }
}

/// One error or warning. It displays as rustc's do, with the spec's line.
#[derive(Clone)]
pub struct Diagnostic {
    rule: Rule,
    message: String,
    mark: Mark,
    related: Option<(Mark, String)>,
    help: Option<String>,
}

#[derive(Clone)]
struct Mark {
    file: Arc<File>,
    range: Range<usize>,
    is_in_root: bool,
}

impl Diagnostic {
    /// Whether this is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.rule.severity()
    }

    /// The rule's stable code, such as `STD201`.
    pub fn code(&self) -> &'static str {
        self.rule.code()
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The file, relative to the working directory, or to the spec's folder if that lies elsewhere.
    pub fn file(&self) -> &str {
        &self.mark.file.shown
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.mark.file.position(self.mark.range.start).0
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.mark.file.position(self.mark.range.start).1
    }

    /// What to write instead.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }
}

impl Diagnostic {
    /// The bytes that it marks, unless they are in an included or imported file.
    pub(crate) fn range_in_root(&self) -> Option<Range<usize>> {
        self.mark.is_in_root.then(|| self.mark.range.clone())
    }

    /// For where rustc draws the line.
    pub(crate) fn without_excerpt(&self) -> String {
        let related = self.related.iter().map(|(mark, label)| {
            let (line, column) = mark.file.position(mark.range.start);
            format!("\nnote: {label} ({}:{line}:{column})", mark.file.shown)
        });
        let help = self.help.iter().map(|help| format!("\nhelp: {help}"));
        let notes = String::from_iter(related.chain(help));
        format!("[{}]: {}{notes}", self.code(), self.message)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&render::render(self, &annotate_snippets::Renderer::plain()))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The errors and warnings of one run, in source order.
///
/// `Display` and `Debug` both give the plain rendering, so `?` and `unwrap` print it too.
#[derive(Clone, Default)]
pub struct Diagnostics {
    list: Vec<Diagnostic>,
    omitted: usize,
    files: Vec<PathBuf>,
}

impl Diagnostics {
    /// Each diagnostic, up to 100 errors and 100 warnings.
    pub fn iter(&self) -> std::slice::Iter<'_, Diagnostic> {
        self.list.iter()
    }

    /// Whether there is nothing to say.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// Every file that was read, so that a build can watch them.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The text that `Display` gives, with a terminal's colours.
    pub fn colored(&self) -> String {
        self.render(&annotate_snippets::Renderer::styled())
    }

    fn render(&self, renderer: &annotate_snippets::Renderer) -> String {
        let mut parts: Vec<_> = self
            .iter()
            .map(|each| render::render(each, renderer))
            .collect();
        if self.omitted > 0 {
            parts.push(format!("and {} more", self.omitted));
        }
        parts.join("\n\n")
    }
}

impl<'a> IntoIterator for &'a Diagnostics {
    type Item = &'a Diagnostic;
    type IntoIter = std::slice::Iter<'a, Diagnostic>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&annotate_snippets::Renderer::plain()))
    }
}

impl fmt::Debug for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Diagnostics {}
