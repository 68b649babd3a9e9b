use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use super::{Rule, SECTIONS, entries};
use crate::diagnostic::Diagnostics;
use crate::pipeline::with_spec;
use crate::syntax::Input;

fn expand(example: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (index, part) in example.split(['«', '»']).enumerate() {
        match part.split_once(" × ") {
            _ if index % 2 == 0 => bytes.extend(part.bytes()),
            Some((times, text)) => bytes.extend(text.repeat(times.parse().unwrap()).bytes()),
            None => bytes.push(u8::from_str_radix(&part["byte ".len()..], 16).unwrap()),
        }
    }
    bytes
}

fn check(example: &str) -> Diagnostics {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("money.std"), "pub type Money = u64;").unwrap();
    let path = folder.path().join("example.std");
    with_spec(Input::Bytes(&path, &expand(example)), |_| ())
        .map_or_else(|errors| errors, |((), warnings)| warnings)
}

#[test]
fn each_rule_has_one_entry() {
    assert_eq!(
        entries().map(|entry| entry.rule).collect::<Vec<_>>(),
        Rule::ALL
    );
}

#[test]
fn each_wrong_example_gives_its_code_once_with_help() {
    for entry in entries() {
        let found = check(entry.wrong);
        let codes: Vec<_> = found
            .iter()
            .map(|each| (each.code(), each.help().is_some()))
            .collect();
        assert_eq!(
            codes,
            [(entry.rule.code(), true)],
            "{}\n{found}",
            entry.wrong
        );
    }
}

#[test]
fn each_right_example_passes() {
    for entry in entries() {
        let found = check(&entry.right());
        assert!(found.is_empty(), "{}\n{found}", entry.right());
    }
}

const INTRODUCTION: &str = "\
# Errors and warnings

<!-- Generated from stdgen/src/diagnostic/catalogue by `UPDATE_DOCS=1 cargo test -p stdgen --lib`. -->

Each message about a spec has a code that never changes its meaning. `stdgen explain CODE` prints the
code's section of this page. Types, borrows and the bodies of hooks are checked by rustc.
";

fn page() -> String {
    let mut page = INTRODUCTION.to_owned();
    for (section, entries) in SECTIONS {
        writeln!(page, "\n## {section}").unwrap();
        entries
            .iter()
            .for_each(|entry| write!(page, "\n### {}", entry.explanation()).unwrap());
    }
    page
}

#[test]
fn the_manual_is_current() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/errors.md");
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, page()).unwrap();
    }
    let written = fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(
        written == page(),
        "docs/errors.md is stale: run this test with UPDATE_DOCS=1"
    );
}
