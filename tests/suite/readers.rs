//! Files as people have them.

#[path = "../released/mod.rs"]
mod released;

use crate::assert_near;
use ipm::{DoubleDouble, Real};
use std::io::Write;
use symcone_formats::{Format, Problem, solution};

pub const SDPA: &str = "\" a comment\n2 = mDIM\n2 = nBLOCK\n{2, -1}= sizes\n+1.0,\n1.0\n0 1 2 1 -2.0\n* between\n1 1 1 1 1.0\n2 1 2 2 1.0\n0 2 1 1 4.0\n1 2 1 1 1.0\n";

pub const SDPA_DENSE: &str =
    "2\n2\n2 -1\n1 1\n{ {{0, -2}, {-2, 0}} {4} }\n{ {{1, 0}, {0, 0}} {1} }\n{ {{0, 0},\n{0, 1}} {0} }\n";

/// The same problem with a matrix variable, a rotated cone and a constant, with its sections out of order.
pub const CBF: &str = "# a comment\nVER\n2\nOBJFCOORD\n1\n0 1 1 1.0\nOBJSENSE\nMIN\nVAR\n3 1\nQR 3\nPSDVAR\n1\n2\nINT\n0\nCON\n3 2\nL= 2\nL+ 1\nPSDCON\n1\n1\n\
OBJACOORD\n1\n0 1.0\nOBJBCOORD\n-1.0\nFCOORD\n2\n0 0 0 1 0.5\n1 0 0 0 1.0\nACOORD\n2\n1 0 -1.0\n2 2 1.0\nBCOORD\n1\n0 -2.0\nHCOORD\n1\n0 0 0 0 1.0\nDCOORD\n1\n0 0 0 -4.0\n";

pub const MPS: &str = "* a comment\nNAME\nOBJSENSE\n MAX\nROWS\n N gain\n E mix\n N unused\n L cap\nCOLUMNS\n x gain 1.0 mix 1.0\n x unused 9.0\n y gain 2.0 mix 1.0\n y cap 1.0\n z gain 1.0\n\
RHS\n mix 5.0 gain 2.0\n cap 4.0\nRANGES\n spread mix -2.0\nBOUNDS\n UP limits z -2.0\n FR limits x\nENDATA\n";

pub const MPS_FIXED: &str = "NAME          SPACES\nROWS\n N  MY COST\n G  MY ROW\nCOLUMNS\n    MY X      MY COST            2.5   $ a remark\n              MY ROW             1.0\n\
RHS\n    SIDE      MY ROW             2.0\nBOUNDS\n UP           MY X               9.0\nENDATA\n";

const SAMPLES: [(&str, f64); 5] = [(SDPA, 5.0), (SDPA_DENSE, 5.0), (CBF, 4.0), (MPS, 5.0), (MPS_FIXED, 5.0)];

fn read(bytes: impl AsRef<[u8]>) -> Problem {
    Problem::from_bytes(bytes.as_ref(), None)
        .unwrap_or_else(|error| panic!("{error} in\n{}", String::from_utf8_lossy(bytes.as_ref())))
}

fn optimum(bytes: impl AsRef<[u8]>) -> f64 {
    read(bytes).model.solve().unwrap().primal_objective.unwrap()
}

#[test]
fn every_way_of_saving_gives_the_same_problem() {
    for (text, expected) in SAMPLES {
        let commented = format!("{} café\n{text}", if text == CBF { '#' } else { '*' });
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        gzip.write_all(text.as_bytes()).unwrap();
        let mut variants: Vec<Vec<u8>> = vec![
            text.into(),
            format!("\u{feff}{text}").into(),
            format!("\u{feff}{commented}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            commented.chars().map(|c| c as u8).collect(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', "  \n\n").into(),
            text.trim_end().into(),
            text.to_lowercase().into(),
            gzip.finish().unwrap(),
        ];
        if text != MPS_FIXED {
            variants.extend([
                text.replace(' ', "\t").into(),
                text.replace("1.0", "0.1D1").into(),
                text.replace("\n ", "\n").into(),
                text.replace('\n', "\n ").into(),
            ]);
        }
        variants.iter().for_each(|variant| assert_near(optimum(variant), expected, 1e-7));
    }
}

#[test]
fn the_common_reading_comes_with_a_warning() {
    let warnings =
        |text: &str| read(text).warnings.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n");
    assert!(
        warnings(MPS).contains("line 17: the right-hand side of the objective")
            && warnings(MPS).contains("line 22: a negative upper bound")
    );
    let changed = [
        (format!("{SDPA}0 1 1 2 -2.0\n"), "duplicate", 5.0),
        (SDPA_DENSE.replace("{-2, 0}", "{7, 0}"), "upper triangle", 5.0),
        (format!("{CBF}CHANGE\nBCOORD\n1\n0 -9.0\n"), "CHANGE", 4.0),
        (MPS.replace("BOUNDS", " other mix 1.0\nBOUNDS"), "first set", 5.0),
        (MPS.replace("ENDATA\n", ""), "ENDATA", 5.0),
    ];
    for (text, warning, expected) in changed {
        assert!(warnings(&text).contains(warning), "{text}");
        assert_near(optimum(text), expected, 1e-7);
    }
    assert_near(optimum(MPS.replace("ROWS", "OBJNAME unused\nROWS").replace("MAX", "MIN")), -9.0, 1e-7);
}

#[test]
fn refusals_name_the_line_and_the_cause() {
    let refusals = [
        (String::new(), "the file is empty"),
        ("hello".into(), "line 1: expected the start of an SDPA, CBF or MPS file, found `hello`"),
        (
            SDPA.replace("-2.0", "-2,5"),
            "line 7: expected five numbers: matrix, block, row, column and value, found `0 1 2 1 -2,5`; a decimal comma",
        ),
        (
            SDPA.replace("+1.0,\n1.0", "1,5 1,5"),
            "line 5: expected only 2 costs, found `1,5 1,5`; a decimal comma",
        ),
        (SDPA.replace("2 1 2 2", "2 1 3 2"), "line 10: expected a row from 1 to 2, found 3"),
        (SDPA.replace("4.0", "nan"), "line 11: expected a value (a finite number), found `nan`"),
        (
            format!("{SDPA}0 1 1 2 7\n"),
            "line 13: expected each entry once, found a conflicting duplicate of the one on line 7",
        ),
        (format!("{SDPA}*INTEGER\n*1\n"), "line 13: integer variables are not supported"),
        (SDPA.replace("{2, -1}", "9000000 -1"), "would need"),
        (SDPA_DENSE.replace("{0} }", ""), "line 8: expected an entry of block 2 of matrix 2"),
        (CBF.replace("INT\n0", "INT\n1\n0"), "line 15: integer variables are not supported"),
        (CBF.replace("QR 3", "GMEAN 3"), "line 11: cones of type `GMEAN`"),
        (
            CBF.replace("3 1\nQR", "4 1\nQR"),
            "line 10: expected the sizes of the cones to add up to 4, found 3",
        ),
        (CBF.replace("3 1\nQR 3", "99999999999 1\nF 99999999999"), "would need"),
        (
            CBF.replace("\nACOORD\n2", "\nACOORD\n99999999999"),
            "line 37: expected `constraint variable value`, found `BCOORD`",
        ),
        (MPS.replace("y cap", "y cup"), "line 14: expected the name of a row from ROWS, found `cup`"),
        (
            MPS.replace("9.0", "9,5"),
            "line 12: expected a coefficient (a finite number), found `9,5`; a decimal comma",
        ),
        (MPS.replace(" FR limits x", " BV limits x"), "line 23: integer variables are not supported"),
        (
            MPS.replace(" z gain", " m 'MARKER' 'INTORG'\n z gain"),
            "line 15: integer variables are not supported",
        ),
        (MPS.replace("ENDATA", "QUADOBJ\n x x 1\nENDATA"), "line 24: quadratic terms that are not convex"),
        (
            MPS.replace("ENDATA", " UP limits z 3\nENDATA"),
            "line 24: expected one upper bound for `z`, found a conflicting duplicate of line 22",
        ),
    ];
    for (text, message) in refusals {
        let error = Problem::<f64>::from_bytes(text.as_bytes(), None).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn writers_keep_the_optimum_or_say_why_not() {
    for (text, expected) in SAMPLES {
        for format in [Format::SdpaSparse, Format::SdpaDense, Format::Cbf, Format::Mps] {
            let (mut file, is_linear) = (Vec::new(), text == MPS || text == MPS_FIXED);
            match read(text).write(format, &mut file) {
                Ok(()) => assert_near(optimum(file), expected, 1e-7),
                Err(error) if format == Format::Mps => {
                    assert!(!is_linear && error.to_string().contains("cannot hold the cone"))
                }
                Err(error) => {
                    assert!(text == MPS && error.to_string().contains("cannot hold a maximization"))
                }
            }
        }
    }
}

#[test]
fn solutions_come_back_from_both_layouts() {
    let problem = read(SDPA);
    let (solved, mut json, mut csdp) = (problem.model.solve().unwrap(), Vec::new(), Vec::new());
    solution::write_json(&problem, &solved, 1e-8, &mut json).unwrap();
    solution::write_csdp(&problem, &solved.point, &mut csdp).unwrap();
    assert_eq!(solution::read(&problem, &json).unwrap().point, solved.point);
    assert!(
        ipm::check(&problem.model, &solution::read(&problem, &csdp).unwrap().point, solved.status)
            .unwrap()
            .error
            <= 1e-8
    );
}

/// Every later release must read this text, so it is never to be edited.
#[test]
fn version_1_of_the_solution_file_opens() {
    let text = r#"{"version": 1, "status": "optimal", "primal_objective": 5.0, "dual_objective": 5.0, "iterations": 0,
        "solve_seconds": 0.001, "errors": [0.0, 0.0, 0.0, 0.0, 0.0, 0.0], "remark": null, "precision": "double", "tolerance": 1e-8,
        "variable_names": ["MY X"], "row_names": ["MY ROW"], "variable_cones": [], "row_cones": [],
        "x": [2.0], "slack": [2.0], "y": [2.5], "z": [0.0]}"#;
    let problem = read(MPS_FIXED);
    let stored = solution::read(&problem, text.as_bytes()).unwrap();
    assert_eq!(ipm::check(&problem.model, &stored.point, stored.status.unwrap()).unwrap().error, 0.0);
    assert!(
        solution::read(&problem, text.replace("\"version\": 1", "\"version\": 999").as_bytes())
            .unwrap_err()
            .to_string()
            .contains("version 999")
    );
}

#[test]
fn quadratic_terms_after_stray_text_are_refused_and_the_text_is_warned_of() {
    let quadratic = format!("{MPS}so long\nQUADOBJ\n x x 1.0\nENDATA\n");
    let error = Problem::<f64>::from_bytes(quadratic.as_bytes(), None).err().unwrap();
    assert!(error.to_string().contains("quadratic terms"), "{error}");
    assert_eq!(read(format!("{MPS}so long\n")).warnings.len(), read(MPS).warnings.len() + 1);
}

#[test]
fn plain_and_ornate_sdpa_entries_give_the_same_problem() {
    let ornate = SDPA.replace(" 1 ", ", 1.0, ").replace(" 2 ", "\t2\t");
    assert_eq!(written(SDPA, Format::SdpaSparse), written(&ornate, Format::SdpaSparse));
}

#[test]
fn a_point_of_another_size_is_not_written_in_csdp_layout() {
    let point = ipm::Point::new(vec![1.0; 3], Vec::new(), Vec::new(), Vec::new());
    let error = solution::write_csdp(&read(SDPA), &point, &mut Vec::new()).unwrap_err();
    assert_eq!(error.to_string(), "x has 3 entries, but the problem needs 2");
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    Problem::<f64>::from_bytes(bytes.as_ref(), None).unwrap_err().to_string()
}

fn written(text: &str, format: Format) -> String {
    let mut file = Vec::new();
    read(text).write(format, &mut file).unwrap();
    String::from_utf8(file).unwrap()
}

#[track_caller]
fn assert_warned(text: &str, warning: &str, expected: f64) {
    let warnings = read(text).warnings;
    assert!(warnings.iter().any(|found| found.to_string().contains(warning)), "{warnings:?} for\n{text}");
    assert_near(optimum(text), expected, 1e-7);
}

#[test]
fn the_sense_that_pulp_states_in_a_comment_counts_unless_a_section_states_one() {
    assert_warned(&format!("*SENSE:Maximize\n{MPS_FIXED}"), "line 1: this comment makes", 22.5);
    assert_warned(&format!("* mine\n* sense: max\n{MPS_FIXED}"), "line 2: this comment makes", 22.5);
    assert_warned(&format!("*SENSE:Minimize\n{MPS}"), "line 1: this comment states another sense", 5.0);
    for text in [format!("*SENSE:Minimize\n{MPS_FIXED}"), MPS_FIXED.replace("RHS", "*SENSE:Maximize\nRHS")] {
        assert_eq!(read(&text).warnings, []);
        assert_near(optimum(text), 5.0, 1e-7);
    }
}

#[test]
fn several_objectives_are_refused_by_name() {
    for row in [" N  expense  1  1  1e-06  0", " N expense 2 -1 0 0"] {
        let text =
            format!("NAME\nROWS\n{row}\n N  delay  0  1  0  0\nCOLUMNS\n    x         expense   1\nENDATA\n");
        assert!(refusal(text).starts_with("line 3: multiple objectives"));
    }
}

#[test]
fn no_field_is_dropped_in_silence() {
    let refusals = [
        (MPS_FIXED.replace("G  MY ROW", "G  MY ROW    7"), "line 4: expected `type row`"),
        (MPS_FIXED.replace("    MY X      MY COST", " UP MY X      MY COST"), "line 6: expected `column row"),
        (MPS_FIXED.replace("    SIDE", " E  SIDE"), "line 9: expected `set row"),
        (MPS_FIXED.replace("9.0", "9.0     MY X      1.0"), "line 11: expected `type set column"),
        (MPS_FIXED.replace("RHS\n", "RHS MY 3.0\n"), "line 8: expected the name of a section alone"),
        (MPS.replace(" z gain", "RHS gain"), "line 15: expected the name of a section alone"),
        (MPS.replace(" z gain", "NAME gain"), "line 15: expected the name of a section alone"),
        (MPS.replace("FR limits x", "FR limits x y"), "line 23: expected a bound (a number), found `y`"),
        (MPS.replace("z -2.0", "z -2.0\n UP limits 7"), "line 23: expected a bound (a number)"),
        (MPS.replace(" MAX", " MAX\n MIN"), "line 5: expected one value for `OBJSENSE`"),
        (MPS.replace("ROWS", "OBJNAME\n gain\n unused\nROWS"), "line 7: expected one value for `OBJNAME`"),
    ];
    for (text, message) in refusals {
        assert!(refusal(&text).contains(message), "{} for\n{text}", refusal(&text));
    }
    let numbered = MPS_FIXED.replace(" G  MY ROW", &format!("{:72}00000040", " G  MY ROW"));
    assert_warned(&numbered, "line 4: the text after column 72", 5.0);
    assert_warned(MPS, "line 8: an N row other than the objective", 5.0);
    assert_warned(&MPS.replace("mix -2.0", "mix -2.0 gain 1"), "line 20: a range on the objective", 5.0);
    assert_warned(&MPS.replace("FR limits x", "FR limits x 3"), "line 23: the value of a FR", 5.0);
    assert_warned(&MPS.replace("RANGES", "RANGES mine"), "line 19: the text after the name", 5.0);
    assert_warned(&SDPA_DENSE.replacen('2', "2 7", 1), "line 1: what follows the number of variables", 5.0);

    // Neither a row whose name starts as a comment does, nor a number that runs past column 72, is cut.
    let dollar = MPS_FIXED.replace("MY ROW", "$Y ROW");
    let long = MPS_FIXED.replace(
        "2.5   $ a remark\n              MY ROW             1.0",
        &format!("2.5   MY ROW    {:>25}", "1000.0e-3"),
    );
    [dollar, long].iter().for_each(|text| assert_near(optimum(text), 5.0, 1e-7));
}

#[test]
fn a_column_may_appear_only_in_the_bounds() {
    let text = MPS.replace("ENDATA", " LO limits w 3\n UP limits w 3\n FR limits v\nENDATA");
    assert_warned(&text, "line 24: 2 columns, from `w` on, are only in BOUNDS", 5.0);
    assert_eq!(read(&text).variable_names, ["x", "y", "z", "w", "v"]);
    assert_near(read(&text).model.solve().unwrap().point.x[3], 3.0, 1e-7);
}

#[test]
fn gzip_may_have_several_members_and_padding_but_nothing_else() {
    let [first, second] = <[&str; 2]>::from(MPS.split_at(100)).map(|part| {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        gzip.write_all(part.as_bytes()).unwrap();
        gzip.finish().unwrap()
    });
    for padding in [0, 1, 512].map(|length| vec![0; length]) {
        assert_near(optimum([&first[..], &padding, &second, &padding].concat()), 5.0, 1e-7);
    }
    assert!(
        refusal([&first[..], &second, b"\0\0more"].concat())
            .contains("last 4 bytes are neither gzip nor padding")
    );
    assert!(refusal([&first[..], &second[..20]].concat()).contains("damaged or cut short"));
    assert!(refusal([&first[..], &second[..20], &[0; 512]].concat()).contains("damaged or cut short"));
}

#[test]
fn written_mps_is_marked_free_and_has_no_name_that_others_misread() {
    let text =
        written("ROWS\n N c\n G RHS\nCOLUMNS\n - c 1 RHS 1\n name c 2 RHS 1\nRHS\n s RHS 5\n", Format::Mps);
    assert!(text.starts_with("NAME PROBLEM FREE\n") && text.contains("\n RHS_ RHS 5.0\n"), "{text}");
    assert_eq!(read(&text).variable_names, ["-_", "name_"]);
    assert_near(optimum(text), 5.0, 1e-7);
}

#[test]
fn written_sdpa_has_no_empty_matrix_and_the_same_outcome() {
    for (cost, status) in
        [(0, ipm::Status::Optimal), (3, ipm::Status::DualInfeasible), (-3, ipm::Status::DualInfeasible)]
    {
        let text =
            written(&format!("2\n1\n-1\n1 {cost}\n0 1 1 1 5\n1 1 1 1 1\n2 1 1 1 0\n"), Format::SdpaSparse);
        assert!(text.lines().skip(4).any(|line| line.starts_with("2 ") && line.ends_with("1.0")), "{text}");
        let solved = read(text).model.solve().unwrap();
        assert_eq!(solved.status, status);
        solved.primal_objective.into_iter().for_each(|found| assert_near(found, 5.0, 1e-7));
    }
}

#[test]
fn json_keeps_every_digit_of_a_double_double() {
    let problem = Problem::<DoubleDouble>::from_bytes(SDPA.as_bytes(), None).unwrap();
    let (mut solved, mut file) = (problem.model.solve().unwrap(), Vec::new());
    solved.point.x = vec![DoubleDouble::sqrt_2(), DoubleDouble::of(f64::NAN)];
    solution::write_json(&problem, &solved, 1e-20, &mut file).unwrap();
    let x = solution::read(&problem, &file).unwrap().point.x;
    assert!(solution::is_double_double(&file) && x[1].to_f64().is_nan());
    assert!((x[0] - DoubleDouble::sqrt_2()).abs().to_f64() < 1e-30);
    assert!(solution::summary_json(&solved).contains(&solved.primal_objective.unwrap().to_decimal()));
}

#[test]
fn a_damaged_json_solution_is_refused_with_the_place() {
    let text = "{\"version\": 1, \"status\": \"optimal\",\n\"x\": [2.0], \"slack\": [2.0], \"y\": [2.5], \"z\": [0.0]}";
    for (old, new, message) in [
        ("[2.5]", "[\"2.5\"]", "line 2: in the field y[0]: expected a number, found `\"2.5\"`"),
        (", \"z\": [0.0]", "", "missing field `z`"),
        ("\"y\"", "\"x\"", "duplicate field `x`"),
        (": 1", ": 0", "line 1: in the field version"),
        ("optimal", "fine", "in the field status: expected a status such as optimal, found `fine`"),
        ("}", "}}", "line 2: in the JSON object: trailing characters"),
    ] {
        let error =
            solution::read(&read(MPS_FIXED), text.replace(old, new).as_bytes()).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
