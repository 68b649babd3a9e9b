//! Turns the fences of README.md and docs/ into modules of the test `manual`.
//!
//! | Fence | What happens to it |
//! | --- | --- |
//! | `std` | Compiled, and its scenarios run. They pass, unless the page shows their failure. |
//! | `std` that starts with `// name.std` | The same, and any page can name it |
//! | `rust` | Compiled, and its `main` run. It can also name the specs in examples/. |
//! | `rust,no_run` | Compiled |
//! | `text` that starts with `$ cargo run` | Compared with what the program before it prints |
//! | `text` that shows a scenario's failure | Compared with what that scenario of the page prints |
//! | `text` after `<!-- checked by PATH -->` | Left to the test in that file |
//! | `text` after `<!-- a sketch -->` | Nothing, since it is no output |
//! | Any other `text` | Fails the test |
//! | Any that has a [source](pages::Fence::source) | Compared with that file. `// ..` skips lines. |

mod hooks;
#[path = "../pages.rs"]
mod pages;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use pages::{Fence, Page, TUTORIAL, checkout, list, pages, read};

/// Texts by file name.
type Specs = BTreeMap<String, String>;

fn main() {
    for watched in ["README.md", "CONTRIBUTING.md", "docs", "examples"] {
        let path = checkout().join(watched);
        println!("cargo::rerun-if-changed={}", path.display());
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap());
    let mut pages = pages();
    pages.retain(|page| page.path != TUTORIAL);

    let mut shared = specs_of_examples();
    let fences: Vec<_> = pages.iter().flat_map(Page::fences).collect();
    shared.extend(fences.iter().filter_map(named_spec));

    let modules = pages.iter().map(|page| page_module(page, &shared, &out));
    fs::write(out.join("examples.rs"), String::from_iter(modules)).unwrap();
}

fn specs_of_examples() -> Specs {
    let folders = list("examples").into_iter().filter(|path| path.is_dir());
    let named_as_folder = folders.filter_map(|folder| {
        let name = format!("{}.std", folder.file_name()?.display());
        let path = folder.join(&name);
        path.exists().then(|| (name, read(path)))
    });
    named_as_folder.collect()
}

fn is_spec(fence: &Fence) -> bool {
    fence.tag == "std" && fence.source.is_none()
}

fn named_spec(fence: &Fence) -> Option<(String, String)> {
    let name = fence.file_name().filter(|_| is_spec(fence))?;
    let name = name.trim_start_matches("src/");
    Some((name.to_owned(), fence.text.clone()))
}

fn page_module(page: &Page, shared: &Specs, out: &Path) -> String {
    let module = identifier(&page.path);
    let folder = out.join(&module);
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    let fences = page.fences();

    let mut specs = shared.clone();
    let (mut compiled, mut reports) = (Vec::new(), String::new());
    for fence in fences.iter().filter(|fence| is_spec(fence)) {
        // A spec that is shown again under the same name is compiled too, and the first one is named.
        let named = named_spec(fence).filter(|(name, _)| !compiled.contains(name));
        let unnamed = || (format!("line_{}.std", fence.line), fence.text.clone());
        let (name, text) = named.unwrap_or_else(unnamed);
        for (_, report) in Page::outputs(&fences).filter(|(it, _)| it.line == fence.line) {
            let test = format!(
                "{}::{}",
                identifier(&name),
                report.failing_scenario().unwrap()
            );
            let (line, shown) = (report.line, &report.text);
            reports += &format!(
                "#[test] fn line_{line}() {{ crate::reports(module_path!(), {test:?}, {shown:?}); }}\n"
            );
        }
        compiled.push(name.clone());
        specs.insert(name, text);
    }
    for (name, text) in &specs {
        let text = text.replace(" as crate::", &format!(" as crate::examples::{module}::"));
        fs::write(folder.join(name), expect_failures(text, page)).unwrap();
        if page.text.contains(&format!("import {name:?}")) && !compiled.contains(name) {
            compiled.push(name.clone());
        }
    }

    let mut code = String::from_iter(compiled.iter().map(|name| spec_module(&folder, name)));
    for fence in &fences {
        if fence.tag.starts_with("rust") && fence.source.is_none() {
            code += &program_module(&folder, fence, &fences);
        }
    }
    format!("pub mod {module} {{\n{code}{reports}}}\n")
}

/// A scenario must fail if the page shows its failure.
fn expect_failures(mut spec: String, page: &Page) -> String {
    let reports = page.text.split("\nscenario `").skip(1);
    for (name, _) in reports.filter_map(|it| it.lines().next()?.split_once("` fails")) {
        let start = format!("scenario {name} {{");
        let attribute = format!("#[should_panic(expected = \"`{name}` fails\")]");
        spec = spec.replace(&start, &format!("{attribute} {start}"));
    }
    spec
}

fn identifier(path: &str) -> String {
    let stem = Path::new(path).file_stem().unwrap().to_str().unwrap();
    stem.to_lowercase().replace('-', "_")
}

fn spec_module(folder: &Path, name: &str) -> String {
    let path = folder.join(name);
    let (module, hooks) = (identifier(name), hooks::stubs(&path));
    format!("#[stdgen_runtime::services({path:?})] pub mod {module} {{ {hooks} }}\n")
}

fn program_module(folder: &Path, fence: &Fence, page: &[Fence]) -> String {
    let has_main = fence.text.contains("fn main(");
    let mut test = String::new();
    if has_main && fence.tag == "rust" {
        test += "#[test] fn runs() -> impl std::process::Termination { main() }\n";
        if let Some((_, shown)) = Page::outputs(page).find(|(it, _)| it.line == fence.line) {
            let (_, shown) = shown.text.split_once('\n').unwrap();
            test += &format!("#[test] fn prints() {{ crate::prints(module_path!(), {shown:?}); }}");
        }
    }
    let mut attributes = String::new();
    if test.is_empty() {
        attributes += "#[allow(dead_code)] ";
    }
    if fence.text.contains("stdgen_restate") {
        attributes += "#[cfg(feature = \"restate\")] ";
    }

    // The blank lines make rustc's line numbers those of the page.
    let module = format!("line_{}", fence.line);
    let path = folder.join(format!("{module}.rs"));
    fs::write(&path, "\n".repeat(fence.line) + &fence.text + &test).unwrap();
    format!("{attributes}#[path = {path:?}] mod {module};\n")
}
