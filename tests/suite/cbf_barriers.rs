//! CBF's exponential and power cones.

use ipm::jordan::Symmetric;
use ipm::jordan::barrier::LogDet;
use ipm::{DoubleDouble, Model, Real};
use symcone_formats::{Format, Problem};

/// Each family bounds one term of the objective. The weights come after the cones that use them.
const FILE: &str = "VER\n3\nOBJSENSE\nMAX\nVAR\n7 3\nEXP 3\nF 3\nL= 1\nCON\n13 5\nL= 2\nEXP* 3\n@1:POW 4\n@0:pow* 3\nL= 1\n\
POWCONES\n2 3\n1\n1\n2\n1\n3\nPOW*CONES\n1 2\n2\n0.1\n0.1\nOBJACOORD\n4\n2 1\n3 -1\n4 1\n5 1\n\
ACOORD\n5\n0 0 1\n1 1 1\n2 3 1\n7 4 1\n11 5 1\nBCOORD\n9\n0 -2\n1 -1\n3 1\n4 -1\n5 625\n6 1\n8 3\n9 1\n10 9\n";

fn read<T: Real>(text: &str) -> Result<Problem<T>, String> {
    Problem::from_reader(text.as_bytes(), None).map_err(|error| error.to_string())
}

fn written<T: Real>(problem: &Problem<T>, format: Format) -> Result<String, String> {
    let mut bytes = Vec::new();
    problem.write(format, &mut bytes).map_err(|error| error.to_string())?;
    Ok(String::from_utf8(bytes).unwrap())
}

#[test]
fn each_family_has_its_meaning_also_once_written() {
    let problem = read::<f64>(FILE).unwrap();
    let again = read::<f64>(&written(&problem, Format::Cbf).unwrap()).unwrap();
    for model in [problem.model, again.model] {
        let found = model.solve().unwrap().primal_objective.unwrap();
        assert!((found - (2f64.ln() - (-2f64).exp() + 4.0 + 6.0)).abs() < 1e-6, "{found}");
    }
}

#[test]
fn weights_are_written_once_and_as_given() {
    let twice = "VER\n3\nPOWCONES\n2 4\n2\n1\n3\n2\n1\n3\nOBJSENSE\nMIN\nVAR\n12 4\n@0:POW 3\n@1:POW 3\nEXP 3\nEXP 3\nOBJACOORD\n1\n0 1\n";
    let text = written(&read::<f64>(twice).unwrap(), Format::Cbf).unwrap();
    assert!(text.contains("POWCONES\n1 2\n2\n1.0\n3.0\n"), "{text}");
    assert!(text.contains("12 4\n@0:POW 3\n@0:POW 3\nEXP 3\nEXP 3\n"), "{text}");
    let text = written(&read::<DoubleDouble>(FILE).unwrap(), Format::Cbf).unwrap();
    assert_eq!(written(&read::<DoubleDouble>(&text).unwrap(), Format::Cbf).unwrap(), text);
}

#[test]
fn faults_are_named_with_their_line() {
    for (old, new, message) in [
        ("EXP 3\nF 3", "EXP 4\nF 2", "line 7: expected a size of 3 for a cone EXP, found 4"),
        ("@1:POW", "@2:POW", "line 14: expected a cone index of POWCONES from 0 to 1, found 2"),
        (
            "@0:pow* 3\nL= 1",
            "@0:pow* 1\nL= 3",
            "line 15: expected a size of at least 2 for a cone @0:POW*, found 1",
        ),
        ("0.1\n0.1", "0.1\n0", "line 28: expected a positive weight, found `0`"),
        ("POWCONES\n2 3", "POWCONES\n2 4", "line 18: expected 4 weights in all, found 3"),
        (
            "1 2\n2\n0.1\n0.1",
            "1 0\n0",
            "line 15: in the cone @0:POW*, a power cone needs at least one weight",
        ),
        ("@1:POW", "@1:POWH", "line 14: cones of type `@1:POWH`"),
    ] {
        let error = read::<f64>(&FILE.replace(old, new)).err().unwrap();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_format_names_the_cone_that_it_lacks() {
    let problem = read::<f64>(&FILE.replace("MAX", "MIN")).unwrap();
    for format in [Format::Mps, Format::SdpaSparse] {
        let error = written(&problem, format).unwrap_err();
        assert!(error.contains("cannot hold the cone") && error.contains("Exponential"), "{error}");
    }
    let mut model = Model::<f64>::new();
    model.barrier_variable(LogDet::new(Symmetric::new(2))).unwrap();
    assert!(written(&model.into(), Format::Cbf).unwrap_err().ends_with("the cone LogDet(Symmetric(2))"));
}
