//! The user's Rust reaches rustc token for token. All the Rust of this workspace is the sample: each
//! file as a spec's items, and each function's body in a helper and in a step.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use proc_macro2::{Delimiter, Group, Ident, Spacing, TokenStream, TokenTree};
use stdgen::Generator;
use syn::spanned::Spanned;
use syn::visit::Visit;

/// Without `STDGEN_ALL_FILES`, one file in this many is tried.
const STRIDE: usize = 24;

fn rust_files(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() && !path.ends_with("target") && !path.ends_with(".git") {
            rust_files(&path, found);
        } else if path.extension().is_some_and(|it| it == "rs") {
            found.push(path);
        }
    }
}

/// Each token's text, but for doc comments, whose blocks get a tag.
fn flatten(tokens: TokenStream, words: &mut Vec<String>) {
    let mut joined = String::new();
    for token in tokens {
        match token {
            TokenTree::Group(group) => {
                let first = group.stream().into_iter().next();
                if words.last().is_some_and(|it| it == "#")
                    && first.is_some_and(|it| it.to_string() == "doc")
                {
                    words.pop();
                    continue;
                }
                let brackets = Group::new(group.delimiter(), TokenStream::new()).to_string();
                words.push(brackets[..1].to_owned());
                flatten(group.stream(), words);
                words.push(brackets[brackets.len() - 1..].to_owned());
            }
            TokenTree::Punct(mark) => {
                // Only the pairs that mean something else apart.
                let pair = format!("{joined}{mark}");
                if ["::", "->", "=>", "..", "==", "!=", "+=", "-="].contains(&&*pair) {
                    words.pop();
                    words.push(pair);
                    joined.clear();
                } else {
                    words.push(mark.to_string());
                    joined = String::from_iter(
                        (mark.spacing() == Spacing::Joint).then(|| mark.as_char()),
                    );
                }
                continue;
            }
            // In `pair.0.1`, the two fields are lexed as one number.
            TokenTree::Literal(fields) if words.last().is_some_and(|it| it == ".") => {
                let fields = fields.to_string().replace('.', " . ");
                words.extend(fields.split(' ').map(str::to_owned));
            }
            other => words.push(other.to_string()),
        }
        joined.clear();
    }
}

fn words(tokens: TokenStream) -> Vec<String> {
    let mut words = Vec::new();
    flatten(tokens, &mut words);
    words
}

/// Those in scope, each with its name, and the pattern and the body of each rule.
type Macros = Vec<(Ident, Vec<(Vec<TokenTree>, TokenStream)>)>;

fn inside(token: &TokenTree) -> Vec<TokenTree> {
    match token {
        TokenTree::Group(group) => group.stream().into_iter().collect(),
        other => panic!("`{other}` is no group"),
    }
}

/// Expands the macros that name lines, as rustc would.
fn expand(tokens: &[TokenTree], macros: &mut Macros) -> TokenStream {
    let is_line = |name: &Ident| name.to_string().starts_with("sample_std_line_");
    let (mut out, mut rest) = (TokenStream::new(), tokens);
    while let [first, after @ ..] = rest {
        rest = match rest {
            [
                TokenTree::Ident(word),
                _,
                TokenTree::Ident(name),
                rules,
                after @ ..,
            ] if word == "macro_rules" && is_line(name) => {
                let rules = inside(rules);
                let rules = rules
                    .chunks(5)
                    .map(|it| (inside(&it[0]), inside(&it[3]).into_iter().collect()));
                macros.push((name.clone(), rules.collect()));
                after
            }
            [TokenTree::Ident(name), _, input, after @ ..] if is_line(name) => {
                let input = inside(input);
                let rule = input
                    .first()
                    .map_or(0, |it| it.to_string().parse().unwrap());
                let (_, rules) = macros.iter().rfind(|(it, _)| it == name).unwrap();
                let (pattern, body) = rules[rule].clone();
                let parameters = pattern.iter().skip(2).step_by(4).map(ToString::to_string);
                let arguments = parameters.zip(input.into_iter().skip(1)).collect();
                out.extend(expand(&substitute(body, &arguments), macros));
                after
            }
            [TokenTree::Group(group), ..] => {
                let in_scope = macros.len();
                let inner = expand(&inside(first), macros);
                macros.truncate(in_scope);
                out.extend([Group::new(group.delimiter(), inner)]);
                after
            }
            _ => {
                out.extend([first.clone()]);
                after
            }
        };
    }
    out
}

fn substitute(body: TokenStream, arguments: &HashMap<String, TokenTree>) -> Vec<TokenTree> {
    let mut out: Vec<TokenTree> = Vec::new();
    for token in body {
        match &token {
            TokenTree::Group(group)
                if !arguments.is_empty() && group.delimiter() != Delimiter::None =>
            {
                let inner = substitute(group.stream(), arguments).into_iter().collect();
                out.push(Group::new(group.delimiter(), inner).into());
            }
            TokenTree::Ident(name)
                if let Some(argument) = arguments.get(&name.to_string())
                    && out
                        .pop_if(|it| matches!(it, TokenTree::Punct(it) if it.as_char() == '$'))
                        .is_some() =>
            {
                out.push(argument.clone());
            }
            _ => out.push(token),
        }
    }
    out
}

/// Whether `written` is a run of `output`, in which only `extra` words may have been added.
fn has_run(output: &[String], written: &[String], extra: &[&str]) -> bool {
    let starts = (0..output.len()).filter(|&at| Some(&output[at]) == written.first());
    starts.into_iter().any(|at| {
        let mut rest = output[at..].iter();
        written
            .iter()
            .all(|word| rest.find(|it| *it == word || !extra.contains(&it.as_str())) == Some(word))
    })
}

/// Asserts that each of `parts` of a spec comes out of both forms.
fn assert_arrives(spec: &str, parts: &[&str], file: &Path) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("sample.std"), spec).unwrap();
    let generated = Generator::new().generate(folder.path().join("sample.std"));
    let generated = generated.unwrap_or_else(|errors| panic!("{}:\n{errors}", file.display()));
    let by_file = words(generated.code().parse().unwrap());
    let expansion =
        stdgen::__expand::services("\"sample.std\"", Some(&folder.path().join("lib.rs")));
    let tokens = Vec::from_iter(expansion.items.parse::<TokenStream>().unwrap());
    let by_macro = words(expand(&tokens, &mut Macros::new()));
    for part in parts {
        let written = words(part.parse().unwrap());
        assert!(
            has_run(&by_file, &written, &[]),
            "{}, in a file:\n{part}",
            file.display()
        );
        // A block or parentheses around an expression hold the definitions that it needs.
        let extra = ["{", "}", "(", ")", ","];
        assert!(
            has_run(&by_macro, &written, &extra),
            "{}, by macro:\n{part}",
            file.display()
        );
        let mut comments = part
            .lines()
            .map(str::trim)
            .filter(|it| it.starts_with("// "));
        assert_eq!(
            comments.find(|it| !generated.code().contains(it)),
            None,
            "{}",
            file.display()
        );
    }
}

struct Bodies<'a>(&'a str, Vec<&'a str>);

impl Visit<'_> for Bodies<'_> {
    fn visit_block(&mut self, block: &syn::Block) {
        self.1
            .push(&self.0[block.brace_token.span.join().byte_range()]);
    }
}

#[test]
fn all_rust_arrives_token_for_token() {
    let mut files = Vec::new();
    rust_files(
        Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap(),
        &mut files,
    );
    files.sort();
    let stride = if env::var_os("STDGEN_ALL_FILES").is_some() {
        1
    } else {
        STRIDE
    };
    let (mut items, mut bodies) = (0, 0);
    for file in files.iter().step_by(stride) {
        let text = fs::read_to_string(file).unwrap().replace("\r\n", "\n");
        // Some of the files that must not compile are no Rust.
        let Ok(syntax) = syn::parse_file(&text) else {
            continue;
        };
        let parts = Vec::from_iter(syntax.items.iter().map(|it| &text[it.span().byte_range()]));
        if !parts.is_empty() {
            assert_arrives(&parts.join("\n\n"), &parts, file);
        }

        let mut found = Bodies(&text, Vec::new());
        found.visit_file(&syntax);
        // Our own forms, in the tests of the macro, do not stay as they are.
        found.1.retain(|body| !body.contains("spec! {"));
        let mut spec = String::from("object Sample {\nconcurrent service idle() {}\n");
        for (number, body) in found.1.iter().enumerate() {
            let step = format!("concurrent service step_{number}() {{ fn f() {body} }}\n");
            spec += &if number % 2 == 0 {
                format!("fn helper_{number}(&self) {body}\n")
            } else {
                step
            };
        }
        assert_arrives(&(spec + "}"), &found.1, file);
        (items, bodies) = (items + parts.len(), bodies + found.1.len());
    }
    assert!(
        items * stride > 2000 && bodies * stride > 1000,
        "{items} items, {bodies} bodies"
    );
    println!("{items} items and {bodies} bodies");
}
