//! What is around every view: the tabs, the line below them, the message and the keys.

use dissect_core::text;
use dissect_core::text::Count;
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Clear, Paragraph, Wrap};
use unicode_width::UnicodeWidthStr;

use super::action::View;
use super::app::{App, Job};
use super::packets::Pane;
use super::text::{clipped, wrapped};
use super::theme;
use super::views::{self, Context};
use crate::output::palette::Hue;

const MOST_MESSAGE_LINES: usize = 4;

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
    draw_body(frame, body, app);
    draw_message(frame, body, app);
    draw_keys(frame, bottom, keys(app));
    if let Some(menu) = &mut app.menu {
        menu.draw(frame, body);
    }
    match &app.prompt {
        Some(prompt) => prompt.draw(frame, line.union(body)),
        None => draw_state(frame, line, app),
    }
}

fn draw_body(frame: &mut Frame, area: Rect, app: &mut App) {
    let is_reading = app.jobs.is_running(Job::Index);
    let is_narrowed = app.filter.is_some() && app.view != View::Findings;
    let when_empty = match (is_narrowed, is_reading || app.jobs.shown().next().is_some(), app.view) {
        (true, true, _) => "Nothing matches the filter so far.",
        (true, false, View::Packets) => "No packet matches; Esc clears the filter.",
        (true, false, _) => "Nothing matches the filter; Esc twice clears it.",
        (false, true, View::Packets) => "Waiting for packets…",
        (false, false, View::Packets) => "The capture has no packets.",
        (false, true, _) => "None so far.",
        (false, false, _) => "None.",
    };
    let pattern = app.needle.as_ref().filter(|_| app.lights_matches).and_then(|needle| needle.pattern());
    let context = Context { is_reading, when_empty, pattern };
    match (app.overlays.last_mut(), app.view) {
        (Some(overlay), _) => overlay.draw(frame, area, app.jobs.is_busy(Job::Plot)),
        (None, View::Packets) => app.packets.draw(frame, area, &app.views.catalog, context),
        (None, view) => app.views.draw(frame, area, view, context),
    }
}

/// Over the foot of the view, on as many lines as it needs.
fn draw_message(frame: &mut Frame, body: Rect, app: &App) {
    let complaint = app.prompt.as_ref().and_then(|prompt| prompt.complaint());
    let (text, is_bad) = match (complaint, &app.notice) {
        (Some(complaint), _) => (complaint, true),
        (None, Some(notice)) => (notice.text.as_str(), notice.is_bad),
        (None, None) => return,
    };
    let lines = wrapped(text, body.width.into());
    let height = lines.len().min(MOST_MESSAGE_LINES) as u16;
    let place = Rect { y: body.bottom() - height, height, ..body };
    frame.render_widget(Clear, place);
    for (line, row) in lines.into_iter().zip(place.rows()) {
        frame.render_widget(Line::styled(line, theme::tinted(is_bad.then_some(Hue::Red)).bold()), row);
    }
}

fn draw_tabs(frame: &mut Frame, area: Rect, app: &mut App) {
    let titles = |margin: &str, has_counts: bool| {
        View::ALL.map(|view| {
            let count = Some(app.views.catalog.count(view)).filter(|count| *count > 0 && has_counts);
            text!(margin, view as usize + 1, " ", format!("{view:?}"), count.map(|count| (" (", count, ")")), " ")
        })
    };
    let fits = |titles: &[String; 6]| titles.concat().len() <= usize::from(area.width) + 1;
    let titles = [titles(" ", true), titles("", true)].into_iter().find(fits).unwrap_or_else(|| titles(" ", false));
    let mut x = area.x;
    for (view, title) in View::ALL.into_iter().zip(titles) {
        let tab = Rect::new(x, area.y, title.len() as u16, 1).intersection(area);
        x += title.len() as u16;
        let style = if view == app.view { Style::new().reversed().bold() } else { Style::new() };
        frame.render_widget(Span::styled(title, style), tab);
        app.tabs[view as usize] = tab;
    }
    let index = app.index();
    let name = index.frame_store.files[0].name.rsplit('/').next().unwrap_or_default();
    if let Some(room @ 10..) = area.width.checked_sub(x + 1) {
        let name = Line::styled(clipped(name, room.into()), theme::quiet()).right_aligned();
        frame.render_widget(name, Rect { x: x + 1, width: room, ..area });
    }
}

/// The filter in force or else the verdict, the work in progress and the counts.
fn draw_state(frame: &mut Frame, area: Rect, app: &App) {
    let counts = counts(app);
    let [left, right] =
        Layout::horizontal([Constraint::Fill(1), Constraint::Length(counts.width() as u16 + 2)]).areas(area);
    let mut line = Line::default();
    // The cause was given in full when it was found, and is again on leaving.
    if app.is_cancelled || !app.index().frame_store.troubles().is_empty() {
        line.push_span(Span::styled("! Capture incomplete  ", theme::tinted(Some(Hue::Red))));
    }
    let room = |line: &Line| usize::from(left.width).saturating_sub(line.width());
    if let Some(filter) = &app.filter {
        let label = if app.view == View::Findings { "Filter (not for findings): " } else { "Filter: " };
        line.push_span(Span::styled(label, theme::heading()));
        line.push_span(Span::styled(clipped(&filter.text, room(&line)), theme::tinted(Some(Hue::Green))));
    } else {
        let is_partial = app.jobs.is_running(Job::Index) || app.is_cancelled;
        line.push_span(views::headline(&app.views.catalog.whole.verdict, is_partial, room(&line)));
    }
    frame.render_widget(line, left);
    frame.render_widget(Line::from(counts).right_aligned(), right);
}

fn counts(app: &App) -> String {
    let list = &app.packets.list;
    let is_live = app.index().frame_store.live;
    let work = app.jobs.shown().map(|task| match is_live {
        true => format!("{}…  ", task.label),
        false => format!("{} {}%…  ", task.label, task.progress),
    });
    let hidden = list.marks.len() - list.shown_marks().count();
    let hidden = (hidden > 0 && app.filter.is_some()).then_some((" (", hidden, " hidden)"));
    text!(
        work.collect::<String>(),
        (!list.marks.is_empty()).then_some((list.marks.len(), " marked", hidden, "  ")),
        app.filter.as_ref().map(|_| (list.rows.len(), " of ")),
        Count(list.rows.frames.into(), "packet")
    )
}

/// The main keys of what is in front, each with its meaning, two spaces apart. The first 80 columns have the chief ones.
fn keys(app: &App) -> &'static str {
    let in_front = app.prompt.as_ref().map(|prompt| prompt.purpose.keys());
    let in_front = in_front.or(app.menu.as_ref().map(|menu| menu.keys()));
    in_front.or(app.overlays.last().map(|overlay| overlay.keys())).unwrap_or(match (app.view, app.packets.focus) {
        (View::Packets, Pane::List) => {
            "? help  q quit  / filter  = filter on  Tab pane  F follow  p plot  s search  w save  v verdict  m mark  \
             } finding  a names  T time from  d decode as  K key log"
        }
        (View::Packets, Pane::Tree) => {
            "? help  q quit  Enter open  f filter  & and  | or  ! not  c column  Tab pane  y copy  b back  \
             e unfold all  z zoom"
        }
        (View::Packets, Pane::Bytes) => "? help  q quit  ←→↑↓ select a byte  [] other tabs  y copy  Tab pane  z zoom",
        (View::Flows, _) => "? help  q quit  Enter follow  f its packets  p plot  o sort  s search  a names  / filter",
        (View::Objects, _) => {
            "? help  q quit  Enter preview  w save  Space play  P player  F follow  K keys  f its packets  s search"
        }
        (View::Findings, _) => "? help  q quit  Enter unfold, or go to the frame  f its packets  s search",
        (View::Overview, _) => "? help  q quit  Enter its packets  ↑↓ select  p plot  / filter",
        (View::Endpoints, _) => "? help  q quit  Enter its packets  ! leave it out  o sort  s search  / filter",
    })
}

fn draw_keys(frame: &mut Frame, area: Rect, keys: &str) {
    let mut line = Line::default();
    for (key, meaning) in keys.split("  ").filter_map(|hint| hint.split_once(' ')) {
        if line.width() + key.width() + 1 + meaning.width() > usize::from(area.width) {
            break;
        }
        line.push_span(Span::styled(key, theme::tinted(Some(Hue::Cyan)).bold()));
        line.push_span(format!(" {meaning}  "));
    }
    frame.render_widget(line, area);
}
