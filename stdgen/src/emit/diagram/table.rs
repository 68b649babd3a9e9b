//! Which service may start during which wait, as Markdown that also lines up in a terminal.

use std::collections::HashMap;
use std::fmt::Write;
use std::iter;

use super::Subject;
use super::wrap::columns;
use crate::emit::phrase;
use crate::model::{Class, Exclusion, ServiceId, StateKind, Wait};

pub(super) fn write(subjects: &[Subject<'_>]) -> String {
    let objects = subjects.chunk_by(|a, b| std::ptr::eq(a.class, b.class));
    objects.map(object).collect::<Vec<_>>().join("\n")
}

/// One row for each wait state of `subjects`, and one column for each service of their object.
fn object(subjects: &[Subject<'_>]) -> String {
    let class = subjects[0].class;
    let names = class
        .services
        .iter()
        .map(|service| code(&service.name.text));
    let mut rows: Vec<Vec<String>> =
        vec![iter::once("While waiting in".into()).chain(names).collect()];
    for subject in subjects {
        for state in &subject.diagram.states {
            if let StateKind::Wait(wait) = &state.kind {
                let name = code(&format!(
                    "{}.{}",
                    subject.service.name.text, state.name.text
                ));
                rows.push(iter::once(name).chain(cells(class, wait)).collect());
            }
        }
    }
    let body = match subjects {
        _ if rows.len() > 1 => align(&rows),
        [only] => format!("`{}` never waits.\n", only.service.name.text),
        _ => "No service waits.\n".to_owned(),
    };
    format!("## {}\n\n{body}", code(&class.name.text))
}

fn cells(class: &Class, wait: &Wait) -> Vec<String> {
    let mut exclusions: HashMap<ServiceId, Vec<&Exclusion>> = HashMap::new();
    for exclusion in &wait.excludes {
        exclusions
            .entry(exclusion.service)
            .or_default()
            .push(exclusion);
    }
    let exception = if wait.reentrant {
        ", except call-backs"
    } else {
        ""
    };
    let cells = (0..class.services.len()).map(|service| {
        let own = exclusions.get(&ServiceId(service)).into_iter().flatten();
        let keys = own.map(|exclusion| phrase::keys(class, exclusion).map(|keys| code(&keys)));
        match keys
            .collect::<Option<Vec<_>>>()
            .filter(|_| !wait.excludes_all)
        {
            None => format!("held{exception}"),
            Some(keys) if keys.is_empty() => "starts".to_owned(),
            Some(keys) => format!("held if {}{exception}", keys.join(" or ")),
        }
    });
    cells.collect()
}

fn align(rows: &[Vec<String>]) -> String {
    let widest = |column: usize| {
        rows.iter()
            .map(|row| columns(&row[column]))
            .fold(0, usize::max)
    };
    let widths: Vec<usize> = (0..rows[0].len()).map(widest).collect();
    let rule = widths.iter().map(|&width| "-".repeat(width)).collect();
    let mut out = String::new();
    for row in [&rows[0], &rule].into_iter().chain(&rows[1..]) {
        for (cell, width) in row.iter().zip(&widths) {
            let _ = write!(out, "| {cell}{} ", " ".repeat(width - columns(cell)));
        }
        out.push_str("|\n");
    }
    out
}

/// A bar would end the cell, even in a code span.
fn code(text: &str) -> String {
    phrase::code_span(text).replace('|', "\\|")
}
