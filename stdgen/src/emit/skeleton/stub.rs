//! The text of stubs, indented by four spaces a level, with `\n` after every line.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{ReturnType, Type};

use super::contract::{Contract, Method};
use super::paths::Paths;
use crate::model::names;

pub(super) const LEVEL: &str = "    ";

/// A whole `impl`, and for an interface the type that it is for.
pub(super) fn block(contract: &Contract<'_>, implementer: &str, paths: &Paths<'_>) -> String {
    let (name, implementer) = (names::ident(&contract.name), names::ident(implementer));
    let provider = if contract.is_interface() {
        format!(
            "/// Provides [`{}`], once it is given to `Runtime::attach`.\npub struct {implementer};\n\n",
            contract.name
        )
    } else {
        String::new()
    };
    let methods = Vec::from_iter(contract.methods.iter().map(|each| method(each, paths)));
    let line_break = if methods.is_empty() { "" } else { "\n" };
    let methods = indent(&methods.join("\n"));
    let [parameters, arguments, bounds] = &contract.generics;
    let own_arguments = (!contract.is_interface()).then_some(arguments);
    let head = quote!(impl #parameters #name #arguments for #implementer #own_arguments #bounds {});
    let head = format(with_short_paths(head));
    let head = head.trim_end().trim_end_matches('}');
    format!("{provider}{head}{line_break}{methods}}}\n")
}

/// Generated code spells out what a user would take from the prelude.
fn with_short_paths(code: TokenStream) -> TokenStream {
    let shorter = [
        (":: core :: marker ::", ""),
        (":: core :: clone ::", ""),
        (":: core :: cmp ::", ""),
        (":: core ::", "std ::"),
        ("+ :: serde ::", "+ serde ::"),
    ];
    let text = (shorter.iter()).fold(code.to_string(), |text, (long, short)| {
        text.replace(long, short)
    });
    text.parse().unwrap_or(code)
}

pub(super) fn method(method: &Method, paths: &Paths<'_>) -> String {
    let docs = method
        .docs
        .iter()
        .map(|line| format!("/// {line}").trim_end().to_owned() + "\n");
    let (signature, conditions) = (paths.signature(&method.signature), &method.conditions);
    let mut allowed = Vec::new();
    if signature.inputs.len() > usize::from(signature.receiver().is_some()) {
        allowed.push(quote!(unused_variables));
    }
    let mut body = quote!(todo!());
    // rustc must be told some type that an `impl Trait` could stand for.
    if let ReturnType::Type(_, reply) = &signature.output
        && let Type::ImplTrait(syn::TypeImplTrait { bounds, .. }) = &**reply
    {
        allowed.push(quote!(unreachable_code));
        body = quote!(todo!() as Box<dyn #bounds>);
    }
    let allow = (!allowed.is_empty()).then(|| quote!(#[allow(#(#allowed),*)]));
    String::from_iter(docs) + &format(quote!(#(#conditions)* #allow #signature { #body }))
}

/// A signature in one line.
pub(super) fn headline(signature: &syn::Signature) -> String {
    let function = format(quote!(#signature {}));
    crate::emit::phrase::code(function.trim_end().trim_end_matches(['{', '}']))
}

fn format(function: TokenStream) -> String {
    let file = syn::parse2(function.clone()).ok();
    (file.as_ref().and_then(crate::emit::format::unparse))
        .unwrap_or_else(|| format!("{function}\n"))
}

pub(super) fn indent(text: &str) -> String {
    let lines = text.lines().map(|line| match line {
        "" => "\n".to_owned(),
        _ => format!("{LEVEL}{line}\n"),
    });
    lines.collect()
}
