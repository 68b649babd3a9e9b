//! A service's diagram with its state names resolved.

use std::collections::HashMap;

use syn::{Expr, Pat};

use crate::diagnostic::{Report, Rule};
use crate::model::{Code, Name};
use crate::syntax::ast::{Call, EndingKind, Event, Service, State, StateKind, Transition};

pub(super) struct Graph<'a> {
    pub service: &'a Service,
    pub states: &'a [State],
    /// In source order.
    pub edges: Vec<Edge<'a>>,
    /// Transitions with an end that is unknown or wrong.
    pub loose: Vec<&'a Transition>,
    /// For each state, indices into `edges`.
    pub outgoing: Vec<Vec<usize>>,
    pub incoming: Vec<Vec<usize>>,
    /// Nothing is missing or doubled, so what a state lacks can be judged.
    pub complete: bool,
}

pub(super) struct Edge<'a> {
    pub transition: &'a Transition,
    pub source: usize,
    pub target: usize,
    pub input: Input<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Input<'a> {
    Call(&'a [Code<Pat>]),
    Ret(&'a [Code<Pat>]),
    Fault(&'a [Code<Pat>]),
    After(&'a Code<Expr>),
    /// A trigger, or the lack of one, that does not fit the source state.
    Wrong,
}

impl<'a> Edge<'a> {
    pub fn call(&self) -> Option<&'a Call> {
        match &self.transition.body.ending.as_ref()?.kind {
            EndingKind::Call(call) => Some(call),
            _ => None,
        }
    }
}

impl<'a> Graph<'a> {
    pub fn new(service: &'a Service, report: &mut Report) -> Self {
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
            complete: !diagram.damaged && indices.len() == diagram.states.len(),
        };
        for transition in &diagram.transitions {
            let source = graph.state_is_known(&transition.source, &mut indices, report);
            let target = graph.state_is_known(&transition.target, &mut indices, report);
            match source.zip(target) {
                Some((source, target))
                    if graph.flows_forward(transition, source, target, report) =>
                {
                    graph.add_edge(transition, source, target);
                }
                _ => graph.loose.push(transition),
            }
        }
        graph.complete &= graph.loose.is_empty() && !graph.edges.is_empty();
        graph
    }

    fn add_edge(&mut self, transition: &'a Transition, source: usize, target: usize) {
        let event = transition.trigger.as_ref().map(|trigger| &trigger.event);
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
            transition,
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
pub(super) enum Direction {
    Forward,
    Backward,
}
