//! What is around every view: the tabs, the filter line and the bottom line.

use dissect_core::text;
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Clear, Paragraph, Wrap};
use unicode_width::UnicodeWidthStr;

use super::action::View;
use super::app::{App, Job, Overlay};
use super::packets::Pane;
use super::theme;
use crate::output::palette::Hue;

pub fn draw(frame: &mut Frame, app: &mut App) {
    let area = frame.area();
    if area.width < 20 || area.height < 8 {
        return frame.render_widget(Paragraph::new("The window is too small.").wrap(Wrap { trim: true }), area);
    }
    app.width = area.width;
    let [tabs, line, body, bottom] =
        Layout::vertical([Constraint::Length(1), Constraint::Length(1), Constraint::Fill(1), Constraint::Length(1)])
            .areas(area);
    draw_tabs(frame, tabs, app);
    let is_busy = app.is_running(Job::Index) || app.is_running(Job::Filter);
    app.packets.list.when_empty = [
        ["The capture has no packets.", "No packet matches; Esc clears the filter."],
        ["Waiting for packets…", "No packet matches so far."],
    ][usize::from(is_busy)][usize::from(app.filter.is_some())];
    match (app.overlays.last_mut(), app.view) {
        (Some(Overlay::Text(pager) | Overlay::Conversation(pager, ..)), _) => pager.draw(frame, body),
        (Some(Overlay::Pictures(viewer)), _) => viewer.draw(frame, body),
        (None, View::Packets) => app.packets.draw(frame, body),
        (None, view) => {
            let is_coming = app.is_running(Job::Index) || app.is_running(Job::Arrange);
            app.catalog.draw(frame, body, view, if is_coming { "None so far." } else { "None." });
        }
    }
    draw_keys(frame, bottom, app.prompt.as_ref().map_or(keys(app), |prompt| prompt.keys()));
    let error = app.prompt.as_ref().and_then(|prompt| prompt.error.as_ref()).map(|(message, _)| (message, true));
    if let Some((text, is_bad)) = error.or(app.message.as_ref().map(|(text, is_bad)| (text, *is_bad))) {
        // It goes above the keys, over the view, on as many lines as it needs.
        let height = (text.width().div_ceil(usize::from(area.width) - 10) as u16).clamp(1, 4);
        let place = Rect { y: bottom.y - height, height, ..bottom };
        frame.render_widget(Clear, place);
        frame.render_widget(
            Paragraph::new(text.as_str())
                .wrap(Wrap { trim: true })
                .style(theme::tinted(is_bad.then_some(Hue::Red)).bold()),
            place,
        );
    }
    match &app.prompt {
        Some(prompt) => prompt.draw(frame, line),
        None => draw_state(frame, line, app),
    }
}

fn draw_tabs(frame: &mut Frame, area: Rect, app: &mut App) {
    let mut x = area.x;
    for view in View::ALL {
        let count = app.catalog.count(view).filter(|count| *count > 0).map(|count| (" (", count, ")"));
        let title = text!(" ", view as usize + 1, " ", format!("{view:?}"), count, " ");
        app.tabs[view as usize] = Rect::new(x, area.y, title.len() as u16, 1).intersection(area);
        x += title.len() as u16;
        frame.render_widget(
            Span::styled(title, if view == app.view { Style::new().reversed().bold() } else { Style::new() }),
            app.tabs[view as usize],
        );
    }
    let index = app.index();
    let name = index.frame_store.files[0].name.rsplit('/').next().unwrap_or_default();
    if usize::from(x) + name.width() < usize::from(area.width) {
        frame.render_widget(Line::from(name).dim().right_aligned(), Rect { x, width: area.width - x, ..area });
    }
}

/// The filter in force, the work in progress and the counts.
fn draw_state(frame: &mut Frame, area: Rect, app: &App) {
    let (rows, marks) = (&app.packets.list.rows, app.packets.list.marks.len());
    let is_live = app.index().frame_store.live;
    // These only keep up with the reading.
    let is_endless = |job: Job| match job {
        Job::Filter => is_live,
        Job::Arrange => app.is_running(Job::Index),
        _ => job == Job::Survey,
    };
    let tasks = Job::ALL.into_iter().zip(&app.tasks).filter(|(job, _)| !is_endless(*job));
    let tasks = tasks.filter_map(|(_, task)| task.as_ref());
    let work: String = tasks
        .map(|task| if is_live { format!("{}…  ", task.label) } else { format!("{} {}%  ", task.label, task.progress) })
        .collect();
    let counts = text!(
        work,
        (marks > 0).then_some((marks, " marked  ")),
        app.filter.as_ref().map(|_| (rows.len(), " of ")),
        dissect_core::text::Count(rows.frames.into(), "packet")
    );
    let [left, right] =
        Layout::horizontal([Constraint::Fill(1), Constraint::Length(counts.width() as u16 + 1)]).areas(area);
    let mut line = match &app.filter {
        Some((_, text)) => Line::from(vec![
            Span::styled("Filter: ", theme::heading()),
            Span::styled(text.as_str(), theme::tinted(Some(Hue::Green))),
        ]),
        None => Line::from("Filter: none; press / to type one".dim()),
    };
    // The cause was given in full when it was found, and is again on leaving.
    if app.is_cancelled || !app.index().frame_store.troubles().is_empty() {
        line.spans.insert(0, Span::styled("! Capture incomplete  ", theme::tinted(Some(Hue::Red))));
    }
    frame.render_widget(line, left);
    frame.render_widget(Line::from(counts).right_aligned(), right);
}

/// The main keys of what is in front, each with its meaning, two spaces apart.
fn keys(app: &App) -> &'static str {
    match (app.overlays.last(), app.view, app.packets.focus) {
        (Some(Overlay::Pictures(_)), ..) => "Space play  ←→ step  x atoms or bytes  w save  Esc close",
        (Some(Overlay::Conversation(..)), ..) => "↑↓ scroll  / search  n next  x hex  f its packets  y copy  Esc close",
        (Some(Overlay::Text(_)), View::Objects, _) => "↑↓ scroll  / search  n next  w save  Esc close",
        (Some(Overlay::Text(_)), ..) => "↑↓ scroll  / search  n next  Esc close",
        (None, View::Packets, Pane::List) => {
            "? help  q quit  / filter  Tab pane  F follow  s search  m mark  w save  o sort  t time  d decode as  z zoom"
        }
        (None, View::Packets, Pane::Tree) => {
            "? help  q quit  Enter open  f filter on it  c column  Tab pane  b back  y copy  e unfold all  z zoom"
        }
        (None, View::Packets, Pane::Bytes) => {
            "? help  q quit  ←→↑↓ select a byte  [] other tabs  y copy  Tab pane  z zoom"
        }
        (None, View::Flows, _) => "? help  q quit  Enter follow  f its packets  o sort  s search  1-5 views",
        (None, View::Objects, _) => {
            "? help  q quit  Enter preview  w save  F follow  f its packets  s search  1-5 views"
        }
        (None, View::Findings, _) => "? help  q quit  Enter unfold, or go to the frame  f its packets  1-5 views",
        (None, View::Overview, _) => "? help  q quit  Enter its packets  1-5 views",
    }
}

fn draw_keys(frame: &mut Frame, area: Rect, keys: &str) {
    let mut used = 0;
    let fitting = keys.split("  ").take_while(|hint| (used += hint.width() + 2, used - 2 <= usize::from(area.width)).1);
    let spans = fitting.filter_map(|hint| hint.split_once(' ')).flat_map(|(key, meaning)| {
        [Span::styled(key, theme::tinted(Some(Hue::Cyan)).bold()), Span::raw(format!(" {meaning}  "))]
    });
    frame.render_widget(Line::from_iter(spans), area);
}
