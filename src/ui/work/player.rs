//! Handing a movie or a sound to the user's own player.

use std::io::{self, Read};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

use super::objects::{Chosen, fetch, private_folder};
use super::{Index, News, Reporter};

/// Tried in turn if the user has named none.
const USUAL_PLAYERS: [&[&str]; 3] = [&["mpv", "--force-window"], &["vlc"], &["ffplay", "-autoexit"]];

/// `player` is a program and its first arguments. No shell is involved, and the capture has no say in the path.
pub fn play(index: &Index, object: &Chosen, player: &[String], reporter: &mut Reporter) -> Result<String> {
    let folder = private_folder()?;
    let (fetched, _) = fetch(index, object, folder.path(), false, reporter)?;
    let mut head = Vec::new();
    std::fs::File::open(&fetched)?.take(512).read_to_end(&mut head)?;
    let ending = ending(&head).or(object.is_recording.then_some("bin"));
    let ending = ending.context("This is no movie or sound that dissect knows; w saves it.")?;
    let path = std::path::absolute(folder.path().join("recording").with_extension(ending))?;
    std::fs::rename(fetched, &path)?;

    let (program, mut child) = start(player, &path)?;
    reporter.send(News::Playing(folder));
    reporter.send(News::CaughtUp);
    let status = child.wait()?;
    ensure!(status.success(), "{program} ended with {status}");
    Ok(String::new())
}

/// Only these are handed over: a player would follow a playlist to wherever it pointed.
fn ending(head: &[u8]) -> Option<&'static str> {
    match head {
        _ if dissect_protocols::is_movie(head) => Some("mov"),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'A', b'V', b'E', ..] => Some("wav"),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'A', b'V', b'I', b' ', ..] => Some("avi"),
        [b'O', b'g', b'g', b'S', ..] => Some("ogg"),
        [0x1a, 0x45, 0xdf, 0xa3, ..] => Some("mkv"),
        [0x47, ..] if head.get(188) == Some(&0x47) && head.get(376) == Some(&0x47) && head.contains(&0) => Some("ts"),
        _ => None,
    }
}

fn start(player: &[String], path: &Path) -> Result<(String, Child)> {
    let spawn = |program: &str, arguments: &[&str]| {
        let mut command = Command::new(program);
        command.args(arguments).arg(path).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        command.spawn().map(|child| (program.to_owned(), child))
    };
    if let [program, arguments @ ..] = player {
        let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
        return spawn(program, &arguments).with_context(|| format!("can't start {program}"));
    }
    for usual in USUAL_PLAYERS {
        match spawn(usual[0], &usual[1..]) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            started => return started.with_context(|| format!("can't start {}", usual[0])),
        }
    }
    bail!("None of mpv, vlc and ffplay is installed; name yours with player = \"…\" in dissect/config.toml.")
}
