//! Names for what generated code declares for itself. None occurs anywhere in the spec, so it
//! neither hides a user's name nor is mistaken for a user's constant.

use std::borrow::Cow;
use std::collections::HashSet;

use proc_macro2::{Ident, Span};

use crate::model::{Diagram, Guard, Item, Object, Spec, StateKind, Transition, Trigger};

pub(super) struct Fresh<'a> {
    taken: HashSet<Cow<'a, str>>,
}

impl<'a> Fresh<'a> {
    pub fn new(spec: &'a Spec, runtime: &syn::Path) -> Self {
        let mut fresh = Self {
            taken: HashSet::new(),
        };
        fresh.path(runtime);
        for item in &spec.items {
            if let Item::Rust(code) = item {
                fresh.words(&code.text);
            }
        }
        for scenario in &spec.scenarios {
            fresh.words(&scenario.text);
        }
        for class in &spec.classes {
            fresh.words(&class.name.text);
            fresh.words(&class.generics.text);
            for service in &class.services {
                for argument in &service.arguments {
                    fresh.words(&argument.name.text);
                    fresh.words(&argument.ty.text);
                }
                service.reply.iter().for_each(|ty| fresh.words(&ty.text));
            }
            match (&class.imported_from, &class.object) {
                (Some(module), _) => fresh.path(module),
                (None, Some(object)) => fresh.object(object),
                (None, None) => {}
            }
        }
        fresh
    }

    /// `wanted`, with as many underscores after it as it takes.
    pub fn ident(&self, wanted: &str) -> Ident {
        let mut name = Cow::Borrowed(wanted);
        while self.taken.contains(&name) {
            name.to_mut().push('_');
        }
        Ident::new(&name, Span::call_site())
    }

    /// A private method. The prefix keeps it apart from the methods that users add in Rust.
    pub fn method(&self, role: &str, service: Option<&str>) -> Ident {
        match service {
            Some(service) => self.ident(&format!("stdgen_{role}_{service}")),
            None => self.ident(&format!("stdgen_{role}")),
        }
    }

    /// Takes words rather than tokens, because a format string can name a variable too.
    fn words(&mut self, text: &'a str) {
        let code = text.lines().filter(|l| !l.trim_start().starts_with("//"));
        let words = code.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_'));
        let words = words.filter(|word| !word.is_empty());
        self.taken.extend(words.map(Cow::Borrowed));
    }

    fn path(&mut self, path: &syn::Path) {
        let names = path.segments.iter().map(|s| s.ident.to_string().into());
        self.taken.extend(names);
    }

    fn object(&mut self, object: &'a Object) {
        for attribute in &object.attributes {
            self.words(&attribute.name.text);
            self.words(&attribute.ty.text);
            attribute.default.iter().for_each(|e| self.words(&e.text));
        }
        for predicate in object.inits.iter().chain(&object.invariants) {
            self.words(&predicate.text);
        }
        object.helpers.iter().for_each(|h| self.words(&h.text));
        for hook in &object.hooks {
            self.words(&hook.signature.text);
        }
        object.diagrams.iter().for_each(|d| self.diagram(d));
    }

    fn diagram(&mut self, diagram: &'a Diagram) {
        for local in &diagram.locals {
            self.words(&local.name.text);
            self.words(&local.ty.text);
            self.words(&local.initial.text);
        }
        for state in &diagram.states {
            state.predicate.iter().for_each(|p| self.words(&p.text));
            if let StateKind::Wait(wait) = &state.kind {
                let keys = wait.excludes.iter().flat_map(|exclusion| &exclusion.keys);
                keys.for_each(|key| self.words(&key.value.text));
            }
        }
        diagram.transitions.iter().for_each(|t| self.transition(t));
    }

    fn transition(&mut self, transition: &'a Transition) {
        match &transition.trigger {
            Trigger::Call(patterns) => patterns.iter().for_each(|p| self.words(&p.text)),
            Trigger::Ret(pattern) | Trigger::Fault(pattern) => {
                pattern.iter().for_each(|p| self.words(&p.text));
            }
            Trigger::After(duration) => self.words(&duration.text),
        }
        if let Guard::When(guard) = &transition.guard {
            self.words(&guard.text);
        }
        transition.ensures.iter().for_each(|p| self.words(&p.text));
        // No body sees the parameter that is named like this keyword.
        let was_taken = self.taken.contains("call");
        for statement in &transition.body.statements {
            self.words(&statement.text);
        }
        if !was_taken {
            self.taken.remove("call");
        }
        if let Some(value) = transition.body.last_value() {
            self.words(&value.text);
        }
    }
}
