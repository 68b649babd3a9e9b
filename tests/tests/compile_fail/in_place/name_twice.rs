stdgen_runtime::spec! {
    object Counter {
        service ping() {}
        service ping() {}
    }
}

fn main() {}
