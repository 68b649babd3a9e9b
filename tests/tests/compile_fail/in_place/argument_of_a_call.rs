stdgen_runtime::spec! {
    object Counter {
        service add(step: u32) -> u32 { step }

        service twice() -> u32 {
            wait Adding;
            start -> Adding { call me.add(1 == 2); }
            Adding -> done on ret(sum) { sum }
        }
    }
}

fn main() {}
