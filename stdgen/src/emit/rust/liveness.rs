//! Which arguments and locals an invocation still needs in each of its states.

use std::collections::{BTreeSet, HashMap};

use syn::visit::Visit;
use syn::{Expr, Stmt};

use super::olds::take_olds;
use super::uses::{self, Names, Scanner};
use crate::model::{
    Code, Diagram, Guard, Name, Service, State, StateId, StateKind, Transition, Trigger,
};

/// An argument or a local.
pub(super) struct Variable<'a> {
    pub name: &'a Name,
    pub ty: &'a Code<syn::Type>,
    pub attrs: &'a [syn::Attribute],
    pub is_local: bool,
}

/// Positions in [`Liveness::variables`].
pub(super) type Variables = BTreeSet<usize>;

pub(super) struct Liveness<'a> {
    /// The arguments, then the locals.
    pub variables: Vec<Variable<'a>>,
    /// For each state, what it and all that may follow it need.
    live: Vec<Variables>,
    /// For each transition.
    pub facts: Vec<Facts>,
    /// For each state, the positions of the transitions that leave it.
    pub leaving: Vec<Vec<usize>>,
    /// For each state, the positions of the transitions that enter it.
    entering: Vec<Vec<usize>>,
    diagram: &'a Diagram,
    by_name: HashMap<&'a str, usize>,
}

/// What one transition does with names.
pub(super) struct Facts {
    /// Bound by those, or by the guard's.
    pub bound: Names,
    /// What the guard takes from outside the transition.
    pub guard: Names,
    /// Read by the body before it assigns them, or by an `old`.
    pub read: Names,
    /// Sure to be given a new value by the body.
    pub assigned: Names,
    /// Declared by the body's own `let`s.
    pub declared: Names,
    /// The arguments of messages that are bare names from outside the body.
    pub sent_free: BTreeSet<(usize, usize)>,
    /// The postcondition's names, outside `old`.
    pub ensured: Names,
}

impl<'a> Liveness<'a> {
    pub fn new(service: &'a Service, diagram: &'a Diagram) -> Self {
        let arguments = service.arguments.iter().map(|argument| Variable {
            name: &argument.name,
            ty: &argument.ty,
            attrs: &[],
            is_local: false,
        });
        let locals = diagram.locals.iter().map(|local| Variable {
            name: &local.name,
            ty: &local.ty,
            attrs: &local.attrs,
            is_local: true,
        });
        let variables: Vec<_> = arguments.chain(locals).collect();
        let names = variables.iter().map(|variable| variable.name.text.as_str());
        let mut this = Self {
            by_name: names.zip(0..).collect(),
            variables,
            live: Vec::new(),
            facts: diagram.transitions.iter().map(Facts::new).collect(),
            leaving: vec![Vec::new(); diagram.states.len()],
            entering: vec![Vec::new(); diagram.states.len()],
            diagram,
        };
        for (index, transition) in diagram.transitions.iter().enumerate() {
            this.leaving[transition.source.0].push(index);
            this.entering[transition.target.0].push(index);
        }
        this.solve();
        this
    }

    /// For a wait state, what its variant keeps.
    pub fn at(&self, state: StateId) -> &Variables {
        &self.live[state.0]
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    pub fn among<'n>(&self, names: impl IntoIterator<Item = &'n String>) -> Variables {
        let names = names.into_iter();
        names.filter_map(|name| self.position(name)).collect()
    }

    /// Whether some of `names` stand for the object's own reference.
    pub fn mentions_me(&self, names: &Names) -> bool {
        names.contains("me") && self.position("me").is_none()
    }

    /// What the state that a transition enters needs.
    pub fn after(&self, transition: usize) -> Variables {
        let transition = &self.diagram.transitions[transition];
        let mut needed = self.at(transition.target).clone();
        if let (true, Some(result)) = (transition.body.has_result(), self.position("result")) {
            needed.remove(&result);
        }
        needed
    }

    /// What must have a value before a transition is tried.
    pub fn before(&self, transition: usize) -> Variables {
        let facts = &self.facts[transition];
        let unbound = |names| self.among(Names::difference(names, &facts.bound));
        let later = &unbound(&facts.ensured) | &self.after(transition);
        let mut needed = &later - &unbound(&facts.assigned);
        needed.extend(self.among(&facts.guard));
        needed.extend(unbound(&facts.read));
        if let Trigger::Call(patterns) = &self.diagram.transitions[transition].trigger {
            let inspects = |&index: &usize| !matches!(patterns[index].syntax, syn::Pat::Wild(_));
            needed.extend((0..patterns.len()).filter(inspects));
        }
        needed
    }

    fn solve(&mut self) {
        let own = |state| self.among(&state_names(state));
        self.live = self.diagram.states.iter().map(own).collect();
        for transition in &self.diagram.transitions {
            if let Trigger::After(duration) = &transition.trigger {
                let needed = self.among(&uses::of(&duration.syntax));
                self.live[transition.source.0].extend(needed);
            }
        }
        // Needs flow backwards, and diagrams are mostly written forwards.
        let mut unsettled: BTreeSet<usize> = (0..self.facts.len()).collect();
        while let Some(transition) = unsettled.pop_last() {
            let source = self.diagram.transitions[transition].source.0;
            let (known, needed) = (self.live[source].len(), self.before(transition));
            self.live[source].extend(needed);
            if self.live[source].len() > known {
                unsettled.extend(&self.entering[source]);
            }
        }
    }
}

/// The names in a state's predicate and keys.
fn state_names(state: &State) -> Names {
    let exclusions = match &state.kind {
        StateKind::Wait(wait) => wait.excludes.as_slice(),
        StateKind::Initial | StateKind::Final => &[],
    };
    let keys = exclusions.iter().flat_map(|e| &e.keys).map(|k| &k.value);
    let expressions = state.predicate.iter().chain(keys);
    expressions.flat_map(|e| uses::of(&e.syntax)).collect()
}

impl Facts {
    fn new(transition: &Transition) -> Self {
        let patterns = match &transition.trigger {
            Trigger::Call(patterns) => patterns.as_slice(),
            Trigger::Ret(pattern) | Trigger::Fault(pattern) => pattern.as_slice(),
            Trigger::After(_) => &[],
        };
        let matched: Names = patterns
            .iter()
            .flat_map(|p| uses::bindings(&p.syntax))
            .collect();
        let mut bound = matched.clone();
        bound.extend(transition.guard.patterns().flat_map(uses::bindings));
        let mut facts = Self {
            bound,
            guard: match &transition.guard {
                Guard::When(guard) => &uses::of(&guard.syntax) - &matched,
                Guard::None | Guard::Else => Names::new(),
            },
            read: Names::new(),
            assigned: Names::new(),
            declared: Names::new(),
            sent_free: BTreeSet::new(),
            ensured: Names::new(),
        };
        if let Some(ensures) = &transition.ensures {
            let (condition, olds) = take_olds(&ensures.syntax, |_| syn::parse_quote!(_0));
            facts.read.extend(olds.iter().flat_map(uses::of));
            facts.ensured = uses::of(&condition);
            if transition.body.has_result() {
                facts.ensured.remove("result");
            }
        }
        facts.scan_body(transition);
        facts
    }

    fn scan_body(&mut self, transition: &Transition) {
        let mut scanner = Scanner::default();
        // An exit may skip an assignment, and the checks after it then need the old value.
        let runs_whole = transition.body.jumps_to_target().next().is_none();
        for statement in &transition.body.statements {
            let assignment = assignment(&statement.syntax).filter(|_| runs_whole);
            match assignment.filter(|(name, _)| !scanner.is_bound(name)) {
                Some((name, value)) => {
                    scanner.visit_expr(value);
                    self.note_reads(&mut scanner);
                    self.assigned.insert(name);
                }
                None => scanner.visit_stmt(&statement.syntax),
            }
        }
        if let Some(value) = transition.body.last_value() {
            scanner.visit_expr(&value.syntax);
        }
        self.note_reads(&mut scanner);
        self.declared = scanner.declared();
        self.sent_free = scanner.sent_free;
    }

    fn note_reads(&mut self, scanner: &mut Scanner) {
        let free = std::mem::take(&mut scanner.free).into_iter();
        self.read
            .extend(free.filter(|name| !self.assigned.contains(name)));
    }
}

/// `name = value;`
fn assignment(statement: &Stmt) -> Option<(String, &Expr)> {
    match statement {
        Stmt::Expr(Expr::Assign(assign), _) if assign.attrs.is_empty() => {
            Some((uses::bare_name(&assign.left)?, &assign.right))
        }
        _ => None,
    }
}
