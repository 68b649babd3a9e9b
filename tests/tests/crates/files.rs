//! Generated files, in a crate that depends only on the runtime.

use stdgen::Generator;

use crate::scratch::{BANK, BANK_MAIN, Scratch};

pub fn generate(name: &str, spec: &str) -> String {
    let generated = Generator::new().generate_source(name, spec).unwrap();
    generated.code().to_owned()
}

#[test]
fn the_bank_is_a_module_or_is_included_and_unused_services_are_no_dead_code() {
    let main =
        format!("#![deny(warnings)] mod bank; mod unused {{ include!(\"bank.rs\"); }} {BANK_MAIN}");
    let scratch = Scratch::new("bank-as-file");
    scratch
        .write("src/bank.rs", &generate("bank.std", BANK))
        .write("src/main.rs", &main);
    assert_eq!(scratch.cargo("run").success().stdout, "24");
}

const DOCUMENTED: &str = r"
//! ```
//! a -> b
//! ```

/// A table:
///
///     not | Rust
pub type Id = u32;

/// ```
/// start --> done
/// ```
interface Port {
    /// - a list
    ///
    ///       with a block in it
    service ask();
}

/**
 * A picture:
 *
 *     [a] -> [b]
 */
object Door {
    /// ~~~
    /// open?
    /// ~~~
    pub attr open: bool = false;

    /// > ```
    /// > quoted words
    /// > ```
    pub fn is_open(&self) -> bool { self.open }

    /// ```rust
    /// assert_eq!(1 + 1, 2);
    /// ```
    service knock() {
        /// Waiting:
        ///
        ///     knock, knock
        wait Listening;
        /// ```
        /// */ who is there
        /// ```
        start -> Listening;
        Listening -> done after(1ms);
    }
}
";

#[test]
fn only_blocks_that_say_they_are_rust_become_doctests() {
    let scratch = Scratch::new("documented");
    scratch
        .write("src/door.std", DOCUMENTED)
        .write("src/by_file.rs", &generate("door.std", DOCUMENTED))
        .write(
            "src/lib.rs",
            r#"pub mod by_file; #[stdgen_runtime::services("door.std")] pub mod by_macro {}"#,
        );
    let run = scratch.cargo("test --doc").success();
    assert!(run.stdout.contains("2 passed"), "{}", run.stdout);
}
