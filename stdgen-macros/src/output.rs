//! Turns an expansion into the compiler's tokens.

use proc_macro::{Delimiter, Group, Literal, Span, TokenStream, TokenTree};
use stdgen::__expand::{Expansion, Message};
use stdgen::Severity;

use crate::inline::Source;

pub fn items(expansion: &Expansion, source: &Source) -> TokenStream {
    let mut items = source.rebuild(&expansion.tokens);
    items.extend(parse(&expansion.items));
    items.extend(expansion.messages.iter().map(|it| report(it, source)));
    items.extend(expansion.watched.iter().map(|file| watch(file)));
    items
}

pub fn parse(code: &str) -> TokenStream {
    code.parse().unwrap_or_else(|problem| {
        let text = format!("the spec holds something that rustc cannot read: {problem}");
        error(&text, [Span::call_site(); 2])
    })
}

/// rustc underlines from the first span to the second.
pub fn error(text: &str, [first, last]: [Span; 2]) -> TokenStream {
    let mut call = with_span(parse("::core::compile_error!"), first);
    call.extend(with_span(argument(Delimiter::Brace, text).into(), last));
    call
}

fn report(message: &Message, source: &Source) -> TokenStream {
    let ends = message.range.clone().and_then(|range| source.ends(range));
    let (text, ends) = (&message.text, ends.unwrap_or([Span::call_site(); 2]));
    match message.severity {
        Severity::Error => error(text, ends),
        // Stable Rust gives a macro no other way to warn.
        Severity::Warning => {
            let warning = format!(
                "const _: () = {{ #[deprecated = {text:?}] struct SpecWarning; let _ = SpecWarning; }};"
            );
            with_span(parse(&warning), ends[0])
        }
    }
}

/// Makes cargo build again when a file changes. The path is in no text that is parsed, since a hash
/// of each such text reaches the library.
fn watch(file: &str) -> TokenStream {
    let mut constant = parse("const _: &[::core::primitive::u8] = ::core::include_bytes!");
    constant.extend([argument(Delimiter::Parenthesis, file)]);
    constant.extend(parse(";"));
    constant
}

fn argument(delimiter: Delimiter, text: &str) -> TokenTree {
    Group::new(delimiter, TokenTree::from(Literal::string(text)).into()).into()
}

fn with_span(tokens: TokenStream, span: Span) -> TokenStream {
    let place = |mut token: TokenTree| {
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), with_span(group.stream(), span)).into();
        }
        token.set_span(span);
        token
    };
    tokens.into_iter().map(place).collect()
}
