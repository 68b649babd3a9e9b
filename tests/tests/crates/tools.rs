//! `cargo fix`, `cargo clippy --fix` and `cargo fmt`, on a crate that uses stdgen in every way.

use std::fs;

use crate::files::generate;
use crate::scratch::{Scratch, manifest, path_of};

/// rustc and clippy have an edit for most of its lines.
const UNTIDY: &str = "use std::fmt;

fn   twice(n: u32) -> u32 { let doubled = (n * 2); return doubled; }

object A {
    attr total: u32 = 0;

    concurrent service add(n: u32) { self.total = self.total + n.clone(); }

    service get(list: Vec<u32>) -> u32 {
        wait Asking;

        start -> done [list.len() == 0] { let mut n = 1; return n; }
        start -> Asking [else] {
            let unused = 1;
            if self.total == 0 { if list[0] > 0 { send me.add(twice(list[0])); } }
            call me.get(vec![]);
        }
        Asking -> done on ret(n) { return (n + self.total); }
    }
}
";

const MAIN: &str = r#"#[stdgen_runtime::services("a.std")]
mod by_macro {}
mod as_module;
mod included { include!("included.rs"); }
mod scripted { include!(concat!(env!("OUT_DIR"), "/a.rs")); }
mod inline;
mod inline_with_include { stdgen_runtime::spec! { include "a.std"; } }

macro_rules! print_answers {
    ($($form:ident)*) => {$(
        let a = stdgen_runtime::Runtime::new().spawn($form::A::new()).unwrap();
        print!("{} ", a.get(vec![3]).wait().unwrap());
    )*};
}

fn main() {
    let mut own = "answers: ";
    print!("{own}");
    print_answers!(by_macro as_module included scripted inline inline_with_include);
}
"#;

const ANSWERS: &str = "answers: 7 7 7 7 7 7 ";

#[test]
fn each_tool_leaves_the_crate_working() {
    let scratch = Scratch::new("tidied");
    let generator = format!(
        "[build-dependencies]\nstdgen = {{ {}, default-features = false }}",
        path_of("stdgen")
    );
    let generated = generate("a.std", UNTIDY);
    scratch
        .write("Cargo.toml", &manifest("tidied", "2024", &generator))
        .write(
            "build.rs",
            "fn main() { stdgen::Build::new().spec(\"src/a.std\").run().unwrap() }",
        )
        .write("src/a.std", UNTIDY)
        .write("src/as_module.rs", &generated)
        .write("src/included.rs", &generated)
        .write(
            "src/inline.rs",
            &format!("stdgen_runtime::spec! {{\n{UNTIDY}}}\n"),
        )
        .write("src/main.rs", MAIN);
    let read = |path| fs::read_to_string(scratch.folder.join(path)).unwrap();
    let run = scratch.cargo("run").success();
    assert_eq!(run.stdout, ANSWERS);
    run.says("variable does not need to be mutable")
        .says("`a_std_line_13`");

    scratch.cargo("fmt").success();
    scratch.cargo("fmt --check").success();
    assert!(read("src/as_module.rs") == generated && read("src/main.rs") != MAIN);

    for tool in ["fix", "clippy --fix"] {
        let fixed = scratch
            .cargo(&format!("{tool} --allow-no-vcs --bins"))
            .success();
        assert!(
            !fixed.stderr.contains("failed to automatically apply"),
            "{}",
            fixed.stderr
        );
        assert_eq!(
            scratch.cargo("run").success().stdout,
            ANSWERS,
            "after {tool}"
        );
        assert!(
            read("src/main.rs")
                .contains("#[stdgen_runtime::services(\"a.std\")]\nmod by_macro {}\n")
        );
        assert!(read("src/main.rs").contains("let own") && read("src/a.std") == UNTIDY);
    }
    let inline = read("src/inline.rs");
    assert!(
        inline.contains("{ let n = 1; return n; }") && inline.contains("[list.is_empty()]"),
        "{inline}"
    );
}

#[test]
fn cargo_fix_mends_no_error_on_the_attribute() {
    let library = "#[stdgen_runtime::services(\"a.std\")]\npub mod a {}\n";
    let scratch = Scratch::new("broken");
    scratch
        .write(
            "src/a.std",
            "object A { service go() { let n = 1; n = n + 1; let _: u64 = n as u32; } }",
        )
        .write("src/lib.rs", library)
        .cargo("fix --allow-no-vcs --broken-code --lib")
        .failure()
        .says("`a_std_line_1`");
    assert_eq!(
        fs::read_to_string(scratch.folder.join("src/lib.rs")).unwrap(),
        library
    );
}
