//! The skeleton that is printed.

use crate::support::{BANK, Folder, SHOP};

#[test]
fn stubs_tell_what_they_must_serve() {
    let run = Folder::with(&[("shop.std", SHOP)])
        .run("skeleton shop.std")
        .exits(0);
    assert_eq!(run.stdout, include_str!("specs/shop.rs.txt"));
}

#[test]
fn a_hook_is_found_in_every_kind_of_predicate_but_a_field_is_no_hook() {
    let spec = "object A {
        attr ok: bool = true;
        init [Self::ok(self)];
        invariant [self.ok];
        fn ok(&self) -> bool;
        fn ping(&self) -> bool { self.pong() }
        fn pong(&self) -> bool { self.ping() || matches!(self.ok(), true) }
        service f() {
            final F [self.ping()];
            start -> F ensures [A::ok(self) && '`' != 'x'];
        }
    }";
    let run = Folder::with(&[]).pipe(spec, "skeleton -").exits(0);
    let docs = run
        .stdout
        .lines()
        .filter_map(|line| line.trim().strip_prefix("/// - Decides "));
    let expected = [
        "the `init` `[Self::ok(self)]`.",
        "the predicate `[self.ping()]` of `F` in `f`.",
        "the postcondition `` [A::ok(self) && '`' != 'x'] `` of `start -> F` in `f`.",
    ];
    assert_eq!(Vec::from_iter(docs), expected);
}

#[test]
fn any_file_name_gives_a_module_name() {
    for (file, module) in [
        ("My-Bank.v2.std", "my_bank_v2"),
        ("type.std", "spec_type"),
        ("core.std", "spec_core"),
        ("1.std", "spec_1"),
        ("+.std", "spec"),
    ] {
        let run = Folder::with(&[(file, BANK)]).run(&format!("skeleton {file} --crate rt"));
        let expected = format!(
            "use rt::services;\n\n#[services({file:?}, crate = rt)]\npub mod {module} {{}}\n"
        );
        assert_eq!(run.exits(0).stdout, expected);
    }
}

#[test]
fn the_attribute_names_the_spec_as_the_macro_will_find_it() {
    let specs = ["src/a.std", "specs/a.std", "a.std", "other/a.std"].map(|name| (name, BANK));
    let folder = Folder::with(&specs);
    folder.write("Cargo.toml", "");
    folder.write("other/Cargo.toml", "");
    for (spec, path) in [
        ("src/a.std", "a.std"),
        ("specs/a.std", "specs/a.std"),
        ("other/a.std", "a.std"),
    ] {
        folder
            .run(&format!("skeleton {spec}"))
            .prints(&format!("#[services({path:?})]"));
    }
    for (spec, output, path) in [
        ("src/a.std", "src/one.rs", "a.std"),
        ("src/a.std", "src/bin/two.rs", "src/a.std"),
        ("a.std", "src/three.rs", "a.std"),
        ("other/a.std", "src/four.rs", "../other/a.std"),
    ] {
        folder.run(&format!("skeleton {spec} -o {output}")).exits(0);
        crate::support::assert_has(&folder.read(output), &format!("#[services({path:?})]"));
    }
}

#[test]
fn a_skeleton_never_replaces_code() {
    let folder = Folder::with(&[("shop.std", SHOP), ("mine.rs", "fn mine() {}")]);
    folder
        .run("skeleton shop.std -o mine.rs")
        .exits(2)
        .says("--update");
    assert_eq!(folder.read("mine.rs"), "fn mine() {}");
}
