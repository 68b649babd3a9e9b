//! The user's Rust means in each form what it means in a Rust file.

use crate::files::generate;
use crate::scratch::Scratch;

const SPEC: &str = include_str!("verbatim.std");

const MAIN: &str = r#"
#![deny(clippy::undocumented_unsafe_blocks)]
#![allow(dead_code)]

#[allow(clippy::undocumented_unsafe_blocks)]
#[stdgen_runtime::services("a.std")]
mod by_macro {}
mod by_file;
mod inline;

macro_rules! print_answers {
    ($($form:ident)*) => {$(
        let a = stdgen_runtime::Runtime::new().spawn($form::A::new()).unwrap();
        let answers = (a.words().wait(), a.names(4, 5).wait(), a.items().wait(), $form::LINES);
        println!("{answers:?}");
    )*};
}

fn main() {
    print_answers!(by_macro by_file inline);
}
"#;

#[test]
fn keywords_items_and_comments_arrive_as_they_were_written() {
    let scratch = Scratch::new("verbatim");
    scratch
        .write("src/a.std", SPEC)
        .write("src/by_file.rs", &generate("a.std", SPEC))
        .write(
            "src/inline.rs",
            &format!(
                "#![allow(clippy::undocumented_unsafe_blocks)]\nstdgen_runtime::spec! {{\n{SPEC}}}"
            ),
        )
        .write("src/main.rs", MAIN);
    let expected = r#"(Ok(["type", "struct", "a.type", "spawn x", "struct", "enum"]), Ok("3 4 8"), Ok(23), "a\n\t  b")"#;
    let printed = scratch.cargo_with_clippy("run").success().stdout;
    // How `stringify!` spaces its tokens is not promised.
    let printed = printed.replace(" . ", ".").replace(". ", ".");
    assert_eq!(Vec::from_iter(printed.lines()), [expected; 3]);
}
