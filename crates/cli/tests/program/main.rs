//! The `symcone` program, as a user runs it.

mod checkpoints;
#[cfg(target_os = "linux")]
mod memory;
#[cfg(target_os = "linux")]
mod outputs;
#[cfg(target_os = "linux")]
mod signals;

use serde_json::Value;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// Minimize `x + y` with `x y ≥ 4` and `x ≥ 4`: the optimum is 5.
const SDPA: &str = "2\n2\n2 -1\n1 1\n0 1 1 2 -2\n1 1 1 1 1\n2 1 2 2 1\n0 2 1 1 4\n1 2 1 1 1\n";

const INFEASIBLE: &str =
    "ROWS\n N cost\n L \"<low>\"\nCOLUMNS\n a&b\\ cost 1 \"<low>\" 1\nRHS\n side \"<low>\" -1\nENDATA\n";

/// An empty folder with the two problems in it.
fn folder(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::remove_dir_all(&folder).ok();
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("p.dat-s"), SDPA).unwrap();
    fs::write(folder.join("<&>.mps"), INFEASIBLE).unwrap();
    folder
}

fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_symcone"));
    command.current_dir(folder).args(arguments.split(' ')).stdin(Stdio::piped()).stdout(Stdio::piped());
    command
}

/// A line of the shell, in which `"$0"` is the program.
#[cfg(target_os = "linux")]
fn shell(folder: &Path, script: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_symcone")]).current_dir(folder);
    shell.stdout(Stdio::piped()).stderr(Stdio::piped());
    shell
}

/// The standard output, or for exit code 2 the standard error.
#[track_caller]
fn run(folder: &Path, arguments: &str, code: i32) -> String {
    let output = command(folder, arguments).output().unwrap();
    assert_eq!(output.status.code(), Some(code), "{arguments}: {output:?}");
    String::from_utf8(if code == 2 { output.stderr } else { output.stdout }).unwrap()
}

fn json(text: impl AsRef<[u8]>) -> Value {
    serde_json::from_slice(text.as_ref()).unwrap()
}

#[track_caller]
fn assert_optimum(summary: &Value) {
    assert!(
        summary["status"] == "optimal" && (summary["primal_objective"].as_f64().unwrap() - 5.0).abs() < 1e-7,
        "{summary}"
    );
}

#[test]
fn solves_from_a_file_and_from_standard_input() {
    let folder = folder("solve");
    let summary = json(run(&folder, "solve p.dat-s --json", 0));
    assert_optimum(&summary);
    assert!(
        summary["errors"].as_array().unwrap().len() == 6
            && summary["iterations"].is_u64()
            && summary["solve_seconds"].is_f64()
    );
    assert!(run(&folder, "solve p.dat-s", 0).contains("DIMACS errors"));
    assert_eq!(json(run(&folder, "solve p.dat-s --json --max-iterations 1", 1))["status"], "iteration_limit");
    let digits = run(&folder, "solve p.dat-s --json --precision double-double --tol 1e-24", 0);
    assert!(
        digits.contains("5.0000000000000000000000") || digits.contains("4.9999999999999999999999"),
        "{digits}"
    );

    let mut child = command(&folder, "solve - --json").spawn().unwrap();
    child.stdin.take().unwrap().write_all(SDPA.as_bytes()).unwrap();
    assert_optimum(&json(child.wait_with_output().unwrap().stdout));
}

#[test]
fn solutions_and_certificates_pass_the_check_until_they_are_changed() {
    let folder = folder("check");
    for (problem, solution, flags) in [
        ("p.dat-s", "s.json", ""),
        ("p.dat-s", "s.sol", ""),
        ("<&>.mps", "c.json.gz", ""),
        ("p.dat-s", "wide.json", " --precision double-double"),
    ] {
        run(&folder, &format!("solve {problem} --solution {solution}{flags}"), 0);
        assert!(run(&folder, &format!("check {problem} {solution}"), 0).contains("holds"));
    }
    let mut solution = json(fs::read(folder.join("s.json")).unwrap());
    solution["x"][1] = 0.9.into();
    fs::write(folder.join("s.json"), solution.to_string()).unwrap();
    assert_eq!(json(run(&folder, "check p.dat-s s.json --json", 1))["holds"], false);
    assert!(run(&folder, "check <&>.mps s.json", 2).contains("x has size 2, but 1 is needed"));
}

#[test]
fn symmetry_is_analyzed_and_reported_unless_it_is_turned_off() {
    // Lovász's number of a cycle of even length, which is half that.
    let (folder, order) = (folder("symmetry"), 20);
    let mut text = format!("{}\n1\n{order}\n1{}\n", order + 1, " 0".repeat(order));
    for i in 1..=order {
        (i..=order).for_each(|j| text += &format!("0 1 {i} {j} 1\n"));
        let next = i % order + 1;
        text += &format!("1 1 {i} {i} 1\n{} 1 {} {} 1\n", i + 1, i.min(next), i.max(next));
    }
    fs::write(folder.join("cycle.dat-s"), text).unwrap();
    let line = "Symmetric(20) → 11 half-lines";
    let analysis = run(&folder, "analyze cycle.dat-s", 0);
    assert!(analysis.contains(line) && analysis.contains("2 equations") && !analysis.contains("status"));
    assert!(run(&folder, "solve cycle.dat-s", 0).contains(line));
    for (flag, reductions) in [("", &[line][..]), (" --no-symmetry", &[])] {
        let summary = json(run(&folder, &format!("solve cycle.dat-s --json{flag}"), 0));
        assert_eq!(summary["reductions"], Value::from(reductions));
        assert!((summary["primal_objective"].as_f64().unwrap() - 10.0).abs() < 1e-6);
    }
    assert!(run(&folder, "analyze p.dat-s", 0).contains("no subalgebra"));
    assert!(run(&folder, "analyze <&>.mps", 0).contains("infeasible"));
    assert!(run(&folder, "analyze absent.cbf", 2).contains("absent.cbf"));
}

#[test]
fn names_stay_text() {
    let folder = folder("names");
    run(&folder, "solve <&>.mps --solution s.json --plot p.svg --no-presolve", 0);
    let solution = json(fs::read(folder.join("s.json")).unwrap());
    assert!(
        solution["variable_names"][0] == "a&b\\"
            && solution["row_names"][0] == "\"<low>\""
            && solution["primal_objective"].is_null()
    );
    assert!(fs::read_to_string(folder.join("p.svg")).unwrap().contains("&lt;&amp;&gt;.mps"));
}

#[test]
fn converts_or_leaves_the_target_alone() {
    let folder = folder("convert");
    for target in ["q.cbf", "q.DAT", "q.cbf.gz"] {
        run(&folder, &format!("convert p.dat-s {target}"), 0);
        assert_optimum(&json(run(&folder, &format!("solve {target} --json"), 0)));
    }
    assert!(run(&folder, "convert p.dat-s <&>.mps", 2).contains("cannot hold the cone Symmetric(2)"));
    assert_eq!(fs::read_to_string(folder.join("<&>.mps")).unwrap(), INFEASIBLE);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 5);
}

#[test]
fn bad_input_is_refused_before_the_solve() {
    let folder = folder("refuse");
    let refusals = [
        ("solve missing.mps", "missing.mps"),
        ("solve p.dat-s --solution no/such/s.json", "cannot write no/such/s.json"),
        ("solve p.dat-s --trace ./p.dat-s", "already uses that file"),
        ("solve p.dat-s --tol -1", "the tolerance must be between 0 and 1"),
        ("solve p.dat-s --method simplex", "must be one of"),
        ("solve p.dat-s --method darvay --direction hkm", "must be nt for darvay"),
        ("solve p.dat-s --method long-step --parameter beta=1", "must be tau or gamma"),
    ];
    refusals
        .into_iter()
        .for_each(|(arguments, cause)| assert!(run(&folder, arguments, 2).contains(cause), "{arguments}"));
}

#[test]
fn traces_have_a_row_for_each_step_and_compare_has_one_for_each_method() {
    let folder = folder("trace");
    let summary = json(run(&folder, "solve p.dat-s --json --method modified-feasibility --trace t.csv", 0));
    let trace = fs::read_to_string(folder.join("t.csv")).unwrap();
    assert!(
        trace.starts_with("step,kind,mu,gap,primal_residual,dual_residual,proximity,step_length")
            && trace.contains(",centring,")
    );
    assert_eq!(summary["iterations"], trace.lines().count() - 1);
    assert_eq!(run(&folder, "compare p.dat-s --plot c.svg", 0).matches(" optimal ").count(), 9);
    assert!(fs::read_to_string(folder.join("c.svg")).unwrap().contains("mehrotra-arc"));
}

#[test]
fn compare_leaves_out_the_methods_that_need_a_symmetric_cone() {
    let folder = folder("compare-exponential");
    let cbf = "VER\n3\nOBJSENSE\nMIN\nVAR\n3 1\nEXP 3\nCON\n2 1\nL= 2\nOBJACOORD\n1\n0 1\n";
    fs::write(folder.join("e.cbf"), format!("{cbf}ACOORD\n2\n0 1 1\n1 2 1\nBCOORD\n2\n0 -1\n1 -1\n"))
        .unwrap();
    let table = run(&folder, "compare e.cbf --plot c.svg", 0);
    assert!(table.contains("2.71828") && table.lines().count() == 2, "{table}");
}

#[test]
fn a_compressed_csdp_solution_is_checked_from_standard_input() {
    let folder = folder("piped");
    run(&folder, "solve p.dat-s --solution s.sol.gz", 0);
    let open = || fs::File::open(folder.join("s.sol.gz")).unwrap();
    assert!(!std::io::read_to_string(flate2::read::GzDecoder::new(open())).unwrap().contains('{'));
    assert!(command(&folder, "check p.dat-s -").stdin(open()).output().unwrap().status.success());
}

#[test]
#[cfg(target_os = "linux")]
fn a_result_that_cannot_be_printed_is_an_error_and_the_files_are_still_written() {
    let (folder, full) = (folder("full"), fs::File::create("/dev/full").unwrap());
    let output = command(&folder, "solve p.dat-s --json --solution s.json").stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write the standard output"));
    assert_optimum(&json(fs::read(folder.join("s.json")).unwrap()));
}

#[test]
fn solutions_of_an_earlier_release_pass_the_check() {
    let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests");
    let names = fs::read_dir(tests.join("released/f0a7918")).unwrap().map(|entry| entry.unwrap().file_name());
    let check = |name: &str| {
        let case = name.strip_suffix(".json").or(name.strip_suffix(".sol"))?;
        Some(
            json(run(&tests, &format!("check cases/{case} released/f0a7918/{name} --json"), 0))["holds"]
                == true,
        )
    };
    assert_eq!(names.filter_map(|name| check(name.to_str()?)).collect::<Vec<_>>(), [true; 7]);
}

#[test]
fn an_infeasible_problem_is_explained_in_its_own_names() {
    let folder = folder("conflict");
    let summary = run(&folder, "solve <&>.mps --quiet", 0);
    assert!(summary.ends_with("\"<low>\"  a&b\\ ≤ -1\n  bound    a&b\\ ≥ 0\n"), "{summary}");
    assert!(json(run(&folder, "solve <&>.mps --json", 0)).get("conflict").is_none());
    assert!(json(run(&folder, "solve p.dat-s --json --explain", 0))["conflict"].is_null());
    let conflict = &json(run(&folder, "solve <&>.mps --json --explain", 0))["conflict"];
    assert_eq!(conflict["is_minimal"], true);
    assert_eq!([&conflict["members"][0]["name"], &conflict["members"][1]["on"]], ["\"<low>\"", "variables"]);
}
