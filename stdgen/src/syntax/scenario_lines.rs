//! Tells a scenario's own lines from the Rust statements of its set-up.

use proc_macro2::{Delimiter, Ident, TokenTree};
use syn::parse::{Parse, ParseStream};
use syn::spanned::Spanned;
use syn::{Expr, Stmt, Token};

use super::rust::{Located, located};
use crate::model::scenario::{CheckKind, Setting};

pub(super) enum Line {
    Setup(Box<Located<Stmt>>),
    /// With the number of equal clients.
    Client(Option<Located<Expr>>, Vec<Stmt>),
    /// With the predicate of its `whenever`, and its own.
    Check(CheckKind, Option<Box<Located<Expr>>>, Located<Expr>),
    Setting(Setting, Located<Expr>),
    Restarts(Located<Expr>, Ident),
    Refines(Ident, Located<Expr>),
}

pub(super) fn lines(input: ParseStream<'_>) -> syn::Result<Vec<Line>> {
    let mut lines = Vec::new();
    while !input.is_empty() {
        if input.parse::<Option<Token![;]>>()?.is_none() {
            lines.push(line(input)?);
        }
    }
    Ok(lines)
}

/// The scenario's words are keywords only where they could not be a variable.
fn line(input: ParseStream<'_>) -> syn::Result<Line> {
    let Some((word, rest)) = input.cursor().ident() else {
        return statement(input);
    };
    let word = word.to_string();
    let has_value = input.peek2(syn::Lit) || input.peek2(syn::Ident);
    // After `word[..]`, only an operator or another bracket makes a statement of it.
    let has_predicate = (rest.group(Delimiter::Bracket)).is_some_and(|(.., after)| {
        after.eof()
            || after.ident().is_some_and(|it| it.0 != "as")
            || after.punct().is_some_and(|it| it.0.as_char() == ';')
    });
    let check = CheckKind::ALL.into_iter().find(|it| it.keyword() == word);
    let is_setting = (Setting::ALL.iter()).any(|it| it.keywords().split(' ').next() == Some(&word));
    let line = match (word.as_str(), check) {
        ("client", _) if input.peek2(syn::token::Brace) || is_crowd(input) => return client(input),
        ("always" | "finally", Some(kind)) if rest.punct().is_none() => {
            Line::Check(kind, None, predicate(input)?)
        }
        (_, Some(kind)) if has_predicate || has_value => Line::Check(kind, None, predicate(input)?),
        ("whenever", _) if has_predicate || has_value => {
            let whenever = Some(Box::new(predicate(input)?));
            expect_word(&input.fork(), "eventually")?;
            Line::Check(CheckKind::Eventually, whenever, predicate(input)?)
        }
        ("restarts", _) if has_value => {
            input.parse::<Ident>()?;
            let count = located(input, Expr::parse)?;
            expect_word(input, "of")?;
            Line::Restarts(count, input.parse()?)
        }
        ("refines", _) if has_value => {
            input.parse::<Ident>()?;
            let object = input.parse()?;
            input.parse::<Token![as]>()?;
            Line::Refines(object, located(input, Expr::parse)?)
        }
        _ if is_setting && has_value => {
            Line::Setting(setting(input)?, located(input, Expr::parse)?)
        }
        _ => return statement(input),
    };
    input.parse::<Token![;]>()?;
    Ok(line)
}

fn statement(input: ParseStream<'_>) -> syn::Result<Line> {
    let statement = located(input, Stmt::parse)?;
    if let Stmt::Expr(Expr::Index(misspelt), _) = &statement.0 {
        let expected = "expected `always` or `finally`, or `sometimes`, `eventually` or `whenever`";
        return Err(syn::Error::new(misspelt.expr.span(), expected));
    }
    Ok(Line::Setup(Box::new(statement)))
}

/// `client * n {`, or a `client * {` that lacks its number.
fn is_crowd(input: ParseStream<'_>) -> bool {
    let ahead = input.fork();
    (ahead.parse::<Ident>().is_ok() && ahead.parse::<Token![*]>().is_ok())
        && (ahead.peek(syn::token::Brace)
            || (Expr::parse_without_eager_brace(&ahead).is_ok() && ahead.peek(syn::token::Brace)))
}

fn client(input: ParseStream<'_>) -> syn::Result<Line> {
    input.parse::<Ident>()?;
    let count = match input.parse::<Option<Token![*]>>()? {
        Some(_) if input.peek(syn::token::Brace) => {
            return Err(input.error("expected the number of clients"));
        }
        Some(_) => Some(located(input, Expr::parse_without_eager_brace)?),
        None => None,
    };
    let inside;
    syn::braced!(inside in input);
    let mut statements = inside.call(syn::Block::parse_within)?;
    statements.retain(|it| !matches!(it, Stmt::Expr(Expr::Verbatim(no), _) if no.is_empty()));
    Ok(Line::Client(count, statements))
}

/// A keyword, and the predicate after it.
fn predicate(input: ParseStream<'_>) -> syn::Result<Located<Expr>> {
    input.parse::<Ident>()?;
    let inside;
    syn::bracketed!(inside in input);
    located(&inside, Expr::parse)
}

fn expect_word(input: ParseStream<'_>, word: &str) -> syn::Result<()> {
    match input.cursor().ident() {
        Some((found, _)) if found == word => input.parse::<Ident>().map(drop),
        _ => Err(input.error(format!("expected `{word}`"))),
    }
}

fn setting(input: ParseStream<'_>) -> syn::Result<Setting> {
    let mut words = input.parse::<Ident>()?.to_string();
    let next = input.span();
    if words == "limit" {
        words = format!("limit {}", input.parse::<TokenTree>()?);
    }
    let setting = Setting::ALL.into_iter().find(|it| it.keywords() == words);
    setting.ok_or_else(|| syn::Error::new(next, "expected `states`, `depth` or `memory`"))
}
