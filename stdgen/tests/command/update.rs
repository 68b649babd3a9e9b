//! `skeleton --update`

use crate::support::{Folder, Run, assert_has};

const SPEC: &str = "
pub type Id = u32;
interface Door { service open(id: Id) -> bool; }
object A {
    fn one(&self, id: Id) -> Id;
    fn two(&mut self);
    service f() { start -> done; }
}";

const DOOR: &str = "impl Door for D { async fn open(&self, id: Id) -> bool { true } }";
const ONE: &str = "fn one(&self, id: Id) -> Id { id }";
const TWO: &str =
    "/// No guard or postcondition depends on it.\nfn two(&mut self) {\n    todo!()\n}\n";

/// Also checks what must hold of every update: it only adds, and a second one does nothing.
#[track_caller]
fn update_with(spec: &str, old: &str) -> (String, Run) {
    let folder = Folder::with(&[("a.std", spec), ("a.rs", old)]);
    let run = folder.run("skeleton a.std --update a.rs").exits(0);
    let new = folder.read("a.rs");
    let mut rest = new.bytes();
    assert!(
        old.bytes().all(|byte| rest.any(|kept| kept == byte)),
        "{new}"
    );
    folder
        .run("skeleton a.std --update a.rs")
        .exits(0)
        .says("nothing to add");
    assert_eq!(folder.read("a.rs"), new);
    (new, run)
}

#[track_caller]
fn update(old: &str) -> (String, Run) {
    update_with(SPEC, old)
}

fn module(body: &str) -> String {
    format!("#[services(\"a.std\")]\nmod a {{\n    {DOOR}\n{body}}}\n")
}

fn indented(text: &str, margin: &str) -> String {
    text.lines()
        .map(|line| format!("{margin}{line}\n"))
        .collect()
}

#[test]
fn a_stub_goes_at_the_end_of_its_impl_in_the_files_style() {
    let file = |stub: &str| {
        module(&format!(
            "    impl AHooks for A {{\n        {ONE} // größe }}\n{stub}    }}\n"
        ))
    };
    let (old, new) = (file(""), file(&format!("\n{}", indented(TWO, "        "))));
    let styles: [fn(&str) -> String; 6] = [
        |text| text.to_owned(),
        |text| format!("\u{feff}/// Doc\n{text}").replace('\n', "\r\n"),
        |text| text.replace("    ", "\t"),
        |text| text.replace("    ", "  "),
        |text| format!("#!/usr/bin/env 'é\n{}", text.trim_end()),
        |text| format!("#![allow(unused)]\n{text}"),
    ];
    for style in styles {
        let (updated, run) = update(&style(&old));
        assert_eq!(updated, style(&new));
        assert_eq!(run.stderr, "a.rs: added `AHooks::two`\n");
    }
}

#[test]
fn an_impl_on_one_line_is_opened_up() {
    let (new, _) = update(&module(&format!("    impl AHooks for A {{ {ONE} }}\n")));
    assert_has(
        &new,
        &format!("{ONE} \n\n{}    }}\n}}", indented(TWO, "        ")),
    );
}

#[test]
fn an_impl_is_found_wherever_it_stands() {
    for (outside, ty) in [
        ("impl a::AHooks for a::A {}", "a::Id"),
        ("impl crate::x::a::AHooks for a::A {}", "a::Id"),
        ("use a::*; impl AHooks for A {}", "a::Id"),
        ("use a::{AHooks as H, Id}; impl H for a::A {}", "Id"),
        ("use a::{self as b}; impl b::AHooks for b::A {}", "a::Id"),
        (
            "mod hooks { impl super::a::AHooks for super::a::A {} }",
            "super::a::Id",
        ),
        (
            "fn main() { use a::AHooks as H; impl H for a::A {} }",
            "a::Id",
        ),
    ] {
        let (new, _) = update(&format!("{}{outside}", module("")));
        assert_has(&new, &format!("fn one(&self, id: {ty}) -> {ty} {{"));
        assert!(new.starts_with(&module("")), "{new}");
    }
}

#[test]
fn every_provider_of_an_interface_is_completed() {
    let (new, _) = update(&module(
        "mod tests { use super::*; impl Door for X {} impl Door for Y {} }",
    ));
    assert_eq!(
        new.matches("async fn open(&self, id: super::Id) -> bool")
            .count(),
        2
    );
}

#[test]
fn namesakes_are_left_alone() {
    let others = "impl wood::Door for X {}
        mod own { trait Door {} impl Door for X {} }
        mod imported { use wood::Door; impl Door for X {} }
        #[services(\"b.std\")] mod b { impl AHooks for A {} }
        impl b::Door for X {}
        const TEXT: &str = \"impl AHooks for A {}\";\n";
    let (new, run) = update(&format!(
        "{others}#[services(\"a.std\")] mod a {{ struct MyDoor; }}"
    ));
    assert!(new.starts_with(others), "{new}");
    run.says("added `impl Door for MyDoor2`")
        .says("added `impl AHooks for A`");
}

#[test]
fn a_module_is_known_by_what_it_includes() {
    for module in [
        "mod x { include!(concat!(env!(\"OUT_DIR\"), \"/a.rs\")); }",
        "mod a { include!(\"anything.rs\"); }",
        "include!(\"a_generated.rs\");",
    ] {
        let (new, _) = update(module);
        assert!(
            new.contains("impl AHooks for A {") && !new.contains("services"),
            "{new}"
        );
    }
}

#[test]
fn a_file_without_the_module_gets_one_unless_it_has_impls() {
    let (new, _) = update("fn main() {}");
    assert!(
        new.starts_with("fn main() {}\n\n#[stdgen_runtime::services(\"a.std\")]\npub mod a {\n")
    );

    let (new, run) = update("use crate::core::AHooks;\nimpl AHooks for crate::core::A {}\n");
    assert_has(&new, "fn one(&self, id: crate::core::Id)");
    assert!(!new.contains("Door"));
    run.says("nor an `impl Door`");

    let folder = Folder::with(&[("a.std", SPEC), ("main.rs", "mod a;")]);
    folder
        .run("skeleton a.std --update main.rs")
        .exits(1)
        .says("has a `a`");
    folder
        .run("skeleton a.std --update new.rs")
        .exits(0)
        .says("added `mod a`");
}

#[test]
fn an_interface_that_an_object_implements_is_not_missing() {
    let spec =
        "interface I { service f(); } object A implements I { service f() { start -> done; } }";
    let old = "#[services(\"a.std\")] mod a {}";
    assert_eq!(update_with(spec, old).0, old);
}

#[test]
fn what_has_gone_or_changed_is_reported_at_its_new_place() {
    let old = "#[services(\"a.std\")]
mod a {
    impl Door for D {
    }
    impl AHooks for A {
        fn one(&self, id: Id) -> u64 { 1 }
        fn tow(&mut self) {}
    }
    impl BHooks for B { fn lost(&self) {} }
}";
    let (new, run) = update(old);
    let line = new
        .lines()
        .position(|line| line.contains("fn one"))
        .unwrap()
        + 1;
    run.says("the hook `one` of `A` has changed signature")
        .says(&format!("a.rs:{line}:12"))
        .says("the spec now asks for `fn one(&self, id: Id) -> Id`")
        .says("the hook `tow` has gone from `A`")
        .says("move its body to `two`")
        .says("`BHooks` has gone from the spec, and with it `lost`");

    let no_hooks = "object A { service f() { start -> done; } }";
    let (_, run) = update_with(no_hooks, &format!("impl a::AHooks for a::A {{ {ONE} }}"));
    run.says("`AHooks` has gone from the spec, and with it `one`");
}

#[test]
fn a_signature_changes_only_when_its_meaning_does() {
    for (signature, has_changed) in [
        ("async fn open(&self, mut other: u32,) -> bool", false),
        (
            "async fn r#open<'a>(self: &'a Self, _: a::Id) -> core::primitive::bool",
            false,
        ),
        (
            "fn open(&self, _: Number) -> impl Future<Output = Yes> + Send",
            false,
        ),
        ("fn open(&self, id: Id) -> bool", true),
        ("async fn open(&mut self, id: Id) -> bool", true),
        ("async fn open(&self, id: &Id) -> bool", true),
        ("async fn open(&self, id: Id, more: Id) -> bool", true),
        ("async fn open(&self, id: Id)", true),
    ] {
        let names = "use a::Id as Number; type Yes = bool;";
        let (_, run) = update(&format!(
            "{names} impl a::Door for D {{ {signature} {{}} }}"
        ));
        assert_eq!(
            run.stderr.contains("changed signature"),
            has_changed,
            "{signature}"
        );
    }
}

#[test]
fn a_macro_may_write_the_missing_hooks() {
    let old = module("impl AHooks for A { hooks!(); }");
    let (new, run) = update(&old);
    assert_eq!(new, old);
    run.says("no stub is added for `one`, `two`");
}

#[test]
fn a_file_that_does_not_parse_is_never_edited() {
    let folder = Folder::with(&[("a.std", SPEC)]);
    for (old, message) in [
        (&b"mod a {\n    fn f( {}\n}"[..], "does not parse"),
        (b"\xef\xbb\xbfmod a { fn 1() {} }", "a.rs:1:12"),
        (b"mod a {}\r\nstruct", "a.rs:2:"),
        ("mod a {} é“".as_bytes(), "does not parse"),
        (b"// gr\xf6\xdfe", "is not UTF-8"),
    ] {
        folder.write("a.rs", old);
        folder
            .run("skeleton a.std --update a.rs")
            .exits(1)
            .says(message);
        assert_eq!(std::fs::read(folder.path("a.rs")).unwrap(), old);
    }
}
