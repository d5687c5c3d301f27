//! The report as one page that needs nothing beside it: no script, font or picture is loaded.

mod ladder;
mod plot;

use dissect_core::text::Size;
use dissect_core::{Detail, Story, text};

use self::plot::Plot;
use super::markup::escape_html;
use super::{Block, Medium, Report};

impl Report<'_> {
    pub fn html(&self) -> String {
        let name = self.files.first().filter(|_| self.reveal.volatile).map_or("a capture", |file| &file.name);
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>Report on {name}</title>\n<style>\n{style}</style>\n</head>\n\
             <body>\n<h1>Report on {name}</h1>\n{body}</body>\n</html>\n",
            name = escape_html(name),
            style = include_str!("style.css"),
            body = self.document(Medium::Page).html()
        )
    }

    pub(super) fn throughput_plot(&self) -> Option<Block> {
        let traffic = &self.survey.traffic;
        let (bytes, step) = traffic.over_time((traffic.total.packets as usize / 4).clamp(8, 120));
        let values: Vec<_> = bytes.iter().map(|bytes| *bytes as f64 / step.as_seconds()).collect();
        let unit = |rate: f64| text!(Size(rate as u64), "/s");
        let plot = Plot { title: "Throughput", class: "traffic", step: step.as_seconds(), values, unit };
        (bytes.len() > 1).then(|| Block::Drawing(plot.svg()))
    }

    /// What a page shows under a story.
    pub(super) fn drawings(&self, story: &Story) -> Block {
        let row = self.survey.flows.rows.iter().find(|row| Some(row.id) == story.flow && story.other_flows.is_empty());
        let ends = row.map_or(["origin", "destination"].map(str::to_owned), |row| row.side_names());
        let ends = ends.map(|end| self.survey.names.label(&end));
        Block::Drawing(ladder::draw(story, &ends, self.reveal) + &stream_plots(story).unwrap_or_default())
    }
}

fn member<'a>(members: &'a [(&str, Detail)], key: &str) -> Option<&'a Detail> {
    members.iter().find(|(known, _)| *known == key).map(|(_, value)| value)
}

fn number(detail: &Detail) -> f64 {
    match detail {
        Detail::Integer(value) => *value as f64,
        Detail::Float(value) => *value,
        _ => 0.0,
    }
}

fn stream_plots(story: &Story) -> Option<String> {
    let Detail::Map(timeline) = member(&story.figures, "timeline")? else { return None };
    let step = number(member(timeline, "step")?);
    let series = |key| match member(timeline, key)? {
        Detail::List(values) => Some(values.iter().map(number).collect()),
        _ => None,
    };
    let loss =
        Plot { title: "Packets lost", class: "loss", step, values: series("lost")?, unit: |lost| format!("{lost:.0}") };
    let jitter =
        Plot { title: "Jitter", class: "jitter", step, values: series("jitter_ms")?, unit: |ms| format!("{ms:.2} ms") };
    // Without a clock rate there is no jitter.
    let jitter = member(&story.figures, "max_jitter_ms").map(|_| jitter.svg());
    Some(loss.svg() + &jitter.unwrap_or_default())
}
