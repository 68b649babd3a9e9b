//! Times checking and generating large specs.

use std::fmt::Write;
use std::time::Instant;

use stdgen::Generator;
use stdgen_benches::race::{Entrant, ROUNDS, race};

/// Every other service waits, with a predicate, a keyed exclusion and a fault transition.
fn spec(services: usize, per_object: usize) -> String {
    let mut spec = String::new();
    for object in 0..services / per_object {
        let _ = writeln!(spec, "object Bank{object} {{\n    attr money: u64 = 0;");
        for pair in 0..per_object / 2 {
            let _ = writeln!(
                spec,
                "    /// Pays in.
    service deposit_{pair}(account: u32, amount: u64) -> bool {{
        start -> done [account > 0] ensures [self.money == old(self.money) + amount] {{
            self.money += amount;
            return true;
        }}
        start -> done [else] {{ return false; }}
    }}
    service transfer_{pair}(from: u32, amount: u64, to: Bank{object}Ref) -> bool {{
        wait Crediting [from > 0] excludes deposit_{pair}(account = from);
        start -> Crediting {{ call to.deposit_{pair}(from, amount); }}
        Crediting -> done on ret(paid) {{ return paid; }}
        Crediting -> done on fault(_) {{ return false; }}
    }}"
            );
        }
        spec.push_str("}\n");
    }
    spec
}

fn milliseconds(services: usize, per_object: usize) -> f64 {
    let spec = spec(services, per_object);
    let began = Instant::now();
    let generated = Generator::new().generate_source("large.std", spec).unwrap();
    let time = began.elapsed().as_secs_f64() * 1e3;
    assert_eq!(
        generated.code().matches("Service::sequential(").count(),
        services
    );
    time
}

fn main() {
    for (title, most) in [
        ("Ten services to an object", 10),
        ("All in one object", usize::MAX),
    ] {
        let scores = race(
            ROUNDS,
            vec![
                Entrant::new("1,000 services", || milliseconds(1_000, most.min(1_000))),
                Entrant::new("10,000 services", || milliseconds(10_000, most.min(10_000))),
            ],
        );
        println!("{}", scores.table(title, "ms"));
    }
}
