//! Nothing in an SVG picture overlaps: measured in the output, on fixed and on random diagrams.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::{BANK, Folder, HOSTILE, SHAPES};

/// Left, top, right and bottom.
type Area = [f64; 4];

fn attribute<'a>(element: &'a str, name: &str) -> &'a str {
    let (_, rest) = element.split_once(&format!(" {name}=\"")).unwrap();
    rest.split('"').next().unwrap()
}

fn numbers(text: &str) -> Vec<f64> {
    let parts = text.split(|c: char| !(c.is_ascii_digit() || "-.".contains(c)));
    parts.filter_map(|part| part.parse().ok()).collect()
}

fn area(rect: &str) -> Area {
    let [x, y, width, height] =
        ["x", "y", "width", "height"].map(|name| numbers(attribute(rect, name))[0]);
    [x, y, x + width, y + height]
}

/// By more than a rounding error.
fn overlap(a: Area, b: Area) -> bool {
    a[0] + 1.0 < b[2] && b[0] + 1.0 < a[2] && a[1] + 1.0 < b[3] && b[1] + 1.0 < a[3]
}

fn contains(outer: Area, inner: Area) -> bool {
    outer[0] <= inner[0] && outer[1] <= inner[1] && inner[2] <= outer[2] && inner[3] <= outer[3]
}

fn moved(area: Area, group: &str) -> Area {
    let by = numbers(attribute(group, "transform"));
    [
        area[0] + by[0],
        area[1] + by[1],
        area[2] + by[0],
        area[3] + by[1],
    ]
}

fn text_area(element: &str) -> Area {
    let text = element
        .split('<')
        .filter_map(|part| Some(part.split_once('>')?.1));
    let text = String::from_iter(text)
        .replace("&lt;", "<")
        .replace("&gt;", ">")
        .replace("&amp;", "&");
    let size = if attribute(element, "class") == "name" {
        14.0
    } else {
        12.0
    };
    let width = unicode_width::UnicodeWidthStr::width(text.as_str()) as f64 * size * 0.602;
    let [x, y] = ["x", "y"].map(|name| numbers(attribute(element, name))[0]);
    [x, y - size, x + width, y + size / 4.0]
}

/// Gives the boxes and the pieces of the lines, once it has checked them.
fn check_drawing(elements: &[&str]) -> Vec<Area> {
    let (mut boxes, mut segments) = (Vec::<Area>::new(), Vec::new());
    for element in elements {
        // The one with the smaller corners is a final state's inner border.
        if element.starts_with("<rect")
            && !(element.contains("final") && element.contains("rx=\"5\""))
        {
            boxes.push(area(element));
        } else if element.starts_with("<text") {
            assert!(
                contains(*boxes.last().unwrap(), text_area(element)),
                "{element} leaves its box"
            );
        } else if element.starts_with("<path class=\"arrow") {
            let points = numbers(attribute(element, "d"));
            let pairs = points.windows(4).step_by(2);
            segments.extend(pairs.map(|p| {
                [
                    p[0].min(p[2]),
                    p[1].min(p[3]),
                    p[0].max(p[2]),
                    p[1].max(p[3]),
                ]
            }));
        }
    }
    for (index, &one) in boxes.iter().enumerate() {
        let mut others = boxes[..index].iter().chain(&segments);
        assert_eq!(
            others.find(|&&other| overlap(one, other)),
            None,
            "overlaps {one:?}"
        );
    }
    assert!(boxes.len() >= 4 && !segments.is_empty());
    [boxes, segments].concat()
}

fn check(spec: &str) {
    let svg = Folder::with(&[]).pipe(spec, "diagram -").exits(0).stdout;
    let whole = numbers(attribute(&svg, "viewBox")).try_into().unwrap();
    let (_, body) = svg.split_once("</style>\n").unwrap();
    let mut panels = Vec::new();
    for panel in body.split("</g>\n</g>\n").filter(|it| *it != "</svg>\n") {
        let elements = Vec::from_iter(panel.lines());
        let drawing = elements
            .iter()
            .rposition(|it| it.starts_with("<g"))
            .unwrap();
        let frame = area(elements[1]);
        for part in check_drawing(&elements[drawing..]) {
            assert!(contains(frame, moved(part, elements[drawing])));
        }
        let frame = moved(frame, elements[0]);
        assert!(contains(whole, frame) && !panels.iter().any(|&other| overlap(frame, other)));
        panels.push(frame);
    }
    assert!(!panels.is_empty());
}

#[test]
fn the_sample_specs_are_drawn_cleanly() {
    [BANK, SHAPES, HOSTILE].into_iter().for_each(check);
}

/// A chain of waits, with more edges between any two of them and to the end.
fn service(waits: usize, edges: &[(usize, usize, usize)]) -> String {
    let state = |n: usize| {
        if n == waits {
            "done".to_owned()
        } else {
            format!("W{n}")
        }
    };
    let body = |n: usize| if n == waits { ";" } else { "{ call me.g(); }" };
    let mut text = format!("start -> W0 {}", body(0));
    for &(source, target, length) in edges {
        let (source, target, guard) = (
            state(source % waits),
            target % (waits + 1),
            "n > 1 && ".repeat(length),
        );
        text += &format!(
            "maybe {source} -> {} on ret [{guard}true] {}",
            state(target),
            body(target)
        );
    }
    for n in 0..waits {
        text += &format!("wait W{n}; W{n} -> {} on ret {}", state(n + 1), body(n + 1));
    }
    format!("object A {{ service f(n: u32) {{ {text} }} service g() {{ start -> done; }} }}")
}

proptest! {
    #![proptest_config(Config { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 20, ..Config::default() })]

    #[test]
    fn random_diagrams_are_drawn_cleanly(
        waits in 1..8usize,
        edges in prop::collection::vec((0..64usize, 0..64usize, 0..8usize), 0..16),
    ) {
        check(&service(waits, &edges));
    }
}
