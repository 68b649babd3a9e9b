//! The macros of stdgen. Use them through `stdgen-runtime`.
//!
//! [`macro@services`] reads a spec from a `.std` file, and [`spec!`] takes one that is written in place:
//!
#![doc = include_str!("example.md")]

mod elsewhere;
mod inline;
mod output;

use proc_macro::{Delimiter, Group, Span, TokenStream, TokenTree};
use stdgen::__expand as expand;

use inline::Source;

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
        let text = "`#[services]` goes on a module with braces, \
                    as in `#[services(\"bank.std\")] mod bank {}`";
        let error = output::error(text, [Span::call_site(); 2]);
        return error.into_iter().chain(item).collect();
    };
    let source = Span::call_site().local_file();
    let expansion = expand::services(&arguments.to_string(), source.as_deref());
    // Inner attributes, ours and the module's own, must come before all items.
    let contents = [
        output::parse(&expansion.docs),
        body.stream(),
        output::items(&expansion, &Source::default()),
    ];
    let mut filled = Group::new(Delimiter::Brace, contents.into_iter().collect());
    filled.set_span(body.span());
    module.pop();
    module.push(filled.into());
    module.into_iter().collect()
}

/// Declares the objects and interfaces of a spec that is written in place.
///
/// It takes what a `.std` file can hold, apart from `//!` comments. Errors and warnings point at
/// the very token. `include` and `import` name files from the source file's folder.
///
/// If the runtime dependency has another name, start with `crate = rt;`.
#[proc_macro]
pub fn spec(input: TokenStream) -> TokenStream {
    let (runtime, input) = inline::split_runtime(input);
    let (source, file) = (Source::of(input), Span::call_site().local_file());
    output::items(
        &expand::spec(&runtime, &source.text, file.as_deref()),
        &source,
    )
}

/// The second half of expanding a spec from a file.
#[doc(hidden)]
#[proc_macro_attribute]
pub fn __elsewhere(items: TokenStream, foreign: TokenStream) -> TokenStream {
    elsewhere::relocate(items, foreign)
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
