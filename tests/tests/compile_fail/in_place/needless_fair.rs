#![deny(warnings)]

stdgen_runtime::spec! {
    object Counter {
        fair service ping() {}
    }
}

fn main() {}
