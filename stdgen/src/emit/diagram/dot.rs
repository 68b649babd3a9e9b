//! Graphviz's DOT.

use std::fmt::Write;

use super::picture::{Kind, Line, Picture};

const PREAMBLE: &str = r##"digraph services {
    graph [nodesep=0.4, ranksep=0.4];
    node [fontname="monospace", fontsize=11, shape=box, style=rounded, margin="0.2,0.1"];
    edge [fontname="monospace", fontsize=10, color="#6b7585", arrowsize=0.8];
"##;

const WAIT: &str =
    r##", style="rounded,filled", fillcolor="#fff3d1", color="#c98200", penwidth=2.5"##;

pub(super) fn write(pictures: &[Picture]) -> String {
    let mut out = String::from(PREAMBLE);
    for (index, picture) in pictures.iter().enumerate() {
        let id = |state: usize| format!("s{index}_{state}");
        // A cluster would tangle parallel edges, and `pack` would lose labels.
        let (title, name) = (format!("title{index}"), escape(&picture.name));
        let _ = writeln!(out, "\n    subgraph service{index} {{");
        let _ = writeln!(
            out,
            "        {title} [shape=plain, fontsize=14, label=\"{name}\"];"
        );
        for (number, state) in picture.states.iter().enumerate() {
            let (id, name) = (id(number), escape(&state.name));
            let style = match state.kind {
                Kind::Initial => "",
                Kind::Wait => WAIT,
                Kind::Final => ", peripheries=2",
            };
            let details = rows(&state.details, "");
            let _ = writeln!(out, "        {id} [label=\"{name}\\n{details}\"{style}];");
            if state.kind == Kind::Initial {
                let _ = writeln!(out, "        to_{id} [shape=point, width=0.12];");
                let _ = writeln!(out, "        {title} -> to_{id} [style=invis];");
                let _ = writeln!(out, "        to_{id} -> {id};");
            }
        }
        for edge in &picture.edges {
            let (source, target) = (id(edge.source), id(edge.target));
            // Graphviz sets a label right against the lines on both sides.
            let label = rows(&edge.label, "  ");
            let style = if edge.is_mishap { ", style=dashed" } else { "" };
            let _ = writeln!(
                out,
                "        {source} -> {target} [label=\"{label}\"{style}];"
            );
        }
        out.push_str("    }\n");
    }
    out + "}\n"
}

/// Left-aligned rows. Each is a string of its own, since Graphviz limits a string's length.
fn rows(lines: &[Line], margin: &str) -> String {
    let rows = lines.iter().map(|line| {
        let indent = if line.is_continued { "  " } else { "" };
        format!("{margin}{indent}{}{margin}\\l", escape(&line.text()))
    });
    rows.collect::<Vec<_>>().join("\" + \"")
}

/// Graphviz reads entities in every label, not only in those of HTML.
fn escape(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
}
