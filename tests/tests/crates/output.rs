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
