//! Specs in, diagnostics out. Each code's own example is tested with the catalogue.

mod accepted;
mod cfg;
mod files;
mod generics;
mod limits;
mod manual;
mod mutations;
mod refused;
mod saved;
mod scenarios;
mod steps;
mod workspace;

use stdgen::{Diagnostics, Generator};

const BANK: &str = include_str!("bank.std");
const EVERYTHING: &str = include_str!("everything.std");

/// The errors or, if there are none, the warnings. A spec that passes is generated too.
fn diagnose(spec: impl AsRef<[u8]>) -> Diagnostics {
    let result = Generator::new().generate_source("test.std", spec);
    result.map_or_else(|errors| errors, |generated| generated.warnings().clone())
}

/// Each diagnostic as `code line:column`.
fn summary(found: &Diagnostics) -> Vec<String> {
    found
        .iter()
        .map(|each| format!("{} {}:{}", each.code(), each.line(), each.column()))
        .collect()
}

#[track_caller]
fn assert_passes(spec: &str) {
    let found = diagnose(spec);
    assert!(found.is_empty(), "{spec}\n{found}");
}

/// Asserts that there is one diagnostic, with this code and these words in its message or help.
#[track_caller]
fn assert_one(spec: &str, code: &str, words: &str) {
    let found = diagnose(spec);
    let is_wanted = |each: &stdgen::Diagnostic| {
        each.code() == code
            && (each.message().contains(words) || each.help().unwrap().contains(words))
    };
    let shown = if spec.len() < 1000 {
        spec
    } else {
        "a long spec"
    };
    assert!(
        found.iter().map(is_wanted).eq([true]),
        "wanted {code} with {words:?} for\n{shown}\n{found}"
    );
}

/// A spec with this diagram, and classes to call.
fn with_diagram(diagram: &str) -> String {
    format!(
        "interface Store {{ service get(key: u32) -> u32; concurrent service note(key: u32); }}
object Shop {{
    attr stock: u32 = 0;
    fn bump(&mut self) -> bool {{ true }}
    service other(key: u32) {{ start -> done; }}
    service run(item: u32, store: StoreRef) {{
        {diagram}
    }}
}}"
    )
}

fn with_body(body: &str) -> String {
    with_diagram(&format!("start -> done {{ {body} }}"))
}
