//! Collects what the stages find.

use std::path::PathBuf;

use super::{Diagnostic, Diagnostics, Mark, Rule, Severity};
use crate::source::{Sources, Span};

/// More than this many errors, or warnings, help nobody.
const MAX_SHOWN: usize = 100;

#[derive(Default)]
pub(crate) struct Report {
    findings: Vec<Finding>,
    errors: usize,
}

pub(crate) struct Finding {
    rule: Rule,
    span: Span,
    message: String,
    related: Option<(Span, String)>,
    help: Option<String>,
}

impl Finding {
    /// Points at a second place.
    pub fn related(&mut self, span: Span, label: impl Into<String>) -> &mut Self {
        self.related = Some((span, label.into()));
        self
    }

    /// Says what to write instead.
    pub fn help(&mut self, help: impl Into<String>) -> &mut Self {
        self.help = Some(help.into());
        self
    }
}

impl Report {
    pub fn add(&mut self, rule: Rule, span: Span, message: impl Into<String>) -> &mut Finding {
        self.errors += usize::from(rule.severity() == Severity::Error);
        let index = self.findings.len();
        self.findings.push(Finding {
            rule,
            span,
            message: message.into(),
            related: None,
            help: None,
        });
        &mut self.findings[index]
    }

    /// How many errors there are so far.
    pub fn errors(&self) -> usize {
        self.errors
    }

    /// Whether one of the errors that will be shown is of this rule, and inside this span.
    pub fn has(&self, rule: Rule, within: Span) -> bool {
        self.findings.iter().take(2 * MAX_SHOWN).any(|it| {
            (it.rule, it.span.file) == (rule, within.file)
                && within.range().contains(&it.span.start)
        })
    }

    /// Offers the candidate that `name` most likely misspells, or else gives `otherwise`.
    pub fn suggest<'a>(
        &self,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
        otherwise: impl Into<String>,
    ) -> String {
        // A search for each of very many errors would take quadratic time.
        let near = (self.errors < MAX_SHOWN)
            .then(|| nearest(name, candidates))
            .flatten();
        near.map_or_else(
            || otherwise.into(),
            |near| format!("did you mean `{near}`?"),
        )
    }

    pub fn finish(mut self, sources: &Sources, files: Vec<PathBuf>) -> Diagnostics {
        let found = self.findings.len();
        let (mut errors, mut warnings) = (0, 0);
        self.findings.retain(|finding| {
            let count = match finding.rule.severity() {
                Severity::Error => &mut errors,
                Severity::Warning => &mut warnings,
            };
            *count += 1;
            *count <= MAX_SHOWN
        });
        let omitted = found - self.findings.len();
        self.findings
            .sort_by_key(|finding| (finding.span, finding.rule));
        // A file that two specs include is read for each of them.
        self.findings
            .dedup_by(|a, b| (a.span, a.rule, &a.message) == (b.span, b.rule, &b.message));
        let mark = |span: Span| {
            let file = sources.get(span.file).clone();
            Mark {
                range: file.whole(span.range()),
                is_in_root: span.file.is_root(),
                file,
            }
        };
        let list = self.findings.into_iter().map(|finding| Diagnostic {
            rule: finding.rule,
            message: finding.message,
            mark: mark(finding.span),
            related: finding.related.map(|(span, label)| (mark(span), label)),
            help: finding.help,
        });
        Diagnostics {
            list: list.collect(),
            omitted,
            files,
        }
    }
}

/// The candidate within a few typing slips of `name`, whatever the case.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    const LONGEST: usize = 100;
    if name.len() > LONGEST {
        return None;
    }
    let name = name.to_lowercase();
    let slips = name.chars().count().max(3) / 3;
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= 4 * slips)
        .map(|candidate| {
            (
                strsim::osa_distance(&name, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(distance, _)| distance <= slips)
        .min()
        .map(|(_, candidate)| candidate)
}

/// "1 argument" or "2 arguments".
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
