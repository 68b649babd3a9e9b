//! The text of generated files.

use stdgen::Generator;

#[test]
fn the_bank_reads_as_it_did() {
    let generated = Generator::new().generate("specs/bank.std").unwrap();
    insta::assert_snapshot!("bank", generated.code());
}
