//! Reads README.md and the pages in docs/, for the build script and the tests.

use std::fs;
use std::path::{Path, PathBuf};

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

/// Its fences are steps that build on each other, so `tests/tutorial.rs` follows them in order.
pub const TUTORIAL: &str = "docs/tutorial.md";

pub fn checkout() -> &'static Path {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    package.ancestors().nth(2).unwrap()
}

pub fn read(path: impl AsRef<Path>) -> String {
    let path = checkout().join(path);
    let text = fs::read_to_string(&path).unwrap_or_else(|why| panic!("{}: {why}", path.display()));
    text.replace("\r\n", "\n")
}

/// A folder's entries, in the order of their names.
pub fn list(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(checkout().join(folder)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

pub struct Page {
    /// From the checkout's root.
    pub path: String,
    pub text: String,
}

pub struct Fence {
    /// What follows the backticks.
    pub tag: String,
    pub text: String,
    pub line: usize,
    /// The file of the checkout that this quotes. It is named by `<!-- from PATH -->` before the
    /// fence, or by a first line `// PATH`.
    pub source: Option<String>,
    /// What a `<!-- .. -->` before the fence says.
    pub note: Option<String>,
}

pub fn pages() -> Vec<Page> {
    let docs = list("docs").into_iter();
    let docs = docs.map(|path| format!("docs/{}", path.file_name().unwrap().display()));
    let paths = ["README.md", "CONTRIBUTING.md"]
        .map(str::to_owned)
        .into_iter()
        .chain(docs);
    let paths = paths.filter(|path| path.ends_with(".md") && checkout().join(path).exists());
    paths.map(Page::read).collect()
}

impl Page {
    pub fn read(path: String) -> Self {
        let text = read(&path);
        Self { path, text }
    }

    pub fn parser(&self) -> Parser<'_> {
        Parser::new_ext(&self.text, Options::ENABLE_TABLES)
    }

    /// Each `text` fence that the page's own examples print, with the fence that prints it.
    pub fn outputs(fences: &[Fence]) -> impl Iterator<Item = (&Fence, &Fence)> {
        let shown = fences
            .iter()
            .enumerate()
            .filter(|(_, it)| it.tag == "text" && it.note.is_none());
        shown.filter_map(|(at, output)| {
            let mut before = fences[..at].iter().rev();
            let origin = match output.failing_scenario() {
                Some(name) => before
                    .find(|it| it.tag == "std" && it.text.contains(&format!("scenario {name} {{"))),
                None if output.text.starts_with("$ cargo run\n") => {
                    let program = before.find(|it| it.tag.starts_with("rust"));
                    program.filter(|it| it.tag == "rust" && it.text.contains("fn main("))
                }
                None => None,
            };
            Some((origin.filter(|it| it.source.is_none())?, output))
        })
    }

    pub fn fences(&self) -> Vec<Fence> {
        let mut fences = Vec::new();
        let mut open = None;
        for (event, range) in self.parser().into_offset_iter() {
            match (event, &mut open) {
                (Event::Start(Tag::CodeBlock(kind)), _) => {
                    let before = &self.text[..range.start];
                    let comment = before.trim_end().lines().last().unwrap_or_default();
                    let note = comment
                        .strip_prefix("<!-- ")
                        .and_then(|it| it.strip_suffix(" -->"));
                    open = Some(Fence {
                        tag: match kind {
                            CodeBlockKind::Fenced(tag) => tag.replace(' ', ""),
                            CodeBlockKind::Indented => String::new(),
                        },
                        text: String::new(),
                        line: before.matches('\n').count() + 1,
                        source: note
                            .and_then(|it| it.strip_prefix("from "))
                            .map(str::to_owned),
                        note: note.map(str::to_owned),
                    });
                }
                (Event::Text(text), Some(fence)) => fence.text.push_str(&text),
                (Event::End(TagEnd::CodeBlock), _) => fences.extend(open.take()),
                _ => {}
            }
        }
        for fence in &mut fences {
            let path = fence.file_name().filter(|name| name.contains('/'));
            if let Some(path) = path.filter(|path| !path.starts_with("src/")) {
                fence.source = Some(path.to_owned());
            }
        }
        fences
    }
}

impl Fence {
    /// The name of the scenario whose failure this shows.
    pub fn failing_scenario(&self) -> Option<&str> {
        let (name, _) = self
            .text
            .lines()
            .next()?
            .strip_prefix("scenario `")?
            .split_once("` fails")?;
        Some(name)
    }

    /// The name in a first line such as `// shop.std`.
    pub fn file_name(&self) -> Option<&str> {
        let name = self.text.lines().next()?.strip_prefix("// ")?;
        let is_file = name.ends_with(".std") || name.ends_with(".rs");
        (is_file && !name.contains(' ')).then_some(name)
    }
}
