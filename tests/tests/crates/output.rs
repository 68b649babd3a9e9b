//! The text of generated files.

use stdgen::Generator;

use crate::files::generate;
use crate::scratch::{BANK, Scratch};

#[test]
fn the_bank_reads_as_it_did() {
    insta::assert_snapshot!("bank", generate("bank.std", BANK));
}

#[test]
fn the_bytes_do_not_depend_on_where_the_spec_lies() {
    let scratch = Scratch::new("elsewhere");
    let [first, second] = ["a", "other folder/b"].map(|folder| {
        let root = format!("{folder}/root.std");
        scratch.write(&format!("{folder}/parts/bank.std"), BANK);
        scratch.write(&root, "include \"parts/bank.std\";");
        Generator::new()
            .generate(scratch.folder.join(root))
            .unwrap()
    });
    assert_eq!(first.code(), second.code());
    assert!(
        first
            .code()
            .contains("// parts/bank.std:53: Absent -> Open")
    );
}

#[test]
fn rust_that_cannot_be_formatted_is_left_for_rustc_to_explain() {
    let spec = "object A { service a() { start -> done { macro_rules! m { oops } } } }";
    let code = generate("a.std", spec);
    assert!(code.contains("oops") && !code.contains("comment") && !code.contains("carrier"));
}

#[test]
fn rustdoc_is_shown_only_what_a_user_calls() {
    let code = generate("bank.std", BANK);
    let items = code
        .split("\n\n")
        .filter(|it| !it.contains("#[doc(hidden)]"));
    let lines = items.flat_map(str::lines);
    let types = lines.filter_map(|line| {
        let rest = ["pub struct ", "pub enum ", "pub trait "].map(|it| line.strip_prefix(it));
        rest.into_iter().flatten().next()?.split([' ', '(']).next()
    });
    assert_eq!(Vec::from_iter(types), ["Refusal", "Bank", "BankRef"]);
}
