//! `include` and `import`.

use std::fs;
use std::path::PathBuf;

use stdgen::{Diagnostics, Generated, Generator};

const STORE: &str = "interface Store { service get() -> u8; }";

fn caller(class: &str) -> String {
    format!(
        "object Shop {{ service f(a: {class}Ref) {{ wait W; start -> W {{ call a.get(); }} W -> done on ret; }} }}"
    )
}

/// Generates the first file.
fn generate(files: &[(&str, &str)]) -> Result<Generated, Diagnostics> {
    let folder = tempfile::Builder::new()
        .prefix("with space")
        .tempdir()
        .unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let result = Generator::new().generate(folder.path().join(files[0].0));
    let shown = result
        .as_ref()
        .map_or_else(ToString::to_string, |generated| generated.code().to_owned());
    assert!(!shown.contains("with space"), "{shown}");
    result
}

fn names(files: &[PathBuf]) -> Vec<&str> {
    files
        .iter()
        .map(|path| path.file_name().unwrap().to_str().unwrap())
        .collect()
}

#[test]
fn a_file_is_included_once_however_it_is_reached() {
    let generated = generate(&[
        (
            "shop.std",
            &format!(
                "include \"my parts/a.std\"; include \"store.std\"; {}",
                caller("Store")
            ),
        ),
        (
            "my parts/a.std",
            "include \"../store.std\"; include \"../shop.std\"; include \"./a.std\";",
        ),
        ("store.std", STORE),
    ])
    .unwrap();
    assert_eq!(names(generated.files()), ["shop.std", "a.std", "store.std"]);
    assert_eq!(generated.code().matches("pub trait Store").count(), 1);
}

#[test]
fn a_repeated_use_counts_once() {
    let generated = generate(&[
        (
            "a.std",
            "use std::cell::{Cell, OnceCell}; use std::fmt; include \"b.std\";",
        ),
        (
            "b.std",
            "use std::{cell::{OnceCell, RefCell}, fmt::{self}}; pub use std::cell::Cell;",
        ),
    ])
    .unwrap();
    let imports: Vec<_> = generated
        .code()
        .lines()
        .filter(|line| line.contains("use std"))
        .collect();
    assert_eq!(
        imports,
        [
            "use std::cell::OnceCell;",
            "use std::fmt;",
            "use std::cell::RefCell;",
            "pub use std::cell::Cell;"
        ]
    );
}

#[test]
fn an_error_names_its_own_file_and_the_files_read() {
    let errors = generate(&[
        ("a.std", "include \"sub/b.std\";"),
        ("sub/b.std", "\nobject B {}"),
    ])
    .unwrap_err();
    let places: Vec<_> = errors
        .iter()
        .map(|each| (each.file(), each.line()))
        .collect();
    assert_eq!(places, [("sub/b.std", 2)]);
    assert_eq!(names(errors.files()), ["a.std", "b.std"]);
}

#[test]
fn a_missing_file_is_the_only_error() {
    for item in [
        "include \"gone.std\";",
        "import \"gone.std\" as crate::gone;",
        "include \".\";",
    ] {
        let errors = generate(&[("shop.std", &format!("{item} {}", caller("Store")))]).unwrap_err();
        assert_eq!(
            crate::summary(&errors),
            [format!("STD101 1:{}", item.find('"').unwrap() + 1)]
        );
    }
    let errors = Generator::new().check("specs/gone.std").unwrap_err();
    assert_eq!(
        errors.iter().next().unwrap().message(),
        "cannot read `specs/gone.std`: there is no such file"
    );
}

#[test]
fn specs_may_import_each_other() {
    let generated = generate(&[
        (
            "shop.std",
            &format!("import \"store.std\" as crate::store; {}", caller("Store")),
        ),
        (
            "store.std",
            &format!("import \"shop.std\" as crate::shop; {STORE}"),
        ),
    ])
    .unwrap();
    assert!(generated.code().contains("crate::store::StoreCallMsg::Get"));
    assert!(!generated.code().contains("pub trait Store"));
}

#[test]
fn an_imports_import_is_named_from_here() {
    for (near, far, expected) in [
        ("crate::near", "crate::far", "crate::far"),
        ("library::a::near", "crate::far", "library::far"),
        ("library::a::near", "super::far", "library::a::far"),
        ("super::near", "super::super::far", "super::super::far"),
        ("super::near", "crate::far", "crate::far"),
        ("crate::near", "self::far", "crate::near::far"),
        ("library::near", "third::far", "third::far"),
    ] {
        let shop = format!(
            "import \"near.std\" as {near};
            object Shop {{ service f(near: NearRef) {{
                wait A; wait B;
                B -> done on ret;
                A -> B on ret(store) {{ call store.get(); }}
                start -> A {{ call near.get(); }}
            }} }}"
        );
        let near =
            format!("import \"far.std\" as {far}; interface Near {{ service get() -> StoreRef; }}");
        let generated =
            generate(&[("shop.std", &shop), ("near.std", &near), ("far.std", STORE)]).unwrap();
        assert!(
            generated
                .code()
                .contains(&format!(" {expected}::StoreCallMsg::Get")),
            "{}",
            generated.code()
        );
    }
}

#[test]
fn a_module_tells_two_classes_of_one_name_apart() {
    let shop = |class| {
        format!(
            "import \"a.std\" as crate::a; import \"b.std\" as crate::b; {}",
            caller(class)
        )
    };
    let generated = generate(&[
        ("shop.std", &shop("crate::b::Store")),
        ("a.std", STORE),
        ("b.std", STORE),
    ])
    .unwrap();
    assert!(generated.code().contains("crate::b::StoreCallMsg::Get"));
    let errors = generate(&[
        ("shop.std", &shop("Store")),
        ("a.std", STORE),
        ("b.std", STORE),
    ])
    .unwrap_err();
    assert!(
        errors
            .to_string()
            .contains("`call a::Store::get(target, ..);`"),
        "{errors}"
    );
}
