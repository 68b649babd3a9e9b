//! The `#[services]` attribute. Use it through `stdgen-runtime`.

use proc_macro::{Delimiter, Group, Span, TokenStream, TokenTree};

/// Fills a module with the objects and interfaces of a `.std` spec.
///
/// In `#[services("bank.std")] mod bank { .. }`, the spec is looked for beside the source file, and
/// then in the crate's root. The module keeps what is written in it, such as types and hooks.
///
/// If the runtime dependency has another name, say so: `#[services("bank.std", crate = rt)]`.
#[proc_macro_attribute]
pub fn services(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let mut module: Vec<TokenTree> = item.clone().into_iter().collect();
    let Some(body) = body(&module) else {
        let error = "::core::compile_error! { \"`#[services]` goes on a module with braces, \
                     as in `#[services(\\\"bank.std\\\")] mod bank {}`\" }";
        return parse(error).into_iter().chain(item).collect();
    };
    let source = Span::call_site().local_file();
    let expansion = stdgen::__expand(&arguments.to_string(), source.as_deref());
    // Inner attributes, ours and the module's own, must come before all items.
    let contents = [
        parse(&expansion.docs),
        body.stream(),
        parse(&expansion.items),
    ];
    let mut filled = Group::new(Delimiter::Brace, contents.into_iter().collect());
    filled.set_span(body.span());
    module.pop();
    module.push(filled.into());
    module.into_iter().collect()
}

/// The braces of `mod name { .. }`.
fn body(item: &[TokenTree]) -> Option<Group> {
    match item {
        [.., TokenTree::Ident(keyword), _, TokenTree::Group(body)]
            if keyword.to_string() == "mod" && body.delimiter() == Delimiter::Brace =>
        {
            Some(body.clone())
        }
        _ => None,
    }
}

fn parse(code: &str) -> TokenStream {
    code.parse().unwrap_or_else(|error| {
        let message = format!("the spec holds something that rustc cannot read: {error}");
        parse(&format!("::core::compile_error! {{ {message:?} }}"))
    })
}
