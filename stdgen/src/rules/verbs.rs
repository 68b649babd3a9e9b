//! Finds a service that a step uses like a method. It would never run.

use std::collections::HashSet;

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::Expr;
use syn::ext::IdentExt;

use crate::diagnostic::{Report, Rule};
use crate::model::{ClassId, Guard};
use crate::resolve::scope::ROOT;
use crate::resolve::types::Ty;
use crate::resolve::walk::{Position, Site};
use crate::syntax::ast::Class;

pub(super) fn service_has_its_verb(expr: &Expr, at: &Position<'_, '_, '_>, report: &mut Report) {
    let Some((class, name)) = method_of_a_reference(expr, at) else {
        return;
    };
    let (scope, name) = (at.names.scope, name.unraw().to_string());
    let Some(&service) = scope.entry(class).services.get(name.as_str()) else {
        return;
    };
    let is_concurrent = scope.service(class, service).concurrent;
    let keyword = if is_concurrent { "send" } else { "call" };
    let help = match (at.site, is_concurrent) {
        (Site::Body, true) => "write `send` in front of it".to_owned(),
        (Site::Body, false) => {
            "write `call` in front of it, and take the reply from a wait state with `on ret`".into()
        }
        _ => format!("only a transition's body can reach a service: write `{keyword}` there"),
    };
    let message = format!("the service `{name}` lacks its `{keyword}`");
    (report.add(Rule::MissingVerb, at.span(expr), message)).help(help);
}

/// The class and the name in `reference.name(..)` and `ClassRef::name(reference, ..)`.
fn method_of_a_reference<'e>(
    expr: &'e Expr,
    at: &Position<'_, '_, '_>,
) -> Option<(ClassId, &'e Ident)> {
    let (ty, name) = match expr {
        Expr::MethodCall(call) => (at.names.type_of(&call.receiver), &call.method),
        Expr::Call(call) => {
            let Expr::Path(function) = &*call.func else {
                return None;
            };
            let segments = Vec::from_iter(&function.path.segments);
            let [owner, name] = segments[..] else {
                return None;
            };
            (
                at.names
                    .scope
                    .ty(ROOT, &syn::parse2(owner.to_token_stream()).ok()?),
                &name.ident,
            )
        }
        _ => return None,
    };
    match ty {
        Ty::Reference(class, _) => Some((class, name)),
        _ => None,
    }
}

/// The helpers that a transition names, also through other helpers. Clients may run the others.
pub(super) fn helpers_of_steps(class: &Class) -> HashSet<Ident> {
    let mut named = HashSet::new();
    if class.helpers.is_empty() {
        return named;
    }
    for transition in class.services.iter().flat_map(|it| &it.diagram.transitions) {
        if let Guard::When(guard) = &transition.guard {
            own_methods(guard.syntax.to_token_stream(), &mut named);
        }
        for statement in &transition.body.statements {
            own_methods(statement.syntax.to_token_stream(), &mut named);
        }
    }
    let mut unread = Vec::from_iter(&class.helpers);
    loop {
        let reached =
            Vec::from_iter(unread.extract_if(.., |it| named.contains(&it.syntax.sig.ident)));
        if reached.is_empty() {
            return named;
        }
        for helper in reached {
            own_methods(helper.syntax.block.to_token_stream(), &mut named);
        }
    }
}

/// Adds the names in `self.name(..)` and `Self::name(..)`.
fn own_methods(code: TokenStream, found: &mut HashSet<Ident>) {
    use TokenTree::{Group, Punct};

    let tokens = Vec::from_iter(code);
    for at in 0..tokens.len() {
        match &tokens[at..] {
            [Group(group), ..] => own_methods(group.stream(), found),
            [
                TokenTree::Ident(owner),
                Punct(_),
                TokenTree::Ident(name),
                Group(_),
                ..,
            ]
            | [
                TokenTree::Ident(owner),
                Punct(_),
                Punct(_),
                TokenTree::Ident(name),
                Group(_),
                ..,
            ] if owner == "self" || owner == "Self" => {
                found.insert(name.clone());
            }
            _ => {}
        }
    }
}
