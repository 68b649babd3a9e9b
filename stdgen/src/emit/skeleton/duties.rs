//! A stub's doc comment: the guards and postconditions that its body must serve.

use std::collections::{BTreeSet, HashMap, HashSet};

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;

use crate::emit::phrase::{self, code_span};
use crate::model::{
    Class, ClassId, Diagram, Guard, Message, Object, Predicate, Service, ServiceId, Spec,
    Transition, Trigger, Verb,
};

/// What the spec's objects expect of each service of an interface.
pub(super) struct Duties(HashMap<(ClassId, ServiceId), Vec<String>>);

impl Duties {
    pub fn new(spec: &Spec) -> Self {
        let mut duties: HashMap<_, Vec<String>> = HashMap::new();
        for class in &spec.classes {
            let diagrams = class.object.iter().flat_map(|object| &object.diagrams);
            for (service, diagram) in class.services.iter().zip(diagrams) {
                for transition in &diagram.transitions {
                    for Message { verb, callee, .. } in &transition.body.messages {
                        let waits = *verb == Verb::Call;
                        if spec.classes[callee.target.class.0].object.is_none() {
                            let lines = duties
                                .entry((callee.target.class, callee.service))
                                .or_default();
                            let name = format!("{}::{}", class.name.text, service.name.text);
                            lines.extend(caller(&name, service, diagram, transition, waits));
                        }
                    }
                }
            }
        }
        Self(duties)
    }

    pub fn of_service(&self, class: ClassId, index: usize, service: &Service) -> Vec<String> {
        let duties = self.0.get(&(class, ServiceId(index)));
        comment(&service.attrs, duties.map_or(&[], Vec::as_slice))
    }
}

/// What holds when a transition calls an interface, and what becomes of the reply.
fn caller(
    name: &str,
    service: &Service,
    diagram: &Diagram,
    transition: &Transition,
    waits: bool,
) -> Vec<String> {
    let mut lines = vec![format!("- Called by {}.", step(name, diagram, transition))];
    lines.extend(before(service, diagram, transition));
    let replies = diagram.transitions.iter().filter(|next| {
        waits && next.source == transition.target && matches!(next.trigger, Trigger::Ret(_))
    });
    for reply in replies {
        let target = code_span(&diagram.states[reply.target.0].name.text);
        let ensures = reply
            .ensures
            .iter()
            .map(|it| format!(" and ensures {}", quoted(it)));
        let (input, ensures) = (input(service, reply), String::from_iter(ensures));
        lines.push(format!("  - The reply {input} leads to {target}{ensures}."));
    }
    lines
}

/// The doc comment of each of an object's hooks.
pub(super) fn of_hooks(class: &Class, object: &Object) -> Vec<Vec<String>> {
    let mut uses = Uses::new(class, object);
    for (kind, predicates) in [("`init`", &object.inits), ("invariant", &object.invariants)] {
        for predicate in predicates {
            uses.note_predicate(predicate, &format!("the {kind} {}", quoted(predicate)));
        }
    }
    for (service, diagram) in class.services.iter().zip(&object.diagrams) {
        note_service(&mut uses, service, diagram);
    }
    let hooks = object.hooks.iter().map(|hook| {
        let signature = &hook.signature.syntax;
        let name = signature.ident.unraw().to_string();
        let mut duties = uses.duties.remove(&name).unwrap_or_default();
        let changes = signature.receiver().is_some_and(|receiver| {
            !matches!(receiver.kind, syn::ReceiverKind::Reference(_, _, None))
        });
        let invariants = object.invariants.iter().filter(|_| changes);
        duties.extend(
            invariants
                .map(|it| format!("- The invariant {} must hold after the step.", quoted(it))),
        );
        comment(&hook.attrs, &duties)
    });
    hooks.collect()
}

fn note_service(uses: &mut Uses<'_>, service: &Service, diagram: &Diagram) {
    let name = &service.name.text;
    for local in &diagram.locals {
        let duty = format!("- Gives `{}` in `{name}` its first value.", local.name.text);
        uses.note(local.initial.syntax.to_token_stream(), || vec![duty]);
    }
    for state in &diagram.states {
        if let Some(predicate) = &state.predicate {
            let (text, state) = (quoted(predicate), &state.name.text);
            uses.note_predicate(
                predicate,
                &format!("the predicate {text} of `{state}` in `{name}`"),
            );
        }
    }
    for transition in &diagram.transitions {
        let step = step(name, diagram, transition);
        if let Guard::When(guard) = &transition.guard {
            uses.note_predicate(guard, &format!("the guard {} of {step}", quoted(guard)));
        }
        if let Some(ensures) = &transition.ensures {
            let text = quoted(ensures);
            uses.note_predicate(ensures, &format!("the postcondition {text} of {step}"));
        }
        uses.note(body(transition), || {
            let target = diagram.states[transition.target.0].predicate.iter();
            let after = transition.ensures.iter().chain(target);
            let after = after.map(|it| format!("  - Afterwards, {} must hold.", quoted(it)));
            let lines = [format!("- Runs in {step}.")].into_iter();
            lines
                .chain(before(service, diagram, transition))
                .chain(after)
                .collect()
        });
    }
}

fn body(transition: &Transition) -> TokenStream {
    let mut tokens = TokenStream::new();
    let statements = transition.body.statements.iter();
    statements.for_each(|statement| statement.syntax.to_tokens(&mut tokens));
    let value = transition.body.last_value().map(|value| &value.syntax);
    quote::quote!(#tokens #value)
}

/// What a transition's body can rely on.
fn before(service: &Service, diagram: &Diagram, transition: &Transition) -> Vec<String> {
    let source = diagram.states[transition.source.0].predicate.iter();
    let mut lines: Vec<_> = source
        .map(|it| format!("  - Before, {} holds.", quoted(it)))
        .collect();
    let is_plain = matches!(&transition.trigger, Trigger::Call(patterns) if patterns.is_empty());
    if !(is_plain && matches!(transition.guard, Guard::None)) {
        lines.push(format!(
            "  - It is taken on {}.",
            input(service, transition)
        ));
    }
    lines
}

/// `` `ret(paid) [paid > 0]` ``
fn input(service: &Service, transition: &Transition) -> String {
    let parts = [phrase::input(service, transition)].into_iter();
    code_span(&Vec::from_iter(parts.chain(phrase::guard(transition))).join(" "))
}

/// `` `start -> done` in `buy` ``
fn step(service: &str, diagram: &Diagram, transition: &Transition) -> String {
    let [source, target] =
        [transition.source, transition.target].map(|id| &diagram.states[id.0].name.text);
    format!("`{source} -> {target}` in `{service}`")
}

fn quoted(predicate: &Predicate) -> String {
    code_span(&phrase::predicate(predicate))
}

/// The first paragraph of the spec's own comment, which holds no example to run, and the duties.
fn comment(attrs: &[syn::Attribute], duties: &[String]) -> Vec<String> {
    let texts = attrs
        .iter()
        .filter_map(|attr| match &attr.meta.require_name_value().ok()?.value {
            syn::Expr::Lit(syn::ExprLit {
                lit: syn::Lit::Str(text),
                ..
            }) if attr.path().is_ident("doc") => Some(text.value()),
            _ => None,
        });
    let text = Vec::from_iter(texts).join("\n");
    let summary = text.trim().lines().map(str::trim);
    let summary = summary
        .take_while(|line| !(line.is_empty() || line.contains("```") || line.contains("~~~")));
    let mut lines: Vec<_> = summary.map(phrase::printable).collect();
    if !lines.is_empty() {
        lines.push(String::new());
    }
    if duties.is_empty() {
        lines.push("No guard or postcondition depends on it.".into());
    }
    lines.extend_from_slice(duties);
    lines
}

/// Finds the methods that a piece of an object reaches, also through its helpers.
struct Uses<'a> {
    class: &'a str,
    /// The methods that each helper names.
    helpers: HashMap<String, BTreeSet<String>>,
    hooks: HashSet<String>,
    duties: HashMap<String, Vec<String>>,
}

impl<'a> Uses<'a> {
    fn new(class: &'a Class, object: &Object) -> Self {
        let class = class.name.text.as_str();
        let helpers = object.helpers.iter().map(|helper| {
            let (name, block) = (helper.syntax.sig.ident.unraw(), &helper.syntax.block);
            (name.to_string(), methods(class, block.to_token_stream()))
        });
        let hooks = object
            .hooks
            .iter()
            .map(|hook| hook.signature.syntax.ident.unraw().to_string());
        Self {
            class,
            helpers: helpers.collect(),
            hooks: hooks.collect(),
            duties: HashMap::new(),
        }
    }

    fn note_predicate(&mut self, predicate: &Predicate, what: &str) {
        self.note(predicate.syntax.to_token_stream(), || {
            vec![format!("- Decides {what}.")]
        });
    }

    /// Gives a duty to every hook that `code` reaches.
    fn note(&mut self, code: TokenStream, duty: impl FnOnce() -> Vec<String>) {
        let mut reached = methods(self.class, code);
        let mut unread = Vec::from_iter(reached.iter().cloned());
        while let Some(method) = unread.pop() {
            let named = self.helpers.get(&method).into_iter().flatten();
            unread.extend(named.filter(|&name| reached.insert(name.clone())).cloned());
        }
        reached.retain(|method| self.hooks.contains(method));
        if !reached.is_empty() {
            let duty = duty();
            for hook in reached {
                self.duties
                    .entry(hook)
                    .or_default()
                    .extend_from_slice(&duty);
            }
        }
    }
}

/// The names in `self.name(..)`, `Self::name` and `Class::name`. Tokens, so that macros count too.
fn methods(class: &str, code: TokenStream) -> BTreeSet<String> {
    use TokenTree::{Group, Ident, Punct};

    let tokens = Vec::from_iter(code);
    let mut found = BTreeSet::new();
    for at in 0..tokens.len() {
        match &tokens[at..] {
            [Group(group), ..] => found.extend(methods(class, group.stream())),
            [Ident(owner), Punct(dot), Ident(name), next, ..]
                if owner == "self" && dot.as_char() == '.' =>
            {
                let is_call = match next {
                    Group(arguments) => arguments.delimiter() == Delimiter::Parenthesis,
                    other => other.to_string() == ":",
                };
                found.extend(is_call.then(|| name.unraw().to_string()));
            }
            [Ident(owner), Punct(colon), Punct(_), Ident(name), ..]
                if colon.as_char() == ':' && (owner == "Self" || owner.unraw() == class) =>
            {
                found.insert(name.unraw().to_string());
            }
            _ => {}
        }
    }
    found
}
