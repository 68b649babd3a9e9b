//! From a race to its report to its repair, as a user goes: by `cargo test` and by editing the spec.

use crate::files::generate;
use crate::scratch::{BANK, Scratch, manifest, path_of};

const BANK_SCENARIOS: &str = include_str!("../../specs/bank_scenarios.std");
const RACES: &str = include_str!("../../../runtime/verify/tests/checker/races.std");
const PARTS: &str = include_str!("../../../runtime/verify/tests/checker/parts.std");
const FORMS: &str = include_str!("../../../runtime/verify/tests/checker/language.std");

const BANK_EXCLUSION: &str = " excludes delete(account = from)";

fn dev_dependency() -> String {
    let verify = path_of("runtime/verify");
    format!("[dev-dependencies]\nstdgen-verify = {{ {verify} }}")
}

fn package(name: &str, spec: &str) -> Scratch {
    let scratch = Scratch::new(name);
    let library = format!("#[stdgen_runtime::services({spec:?})] pub mod spec {{}}");
    scratch
        .write("Cargo.toml", &manifest(name, "2024", &dev_dependency()))
        .write("src/lib.rs", &library)
        .write("src/bank_scenarios.std", BANK_SCENARIOS);
    scratch
}

/// Does what each "add `excludes a` to `wait W` of `C.s` (file:line:column)" says.
fn repaired(spec: &str, report: &str) -> String {
    let mut lines: Vec<String> = spec.lines().map(str::to_owned).collect();
    for advice in report
        .lines()
        .filter(|it| it.starts_with("  add `excludes "))
    {
        let quoted: Vec<_> = advice.split('`').collect();
        let number: usize = advice.rsplit(':').nth(1).unwrap().parse().unwrap();
        let line = &mut lines[number - 1];
        assert!(line.contains(quoted[3]), "{advice}\n{line}");
        let addition = match line.contains("excludes") {
            true => quoted[1].replace("excludes", ","),
            false => format!(" {}", quoted[1]),
        };
        line.insert_str(line.len() - 1, &addition);
    }
    lines.join("\n")
}

#[test]
fn the_bank_fails_without_its_exclusion_and_passes_with_the_printed_one() {
    let scratch = package("checked-bank", "bank_scenarios.std");
    let test = |bank: &str| scratch.write("src/bank.std", bank).cargo("test --lib");

    let unguarded = BANK.replace(BANK_EXCLUSION, "");
    let report = test(&unguarded).failure().stdout;
    assert!(report.contains("1 passed; 1 failed"), "{report}");
    let readme = include_str!("../../../README.md").replace("\r\n", "\n");
    let shown = readme
        .split("```text\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next();
    assert!(report.contains(shown.unwrap()), "{report}");
    let run = test(&repaired(&unguarded, &report)).success();
    assert!(run.stdout.contains("2 passed"), "{}", run.stdout);

    let report = test(&BANK.replace("[fault.may_have_run()]", "[false]")).failure();
    for text in [
        "1 passed; 1 failed",
        "scenario `crossing_transfers_conserve_money` fails",
        "no exclusion repairs this",
    ] {
        assert!(report.stdout.contains(text), "{}", report.stdout);
    }

    let wary = BANK.replace(BANK_EXCLUSION, &format!("{BANK_EXCLUSION}, create"));
    let listed = (scratch.write("src/bank.std", &wary))
        .cargo("test --lib unneeded_exclusions -- --ignored")
        .success()
        .says("no scenario needs `excludes create` at `wait Crediting` of `Bank.transfer`");
    assert!(!listed.stderr.contains("excludes delete"));
}

#[test]
fn each_reported_race_is_caught_and_passes_with_its_printed_repair() {
    let scratch = package("checked-races", "races.std");
    let test = |spec: &str| scratch.write("src/races.std", spec).cargo("test --lib");
    let races = RACES.replace("#[should_panic", "// ");
    let report = test(&races).failure().stdout;
    assert!(report.contains("0 passed; 4 failed"), "{report}");
    let run = test(&repaired(&races, &report)).success();
    assert!(run.stdout.contains("4 passed"), "{}", run.stdout);
}

#[test]
fn scenarios_add_no_finding_and_no_need_to_a_strict_library() {
    let library = r#"//! Strict.
        #![deny(warnings, clippy::pedantic)]
        #![forbid(unsafe_code)]
        #[allow(missing_docs, clippy::pedantic)]
        #[rt::services("parts.std", crate = rt)] pub mod parts {}
        #[rt::services("language.std", crate = rt)] pub mod by_macro {}
        #[rt::services("bank_scenarios.std", crate = rt)] pub mod bank {}
        pub mod races;"#;
    let runtime = path_of("runtime");
    let manifest = format!(
        "[package]\nname = \"strict-scenarios\"\nedition = \"2021\"\n\
         [dependencies]\nrt = {{ package = \"stdgen-runtime\", {runtime} }}\n"
    );
    let races = generate("races.std", RACES).replace("::stdgen_runtime::", "::rt::");
    let scratch = Scratch::new("strict-scenarios");
    scratch
        .write("Cargo.toml", &manifest)
        .write("src/lib.rs", library)
        .write("src/parts.std", PARTS)
        .write("src/language.std", &FORMS.replace("stdgen_runtime", "rt"))
        .write("src/bank.std", BANK)
        .write("src/bank_scenarios.std", BANK_SCENARIOS)
        .write("src/races.rs", &races);
    scratch.cargo_with_clippy("build").success();
    scratch.write("Cargo.toml", &(manifest + &dev_dependency()));
    let run = scratch.cargo_with_clippy("test --lib").success();
    assert!(run.stdout.contains("15 passed"), "{}", run.stdout);
}

#[test]
fn the_guide_shows_what_happens() {
    let guide = include_str!("../../../docs/checking.md").replace("\r\n", "\n");
    let blocks: Vec<_> = (guide.split("```").skip(1).step_by(2))
        .map(|block| block.split_once('\n').unwrap().1)
        .collect();
    let [spec, failure, pass, in_rust] = blocks[..] else {
        panic!("{blocks:?}");
    };
    let scratch = package("checked-guide", "account.std");
    let test =
        |spec: &str| (scratch.write("src/account.std", spec)).cargo("test --lib -- --nocapture");
    test(spec).failure().says(failure);
    let run = test(&repaired(spec, failure)).success();
    assert!(run.stdout.contains(pass), "{}", run.stdout);

    let words = |text: &str| text.split_whitespace().collect::<String>();
    let example = include_str!("../../../examples/philosophers/main.rs");
    assert!(words(example).contains(&words(in_rust)));
}
