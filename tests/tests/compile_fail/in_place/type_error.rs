stdgen_runtime::spec! {
    object Counter {
        attr count: u32 = 0;

        service add(step: u32) -> u32 {
            let doubled: u32 = step > 2;
            self.count += doubled;
            self.count
        }
    }
}

fn main() {}
