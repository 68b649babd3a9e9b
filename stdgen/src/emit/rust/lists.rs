//! Long lists in the file form, formatted a few entries at a time.
//!
//! The tokens and syntax tree of a large class fit in no cache, and cost many times more memory
//! than its text. So entries become text as they are made, and a placeholder stands in for them.

use proc_macro2::TokenStream;
use quote::quote;

/// What a list holds, and where it stands.
#[derive(Clone, Copy)]
pub(super) enum List {
    /// Of an enum in the module.
    Variants,
    /// Of an `impl` in the module.
    Methods,
    /// Of an `impl` in a class's private block.
    PrivateMethods,
    /// Of a `match` that is the body of a method in a private block.
    Arms,
    /// Of a slice that is a constant of an `impl` in a private block.
    Rows,
}

impl List {
    /// How many entries are formatted together.
    pub fn batch(self) -> usize {
        match self {
            Self::Methods | Self::PrivateMethods => 4,
            Self::Variants | Self::Arms | Self::Rows => 16,
        }
    }

    /// An item in which `entries` are indented as in their real place, and so break alike.
    pub fn surround(self, entries: &TokenStream) -> TokenStream {
        let members = match self {
            Self::Variants => return quote!(enum E { #entries }),
            Self::Methods => return quote!(impl T { #entries }),
            Self::PrivateMethods => entries,
            Self::Arms => &quote!(fn f() { match x { #entries } }),
            Self::Rows => &quote!(const C: T = &[#entries];),
        };
        quote!(const _: () = { impl T { #members } };)
    }

    /// How many lines of [`Self::surround`] come before the entries.
    pub fn depth(self) -> usize {
        match self {
            Self::Variants | Self::Methods => 1,
            Self::PrivateMethods => 2,
            Self::Rows => 3,
            Self::Arms => 4,
        }
    }

    /// An entry of one line that only carries a marker.
    pub fn carrier(self) -> TokenStream {
        match self {
            Self::Variants | Self::Rows => quote!(carrier,),
            Self::Methods | Self::PrivateMethods => quote!(carrier!();),
            Self::Arms => quote!(_ => {}),
        }
    }
}

#[cfg(test)]
mod tests {
    use quote::format_ident;

    use super::super::print::{Printer, comment};
    use super::*;

    const ALL: [List; 5] = [
        List::Variants,
        List::Methods,
        List::PrivateMethods,
        List::Arms,
        List::Rows,
    ];

    fn entry(list: List, width: usize, value: &TokenStream) -> TokenStream {
        let (name, comment) = (format_ident!("a{}", "b".repeat(width)), comment("Why"));
        match list {
            List::Variants => quote!(#name { field: [u8; #value] },),
            List::Methods | List::PrivateMethods => quote!(fn f() { #name(#value) }),
            List::Arms => quote!(#comment #name => f(#value),),
            List::Rows => quote!(#name(#value),),
        }
    }

    /// The text that comes of formatting the list in parts, and of formatting it whole.
    fn both(list: List, entries: &[TokenStream]) -> [String; 2] {
        let printer = Printer::default();
        let parts = printer.list(list, entries.iter().cloned());
        [parts, entries.iter().cloned().collect()].map(|entries| {
            let mut text = String::new();
            printer.items([list.surround(&entries)].into_iter(), &mut text);
            text
        })
    }

    #[test]
    fn a_list_looks_as_if_it_were_formatted_whole() {
        for list in ALL {
            // Each of these widths is at the end of a batch once, and some reach the margin.
            for width in 55..90 {
                let entries = vec![entry(list, width, &quote!(1)); 2 * list.batch() + 1];
                let [parts, whole] = both(list, &entries);
                assert_eq!(parts, whole);
            }
        }
    }

    #[test]
    fn nothing_is_lost_around_what_cannot_be_formatted() {
        let code = |text: String| {
            let tokens: TokenStream = text.parse().unwrap();
            tokens.to_string().replace([' ', ','], "")
        };
        for list in ALL {
            for wrong in [0, 2 * list.batch()] {
                let mut entries = vec![entry(list, 1, &quote!(1)); 2 * list.batch() + 1];
                entries[wrong] = entry(list, 2, &quote!(1 + -> "\r"));
                let [parts, whole] = both(list, &entries).map(code);
                assert_eq!(parts, whole);
                assert_eq!(parts.matches("ab").count(), entries.len());
                assert!(parts.contains(r#"1+->"\r""#) && !parts.contains("comment"));
            }
        }
    }
}
