//! The pictures of `--plot`.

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

/// The convergence of several methods, each with its error at every step.
pub fn comparison(title: &str, runs: Vec<(String, Vec<(f64, f64)>)>) -> String {
    let series = runs.into_iter().map(|(name, points)| Series { name, style: Style::Line, points }).collect();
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
