//! The TextMate grammar keeps up with the language.

use serde_json::Value;

use crate::pages::read;

/// The words in the grammar's regular expressions.
fn words(value: &Value) -> Vec<String> {
    match value {
        Value::Array(items) => items.iter().flat_map(words).collect(),
        Value::Object(fields) => (fields.iter())
            .flat_map(|(key, value)| match (key.as_str(), value.as_str()) {
                ("match" | "begin", Some(pattern)) => (pattern.replace("\\b", " "))
                    .split(|it: char| !it.is_alphabetic())
                    .map(str::to_owned)
                    .collect(),
                _ => words(value),
            })
            .collect(),
        _ => Vec::new(),
    }
}

#[test]
fn each_keyword_of_the_parser_is_highlighted() {
    let manifest: Value = serde_json::from_str(&read("editors/package.json")).unwrap();
    let file = manifest["contributes"]["grammars"][0]["path"].as_str();
    let grammar = read(format!("editors/{}", file.unwrap()));
    let highlighted = words(&serde_json::from_str(&grammar).unwrap());

    let files = ["grammar", "scenario"].map(|name| read(format!("stdgen/src/syntax/{name}.pest")));
    let parser = files.concat();
    let rules = parser.lines().filter(|line| line.starts_with("kw_"));
    let keywords = Vec::from_iter(rules.map(|rule| rule.split('"').nth(1).unwrap()));
    assert!(keywords.contains(&"object"));
    for keyword in keywords {
        assert!(highlighted.iter().any(|it| it == keyword), "`{keyword}`");
    }
}
