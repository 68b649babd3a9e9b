//! Crates outside the checkout. They share one target folder, so their dependencies compile once.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

pub const BANK: &str = include_str!("../../specs/bank.std");

/// Prints 24, given a module `bank`.
pub const BANK_MAIN: &str = r#"
fn main() -> Result<(), stdgen_runtime::Fault> {
    let runtime = stdgen_runtime::Runtime::new();
    let (a, b) = (runtime.spawn(bank::Bank::new())?, runtime.spawn(bank::Bank::new())?);
    a.create(1).wait()?.unwrap();
    b.create(2).wait()?.unwrap();
    a.deposit(1, 30).wait()?.unwrap();
    a.transfer(1, 24, b.clone(), 2).wait()?.unwrap();
    print!("{}", b.balance(2).wait()?.unwrap());
    Ok(())
}
"#;

pub fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub fn target() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("crates")
}

/// The `path = ".."` of one of the checkout's packages.
pub fn path_of(folder: &str) -> String {
    format!("path = {:?}", checkout().join(folder))
}

/// A package that depends on the runtime. `rest` continues its `[dependencies]`.
pub fn manifest(name: &str, edition: &str, rest: &str) -> String {
    let runtime = path_of("runtime");
    format!(
        "[package]\nname = {name:?}\nedition = {edition:?}\n\
         [dependencies]\nstdgen-runtime = {{ {runtime} }}\n{rest}"
    )
}

pub struct Scratch {
    pub folder: PathBuf,
}

pub struct Run {
    pub succeeded: bool,
    pub stdout: String,
    pub stderr: String,
}

impl Scratch {
    /// A package of this name, which no other test may use.
    pub fn new(name: &str) -> Self {
        let mut checkout_id = DefaultHasher::new();
        checkout().hash(&mut checkout_id);
        let all = env::temp_dir().join(format!("stdgen-tests-{:x}", checkout_id.finish()));
        let scratch = Self {
            folder: all.join(name),
        };
        let _ = fs::remove_dir_all(&scratch.folder);
        scratch.write(
            "Cargo.lock",
            &fs::read_to_string(checkout().join("Cargo.lock")).unwrap(),
        );
        scratch.write("Cargo.toml", &manifest(name, "2024", ""));
        scratch
    }

    pub fn write(&self, path: &str, text: &str) -> &Self {
        let path = self.folder.join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
        self
    }

    pub fn cargo(&self, arguments: &str) -> Run {
        run(&mut self.command(arguments))
    }

    /// Builds through clippy, which reuses the dependencies as a build has compiled them.
    pub fn cargo_with_clippy(&self, arguments: &str) -> Run {
        run(self
            .command(arguments)
            .env("RUSTC_WORKSPACE_WRAPPER", "clippy-driver"))
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO"));
        command
            .args(arguments.split(' '))
            .current_dir(&self.folder)
            .env("CARGO_TARGET_DIR", target())
            .env("CARGO_NET_OFFLINE", "true")
            .env("CARGO_PROFILE_DEV_DEBUG", "false")
            .env("CARGO_INCREMENTAL", "0")
            .env("CARGO_TERM_COLOR", "never");
        command
    }
}

fn run(command: &mut Command) -> Run {
    let output = command.output().unwrap();
    Run {
        succeeded: output.status.success(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

impl Run {
    #[track_caller]
    pub fn success(self) -> Self {
        assert!(self.succeeded, "{}\n{}", self.stderr, self.stdout);
        self
    }

    #[track_caller]
    pub fn failure(self) -> Self {
        assert!(!self.succeeded, "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stderr.contains(text),
            "no `{text}` in:\n{}",
            self.stderr
        );
        self
    }

    pub fn compiled(&self, package: &str) -> bool {
        self.stderr.contains(&format!("Compiling {package} "))
    }
}
