// The API of the `stdgen` library.

use std::fs;
use std::path::{Path, PathBuf};

use stdgen::{Build, BuildError, Diagnostic, Diagnostics, Generated, Generator, Severity};

const FAULTY: &str = "object A {\n    service f() { start -> dome; }\n}\n";
const NEEDLESS: &str = "object A { fair service f() { start -> done; } }";

fn spec(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("pinned/specs").join(name)
}

#[test]
fn a_generator_generates() {
    let generated: Generated = Generator::default().runtime_crate("rt").generate(spec("shop.std")).unwrap();
    assert!(generated.code().contains("pub struct ShopRef") && generated.code().contains("rt::"));
    assert!(generated.warnings().is_empty());
    assert_eq!(generated.files().len(), 3);
    assert!(Generator::new().check(spec("store.std")).unwrap().is_empty());

    let generated = Generator::new().generate_source("a.std", NEEDLESS).unwrap();
    let warning = generated.warnings().iter().next().unwrap();
    assert_eq!((warning.severity(), warning.code()), (Severity::Warning, "STD902"));
}

#[test]
fn a_diagnostic_has_its_parts() {
    let errors: Diagnostics = Generator::new().check_source("a.std", FAULTY).unwrap_err();
    let error: &Diagnostic = (&errors).into_iter().next().unwrap();
    assert_eq!((error.code(), error.file(), error.line(), error.column()), ("STD201", "a.std", 2, 28));
    assert!(error.message().contains("dome") && error.help().unwrap().contains("done"));
    let word = match error.severity() {
        Severity::Error => "error",
        Severity::Warning => "warning",
    };
    assert_eq!(error.severity().to_string(), word);
    assert!(errors.colored().contains('\x1b') && errors.files().len() <= 1);
    let all: Box<dyn std::error::Error + Send + Sync> = Box::new(errors.clone());
    assert!(all.to_string().contains(&error.to_string()));
}

#[test]
fn a_build_writes_its_files() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("pinned");
    let _ = fs::remove_dir_all(&folder);
    let build = Build::new().runtime_crate("rt").out_dir(&folder);
    build.clone().spec(spec("store.std")).run().unwrap();
    assert!(fs::read_to_string(folder.join("store.rs")).unwrap().contains("pub trait Carrier"));
    let error: BuildError = build.spec(spec("absent.std")).run().unwrap_err();
    assert!((&error as &dyn std::error::Error).to_string().contains("absent.std"));
}
