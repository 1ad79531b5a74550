//! Line charts as SVG.

const WIDTH: f64 = 820.0;
const HEIGHT: f64 = 350.0;
const HEADER: f64 = 36.0;
/// The left, right, top and bottom edge of the plotting area within a chart.
const AREA: [f64; 4] = [76.0, 620.0, 34.0, 300.0];

/// Paul Tol's muted scheme, which the colour-blind can tell apart.
const COLOURS: [&str; 9] =
    ["#332288", "#cc6677", "#117733", "#88ccee", "#882255", "#ddcc77", "#44aa99", "#aa4499", "#999933"];

/// A longer series is thinned to about this many points.
const MOST_POINTS: usize = 1500;

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    Logarithmic,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Line,
    Dashes,
    Dots,
}

pub struct Series {
    pub name: String,
    pub style: Style,
    pub points: Vec<(f64, f64)>,
}

pub struct Chart<'a> {
    pub title: &'a str,
    pub x: (&'a str, Scale),
    pub y: (&'a str, Scale),
    pub series: Vec<Series>,
}

fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    let printable: String =
        content.chars().filter(|&c| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}')).collect();
    let escaped = printable.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" {attributes}>{escaped}</text>\n")
}

impl Scale {
    fn place(self, value: f64) -> f64 {
        if self == Self::Linear { value } else { value.log10() }
    }
}

/// A range of placed values that starts and ends on a tick.
struct Axis {
    scale: Scale,
    ticks: std::ops::RangeInclusive<i64>,
    spacing: f64,
    pixels: [f64; 2],
}

impl Axis {
    fn new(scale: Scale, values: impl Iterator<Item = f64> + Clone, pixels: [f64; 2]) -> Self {
        let (low, high) =
            (values.clone().reduce(f64::min).unwrap_or(0.0), values.reduce(f64::max).unwrap_or(1.0));
        let low = if scale == Scale::Linear { low.min(0.0) } else { low };
        let rough = if high > low { (high - low) / 8.0 } else { 1.0 };
        let decade = 10f64.powf(rough.log10().floor());
        let round = [1.0, 2.0, 5.0]
            .into_iter()
            .map(|factor| factor * decade)
            .find(|&spacing| spacing >= rough)
            .unwrap_or(10.0 * decade);
        let spacing = if scale == Scale::Linear { round } else { round.max(1.0) };
        let first = (low / spacing).floor() as i64;
        Self { scale, ticks: first..=((high / spacing).ceil() as i64).max(first + 1), spacing, pixels }
    }

    fn pixel(&self, placed: f64) -> f64 {
        let share = (placed / self.spacing - *self.ticks.start() as f64)
            / (self.ticks.end() - self.ticks.start()) as f64;
        self.pixels[0] + share * (self.pixels[1] - self.pixels[0])
    }

    fn labels(&self) -> impl Iterator<Item = (f64, String)> {
        self.ticks.clone().map(|tick| tick as f64 * self.spacing).map(|placed| {
            let decimals = (-self.spacing.log10().floor()).max(0.0) as usize;
            let label = match self.scale {
                Scale::Linear if decimals > 5 => format!("{placed:.1e}"),
                Scale::Linear => format!("{placed:.decimals$}"),
                Scale::Logarithmic if (0.0..=4.0).contains(&placed) => {
                    format!("{}", 10f64.powf(placed).round())
                }
                Scale::Logarithmic => format!("1e{placed}"),
            };
            (self.pixel(placed), label)
        })
    }
}

fn marks(style: Style, colour: &str, pixels: impl Iterator<Item = (f64, f64)>) -> String {
    if style == Style::Dots {
        let dots: String =
            pixels.map(|(x, y)| format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"2.2\"/>")).collect();
        return format!("<g fill=\"{colour}\">{dots}</g>\n");
    }
    let points: Vec<_> = pixels.map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    let dashes = if style == Style::Dashes { " stroke-dasharray=\"6 4\"" } else { "" };
    format!(
        "<polyline fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.8\"{dashes} points=\"{}\"/>\n",
        points.join(" ")
    )
}

impl Chart<'_> {
    fn draw(&self) -> String {
        let [left, right, top, bottom] = AREA;
        let placed = |series: &Series| -> Vec<(f64, f64)> {
            // An odd stride, so that steps that alternate in kind both stay in the picture.
            let stride = (series.points.len() / MOST_POINTS) | 1;
            let kept = series
                .points
                .iter()
                .enumerate()
                .filter(|(k, _)| k % stride == 0 || *k < 100 || k + 1 == series.points.len());
            kept.map(|(_, &(x, y))| (self.x.1.place(x), self.y.1.place(y)))
                .filter(|(x, y)| x.is_finite() && y.is_finite())
                .collect()
        };
        let shown: Vec<_> = self
            .series
            .iter()
            .map(|series| (series, placed(series)))
            .filter(|(_, points)| !points.is_empty())
            .collect();
        let all = shown.iter().flat_map(|(_, points)| points);
        let x = Axis::new(self.x.1, all.clone().map(|point| point.0), [left, right]);
        let y = Axis::new(self.y.1, all.map(|point| point.1), [bottom, top]);

        let mut svg = text(left, top - 12.0, "font-weight=\"bold\"", self.title);
        for (at, label) in x.labels() {
            svg += &format!(
                "<path d=\"M{at:.1} {top}V{bottom}\" stroke=\"#ddd\"/>{}",
                text(at, bottom + 17.0, "text-anchor=\"middle\"", &label)
            );
        }
        for (at, label) in y.labels() {
            svg += &format!(
                "<path d=\"M{left} {at:.1}H{right}\" stroke=\"#ddd\"/>{}",
                text(left - 7.0, at + 4.0, "text-anchor=\"end\"", &label)
            );
        }
        svg += &text((left + right) / 2.0, bottom + 37.0, "text-anchor=\"middle\"", self.x.0);
        svg +=
            &text(-(top + bottom) / 2.0, 20.0, "text-anchor=\"middle\" transform=\"rotate(-90)\"", self.y.0);
        for (k, ((series, points), colour)) in shown.iter().zip(COLOURS.iter().cycle()).enumerate() {
            let key = top + 10.0 + 20.0 * k as f64;
            svg +=
                &marks(series.style, colour, points.iter().map(|point| (x.pixel(point.0), y.pixel(point.1))));
            svg += &marks(
                series.style,
                colour,
                [14.0, 26.0, 38.0].into_iter().map(|offset| (right + offset, key)),
            );
            svg += &text(right + 46.0, key + 4.0, "", &series.name);
        }
        svg
    }
}

/// The charts one below the other. All but the first are left out if they have nothing to show.
pub fn page(title: &str, charts: &[Chart]) -> String {
    let has_points = |chart: &&Chart| {
        chart.series.iter().flat_map(|series| &series.points).any(|point| point.1.is_finite())
    };
    let charts: Vec<&Chart> = charts.iter().take(1).chain(charts.iter().skip(1).filter(has_points)).collect();
    let height = HEADER + HEIGHT * charts.len() as f64;
    let moved = |(k, chart): (usize, &Chart)| {
        format!("<g transform=\"translate(0 {})\">\n{}</g>\n", HEADER + HEIGHT * k as f64, chart.draw())
    };
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {WIDTH} {height}\" \
         font-family=\"sans-serif\" font-size=\"12\" fill=\"#222\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}{}</svg>\n",
        text(WIDTH / 2.0, 26.0, "text-anchor=\"middle\" font-size=\"16\"", title),
        charts.into_iter().enumerate().map(moved).collect::<String>(),
    )
}
