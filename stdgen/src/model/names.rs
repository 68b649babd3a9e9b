//! The names of generated items, shared by the emitters and by the rule against collisions.

use proc_macro2::{Ident, Span};

/// The variant by which an enum of a generic class uses every parameter.
pub(crate) const UNUSED_VARIANT: &str = "__Unused";

/// `BankRef`
pub(crate) fn reference(class: &str) -> String {
    format!("{class}Ref")
}

/// `BankCallMsg`
pub(crate) fn call_message(class: &str) -> String {
    format!("{class}CallMsg")
}

/// `BankReplyMsg`
pub(crate) fn reply_message(class: &str) -> String {
    format!("{class}ReplyMsg")
}

/// `BankHooks`, which only an object with hooks has.
pub(crate) fn hooks(object: &str) -> String {
    format!("{object}Hooks")
}

/// `BankExclusionKey`
pub(crate) fn exclusion_key(object: &str) -> String {
    format!("{object}ExclusionKey")
}

/// `BankPc`
pub(crate) fn counter(object: &str) -> String {
    format!("{object}Pc")
}

/// `BankTransferPc`
pub(crate) fn service_counter(object: &str, service: &str) -> String {
    format!("{object}{}Pc", camel_case(service))
}

/// A service's variant in the message enums and in the object's counter: `pay_out` gives `PayOut`.
pub(crate) fn variant(service: &str) -> String {
    let name = camel_case(service);
    if name == "Self" || !name.starts_with(unicode_ident::is_xid_start) {
        format!("Service{name}")
    } else {
        name
    }
}

/// `pay_out` gives `PayOut`.
pub(crate) fn camel_case(name: &str) -> String {
    let mut camel = String::with_capacity(name.len());
    for word in name.split('_') {
        let mut letters = word.chars();
        camel.extend(letters.next().into_iter().flat_map(char::to_uppercase));
        camel.extend(letters);
    }
    camel
}

/// The identifier for a name, raw if it is a keyword in any edition.
pub(crate) fn ident(name: &str) -> Ident {
    if KEYWORDS.contains(&name) {
        Ident::new_raw(name, Span::call_site())
    } else {
        Ident::new(name, Span::call_site())
    }
}

/// Whether a word is a keyword in any edition.
pub(crate) fn is_keyword(word: &str) -> bool {
    KEYWORDS.contains(&word) || matches!(word, "self" | "Self" | "super" | "crate")
}

/// Without `self`, `Self`, `super` and `crate`, which cannot be raw.
const KEYWORDS: &[&str] = &[
    "abstract", "as", "async", "await", "become", "box", "break", "const", "continue", "do", "dyn",
    "else", "enum", "extern", "false", "final", "fn", "for", "gen", "if", "impl", "in", "let",
    "loop", "macro", "match", "mod", "move", "mut", "override", "priv", "pub", "ref", "return",
    "static", "struct", "trait", "true", "try", "type", "typeof", "unsafe", "unsized", "use",
    "virtual", "where", "while", "yield",
];
