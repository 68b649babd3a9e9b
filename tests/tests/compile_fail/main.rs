//! What must not compile, and what the compiler then prints.
//!
//! `spec` has the mistakes that stdgen finds, `rustc` those that it leaves to the compiler, `usage`
//! those around the attribute, and `in_place` those in `spec!`. `TRYBUILD=overwrite` renews the expected output.

use std::fs;
use std::path::PathBuf;

const CASES: &str = "tests/compile_fail";

#[test]
fn each_case_fails_with_its_expected_output() {
    trybuild::TestCases::new().compile_fail(format!("{CASES}/*/*.rs"));
}

fn expected_outputs(folder: &str) -> Vec<(PathBuf, String)> {
    let entries = fs::read_dir(format!("{CASES}/{folder}")).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    let outputs = paths.filter(|path| path.extension().is_some_and(|e| e == "stderr"));
    let outputs: Vec<_> = outputs
        .map(|p| (p.clone(), fs::read_to_string(p).unwrap()))
        .collect();
    assert!(!outputs.is_empty());
    outputs
}

#[test]
fn every_code_has_a_case() {
    // A spec that is too large is made on the spot, by the `crates` tests.
    let mut seen = String::from("[STD108]");
    seen.extend(expected_outputs("spec").into_iter().map(|(_, text)| text));
    let manual = include_str!("../../../docs/errors.md");
    let headings = manual.lines().filter_map(|line| line.strip_prefix("### "));
    let codes: Vec<_> = headings
        .filter_map(|line| Some(line.split_once(':')?.0))
        .collect();
    let missing: Vec<_> = codes
        .iter()
        .filter(|code| !seen.contains(&format!("[{code}]")))
        .collect();
    assert!(!codes.is_empty() && missing.is_empty(), "{missing:?}");
}

#[test]
fn one_mistake_gives_one_error() {
    for (path, text) in ["spec", "rustc", "usage", "in_place"]
        .into_iter()
        .flat_map(expected_outputs)
    {
        let errors = text.lines().filter(|line| line.starts_with("error"));
        assert_eq!(errors.count(), 1, "{}", path.display());
    }
}

#[test]
fn rustc_names_the_line_that_the_case_marks() {
    for (path, text) in expected_outputs("rustc") {
        let spec = fs::read_to_string(path.with_extension("std")).unwrap();
        let line = spec
            .lines()
            .position(|line| line.ends_with("// here"))
            .unwrap()
            + 1;
        let named = [format!("_std_line_{line}`"), format!(".std:{line})")];
        assert!(
            named.iter().any(|name| text.contains(name)),
            "{}",
            path.display()
        );
    }
}
