//! rustc takes what `skeleton` writes, without a warning.

use crate::scratch::Scratch;
use crate::support::{BANK, SHOP, command, run};

const LIB: &str = "#![deny(warnings)]
pub mod bank;
pub mod generic;
pub mod inside;
pub mod outside;
pub mod printed;
";

/// Its signatures name a type of the user's, an imported class and a path from the module.
const STALL: &str = r#"
import "bank.std" as crate::bank::bank;
use std::fmt;
object Stall {
    fn show(&self, order: &Order, bank: BankRef, at: super::Place) -> Result<[u8; N], fmt::Error>;
    service f() { start -> done; }
}
pub const N: usize = 2;
"#;

const GENERIC: &str = "
interface Sink<T> { service put(item: T) -> Vec<T>; }
interface Source<T: Clone, const N: usize> { service get(next: SinkRef<T>) -> [T; N]; }
#[derive(Clone, Debug)]
object Queue<T> where T: Ord {
    attr items: Vec<T>;
    fn best(&self) -> Option<&T>;
    service f() {}
}
";

/// It implements an interface for one type only.
const CONCRETE: &str = r#"
#[stdgen_runtime::services("generic.std")]
pub mod generic {
    pub struct Bytes;
    impl Sink<u8> for Bytes {}
}
"#;

const OUTSIDE: &str = r#"
#[stdgen_runtime::services("shop.std")]
pub mod shop {}

impl shop::ShopHooks for shop::Shop {
    fn price(&self, _: u32) -> u64 { 5 }
}

pub mod cards {
    use super::shop::Gateway;
    pub struct Card;
    impl Gateway for Card {}
}

pub struct Place;

#[stdgen_runtime::services("stall.std")]
pub mod stall {
    pub struct Order;
}

impl stall::StallHooks for stall::Stall {}
"#;

#[test]
#[ignore = "builds a crate, which takes a minute; .ci/run runs it"]
fn printed_and_updated_skeletons_compile() {
    let scratch = Scratch::new("skeletons");
    scratch
        .write("src/lib.rs", LIB)
        .write("src/bank.std", BANK)
        .write("src/shop.std", SHOP)
        .write("src/stall.std", STALL)
        .write("src/generic.std", GENERIC)
        .write("src/generic.rs", CONCRETE)
        .write(
            "src/inside.rs",
            "#[stdgen_runtime::services(\"shop.std\")]\r\npub mod shop {}",
        )
        .write("src/outside.rs", OUTSIDE);
    let stdgen = |arguments| run(&mut command(&scratch.folder, arguments), "").exits(0);
    scratch.write("src/printed.rs", &stdgen("skeleton src/shop.std").stdout);
    stdgen("skeleton src/bank.std -o src/bank.rs");
    scratch
        .cargo("build")
        .failure()
        .says("not all trait items implemented");

    for arguments in [
        "skeleton src/shop.std --update src/inside.rs",
        "skeleton src/shop.std --update src/outside.rs",
        "skeleton src/stall.std --update src/outside.rs",
        "skeleton src/generic.std --update src/generic.rs",
    ] {
        assert!(!stdgen(arguments).says("added").stderr.contains("warning"));
        assert!(stdgen(arguments).stderr.ends_with(".rs: nothing to add\n"));
    }
    scratch.cargo("build").success();
}
