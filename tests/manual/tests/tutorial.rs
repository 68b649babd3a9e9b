//! Follows docs/tutorial.md to the letter, in a new folder.
//!
//! A `sh` fence is run, a fence that starts with `// src/..` is saved, and a `diff` is applied.
//! Any other fence is what the last command printed.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use crate::pages::{Page, TUTORIAL, checkout, read};

/// How the tutorial's project names the checkout.
const CHECKOUT: &str = "../stdgen/";

struct Reader {
    folder: PathBuf,
    /// A failure that the page has yet to show.
    failure: Option<String>,
    printed: String,
}

#[test]
fn works_to_the_letter() {
    let home = tempfile::tempdir().unwrap();
    let mut reader = Reader {
        folder: home.path().to_owned(),
        failure: None,
        printed: String::new(),
    };
    for fence in Page::read(TUTORIAL.into()).fences() {
        match (fence.tag.as_str(), fence.file_name()) {
            ("sh", _) => fence.text.lines().for_each(|line| reader.run(line)),
            ("diff", _) => reader.apply(&fence.text),
            (_, Some(name)) => fs::write(reader.folder.join(name), &fence.text).unwrap(),
            _ => {
                let shown = reader.failure.take().unwrap_or(reader.printed.clone());
                assert_eq!(
                    shown.trim_end(),
                    fence.text.trim_end(),
                    "line {}",
                    fence.line
                );
            }
        }
    }
    assert_eq!(reader.failure, None);
    assert_eq!(
        fs::read_to_string(reader.folder.join("shorten.svg")).unwrap(),
        read("docs/tutorial.svg"),
        "the tutorial's picture is stale"
    );
}

impl Reader {
    fn run(&mut self, line: &str) {
        assert_eq!(self.failure, None, "before `{line}`");
        let words = line
            .split(' ')
            .map(|word| match word.strip_prefix(CHECKOUT) {
                Some(inside) => checkout().join(inside).display().to_string(),
                None => word.to_owned(),
            });
        let words: Vec<_> = words.collect();
        match Vec::from_iter(words.iter().map(String::as_str)).as_slice() {
            ["cd", folder] => {
                self.folder.push(folder);
                // The versions that are at hand offline.
                fs::write(self.folder.join("Cargo.lock"), read("Cargo.lock")).unwrap();
            }
            ["cat", file] => self.printed = read(self.folder.join(file)),
            // .ci/check-packages installs the command. Here it is built already.
            ["cargo", "install", "--locked", "--path", package] => {
                assert!(Path::new(package).join("src/main.rs").exists());
            }
            ["cargo", arguments @ ..] => self.start(cargo().args(arguments)),
            ["stdgen", arguments @ ..] => {
                let command = env!("CARGO_BIN_EXE_stdgen-for-tutorial");
                self.start(Command::new(command).args(arguments).env("NO_COLOR", "1"));
            }
            _ => panic!("cannot run `{line}`"),
        }
    }

    fn start(&mut self, command: &mut Command) {
        let Output {
            status,
            stdout,
            stderr,
        } = command.current_dir(&self.folder).output().unwrap();
        let stderr = String::from_utf8(stderr).unwrap();
        self.printed = String::from_utf8(stdout).unwrap();
        if !status.success() {
            self.failure = Some(stderr);
        } else {
            assert!(!stderr.contains("warning"), "{stderr}");
        }
    }

    /// The first line is `--- FILE`, and `@@` stands between changes.
    fn apply(&self, diff: &str) {
        let (header, changes) = diff.split_once('\n').unwrap();
        let path = self.folder.join(header.strip_prefix("--- ").unwrap());
        let mut text = read(&path);
        for change in changes.split("@@\n") {
            let without = |sign: char| -> String {
                let lines = change.lines().filter(|line| !line.starts_with(sign));
                let lines = lines.map(|line| line.get(1..).unwrap_or_default());
                lines.flat_map(|line| [line, "\n"]).collect()
            };
            let (old, new) = (without('+'), without('-'));
            assert_eq!(text.matches(&old).count(), 1, "{old}\nin\n{text}");
            text = text.replace(&old, &new);
        }
        fs::write(path, text).unwrap();
    }
}

/// Shares its target folder with the other tests that build crates, so dependencies compile once.
fn cargo() -> Command {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("crates");
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .arg("--offline")
        .env("CARGO_TARGET_DIR", target)
        .env("CARGO_PROFILE_DEV_DEBUG", "false")
        .env("CARGO_INCREMENTAL", "0")
        .env("CARGO_TERM_COLOR", "never");
    cargo
}
