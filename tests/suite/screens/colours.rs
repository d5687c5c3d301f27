//! Themes: what can be read, and how the background is found out.

use crate::support::PROGRAM;
use crate::support::corpus::TOUR;
use crate::support::terminal::Terminal;

/// One of xterm's colours beyond the first sixteen.
pub fn rgb(index: u8) -> [u8; 3] {
    assert!(index >= 16, "colour {index} differs between terminals");
    let level = |step: u8| if step == 0 { 0 } else { 55 + 40 * step };
    match index {
        232.. => [8 + 10 * (index - 232); 3],
        _ => [(index - 16) / 36, (index - 16) / 6 % 6, (index - 16) % 6].map(level),
    }
}

/// As WCAG 2 defines it.
fn contrast(one: [u8; 3], other: [u8; 3]) -> f64 {
    let linear = |level: u8| match f64::from(level) / 255.0 {
        low @ ..=0.04045 => low / 12.92,
        high => ((high + 0.055) / 1.055).powf(2.4),
    };
    let [one, other] = [one, other]
        .map(|[red, green, blue]| 0.2126 * linear(red) + 0.7152 * linear(green) + 0.0722 * linear(blue) + 0.05);
    one.max(other) / one.min(other)
}

fn inks(terminal: &Terminal) -> Vec<u8> {
    let (rows, columns) = terminal.screen().size();
    let cells = (0..rows).flat_map(|row| (0..columns).filter_map(move |column| terminal.screen().cell(row, column)));
    let mut inks: Vec<_> =
        cells.filter_map(|cell| if let vt100::Color::Idx(ink) = cell.fgcolor() { Some(ink) } else { None }).collect();
    inks.sort_unstable();
    inks.dedup();
    inks
}

fn lowest_contrast(terminal: &Terminal, paper: [u8; 3]) -> f64 {
    inks(terminal).into_iter().map(|ink| contrast(rgb(ink), paper)).fold(f64::INFINITY, f64::min)
}

const WHITE: [u8; 3] = [255; 3];
const BLACK: [u8; 3] = [0; 3];

#[test]
fn every_colour_can_be_read_on_its_background() {
    for (theme, papers, least) in
        [("dark", &[BLACK][..], 4.5), ("light", &[WHITE], 4.5), ("auto", &[BLACK, WHITE], 3.7)]
    {
        let mut terminal = Terminal::run(&[PROGRAM, "--theme", theme, TOUR], 160, 230);
        terminal.shows("Objects (").press("z").settled();
        assert!(inks(&terminal).len() >= 6, "{theme} has only {:?}", inks(&terminal));
        for paper in papers {
            assert!(lowest_contrast(&terminal, *paper) >= least, "{theme} on {paper:?}: {:?}", inks(&terminal));
        }
    }
}

#[test]
fn the_terminal_s_answer_chooses_the_theme_and_is_not_taken_for_keys() {
    for (answer, paper) in [("\x1b]11;rgb:ffff/ffff/ffff\x1b\\", WHITE), ("\x1b]11;rgb:00/00/00\x07", BLACK)] {
        let mut terminal = Terminal::open(TOUR, 120, 40);
        // The first screen has not waited for it.
        let before = terminal.shows("Objects (").settled();
        assert!(String::from_utf8_lossy(&terminal.written).contains("\x1b]11;?"));
        assert!(lowest_contrast(&terminal, paper) < 4.5);
        terminal.press(answer).until(|terminal| lowest_contrast(terminal, paper) >= 4.5);
        assert_eq!(terminal.settled(), before);
    }
}

#[test]
fn sixteen_colours_are_asked_for_in_the_basic_way() {
    for (theme, unreadable) in [("dark", &[0, 4][..]), ("light", &[2, 3, 6, 7, 10, 11, 14, 15])] {
        let mut terminal = Terminal::run(&["env", "TERM=xterm", PROGRAM, "--theme", theme, TOUR], 160, 230);
        terminal.shows("Objects (").press("z").settled();
        let written = String::from_utf8_lossy(&terminal.written);
        assert!(!written.contains("38;5;") && !written.contains("]11;?"));
        let inks = inks(&terminal);
        assert!(inks.len() >= 3 && !inks.iter().any(|ink| unreadable.contains(ink)), "{theme}: {inks:?}");
    }
}

#[test]
fn without_colour_trouble_still_shows() {
    let mut terminal = Terminal::run(&[PROGRAM, "--color=never", TOUR], 80, 24);
    let screen = terminal.shows("Objects (").settled();
    assert!(screen.lines().any(|line| line.starts_with('!') && line.contains("Authenticate-Nak")), "{screen}");
    assert!(inks(&terminal).is_empty());
}
