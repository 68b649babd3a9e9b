//! A scenario: a function that describes it to `stdgen-verify`, and a test that checks it.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::Stmt;
use syn::ext::IdentExt;

use super::context::{Context, ident};
use super::doubts::Definitions;
use super::scenario_forms::Forms;
use super::scenario_refines::translations;
use super::syntax::clone;
use super::uses::{self, Names, Scanner};
use crate::model::scenario::{
    ATTRIBUTES_FUNCTION, Check, CheckKind, Client, Part, Scenario, Setting, UNNEEDED_TEST,
    spawned_names,
};
use crate::model::{ClassId, Code, Name, Predicate, names};

pub(super) fn generate(cx: &Context<'_>, scenarios: &[Scenario]) -> Vec<TokenStream> {
    let (mut items, all) = (Vec::new(), cx.fresh.method("scenarios", None));
    let passing = Vec::from_iter(scenarios.iter().filter(|it| is_meant_to_pass(it)));
    for scenario in scenarios {
        let has_others = passing.iter().any(|it| it.name.text != scenario.name.text);
        let others = has_others.then(|| quote!(.beside(#all())));
        let (name, attrs) = (ident(&scenario.name), &scenario.attrs);
        let attrs = attrs.iter().filter(|attr| !attr.path().is_ident("doc"));
        let function = function_name(cx, scenario);
        let test = quote! {
            #[cfg(test)] #[::core::prelude::v1::test] #(#attrs)*
            fn #name() { #function() #others .run(); }
        };
        items.push(cx.lines.track(&scenario.name.place, test));
        let description = Description::new(cx, scenario).function();
        items.push(cx.lines.track(&scenario.name.place, description));
    }
    if !passing.is_empty() {
        items.extend(surveys(cx, &all, &passing, scenarios));
    }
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

/// Whether it is meant to pass in full.
fn is_meant_to_pass(scenario: &Scenario) -> bool {
    attributes_named(scenario, &["should_panic", "ignore"]).is_empty()
        && (scenario.settings.iter()).all(|(setting, _)| *setting != Setting::Sample)
}

/// The function `all`, which gives the `passing` scenarios, and the tests that survey them.
fn surveys(
    cx: &Context<'_>,
    all: &Ident,
    passing: &[&Scenario],
    scenarios: &[Scenario],
) -> [TokenStream; 3] {
    let calls = passing.iter().map(|it| {
        let (conditions, function) = (attributes_named(it, &["cfg"]), function_name(cx, it));
        quote!(#conditions #function())
    });
    let refinements = scenarios.iter().flat_map(|it| &it.refinements);
    let ideals = Vec::from_iter(refinements.filter_map(|it| Some(it.classes?.1)));
    let is_listed = |id: &ClassId| {
        let class = cx.class(*id);
        class.object.is_some() && class.generics.syntax.params.is_empty() && !ideals.contains(id)
    };
    let classes = cx
        .own_classes()
        .filter(is_listed)
        .map(|id| ident(&cx.class(id).name));
    let (unneeded, unreached) = (
        names::ident(UNNEEDED_TEST),
        cx.fresh.method("unreached", None),
    );
    let test = quote!(#[cfg(test)] #[::core::prelude::v1::test]);
    [
        quote! {
            #[cfg(test)]
            fn #all() -> ::std::vec::Vec<::stdgen_verify::Scenario<'static>> {
                ::std::vec::Vec::from([#(#calls),*])
            }
        },
        quote! {
            #test
            #[ignore = "lists the exclusions that no scenario needs"]
            fn #unneeded() { ::stdgen_verify::print_unneeded_exclusions(#all()); }
        },
        quote! {
            #test
            #[ignore = "lists the states and transitions that no scenario reaches"]
            fn #unreached() {
                ::stdgen_verify::print_unreached(#all(), &[#(::stdgen_verify::Class::of::<#classes>()),*]);
            }
        },
    ]
}

/// What a client ends with, for the checks that read its `let`s.
struct Output {
    variable: Ident,
    names: Names,
    is_of_crowd: bool,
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
    outputs: Vec<Output>,
}

impl<'a> Description<'a> {
    fn new(cx: &'a Context<'a>, scenario: &'a Scenario) -> Self {
        let setup = cx.fresh.ident("setup");
        Self {
            cx,
            scenario,
            forms: Forms::new(cx, setup.clone(), &scenario.text),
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
                Part::Client(client) => self.client(client),
            });
        }
        body.extend(scenario.checks.iter().map(|check| self.check(check)));
        let reads = Definitions::new(self.cx.rust_items(), &[]).reads_of_scenario(scenario);
        body.extend(
            reads
                .iter()
                .map(|(what, place)| quote!(#setup.reads(#what, #place);)),
        );
        let mut options = TokenStream::new();
        for (setting, value) in &scenario.settings {
            let method = format_ident!("{}", setting.keywords().replace(' ', "_"));
            let value = self.forms.value(value);
            match setting.is_about_runs() {
                true => body.extend(quote!(#setup.#method(#value);)),
                false => options.extend(quote!(.#method(#value))),
            }
        }
        for restarts in &scenario.restarts {
            let (count, object) = (
                self.forms.value(&restarts.count),
                self.copy_of(&restarts.object),
            );
            body.extend(quote!(#setup.restarts(#count, &#object);));
        }
        for refinement in &scenario.refinements {
            let (ideal, object) = (
                self.forms.value(&refinement.ideal),
                self.copy_of(&refinement.object),
            );
            let rest = (refinement.classes).map(|(real, ideal)| translations(self.cx, real, ideal));
            let line = quote!(#setup.refines(&#object, #ideal, #rest););
            body.extend(self.cx.lines.track(&refinement.ideal.place, line));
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

    /// The names that the checks read, or only those checks that see clients.
    fn checked_names(&self, of_clients: bool) -> Names {
        (self.scenario.checks.iter())
            .filter(|check| check.kind.sees_clients() || !of_clients)
            .flat_map(Check::predicates)
            .flat_map(|predicate| uses::of(&predicate.syntax))
            .collect()
    }

    /// Whether a line after the set-up names this spawned object.
    fn is_named_later(&self, name: &str) -> bool {
        let restarted = self.scenario.restarts.iter().map(|it| &it.object);
        let mut objects = restarted.chain(self.scenario.refinements.iter().map(|it| &it.object));
        objects.any(|it| it.text == name) || self.checked_names(false).contains(name)
    }

    fn copy_of(&self, object: &Name) -> Option<&Ident> {
        let mut spawned = self.spawned.iter();
        spawned.find_map(|(name, copy)| (*name == object.text).then_some(copy))
    }

    fn setup_statement(&mut self, statement: &Code<Stmt>) -> TokenStream {
        let mut tokens = self.forms.statement(statement);
        let declared = declared(std::slice::from_ref(statement));
        self.spawned.retain(|(name, _)| !declared.contains(name));
        self.variables.extend(declared);
        for (name, _) in spawned_names(&statement.syntax) {
            let text = name.unraw().to_string();
            if self.is_named_later(&text) {
                let copy = self.cx.fresh.ident(&format!("checked_{text}"));
                let reference = clone(quote!(&#name));
                tokens.extend(quote!(let #copy = #reference;));
                self.spawned.push((text, copy));
            }
        }
        tokens
    }

    fn client(&mut self, Client { count, statements }: &Client) -> TokenStream {
        let mut scanner = Scanner::default();
        (statements.iter()).for_each(|it| syn::visit::Visit::visit_stmt(&mut scanner, &it.syntax));
        let copies = copies(scanner.free.intersection(&self.variables));
        let body = statements.iter().map(|it| self.forms.statement(it));
        let kept = &declared(statements) & &self.checked_names(true);
        let setup = &self.setup;
        let count = count.as_ref().map(|count| {
            let count = self.forms.value(count);
            quote!(#count,)
        });
        let add = format_ident!("{}", if count.is_some() { "clients" } else { "client" });
        if kept.is_empty() {
            return quote! {
                #setup.#add(#count { #copies async move { #(#body)* ::core::result::Result::Ok(()) } });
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
            let #output = #setup.#add(#count {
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
        self.outputs.push(Output {
            variable: output,
            names: kept,
            is_of_crowd: count.is_some(),
        });
        client
    }

    fn check(&self, check: &Check) -> TokenStream {
        let setup = &self.setup;
        let method = match check.whenever {
            Some(_) => format_ident!("whenever"),
            None => format_ident!("{}", check.kind.keyword()),
        };
        let arguments = check.predicates().map(|it| self.predicate(check.kind, it));
        quote!(#setup.#method(#(#arguments),*);)
    }

    /// Its text, and a closure that tests it.
    fn predicate(&self, kind: CheckKind, predicate: &Predicate) -> TokenStream {
        let view = self.cx.fresh.ident("view");
        let (mut outside, mut inside) = (TokenStream::new(), TokenStream::new());
        let mut has_attributes_function = true;
        for text in uses::of(&predicate.syntax) {
            let name = names::ident(&text);
            let output = self.outputs.iter().find(|it| it.names.contains(&text));
            if let Some(output) = output.filter(|_| kind.sees_clients()) {
                inside.extend(output.bind(&name, &view));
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
        let closure = quote!(move |#view: &::stdgen_verify::View<'_>| { #inside #value });
        match outside.is_empty() {
            true => quote!(#text, #closure),
            false => quote!(#text, { #outside #closure }),
        }
    }
}

impl Output {
    /// Gives a check one of the `let`s. The check is false while a client has yet to end.
    fn bind(&self, name: &Ident, view: &Ident) -> TokenStream {
        let (output, own) = (&self.variable, clone(quote!(&#name.#name)));
        let (read, value) = match self.is_of_crowd {
            true => (
                quote!(try_outputs),
                quote!(#name.into_iter().map(|#name| #own).collect::<::std::vec::Vec<_>>()),
            ),
            false => (quote!(try_output), own),
        };
        quote! {
            let ::core::option::Option::Some(#name) = #view.#read(#output) else { return false };
            let #name = #value;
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
