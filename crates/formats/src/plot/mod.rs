//! Pictures of runs, as SVG.

mod chart;

use crate::trace::{Row, Trace};
use chart::{Chart, Scale, Series, Style, page};
use ipm::StepKind;

fn series(name: &str, style: Style, trace: &Trace, value: impl Fn(&Row) -> Option<f64>) -> Series {
    let points = trace.rows.iter().filter_map(|row| Some((row.step as f64, value(row)?))).collect();
    Series { name: name.to_owned(), style, points }
}

/// Convergence, and proximity against the paper's threshold.
pub fn one_run(title: &str, trace: &Trace) -> String {
    let convergence = vec![
        series("gap", Style::Line, trace, |row| Some(row.gap)),
        series("primal residual", Style::Line, trace, |row| Some(row.residuals[0])),
        series("dual residual", Style::Line, trace, |row| Some(row.residuals[1])),
    ];
    let mut proximity = Vec::new();
    for kind in
        [StepKind::Feasibility, StepKind::Centring, StepKind::PathFollowing, StepKind::PredictorCorrector]
    {
        proximity.push(series(&format!("{kind} step"), Style::Dots, trace, |row| {
            (row.kind == kind).then_some(row.proximity)
        }));
        // A full-step method's start carries τ, which is worth seeing even if it never centres.
        let is_tau = |row: &Row| {
            kind == StepKind::Centring
                && row.kind == StepKind::Start
                && trace.rows.iter().any(|row| row.kind == StepKind::Feasibility)
        };
        let threshold =
            trace.rows.iter().find(|row| row.kind == kind || is_tau(row)).and_then(|row| row.threshold);
        let name = if kind == StepKind::Centring { "centring threshold" } else { "the paper's limit" };
        proximity.push(series(name, Style::Dashes, trace, |_| threshold));
    }
    page(
        title,
        &[
            Chart {
                title: "Convergence",
                x: ("step", Scale::Linear),
                y: ("size", Scale::Logarithmic),
                series: convergence,
            },
            Chart {
                title: "Proximity to the central path",
                x: ("step", Scale::Linear),
                y: ("proximity", Scale::Linear),
                series: proximity,
            },
        ],
    )
}

/// The convergence of several methods, each with the `name` and the `errors` of its [`ipm::MethodRun`].
pub fn comparison(
    title: &str,
    runs: impl IntoIterator<Item = (impl ToString, impl AsRef<[(usize, f64)]>)>,
) -> String {
    let line = |(name, errors): (_, _)| Series {
        name: ToString::to_string(&name),
        style: Style::Line,
        points: AsRef::<[_]>::as_ref(&errors).iter().map(|&(step, error)| (step as f64, error)).collect(),
    };
    let series = runs.into_iter().map(line).collect();
    page(
        title,
        &[Chart {
            title: "Convergence",
            x: ("step", Scale::Logarithmic),
            y: ("largest relative error", Scale::Logarithmic),
            series,
        }],
    )
}
