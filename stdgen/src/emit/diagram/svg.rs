//! SVG. Each service has a panel with its own background, so it reads on any page.

use std::fmt::Write;

use graphlay::{Point, Rect, Size};

use super::layout::{self, Layout, NoLayout};
use super::picture::{Edge, Kind, Line, Picture, Role, State};
use super::wrap::{columns, wrap};

const STYLE: &str = include_str!("svg.css");

// The font sizes that the style sets.
const BODY: f64 = 12.0;
const NAME: f64 = 14.0;
const TITLE: f64 = 16.0;

/// The width of a column for each unit of font size, in the widest of the style's fonts.
const ADVANCE: f64 = 0.61;
const LINE_HEIGHT: f64 = 16.0;
/// How far the baseline lies below the top of a line.
const BASELINE: f64 = 12.0;
/// In columns, for a continued line.
const INDENT: usize = 2;

const LABEL_PADDING: (f64, f64) = (8.0, 6.0);
const STATE_PADDING: (f64, f64) = (18.0, 10.0);
const PANEL_PADDING: f64 = 20.0;
const PANEL_GAP: f64 = 16.0;
/// Panels fill a row up to this width, or up to that of the widest.
const ROW_WIDTH: f64 = 1100.0;
/// The room that an arrow's end needs on a state's border.
const PORT_WIDTH: f64 = 20.0;
const SIDE_ROOM: f64 = 32.0;
const CORNER: f64 = 8.0;
const TIP: (f64, f64) = (8.0, 4.0);

struct Panel {
    size: Size,
    content: String,
}

pub(super) fn write(pictures: &[Picture]) -> Result<String, NoLayout> {
    let panels = pictures.iter().map(panel).collect::<Result<Vec<_>, _>>()?;
    let widths = panels.iter().map(|panel| panel.size.width);
    let row_width = widths.fold(ROW_WIDTH, f64::max);
    let (mut body, mut at, mut whole) = (String::new(), Point::new(0.0, 0.0), Size::new(0.0, 0.0));
    for Panel { size, content } in &panels {
        if at.x + size.width > row_width {
            at = Point::new(0.0, whole.height + PANEL_GAP);
        }
        let _ = writeln!(
            body,
            "<g transform=\"translate({})\">\n{content}</g>",
            xy(at)
        );
        whole.width = whole.width.max(at.x + size.width);
        whole.height = whole.height.max(at.y + size.height);
        at.x += size.width + PANEL_GAP;
    }
    let title = match pictures {
        [only] => format!("State diagram of {}", escape(&only.name)),
        _ => format!("State diagrams of {} services", pictures.len()),
    };
    let (Size { width, height }, style) = (whole, STYLE.replace('\r', ""));
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"stdgen\" role=\"img\" \
         width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
         <title>{title}</title>\n<style>\n{style}</style>\n{body}</svg>\n"
    ))
}

fn panel(picture: &Picture) -> Result<Panel, NoLayout> {
    let numbers = numbers(picture);
    let layout = place(picture, &numbers)?;
    let drawing = layout.bounds;
    let inner = drawing.width().max(width(&picture.name, TITLE)).max(280.0);
    let inner = inner.ceil();

    let mut content = String::new();
    let mut pen = Point::new(PANEL_PADDING, PANEL_PADDING);
    text(&mut content, pen, "title", &escape(&picture.name));
    pen.y += LINE_HEIGHT + 4.0;
    for row in wrap(&picture.signature, (inner / width(" ", BODY)) as usize) {
        text(&mut content, pen, "aside", &escape(row));
        pen.y += LINE_HEIGHT;
    }
    pen = Point::new(pen.x + (inner - drawing.width()) / 2.0, pen.y + LINE_HEIGHT);
    let shift = Point::new(pen.x - drawing.min.x, pen.y - drawing.min.y);
    let _ = writeln!(content, "<g transform=\"translate({})\">", xy(shift));
    draw(&mut content, picture, &numbers, &layout);
    content.push_str("</g>\n");

    let height = (pen.y + drawing.height() + PANEL_PADDING).ceil();
    let size = Size::new(inner + 2.0 * PANEL_PADDING, height);
    let whole = Rect::from_center(Point::new(size.width / 2.0, height / 2.0), size);
    let mut framed = String::new();
    rectangle(&mut framed, inset(whole, 0.5), "panel", 10.0);
    Ok(Panel {
        size,
        content: framed + &content,
    })
}

/// For each edge, its turn among those of its source, if there are several.
/// A layout is free to move edges, but the order in which they are tried matters.
fn numbers(picture: &Picture) -> Vec<Option<usize>> {
    let mut counts = vec![0; picture.states.len()];
    let turns = picture.edges.iter().map(|edge| {
        counts[edge.source] += 1;
        counts[edge.source]
    });
    let turns = turns.collect::<Vec<_>>().into_iter().zip(&picture.edges);
    let numbers = turns.map(|(turn, edge)| (counts[edge.source] > 1).then_some(turn));
    numbers.collect()
}

fn place(picture: &Picture, numbers: &[Option<usize>]) -> Result<Layout, NoLayout> {
    let mut ports = vec![(0.0, 0.0); picture.states.len()];
    for edge in &picture.edges {
        ports[edge.target].0 += PORT_WIDTH;
        ports[edge.source].1 += PORT_WIDTH;
        if edge.source == edge.target {
            ports[edge.source].1 += PORT_WIDTH;
        }
    }
    let states = picture.states.iter().zip(ports).map(|(state, ports)| {
        let details = extent(&state.details);
        let inner = details.width.max(width(&state.name, NAME));
        let inner = inner.max(ports.0).max(ports.1);
        // Arrows also end on the sides, and must miss the round corners.
        let height = (LINE_HEIGHT + details.height).max(ports.0.min(SIDE_ROOM));
        padded(inner, height, STATE_PADDING)
    });
    let labels = picture.edges.iter().zip(numbers).map(|(edge, &number)| {
        let label = extent(&edge.label);
        padded(gutter(number) + label.width, label.height, LABEL_PADDING)
    });
    layout::place(picture, &Vec::from_iter(states), &Vec::from_iter(labels))
}

fn draw(out: &mut String, picture: &Picture, numbers: &[Option<usize>], layout: &Layout) {
    for (dot, route) in &layout.entries {
        rectangle(out, *dot, "tip", dot.width() / 2.0);
        arrow(out, route, "arrow");
    }
    for ((edge, placed), &number) in picture.edges.iter().zip(&layout.arrows).zip(numbers) {
        let class = if edge.is_mishap {
            "arrow mishap"
        } else {
            "arrow"
        };
        path(out, &placed.to_label, class);
        arrow(out, &placed.from_label, class);
        label(out, edge, number, placed.label);
    }
    for (each, &area) in picture.states.iter().zip(&layout.states) {
        state(out, each, area);
    }
}

fn label(out: &mut String, edge: &Edge, number: Option<usize>, area: Rect) {
    rectangle(out, area, "label", 5.0);
    let pen = Point::new(area.min.x + LABEL_PADDING.0, area.min.y + LABEL_PADDING.1);
    if let Some(number) = number {
        text(out, pen, "aside", &number.to_string());
    }
    lines(out, Point::new(pen.x + gutter(number), pen.y), &edge.label);
}

fn state(out: &mut String, state: &State, area: Rect) {
    match state.kind {
        Kind::Initial => rectangle(out, area, "initial", 8.0),
        Kind::Wait => rectangle(out, area, "wait", 8.0),
        Kind::Final => {
            rectangle(out, area, "final", 8.0);
            rectangle(out, inset(area, 3.5), "final", 5.0);
        }
    }
    let centred = |width: f64, y| Point::new(area.center().x - width / 2.0, y);
    let details = extent(&state.details);
    let top = area.center().y - (LINE_HEIGHT + details.height) / 2.0;
    let name = centred(width(&state.name, NAME), top);
    text(out, name, "name", &escape(&state.name));
    let details = centred(details.width, top + LINE_HEIGHT + 2.0);
    lines(out, details, &state.details);
}

fn width(text: &str, font_size: f64) -> f64 {
    columns(text) as f64 * font_size * ADVANCE
}

fn indent(line: &Line) -> f64 {
    width(" ", BODY) * (usize::from(line.is_continued) * INDENT) as f64
}

fn gutter(number: Option<usize>) -> f64 {
    number.map_or(0.0, |number| width(&format!("{number} "), BODY))
}

fn extent(lines: &[Line]) -> Size {
    let widths = lines.iter().map(|it| indent(it) + width(&it.text(), BODY));
    Size::new(widths.fold(0.0, f64::max), lines.len() as f64 * LINE_HEIGHT)
}

fn padded(width: f64, height: f64, padding: (f64, f64)) -> Size {
    Size::new(width.ceil() + 2.0 * padding.0, height + 2.0 * padding.1)
}

fn inset(area: Rect, by: f64) -> Rect {
    let size = Size::new(area.width() - 2.0 * by, area.height() - 2.0 * by);
    Rect::from_center(area.center(), size)
}

fn lines(out: &mut String, mut pen: Point, lines: &[Line]) {
    for line in lines {
        let parts = line.parts.iter().map(|(role, text)| {
            let class = match role {
                Role::Input => "input",
                Role::Predicate => "predicate",
                Role::Output => "output",
                Role::Exclusion => "exclusion",
            };
            format!("<tspan class=\"{class}\">{}</tspan>", escape(text))
        });
        let markup = parts.collect::<Vec<_>>().join(" ");
        text(
            out,
            Point::new(pen.x + indent(line), pen.y),
            "line",
            &markup,
        );
        pen.y += LINE_HEIGHT;
    }
}

/// `pen` is the top left corner of the line.
fn text(out: &mut String, pen: Point, class: &str, markup: &str) {
    let [x, y] = [pen.x, pen.y + BASELINE].map(round);
    let _ = writeln!(
        out,
        "<text class=\"{class}\" x=\"{x}\" y=\"{y}\">{markup}</text>"
    );
}

fn rectangle(out: &mut String, area: Rect, class: &str, radius: f64) {
    let [x, y, width, height] = [area.min.x, area.min.y, area.width(), area.height()].map(round);
    let _ = writeln!(
        out,
        "<rect class=\"{class}\" x=\"{x}\" y=\"{y}\" \
         width=\"{width}\" height=\"{height}\" rx=\"{radius}\"/>"
    );
}

/// The tip is a shape and no marker, since markers need ids, which clash when pictures share a page.
fn arrow(out: &mut String, route: &[Point], class: &str) {
    let [start @ .., before, end] = route else {
        return;
    };
    let base = towards(*end, *before, TIP.0);
    path(out, &[start, &[*before, base]].concat(), class);
    let along = towards(*end, *before, TIP.1);
    let (dx, dy) = (along.y - end.y, end.x - along.x);
    let [left, right] =
        [1.0, -1.0].map(|side| xy(Point::new(base.x + side * dx, base.y + side * dy)));
    let _ = writeln!(
        out,
        "<path class=\"tip\" d=\"M{} L{left} L{right} Z\"/>",
        xy(*end)
    );
}

/// A line with rounded corners.
fn path(out: &mut String, route: &[Point], class: &str) {
    let [first, .., last] = route else {
        return;
    };
    let _ = write!(out, "<path class=\"{class}\" d=\"M{}", xy(*first));
    for bend in route.windows(3) {
        let (before, corner, after) = (bend[0], bend[1], bend[2]);
        let radius = CORNER.min(distance(before, corner).min(distance(corner, after)) / 2.0);
        let [from, to] = [before, after].map(|end| xy(towards(corner, end, radius)));
        let _ = write!(out, " L{from} Q{} {to}", xy(corner));
    }
    let _ = writeln!(out, " L{}\"/>", xy(*last));
}

/// Not `hypot`, whose last digit differs between systems.
fn distance(a: Point, b: Point) -> f64 {
    let (dx, dy) = (b.x - a.x, b.y - a.y);
    (dx * dx + dy * dy).sqrt()
}

fn towards(from: Point, to: Point, length: f64) -> Point {
    let share = length / distance(from, to).max(f64::EPSILON);
    Point::new(
        from.x + (to.x - from.x) * share,
        from.y + (to.y - from.y) * share,
    )
}

/// Adding zero turns `-0` into `0`.
fn round(value: f64) -> f64 {
    (value * 10.0).round() / 10.0 + 0.0
}

fn xy(point: Point) -> String {
    format!("{},{}", round(point.x), round(point.y))
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}
