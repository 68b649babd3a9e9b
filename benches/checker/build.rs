//! Makes stateright's own model of Paxos, from its package's examples, a binary of this one.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let mut cargo = Command::new(env::var("CARGO")?);
    let output = cargo
        .args(["metadata", "--format-version=1", "--locked"])
        .output()?;
    let metadata: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    let mut packages = metadata["packages"].as_array().into_iter().flatten();
    let stateright = packages.find(|package| package["name"] == "stateright");
    let manifest = stateright.and_then(|package| package["manifest_path"].as_str());
    let example =
        Path::new(manifest.ok_or("cannot find stateright")?).with_file_name("examples/paxos.rs");
    // An included file cannot have inner doc comments.
    let text = fs::read_to_string(example)?.replace("//!", "//");
    fs::write(PathBuf::from(env::var("OUT_DIR")?).join("paxos.rs"), text)?;
    println!("cargo::rerun-if-changed=Cargo.lock");
    Ok(())
}
