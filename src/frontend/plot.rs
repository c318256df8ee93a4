//! Line charts as SVG. The examples and benchmarks draw theirs with it too.

#![allow(clippy::disallowed_methods)]

use plotters::prelude::*;

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLORS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(90, 90, 90),
];
const SIZE: (u32, u32) = (780, 400);
const LEGEND_WIDTH: u32 = 215;

pub struct Series {
    pub label: String,
    pub points: Vec<(f64, f64)>,
    pub color: usize,
    pub dashed: bool,
}

pub struct Chart<'a> {
    pub title: &'a str,
    /// Each axis's label, and whether it is logarithmic.
    pub x: (&'a str, bool),
    pub y: (&'a str, bool),
    pub series: Vec<Series>,
}

/// Logarithmic axes are drawn as linear ones in the logarithm: base 2 across, base 10 up.
fn scaled(value: f64, base: Option<f64>) -> f64 {
    base.map_or(value, |base| value.log(base))
}

fn tick(value: f64, base: Option<f64>) -> String {
    match base.map(|base| base.powf(value)) {
        None => format!("{}", (value * 1e6).round() / 1e6 + 0.0),
        Some(_) if (value - value.round()).abs() > 1e-6 => String::new(),
        Some(power) if (0.9e-3..1e5).contains(&power) => format!("{}", (power * 1e6).round() / 1e6),
        Some(power) => format!("{power:.0e}"),
    }
}

fn extent(values: impl Iterator<Item = f64>, whole: bool) -> std::ops::Range<f64> {
    let (low, high) = values
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
    let (low, high) = if whole { (low.floor(), high.ceil()) } else { (low.min(0.0), high * 1.02) };
    if low < high {
        low..high
    } else if low.is_finite() {
        low - 1.0..low + 1.0
    } else {
        0.0..1.0
    }
}

impl Chart<'_> {
    pub fn to_svg(&self) -> String {
        let mut svg = String::new();
        self.draw(&mut svg).expect("drawing into a string cannot fail");
        svg
    }

    fn draw(&self, svg: &mut String) -> Result<(), Box<dyn std::error::Error>> {
        let (x_base, y_base) = (self.x.1.then_some(2.0), self.y.1.then_some(10.0));
        let visible = |series: &Series| -> Vec<(f64, f64)> {
            let points = series.points.iter().map(|&(x, y)| (scaled(x, x_base), scaled(y, y_base)));
            points.filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
        };
        let all = || self.series.iter().flat_map(visible);
        let page = SVGBackend::with_string(svg, SIZE).into_drawing_area();
        page.fill(&WHITE)?;
        let (area, legend) =
            page.titled(self.title, ("sans-serif", 20))?.split_horizontally(SIZE.0 - LEGEND_WIDTH);
        let heights = extent(all().map(|point| point.1), self.y.1);
        let decades = (heights.end - heights.start) as usize;
        let mut chart = ChartBuilder::on(&area)
            .margin(14)
            .x_label_area_size(42)
            .y_label_area_size(62)
            .build_cartesian_2d(extent(all().map(|point| point.0), self.x.1), heights)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .y_labels(if self.y.1 { (decades + 1).min(13) } else { 11 })
            .bold_line_style(RGBColor(228, 228, 228))
            .label_style(("sans-serif", 15))
            .x_desc(self.x.0)
            .y_desc(self.y.0)
            .x_label_formatter(&|x| tick(*x, x_base))
            .y_label_formatter(&|y| tick(*y, y_base))
            .draw()?;
        for (index, series) in self.series.iter().enumerate() {
            let style = COLORS[series.color % COLORS.len()].stroke_width(2);
            let height = 22 + 22 * index as i32;
            let strokes: &[[i32; 2]] = if series.dashed {
                chart.draw_series(DashedLineSeries::new(visible(series), 7, 5, style))?;
                &[[0, 9], [15, 24]]
            } else {
                chart.draw_series(LineSeries::new(visible(series), style))?;
                &[[0, 24]]
            };
            for stroke in strokes {
                legend.draw(&PathElement::new(stroke.map(|x| (x, height)), style))?;
            }
            legend.draw(&Text::new(series.label.as_str(), (31, height - 6), ("sans-serif", 15)))?;
        }
        Ok(page.present()?)
    }
}
