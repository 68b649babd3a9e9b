//! What a label says after its `/`: the sends, and then the ways in which the step can end.

use std::collections::HashSet;

use crate::emit::phrase;
use crate::model::{Body, Exit, ExitKind, Frequency, Message, Verb};

/// An output may be a whole block of code. Beyond this many characters it is cut short.
const LONGEST_OUTPUT: usize = 120;

/// A long `match` would make a label taller than its picture.
const MOST_ENDINGS: usize = 6;

/// The outputs of the edge that a transition is written as. Each starts a line.
pub(super) fn into_target(body: &Body) -> Vec<String> {
    let calls = body.calls().map(|callee| output("call", &callee.text));
    let exits = body.exits.iter().filter(|exit| exit.reaches_target);
    // A `return;` is worth a word only beside another ending.
    let is_silent = exits.clone().all(|exit| exit.kind == ExitKind::End);
    let exits = exits.filter(|_| !is_silent).map(exit);
    let endings = calls.chain(exits);
    join(sends(body), endings)
}

/// The outputs of the edge that its early exits add, if it has any that go elsewhere.
pub(super) fn into_done(body: &Body) -> Option<Vec<String>> {
    let exits = body.exits.iter().filter(|exit| !exit.reaches_target);
    let last = exits.clone().map(|exit| exit.span.end).max()?;
    // A send after the last of them can come before it only in a loop.
    let may_precede =
        |send: &&Message| send.callee.place.span.start < last || send.frequency == Frequency::Any;
    let sends = sends(body).filter(may_precede);
    Some(join(sends, exits.map(exit)))
}

fn sends(body: &Body) -> impl Iterator<Item = &Message> {
    body.messages.iter().filter(|it| it.verb == Verb::Send)
}

fn join<'a>(
    sends: impl Iterator<Item = &'a Message>,
    endings: impl Iterator<Item = String>,
) -> Vec<String> {
    let sends = sends.map(|send| {
        let note = match send.frequency {
            Frequency::Once => "",
            Frequency::AtMostOnce => " (at most once)",
            Frequency::Any => " (any number of times)",
        };
        format!("{}{note};", output("send", &send.callee.text))
    });
    let mut outputs = Vec::from_iter(sends);
    let mut seen = HashSet::new();
    let mut endings = endings.filter(|ending| seen.insert(ending.clone()));
    match endings.next() {
        Some(first) => outputs.push(first),
        None => _ = outputs.last_mut().map(String::pop),
    }
    outputs.extend(
        endings
            .by_ref()
            .take(MOST_ENDINGS - 1)
            .map(|it| format!("or {it}")),
    );
    outputs.extend(endings.next().map(|_| "or …".to_owned()));
    outputs
}

fn exit(exit: &Exit) -> String {
    match exit.kind {
        ExitKind::Reply => output("return", &exit.text),
        ExitKind::End => "return".to_owned(),
        ExitKind::Fail => output("fail", &exit.text),
        ExitKind::Try | ExitKind::Macro => output("return at", &exit.text),
    }
}

fn output(keyword: &str, text: &str) -> String {
    let text = phrase::code(text);
    match text.char_indices().nth(LONGEST_OUTPUT) {
        Some((cut, _)) => format!("{keyword} {}…", &text[..cut]),
        None => format!("{keyword} {text}"),
    }
}
