//! Generated code under the strictest lints.

use std::fs;

use stdgen::Generator;

use crate::files::generate;
use crate::scratch::{BANK, Scratch, checkout, manifest, path_of};

const STRICT: &str = "//! Strict.
#![deny(warnings, missing_docs, clippy::pedantic)]
#![forbid(unsafe_code)]
";

/// Nothing is documented, and each name and signature is one that clippy has a view on.
const AWKWARD: &str = "
//! Awkward.
struct Secret;
interface Source { service len() -> usize; service iter(); service new(); service into_parts(); }
interface Silent { concurrent service get_a(); concurrent service get_b(); concurrent service get_c(); }
object Quiet { concurrent service nudge() { start -> done; } }
object Awkward implements Source {
    pub attr on: bool;
    attr unread: u8 = \"1\".parse().unwrap();
    fn check(&self) -> Result<(), String>;
    service len() -> usize { start -> done { return 0; } }
    service iter() { start -> done; }
    service new() { start -> done; }
    service into_parts() { start -> done; }
    service clone(secret: Secret, _spare: u8) { start -> done; }
    service big(bytes: [u8; 250], more: [u8; 250], text: String) -> usize {
        start -> done [self.check().is_ok()] { return bytes.len() + more.len() + text.len(); }
    }
    service many(a1: bool, a2: bool, a3: bool, a4: bool, a5: bool, a6: bool, a7: bool) -> bool {
        wait first_pause;
        wait second_pause;
        start -> first_pause;
        first_pause -> second_pause after(1000ms);
        second_pause -> done after(120s) { return a1 && a2 && a3 && a4 && a5 && a6 && a7; }
    }
}
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
object Forms<T: Default, const N: usize> {
    attr items: Vec<Option<T>>;
    private service make() -> T { T::default() }
    service last(skip: Option<usize>) -> Option<T> {
        wait Making;
        start -> done [let Some(last) = self.items.last() && let Some(item) = last && N > 0] {
            let item = item.clone();
            self.items.truncate(skip?);
            Some(item)
        }
        start -> Making [else] { if skip? > N { return None; } call me.make(); }
        Making -> done on ret(item) { Some(item) }
    }
}
";

#[test]
fn a_strict_library_gets_no_finding_in_any_edition_or_form() {
    let hooks =
        "impl AwkwardHooks for Awkward { fn check(&self) -> Result<(), String> { Ok(()) } }";
    let library = format!(
        r#"{STRICT}
        #[stdgen_runtime::services("bank.std")] pub mod bank_by_macro {{}}
        #[stdgen_runtime::services("awkward.std")] pub mod awkward_by_macro {{ {hooks} }}
        /// A file.
        pub mod bank;
        /// A file.
        pub mod awkward {{ include!("awkward.rs"); {hooks} }}"#
    );
    for edition in ["2018", "2021", "2024"] {
        let name = format!("strict-{edition}");
        let scratch = Scratch::new(&name);
        scratch
            .write("Cargo.toml", &manifest(&name, edition, ""))
            .write("src/lib.rs", &library);
        for (name, spec) in [("bank", BANK), ("awkward", AWKWARD)] {
            let code = generate(&format!("{name}.std"), spec);
            scratch
                .write(&format!("src/{name}.std"), spec)
                .write(&format!("src/{name}.rs"), &code);
        }
        scratch.cargo_with_clippy("build").success();
    }
}

/// Puts the text of a generated file in place of each `#[services]`.
fn without_macro(source: &str) -> String {
    let mut parts = source.split("#[services(\"");
    let mut rewritten = parts.next().unwrap().replace(", services}", "}");
    for part in parts {
        let (spec, rest) = part.split_once("\")]").unwrap();
        let path = checkout().join("tests/tests/language").join(spec);
        let generated = Generator::new().generate(path).unwrap();
        rewritten += &rest.replacen('{', &format!("{{\n{}", generated.code()), 1);
    }
    rewritten
}

#[test]
fn the_language_tests_pass_on_generated_files_with_no_finding() {
    let runtime = path_of("runtime");
    let manifest = format!(
        r#"
        [package]
        name = "language-as-files"
        edition = "2021"
        [dependencies]
        stdgen-runtime = {{ {runtime}, default-features = false, features = ["serde"] }}
        anyhow = "1"
        serde = {{ version = "1", features = ["derive"] }}
        serde_json = "1"
        tokio = {{ version = "1", features = ["macros", "test-util"] }}"#
    );
    let scratch = Scratch::new("language-as-files");
    scratch.write("Cargo.toml", &manifest);
    let mut tests = 0;
    for entry in fs::read_dir(checkout().join("tests/tests/language")).unwrap() {
        let entry = entry.unwrap();
        let (name, source) = (entry.file_name(), fs::read_to_string(entry.path()).unwrap());
        tests += source.matches("#[test]").count() + source.matches("#[tokio::test").count();
        match name.to_str().unwrap() {
            "main.rs" => scratch.write("src/lib.rs", &format!("{STRICT}{source}")),
            name if name.ends_with(".rs") => {
                scratch.write(&format!("src/{name}"), &without_macro(&source))
            }
            _ => continue,
        };
    }
    let run = scratch.cargo_with_clippy("test --lib").success();
    assert!(
        run.stdout.contains(&format!(" {tests} passed")),
        "{}",
        run.stdout
    );
}

/// Nothing of it is used, and no step reads or makes all that its messages hold.
const UNUSED: &str = "
//! Unused.
/// Doc.
interface Sink<T> { service put(item: T); }
/// Doc.
object A {
    attr unread: u32 = 0;
    /// Doc.
    pub fn helper(&self) {}
    fn hook(&self);
    /// Doc.
    service put(n: u32, unread: String) { start -> done { let _ = n; } }
    private service never(n: u32) {}
    service refuse(fault: stdgen_runtime::Fault) -> u32 { fail fault; }
    service pause(key: u32) { wait W excludes pause(key = key); start -> W; W -> done after(1000ms); }
}
object Queue<T> { attr items: Vec<T> = Vec::new(); service push(item: T) { self.items.push(item); } }
";

#[test]
fn a_crate_may_forbid_the_lints_that_its_spec_does_not_trip() {
    let hooks = "impl AHooks for A { fn hook(&self) {} }";
    let in_place = UNUSED.replace("//! Unused.", "");
    let modules = format!(
        r#"#[stdgen_runtime::services("a.std")] pub mod by_macro {{ {hooks} }}
        /// Doc.
        pub mod by_file {{ include!("a.rs"); {hooks} }}
        /// Doc.
        pub mod in_place {{ stdgen_runtime::spec! {{ {in_place} }} {hooks} }}"#
    );
    let forbid = "//! Doc.
        #![deny(warnings)]
        #![forbid(missing_docs, dead_code, non_snake_case, non_camel_case_types, private_interfaces)]
        #![forbid(unknown_lints, unused_imports, unused_mut)]";
    let scratch = Scratch::new("forbidding");
    scratch
        .write("src/a.std", UNUSED)
        .write("src/a.rs", &generate("a.std", UNUSED))
        .write("src/lib.rs", &format!("{forbid}\n{modules}"))
        .write(
            "src/main.rs",
            &format!("{forbid}\n{modules} fn main() {{}}"),
        );
    scratch.cargo_with_clippy("build").success();
}
