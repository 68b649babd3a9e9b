//! Reads a spec with all the files that it includes and imports.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::ast::{self, Declaration, FilePath, Item};
use super::paths::{canonical, join, seen_from_root, shown_folder};
use crate::diagnostic::{Report, Rule};
use crate::source::{File, FileId, MAX_BYTES, MAX_NESTING, Sources, Span, decode};

/// Where a spec comes from.
#[derive(Clone, Copy)]
pub(crate) enum Input<'a> {
    File(&'a Path),
    /// The path names the spec, and its folder is where includes are looked for.
    Bytes(&'a Path, &'a [u8]),
}

/// A file with all that it includes: what one module is generated from.
#[derive(Default)]
pub(crate) struct Unit {
    pub name: Rc<str>,
    pub docs: Vec<String>,
    pub declarations: Vec<Declaration>,
    /// The units that this one imports, by index.
    pub imports: HashSet<usize>,
    /// The path to the unit's module from the root's. `None` for the root.
    pub module: Option<syn::Path>,
    /// An item or a file was left out.
    pub damaged: bool,
}

#[derive(Default)]
pub(crate) struct Loaded {
    /// The root comes first.
    pub units: Vec<Unit>,
    pub sources: Sources,
    /// Every file that was read from disk.
    pub files: Vec<PathBuf>,
}

pub(crate) fn load(input: Input<'_>, report: &mut Report) -> Loaded {
    let (Input::File(path) | Input::Bytes(path, _)) = input;
    let mut loader = Loader {
        loaded: Loaded::default(),
        report,
        shown_folder: shown_folder(path),
        known: HashMap::new(),
        roots: Vec::new(),
        unit_of: HashMap::new(),
        included: HashSet::new(),
        size: 0,
    };
    let name = path
        .file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into();
    loader.load_root(input, path, name);
    // Breadth first, so that a spec's own `import` names a module before any other spec's does.
    let mut unit = 0;
    while let Some(root) = loader.roots.get(unit).cloned() {
        loader.included.clear();
        loader.size = 0;
        loader.add_file(unit, &root, 0);
        unit += 1;
    }
    loader.loaded
}

/// A file that has been read.
#[derive(Clone)]
struct Opened {
    id: FileId,
    path: PathBuf,
    /// Relative to the root file's folder.
    name: Rc<str>,
    /// Its encoding is wrong, which is all that is worth saying about it.
    garbled: bool,
}

struct Loader<'a> {
    loaded: Loaded,
    report: &'a mut Report,
    shown_folder: String,
    /// By canonical path.
    known: HashMap<PathBuf, Opened>,
    /// Each unit's first file.
    roots: Vec<Opened>,
    unit_of: HashMap<FileId, usize>,
    /// The current unit's files, and their size.
    included: HashSet<FileId>,
    size: usize,
}

impl Loader<'_> {
    fn load_root(&mut self, input: Input<'_>, path: &Path, name: Rc<str>) {
        let opened = match input {
            Input::Bytes(_, bytes) => Ok(self.register(path, name.clone(), bytes)),
            Input::File(_) => self.read(path, name.clone()),
        };
        match opened {
            Ok(opened) => _ = self.unit(opened, None),
            Err(error) => {
                let shown = join(&self.shown_folder, &name);
                let message = format!("cannot read `{shown}`: {}", describe(&error));
                let id = self.loaded.sources.add(File::new(shown, String::new()));
                self.report
                    .add(Rule::UnreadableFile, Span::new(id, 0..0), message)
                    .help("check the spec's path");
                self.loaded.units.push(Unit {
                    name,
                    damaged: true,
                    ..Unit::default()
                });
            }
        }
    }

    /// The index of the unit that starts at this file, which is queued if it is new.
    fn unit(&mut self, root: Opened, module: Option<syn::Path>) -> usize {
        *self.unit_of.entry(root.id).or_insert_with(|| {
            self.loaded.units.push(Unit {
                name: root.name.clone(),
                module,
                ..Unit::default()
            });
            self.roots.push(root);
            self.roots.len() - 1
        })
    }

    fn read(&mut self, path: &Path, name: Rc<str>) -> io::Result<Opened> {
        if let Some(opened) = self.known.get(&canonical(path)) {
            return Ok(opened.clone());
        }
        let mut bytes = Vec::new();
        fs::File::open(path)?
            .take(MAX_BYTES as u64 + 1)
            .read_to_end(&mut bytes)?;
        self.loaded.files.push(path.to_owned());
        Ok(self.register(path, name, &bytes))
    }

    fn register(&mut self, path: &Path, name: Rc<str>, bytes: &[u8]) -> Opened {
        let too_large = bytes.len() > MAX_BYTES;
        let decoded = decode(if too_large { &[] } else { bytes });
        let bad = decoded
            .text
            .find('\u{FFFD}')
            .map_or(0..0, |at| at..at + '\u{FFFD}'.len_utf8());
        let id = self
            .loaded
            .sources
            .add(File::new(join(&self.shown_folder, &name), decoded.text));
        if too_large {
            self.report_too_large(id);
        } else if let Some(flaw) = decoded.flaw {
            self.report
                .add(Rule::Encoding, Span::new(id, bad), flaw)
                .help("save the file as UTF-8");
        }
        let opened = Opened {
            id,
            path: path.to_owned(),
            name,
            garbled: too_large || decoded.flaw.is_some(),
        };
        self.known.insert(canonical(path), opened.clone());
        opened
    }

    fn report_too_large(&mut self, id: FileId) {
        let message = format!("this file takes the spec past {} MiB", MAX_BYTES >> 20);
        self.report
            .add(Rule::TooLarge, Span::new(id, 0..0), message)
            .help("split the spec into modules that `import` each other");
    }

    fn parse(&mut self, opened: &Opened) -> ast::File {
        let file = self.loaded.sources.get(opened.id).clone();
        self.size += file.text.len();
        if self.size > MAX_BYTES && !opened.garbled {
            self.report_too_large(opened.id);
            return ast::File {
                damaged: true,
                ..ast::File::default()
            };
        }
        if !opened.garbled {
            return super::parse(&file, opened.id, opened.name.clone(), self.report);
        }
        let mut guess = super::parse(
            &file,
            opened.id,
            opened.name.clone(),
            &mut Report::default(),
        );
        guess.distrust();
        guess
    }

    fn add_file(&mut self, unit: usize, opened: &Opened, depth: usize) {
        if self.size > MAX_BYTES || !self.included.insert(opened.id) {
            return;
        }
        let errors = self.report.errors();
        let file = self.parse(opened);
        self.loaded.units[unit].damaged |= file.damaged;
        if depth == 0 {
            self.loaded.units[unit].docs = file.docs;
            if file.items.is_empty() && !file.damaged && self.report.errors() == errors {
                self.report
                    .add(
                        Rule::EmptySpec,
                        Span::new(opened.id, 0..0),
                        "this spec declares nothing",
                    )
                    .help("start with `object Name { service name() { start -> done; } }`");
            }
        }
        for item in file.items {
            let found = match item {
                Item::Declaration(declaration) => {
                    self.loaded.units[unit].declarations.push(declaration);
                    Some(())
                }
                Item::Include(path) => self.include(unit, opened, &path, depth),
                Item::Import(path, module) => self.import(unit, opened, &path, module),
            };
            self.loaded.units[unit].damaged |= found.is_none();
        }
    }

    fn include(&mut self, unit: usize, from: &Opened, path: &FilePath, depth: usize) -> Option<()> {
        if depth == MAX_NESTING {
            self.report
                .add(
                    Rule::TooDeep,
                    path.span,
                    format!("includes nest more than {MAX_NESTING} deep here"),
                )
                .help("include this file from the first one");
            return None;
        }
        let opened = self.follow(from, path)?;
        self.add_file(unit, &opened, depth + 1);
        Some(())
    }

    fn import(
        &mut self,
        unit: usize,
        from: &Opened,
        path: &FilePath,
        module: syn::Path,
    ) -> Option<()> {
        let opened = self.follow(from, path)?;
        let module = match &self.loaded.units[unit].module {
            Some(importer) => seen_from_root(importer, module),
            None => module,
        };
        let imported = self.unit(opened, Some(module));
        self.loaded.units[unit].imports.insert(imported);
        Some(())
    }

    /// Reads the file that an `include` or `import` names.
    fn follow(&mut self, from: &Opened, written: &FilePath) -> Option<Opened> {
        let path = from.path.with_file_name("").join(&written.text);
        let name = match Path::new(&written.text).has_root() {
            true => path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned(),
            false => join(
                from.name.rsplit_once('/').map_or("", |(folder, _)| folder),
                &written.text,
            ),
        };
        // A device or a pipe could block for ever.
        let opened = fs::metadata(&path).and_then(|metadata| match metadata.is_file() {
            true => self.read(&path, name.into()),
            false => Err(io::Error::other("it is not a file")),
        });
        opened
            .map_err(|error| {
                let message = format!(
                    "cannot read `{}`: {}",
                    written.text.escape_debug(),
                    describe(&error)
                );
                let help = format!("the path is relative to the folder of `{}`", from.name);
                self.report
                    .add(Rule::UnreadableFile, written.span, message)
                    .help(help);
            })
            .ok()
    }
}

/// The same words on every system.
fn describe(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".into(),
        io::ErrorKind::Other => error.to_string(),
        kind => kind.to_string(),
    }
}
