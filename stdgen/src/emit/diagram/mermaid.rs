//! Mermaid's state diagrams.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::picture::{Kind, Line, Picture};

const WAIT: &str = "fill:#fff3d1,stroke:#c98200,stroke-width:3px,color:#1f2430";

pub(super) fn write(pictures: &[Picture]) -> String {
    let mut out = format!("stateDiagram-v2\n    classDef wait {WAIT}\n");
    for (index, picture) in pictures.iter().enumerate() {
        let id = |state: usize| format!("s{index}_{state}");
        let _ = writeln!(
            out,
            "    state \"{}\" as s{index} {{",
            escape(&picture.name)
        );
        for (number, state) in picture.states.iter().enumerate() {
            let (id, name) = (id(number), escape(&state.name));
            let _ = writeln!(out, "        state \"{name}\" as {id}");
            // After a `<br>` in a state's name, Mermaid would read even entity codes as Markdown.
            for line in &state.details {
                let _ = writeln!(out, "        {id} : {}", escape(&line.text()));
            }
            let _ = match state.kind {
                Kind::Initial => writeln!(out, "        [*] --> {id}"),
                Kind::Wait => writeln!(out, "        class {id} wait"),
                Kind::Final => writeln!(out, "        {id} --> [*]"),
            };
        }
        // Mermaid draws only one loop on a state, so that one gets the labels of all.
        let mut loops: BTreeMap<usize, Vec<String>> = BTreeMap::new();
        for edge in &picture.edges {
            let (source, target, label) = (id(edge.source), id(edge.target), rows(&edge.label));
            if source == target {
                loops.entry(edge.source).or_default().push(label);
            } else {
                let _ = writeln!(out, "        {source} --> {target} : {label}");
            }
        }
        for (state, labels) in loops {
            let (id, labels) = (id(state), labels.join("<br><br>"));
            let _ = writeln!(out, "        {id} --> {id} : {labels}");
        }
        out.push_str("    }\n");
    }
    out
}

fn rows(lines: &[Line]) -> String {
    let rows: Vec<_> = lines.iter().map(|line| escape(&line.text())).collect();
    rows.join("<br>")
}

/// Writes what Mermaid, Markdown or HTML could take for syntax as an entity code.
fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        let (before, after) = (&text[..at], &text[at + c.len_utf8()..]);
        let is_plain = match c {
            '_' => {
                before.ends_with(char::is_alphanumeric) && after.starts_with(char::is_alphanumeric)
            }
            // `[[fork]]` makes a fork, and `[a](b)` a link.
            '[' => !after.starts_with('['),
            '(' => !before.ends_with(']'),
            // `direction LR` turns the diagram, wherever in a line it stands.
            ' ' => !before.to_ascii_lowercase().ends_with("direction"),
            _ => c.is_alphanumeric() || ".,)]=+-/!?'|".contains(c),
        };
        if is_plain {
            out.push(c);
        } else {
            let _ = write!(out, "#{};", u32::from(c));
        }
    }
    out
}
