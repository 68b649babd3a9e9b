//! A bar chart of several workloads, as SVG.

use std::fmt::Write;

use crate::race::Scores;

const ROW: usize = 19;
const PANEL_WIDTH: usize = 400;
const LONGEST_BAR: f64 = 230.0;

/// Two panels side by side, each with a scale of its own. The first contestant stands out.
pub fn chart(panels: &[(&str, Scores)]) -> String {
    let rows = panels.iter().map(|(_, it)| it.0.len()).max().unwrap_or(0);
    let panel_height = (rows + 2) * ROW;
    let (width, height) = (
        2 * PANEL_WIDTH,
        panels.len().div_ceil(2) * panel_height + 40,
    );
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" \
         font-family=\"sans-serif\" font-size=\"12\" fill=\"#1f2328\">\n\
         <rect width=\"{width}\" height=\"{height}\" rx=\"8\" fill=\"#fff\"/>\n\
         <text x=\"14\" y=\"22\" fill=\"#59636e\">Nanoseconds per operation. Shorter is better.</text>\n"
    );
    for (index, (title, scores)) in panels.iter().enumerate() {
        let (x, top) = (14 + index % 2 * PANEL_WIDTH, 50 + index / 2 * panel_height);
        let _ = writeln!(
            svg,
            "<text x=\"{x}\" y=\"{top}\" font-weight=\"bold\">{title}</text>"
        );
        let longest = scores.0.iter().map(|it| it.median).fold(0.0, f64::max);
        for (row, score) in scores.0.iter().enumerate() {
            let (y, length) = (top + (row + 1) * ROW, score.median / longest * LONGEST_BAR);
            let colour = if row == 0 { "#0969da" } else { "#afb8c1" };
            let _ = writeln!(
                svg,
                "<text x=\"{x}\" y=\"{y}\">{}</text>\
                 <rect x=\"{}\" y=\"{}\" width=\"{length:.1}\" height=\"13\" fill=\"{colour}\"/>\
                 <text x=\"{:.1}\" y=\"{y}\">{:.0}</text>",
                score.name,
                x + 85,
                y - 11,
                (x + 90) as f64 + length,
                score.median,
            );
        }
    }
    svg + "</svg>\n"
}
