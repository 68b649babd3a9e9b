//! `generate`, and how output files are treated.

use std::fs::{self, File};
use std::time::SystemTime;

use crate::support::{BANK, FAULTY, Folder, NEEDLESS};

fn code() -> String {
    let generated = stdgen::Generator::new().generate_source("bank.std", BANK);
    generated.unwrap().code().to_owned()
}

fn bank() -> Folder {
    Folder::with(&[("bank.std", BANK)])
}

#[test]
fn the_code_is_the_librarys() {
    let folder = bank();
    assert_eq!(folder.run("generate bank.std").exits(0).stdout, code());
    assert_eq!(folder.run("generate bank.std -o -").exits(0).stdout, code());
    assert_eq!(
        folder
            .run("generate bank.std -o new/out.rs")
            .exits(0)
            .stdout,
        ""
    );
    assert_eq!(folder.read("new/out.rs"), code());
    assert_eq!(fs::read_dir(folder.path("new")).unwrap().count(), 1);
}

#[test]
fn warnings_stay_out_of_the_code() {
    let run = bank().pipe(NEEDLESS, "generate -").exits(0).says("STD902");
    assert!(!run.stdout.contains("STD902"));
}

#[test]
fn the_runtime_can_be_renamed() {
    let run = bank()
        .run("generate bank.std --crate my-rt")
        .exits(0)
        .prints("my_rt::");
    assert!(!run.stdout.contains("stdgen_runtime"));
}

#[test]
fn a_failed_run_leaves_the_output_alone() {
    let folder = Folder::with(&[("faulty.std", FAULTY), ("out", "old")]);
    for subcommand in ["generate", "diagram", "skeleton"] {
        folder
            .run(&format!("{subcommand} faulty.std -o out"))
            .exits(1)
            .says("STD201");
        assert_eq!(folder.read("out"), "old");
    }
}

#[test]
fn a_current_file_is_not_rewritten_however_it_was_saved() {
    let folder = bank();
    for saved in [code(), format!("\u{feff}{}", code().replace('\n', "\r\n"))] {
        folder.write("out.rs", &saved);
        let file = File::options()
            .write(true)
            .open(folder.path("out.rs"))
            .unwrap();
        file.set_modified(SystemTime::UNIX_EPOCH).unwrap();
        folder.run("generate bank.std -o out.rs --check").exits(0);
        folder.run("generate bank.std -o out.rs").exits(0);
        let modified = fs::metadata(folder.path("out.rs")).unwrap().modified();
        assert_eq!(modified.unwrap(), SystemTime::UNIX_EPOCH);
    }
}

#[test]
fn check_finds_every_difference_and_writes_nothing() {
    let (folder, code) = (bank(), code());
    let check = || folder.run("generate bank.std -o out.rs --check").exits(1);
    check().says("`out.rs` does not exist");
    for stale in [
        "",
        code.trim_end(),
        &format!("{code}\n"),
        &code.replace("u64", "u32"),
    ] {
        folder.write("out.rs", stale);
        check().says("`out.rs` is out of date");
        assert_eq!(folder.read("out.rs"), stale);
    }
    folder.write("out.rs", code.replacen('\n', "\nx", 1));
    check().says("from line 2 on");
}

#[test]
fn no_input_is_overwritten() {
    let main = "include \"part.txt\";";
    let folder = Folder::with(&[("main.std", main), ("part.txt", BANK)]);
    for command in ["generate", "skeleton", "diagram --format dot"] {
        for output in ["main.std", "./part.txt"] {
            folder
                .run(&format!("{command} main.std -o {output}"))
                .exits(2)
                .says("is a spec");
        }
    }
    folder.run("skeleton main.std --update main.std").exits(2);
    folder.run("skeleton main.std --update part.txt").exits(2);
    folder.pipe(main, "generate - -o main.std").exits(2);
    assert_eq!(
        [folder.read("main.std"), folder.read("part.txt")],
        [main, BANK]
    );
}

#[test]
fn an_output_that_cannot_be_written_is_named() {
    let folder = Folder::with(&[("bank.std", BANK), ("folder/file", "")]);
    folder
        .run("generate bank.std -o folder")
        .exits(1)
        .says("cannot write `folder`");
    folder
        .run("generate bank.std -o folder/file/x")
        .exits(1)
        .says("cannot write");
}

#[cfg(unix)]
mod unix {
    use std::io::Read;
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn a_file_is_replaced_whole_and_keeps_its_mode() {
        let folder = Folder::with(&[("bank.std", BANK), ("out.rs", "old")]);
        let mode = |name| {
            fs::metadata(folder.path(name))
                .unwrap()
                .permissions()
                .mode()
                & 0o777
        };
        fs::set_permissions(folder.path("out.rs"), PermissionsExt::from_mode(0o750)).unwrap();
        let (mut reader, mut seen) = (File::open(folder.path("out.rs")).unwrap(), String::new());
        folder.run("generate bank.std -o out.rs").exits(0);
        reader.read_to_string(&mut seen).unwrap();
        assert_eq!(
            (seen.as_str(), folder.read("out.rs"), mode("out.rs")),
            ("old", code(), 0o750)
        );

        folder.run("generate bank.std -o new.rs").exits(0);
        assert_eq!(mode("new.rs"), mode("bank.std"));
    }

    #[test]
    fn links_are_followed() {
        let folder = Folder::with(&[("bank.std", BANK), ("in/old.rs", "old")]);
        for target in ["old.rs", "new.rs"] {
            let link = format!("in/to-{target}");
            symlink(target, folder.path(&link)).unwrap();
            folder.run(&format!("generate bank.std -o {link}")).exits(0);
            assert!(folder.path(&link).is_symlink());
            assert_eq!(folder.read(&format!("in/{target}")), code());
        }
        symlink("bank.std", folder.path("trap.rs")).unwrap();
        folder.run("generate bank.std -o trap.rs").exits(2);
        symlink("loop.rs", folder.path("loop.rs")).unwrap();
        folder.run("generate bank.std -o loop.rs").exits(1);
    }

    #[test]
    fn a_pipe_is_written_to_and_not_replaced() {
        assert_eq!(
            bank().run("generate bank.std -o /dev/fd/1").exits(0).stdout,
            code()
        );
    }
}

#[test]
fn rust_that_cannot_be_formatted_is_passed_on_quietly() {
    let spec = "type A: B = C where D: E; object Door { service open() { start -> done; } }";
    let run = Folder::with(&[]).pipe(spec, "generate -").exits(0);
    assert_eq!(run.stderr, "");
    run.prints("type A: B = C where D: E;");
}
