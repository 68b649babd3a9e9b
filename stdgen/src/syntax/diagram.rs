//! Reads a service's locals, states and transitions.

use pest::Parser;

use super::ast::{Diagram, Event, Exclusion, State, StateKind, Transition, Trigger};
use super::cfg::GATE_THE_CODE;
use super::{Grammar, Node, Pair, Parts, Reader};
use crate::diagnostic::Rule;
use crate::model::{DONE, Guard, Local, Name};
use crate::source::Span;

/// The initial state of a service that declares none.
const START: &str = "start";

impl Reader<'_> {
    /// Reads what stands in the braces of the service `name`.
    pub(super) fn diagram(&mut self, pair: Pair<'_>, name: &Name) -> Diagram {
        let mut diagram = match self.is_diagram(&pair) {
            true => self.elements(pair),
            false => self.short_service(self.span(&pair), name),
        };
        if (diagram.states.iter()).all(|state| state.kind != StateKind::Initial) {
            add_built_in(&mut diagram, START, StateKind::Initial);
        }
        add_built_in(&mut diagram, DONE, StateKind::Final);
        diagram
    }

    /// No Rust statement looks like a local, a state or a transition. So one of those makes a
    /// diagram, also where it is misspelt or follows a mistake.
    fn is_diagram(&self, braces: &Pair<'_>) -> bool {
        braces.clone().into_inner().skip(1).any(|element| {
            let text = &self.mask[self.span(&element).range()];
            element.as_rule() != Node::broken || Grammar::parse(Node::like_element, text).is_ok()
        })
    }

    fn short_service(&mut self, braces: Span, service: &Name) -> Diagram {
        let state = |text: &str| Name {
            text: text.to_owned(),
            place: service.place.clone(),
        };
        let transition = self.body(braces).map(|body| Transition {
            attrs: Vec::new(),
            place: service.place.clone(),
            maybe: false,
            source: state(START),
            target: state(DONE),
            trigger: None,
            guard: Guard::None,
            guard_span: None,
            ensures: None,
            body,
        });
        Diagram {
            is_short: true,
            damaged: transition.is_none(),
            transitions: Vec::from_iter(transition),
            ..Diagram::default()
        }
    }

    fn elements(&mut self, pair: Pair<'_>) -> Diagram {
        let mut diagram = Diagram::default();
        for element in pair.into_inner().skip(1) {
            let (kind, span) = (element.as_rule(), self.span(&element));
            let parts = Parts::of(element);
            let read = match kind {
                Node::local => self.local(&parts).map(|local| diagram.locals.push(local)),
                Node::state => self.state(&parts).map(|state| diagram.states.push(state)),
                Node::transition => self
                    .transition(&parts)
                    .map(|each| diagram.transitions.push(each)),
                _ => {
                    self.report_broken(span, Node::lone_element);
                    None
                }
            };
            diagram.damaged |= read.is_none();
        }
        diagram
    }

    fn local(&mut self, parts: &Parts<'_>) -> Option<Local> {
        let ty = self.ty(parts.span(Node::ty, self)?);
        let initial = self.expression(parts.span(Node::expression, self)?, "initial value");
        Some(Local {
            name: parts.name(self)?,
            attrs: self.unconditional(parts, "a local", GATE_THE_CODE),
            ty: ty?,
            initial: initial?,
        })
    }

    fn state(&mut self, parts: &Parts<'_>) -> Option<State> {
        let kind = match (parts.has(Node::kw_initial), parts.has(Node::kw_wait)) {
            (true, _) => StateKind::Initial,
            (_, true) => StateKind::Wait,
            _ => StateKind::Final,
        };
        let mut state = bare_state(parts.name(self)?, kind, false);
        state.attrs = self.unconditional(parts, "a state", GATE_THE_CODE);
        state.reentrant = parts.span(Node::kw_reentrant, self);
        let predicate = parts.optional(Node::predicate, self, Self::predicate);
        if let Some(list) = parts.get(Node::excludes).cloned().map(Parts::of) {
            state.excludes = list.span(Node::kw_excludes, self);
            for pair in list.all(Node::exclusion) {
                let (span, exclusion) = (self.span(pair), Parts::of(pair.clone()));
                match exclusion.name(self) {
                    Some(service) => {
                        let keys = exclusion
                            .optional(Node::parens, self, Self::keys)?
                            .unwrap_or_default();
                        state.exclusions.push(Exclusion {
                            service,
                            keys,
                            span,
                        });
                    }
                    None => state.stars.push(span),
                }
            }
        }
        state.predicate = predicate?;
        Some(state)
    }

    fn transition(&mut self, parts: &Parts<'_>) -> Option<Transition> {
        let mut names = parts.all(Node::name).map(|name| self.name(name));
        let (source, target) = (names.next()?, names.next()?);
        let maybe = parts.span(Node::kw_maybe, self);
        let head = Span {
            end: target.place.span.end,
            ..maybe.unwrap_or(source.place.span)
        };
        let trigger = parts
            .get(Node::trigger)
            .map_or(Some(None), |pair| self.trigger(pair).map(Some));
        let guard_span = parts.span(Node::predicate, self);
        let guard = match guard_span {
            None => Some(Guard::None),
            Some(span) if self.text(self.inside(span)) == "else" => Some(Guard::Else),
            Some(span) => self
                .guard(span)
                .map(|predicate| Guard::When(Box::new(predicate))),
        };
        let ensures = match parts.get(Node::ensures) {
            Some(pair) => Parts::of(pair.clone()).optional(Node::predicate, self, Self::predicate),
            None => Some(None),
        };
        let body = self.body(
            parts
                .span(Node::body, self)
                .or(parts.span(Node::semicolon, self))?,
        );
        Some(Transition {
            attrs: self.unconditional(parts, "a transition", GATE_THE_CODE),
            place: self.place(head),
            maybe: maybe.is_some(),
            source,
            target,
            trigger: trigger?,
            guard: guard?,
            guard_span,
            ensures: ensures?,
            body: body?,
        })
    }

    fn trigger(&mut self, pair: &Pair<'_>) -> Option<Trigger> {
        let (span, parts) = (self.span(pair), Parts::of(pair.clone()));
        let parens = parts.span(Node::parens, self);
        // `on r#after(..)` matches the arguments of a service of that name.
        let name = parts
            .name(self)
            .filter(|name| self.text(name.place.span) != "after");
        let event = match (name, parens) {
            (Some(name), Some(parens)) => Event::On(name, self.patterns(parens)?),
            (Some(name), None) => Event::On(name, Vec::new()),
            (None, Some(parens)) => Event::After(Box::new(self.duration(parens)?)),
            (None, None) => {
                self.report
                    .add(Rule::Syntax, span, "`after` needs a duration")
                    .help("write `after(200ms)`");
                return None;
            }
        };
        Some(Trigger { span, event })
    }
}

fn bare_state(name: Name, kind: StateKind, built_in: bool) -> State {
    State {
        name,
        attrs: Vec::new(),
        kind,
        built_in,
        predicate: None,
        excludes: None,
        stars: Vec::new(),
        exclusions: Vec::new(),
        reentrant: None,
    }
}

/// Adds a built-in state if a transition names it and no state has its name.
fn add_built_in(diagram: &mut Diagram, name: &str, kind: StateKind) {
    let mut ends = diagram
        .transitions
        .iter()
        .flat_map(|each| [&each.source, &each.target]);
    if let Some(first_use) = ends.find(|end| end.text == name)
        && diagram.states.iter().all(|state| state.name.text != name)
    {
        diagram
            .states
            .push(bare_state(first_use.clone(), kind, true));
    }
}
