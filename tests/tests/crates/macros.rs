//! `#[services]`, in crates that depend only on the runtime.

use std::fs;

use crate::scratch::{BANK, BANK_MAIN, Scratch, manifest, path_of, target};

const COUNTER: &str = "
include \"parts/start value.std\";
object Counter { service get() -> u32 { start -> done { return START + 10; } } }
";

const COUNTER_MAIN: &str = r#"
fn main() {
    let counter = stdgen_runtime::Runtime::new().spawn(counter::Counter::new()).unwrap();
    print!("{}", counter.get().wait().unwrap());
}
"#;

/// Builds a crate whose `src/counter.std` is used by `module`, and edits the spec and its include.
pub fn sees_edits_and_nothing_else(scratch: &Scratch, package: &str, module: &str) {
    scratch
        .write("src/counter.std", COUNTER)
        .write("src/parts/start value.std", "const START: u32 = 1;")
        .write("src/main.rs", &format!("{module} {COUNTER_MAIN}"));
    assert_eq!(scratch.cargo("run").success().stdout, "11");
    scratch.write("notes.txt", "no part of the build");
    let unchanged = scratch.cargo("build -v").success();
    assert!(!unchanged.compiled(package), "{}", unchanged.stderr);
    scratch.write("src/parts/start value.std", "const START: u32 = 2;");
    assert_eq!(scratch.cargo("run").success().stdout, "12");
    scratch.write("src/counter.std", &COUNTER.replace("10", "20"));
    assert_eq!(scratch.cargo("run").success().stdout, "22");
}

#[test]
fn the_bank_runs_and_unused_services_are_no_dead_code() {
    let module = r#"#![deny(warnings)] #[stdgen_runtime::services("bank.std")] mod bank {}"#;
    let scratch = Scratch::new("bank-by-macro");
    scratch
        .write("src/bank.std", BANK)
        .write("src/main.rs", &format!("{module} {BANK_MAIN}"));
    assert_eq!(scratch.cargo("run").success().stdout, "24");
}

#[test]
fn an_edit_of_the_spec_or_an_include_rebuilds() {
    let module = r#"#[stdgen_runtime::services("counter.std")] mod counter {}"#;
    sees_edits_and_nothing_else(&Scratch::new("edited"), "edited", module);
}

#[test]
fn the_runtime_may_be_renamed() {
    let manifest = format!(
        "[package]\nname = \"renamed\"\nedition = \"2021\"\n\
         [dependencies]\nrt = {{ package = \"stdgen-runtime\", {} }}",
        path_of("runtime")
    );
    let main = BANK_MAIN.replace("stdgen_runtime", "rt");
    let main = format!(r#"#[rt::services("bank.std", crate = rt)] mod bank {{}} {main}"#);
    let scratch = Scratch::new("renamed");
    scratch
        .write("Cargo.toml", &manifest)
        .write("bank.std", BANK)
        .write("src/main.rs", &main);
    assert_eq!(scratch.cargo("run").success().stdout, "24");
}

#[test]
fn a_workspace_member_has_two_specs_and_imports_another_members() {
    let auditor = r#"
        import "../../ledger/bank.std" as ledger::bank;
        object Auditor {
            service audit(bank: BankRef) -> u64 {
                wait Opening;
                wait Asking;
                start -> Opening { call bank.create(1); }
                Opening -> Asking on ret { call bank.balance(1); }
                Asking -> done on ret(money) { return money.unwrap() + crate::which::WHICH; }
            }
        }"#;
    let main = r#"
        use stdgen_runtime::{Runtime, services};
        #[services("auditor.std")] mod auditor {}
        #[services("which.std")] mod which {
            //! The module keeps its inner attributes.
            #![allow(non_upper_case_globals)]
            pub const kept: u64 = 100;
        }
        fn main() {
            let runtime = Runtime::new();
            let bank = runtime.spawn(ledger::bank::Bank::new()).unwrap();
            let auditor = runtime.spawn(auditor::Auditor::new()).unwrap();
            print!("{}", auditor.audit(bank).wait().unwrap() + which::kept);
        }"#;
    let which =
        |n| format!("pub const WHICH: u64 = {n}; object A {{ service a() {{ start -> done; }} }}");
    let scratch = Scratch::new("members");
    scratch
        .write(
            "Cargo.toml",
            "[workspace]\nmembers = [\"ledger\", \"office\"]\nresolver = \"3\"",
        )
        .write("ledger/Cargo.toml", &manifest("ledger", "2021", ""))
        .write("ledger/bank.std", BANK)
        .write(
            "ledger/src/lib.rs",
            r#"#[stdgen_runtime::services("bank.std")] pub mod bank {}"#,
        )
        .write(
            "office/Cargo.toml",
            &manifest("office", "2024", "ledger.path = \"../ledger\""),
        )
        .write("office/src/auditor.std", auditor)
        .write("office/src/which.std", &which(1))
        .write("office/which.std", &which(2))
        .write("office/src/main.rs", &format!("#![deny(warnings)] {main}"));
    assert_eq!(scratch.cargo("run -p office").success().stdout, "101");
}

#[test]
fn a_specs_warning_is_rustcs_warning() {
    let scratch = Scratch::new("warned");
    scratch
        .write(
            "src/a.std",
            "object A { fair service a() { start -> done; } }",
        )
        .write(
            "src/lib.rs",
            r#"#[stdgen_runtime::services("a.std")] pub mod a {}"#,
        );
    scratch
        .cargo("build")
        .success()
        .says("STD902")
        .says("src/a.std:1:12")
        .says("1 warning");
}

#[test]
fn a_spec_that_is_too_large_is_refused() {
    let scratch = Scratch::new("too-large");
    scratch.write("src/a.std", &" ".repeat(17 << 20)).write(
        "src/lib.rs",
        r#"#[stdgen_runtime::services("a.std")] pub mod a {}"#,
    );
    scratch
        .cargo("build")
        .failure()
        .says("[STD108]")
        .says("1 previous error");
}

#[test]
fn a_library_does_not_depend_on_the_crates_folder() {
    let libraries = ["remapped-here", "remapped-over-there"].map(|folder| {
        let scratch = Scratch::new(folder);
        scratch
            .write("src/a.std", "object A { service go() { start -> done; } }")
            .write(
                "src/lib.rs",
                r#"#[stdgen_runtime::services("a.std")] pub mod a {}"#,
            )
            .write("Cargo.toml", &manifest("remapped", "2024", ""));
        let folder = scratch.folder.display();
        let arguments = format!("rustc -- --remap-path-prefix={folder}=/crate");
        // The two are one package to cargo, so the second must not look fresh.
        scratch.cargo("clean -p remapped").success();
        scratch.cargo(&arguments).success();
        fs::read(target().join("debug/libremapped.rlib")).unwrap()
    });
    assert!(libraries[0] == libraries[1]);
}

#[test]
fn a_spec_in_place_may_come_from_another_macro_and_include_a_file() {
    let main = r#"
        #![deny(warnings)]
        pub const BASE: u32 = 100;
        macro_rules! counter {
            ($name:ident, $step:expr, $($service:tt)*) => {
                rt::spec! {
                    crate = rt;
                    include "parts/start.std";
                    object $name {
                        attr count: u32 = START + $crate::BASE;
                        service next() -> u32 { self.count += $step * 2; self.count }
                        $($service)*
                    }
                }
            };
        }
        counter!(Counter, 1 + 2, service plus(n: u32) -> u32 { self.count + n });
        fn main() {
            let counter = rt::Runtime::new().spawn(Counter::new()).unwrap();
            print!("{:?}", (counter.next().wait(), counter.plus(1).wait()));
        }"#;
    let manifest = format!(
        "[package]\nname = \"in-place\"\nedition = \"2021\"\n\
         [dependencies]\nrt = {{ package = \"stdgen-runtime\", {} }}",
        path_of("runtime")
    );
    let scratch = Scratch::new("in-place");
    scratch
        .write("Cargo.toml", &manifest)
        .write("src/main.rs", main);
    for (start, printed) in [(10, "(Ok(116), Ok(117))"), (20, "(Ok(126), Ok(127))")] {
        scratch.write(
            "src/parts/start.std",
            &format!("const START: u32 = {start};"),
        );
        assert_eq!(scratch.cargo("run").success().stdout, printed);
    }
}
