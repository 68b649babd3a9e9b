//! Rules on a class's types.

use syn::Type;
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use crate::diagnostic::{Report, Rule};
use crate::model::{ClassId, Code};
use crate::resolve::scope::{ROOT, Scope};
use crate::syntax::ast::Class;

pub(super) fn check_class(scope: &Scope<'_>, id: ClassId, report: &mut Report) {
    let class = scope.entry(id).class;
    for (ty, what) in value_types(class) {
        value_is_owned(ty, what, report);
        type_is_concrete(ty, what, report);
        type_is_no_interface(scope, ty, what, report);
    }
    hooks_are_not_async(class, report);
}

/// The type of each attribute, argument, reply and local, with what it is the type of.
fn value_types(class: &Class) -> Vec<(&Code<Type>, &'static str)> {
    let mut types = Vec::new();
    types.extend(class.attributes.iter().map(|it| (&it.ty, "an attribute")));
    for service in &class.services {
        types.extend(service.arguments.iter().map(|it| (&it.ty, "an argument")));
        types.extend(service.reply.iter().map(|it| (it, "a reply")));
        types.extend(service.diagram.locals.iter().map(|it| (&it.ty, "a local")));
    }
    types
}

fn value_is_owned(ty: &Code<Type>, what: &str, report: &mut Report) {
    let mut borrow = FirstBorrow(None);
    borrow.visit_type(&ty.syntax);
    if let Some(span) = borrow.0 {
        report
            .add(Rule::Borrowed, ty.place.span.locate(span), format!("{what} cannot be borrowed: it outlives the step"))
            .help("use a type that owns its data, such as `String`, `Vec<T>` or `Arc<T>`, or `&'static`");
    }
}

fn type_is_concrete(ty: &Code<Type>, what: &str, report: &mut Report) {
    let mut open = FirstOpenType(None);
    match &ty.syntax {
        Type::TraitObject(_) | Type::Slice(_) => open.0 = Some(ty.syntax.span()),
        Type::Path(path) if path.path.is_ident("str") => open.0 = Some(ty.syntax.span()),
        other => open.visit_type(other),
    }
    if let Some(span) = open.0 {
        let message = format!("{what} needs a concrete type, since it is kept as data");
        (report.add(Rule::OpenType, ty.place.span.locate(span), message)).help(
            "name one type, such as `String` or `Box<dyn Trait + Send>`, or give the class a type parameter",
        );
    }
}

fn type_is_no_interface(scope: &Scope<'_>, ty: &Code<Type>, what: &str, report: &mut Report) {
    let Type::Path(path) = &ty.syntax else { return };
    let (Some(written), 1) = (
        path.path.segments.first().map(|it| &it.ident),
        path.path.segments.len(),
    ) else {
        return;
    };
    let name = written.unraw().to_string();
    // The name of a class that only an import imports is not in scope, and may mean something else.
    let is_visible = |unit| unit == ROOT || scope.units[ROOT].imports.contains(&unit);
    if let Some(entry) = scope.class(ROOT, None, &name).map(|it| scope.entry(it))
        && entry.class.is_interface
        && !entry.uncertain
        && is_visible(entry.unit)
        && !scope.has_item(&name)
    {
        let message = format!("the interface `{name}` cannot be the type of {what}");
        (report.add(Rule::InterfaceAsType, ty.place.span, message)).help(format!(
            "write `{name}Ref`, a reference to whatever provides it"
        ));
    }
}

fn hooks_are_not_async(class: &Class, report: &mut Report) {
    for signature in class.hooks.iter().map(|hook| &hook.signature) {
        if let Some(keyword) = signature.syntax.asyncness {
            report
                .add(
                    Rule::Await,
                    signature.place.span.locate(keyword.span),
                    "a hook runs inside a step, and cannot be `async`",
                )
                .help("declare it as a service of an `interface`, and `call` that");
        }
    }
}

struct FirstBorrow(Option<proc_macro2::Span>);

impl Visit<'_> for FirstBorrow {
    fn visit_type(&mut self, ty: &Type) {
        match ty {
            Type::Reference(reference) if reference.lifetime.is_none() => {
                _ = self.0.get_or_insert_with(|| ty.span())
            }
            // These may bind lifetimes of their own.
            Type::FnPtr(_) | Type::TraitObject(_) | Type::ImplTrait(_) => {}
            Type::Array(array) => self.visit_type(&array.elem),
            _ => visit::visit_type(self, ty),
        }
    }

    fn visit_lifetime(&mut self, lifetime: &syn::Lifetime) {
        if lifetime.ident != "static" {
            self.0.get_or_insert(lifetime.span());
        }
    }
}

/// The first `impl Trait` or `_`.
struct FirstOpenType(Option<proc_macro2::Span>);

impl Visit<'_> for FirstOpenType {
    fn visit_type(&mut self, ty: &Type) {
        match ty {
            Type::ImplTrait(_) | Type::Infer(_) => _ = self.0.get_or_insert_with(|| ty.span()),
            Type::Array(array) => self.visit_type(&array.elem),
            _ => visit::visit_type(self, ty),
        }
    }
}
