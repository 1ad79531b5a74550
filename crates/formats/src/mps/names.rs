//! Names that every reader of free MPS takes for names.

use std::collections::HashSet;

/// CBC misreads names from 160 bytes on. This leaves room for a suffix that makes one unique.
const LONGEST: usize = 148;

/// CBC joins a lone sign to the next word, and HiGHS takes the others for headers even when indented.
const MISREAD: [&str; 7] = ["+", "-", "NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION"];

fn usable(given: &str) -> Option<String> {
    if given.is_empty() || given.len() > LONGEST || given.starts_with(['$', '\'', '*']) {
        return None;
    }
    let suffix = if MISREAD.iter().any(|word| given.eq_ignore_ascii_case(word)) { "_" } else { "" };
    Some(given.replace(|c: char| c.is_whitespace() || c.is_control(), "_") + suffix)
}

/// So many names, all different: the given ones as far as possible.
pub(super) fn names(given: &[String], count: usize, prefix: &str) -> Vec<String> {
    let mut taken = HashSet::new();
    let name = |k: usize| {
        let mut name =
            given.get(k).and_then(|name| usable(name)).unwrap_or_else(|| format!("{prefix}{}", k + 1));
        while !taken.insert(name.clone()) {
            name += &format!("_{}", k + 1);
        }
        name
    };
    (0..count).map(name).collect()
}

/// The wanted name, or one like it that is not taken.
pub(super) fn unused(wanted: &str, taken: &[String]) -> String {
    let mut name = wanted.to_owned();
    while taken.contains(&name) {
        name.push('_');
    }
    name
}
