//! What happens once a transition is chosen: its body, its checks, and where it leaves off.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::Lifetime;

use super::context::{Context, item_name, number, tuple, variant};
use super::liveness::Facts;
use super::machine::require;
use super::olds::take_olds;
use super::patterns::is_constant;
use super::rewrite::{Messages, Rewriter};
use super::steps::Steps;
use super::syntax::{borrow, clone};
use super::uses::{self, Names};
use super::{attributes, docs};
use crate::model::{Ending, Predicate, StateKind, Transition, Trigger, names};

/// Statements that end a step.
pub(super) struct Flow {
    statements: TokenStream,
    /// The step's outcome, unless the statements jump away.
    outcome: Option<TokenStream>,
}

impl Flow {
    pub fn new(statements: TokenStream, outcome: TokenStream) -> Self {
        Self {
            statements,
            outcome: Some(outcome),
        }
    }

    pub fn prepend(&mut self, mut statements: TokenStream) {
        statements.extend(std::mem::take(&mut self.statements));
        self.statements = statements;
    }

    /// For where the outcome is not the function's last expression.
    pub fn returning(self) -> TokenStream {
        let mut statements = self.statements;
        statements.extend(self.outcome.map(|outcome| quote!(return #outcome;)));
        statements
    }
}

impl ToTokens for Flow {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.statements.to_tokens(tokens);
        self.outcome.to_tokens(tokens);
    }
}

/// A trigger's pattern may hide an argument or a local that the next state needs. Such a
/// transition breaks out of the pattern's scope, and finishes here.
#[derive(Default)]
pub(super) struct Exits(Vec<Exit>);

struct Exit {
    label: Lifetime,
    value: Option<Ident>,
    rest: Flow,
}

impl Exits {
    pub fn around(self, flow: Flow) -> Flow {
        self.0.into_iter().fold(flow, |inner, exit| {
            let (label, inner, mut rest) = (exit.label, inner.returning(), exit.rest);
            rest.prepend(match exit.value {
                Some(value) => quote!(let #value = #label: { #inner };),
                None => quote!(#label: { #inner }),
            });
            rest
        })
    }
}

/// `// bank.std:12: Source -> Target`, and the transition's doc comment.
pub(super) fn comment(steps: &Steps<'_>, transition: &Transition, alone: bool) -> TokenStream {
    let [source, target] =
        [transition.source, transition.target].map(|s| &steps.state(s).name.text);
    let place = &transition.place;
    let heading = format!("{}:{}: {source} -> {target}", place.file, place.line);
    let docs = transition.attrs.iter().filter_map(docs::text);
    let lines = [heading].into_iter().chain(docs).map(|line| match alone {
        true => steps.cx.lines.comment_statement(line.trim()),
        false => steps.cx.lines.comment(line.trim()),
    });
    lines.collect()
}

/// `has_me` tells whether `me` is bound already.
pub(super) fn generate(steps: &Steps<'_>, index: usize, has_me: bool, exits: &mut Exits) -> Flow {
    let (cx, step) = (steps.cx, &steps.cx.step);
    let after = steps.liveness.after(index);
    let this = Taken {
        cx,
        steps,
        transition: &steps.diagram.transitions[index],
        facts: &steps.liveness.facts[index],
        kept: steps
            .variables(&after)
            .map(|v| v.name.text.clone())
            .collect(),
    };
    let position = number(steps.first_transition + index);
    let me = steps.bind_me(!has_me && this.means_me(&this.facts.read));
    let (olds, ensures) = this.ensures();
    let (body, arrival) = (this.body(), this.arrival());
    let remember = olds.as_ref().map(|olds| &olds.remember);
    let mut statements = quote!(#step.take(#position); #me #remember #body);

    if this.facts.bound.is_disjoint(&this.kept) {
        statements.extend(this.checks(olds.as_ref(), ensures.into_iter().chain(arrival)));
        return Flow::new(statements, this.outcome());
    }
    let label = cx.fresh.ident(&format!("taken_{position}"));
    let label = Lifetime::new(&format!("'{label}"), Span::call_site());
    let value = this.value();
    statements.extend(this.checks(olds.as_ref(), ensures));
    statements.extend(quote!(break #label #value;));
    let rest = Flow::new(this.checks(None, arrival), this.outcome());
    exits.0.push(Exit { label, value, rest });
    Flow {
        statements,
        outcome: None,
    }
}

struct Taken<'a> {
    cx: &'a Context<'a>,
    steps: &'a Steps<'a>,
    transition: &'a Transition,
    facts: &'a Facts,
    /// The arguments and locals that the target state needs.
    kept: Names,
}

/// The values of a postcondition's `old`s, which exist only when checks are on.
struct Olds {
    remember: TokenStream,
    recall: TokenStream,
}

struct Check {
    statement: TokenStream,
    names: Names,
}

impl Taken<'_> {
    /// The variable that holds the returned value or the fault.
    fn value(&self) -> Option<Ident> {
        match self.transition.body.ending {
            Ending::Return(_) => Some(self.cx.fresh.ident("reply")),
            Ending::Fail(_) => Some(self.cx.fresh.ident("failure")),
            Ending::None | Ending::Call(_) => None,
        }
    }

    fn means_me(&self, names: &Names) -> bool {
        self.steps.liveness.mentions_me(names) && !self.facts.bound.contains("me")
    }

    fn body(&self) -> TokenStream {
        let (cx, facts, body) = (self.cx, self.facts, &self.transition.body);
        let mut needed = &(&self.kept - &facts.bound) | &facts.ensured;
        needed.extend(self.means_me(&facts.read).then(|| "me".to_owned()));
        let messages = Messages {
            sends: &body.sends,
            sent_free: &facts.sent_free,
            needed,
            borrowed: self.borrowed(),
        };
        let mut rewriter = Rewriter::new(cx, Some(&messages));
        let statements = body.statements.iter().map(|s| rewriter.statement(s));
        let mut statements: TokenStream = statements.collect();
        let runtime = cx.runtime;
        let value = match &body.ending {
            Ending::None => None,
            Ending::Return(value) => {
                Some((cx.reply_type(self.steps.service), rewriter.value(value)))
            }
            Ending::Fail(fault) => Some((quote!(#runtime::Fault), rewriter.value(fault))),
            Ending::Call(call) => {
                let target = rewriter.expression(&call.target);
                let arguments = call.arguments.iter();
                let arguments = arguments.map(|a| (rewriter.expression(a), Some(&a.place)));
                let arguments: Vec<_> = arguments.collect();
                let is_free = |_, name: &str| !facts.declared.contains(name);
                let message = rewriter.message("call", &call.callee, &target, &arguments, is_free);
                statements.extend(cx.lines.track(&call.callee.place, message));
                None
            }
        };
        // The body gets a scope of its own if its `let`s would hide what is needed after it.
        let is_outer = |name: &String| {
            facts.bound.contains(name) || self.steps.liveness.position(name).is_some()
        };
        let hides = facts.declared.iter().any(|name| {
            self.kept.contains(name) || (facts.ensured.contains(name) && is_outer(name))
        });
        let lints = attributes::lint_levels(&self.transition.attrs);
        match (self.value().zip(value), hides || !lints.is_empty()) {
            (None, false) => statements,
            (None, true) => quote!(#lints { #statements }),
            (Some((name, (ty, value))), false) => quote!(#statements let #name: #ty = #value;),
            (Some((name, (ty, value))), true) => {
                quote!(let #name: #ty; #lints { #statements #name = #value; })
            }
        }
    }

    /// The names that patterns on arguments bind by reference. Under a `&`, they are copies.
    fn borrowed(&self) -> Names {
        let Trigger::Call(patterns) = &self.transition.trigger else {
            return Names::new();
        };
        let patterns = patterns.iter().map(|pattern| &pattern.syntax);
        let by_reference = patterns.filter(|p| !matches!(p, syn::Pat::Reference(_)));
        let names = by_reference.flat_map(uses::bindings);
        names.filter(|name| !is_constant(name)).collect()
    }

    fn ensures(&self) -> (Option<Olds>, Option<Check>) {
        let Some(ensures) = &self.transition.ensures else {
            return (None, None);
        };
        let (cx, Context { rt, step, .. }) = (self.cx, self.cx);
        let variable = |index| cx.fresh.ident(&format!("old_{index}"));
        let (syntax, values) = take_olds(&ensures.syntax, variable);
        let check = self.check(&Predicate {
            syntax,
            ..ensures.clone()
        });
        let variables: Vec<_> = (0..values.len()).map(variable).collect();
        let values = values.into_iter().map(|value| clone(borrow(value)));
        let (before, values) = (cx.fresh.ident("before"), tuple(&values.collect::<Vec<_>>()));
        let values = cx
            .lines
            .value(&ensures.place, quote!(#rt::evaluate(|| #values)));
        let pattern = tuple(&variables);
        let olds = (!variables.is_empty()).then(|| Olds {
            remember: quote!(let #before = #step.checks().then(|| #values);),
            recall: quote!(let ::core::option::Option::Some(#pattern) = #before),
        });
        (olds, Some(check))
    }

    /// The predicate of a final state. That of a wait state is the kernel's to check.
    fn arrival(&self) -> Option<Check> {
        let target = self.steps.state(self.transition.target);
        let is_final = matches!(target.kind, StateKind::Final);
        let check = self.check(target.predicate.as_ref().filter(|_| is_final)?);
        let lacks_result = matches!(self.transition.body.ending, Ending::Fail(_))
            && check.names.contains("result")
            && !self.kept.contains("result");
        (!lacks_result).then_some(check)
    }

    fn check(&self, predicate: &Predicate) -> Check {
        let condition = Rewriter::new(self.cx, None).expression(predicate);
        let check = require(self.cx, predicate, &condition);
        Check {
            statement: quote!(#check?;),
            names: uses::of(&predicate.syntax),
        }
    }

    fn checks(&self, olds: Option<&Olds>, checks: impl IntoIterator<Item = Check>) -> TokenStream {
        let (mut statements, mut names) = (TokenStream::new(), Names::new());
        for check in checks {
            statements.extend(check.statement);
            names.extend(check.names);
        }
        if statements.is_empty() {
            return statements;
        }
        let returns = matches!(self.transition.body.ending, Ending::Return(_));
        let result = self.value().filter(|_| returns && names.contains("result"));
        let result = result.map(|reply| quote!(let result = &#reply;));
        let (me, step) = (self.steps.bind_me(self.means_me(&names)), &self.cx.step);
        let condition = olds.map_or(quote!(#step.checks()), |olds| olds.recall.clone());
        quote!(if #condition { #me #result #statements })
    }

    fn outcome(&self) -> TokenStream {
        let Steps { class, service, .. } = self.steps;
        let (rt, target) = (&self.cx.rt, self.transition.target);
        let value = self.value().map_or(quote!(()), |value| quote!(#value));
        let next = if matches!(self.steps.state(target).kind, StateKind::Wait(_)) {
            let counter = self.steps.counter_at(target);
            quote!(Wait(#counter))
        } else if matches!(self.transition.body.ending, Ending::Fail(_)) {
            quote!(Fail(#value))
        } else if service.concurrent {
            quote!(Done)
        } else {
            let (replies, variant) = (item_name(class, names::reply_message), variant(service));
            quote!(Return(#replies::#variant(#value)))
        };
        let outcome = quote!(::core::result::Result::Ok(#rt::Next::#next));
        self.cx.lines.value(&self.transition.place, outcome)
    }
}
