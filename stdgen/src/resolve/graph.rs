//! A service's diagram with its states and callees resolved.

use std::collections::HashMap;

use syn::{Expr, Pat};

use super::flow::{Exit, Flow};
pub(crate) use super::messages::Target;
use super::scope::{ROOT, Scope};
use super::types::Ty;
use crate::diagnostic::{Report, Rule};
use crate::model::{Code, DONE, Name, Verb, WaitKind};
use crate::syntax::ast::{Event, Message, Service, State, StateKind, Transition};

pub(crate) struct Graph<'a> {
    pub service: &'a Service,
    pub states: &'a [State],
    /// In source order.
    pub edges: Vec<Edge<'a>>,
    /// Transitions with an end that is unknown or wrong.
    pub loose: Vec<Step<'a>>,
    /// For each state, indices into `edges`.
    pub outgoing: Vec<Vec<usize>>,
    pub incoming: Vec<Vec<usize>>,
    /// For each state, the type of the reply that it waits for.
    pub replies: Vec<Ty<'a>>,
    /// Nothing is missing or doubled, so what a state lacks can be judged.
    pub complete: bool,
}

/// A transition, and what its body does.
pub(crate) struct Step<'a> {
    pub transition: &'a Transition,
    pub flow: Flow,
    /// For each message. `None` after an error.
    pub targets: Vec<Option<Target>>,
}

/// One of a step's messages.
#[derive(Clone, Copy)]
pub(crate) struct Sent<'g> {
    pub message: &'g Message,
    pub target: Option<&'g Target>,
}

pub(crate) struct Edge<'a> {
    pub step: Step<'a>,
    pub source: usize,
    pub target: usize,
    pub input: Input<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Input<'a> {
    Call(&'a [Code<Pat>]),
    Ret(&'a [Code<Pat>]),
    Fault(&'a [Code<Pat>]),
    After(&'a Code<Expr>),
    /// A trigger, or the lack of one, that does not fit the source state.
    Wrong,
}

impl<'a> Step<'a> {
    fn new(scope: &Scope<'_>, transition: &'a Transition) -> Self {
        Self {
            transition,
            flow: Flow::new(scope, &transition.body),
            targets: transition.body.messages.iter().map(|_| None).collect(),
        }
    }

    pub fn messages(&self) -> impl Iterator<Item = Sent<'_>> + Clone {
        let messages = self.transition.body.messages.iter().zip(&self.targets);
        messages.map(|(message, target)| Sent {
            message,
            target: target.as_ref(),
        })
    }

    /// The calls that end a branch of the body.
    pub fn calls(&self) -> impl Iterator<Item = Sent<'_>> + Clone {
        let in_place = |(index, sent): &(usize, Sent<'_>)| {
            sent.message.verb == Verb::Call && !self.flow.is_misplaced(*index)
        };
        (self.messages().enumerate().filter(in_place)).map(|(_, sent)| sent)
    }
}

impl<'a> Edge<'a> {
    pub fn transition(&self) -> &'a Transition {
        self.step.transition
    }

    /// The types of what the trigger's patterns match. `replies` is [`Graph::replies`].
    pub fn input_types(
        &self,
        scope: &Scope<'a>,
        service: &Service,
        replies: &[Ty<'a>],
    ) -> Vec<Ty<'a>> {
        match self.input {
            Input::Call([_, ..]) => (service.arguments.iter())
                .map(|argument| scope.ty(ROOT, &argument.ty.syntax))
                .collect(),
            Input::Ret(_) => vec![replies[self.source].clone()],
            Input::Call([]) | Input::Fault(_) | Input::After(_) | Input::Wrong => Vec::new(),
        }
    }
}

impl<'a> Graph<'a> {
    pub(super) fn new(scope: &Scope<'_>, service: &'a Service, report: &mut Report) -> Self {
        let diagram = &service.diagram;
        // `None` for a name that two states have.
        let mut indices = HashMap::new();
        for (index, state) in diagram.states.iter().enumerate() {
            indices
                .entry(state.name.text.as_str())
                .and_modify(|known| *known = None)
                .or_insert(Some(index));
        }
        let mut graph = Self {
            service,
            states: &diagram.states,
            edges: Vec::new(),
            loose: Vec::new(),
            outgoing: vec![Vec::new(); diagram.states.len()],
            incoming: vec![Vec::new(); diagram.states.len()],
            replies: vec![Ty::Unknown; diagram.states.len()],
            complete: !diagram.damaged && indices.len() == diagram.states.len(),
        };
        for transition in &diagram.transitions {
            let source = graph.state_is_known(&transition.source, &mut indices, report);
            let target = graph.state_is_known(&transition.target, &mut indices, report);
            match source.zip(target) {
                Some((source, target))
                    if graph.flows_forward(transition, source, target, report) =>
                {
                    graph.add_edge(Step::new(scope, transition), source, target);
                }
                _ => graph.loose.push(Step::new(scope, transition)),
            }
        }
        graph.complete &= graph.loose.is_empty() && !graph.edges.is_empty();
        graph
    }

    fn add_edge(&mut self, step: Step<'a>, source: usize, target: usize) {
        let event = step
            .transition
            .trigger
            .as_ref()
            .map(|trigger| &trigger.event);
        let input = match (self.states[source].kind, event) {
            (StateKind::Initial, None) => Input::Call(&[]),
            (StateKind::Initial, Some(Event::On(name, patterns)))
                if name.text == self.service.name.text =>
            {
                Input::Call(patterns)
            }
            (StateKind::Wait, Some(Event::On(name, patterns))) if name.text == "ret" => {
                Input::Ret(patterns)
            }
            (StateKind::Wait, Some(Event::On(name, patterns))) if name.text == "fault" => {
                Input::Fault(patterns)
            }
            (StateKind::Wait, Some(Event::After(duration))) => Input::After(duration),
            _ => Input::Wrong,
        };
        self.outgoing[source].push(self.edges.len());
        self.incoming[target].push(self.edges.len());
        self.edges.push(Edge {
            step,
            source,
            target,
            input,
        });
    }

    /// Reports an unknown name at its first use only.
    fn state_is_known(
        &self,
        name: &'a Name,
        indices: &mut HashMap<&'a str, Option<usize>>,
        report: &mut Report,
    ) -> Option<usize> {
        let text = name.text.as_str();
        *indices.entry(text).or_insert_with(|| {
            if !self.service.diagram.damaged {
                let known = self.states.iter().map(|state| state.name.text.as_str());
                let help = match text {
                    "start" => {
                        "`start` is built in only where no `initial` is declared: name one of those"
                            .into()
                    }
                    _ => {
                        let otherwise = format!(
                            "declare it: `wait {text};`, `final {text};` or `initial {text};`"
                        );
                        report.suggest(text, known.chain(["start", "done"]), otherwise)
                    }
                };
                let message = format!("`{}` has no state `{text}`", self.service.name.text);
                report
                    .add(Rule::UnknownState, name.place.span, message)
                    .help(help);
            }
            None
        })
    }

    fn flows_forward(
        &self,
        transition: &Transition,
        source: usize,
        target: usize,
        report: &mut Report,
    ) -> bool {
        let (source, target) = (&self.states[source], &self.states[target]);
        let (rule, state, used, message, help) = if source.kind == StateKind::Final {
            let help = "the invocation ends there; to go on after a `call`, use a `wait` state";
            (
                Rule::OutOfFinal,
                source,
                &transition.source,
                "leave the final",
                help,
            )
        } else if target.kind == StateKind::Initial {
            let help =
                "an invocation starts only once; to repeat something, loop through a `wait` state";
            (
                Rule::IntoInitial,
                target,
                &transition.target,
                "enter the initial",
                help,
            )
        } else {
            return true;
        };
        let message = format!("a transition cannot {message} state `{}`", used.text);
        let finding = report.add(rule, used.place.span, message).help(help);
        if !state.built_in {
            finding.related(state.name.place.span, "declared here");
        }
        false
    }

    /// What ends a wait state. Nothing else works that out.
    pub fn wait_kind(&self, state: usize) -> WaitKind<Sent<'_>> {
        let mut calls = self.entering(state).flat_map(|edge| edge.step.calls());
        calls.next().map_or(WaitKind::Pause, WaitKind::Call)
    }

    /// Whether an edge goes to `done`, where early exits end too.
    pub fn ends_in_done(&self, edge: &Edge<'_>) -> bool {
        let target = &self.states[edge.target];
        target.kind == StateKind::Final && target.name.text == DONE
    }

    /// Whether an exit ends in `done`, whatever the edge's target.
    pub fn is_early(&self, edge: &Edge<'_>, exit: &Exit) -> bool {
        !exit.is_last || self.states[edge.target].kind == StateKind::Wait
    }

    /// Those of the edges, and the loose ones.
    pub fn steps(&self) -> impl Iterator<Item = &Step<'a>> {
        self.edges.iter().map(|edge| &edge.step).chain(&self.loose)
    }

    pub fn of_kind(&self, kind: StateKind) -> impl Iterator<Item = usize> {
        (0..self.states.len()).filter(move |&state| self.states[state].kind == kind)
    }

    pub fn leaving(&self, state: usize) -> impl Iterator<Item = &Edge<'a>> + Clone {
        self.outgoing[state].iter().map(|&edge| &self.edges[edge])
    }

    pub fn entering(&self, state: usize) -> impl Iterator<Item = &Edge<'a>> + Clone {
        self.incoming[state].iter().map(|&edge| &self.edges[edge])
    }

    /// Marks all that can be reached from `starts`, and lists what is newly marked, nearest first.
    pub fn spread(
        &self,
        starts: impl IntoIterator<Item = usize>,
        direction: Direction,
        marked: &mut [bool],
    ) -> Vec<usize> {
        let mut is_new = |state: &usize| !std::mem::replace(&mut marked[*state], true);
        let mut found: Vec<usize> = starts.into_iter().filter(&mut is_new).collect();
        let mut next = 0;
        while let Some(&state) = found.get(next) {
            match direction {
                Direction::Forward => found.extend(
                    self.leaving(state)
                        .map(|edge| edge.target)
                        .filter(&mut is_new),
                ),
                Direction::Backward => found.extend(
                    self.entering(state)
                        .map(|edge| edge.source)
                        .filter(&mut is_new),
                ),
            }
            next += 1;
        }
        found
    }

    /// Every edge, each after one that enters its source where there is one.
    pub fn edges_in_flow_order(&self) -> Vec<usize> {
        let mut reached = vec![false; self.states.len()];
        let mut states = self.spread(
            self.of_kind(StateKind::Initial),
            Direction::Forward,
            &mut reached,
        );
        states.extend((0..reached.len()).filter(|&state| !reached[state]));
        states
            .into_iter()
            .flat_map(|state| self.outgoing[state].iter().copied())
            .collect()
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Direction {
    Forward,
    Backward,
}
