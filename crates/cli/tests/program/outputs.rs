//! The places that a file can be written to.

use crate::{SDPA, assert_optimum, folder, json, run, shell};
use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::path::Path;

fn text(folder: &Path, name: &str) -> String {
    fs::read_to_string(folder.join(name)).unwrap()
}

/// The standard output and the standard error of a script that ends with this code.
#[track_caller]
fn script(folder: &Path, script: &str, code: i32) -> [String; 2] {
    let output = shell(folder, script).output().unwrap();
    assert_eq!(output.status.code(), Some(code), "{script}: {output:?}");
    [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
}

#[test]
fn a_dash_is_the_standard_output_and_the_file_has_it_alone() {
    let folder = folder("dash");
    let [solution, log] = script(&folder, "\"$0\" solve p.dat-s --solution -", 0);
    assert_optimum(&json(solution));
    assert!(log.contains("DIMACS errors"), "{log}");
    let [solution, log] = script(&folder, "\"$0\" solve - --json --solution - < p.dat-s", 0);
    assert!(json(solution)["x"].is_array() && log.is_empty());
    script(&folder, "\"$0\" solve p.dat-s --solution - | \"$0\" check p.dat-s -", 0);
    assert!(run(&folder, "solve p.dat-s --trace -", 0).starts_with("step,kind"));
    assert!(run(&folder, "solve p.dat-s --trace - --json", 2).contains("standard output"));
    assert!(run(&folder, "solve p.dat-s --trace - --solution -", 2).contains("already uses"));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn an_open_descriptor_is_added_to() {
    let folder = folder("descriptor");
    symlink("/dev/stdout", folder.join("link")).unwrap();
    for place in
        ["/dev/stdout >> log", "link >> log", "log >> log", "/dev/stderr 2>> log", "/dev/fd/3 3>> log"]
    {
        fs::write(folder.join("log"), "earlier\n").unwrap();
        script(&folder, &format!("\"$0\" solve p.dat-s --solution {place}"), 0);
        let log = text(&folder, "log");
        assert!(log.starts_with("earlier\n"), "{place}: {log}");
        assert_optimum(&json(&log[log.find('{').unwrap()..]));
    }
    script(&folder, "(\"$0\" solve p.dat-s --solution /dev/stdout; echo later) > log", 0);
    let log = text(&folder, "log");
    assert!(
        log.contains("DIMACS errors") && log.contains("\"version\": 1") && log.ends_with("}\nlater\n"),
        "{log}"
    );
}

#[test]
fn no_name_of_the_problem_or_of_another_output_is_overwritten() {
    let folder = folder("taken");
    fs::hard_link(folder.join("p.dat-s"), folder.join("hard")).unwrap();
    symlink("p.dat-s", folder.join("soft")).unwrap();
    symlink("new", folder.join("dangling")).unwrap();
    for arguments in [
        "solve - --solution p.dat-s < p.dat-s",
        "solve - --solution /dev/stdin < p.dat-s",
        "solve /dev/stdin --plot hard < p.dat-s",
        "solve p.dat-s --solution hard",
        "solve p.dat-s --solution soft",
        "solve p.dat-s --solution - >> p.dat-s",
        "solve p.dat-s --solution new --trace dangling",
        "convert - p.dat-s < p.dat-s",
        "compare - --plot p.dat-s < p.dat-s",
    ] {
        let [_, message] = script(&folder, &format!("\"$0\" {arguments}"), 2);
        assert!(message.contains("already uses that file"), "{arguments}: {message}");
        assert_eq!(text(&folder, "p.dat-s"), SDPA);
    }
}

#[test]
fn links_stay_links() {
    let folder = folder("links");
    fs::create_dir(folder.join("inner")).unwrap();
    symlink("s.json", folder.join("inner/dangling")).unwrap();
    run(&folder, "solve p.dat-s --solution inner/dangling", 0);
    assert!(folder.join("inner/dangling").is_symlink());
    assert_optimum(&json(text(&folder, "inner/s.json")));

    fs::hard_link(folder.join("inner/s.json"), folder.join("hard")).unwrap();
    for old in ["shorter".to_owned(), "longer".repeat(1000)] {
        fs::write(folder.join("hard"), old).unwrap();
        run(&folder, "solve p.dat-s --solution hard", 0);
        assert_optimum(&json(text(&folder, "inner/s.json")));
    }
    symlink("loop", folder.join("loop")).unwrap();
    assert!(run(&folder, "solve p.dat-s --solution loop", 2).contains("cannot write loop"));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 5);
}

#[test]
fn a_file_keeps_its_owner_and_its_permissions() {
    let folder = folder("owner");
    let path = folder.join("s.json");
    script(&folder, "umask 027; \"$0\" solve p.dat-s --solution s.json", 0);
    assert_eq!(fs::metadata(&path).unwrap().mode() & 0o777, 0o640);
    fs::write(&path, "old").unwrap();
    fs::set_permissions(&path, Permissions::from_mode(0o604)).unwrap();
    // Only the superuser can give a file away.
    chown(&path, Some(1234), Some(5678)).ok();
    let facts = || fs::metadata(&path).map(|file| (file.uid(), file.gid(), file.mode())).unwrap();
    let before = facts();
    run(&folder, "solve p.dat-s --solution s.json", 0);
    assert_eq!(facts(), before);
    assert_optimum(&json(text(&folder, "s.json")));
}

#[test]
fn a_mounted_file_is_written_in_place() {
    let folder = folder("mounted");
    let mount = "touch host s.json && unshare -rm sh -c 'mount --bind host s.json";
    if !shell(&folder, &format!("{mount}'")).output().unwrap().status.success() {
        return eprintln!("skipped: this system allows no private mounts");
    }
    script(&folder, &format!("{mount} && \"$0\" solve p.dat-s --solution s.json' \"$0\""), 0);
    assert_optimum(&json(text(&folder, "host")));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 4);
}

#[test]
fn the_draft_of_another_process_with_the_same_id_is_left_alone() {
    let folder = folder("shared");
    script(&folder, "echo theirs > .symcone-$$.part; exec \"$0\" solve p.dat-s --solution s.json", 0);
    assert_eq!(script(&folder, "cat .symcone-*", 0)[0], "theirs\n");
    assert_optimum(&json(text(&folder, "s.json")));
}
