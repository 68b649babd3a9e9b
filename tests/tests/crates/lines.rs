//! rustc's errors about a spec in a file name the right line, and suggest no edit of the crate.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::scratch::Scratch;

/// Calls `each` with every object in a diagnostic.
fn walk<'a>(value: &'a Value, each: &mut impl FnMut(&'a Value)) {
    match value {
        Value::Array(all) => all.iter().for_each(|it| walk(it, each)),
        Value::Object(fields) => {
            each(value);
            fields.values().for_each(|it| walk(it, each));
        }
        _ => {}
    }
}

/// The line of this case that a diagnostic names, as the user reads it.
fn line_in(diagnostic: &Value, case: &str) -> Option<usize> {
    let note = format!("originates in the macro `{case}_std_line_");
    let (_, rest) = diagnostic["rendered"].as_str()?.split_once(&note)?;
    rest.split('`').next()?.parse().ok()
}

#[test]
fn each_kind_of_mistake_names_its_line() {
    let cases = include_str!("mistakes.txt").split("\n--- ").skip(1);
    let cases = Vec::from_iter(cases.map(|case| case.split_once('\n').unwrap()));
    let (scratch, mut library) = (Scratch::new("mistakes"), String::new());
    for (name, spec) in &cases {
        scratch.write(&format!("src/{name}.std"), spec);
        library += &format!("#[stdgen_runtime::services(\"{name}.std\")] pub mod {name} {{}}\n");
    }
    let run = scratch
        .write("src/lib.rs", &library)
        .cargo("build --message-format json")
        .failure();
    let lines = run
        .stdout
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    let errors = Vec::from_iter(
        lines
            .map(|it| it["message"].clone())
            .filter(|it| it["level"] == "error"),
    );

    let mut wrong = String::new();
    for (name, spec) in cases {
        let mut marks = (1..)
            .zip(spec.lines())
            .filter_map(|(at, it)| Some((at, it.split_once("// here")?.1)));
        let (marked, words) = marks.next().unwrap();
        let own = Vec::from_iter(errors.iter().filter(|it| line_in(it, name).is_some()));
        let named = BTreeSet::from_iter(own.iter().filter_map(|it| line_in(it, name)));
        let text = String::from_iter(own.iter().filter_map(|it| it["rendered"].as_str()));
        if named != [marked].into() || !text.contains(words.trim_start_matches(": ")) {
            wrong += &format!("{name} names {named:?}, not {marked}:\n{text}");
        }
    }
    assert!(wrong.is_empty(), "{wrong}");

    let mut edited = Vec::new();
    for error in &errors {
        walk(error, &mut |span| {
            edited.extend(
                span["suggested_replacement"]
                    .as_str()
                    .and(span["file_name"].as_str()),
            );
        });
    }
    assert!(
        !edited.is_empty() && !edited.contains(&"src/lib.rs"),
        "{edited:?}"
    );
}
