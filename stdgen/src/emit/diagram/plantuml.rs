//! PlantUML's state diagrams.

use std::fmt::Write;

use super::picture::{Kind, Line, Picture};

const PREAMBLE: &str = "@startuml
hide empty description
skinparam shadowing false
skinparam defaultFontName Monospaced
skinparam ArrowColor #6b7585
skinparam state {
    BackgroundColor #ffffff
    BorderColor #3b4454
    BackgroundColor<<wait>> #fff3d1
    BorderColor<<wait>> #c98200
}
";

pub(super) fn write(pictures: &[Picture]) -> String {
    let mut out = String::from(PREAMBLE);
    for (index, picture) in pictures.iter().enumerate() {
        let id = |state: usize| format!("s{index}_{state}");
        let _ = writeln!(out, "state \"{}\" as s{index} {{", escape(&picture.name));
        for (number, state) in picture.states.iter().enumerate() {
            let (id, name) = (id(number), escape(&state.name));
            let stereotype = if state.kind == Kind::Wait {
                " <<wait>>"
            } else {
                ""
            };
            let _ = writeln!(out, "    state \"{name}\" as {id}{stereotype}");
            if !state.details.is_empty() {
                let _ = writeln!(out, "    {id} : {}", rows(&state.details));
            }
            let _ = match state.kind {
                Kind::Initial => writeln!(out, "    [*] --> {id}"),
                Kind::Wait => Ok(()),
                Kind::Final => writeln!(out, "    {id} --> [*]"),
            };
        }
        for edge in &picture.edges {
            let (source, target, label) = (id(edge.source), id(edge.target), rows(&edge.label));
            let arrow = if edge.is_mishap { "-[dashed]->" } else { "-->" };
            let _ = writeln!(out, "    {source} {arrow} {target} : {label}");
        }
        out.push_str("}\n");
    }
    out + "@enduml\n"
}

fn rows(lines: &[Line]) -> String {
    let rows: Vec<_> = lines.iter().map(|line| escape(&line.text())).collect();
    rows.join("\\n")
}

/// Writes what the preprocessor, the parser or Creole could take for syntax as a code point.
fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    let mut previous = None;
    for c in text.chars() {
        let is_plain = match c {
            // Creole's marks are doubled characters, or start a line.
            '/' | '_' | '[' | ':' => previous != Some(c),
            '-' | '.' | '=' | '|' => previous.is_some_and(|previous| previous != c),
            _ => c.is_alphanumeric() || " ,;()]+!?".contains(c),
        };
        if is_plain {
            out.push(c);
        } else {
            let _ = write!(out, "<U+{:04X}>", u32::from(c));
        }
        previous = Some(c);
    }
    out
}
