//! The configuration file, and what lasts from one run to the next.

use crate::support::corpus::TOUR;
use crate::support::terminal::Terminal;
use crate::support::{PROGRAM, Scratch, command, dissect, finish, root};

const FILE: &str = "dissect/config.toml";

pub fn configured(text: &str) -> Scratch {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("dissect")).unwrap();
    scratch.write(FILE, text);
    scratch
}

pub fn open(scratch: &Scratch, capture: &str) -> Terminal {
    let [config, state] = ["XDG_CONFIG_HOME", "XDG_STATE_HOME"].map(|name| format!("{name}={}", scratch.path("")));
    let mut terminal = Terminal::run(&["env", &config, &state, PROGRAM, capture], 160, 30);
    terminal.shows("Objects (").settled();
    terminal
}

const SETTINGS: &str = r#"format = 1
theme = "light"
columns = ["No.", "ppp.code", "Info"]

[[colours]]
filter = "frame.number == 2"
colour = "red"
"#;

#[test]
fn it_sets_the_theme_the_columns_and_the_colours() {
    let terminal = open(&configured(SETTINGS), TOUR);
    assert_eq!(terminal.text().lines().nth(2), Some(" No. ppp.code Info"));
    assert_eq!(terminal.screen().cell(4, 3).unwrap().fgcolor(), vt100::Color::Idx(160));
    assert_ne!(terminal.screen().cell(5, 3).unwrap().fgcolor(), vt100::Color::Idx(160));
}

#[test]
fn wireshark_s_colouring_rules_can_be_named() {
    let scratch = configured("");
    let rules = scratch.write("rules", "@Second@frame.number == 2@[65535,0,0][65535,65535,65535]\n");
    scratch.write(FILE, format!("colorfilters = '{rules}'"));
    assert_eq!(open(&scratch, TOUR).screen().cell(4, 3).unwrap().bgcolor(), vt100::Color::Idx(196));
}

#[test]
fn it_has_no_effect_on_headless_output() {
    let scratch = configured(&format!("{SETTINGS}nonsense"));
    let arguments = ["-r", TOUR, "--color=always"];
    let configured = finish(command(PROGRAM, &arguments).env("XDG_CONFIG_HOME", scratch.path("")));
    assert_eq!((configured.out, configured.err), (dissect(&arguments), String::new()));
}

#[test]
fn a_bad_line_is_named_and_the_others_stay_in_force() {
    let text = "format = 1\ntheme = 'sepia'\nwhat is this\ncolumns = ['No.',\n  'tcp.prot',\n  'Info']\nsize = 3\n";
    let screen = open(&configured(text), TOUR).text();
    for message in ["toml:2: the themes are", "toml:3: ", "toml:5: \"tcp.prot\" is not a field", "toml:7: \"size\""] {
        assert!(screen.contains(message), "no {message} in\n{screen}");
    }
    assert_eq!(screen.lines().nth(2), Some(" No. Info"));
}

#[test]
fn a_later_format_is_neither_used_nor_written() {
    let text = "format = 2\ncolumns = ['Info']\n";
    let scratch = configured(text);
    let mut terminal = open(&scratch, TOUR);
    terminal.shows("toml:1: this dissect reads only format 1").shows("Destination");
    terminal.press("/dns\rS\rnames\r").shows("not of format 1");
    assert_eq!(std::fs::read_to_string(scratch.path(FILE)).unwrap(), text);
}

#[test]
fn history_and_saved_filters_last() {
    let own = "# Mine.\nformat = 1\n";
    let scratch = configured(own);
    let mut terminal = open(&scratch, TOUR);
    terminal.press("/dns.qry.name == \"www.example.com\"\rS\rlook-ups\r").shows("Saved the filter");
    assert_eq!(terminal.press("/\x15arp\rq").ends(), 0);

    let mut terminal = open(&scratch, TOUR);
    terminal.press("/\x1b[A").shows("Filter: arp").press("\x03S").shows("look-ups").press("\r").shows("2 of 211");
    terminal.press("S\x1b[3~").shows("Removed the filter");
    assert_eq!(std::fs::read_to_string(scratch.path(FILE)).unwrap().trim_end(), own.trim_end());
}

#[test]
fn the_player_gets_the_movie_as_an_argument() {
    let scratch = configured("");
    // A shell would have split this name, and run part of it.
    let copy = scratch.path("a b; $(c)");
    scratch.write(FILE, format!("player = ['sh', '-c', 'cp \"$1\" \"$0.new\" && mv \"$0.new\" \"$0\"', '{copy}']"));
    let mut terminal = open(&scratch, TOUR);
    terminal.steps(&["3", "sstatus.txt\r", "P"]).shows("no movie or sound");
    terminal.steps(&["sclip.mov\r", "P"]).shows("Handed it to the player");
    assert!((0..200).any(|_| !terminal.glimpse().is_empty() && std::fs::exists(&copy).unwrap()));
    assert!(std::fs::read(copy).unwrap() == std::fs::read(root().join("captures/movies/jpeg.mov")).unwrap());
}
