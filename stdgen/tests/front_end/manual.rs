//! The specs in the manual.

use std::fs;
use std::path::Path;

use stdgen::Generator;

/// An example whose first line is a comment with a file name can be included or imported by later ones.
#[test]
fn each_example_passes() {
    let page =
        fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/language.md"))
            .unwrap();
    let page = page.replace("\r\n", "\n");
    let examples: Vec<_> = page
        .split("```std\n")
        .skip(1)
        .map(|rest| rest.split_once("```").unwrap().0)
        .collect();
    assert!(!examples.is_empty());
    let folder = tempfile::tempdir().unwrap();
    for example in examples {
        let named = example
            .lines()
            .next()
            .unwrap()
            .strip_prefix("// ")
            .filter(|name| name.ends_with(".std"));
        let path = folder.path().join(named.unwrap_or("example.std"));
        fs::write(&path, example).unwrap();
        let generated = Generator::new().generate(path).unwrap();
        assert!(generated.warnings().is_empty(), "{}", generated.warnings());
    }
}
