//! A scenario: a function that describes it to `stdgen-verify`, and a test that checks it.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::Stmt;
use syn::ext::IdentExt;

use super::context::{Context, ident};
use super::scenario_forms::Forms;
use super::syntax::clone;
use super::uses::{self, Names, Scanner};
use crate::model::scenario::{
    ATTRIBUTES_FUNCTION, Check, Part, Scenario, Setting, UNNEEDED_TEST, spawned_names,
};
use crate::model::{Code, names};

pub(super) fn generate(cx: &Context<'_>, scenarios: &[Scenario]) -> Vec<TokenStream> {
    let mut items = Vec::new();
    for scenario in scenarios {
        let (name, attrs) = (ident(&scenario.name), &scenario.attrs);
        let attrs = attrs.iter().filter(|attr| !attr.path().is_ident("doc"));
        let function = function_name(cx, scenario);
        let test = quote! {
            #[cfg(test)] #[::core::prelude::v1::test] #(#attrs)*
            fn #name() { #function().run(); }
        };
        items.push(cx.lines.track(&scenario.name.place, test));
        let description = Description::new(cx, scenario).function();
        items.push(cx.lines.track(&scenario.name.place, description));
    }
    items.extend(unneeded_exclusions(cx, scenarios));
    items
}

fn function_name(cx: &Context<'_>, scenario: &Scenario) -> Ident {
    cx.fresh.method("scenario", Some(&scenario.name.text))
}

fn attributes_named(scenario: &Scenario, names: &[&str]) -> TokenStream {
    let is_named = |attr: &&syn::Attribute| names.iter().any(|name| attr.path().is_ident(name));
    let attrs = scenario.attrs.iter().filter(is_named);
    quote!(#(#attrs)*)
}

/// It searches the scenarios that are meant to pass in full, once for each exclusion.
fn unneeded_exclusions(cx: &Context<'_>, scenarios: &[Scenario]) -> Option<TokenStream> {
    let counts = |scenario: &&Scenario| {
        attributes_named(scenario, &["should_panic", "ignore"]).is_empty()
            && (scenario.settings.iter()).all(|(setting, _)| *setting != Setting::Sample)
    };
    let calls: Vec<_> = (scenarios.iter().filter(counts))
        .map(|it| (attributes_named(it, &["cfg"]), function_name(cx, it)))
        .map(|(conditions, function)| quote!(#conditions #function()))
        .collect();
    let name = names::ident(UNNEEDED_TEST);
    (!calls.is_empty()).then(|| {
        quote! {
            #[cfg(test)]
            #[::core::prelude::v1::test]
            #[ignore = "lists the exclusions that no scenario needs"]
            fn #name() { ::stdgen_verify::print_unneeded_exclusions([#(#calls),*]); }
        }
    })
}

struct Description<'a> {
    cx: &'a Context<'a>,
    scenario: &'a Scenario,
    forms: Forms<'a>,
    setup: Ident,
    /// What the set-up has declared so far.
    variables: Names,
    /// Those of them that a `spawn` has given, each with a copy that nothing can move.
    spawned: Vec<(String, Ident)>,
    /// For each client that `finally` reads, its output and the names in that.
    outputs: Vec<(Ident, Names)>,
}

impl<'a> Description<'a> {
    fn new(cx: &'a Context<'a>, scenario: &'a Scenario) -> Self {
        let setup = cx.fresh.ident("setup");
        Self {
            cx,
            scenario,
            forms: Forms::new(cx, setup.clone()),
            setup,
            variables: Names::new(),
            spawned: Vec::new(),
            outputs: Vec::new(),
        }
    }

    fn function(mut self) -> TokenStream {
        let (scenario, setup) = (self.scenario, self.setup.clone());
        let mut body = TokenStream::new();
        for part in &scenario.parts {
            body.extend(match part {
                Part::Setup(statement) => self.setup_statement(statement),
                Part::Client(statements) => self.client(statements),
            });
        }
        body.extend(scenario.checks.iter().map(|check| self.check(check)));
        let mut options = TokenStream::new();
        for (setting, value) in &scenario.settings {
            let method = format_ident!("{}", setting.keywords().replace(' ', "_"));
            let value = self.forms.value(value);
            match setting {
                Setting::Faults => body.extend(quote!(#setup.#method(#value);)),
                _ => options.extend(quote!(.#method(#value))),
            }
        }
        let (name, function) = (&scenario.name.text, function_name(self.cx, scenario));
        let attrs = attributes_named(scenario, &["cfg", "allow", "warn", "deny"]);
        let odd_name = super::lints::is_odd_suffix(name).then(|| quote!(non_snake_case,));
        quote! {
            #[cfg(test)]
            #[allow(
                #odd_name
                unreachable_code,
                unused_variables,
                clippy::items_after_statements,
                clippy::let_unit_value,
                clippy::many_single_char_names,
                clippy::similar_names,
                clippy::too_many_lines,
                clippy::used_underscore_binding
            )]
            #attrs
            fn #function() -> ::stdgen_verify::Scenario<'static> {
                ::stdgen_verify::Scenario::new(#name, async |#setup: &::stdgen_verify::Setup| {
                    #body
                    ::core::result::Result::Ok(())
                })
                #options
            }
        }
    }

    /// The names that `always` and `finally` read, or `finally` alone.
    fn checked_names(&self, finally_only: bool) -> Names {
        (self.scenario.checks.iter())
            .filter(|check| check.is_final || !finally_only)
            .flat_map(|check| uses::of(&check.predicate.syntax))
            .collect()
    }

    fn setup_statement(&mut self, statement: &Code<Stmt>) -> TokenStream {
        let mut tokens = self.forms.statement(statement);
        let declared = declared(std::slice::from_ref(statement));
        self.spawned.retain(|(name, _)| !declared.contains(name));
        self.variables.extend(declared);
        for (name, _) in spawned_names(&statement.syntax) {
            let text = name.unraw().to_string();
            if self.checked_names(false).contains(&text) {
                let copy = self.cx.fresh.ident(&format!("checked_{text}"));
                let reference = clone(quote!(&#name));
                tokens.extend(quote!(let #copy = #reference;));
                self.spawned.push((text, copy));
            }
        }
        tokens
    }

    fn client(&mut self, statements: &[Code<Stmt>]) -> TokenStream {
        let mut scanner = Scanner::default();
        (statements.iter()).for_each(|it| syn::visit::Visit::visit_stmt(&mut scanner, &it.syntax));
        let copies = copies(scanner.free.intersection(&self.variables));
        let body = statements.iter().map(|it| self.forms.statement(it));
        let kept = &declared(statements) & &self.checked_names(true);
        let setup = &self.setup;
        if kept.is_empty() {
            return quote! {
                #setup.client({ #copies async move { #(#body)* ::core::result::Result::Ok(()) } });
            };
        }
        // A struct, so that a report shows the values with their names.
        let fields: Vec<_> = kept.iter().map(|name| names::ident(name)).collect();
        let types: Vec<_> = (0..fields.len()).map(|n| format_ident!("T{n}")).collect();
        let lets = self.cx.fresh.ident("Variables");
        let output = self
            .cx
            .fresh
            .ident(&format!("output_{}", self.outputs.len()));
        let client = quote! {
            let #output = #setup.client({
                #[derive(
                    ::core::clone::Clone,
                    ::core::fmt::Debug,
                    ::core::cmp::PartialEq,
                    ::core::cmp::Eq,
                    ::core::hash::Hash
                )]
                #[allow(clippy::struct_field_names)]
                struct #lets<#(#types),*> { #(#fields: #types),* }
                #copies
                async move { #(#body)* ::core::result::Result::Ok(#lets { #(#fields),* }) }
            });
        };
        self.outputs.push((output, kept));
        client
    }

    fn check(&self, check: &Check) -> TokenStream {
        let (predicate, setup) = (&check.predicate, &self.setup);
        let view = self.cx.fresh.ident("view");
        let (mut outside, mut inside) = (TokenStream::new(), TokenStream::new());
        let mut has_attributes_function = true;
        for text in uses::of(&predicate.syntax) {
            let name = names::ident(&text);
            let output = self.outputs.iter().find(|(_, names)| names.contains(&text));
            if let Some((output, _)) = output.filter(|_| check.is_final) {
                let value = clone(quote!(&#view.output(#output).#name));
                inside.extend(quote!(let #name = #value;));
            } else if let Some((_, copy)) = self.spawned.iter().find(|(name, _)| *name == text) {
                let reference = clone(quote!(&#copy));
                outside.extend(quote!(let #name = #reference;));
                inside.extend(quote!(let #name = #view.object(&#name);));
            } else if self.variables.contains(&text) {
                // The check runs many times, and may consume the value each time.
                outside.extend(copies([&text]));
                inside.extend(copies([&text]));
            } else {
                continue;
            }
            has_attributes_function &= text != ATTRIBUTES_FUNCTION;
        }
        let value = self
            .forms
            .predicate(predicate, has_attributes_function.then_some(&view));
        let words: Vec<_> = predicate.text.split_whitespace().collect();
        let text = format!("[{}] ({})", words.join(" "), predicate.place);
        let method = format_ident!("{}", if check.is_final { "finally" } else { "always" });
        let closure = quote!(move |#view: &::stdgen_verify::View<'_>| { #inside #value });
        if outside.is_empty() {
            quote!(#setup.#method(#text, #closure);)
        } else {
            quote!(#setup.#method(#text, { #outside #closure });)
        }
    }
}

/// The variables that these statements leave in scope.
fn declared(statements: &[Code<Stmt>]) -> Names {
    let patterns = statements
        .iter()
        .filter_map(|statement| match &statement.syntax {
            Stmt::Local(local) => Some(&local.pat),
            _ => None,
        });
    let is_variable = |name: &String| !name.starts_with(char::is_uppercase);
    patterns
        .flat_map(uses::bindings)
        .filter(is_variable)
        .collect()
}

/// Shadows each name with a clone, for a closure or a future to take.
fn copies<'a>(variables: impl IntoIterator<Item = &'a String>) -> TokenStream {
    let copy = |name: &String| {
        let name = names::ident(name);
        let value = clone(quote!(&#name));
        quote!(let #name = #value;)
    };
    variables.into_iter().map(copy).collect()
}
