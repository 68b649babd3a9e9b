//! What a picture of one service says, whatever its format.

use super::Subject;
use super::outputs;
use super::wrap::{columns, wrap};
use crate::emit::phrase;
use crate::model::generics::parameter_names;
use crate::model::{self, Class, DONE, Service, StateKind, Transition, Trigger, Wait};

/// The columns after which a label goes on in the next line. Parallel labels add up.
const LABEL_COLUMNS: usize = 32;

pub(super) struct Picture {
    /// `Bank::transfer`
    pub name: String,
    /// `service(from: Account) -> Money`
    pub signature: String,
    pub states: Vec<State>,
    /// In the order in which they are tried.
    pub edges: Vec<Edge>,
}

pub(super) struct State {
    pub kind: Kind,
    pub name: String,
    /// The predicate and the exclusion set.
    pub details: Vec<Line>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Initial,
    Wait,
    Final,
}

pub(super) struct Edge {
    /// An index into [`Picture::states`].
    pub source: usize,
    pub target: usize,
    /// Taken on a fault or a timeout.
    pub is_mishap: bool,
    /// `input [guard] / output`, and the postcondition.
    pub label: Vec<Line>,
}

/// One line of a label. A space stands between its parts.
pub(super) struct Line {
    /// It carries on a part that did not fit the line above.
    pub is_continued: bool,
    pub parts: Vec<(Role, String)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Input,
    Predicate,
    Output,
    Exclusion,
}

impl Line {
    pub fn text(&self) -> String {
        let parts: Vec<_> = self.parts.iter().map(|(_, text)| text.as_str()).collect();
        parts.join(" ")
    }
}

impl Picture {
    pub fn new(subject: &Subject<'_>) -> Self {
        let (class, service, diagram) = (subject.class, subject.service, subject.diagram);
        let mut states: Vec<_> = diagram.states.iter().map(|it| state(class, it)).collect();
        let mut edges = Vec::new();
        for transition in &diagram.transitions {
            let ensures = transition.ensures.as_ref().map(phrase::predicate);
            let outputs = outputs::into_target(&transition.body);
            edges.push(edge(service, transition, &outputs, ensures));
            if let Some(outputs) = outputs::into_done(&transition.body) {
                edges.push(Edge {
                    target: done(&mut states),
                    ..edge(service, transition, &outputs, None)
                });
            }
        }
        Self {
            name: title(class, service),
            signature: signature(service),
            states,
            edges,
        }
    }
}

/// The state in which early exits end. It is added if no transition names it.
fn done(states: &mut Vec<State>) -> usize {
    let is_done = |state: &State| state.kind == Kind::Final && state.name == DONE;
    states.iter().position(is_done).unwrap_or_else(|| {
        states.push(State {
            kind: Kind::Final,
            name: DONE.to_owned(),
            details: Vec::new(),
        });
        states.len() - 1
    })
}

/// `Queue<T>::put`
fn title(class: &Class, service: &Service) -> String {
    let names = Vec::from_iter(parameter_names(&class.generics.syntax).map(ToString::to_string));
    let parameters = if names.is_empty() {
        String::new()
    } else {
        format!("<{}>", names.join(", "))
    };
    format!("{}{parameters}::{}", class.name.text, service.name.text)
}

fn signature(service: &Service) -> String {
    let arguments = service.arguments.iter();
    let arguments = arguments.map(|it| format!("{}: {}", it.name.text, phrase::code(&it.ty.text)));
    let reply = service.reply.as_ref();
    format!(
        "{}{}{}service({}){}",
        if service.private { "private " } else { "" },
        if service.fair { "fair " } else { "" },
        if service.concurrent {
            "concurrent "
        } else {
            ""
        },
        arguments.collect::<Vec<_>>().join(", "),
        reply.map_or_else(String::new, |ty| format!(" -> {}", phrase::code(&ty.text))),
    )
}

fn state(class: &Class, state: &model::State) -> State {
    let (kind, exclusions) = match &state.kind {
        StateKind::Initial => (Kind::Initial, None),
        StateKind::Wait(wait) => (Kind::Wait, exclusions(class, wait)),
        StateKind::Final => (Kind::Final, None),
    };
    let predicate = state.predicate.as_ref().map(phrase::predicate);
    let mut details = Vec::new();
    details.extend(predicate.iter().flat_map(|it| lines(Role::Predicate, it)));
    details.extend(exclusions.iter().flat_map(|it| lines(Role::Exclusion, it)));
    State {
        kind,
        name: state.name.text.clone(),
        details,
    }
}

fn exclusions(class: &Class, wait: &Wait) -> Option<String> {
    let named = wait.excludes.iter().map(|exclusion| {
        let name = &class.services[exclusion.service.0].name.text;
        phrase::keys(class, exclusion)
            .map_or_else(|| name.clone(), |keys| format!("{name}({keys})"))
    });
    let all = wait.excludes_all.then(|| "*".to_owned());
    let set: Vec<_> = all.into_iter().chain(named).collect();
    let reentrant = if wait.reentrant { " reentrant" } else { "" };
    (!set.is_empty()).then(|| format!("excludes {}{reentrant}", set.join(", ")))
}

fn edge(
    service: &Service,
    transition: &Transition,
    outputs: &[String],
    ensures: Option<String>,
) -> Edge {
    let maybe = if transition.maybe { "maybe " } else { "" };
    let input = format!("{maybe}{}", phrase::input(service, transition));
    let mut label = lines(Role::Input, &input);
    if let Some(guard) = phrase::guard(transition) {
        append(&mut label, Role::Predicate, guard);
    }
    for (index, output) in outputs.iter().enumerate() {
        let slash = if index == 0 { "/ " } else { "" };
        let mut output = lines(Role::Output, &format!("{slash}{output}"));
        output[0].is_continued = index > 0;
        label.extend(output);
    }
    if let Some(ensures) = ensures {
        label.extend(lines(Role::Predicate, &format!("ensures {ensures}")));
    }
    Edge {
        source: transition.source.0,
        target: transition.target.0,
        is_mishap: matches!(transition.trigger, Trigger::Fault(_) | Trigger::After(_)),
        label,
    }
}

fn lines(role: Role, text: &str) -> Vec<Line> {
    let rows = wrap(text, LABEL_COLUMNS).into_iter().enumerate();
    rows.map(|(index, row)| Line {
        is_continued: index > 0,
        parts: vec![(role, row.to_owned())],
    })
    .collect()
}

/// Goes on in the label's last line, if there is room.
fn append(label: &mut Vec<Line>, role: Role, text: String) {
    match label.last_mut() {
        Some(last) if columns(&last.text()) + columns(&text) < LABEL_COLUMNS => {
            last.parts.push((role, text));
        }
        _ => label.extend(lines(role, &text)),
    }
}
