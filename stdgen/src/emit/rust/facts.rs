//! What the model checker cannot learn by running a class: which arguments could be keys of an
//! exclusion, and where a step may depend on more than its object and its message.

use proc_macro2::TokenStream;
use quote::quote;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr};

use super::context::{argument_names, braced, item_name, number, variant};
use super::doubts::Definitions;
use super::exclusions::key_arguments;
use super::lists::List;
use super::machine::Machine;
use super::steps::Steps;
use super::uses::{self, Names};
use crate::model::{Object, names};

/// The items of `impl Object` for a class that the checker can explore.
pub(super) fn items(machine: &Machine<'_>, object: &Object) -> Vec<TokenStream> {
    let (cx, rt) = (machine.cx, &machine.cx.rt);
    let mut rows = keys(machine);
    let arguments = (!rows.is_empty()).then(|| arguments(machine));
    let definitions = Definitions::new(cx.rust_items(), &object.helpers);
    for (index, steps) in machine.services.iter().enumerate() {
        let service = number(index);
        let reads = definitions.reads(steps.diagram).into_iter();
        rows.extend(reads.map(|(what, place)| {
            quote!(#rt::Fact::Reads { service: #service, what: #what, place: #place })
        }));
    }
    let opaque = definitions.opaque_types(machine.class, object).into_iter();
    rows.extend(
        opaque.map(|(name, place)| quote!(#rt::Fact::Opaque { name: #name, place: #place })),
    );
    if rows.is_empty() {
        return Vec::new();
    }
    let rows = cx.lines.commas(List::Rows, rows);
    let facts = quote!(const FACTS: &'static [#rt::Fact] = &[#rows];);
    [facts].into_iter().chain(arguments).collect()
}

fn keys(machine: &Machine<'_>) -> Vec<TokenStream> {
    let (rt, mut rows) = (&machine.cx.rt, Vec::new());
    let waits =
        (machine.services.iter()).flat_map(|steps| steps.waits().map(move |it| (steps, it)));
    for (index, (steps, (state, _, declared))) in waits.enumerate() {
        let (wait, amounts) = (number(index), amounts(steps));
        let kept = steps.variables(steps.liveness.at(state));
        for variable in kept.filter(|it| !it.is_local && !amounts.contains(&it.name.text)) {
            let argument = &variable.name.text;
            rows.push(quote!(#rt::Fact::Kept { wait: #wait, argument: #argument }));
        }
        let entering = (steps.diagram.transitions.iter()).filter(|it| it.target == state);
        let calls = entering.flat_map(|it| it.body.calls());
        for callee in calls.filter(|it| it.text.starts_with("me.")) {
            let service = number(callee.service.0);
            rows.push(quote!(#rt::Fact::OwnCall { wait: #wait, service: #service }));
        }
        let keyed = declared.excludes.iter().filter(|it| !it.keys.is_empty());
        for (position, exclusion) in keyed.enumerate() {
            let excluded = &machine.class.services[exclusion.service.0];
            let (key, sources) = (number(position), key_arguments(steps, exclusion));
            let pairs = exclusion.keys.iter().zip(sources.into_iter().flatten());
            let pairs = pairs.map(|(key, source)| {
                let argument = &excluded.arguments[key.argument].name.text;
                let source = &steps.service.arguments[source].name.text;
                quote!((#argument, #source))
            });
            rows.push(quote!(#rt::Fact::Key { wait: #wait, key: #key, arguments: &[#(#pairs),*] }));
        }
    }
    rows
}

/// The names that a service adds to something, or takes from it. Calls with equal amounts have
/// nothing in common, so a repair by such a key would only fit its scenario by chance.
fn amounts(steps: &Steps<'_>) -> Names {
    struct Finder(Names);

    impl Visit<'_> for Finder {
        fn visit_expr_binary(&mut self, sum: &syn::ExprBinary) {
            if let BinOp::Add(_) | BinOp::Sub(_) | BinOp::AddAssign(_) | BinOp::SubAssign(_) =
                sum.op
                && !matches!(*sum.left, Expr::Lit(_))
            {
                self.0.extend(uses::bare_name(&sum.right));
            }
            visit::visit_expr_binary(self, sum);
        }
    }

    let mut finder = Finder(Names::new());
    for body in steps.diagram.transitions.iter().map(|it| &it.body) {
        (body.statements.iter()).for_each(|it| finder.visit_stmt(&it.syntax));
        body.last_value()
            .inspect(|it| finder.visit_expr(&it.syntax));
    }
    finder.0
}

/// `Object::arguments`
fn arguments(machine: &Machine<'_>) -> TokenStream {
    let (cx, rt, class) = (machine.cx, &machine.cx.rt, machine.class);
    let [call, list] = ["call", "list"].map(|name| cx.fresh.ident(name));
    let calls = item_name(class, names::call_message);
    let arms = class.services.iter().map(|service| {
        let (variant, names) = (variant(service), argument_names(service));
        let (fields, texts) = (
            braced(&names),
            service.arguments.iter().map(|it| &it.name.text),
        );
        quote!(#calls::#variant #fields => #list #(.with(#texts, #names))*)
    });
    let arms = cx.lines.commas(List::Arms, arms);
    let ty = cx.ty(class, names::call_message);
    quote! {
        fn arguments(#call: #ty, #list: #rt::Arguments) -> #rt::Arguments {
            match #call { #arms }
        }
    }
}
