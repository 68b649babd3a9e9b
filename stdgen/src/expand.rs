//! All of `#[services]` that can be done with strings.

use std::path::{Path, PathBuf};
use std::{env, path};

use syn::parse::{ParseStream, Parser};
use syn::{LitStr, Token};

use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::emit::rust::{self, Form, Options};
use crate::pipeline::{isolated, with_outline, with_spec};
use crate::syntax::Input;

const USAGE: &str =
    "expected `#[services(\"bank.std\")]` or `#[services(\"bank.std\", crate = rt)]`";

/// What goes into the annotated module.
#[doc(hidden)]
pub struct Expansion {
    /// Inner attributes.
    pub docs: String,
    pub items: String,
}

/// Only for `stdgen-macros`, which depends on this exact version.
/// `source` is the file that holds the attribute, if the compiler tells.
#[doc(hidden)]
pub fn __expand(arguments: &str, source: Option<&Path>) -> Expansion {
    let refuse = |message: String| Expansion {
        docs: String::new(),
        items: compile_error(&message),
    };
    let Some(name) = isolated(|| parse(arguments).ok().map(|(name, _)| name)) else {
        return refuse(USAGE.into());
    };
    let path = match locate(&name, source) {
        Ok(path) => path,
        Err(message) => return refuse(message),
    };
    let generated = with_spec(Input::File(&path), |spec| {
        let (_, runtime) = parse(arguments).expect("the arguments were parsed before");
        let form = Form::Macro;
        Expansion {
            docs: rust::module_docs(spec),
            items: rust::generate(spec, &Options { runtime, form }),
        }
    });
    let (mut expansion, diagnostics) = generated.unwrap_or_else(|diagnostics| {
        let items = with_outline(Input::File(&path), rust::stubs);
        let docs = String::new();
        (Expansion { docs, items }, diagnostics)
    });
    expansion.items.extend(diagnostics.iter().map(report));
    expansion.items.extend(watch(&diagnostics));
    expansion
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
    // An editor may not say which file it is expanding. Most specs are then in `src`.
    let guess = || {
        Some(
            Path::new(&env::var_os("CARGO_MANIFEST_DIR")?)
                .join("src")
                .join(name),
        )
    };
    let guessed = || guess().filter(|path| source.is_none() && path.exists());
    found.or_else(guessed).ok_or_else(|| {
        format!("cannot find the spec `{name}` beside this file or in the crate's root")
    })
}

/// rustc writes the word `error` or `warning` itself.
fn report(diagnostic: &Diagnostic) -> String {
    let text = diagnostic.to_string();
    let text = text.find('[').map_or(text.as_str(), |code| &text[code..]);
    match diagnostic.severity() {
        Severity::Error => compile_error(text),
        // Stable Rust gives a macro no other way to warn.
        Severity::Warning => format!(
            "const _: () = {{ #[deprecated = {text:?}] struct SpecWarning; let _ = SpecWarning; }};"
        ),
    }
}

fn compile_error(message: &str) -> String {
    format!("::core::compile_error! {{ {message:?} }}")
}

/// Makes cargo build again when a file changes. Nothing of it reaches the binary.
fn watch(diagnostics: &Diagnostics) -> impl Iterator<Item = String> {
    diagnostics.files().iter().filter_map(|file| {
        let file = path::absolute(file).ok().filter(|file| file.is_file())?;
        let file = file.to_str()?;
        Some(format!(
            "const _: &[::core::primitive::u8] = ::core::include_bytes!({file:?});"
        ))
    })
}
