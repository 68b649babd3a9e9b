//! All of `#[services]` and `spec!` that can be done without the compiler. It is only for
//! `stdgen-macros`, which depends on this exact version.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{env, path};

use syn::parse::{ParseStream, Parser};
use syn::{LitStr, Token};

use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::emit::rust::{self, Form, Options};
use crate::pipeline::{isolated, with_outline, with_spec};
use crate::syntax::Input;

pub use rust::{Position, Token, TokenKind};

const USAGE: &str =
    "expected `#[services(\"bank.std\")]` or `#[services(\"bank.std\", crate = rt)]`";

/// What a macro expands to.
#[derive(Default)]
pub struct Expansion {
    /// Inner attributes.
    pub docs: String,
    /// The items that have no place in the Rust file.
    pub items: String,
    /// The items of `spec!`.
    pub tokens: Vec<Token>,
    pub messages: Vec<Message>,
    /// The files whose change must lead to another build.
    pub watched: Vec<String>,
}

/// An error or a warning.
pub struct Message {
    pub severity: Severity,
    pub text: String,
    /// The bytes of `spec!`'s text that it is about.
    pub range: Option<Range<usize>>,
}

impl Expansion {
    fn refusal(text: impl Into<String>) -> Self {
        let message = Message {
            severity: Severity::Error,
            text: text.into(),
            range: None,
        };
        Self {
            messages: vec![message],
            ..Self::default()
        }
    }
}

/// `#[services(arguments)]`. `source` is the file that holds it, if the compiler tells.
pub fn services(arguments: &str, source: Option<&Path>) -> Expansion {
    let Some(name) = isolated(|| parse(arguments).ok().map(|(name, _)| name)) else {
        return Expansion::refusal(USAGE);
    };
    match locate(&name, source) {
        Err(message) => Expansion::refusal(message),
        Ok(path) => expand(Input::File(&path), Form::Macro, || {
            parse(arguments)
                .expect("the arguments were parsed before")
                .1
        }),
    }
}

/// `spec! { crate = runtime; text }`
pub fn spec(runtime: &str, text: &str, source: Option<&Path>) -> Expansion {
    let parse = || syn::Path::parse_mod_style.parse_str(runtime);
    if isolated(|| parse().is_err()) {
        return Expansion::refusal("expected the path of the runtime crate, as in `crate = rt;`");
    }
    let path = source.map_or_else(|| in_src("lib.rs").unwrap_or_default(), Path::to_owned);
    expand(Input::Bytes(&path, text.as_bytes()), Form::Inline, || {
        parse().expect("the path was parsed before")
    })
}

/// Whether a text is an expression that needs parentheses to be an operand.
pub fn is_operation(text: &str) -> bool {
    use syn::Expr::{Binary, Cast, Closure, Range, Unary};
    isolated(|| {
        syn::parse_str::<syn::Type>(text).is_err()
            && matches!(
                syn::parse_str(text),
                Ok(Binary(_)
                    | Cast(_)
                    | Closure(_)
                    | Range(_)
                    | Unary(_)
                    | syn::Expr::Reference(_))
            )
    })
}

fn expand(input: Input<'_>, form: Form, runtime: impl FnOnce() -> syn::Path + Send) -> Expansion {
    let generated = with_spec(input, |spec| {
        let (runtime, mut expansion) = (runtime(), Expansion::default());
        let options = Options { runtime, form };
        if form == Form::Inline {
            expansion.tokens = rust::generate_inline(spec, &options);
        } else {
            expansion.docs = rust::module_docs(spec);
            expansion.items = rust::generate(spec, &options);
        }
        expansion
    });
    let (expansion, diagnostics) = generated.unwrap_or_else(|diagnostics| {
        let stubs = Expansion {
            items: with_outline(input, rust::stubs),
            ..Expansion::default()
        };
        (stubs, diagnostics)
    });
    Expansion {
        messages: diagnostics.iter().map(|it| message(it, form)).collect(),
        watched: watched(&diagnostics).collect(),
        ..expansion
    }
}

fn parse(arguments: &str) -> syn::Result<(String, syn::Path)> {
    let parser = |input: ParseStream<'_>| {
        let name = input.parse::<LitStr>()?.value();
        let mut runtime = syn::parse_quote!(::stdgen_runtime);
        if input.parse::<Option<Token![,]>>()?.is_some() && !input.is_empty() {
            input.parse::<Token![crate]>()?;
            input.parse::<Token![=]>()?;
            runtime = match input.parse::<Option<LitStr>>()? {
                Some(quoted) => quoted.parse_with(syn::Path::parse_mod_style)?,
                None => syn::Path::parse_mod_style(input)?,
            };
            input.parse::<Option<Token![,]>>()?;
        }
        Ok((name, runtime))
    };
    parser.parse_str(arguments)
}

fn locate(name: &str, source: Option<&Path>) -> Result<PathBuf, String> {
    let beside = source
        .and_then(Path::parent)
        .map(|folder| folder.join(name));
    let in_root = env::var_os("CARGO_MANIFEST_DIR").map(|root| Path::new(&root).join(name));
    let found = beside.into_iter().chain(in_root).find(|path| path.exists());
    let guessed = || in_src(name).filter(|path| source.is_none() && path.exists());
    found.or_else(guessed).ok_or_else(|| {
        format!("cannot find the spec `{name}` beside this file or in the crate's root")
    })
}

/// An editor may not say which file it is expanding. Most specs are then in `src`.
fn in_src(name: &str) -> Option<PathBuf> {
    let root = env::var_os("CARGO_MANIFEST_DIR")?;
    Some(Path::new(&root).join("src").join(name))
}

/// rustc writes the word `error` or `warning` itself, and draws what is in a Rust file.
fn message(diagnostic: &Diagnostic, form: Form) -> Message {
    let range = diagnostic.range_in_root().filter(|_| form == Form::Inline);
    let text = if range.is_some() {
        diagnostic.without_excerpt()
    } else {
        let text = diagnostic.to_string();
        text[text.find('[').unwrap_or(0)..].to_owned()
    };
    Message {
        severity: diagnostic.severity(),
        text,
        range,
    }
}

fn watched(diagnostics: &Diagnostics) -> impl Iterator<Item = String> {
    diagnostics.files().iter().filter_map(|file| {
        let file = path::absolute(file).ok().filter(|file| file.is_file())?;
        Some(file.to_str()?.to_owned())
    })
}
