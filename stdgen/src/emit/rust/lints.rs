//! The lints that generated code switches off: only where the spec makes it trip them, and the
//! spec's author can do nothing about it. An `allow` is an error in a crate that forbids its lint.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::quote;
use syn::visit::{self, Visit};
use syn::{Expr, Stmt};

use super::lines::PLAIN_TYPES;
use crate::model::generics::parameter_names;
use crate::model::{
    Class, Code, Diagram, ExitKind, Item, Service, Spec, Transition, Trigger, macros, names,
};
use crate::resolve::scope::bound_names;

/// `#[allow(..)]` of the lints whose conditions hold.
macro_rules! allow {
    ($($($lint:ident)::+ $(if $condition:expr)?),* $(,)?) => {{
        let lints = [$((true $(&& $condition)?).then(|| quote!($($lint)::+))),*];
        let lints: Vec<_> = lints.into_iter().flatten().collect();
        if lints.is_empty() { TokenStream::new() } else { quote!(#[allow(#(#lints),*)]) }
    }};
}

/// Whether a type that a class shows may be less visible than the class, which is always `pub`.
pub(super) fn may_have_private_types(spec: &Spec) -> bool {
    let mut paths = Paths::default();
    let prelude = [
        "Box", "Option", "Result", "Self", "Send", "Sync", "Vec", "str",
    ];
    paths.public.extend(
        PLAIN_TYPES
            .iter()
            .chain(&prelude)
            .map(|name| name.to_string()),
    );
    for item in &spec.items {
        match item {
            Item::Rust(code) => paths.item(&code.syntax),
            Item::Class(id) => paths.class(&spec.classes[id.0]),
        }
    }
    (paths.public).extend(
        spec.classes
            .iter()
            .map(|class| names::reference(&class.name.text)),
    );
    !paths.used.is_subset(&paths.public) || !paths.roots.is_disjoint(&paths.modules)
}

#[derive(Default)]
struct Paths {
    /// The paths of one word.
    used: HashSet<String>,
    public: HashSet<String>,
    /// The first words of longer paths. Those that are no modules are other crates.
    roots: HashSet<String>,
    modules: HashSet<String>,
}

fn is_local(root: &syn::Ident) -> bool {
    root == "crate" || root == "self" || root == "super"
}

impl Paths {
    fn item(&mut self, item: &syn::Item) {
        use syn::Visibility::Public;
        match item {
            syn::Item::Enum(syn::ItemEnum {
                vis: Public(_),
                ident,
                ..
            })
            | syn::Item::Struct(syn::ItemStruct {
                vis: Public(_),
                ident,
                ..
            }) => {
                self.public.insert(ident.to_string());
            }
            syn::Item::Type(alias) => {
                self.public.insert(alias.ident.to_string());
                self.visit_type(&alias.ty);
            }
            syn::Item::Use(syn::ItemUse {
                tree: syn::UseTree::Path(path),
                ..
            }) if !is_local(&path.ident) => {
                self.roots.insert(path.ident.to_string());
                self.public
                    .extend(bound_names(&path.tree).iter().map(ToString::to_string));
            }
            syn::Item::Mod(module) => _ = self.modules.insert(module.ident.to_string()),
            _ => {}
        }
    }

    fn class(&mut self, class: &Class) {
        self.public
            .extend(parameter_names(&class.generics.syntax).map(ToString::to_string));
        for service in &class.services {
            types(service)
                .chain(&service.reply)
                .for_each(|ty| self.visit_type(&ty.syntax));
        }
        if let Some(object) = &class.object {
            let locals = object
                .diagrams
                .iter()
                .flat_map(|it| &it.locals)
                .map(|it| &it.ty);
            let given = object
                .attributes
                .iter()
                .filter(|it| it.default.is_none())
                .map(|it| &it.ty);
            locals
                .chain(given)
                .for_each(|ty| self.visit_type(&ty.syntax));
            (object.hooks.iter()).for_each(|hook| self.visit_signature(&hook.signature.syntax));
        }
    }
}

impl Visit<'_> for Paths {
    fn visit_path(&mut self, path: &syn::Path) {
        if let Some(root) = path.segments.first().map(|it| &it.ident) {
            match path.segments.len() == 1 || is_local(root) {
                true => self.used.insert(root.to_string()),
                false => self.roots.insert(root.to_string()),
            };
        }
        visit::visit_path(self, path);
    }
}

/// An enum whose variants have the user's names and types.
pub(super) fn enumeration(variants: &[impl AsRef<str>]) -> TokenStream {
    let is_odd = |name: &str| names::camel_case(name) != name;
    allow!(
        non_camel_case_types if variants.iter().any(|name| is_odd(name.as_ref())),
        clippy::enum_variant_names if variants.len() > 2,
        clippy::large_enum_variant if variants.len() > 1,
    )
}

/// The methods of a reference, or of an interface's trait.
pub(super) fn services(services: &[Service]) -> TokenStream {
    let named = |test: fn(&str) -> bool| services.iter().any(|service| test(&service.name.text));
    let like_a_trait = |name: &str| {
        let names = [
            "as_ref", "borrow", "clone", "cmp", "deref", "eq", "hash", "index",
        ];
        names.contains(&name)
    };
    let converts = |name: &str| {
        ["from_", "into_", "to_"]
            .iter()
            .any(|prefix| name.starts_with(prefix))
            || name == "new"
    };
    allow!(
        clippy::fn_params_excessive_bools if services.iter().any(|s| many_bools(types(s))),
        clippy::iter_not_returning_iterator if named(|name| name.starts_with("iter")),
        clippy::len_without_is_empty if named(|name| name == "len"),
        clippy::missing_errors_doc if services.iter().any(|service| service.concurrent),
        clippy::new_ret_no_self if named(|name| name == "new"),
        clippy::should_implement_trait if named(like_a_trait),
        clippy::too_many_arguments if services.iter().any(|s| s.arguments.len() > 6),
        clippy::type_complexity if services.iter().flat_map(|s| &s.reply).any(is_complex),
        clippy::used_underscore_binding if services.iter().any(has_underscored_argument),
        clippy::wrong_self_convention if named(converts),
    )
}

pub(super) fn constructor(parameters: &[&Code<syn::Type>], may_panic: bool) -> TokenStream {
    allow!(
        clippy::fn_params_excessive_bools if many_bools(parameters.iter().copied()),
        clippy::missing_panics_doc if may_panic,
        clippy::new_without_default if parameters.is_empty(),
        clippy::too_many_arguments if parameters.len() > 7,
    )
}

/// An `impl` that has a match arm for each service.
pub(super) fn dispatch(services: &[Service]) -> TokenStream {
    allow!(
        clippy::match_same_arms,
        clippy::match_wildcard_for_single_variants,
        clippy::too_many_lines,
        clippy::used_underscore_binding if services.iter().any(has_underscored_argument),
    )
}

/// Whether a function's name that ends in `_name` is not in snake case.
pub(super) fn is_odd_suffix(name: &str) -> bool {
    name.contains(char::is_uppercase) || format!("_{name}").contains("__")
}

/// The private methods of an object. They all have the same shape, whatever they need.
pub(super) fn private_methods(services: &[Service], diagrams: &[Diagram]) -> TokenStream {
    let mut transitions = diagrams.iter().flat_map(|diagram| &diagram.transitions);
    let has_timeouts = transitions.any(|t| matches!(t.trigger, Trigger::After(_)));
    allow!(
        non_snake_case if services.iter().any(|service| is_odd_suffix(&service.name.text)),
        clippy::duration_suboptimal_units if has_timeouts,
        clippy::match_same_arms,
        clippy::match_wildcard_for_single_variants,
        clippy::needless_borrow,
        clippy::needless_pass_by_value,
        clippy::redundant_closure,
        clippy::similar_names,
        clippy::too_many_lines,
        clippy::unnecessary_wraps,
        clippy::unused_self,
    )
}

/// A service's step functions.
pub(super) fn steps(service: &Service, diagram: &Diagram) -> TokenStream {
    let any = |test: fn(&Transition) -> bool| diagram.transitions.iter().any(test);
    let has_patterns = any(|t| matches!(&t.trigger, Trigger::Call(all) if !all.is_empty()));
    let (has_locals, panics) = (!diagram.locals.is_empty(), any(may_diverge));
    allow!(
        irrefutable_let_patterns if has_patterns,
        unreachable_code if panics,
        unused_assignments if has_locals,
        unused_mut if has_locals,
        unused_variables if panics,
        clippy::diverging_sub_expression if panics,
        clippy::fn_params_excessive_bools if many_bools(types(service)),
        clippy::ignored_unit_patterns if any(|t| matches!(t.trigger, Trigger::Ret(None))),
        clippy::items_after_statements if any(declares_an_item),
        clippy::too_many_arguments if service.arguments.len() > 5,
    )
}

fn types(service: &Service) -> impl Iterator<Item = &Code<syn::Type>> {
    service.arguments.iter().map(|argument| &argument.ty)
}

fn has_underscored_argument(service: &Service) -> bool {
    let mut names = service.arguments.iter().map(|argument| &argument.name.text);
    names.any(|name| name.starts_with('_'))
}

fn many_bools<'a>(types: impl Iterator<Item = &'a Code<syn::Type>>) -> bool {
    types.filter(|ty| ty.text == "bool").count() > 3
}

/// Whether one more level around the type may be too much for clippy.
fn is_complex(ty: &Code<syn::Type>) -> bool {
    ty.text.matches(['<', '(', '[', ',']).count() > 3
}

fn declares_an_item(transition: &Transition) -> bool {
    let mut statements = transition.body.statements.iter();
    statements.any(|statement| matches!(statement.syntax, Stmt::Item(_)))
}

/// A body such as `todo!()`, after which the step's own ending may be dead code.
fn may_diverge(transition: &Transition) -> bool {
    let panics = macros::always_panics;
    let is_panic = |expr: &Expr| matches!(expr, Expr::Macro(call) if panics(&call.mac));
    let body = &transition.body;
    let mut statements = body.statements.iter();
    statements.any(|statement| match &statement.syntax {
        Stmt::Macro(call) => panics(&call.mac),
        Stmt::Expr(expr, _) => is_panic(expr),
        Stmt::Local(_) | Stmt::Item(_) => false,
    }) || body
        .last_value()
        .is_some_and(|value| is_panic(&value.syntax))
        || body.diverges
        || body.exits.iter().any(|exit| exit.kind == ExitKind::Macro)
}
