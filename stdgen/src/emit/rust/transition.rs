//! What happens once a transition is chosen: its body, its checks, and where it leaves off.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::Lifetime;

use super::body::{Body, Left};
use super::context::{Context, number, tuple};
use super::docs;
use super::exits::replying;
use super::liveness::Facts;
use super::machine::require;
use super::olds::take_olds;
use super::rewrite::Rewriter;
use super::steps::Steps;
use super::syntax::{borrow, clone};
use super::uses::{self, Names};
use crate::model::{Predicate, StateKind, Transition};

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

/// The pattern of a trigger or a guard may hide an argument or a local that the next state needs. Such a
/// transition breaks out of the pattern's scope, and finishes here.
#[derive(Default)]
pub(super) struct Sequels(Vec<Sequel>);

struct Sequel {
    label: Lifetime,
    value: Option<Ident>,
    rest: Flow,
}

impl Sequels {
    pub fn around(self, flow: Flow) -> Flow {
        self.0.into_iter().fold(flow, |inner, sequel| {
            let (label, inner, mut rest) = (sequel.label, inner.returning(), sequel.rest);
            rest.prepend(match sequel.value {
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
pub(super) fn generate(
    steps: &Steps<'_>,
    index: usize,
    has_me: bool,
    sequels: &mut Sequels,
) -> Flow {
    let (cx, step) = (steps.cx, &steps.cx.step);
    let after = steps.liveness.after(index);
    let (transition, facts) = (
        &steps.diagram.transitions[index],
        &steps.liveness.facts[index],
    );
    let kept: Names = steps
        .variables(&after)
        .map(|v| v.name.text.clone())
        .collect();
    let keeps_me = steps.means_me(facts, &facts.read);
    let (body, left) = Body {
        steps,
        index,
        transition,
        facts,
        kept: &kept,
        keeps_me,
    }
    .generate();
    let this = Taken {
        cx,
        steps,
        transition,
        facts,
        kept,
        left,
    };
    let position = number(steps.first_transition + index);
    let me = steps.bind_me(!has_me && keeps_me);
    let ((olds, ensures), arrival) = (this.ensures(), this.arrival());
    let remember = olds.as_ref().map(|olds| &olds.remember);
    let mut statements = quote!(#step.take(#position); #me #remember #body);

    if this.facts.bound.is_disjoint(&this.kept) {
        statements.extend(this.checks(olds.as_ref(), ensures.into_iter().chain(arrival)));
        return Flow::new(statements, this.outcome());
    }
    let label = cx.fresh.ident(&format!("taken_{position}"));
    let label = Lifetime::new(&format!("'{label}"), Span::call_site());
    let value = this.left.variable().cloned();
    statements.extend(this.checks(olds.as_ref(), ensures));
    statements.extend(quote!(break #label #value;));
    let rest = Flow::new(this.checks(None, arrival), this.outcome());
    sequels.0.push(Sequel { label, value, rest });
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
    left: Left,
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
        let lacks_result = matches!(self.left, Left::Fault(_))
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
        let has_result = self.transition.body.has_result();
        let (mut plain, mut of_result, mut names) =
            (TokenStream::new(), TokenStream::new(), Names::new());
        for check in checks {
            // A fault is no result, so a body that may fail checks these only when it has not.
            match matches!(self.left, Left::Either(_))
                && check.names.contains("result")
                && has_result
            {
                true => of_result.extend(check.statement),
                false => plain.extend(check.statement),
            }
            names.extend(check.names);
        }
        if plain.is_empty() && of_result.is_empty() {
            return plain;
        }
        let statements = match &self.left {
            Left::Reply(reply) if names.contains("result") => quote!(let result = &#reply; #plain),
            Left::Either(ending) if !of_result.is_empty() => {
                quote!(#plain if let ::core::result::Result::Ok(result) = &#ending { #of_result })
            }
            _ => plain,
        };
        let me = self.steps.bind_me(self.steps.means_me(self.facts, &names));
        let step = &self.cx.step;
        let condition = olds.map_or(quote!(#step.checks()), |olds| olds.recall.clone());
        quote!(if #condition { #me #statements })
    }

    fn outcome(&self) -> TokenStream {
        let (steps, rt, target) = (self.steps, &self.cx.rt, self.transition.target);
        let next = match &self.left {
            _ if matches!(steps.state(target).kind, StateKind::Wait(_)) => {
                let counter = steps.counter_at(target);
                quote!(#rt::Next::Wait(#counter))
            }
            Left::Nothing => replying(steps, &quote!(())),
            Left::Reply(reply) => replying(steps, &quote!(#reply)),
            Left::Fault(fault) => quote!(#rt::Next::Fail(#fault)),
            Left::Either(ending) => {
                let [reply, fault] = ["reply", "failure"].map(|name| self.cx.fresh.ident(name));
                let reply = match steps.service.concurrent {
                    true => quote!(()),
                    false => quote!(#reply),
                };
                let replying = replying(steps, &reply);
                quote! {
                    match #ending {
                        ::core::result::Result::Ok(#reply) => #replying,
                        ::core::result::Result::Err(#fault) => #rt::Next::Fail(#fault),
                    }
                }
            }
        };
        let outcome = quote!(::core::result::Result::Ok(#next));
        self.cx.lines.value(&self.transition.place, outcome)
    }
}
