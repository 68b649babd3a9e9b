//! `check`, and what all subcommands share.

use serde_json::{Value, json};

use crate::support::{BANK, FAULTY, Folder, NEEDLESS, run};

fn specs() -> Folder {
    Folder::with(&[
        ("bank.std", BANK),
        ("faulty.std", FAULTY),
        ("needless.std", NEEDLESS),
    ])
}

#[test]
fn a_sound_spec_passes_in_silence() {
    let run = specs().run("check bank.std").exits(0);
    assert_eq!(run.stdout + &run.stderr, "");
}

#[test]
fn every_file_is_reported_in_the_librarys_words() {
    let expected = stdgen::Generator::new()
        .check_source("faulty.std", FAULTY)
        .unwrap_err();
    let run = specs()
        .run("check faulty.std bank.std lost.std needless.std")
        .exits(1);
    run.says(&expected.to_string())
        .says("cannot read `lost.std`")
        .says("warning[STD902]")
        .says("stdgen explain STD201");
}

#[test]
fn warnings_fail_only_when_denied() {
    specs()
        .run("check needless.std")
        .exits(0)
        .says("warning[STD902]");
    specs().run("check --deny-warnings needless.std").exits(1);
    specs()
        .run("check --deny-warnings --format json needless.std")
        .exits(1);
    specs().run("check --deny-warnings bank.std").exits(0);
}

#[test]
fn json_is_one_array_for_all_files() {
    assert_eq!(
        specs().run("check --format json bank.std").exits(0).stdout,
        "[]\n"
    );
    let run = specs()
        .run("check --format json faulty.std needless.std")
        .exits(1);
    assert_eq!(run.stderr, "");
    let found: Vec<Value> = serde_json::from_str(&run.stdout).unwrap();
    let fields = ["severity", "code", "file", "line", "column", "help"].map(|name| &found[0][name]);
    assert_eq!(
        json!(fields),
        json!([
            "error",
            "STD201",
            "faulty.std",
            2,
            28,
            "did you mean `done`?"
        ])
    );
    assert!(found[0]["message"].as_str().unwrap().contains("`dome`"));
    assert!(
        found[0]["rendered"]
            .as_str()
            .unwrap()
            .contains("faulty.std:2:28")
    );
    assert_eq!((found.len(), &found[1]["severity"]), (2, &json!("warning")));
}

#[test]
fn a_dash_reads_standard_input() {
    let folder = Folder::with(&[("src/part.std", BANK)]);
    folder.pipe(FAULTY, "check -").exits(1).says("<stdin>:2:28");
    folder
        .pipe("include \"part.std\";", "check - --stdin-path src/new.std")
        .exits(0);
    for subcommand in ["generate", "diagram"] {
        folder
            .pipe(BANK, &format!("{subcommand} -"))
            .exits(0)
            .prints("Crediting");
    }
    folder
        .pipe(BANK, "skeleton -")
        .exits(0)
        .prints("#[services(\"spec.std\")]");
}

#[test]
fn wrong_usage_exits_with_2() {
    for arguments in [
        "",
        "chek bank.std",
        "check",
        "check - -",
        "check --format xml bank.std",
        "generate bank.std --check",
        "generate bank.std --check -o -",
        "generate bank.std --crate 1x",
        "skeleton bank.std -o a.rs --update a.rs",
        "skeleton bank.std --update -",
        "skeleton - --update a.rs",
        "diagram bank.std -o bank.png",
        "explain E0308",
        "completions dos",
    ] {
        let run = specs().run(arguments).exits(2);
        assert!(
            run.stdout.is_empty() && !run.stderr.is_empty(),
            "{arguments}"
        );
    }
}

#[test]
fn colour_is_for_those_who_want_it() {
    let is_coloured = |variables: &[&str]| {
        let folder = specs();
        let mut command = folder.command("check faulty.std");
        let run = run(command.envs(variables.iter().map(|name| (name, "1"))), "");
        run.stderr.contains('\x1b')
    };
    assert!(!is_coloured(&[]));
    assert!(is_coloured(&["CLICOLOR_FORCE"]));
    assert!(!is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    let folder = specs();
    for (arguments, status) in [
        ("generate bank.std", 0),
        ("diagram bank.std", 0),
        ("skeleton bank.std", 0),
        ("explain STD201", 0),
        ("completions bash", 0),
        ("--help", 0),
        ("check faulty.std", 1),
        ("check --format json faulty.std", 1),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = folder.command(arguments);
        run(
            command.stdout(writer.try_clone().unwrap()).stderr(writer),
            "",
        )
        .exits(status);
    }
}

#[test]
fn explain_prints_the_catalogues_entry() {
    for code in ["STD201", "201", "[std201]"] {
        let run = specs().run(&format!("explain {code}")).exits(0);
        assert_eq!(Some(run.stdout), stdgen::explain("STD201"));
    }
}

#[test]
fn every_shell_gets_completions() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        specs()
            .run(&format!("completions {shell}"))
            .exits(0)
            .prints("deny-warnings");
    }
}
