//! The command line, and its help.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::emit::diagram;

/// Turns state diagrams of services into Rust
#[derive(Parser)]
#[command(
    name = "stdgen",
    version,
    after_help = "\
Examples:
  stdgen check src/bank.std
  stdgen skeleton src/bank.std --update src/bank.rs
  stdgen diagram src/bank.std -o bank.svg
  stdgen generate src/bank.std -o src/bank_generated.rs
  stdgen explain STD201

Exit status:
  0  Success
  1  A faulty spec, an output that is out of date, or a file that cannot be read or written
  2  Wrong usage"
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Report the errors and warnings in specs
    #[command(after_help = "\
Examples:
  stdgen check src/*.std
  stdgen check --deny-warnings --format json src/bank.std
  stdgen check - --stdin-path src/bank.std < unsaved.std")]
    Check(Check),

    /// Write the Rust that `#[services]` would generate
    #[command(after_help = "\
Examples:
  stdgen generate src/bank.std -o src/bank_generated.rs
  stdgen generate src/bank.std -o src/bank_generated.rs --check
  stdgen generate src/bank.std --crate rt")]
    Generate(Generate),

    /// Write a module with a stub for each hook and interface, or add the missing stubs to one
    #[command(after_help = "\
Examples:
  stdgen skeleton src/shop.std
  stdgen skeleton src/shop.std -o src/shop.rs
  stdgen skeleton src/shop.std --update src/shop.rs")]
    Skeleton(Skeleton),

    /// Draw services, or tabulate which may start during which wait
    #[command(after_help = "\
Examples:
  stdgen diagram src/bank.std -o bank.svg
  stdgen diagram src/bank.std --service transfer --format mermaid
  stdgen diagram src/bank.std --format table")]
    Diagram(Diagram),

    /// Explain an error or warning, with a wrong and a right example
    #[command(after_help = "\
Examples:
  stdgen explain STD201")]
    Explain {
        /// The code from the message, such as STD201
        code: String,
    },

    /// Print a script that completes this command in a shell
    #[command(after_help = "\
Examples:
  stdgen completions bash > ~/.local/share/bash-completion/completions/stdgen
  stdgen completions fish > ~/.config/fish/completions/stdgen.fish")]
    Completions {
        /// The shell to write for
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(super) struct Check {
    /// The specs; - reads standard input
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,

    /// How to report
    #[arg(long, value_enum, default_value = "human")]
    pub format: ReportFormat,

    /// Fail on warnings too
    #[arg(long)]
    pub deny_warnings: bool,

    #[command(flatten)]
    pub stdin: Stdin,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum ReportFormat {
    /// As rustc does, on standard error
    Human,
    /// One array, on standard output
    Json,
}

#[derive(Args)]
pub(super) struct Generate {
    /// The spec; - reads standard input
    pub file: PathBuf,

    #[command(flatten)]
    pub output: Output,

    #[command(flatten)]
    pub runtime: Runtime,

    #[command(flatten)]
    pub stdin: Stdin,
}

#[derive(Args)]
pub(super) struct Skeleton {
    /// The spec; - reads standard input
    pub file: PathBuf,

    /// Write to this new file instead of standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,

    /// Add what this file lacks, and report what no longer fits the spec
    #[arg(long, value_name = "RUST_FILE", conflicts_with = "output")]
    pub update: Option<PathBuf>,

    #[command(flatten)]
    pub runtime: Runtime,

    #[command(flatten)]
    pub stdin: Stdin,
}

#[derive(Args)]
pub(super) struct Diagram {
    /// The spec; - reads standard input
    pub file: PathBuf,

    /// What to write [default: by the extension of OUT, or else svg]
    #[arg(long, value_enum)]
    pub format: Option<diagram::Format>,

    /// Draw only this service, named as transfer or Bank::transfer; can be repeated
    #[arg(short, long, value_name = "NAME")]
    pub service: Vec<String>,

    /// Draw only this object's services
    #[arg(long, value_name = "NAME")]
    pub object: Option<String>,

    #[command(flatten)]
    pub output: Output,

    #[command(flatten)]
    pub stdin: Stdin,
}

#[derive(Args)]
pub(super) struct Output {
    /// Write to this file instead of standard output
    #[arg(short = 'o', long = "output", id = "output", value_name = "OUT")]
    pub path: Option<PathBuf>,

    /// Write nothing, and fail if OUT is not up to date
    #[arg(long, requires = "output")]
    pub check: bool,
}

#[derive(Args)]
pub(super) struct Runtime {
    /// The name of the stdgen-runtime dependency, if you have renamed it
    #[arg(long = "crate", value_name = "PATH", value_parser = crate_path)]
    pub renamed: Option<String>,
}

#[derive(Args)]
pub(super) struct Stdin {
    /// The path that standard input stands for, in messages and for includes
    #[arg(long, value_name = "PATH")]
    pub stdin_path: Option<PathBuf>,
}

/// Takes a dependency's name as Cargo.toml spells it, too.
fn crate_path(text: &str) -> Result<String, &'static str> {
    let path = text.trim().replace('-', "_");
    let parsed = syn::parse::Parser::parse_str(syn::Path::parse_mod_style, &path);
    let is_plain = !path.contains(|c: char| c.is_whitespace() || c == '/');
    (parsed.is_ok() && is_plain)
        .then_some(path)
        .ok_or("expected a path as in a `use`, such as `rt` or `my_crate::rt`")
}
