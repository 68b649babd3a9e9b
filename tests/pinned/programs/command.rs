// The subcommands, flags and exit statuses of `stdgen`.

use std::fs;
use std::path::Path;
use std::process::Command;

const FAULTY: &str = "object A {\n    service f() { start -> dome; }\n}\n";
const NEEDLESS: &str = "object A { fair service f() { start -> done; } }";

/// The arguments, the exit status, and a part of the standard output. Standard input is `FAULTY`.
const RUNS: &[(&str, i32, &str)] = &[
    ("--version", 0, "stdgen "),
    ("--help", 0, "generate"),
    ("--no-such-flag", 2, ""),
    ("check store.std shop.std needless.std --format human", 0, ""),
    ("check needless.std --deny-warnings", 1, ""),
    ("check - --stdin-path unsaved.std --format json", 1, "\"unsaved.std\""),
    ("generate shop.std --crate rt", 0, "rt::"),
    ("generate - --stdin-path unsaved.std", 1, ""),
    ("generate shop.std -o shop.rs --check", 1, ""),
    ("generate shop.std --output shop.rs", 0, ""),
    ("generate shop.std -o shop.rs --check", 0, ""),
    ("skeleton shop.std --crate rt", 0, "fn price(&self, shelf: u32) -> u64"),
    ("skeleton - --stdin-path unsaved.std", 1, ""),
    ("skeleton store.std -o first.rs", 0, ""),
    ("skeleton store.std --output second.rs", 0, ""),
    ("skeleton store.std --update first.rs", 0, ""),
    ("diagram store.std --format svg --object Store", 0, "<svg"),
    ("diagram store.std --format mermaid -s ship --service Store::rush", 0, "stateDiagram"),
    ("diagram store.std --format dot", 0, "digraph"),
    ("diagram store.std --format plantuml", 0, "@startuml"),
    ("diagram store.std --format table", 0, "held if `shelf = shelf`"),
    ("diagram - --stdin-path unsaved.std", 1, ""),
    ("diagram store.std --output store.mmd", 0, ""),
    ("diagram store.std -o store.mmd --format mermaid --check", 0, ""),
    ("explain STD201", 0, "STD201"),
    ("completions bash", 0, "skeleton"),
    ("completions elvish", 0, "skeleton"),
    ("completions fish", 0, "skeleton"),
    ("completions powershell", 0, "skeleton"),
    ("completions zsh", 0, "skeleton"),
];

#[test]
fn each_flag_works() {
    let folder = tempfile::tempdir().unwrap();
    let specs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/pinned/specs");
    for name in ["store.std", "shop.std", "words.std"] {
        fs::copy(specs.join(name), folder.path().join(name)).unwrap();
    }
    fs::write(folder.path().join("needless.std"), NEEDLESS).unwrap();
    fs::write(folder.path().join("faulty.std"), FAULTY).unwrap();
    let run = |arguments: &str| {
        let input = fs::File::open(folder.path().join("faulty.std")).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_stdgen"));
        let output = command.args(arguments.split(' ')).current_dir(folder.path()).stdin(input).output().unwrap();
        (output.status.code(), String::from_utf8(output.stdout).unwrap())
    };
    for &(arguments, status, part) in RUNS {
        let (exited, printed) = run(arguments);
        assert!(exited == Some(status) && printed.contains(part), "{arguments}: {exited:?}\n{printed}");
    }

    let report: serde_json::Value = serde_json::from_str(&run("check faulty.std --format json").1).unwrap();
    let texts = ["severity", "code", "file"].map(|field| report[0][field].as_str().unwrap());
    assert_eq!(texts, ["error", "STD201", "faulty.std"]);
    assert!(report[0]["line"] == 2 && report[0]["column"] == 28);
    assert!(["message", "help", "rendered"].iter().all(|field| report[0][field].is_string()));
    assert!(stdgen::explain("STD201").is_some_and(|text| text.contains("STD201")));
}
