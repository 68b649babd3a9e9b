//! The `stdgen` command. It lives in the library so that the model and the emitters stay private.

mod arguments;
mod check;
mod console;
mod diagram;
mod input;
mod output;
mod skeleton;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::{Diagnostics, Generator};
use arguments::{Arguments, Command};
use input::Source;

/// Why a command did not succeed.
enum Failure {
    /// The diagnostics have been shown.
    Reported,
    /// The work could not be done.
    Error(Message),
    /// The command line makes no sense.
    Usage(Message),
}

/// What is wrong, and what to do about it.
struct Message {
    text: String,
    help: Option<String>,
}

impl Message {
    fn new(text: impl Into<String>) -> Self {
        let (text, help) = (text.into(), None);
        Self { text, help }
    }

    fn help(self, help: impl Into<String>) -> Self {
        let help = Some(help.into());
        Self { help, ..self }
    }
}

impl From<Diagnostics> for Failure {
    fn from(diagnostics: Diagnostics) -> Self {
        console::diagnostics(&diagnostics);
        console::offer_explanation(&diagnostics);
        Self::Reported
    }
}

/// Only for this package's binary.
#[doc(hidden)]
pub fn __main() -> ExitCode {
    let (message, status) = match run(Arguments::parse().command) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Reported) => return ExitCode::FAILURE,
        Err(Failure::Error(message)) => (message, 1),
        Err(Failure::Usage(message)) => (message, 2),
    };
    console::error(&message);
    ExitCode::from(status)
}

fn run(command: Command) -> Result<(), Failure> {
    match command {
        Command::Check(arguments) => check::run(&arguments),
        Command::Generate(arguments) => generate(&arguments),
        Command::Skeleton(arguments) => skeleton::run(&arguments),
        Command::Diagram(arguments) => diagram::run(&arguments),
        Command::Explain { code } => explain(&code),
        Command::Completions { shell } => {
            // Into memory, since clap_complete panics when it cannot write.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "stdgen", &mut script);
            console::print(&script)
        }
    }
}

fn generate(arguments: &arguments::Generate) -> Result<(), Failure> {
    let source = Source::open(&arguments.file, &arguments.stdin)?;
    let generator = match &arguments.runtime.renamed {
        Some(path) => Generator::new().runtime_crate(path),
        None => Generator::new(),
    };
    let generated = generator.run(source.input(), crate::emit::rust::Form::File)?;
    console::diagnostics(generated.warnings());
    output::deliver(&arguments.output, generated.code(), generated.files())
}

fn explain(code: &str) -> Result<(), Failure> {
    let explanation = crate::explain(code.trim_matches(['[', ']'])).ok_or_else(|| {
        let message = Message::new(format!("no error or warning has the code `{code}`"));
        Failure::Usage(message.help("a message starts with its code, as in `error[STD201]`"))
    })?;
    console::print(explanation.as_bytes())
}
