stdgen_runtime::spec! {
    object Counter {
        service ping() { start -> dome; }
    }
}

fn main() {
    let _: Option<CounterRef> = None;
}
