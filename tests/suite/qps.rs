//! The quadratic sections of MPS files.

use crate::assert_near;
use symcone_formats::{Format, Problem};

/// With the term x² + xy + y², the optimum is −2 at (1, 0).
const HEAD: &str = "NAME\nROWS\n N cost\n L cap\nCOLUMNS\n x cost -3 cap 1\n y cap 1\nRHS\n r cap 1\n";

fn read(tail: &str) -> Result<Problem, String> {
    Problem::from_bytes(format!("{HEAD}{tail}\nENDATA\n").as_bytes(), None).map_err(|error| error.to_string())
}

fn optimum(problem: &Problem) -> f64 {
    problem.model.solve().unwrap().primal_objective.unwrap()
}

#[test]
fn every_section_gives_the_same_term_and_every_format_the_same_optimum() {
    for tail in [
        "QUADOBJ\n x x 2\n x y 1\n y y 2",
        "QUADOBJ\n x x 2\n y x 1 y 2",
        "QMATRIX\n x x 2\n x y 1\n y x 1\n y y 2",
        "QSECTION cost\n x x 2\n y x 1\n y y 2",
        "qsection\n x x 2\n y x 1\n y y 2",
        "QCMATRIX cost\n x x 1\n x y 0.5\n y x 0.5\n y y 1",
        "ENDATA\nNAME again\nQUADOBJ\n x x 2\n x y 1\n y y 2",
    ] {
        let problem = read(tail).unwrap();
        let entries: Vec<_> = problem.model.quadratic_coefficients().collect();
        assert_eq!(entries, [(0, 0, 2.0), (0, 1, 1.0), (1, 0, 1.0), (1, 1, 2.0)], "{tail}");
        assert_eq!(problem.warnings, [], "{tail}");
        for format in [Format::Mps, Format::Cbf, Format::SdpaSparse] {
            let mut text = Vec::new();
            problem.write(format, &mut text).unwrap();
            let again = Problem::from_bytes(&text, Some(format)).unwrap();
            assert_near(optimum(&again), -2.0, 1e-7);
            assert_eq!(
                again.model.quadratic_coefficients().count(),
                if format == Format::Mps { 4 } else { 0 }
            );
        }
    }
}

#[test]
fn a_quadratic_row_becomes_a_cone() {
    // x + 2x² ≤ 1 holds up to x = 1/2.
    for tail in ["QCMATRIX cap\n x x 2", "QSECTION cap\n x x 4"] {
        let problem = read(tail).unwrap();
        assert_near(optimum(&problem), -1.5, 1e-7);
        assert_eq!(problem.row_names, ["cap", "cap[1]", "cap[2]"]);
    }
    // x − x² ≥ −2 holds up to x = 2.
    let text =
        "ROWS\n N c\n G g\n L l\nCOLUMNS\n x c -1 g 1\n x l 1\nRHS\n r g -2 l 9\nQCMATRIX g\n x x -1\nENDATA";
    assert_near(optimum(&Problem::from_bytes(text.as_bytes(), None).unwrap()), -2.0, 1e-7);
}

#[test]
fn what_is_not_convex_or_is_ambiguous_is_refused() {
    for (tail, message) in [
        ("QUADOBJ\n x x 1\n x y 2\n y y 1", "line 10: quadratic terms that are not convex (an indefinite"),
        ("QCMATRIX cap\n x x -1", "line 10: quadratic terms that are not convex"),
        ("RANGES\n r cap 1\nQCMATRIX cap\n x x 1", "line 12: quadratic equations and ranges"),
        ("QMATRIX\n x x 2\n x y 1\n y y 2", "line 12: expected both triangles"),
        ("QUADOBJ\n x y 1\n y x 2", "conflicting duplicate"),
        (
            "QUADOBJ\n x x 1\nQSECTION cost\n y y 1",
            "line 12: expected one quadratic section for the objective",
        ),
        ("QUADOBJ\n x w 1", "line 11: expected the name of a column, found `w`"),
        ("QCMATRIX cup\n x x 1", "line 10: expected the name of a row from ROWS, found `cup`"),
        ("QCMATRIX\n x x 1", "line 10: expected the name of a row"),
    ] {
        let error = read(tail).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}
