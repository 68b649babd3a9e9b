//! Formats Rust items.

use std::panic::{AssertUnwindSafe, catch_unwind};

use proc_macro2::TokenStream;
use syn::visit::Visit;

/// `None` for the Rust on which prettyplease panics, which syn accepts and rustc does not.
pub(super) fn format(item: &TokenStream) -> Option<String> {
    let file = syn::parse2(item.clone()).ok()?;
    // A caught panic still prints its message, so the known cause is looked for first.
    let mut verbatim = Verbatim(false);
    verbatim.visit_file(&file);
    if verbatim.0 {
        return None;
    }
    catch_unwind(AssertUnwindSafe(|| prettyplease::unparse(&file))).ok()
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
