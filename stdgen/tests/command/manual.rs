//! The manual and the help tell the truth.

use std::fs;

use crate::scratch::checkout;
use crate::support::{BANK, Folder, SHOP, assert_has, command, run};

const MANUAL: &str = include_str!("../../../docs/command.md");

/// Each picture in docs/pictures, with the arguments that draw it.
const PICTURES: &[(&str, &str)] = &[
    ("bank.svg", "tests/specs/bank.std"),
    ("transfer.svg", "tests/specs/bank.std --service transfer"),
];

#[test]
fn the_checked_in_pictures_are_current() {
    for (file, arguments) in PICTURES {
        let arguments = format!("diagram {arguments} -o docs/pictures/{file}");
        let run = run(
            &mut command(checkout(), &format!("{arguments} --check")),
            "",
        );
        assert_eq!(
            run.stderr, "",
            "to draw it again: cargo run -p stdgen -- {arguments}"
        );
    }
    let files = fs::read_dir(checkout().join("docs/pictures")).unwrap();
    assert_eq!(files.count(), PICTURES.len());
}

/// Runs the lines that start with `stdgen`, in order, without their redirections.
fn run_examples(text: &str) {
    let folder = Folder::with(&[("src/bank.std", BANK), ("src/shop.std", SHOP)]);
    let examples = text
        .lines()
        .filter_map(|line| line.trim().strip_prefix("stdgen "));
    let examples = Vec::from_iter(examples.map(|line| line.split(['<', '>', '#']).next().unwrap()));
    assert!(!examples.is_empty(), "{text}");
    for example in examples {
        folder.pipe(BANK, &example.replace('*', "bank")).exits(0);
    }
}

#[test]
fn every_help_has_examples_that_work_and_options_that_the_manual_names() {
    for subcommand in [
        "",
        "check",
        "generate",
        "skeleton",
        "diagram",
        "explain",
        "completions",
    ] {
        let help = Folder::with(&[])
            .run(&format!("{subcommand} --help"))
            .exits(0)
            .stdout;
        run_examples(&help);
        let words = help.split(|c: char| !(c.is_alphanumeric() || c == '-'));
        words
            .filter(|word| word.starts_with("--"))
            .for_each(|option| assert_has(MANUAL, option));
    }
}

#[test]
fn the_manuals_examples_work_and_print_what_it_shows() {
    run_examples(MANUAL);
    let manual = MANUAL.replace("\r\n", "\n");
    let block = |tag: &str| {
        manual
            .split_once(&format!("```{tag}\n"))
            .unwrap()
            .1
            .split("```")
            .next()
            .unwrap()
    };
    let folder = Folder::with(&[("bank.std", BANK), ("shop.std", SHOP)]);
    let skeleton = folder.run("skeleton shop.std").stdout;
    assert_has(&skeleton.replace("\n        ", "\n"), block("rust"));
    let table = folder.run("diagram bank.std --format table").stdout;
    assert_has(&manual, table.split_once("\n\n").unwrap().1);
}
