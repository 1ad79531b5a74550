//! Explanations of infeasible models.

use crate::for_seeds;
use ipm::jordan::barrier::Exponential;
use ipm::nalgebra::{self, DMatrix, dmatrix};
use ipm::{Affine, Conflict, Error, Model, Settings, Status, Step};
use std::ops::ControlFlow;
use symcone_formats::Problem;

fn go_on(_: &Step) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

/// With no limit on time. Its certificate is checked on the whole model.
fn conflict_of(model: &Model) -> Conflict {
    let conflict =
        Conflict::find(model, &model.solve().unwrap().point, &Settings::default(), &mut go_on).unwrap();
    assert!(ipm::check(model, &conflict.certificate, Status::PrimalInfeasible).unwrap().error <= 1e-8);
    conflict
}

#[test]
fn rows_and_bounds_are_named_with_the_side_that_matters() -> Result<(), Error> {
    let mut model = Model::new();
    let (x, y) = (model.named("x").bounded(&[3.0, 0.0, 0.0], &[9.0, 9.0, 1e-3])?, model.free(1)?);
    model.named("demand").at_least(x.sum(), 1.0)?;
    model.named("range").between(x.dot([-2.0, 0.0, 1000.0]) + y + 1.0, &[0.0], &[50.0])?;
    model.equal(Affine::from(y).above(x.at(1)), [0.5, 1.0])?;
    let expected = "these 4 cannot all hold, though any 3 can:
  range            2 x[0] - 1000 x[2] - var1 ≤ 1
  constraint 2[0]  var1 = 0.5
  bound            x[0] ≥ 3
  bound            x[2] ≤ 0.001";
    assert_eq!(conflict_of(&model).to_string(), expected);

    model.set_bounds(x.at(1), 2.0, 1.0)?;
    assert_eq!(conflict_of(&model).to_string(), "this cannot hold:\n  bound  2 ≤ x[1] ≤ 1");
    Ok(())
}

#[test]
fn cones_matrices_and_functions_are_named() -> Result<(), Error> {
    let lines = |model: &Model| -> Vec<String> {
        conflict_of(model)
            .members
            .iter()
            .map(|member| format!("{}: {}", member.name, member.formula))
            .collect()
    };
    let mut base = Model::new();
    let (p, x) = (base.named("P").semidefinite(2)?, base.named("x").free(2)?);
    base.minimize((x - 1.0).sum_of_squares() + p.max_eigenvalue())?;
    base.named("ball").at_most(x.norm(), 1.0)?;

    let mut model = base.clone();
    model.named("given").matrix_equal(p, &dmatrix![1.0, 2.0; 2.0, 1.0])?;
    let entries = ["given[0, 0]: P[0, 0] = 1", "given[1, 0]: P[1, 0] = 2", "given[1, 1]: P[1, 1] = 1"];
    assert_eq!(lines(&model), [&entries[..], &["P: P in Symmetric(2)"]].concat());

    let (mut model, a) = (base.clone(), dmatrix![0.0, 1.0; -2.0, 3.0]);
    model.named("stable").lmi(-(a.transpose() * p + p * &a + DMatrix::identity(2, 2)))?;
    assert_eq!(lines(&model), ["stable: in Symmetric(2)", "P: P in Symmetric(2)"]);

    base.named("growth").constrain_barrier(Affine::from(x.at(0)).above([1.0, 1.0]), Exponential)?;
    assert_eq!(lines(&base), ["ball: norm(…) ≤ 1", "growth: in Exponential"]);
    Ok(())
}

#[test]
fn a_conflict_is_infeasible_by_itself_and_needs_every_member_in_any_units() {
    for_seeds(12, |random| {
        let (rows, columns) = (60, 6);
        let (a, b) = (random.matrix(rows, columns, 0.6), random.vector(rows));
        let units = random.vector(rows).map(|power| 1e4f64.powf(power));
        let of_rows = |rows: &[usize]| {
            let mut model = Model::new();
            let x = model.free(columns).unwrap();
            let row = |&i: &usize| (x.dot(a.row(i).transpose()) + b[i]) * units[i];
            model.at_least(Affine::stack(rows.iter().map(row)), 0.0).unwrap();
            model
        };
        let conflict = conflict_of(&of_rows(&Vec::from_iter(0..rows)));
        let members: Vec<usize> = conflict.members.iter().map(|member| member.range.start).collect();
        let status = |rows: &[usize]| of_rows(rows).solve().unwrap().status;
        let is_needed = |k: usize| status(&[&members[..k], &members[k + 1..]].concat()) == Status::Optimal;
        let holds = status(&members) == Status::PrimalInfeasible && (0..members.len()).all(is_needed);
        // By Helly's theorem there are no more members than this.
        (holds && conflict.is_minimal && members.len() <= columns + 1)
            .then_some(())
            .ok_or(conflict.to_string())
    });
}

#[test]
fn a_search_that_is_stopped_says_so_and_other_points_are_refused() -> Result<(), Error> {
    let mut model = Model::new();
    let x = model.nonnegative(30)?;
    let budget = model.at_most(x.sum(), -1.0)?;
    let solution = model.solve()?;
    let stopped =
        Conflict::find(
            &model,
            &solution.point,
            &Settings::default(),
            &mut |_: &Step| ControlFlow::Break(()),
        )?;
    let text = stopped.to_string();
    assert!(
        text.starts_with("these 31 cannot all hold; fewer may suffice:") && text.ends_with("and 11 more")
    );
    assert!(text.contains("var0[5] + … (30 terms) ≤ -1") && format!("{stopped:#}").ends_with("var0[29] ≥ 0"));

    model.set_constant(budget, 1.0)?;
    let error = Conflict::find(&model, &solution.point, &Settings::default(), &mut go_on).unwrap_err();
    assert_eq!(error.to_string(), "the point: it is no certificate that this model is infeasible");
    assert!(model.explain(&solution).is_none() && model.explain(&model.solve()?).is_none());
    Ok(())
}

#[test]
fn an_sdpa_file_is_told_in_blocks() {
    // x1 ≥ −5 and x1 ≤ 1, and [x1 2; 2 x1] ⪰ 0.
    let text =
        "1\n2\n-2 2\n1\n0 1 1 1 -5\n1 1 1 1 1\n0 1 2 2 -1\n1 1 2 2 -1\n0 2 1 2 -2\n1 2 1 1 1\n1 2 2 2 1\n";
    let problem = Problem::<f64>::from_bytes(text.as_bytes(), None).unwrap();
    let conflict =
        problem.explain(&problem.model.solve().unwrap().point, &Settings::default(), &mut go_on).unwrap();
    assert!(
        conflict.to_string().ends_with("block 1, row 2  x1 ≤ 1\n  block 2         in Symmetric(2)"),
        "{conflict}"
    );
}
