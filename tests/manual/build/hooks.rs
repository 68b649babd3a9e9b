//! A spec compiles only with bodies for its hooks, which a page need not show.

use std::path::Path;

use quote::{format_ident, quote};
use stdgen::Generator;
use syn::{Item, ItemTrait, TraitItem};

/// An `impl` for each trait of hooks. A faulty spec gets none, and the macro reports it.
pub fn stubs(spec: &Path) -> String {
    let Ok(generated) = Generator::new().generate(spec) else {
        return String::new();
    };
    let items = syn::parse_file(generated.code()).unwrap().items;
    let traits = items.iter().filter_map(|item| match item {
        Item::Trait(it) => Some(it),
        _ => None,
    });
    traits.filter_map(implement).collect()
}

fn implement(hooks: &ItemTrait) -> Option<String> {
    let name = &hooks.ident;
    let class = format_ident!("{}", name.to_string().strip_suffix("Hooks")?);
    let signatures = hooks.items.iter().filter_map(|item| match item {
        TraitItem::Fn(hook) => Some(&hook.sig),
        _ => None,
    });
    let stubs = quote! {
        #[allow(unused_variables)]
        impl #name for #class { #(#signatures { unimplemented!() })* }
    };
    Some(stubs.to_string())
}
