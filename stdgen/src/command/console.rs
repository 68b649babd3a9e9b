//! Results go to standard output, and all else to standard error.

use std::io::{self, Write};

use annotate_snippets::{Group, Level, Renderer};

use super::{Failure, Message};
use crate::diagnostic::{Diagnostics, Severity};

/// A reader that has gone, as `head` does, has all that it wants.
pub(super) fn print(result: &[u8]) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(result).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            let text = format!("cannot write to standard output: {error}");
            Err(Failure::Error(Message::new(text)))
        }
        _ => Ok(()),
    }
}

/// anstream drops the colours unless a terminal wants them. A failure has nowhere to be told.
pub(super) fn say(text: &str) {
    let _ = writeln!(anstream::stderr(), "{text}");
}

pub(super) fn diagnostics(diagnostics: &Diagnostics) {
    if !diagnostics.is_empty() {
        say(&format!("{}\n", diagnostics.colored()));
    }
}

pub(super) fn offer_explanation<'a>(diagnostics: impl IntoIterator<Item = &'a crate::Diagnostic>) {
    let mut diagnostics = diagnostics.into_iter();
    if let Some(error) = diagnostics.find(|each| each.severity() == Severity::Error) {
        say(&format!(
            "For the rule and an example, run `stdgen explain {}`.",
            error.code()
        ));
    }
}

pub(super) fn error(message: &Message) {
    let group = Group::with_title(Level::ERROR.primary_title(&message.text));
    report(group.elements(message.help.iter().map(|help| Level::HELP.message(help))));
}

pub(super) fn report(group: Group<'_>) {
    say(&Renderer::styled().render(&[group]));
}
