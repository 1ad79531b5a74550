//! Limits on memory.

use crate::{folder, json, shell};
use std::fs;

#[test]
fn a_limit_on_addresses_is_kept_to() {
    // The least multiple of the identity above a matrix of ones, whose order is the optimum.
    let entries = (1..=90).flat_map(|j| (1..=j).map(move |i| format!("0 1 {i} {j} 1\n")));
    let identity = (1..=90).map(|i| format!("1 1 {i} {i} 1\n"));
    let folder = folder("addresses");
    fs::write(
        folder.join("p.dat-s"),
        format!("1\n1\n90\n1\n{}", entries.chain(identity).collect::<String>()),
    )
    .unwrap();
    for kilobytes in [60_000, 250_000, 1_000_000] {
        let script = format!("ulimit -v {kilobytes} && exec \"$0\" solve p.dat-s --json");
        let output = shell(&folder, &script).output().unwrap();
        assert!(output.status.success(), "{kilobytes} kB: {output:?}");
        assert!((json(output.stdout)["primal_objective"].as_f64().unwrap() - 90.0).abs() < 1e-5);
    }
}

#[test]
fn running_out_of_memory_is_a_refusal() {
    // Reading this takes over 100 MB, in steps that are each too small to be asked for beforehand.
    let columns: String = (0..500_000).map(|j| format!(" x{j} c 1 r 1\n")).collect();
    let folder = folder("exhausted");
    fs::write(folder.join("p.mps"), format!("ROWS\n N c\n G r\nCOLUMNS\n{columns}ENDATA\n")).unwrap();
    for limit in ["-v 70000", "-v 90000", "-d 30000", "-d 60000"] {
        let script = format!("ulimit {limit} && exec \"$0\" solve p.mps --solution s.json");
        let output = shell(&folder, &script).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{limit}: {output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("memory"), "{limit}: {output:?}");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);
    }
}

#[test]
fn a_large_sparse_matrix_is_solved_stored_and_checked_on_its_pattern() {
    // The least multiple of the identity above the adjacency matrix of a star is the root of its leaves.
    let (order, folder) = (10_001, folder("pattern"));
    let entries =
        (2..=order).map(|j| format!("0 1 1 {j} 1\n")).chain((1..=order).map(|i| format!("1 1 {i} {i} 1\n")));
    fs::write(folder.join("p.dat-s"), format!("1\n1\n{order}\n1\n{}", entries.collect::<String>())).unwrap();
    for arguments in [
        "solve p.dat-s",
        "solve p.dat-s --solution s.sol",
        "solve p.dat-s --solution s.json",
        "check p.dat-s s.json",
    ] {
        let output =
            shell(&folder, &format!("ulimit -v 2000000 && exec \"$0\" {arguments} --json")).output().unwrap();
        assert!(output.status.success(), "{arguments}: {output:?}");
        assert_eq!(
            String::from_utf8_lossy(&output.stderr).contains("on its pattern"),
            arguments.contains("--solution")
        );
        assert!((json(output.stdout)["primal_objective"].as_f64().unwrap() - 100.0).abs() < 1e-5);
    }
    let stored = json(fs::read(folder.join("s.json")).unwrap());
    assert_eq!((&stored["version"], &stored["on_pattern"][0]["order"]), (&2.into(), &order.into()));
    let text = fs::read_to_string(folder.join("s.sol")).unwrap();
    let dual = text.lines().find_map(|line| line.strip_prefix("2 1 1 1 ")).unwrap();
    assert!((dual.parse::<f64>().unwrap() - 0.5).abs() < 1e-4 && !text.lines().next().unwrap().contains(' '));
}
