//! `stdgen check`

use serde::Serialize;

use super::arguments::{Check, ReportFormat};
use super::input::{Source, is_dash};
use super::{Failure, Message, console};
use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::pipeline::with_spec;

/// A diagnostic in `--format json`.
#[derive(Serialize)]
struct Record<'a> {
    severity: String,
    code: &'a str,
    message: &'a str,
    file: &'a str,
    line: usize,
    column: usize,
    help: Option<&'a str>,
    rendered: String,
}

pub(super) fn run(arguments: &Check) -> Result<(), Failure> {
    if arguments.files.iter().filter(|file| is_dash(file)).count() > 1 {
        let message = Message::new("standard input can be read only once");
        return Err(Failure::Usage(message.help("give `-` once")));
    }
    let mut reports = Vec::new();
    for file in &arguments.files {
        let checked = with_spec(Source::open(file, &arguments.stdin)?.input(), |_| ());
        reports.push(checked.map_or_else(|errors| errors, |((), warnings)| warnings));
    }
    let all = || reports.iter().flatten();
    match arguments.format {
        ReportFormat::Human => {
            reports.iter().for_each(console::diagnostics);
            console::offer_explanation(all());
        }
        ReportFormat::Json => console::print(json(&reports).as_bytes())?,
    }
    if all().any(|each| each.severity() == Severity::Error) {
        Err(Failure::Reported)
    } else if arguments.deny_warnings && all().next().is_some() {
        Err(Failure::Error(Message::new(
            "`--deny-warnings` allows no warnings",
        )))
    } else {
        Ok(())
    }
}

fn json(reports: &[Diagnostics]) -> String {
    let records: Vec<_> = reports.iter().flatten().map(record).collect();
    serde_json::to_string_pretty(&records).expect("strings and numbers can be written") + "\n"
}

fn record(diagnostic: &Diagnostic) -> Record<'_> {
    Record {
        severity: diagnostic.severity().to_string(),
        code: diagnostic.code(),
        message: diagnostic.message(),
        file: diagnostic.file(),
        line: diagnostic.line(),
        column: diagnostic.column(),
        help: diagnostic.help(),
        rendered: diagnostic.to_string(),
    }
}
