//! The roads, and everyone's paths on them.

use std::fmt::{self, Write};

use autosim_files::XmlText;

use super::{COLOURS, path_data, round_step};
use crate::CaseResult;

/// In the picture's own units, which are about pixels.
const WIDTH: f32 = 1000.0;

/// Writes a case's map as SVG.
pub fn write(page: &mut String, result: &CaseResult) -> fmt::Result {
    let plot_data = &result.plot_data;
    let [[west, south], [east, north]] = plot_data.corners;
    let scale = WIDTH / (east - west);
    let height = (north - south) * scale;
    let place = |[x, y]: [f32; 2]| [(x - west) * scale, (north - y) * scale];
    let line = |points: &[[f32; 2]]| path_data(points.iter().map(|&point| Some(place(point))));
    writeln!(
        page,
        r#"<svg class="map" viewBox="0 0 {WIDTH} {height:.0}" role="img" aria-label="The paths on a map">"#
    )?;
    for ring in &plot_data.buildings {
        write!(page, r#"<path class="building" d="{}Z"/>"#, line(ring))?;
    }
    for (class, margin) in [("edge", 1.0), ("lane", -1.0)] {
        for (width, points) in &plot_data.lanes {
            let width = (width * scale + margin).max(1.0);
            write!(
                page,
                r#"<path class="{class}" stroke-width="{width:.1}" d="{}"/>"#,
                line(points)
            )?;
        }
    }
    for (index, track) in plot_data.tracks.iter().enumerate().rev() {
        write!(page, r#"<g class="c{}"><title>{}</title>"#, index % COLOURS, XmlText(&track.name))?;
        let lines = [("route", &track.route), ("line", &track.positions)];
        for (class, points) in lines.into_iter().filter(|(_, points)| !points.is_empty()) {
            write!(page, r#"<path class="{class}" d="{}"/>"#, line(points))?;
        }
        if let Some([x, y]) = track.positions.first().copied().map(place) {
            write!(page, r#"<circle cx="{x:.1}" cy="{y:.1}" r="4"/>"#)?;
        }
        writeln!(page, r#"<path class="body" d="{}Z"/></g>"#, line(&track.outline))?;
    }
    for failure in &result.failures {
        let [x, y] = place(failure.position.map(|it| it as f32));
        let title = failure.to_string();
        write!(page, r#"<circle class="fault" cx="{x:.1}" cy="{y:.1}" r="16">"#)?;
        writeln!(page, "<title>{}</title></circle>", XmlText(&title))?;
    }
    let metres = round_step((east - west) / 16.0);
    let bar = metres * scale;
    let base = height - 10.0;
    write!(page, r#"<path class="scale" d="M12 {base:.0}h{bar:.1}"/>"#)?;
    write!(page, r#"<text x="{:.0}" y="{:.0}">{metres} m</text>"#, bar + 18.0, base + 4.0)?;
    let right = WIDTH - 8.0;
    let credit = XmlText(&plot_data.attribution);
    writeln!(
        page,
        r#"<text x="{right}" y="{:.0}" text-anchor="end">{credit}</text></svg>"#,
        base + 4.0
    )
}
