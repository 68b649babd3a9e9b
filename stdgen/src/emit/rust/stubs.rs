//! What the macro emits for a spec with errors, so that using its items adds no more of them.
//!
//! Every name is imported from a place that does not exist. rustc does not report that in a
//! module that has a `compile_error!`, and accepts any use of such a name, as a type, a trait or
//! a value. So this works however little of the spec could be read.

use std::collections::BTreeSet;

use quote::quote;
use syn::ext::IdentExt;
use syn::visit::Visit;

use crate::model::{Class, Item, Spec, names};

/// `outline` may lack its diagrams.
pub(crate) fn stubs(outline: &Spec) -> String {
    let mut declared = Declared::default();
    for item in &outline.items {
        match item {
            Item::Rust(code) => declared.item(&code.syntax),
            Item::Class(id) => declared.class(&outline.classes[id.0]),
        }
    }
    let imported = outline.classes.iter().flat_map(|c| &c.imported_names);
    declared.names.extend(imported.cloned());
    let is_usable = |name: &&String| !matches!(&***name, "self" | "Self" | "super" | "crate" | "_");
    let names = declared
        .names
        .iter()
        .filter(is_usable)
        .map(|n| names::ident(n));
    let stubs = quote! {
        #[allow(unused_imports)]
        pub use self::__spec_with_errors::{#(#names),*};
    };
    stubs.to_string()
}

#[derive(Default)]
struct Declared {
    names: BTreeSet<String>,
    /// The module whose contents a `use` is listing.
    parent: Option<syn::Ident>,
}

impl Declared {
    fn add(&mut self, name: &syn::Ident) {
        self.names.insert(name.unraw().to_string());
    }

    fn item(&mut self, item: &syn::Item) {
        match item {
            syn::Item::Use(item) => self.visit_use_tree(&item.tree),
            syn::Item::Type(syn::ItemType { ident, .. })
            | syn::Item::Const(syn::ItemConst { ident, .. })
            | syn::Item::Struct(syn::ItemStruct { ident, .. })
            | syn::Item::Enum(syn::ItemEnum { ident, .. }) => self.add(ident),
            _ => {}
        }
    }

    fn class(&mut self, class: &Class) {
        let name = &class.name.text;
        let common = [
            str::to_owned,
            names::reference,
            names::call_message,
            names::reply_message,
        ];
        self.names.extend(common.map(|item| item(name)));
        if class.object.is_some() {
            let own = [names::hooks, names::counter, names::exclusion_key];
            self.names.extend(own.map(|item| item(name)));
            let services = class.services.iter();
            self.names
                .extend(services.map(|s| names::service_counter(name, &s.name.text)));
        }
    }
}

impl Visit<'_> for Declared {
    fn visit_use_path(&mut self, path: &syn::UsePath) {
        let outer = self.parent.replace(path.ident.clone());
        self.visit_use_tree(&path.tree);
        self.parent = outer;
    }

    fn visit_use_name(&mut self, name: &syn::UseName) {
        let parent = self.parent.clone().filter(|_| name.ident == "self");
        self.add(parent.as_ref().unwrap_or(&name.ident));
    }

    fn visit_use_rename(&mut self, rename: &syn::UseRename) {
        self.add(&rename.rename);
    }
}
