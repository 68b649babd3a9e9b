//! `stdgen::Build`, run by cargo.

use std::fs;

use stdgen::{Build, Generator};

use crate::macros::sees_edits_and_nothing_else;
use crate::scratch::{BANK, Scratch, manifest, path_of};

const MODULE: &str = r#"mod counter { include!(concat!(env!("OUT_DIR"), "/counter.rs")); }"#;

fn scratch(name: &str) -> Scratch {
    let generator = path_of("stdgen");
    let rest =
        format!("[build-dependencies]\nstdgen = {{ {generator}, default-features = false }}");
    let script = r#"fn main() -> Result<(), stdgen::BuildError> {
        stdgen::Build::new().spec("src/counter.std").run()
    }"#;
    let scratch = Scratch::new(name);
    scratch
        .write("Cargo.toml", &manifest(name, "2024", &rest))
        .write("build.rs", script);
    scratch
}

#[test]
fn an_edit_of_the_spec_or_an_include_rebuilds() {
    sees_edits_and_nothing_else(&scratch("scripted"), "scripted", MODULE);
}

#[test]
fn errors_and_warnings_are_the_librarys() {
    let scratch = scratch("script-diagnostics");
    let spec = "object A { fair service a() { start -> dnoe; } }";
    scratch
        .write("src/lib.rs", MODULE)
        .write("src/counter.std", spec);
    let errors = Generator::new()
        .check_source("src/counter.std", spec)
        .unwrap_err();
    let lines = errors.to_string();
    lines
        .lines()
        .fold(scratch.cargo("build").failure(), |run, line| run.says(line));

    scratch.write("src/counter.std", &spec.replace("dnoe", "done"));
    scratch
        .cargo("build")
        .success()
        .says("warning[STD902]")
        .says("src/counter.std:1:12");
}

#[test]
fn an_unchanged_file_is_not_written_and_two_specs_cannot_share_one() {
    let scratch = Scratch::new("script-outputs");
    scratch.write("a/bank.std", BANK).write("b/bank.std", BANK);
    let build = Build::new()
        .out_dir(scratch.folder.join("out"))
        .spec(scratch.folder.join("a/bank.std"));
    build.clone().run().unwrap();
    let output = fs::File::options()
        .append(true)
        .open(scratch.folder.join("out/bank.rs"))
        .unwrap();
    output.set_modified(std::time::UNIX_EPOCH).unwrap();
    build.clone().run().unwrap();
    assert_eq!(
        output.metadata().unwrap().modified().unwrap(),
        std::time::UNIX_EPOCH
    );

    let error = build
        .spec(scratch.folder.join("b/bank.std"))
        .run()
        .unwrap_err();
    assert!(error.to_string().contains("would both become"), "{error}");
}
