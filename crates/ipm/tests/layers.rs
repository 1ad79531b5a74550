//! The imports among the crate's folders run one way.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

/// Each folder, and the earlier ones that it may use. The files beside `lib.rs` are open to all.
const LAYERS: [(&str, &[&str]); 10] = [
    ("linalg", &[]),
    ("cones", &["linalg"]),
    ("standard", &["cones", "linalg"]),
    ("kkt", &["standard", "cones", "linalg"]),
    ("observer", &["standard"]),
    ("methods", &["kkt", "observer", "standard", "cones", "linalg"]),
    ("model", &["cones", "linalg"]),
    ("verify", &["model", "cones", "linalg"]),
    ("presolve", &["model", "standard", "cones", "linalg"]),
    ("solver", &["presolve", "verify", "model", "methods", "observer", "kkt", "standard", "cones", "linalg"]),
];

/// `Model::solve` is a shorthand for a default `Solver`.
const EXCEPTION: (&str, &str) = ("model", "Solver");

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn sources(path: PathBuf) -> Vec<PathBuf> {
    if path.is_dir() { entries(&path).flat_map(sources).collect() } else { vec![path] }
}

fn code(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    text.lines().filter_map(|line| line.split("//").next()).collect::<Vec<_>>().join(" ")
}

fn first_word(text: &str) -> &str {
    text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
}

/// The first segment of the path that starts the text, or of each path in a group.
fn heads(text: &str) -> Vec<&str> {
    let (mut heads, mut depth) = (vec![first_word(text)], 0);
    for (at, c) in text.char_indices() {
        depth += i32::from(c == '{') - i32::from(c == '}');
        match (depth, c) {
            (..=0, _) => break,
            (1, '{' | ',') => heads.push(first_word(&text[at + 1..])),
            _ => {}
        }
    }
    heads.retain(|head| !head.is_empty());
    heads
}

#[test]
fn paths_and_groups_are_read() {
    assert_eq!(heads("kkt::{Rhs, Position}; use x;"), ["kkt"]);
    assert_eq!(heads("{Real, model::{A, B}, Solver, }; use x::{y};"), ["Real", "model", "Solver"]);
}

#[test]
fn imports_run_one_way() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let lib = code(&root.join("lib.rs"));
    // The folder behind each name that can follow `crate::`.
    let mut homes: HashMap<&str, &str> = LAYERS.iter().map(|layer| (layer.0, layer.0)).collect();
    for (module, names) in lib.split("pub use ").skip(1).filter_map(|export| export.split_once("::")) {
        if homes.contains_key(module) {
            homes.extend(heads(names).into_iter().map(|name| (name, module)));
        }
    }
    assert_eq!(homes["Model"], "model");

    let mut faults = Vec::new();
    for path in entries(&root).filter(|path| path.is_dir()) {
        let place =
            LAYERS.iter().position(|layer| path.ends_with(layer.0)).expect("every folder has a layer");
        let (folder, allowed) = LAYERS[place];
        assert!(allowed.iter().all(|used| LAYERS[..place].iter().any(|layer| layer.0 == *used)));
        for file in sources(path) {
            for name in code(&file).split("crate::").skip(1).flat_map(heads) {
                let is_allowed = |home: &&str| *home == folder || allowed.contains(home);
                if !homes.get(name).is_none_or(is_allowed) && (folder, name) != EXCEPTION {
                    faults.push(format!("{} uses crate::{name}", file.display()));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
