//! What is known about the macros of the standard library.

use proc_macro2::{Punct, TokenStream};
use quote::ToTokens;
use syn::parse::ParseStream;
use syn::{Expr, Token};

const PANICKING: &[&str] = &["panic", "todo", "unimplemented", "unreachable"];

/// With those that panic, the macros whose arguments are expressions that they evaluate.
const EVALUATING: &[&str] = &[
    "assert",
    "assert_eq",
    "assert_ne",
    "dbg",
    "debug_assert",
    "debug_assert_eq",
    "debug_assert_ne",
    "eprint",
    "eprintln",
    "format",
    "format_args",
    "matches",
    "print",
    "println",
    "vec",
    "write",
    "writeln",
];

/// The macros that run none of their input.
const CONSTANT: &[&str] = &[
    "cfg",
    "column",
    "concat",
    "env",
    "file",
    "include_bytes",
    "include_str",
    "line",
    "module_path",
    "option_env",
    "stringify",
];

fn is_one_of(call: &syn::Macro, names: &[&str]) -> bool {
    let segments = &call.path.segments;
    let is_standard =
        |root: &syn::PathSegment| ["std", "core", "alloc"].iter().any(|it| root.ident == it);
    (segments.len() == 1 || segments.first().is_some_and(is_standard))
        && (segments.last()).is_some_and(|last| names.iter().any(|name| last.ident == name))
}

/// Whether a macro of this name takes expressions, and so has no use for a keyword.
pub(crate) fn evaluates(name: &syn::Ident) -> bool {
    PANICKING
        .iter()
        .chain(EVALUATING)
        .any(|known| name == known)
}

/// Whether it shows its arguments as they are spelled.
pub(crate) fn prints_its_input(call: &syn::Macro) -> bool {
    is_one_of(call, &["assert", "dbg", "debug_assert"])
}

pub(crate) fn always_panics(call: &syn::Macro) -> bool {
    is_one_of(call, PANICKING)
}

/// Whether it neither returns nor declares a variable, whatever its arguments do.
pub(crate) fn is_standard(call: &syn::Macro) -> bool {
    [PANICKING, EVALUATING, CONSTANT]
        .iter()
        .any(|names| is_one_of(call, names))
}

/// The input of a standard macro that evaluates expressions.
pub(crate) struct Arguments {
    /// Each with the `,` or `;` after it.
    list: Vec<(Expr, Option<Punct>)>,
    /// The pattern of `matches!`.
    rest: TokenStream,
}

impl Arguments {
    pub fn of(call: &syn::Macro) -> Option<Self> {
        let most = if is_one_of(call, &["matches"]) {
            1
        } else {
            usize::MAX
        };
        let parse = |input: ParseStream<'_>| {
            let mut list = Vec::new();
            while !input.is_empty() && list.len() < most {
                let value = input.parse()?;
                if !(input.is_empty() || input.peek(Token![,]) || input.peek(Token![;])) {
                    return Err(input.error("expected `,`"));
                }
                list.push((value, input.parse()?));
            }
            let rest = input.parse()?;
            Ok(Self { list, rest })
        };
        let evaluates = always_panics(call) || is_one_of(call, EVALUATING);
        evaluates.then(|| call.parse_body_with(parse).ok())?
    }

    /// The expressions. That of `name = value` is `value`.
    pub fn values(&self) -> impl Iterator<Item = &Expr> {
        self.list.iter().map(|(argument, _)| match argument {
            Expr::Assign(named) => &*named.right,
            plain => plain,
        })
    }

    /// Whether one is `name = value`.
    pub fn has_named(&self) -> bool {
        (self.list.iter()).any(|(argument, _)| matches!(argument, Expr::Assign(_)))
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        self.list.iter_mut().map(|(argument, _)| argument)
    }
}

impl ToTokens for Arguments {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        for (argument, separator) in &self.list {
            argument.to_tokens(tokens);
            separator.to_tokens(tokens);
        }
        self.rest.to_tokens(tokens);
    }
}

/// The names in a format string: `{name}`, and `{:width$}`.
pub(crate) fn captures(format: &str) -> impl Iterator<Item = &str> {
    let in_name = |c: char| c.is_alphanumeric() || c == '_';
    let holes = format.split("{{").flat_map(|run| {
        // In `{{{name}`, the run starts with the brace that is left over.
        let opened = run.split('{').skip(1);
        opened.filter_map(|rest| Some(rest.split_once('}')?.0))
    });
    holes.flat_map(move |hole| {
        let (name, style) = hole.split_once(':').unwrap_or((hole, ""));
        let counts = style.split_inclusive('$').filter_map(move |part| {
            let word = part.strip_suffix('$')?.rsplit(|c| !in_name(c)).next()?;
            Some(word.trim_start_matches('0'))
        });
        let names = [name.trim_end()].into_iter().chain(counts);
        names.filter(|name| is_identifier(name))
    })
}

/// A hole can also hold a position, and a string that is no format can hold anything.
fn is_identifier(word: &str) -> bool {
    word.starts_with(|c| c == '_' || unicode_ident::is_xid_start(c))
        && word.chars().all(unicode_ident::is_xid_continue)
}
