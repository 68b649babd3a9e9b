//! Formats Rust items. prettyplease lays out what the generator has made, and never sees what the
//! user has written: it has no comments, and it drops and adds tokens.

mod comments;
mod set_aside;
mod written;

use std::panic::{AssertUnwindSafe, catch_unwind};

use proc_macro2::TokenStream;
use syn::visit::Visit;
use syn::visit_mut::VisitMut;

pub(super) use comments::{Comments, one_line};
use set_aside::SetAside;

/// The text of each item. `None` for the Rust that syn refuses, or on which prettyplease panics.
pub(super) fn format(items: &TokenStream, comments: &Comments) -> Option<Vec<String>> {
    let mut file: syn::File = syn::parse2(items.clone()).ok()?;
    let items = std::mem::take(&mut file.items);
    let format = |mut item| {
        let mut set_aside = SetAside::new(comments);
        set_aside.visit_item_mut(&mut item);
        file.items = vec![item];
        Some(set_aside.put_back(&unparse(&file)?))
    };
    items.into_iter().map(format).collect()
}

/// Lays out all of it, the user's tokens too.
pub(super) fn unparse(file: &syn::File) -> Option<String> {
    // A caught panic still prints its message, so the known cause is looked for first.
    let mut verbatim = Verbatim(false);
    verbatim.visit_file(file);
    if verbatim.0 {
        return None;
    }
    catch_unwind(AssertUnwindSafe(|| prettyplease::unparse(file))).ok()
}

/// Whether syn has kept some syntax as bare tokens, other than those of a macro or an attribute.
struct Verbatim(bool);

impl Visit<'_> for Verbatim {
    fn visit_token_stream(&mut self, tokens: &TokenStream) {
        self.0 |= !tokens.is_empty();
    }

    fn visit_macro(&mut self, _: &syn::Macro) {}

    fn visit_meta_list(&mut self, _: &syn::MetaList) {}
}
