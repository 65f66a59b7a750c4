//! A case's figures: its images, its map, its events and its plots.

use std::fmt::{self, Write};

use autosim_files::XmlText;

use super::plot::Plot;
use super::{COLOURS, map};
use crate::bound::format_number;
use crate::{CaseResult, KMH, Series, Track};

/// Writes all of a case's figures.
pub fn write(page: &mut String, result: &CaseResult) -> fmt::Result {
    let data = &result.plot_data;
    write_images(page, result)?;
    write!(page, r#"<ul class="legend">"#)?;
    for (index, track) in data.tracks.iter().enumerate() {
        write!(page, r#"<li><i class="c{}"></i>{}</li>"#, index % COLOURS, XmlText(&track.name))?;
    }
    writeln!(page, r#"<li class="key">○ start</li><li class="key">▭ end</li></ul>"#)?;
    map::write(page, result)?;
    write_events(page, result)?;
    let in_kmh =
        |track: &Track| track.speeds.iter().map(|it| it.map(|it| it / KMH as f32)).collect();
    let gaps = data.tracks.iter().map(|track| track.gaps.clone());
    write!(page, r#"<div class="plots">"#)?;
    Plot::of_tracks("Speed, km/h", &data.times, data.tracks.iter().map(in_kmh))
        .write(page, result)?;
    Plot::of_tracks("Gap to the nearest road user, m", &data.times, gaps).write(page, result)?;
    writeln!(page, "</div>")?;
    write_series(page, "Commands", &data.commands, result)?;
    write_series(page, "Published values", &data.published, result)
}

fn write_images(page: &mut String, result: &CaseResult) -> fmt::Result {
    let data = &result.plot_data;
    if data.images.is_empty() {
        return Ok(());
    }
    write!(page, r#"<div class="images">"#)?;
    for image in &data.images {
        let time = image.time;
        let jpeg = XmlText(&image.jpeg);
        write!(
            page,
            r#"<figure><img alt="The robot at {time:.2} s" src="data:image/jpeg;base64,{jpeg}">"#
        )?;
        writeln!(page, "<figcaption>{time:.2} s</figcaption></figure>")?;
    }
    writeln!(page, r#"</div><p class="credit">{}</p>"#, XmlText(&data.attribution))
}

/// The plots mark each event with its number in this list.
fn write_events(page: &mut String, result: &CaseResult) -> fmt::Result {
    if result.events.is_empty() {
        return Ok(());
    }
    write!(page, r#"<h3>Events</h3><ol class="events">"#)?;
    for event in &result.events {
        write!(page, "<li>At {:.2} s {}</li>", event.time, XmlText(&event.to_string()))?;
    }
    writeln!(page, "</ol>")
}

/// Values that never change are listed, and not plotted. A case that passed has them folded away.
fn write_series(
    page: &mut String,
    title: &str,
    all: &[Series],
    result: &CaseResult,
) -> fmt::Result {
    if all.is_empty() {
        return Ok(());
    }
    let open = if result.passed() { "" } else { " open" };
    write!(page, r#"<details{open}><summary>{title}</summary><div class="plots">"#)?;
    for series in all.iter().filter(|it| it.points.len() > 1) {
        let robot = series.path.split('.').next();
        let mut tracks = result.plot_data.tracks.iter();
        let colour = tracks.position(|track| Some(track.name.as_str()) == robot).unwrap_or(0);
        Plot::of_series(series, colour, result.sim_seconds as f32).write(page, result)?;
    }
    writeln!(page, "</div>")?;
    for series in all {
        let [[time, value]] = series.points[..] else { continue };
        let label = series.labels.get(value as usize).cloned();
        let value =
            label.unwrap_or_else(|| format!("{} {}", format_number(value.into()), series.unit));
        let path = XmlText(&series.path);
        writeln!(
            page,
            r#"<p class="key"><code>{path}</code> is {} from {time:.2} s on.</p>"#,
            XmlText(value.trim())
        )?;
    }
    writeln!(page, "</details>")
}
