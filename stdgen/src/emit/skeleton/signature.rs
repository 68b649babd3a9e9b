//! Whether a user's method still has the signature that the spec gives it.
//!
//! Only rustc can tell for sure. This overlooks what commonly differs between two spellings of one
//! signature: the names of arguments, lifetimes, paths, aliases, and `async` or `impl Future`.

use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{
    FnArg, GenericArgument, PathArguments, ReceiverKind, ReturnType, Signature, Type,
    TypeParamBound, parse_quote,
};

use super::paths::{Names, text};

/// Equal for signatures that mean the same. `scopes` has the names in reach, the nearest first.
pub(super) fn essence(
    signature: &Signature,
    owner: &Type,
    scopes: &[&Names],
) -> (bool, Vec<String>) {
    let mut reply = match &signature.output {
        ReturnType::Default => parse_quote!(()),
        ReturnType::Type(_, ty) => (**ty).clone(),
    };
    let promised = future_output(&reply).filter(|_| signature.asyncness.is_none());
    let is_async = signature.asyncness.is_some() || promised.is_some();
    reply = promised.unwrap_or(reply);

    let inputs = signature.inputs.iter().map(|input| match input {
        FnArg::Typed(argument) => (*argument.ty).clone(),
        FnArg::Receiver(receiver) => match &receiver.kind {
            ReceiverKind::Reference(_, _, mutability) => parse_quote!(&#mutability Self),
            ReceiverKind::Typed(_, ty) => (**ty).clone(),
            _ => parse_quote!(Self),
        },
    });
    let mut plain = Plain {
        owner,
        scopes,
        parameters: signature
            .generics
            .type_params()
            .map(|it| text(&it.ident))
            .collect(),
        expanding: Vec::new(),
    };
    let types = inputs.chain([reply]).map(|mut ty| {
        plain.visit_type_mut(&mut ty);
        let text = ty.to_token_stream().to_string().replace(' ', "");
        text.replace(",>", ">").replace(",)", ")").replace("<>", "")
    });
    (is_async, types.collect())
}

/// The `T` of `impl Future<Output = T>`.
fn future_output(ty: &Type) -> Option<Type> {
    let Type::ImplTrait(ty) = ty else { return None };
    let arguments = ty.bounds.iter().find_map(|bound| match bound {
        TypeParamBound::Trait(bound) => {
            bound.path.segments.last().filter(|it| it.ident == "Future")
        }
        _ => None,
    });
    match &arguments?.arguments {
        PathArguments::AngleBracketed(arguments) => match arguments.args.first()? {
            GenericArgument::AssocType(output) => Some(output.ty.clone()),
            _ => None,
        },
        _ => None,
    }
}

struct Plain<'a> {
    owner: &'a Type,
    scopes: &'a [&'a Names],
    parameters: Vec<String>,
    /// An alias may have the name of what it stands for.
    expanding: Vec<String>,
}

impl Plain<'_> {
    /// The last segment's name before any `use .. as`.
    fn original(&self, path: &syn::Path) -> Option<String> {
        let name = text(&path.segments.last()?.ident);
        let scopes = self.scopes.iter().filter(|_| path.segments.len() == 1);
        let origin = scopes
            .filter_map(|scope| scope.imported.get(&name)?.last())
            .next();
        Some(origin.cloned().unwrap_or(name))
    }

    fn meaning(&self, name: &str) -> Option<Type> {
        if let Some(index) = self.parameters.iter().position(|it| it == name) {
            let numbered = quote::format_ident!("Parameter{index}");
            return Some(parse_quote!(#numbered));
        }
        let mut aliases = self
            .scopes
            .iter()
            .filter_map(|scope| scope.aliases.get(name));
        (name == "Self")
            .then_some(self.owner)
            .or_else(|| aliases.next())
            .cloned()
    }
}

impl VisitMut for Plain<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        if let Type::Path(named) = ty
            && let Some(name) = self.original(&named.path)
            && !self.expanding.contains(&name)
            && let Some(meaning) = self.meaning(&name)
        {
            *ty = meaning;
            self.expanding.push(name);
            self.visit_type_mut(ty);
            self.expanding.pop();
            return;
        }
        match ty {
            Type::Reference(reference) => reference.lifetime = None,
            Type::Path(named) => named.qself = None,
            _ => {}
        }
        visit_mut::visit_type_mut(self, ty);
    }

    fn visit_path_mut(&mut self, path: &mut syn::Path) {
        let Some((name, mut last)) = self.original(path).zip(path.segments.last().cloned()) else {
            return;
        };
        last.ident = crate::model::names::ident(&name);
        if let PathArguments::AngleBracketed(list) = &mut last.arguments {
            let arguments = std::mem::take(&mut list.args).into_iter();
            list.args = arguments
                .filter(|it| !matches!(it, GenericArgument::Lifetime(_)))
                .collect();
        }
        *path = last.into();
        visit_mut::visit_path_mut(self, path);
    }
}
