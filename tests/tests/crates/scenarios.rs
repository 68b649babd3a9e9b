//! From a race to its report to its repair, as a user goes: by `cargo test` and by editing the spec.

use crate::files::generate;
use crate::scratch::{BANK, Scratch, manifest, path_of};

const BANK_SCENARIOS: &str = include_str!("../../specs/bank_scenarios.std");
const RACES: &str = include_str!("../../../runtime/verify/tests/checker/races.std");
const PARTS: &str = include_str!("../../../runtime/verify/tests/checker/parts.std");
const REPAIRS: &str = include_str!("../../../runtime/verify/tests/checker/repairs.std");
const ENDLESS: &str = include_str!("../../../runtime/verify/tests/checker/endless.std");
const CACHE: &str = include_str!("../../../examples/write_through/write_through.std");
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

/// The lines of each repair in a report. With `wide`, the whole services stand for the keys where the
/// report offers them.
fn advice(report: &str, wide: bool) -> Vec<&str> {
    let mut lines = Vec::new();
    for repair in report.split("repair, proved by searching again:\n").skip(1) {
        let repair = repair.split("\n\n").next().unwrap();
        let mut ways = repair.split("\nor, to hold calls back whatever their arguments:\n");
        let way = if wide { ways.last() } else { ways.next() };
        lines.extend(
            way.unwrap()
                .lines()
                .take_while(|it| it.starts_with("  add `")),
        );
    }
    lines.sort_unstable();
    lines.dedup();
    lines
}

/// Does what each "add `words` to `wait W` of `C.s` (file:line:column)" says of this file, and each
/// "add `fair` to `service s` of `C`" of its classes.
fn repaired(file: &str, spec: &str, advice: &[&str]) -> String {
    let mut lines: Vec<String> = spec.lines().map(str::to_owned).collect();
    for advice in advice {
        let [_, words, _, target, _, class, place] = advice.split('`').collect::<Vec<_>>()[..]
        else {
            panic!("{advice}");
        };
        if words == "fair" {
            let own = lines
                .iter_mut()
                .skip_while(|it| **it != format!("object {class} {{"));
            if let Some(line) = { own }.find(|it| it.contains(&format!("{target}("))) {
                *line = format!("fair {line}");
            }
        } else if let Some(place) = place.strip_prefix(&format!(" ({file}:")) {
            let number: usize = place.split(':').next().unwrap().parse().unwrap();
            let line = &mut lines[number - 1];
            assert!(line.contains(target), "{advice}\n{line}");
            let addition = match line.contains("excludes") {
                true => words.replace("excludes", ","),
                false => words.to_owned(),
            };
            line.insert_str(line.len() - 1, &format!(" {addition}"));
        }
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
    let narrow = repaired("bank.std", &unguarded, &advice(&report, false));
    assert_eq!(narrow.trim_end(), BANK.replace("\r\n", "\n").trim_end());
    let run = test(&repaired("bank.std", &unguarded, &advice(&report, true))).success();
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
        .cargo("test --lib -- --ignored unneeded_exclusions unreached")
        .success()
        .says("no scenario reaches Bank.withdraw: the whole service")
        .says("no scenario needs `excludes create` at `wait Crediting` of `Bank.transfer`");
    assert!(!listed.stderr.contains("excludes delete"));
}

/// These specs have every repair that a test of the checker or of an example prints.
#[test]
fn each_printed_repair_is_made_and_its_scenario_then_passes() {
    let specs = [
        ("races", RACES),
        ("repairs", REPAIRS),
        ("endless", ENDLESS),
        ("cache", CACHE),
    ];
    let scratch = package("checked-races", "races.std");
    let module =
        |(name, _)| format!("#[stdgen_runtime::services(\"{name}.std\")] pub mod {name} {{}}");
    scratch.write("src/lib.rs", &specs.map(module).join("\n"));
    let test = |advice: &[&str]| {
        for (name, spec) in specs {
            let (file, spec) = (format!("{name}.std"), spec.replace("#[should_panic", "// "));
            scratch.write(&format!("src/{file}"), &repaired(&file, &spec, advice));
        }
        scratch.cargo("test --lib").failure().stdout
    };
    let failures = |report: &str| report.matches("... FAILED").count();
    let report = test(&[]);
    let repairs = report.matches("repair, proved").count();
    assert_eq!(repairs, 15, "{report}");
    for wide in [false, true] {
        let after = test(&advice(&report, wide));
        assert_eq!(failures(&after), failures(&report) - repairs, "{after}");
        assert!(!after.contains("repair, proved"), "{after}");
    }
}

#[test]
fn a_build_without_overflow_checks_gets_a_warning() {
    let spec = "#[derive(Clone, Debug, PartialEq, Eq, Hash)]
        object Account {
            attr balance: u32 = 100;
            service withdraw(amount: u32) { self.balance -= amount; }
        }
        scenario overdraft {
            let account = spawn Account::new();
            client * 2 { call account.withdraw(60); }
        }";
    let scratch = package("checked-overflow", "account.std");
    let profile = "\n[profile.dev.package.checked-overflow]\noverflow-checks = false";
    let manifest = manifest("checked-overflow", "2024", &(dev_dependency() + profile));
    (scratch
        .write("Cargo.toml", &manifest)
        .write("src/account.std", spec))
    .cargo("test --lib")
    .success()
    .says("warning: overflow checks are off in this build");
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
    assert!(run.stdout.contains("16 passed"), "{}", run.stdout);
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
    let run = test(&repaired("account.std", spec, &advice(failure, false))).success();
    assert!(run.stdout.contains(pass), "{}", run.stdout);

    let words = |text: &str| text.split_whitespace().collect::<String>();
    let example = include_str!("../../../examples/philosophers/main.rs");
    assert!(words(example).contains(&words(in_rust)));
}
