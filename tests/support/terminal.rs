//! The real program in a pseudo-terminal, and what its screen shows.

use std::io::{Read, Write};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Terminal {
    pub child: Box<dyn Child + Send + Sync>,
    /// All that the program has written.
    pub written: Vec<u8>,
    master: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    parser: vt100::Parser,
    /// Where its configuration and history are, unless a test names another place.
    _home: super::Scratch,
}

impl Terminal {
    pub fn open(capture: &str, columns: u16, rows: u16) -> Self {
        Self::run(&[super::PROGRAM, capture], columns, rows)
    }

    pub fn run(args: &[&str], cols: u16, rows: u16) -> Self {
        let pair = native_pty_system().openpty(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        let mut command = CommandBuilder::from_argv(args.iter().map(Into::into).collect());
        command.env_clear();
        command.env("TERM", "xterm-256color");
        command.env("PATH", std::env::var_os("PATH").unwrap_or_default());
        let home = super::Scratch::new();
        command.env("HOME", home.path(""));
        command.cwd(super::root());
        let child = pair.slave.spawn_command(command).unwrap();
        let (mut reader, (sender, output)) = (pair.master.try_clone_reader().unwrap(), channel());
        std::thread::spawn(move || {
            let mut buffer = [0; 1 << 16];
            while let Ok(length @ 1..) = reader.read(&mut buffer)
                && sender.send(buffer[..length].to_vec()).is_ok()
            {}
        });
        let keyboard = pair.master.take_writer().unwrap();
        Self {
            child,
            written: Vec::new(),
            master: pair.master,
            keyboard,
            output,
            parser: vt100::Parser::new(rows, cols, 0),
            _home: home,
        }
    }

    pub fn screen(&self) -> &vt100::Screen {
        self.parser.screen()
    }

    pub fn text(&self) -> String {
        let rows = self.screen().rows(0, self.screen().size().1);
        rows.map(|row| format!("{}\n", row.trim_end())).collect()
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self.keyboard.flush().unwrap();
        self
    }

    /// Presses each group of keys once the screen is still, as a person would.
    pub fn steps(&mut self, steps: &[&str]) -> &mut Self {
        for keys in steps {
            self.settled();
            let before = self.written.len();
            self.press(keys).until(|terminal| terminal.written.len() > before);
        }
        self
    }

    pub fn resize(&mut self, cols: u16, rows: u16) -> &mut Self {
        self.master.resize(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        self.parser.screen_mut().set_size(rows, cols);
        self
    }

    fn receive(&mut self, within: Duration) -> bool {
        let Ok(bytes) = self.output.recv_timeout(within) else { return false };
        self.parser.process(&bytes);
        self.written.extend(bytes);
        true
    }

    #[track_caller]
    pub fn until(&mut self, holds: impl Fn(&Self) -> bool) -> &mut Self {
        let deadline = Instant::now() + PATIENCE;
        while !holds(self) {
            let more = self.receive(deadline.saturating_duration_since(Instant::now()));
            assert!(more, "the screen never showed what was expected:\n{}", self.text());
        }
        self
    }

    #[track_caller]
    pub fn shows(&mut self, text: &str) -> &mut Self {
        self.until(|terminal| terminal.text().contains(text))
    }

    /// The screen, once no work is under way and nothing more is drawn.
    pub fn settled(&mut self) -> String {
        self.until(|terminal| terminal.text().lines().nth(1).is_some_and(|bar| !bar.is_empty() && !bar.contains("%…")));
        self.glimpse()
    }

    /// The screen, after a pause in drawing.
    pub fn glimpse(&mut self) -> String {
        while self.receive(Duration::from_millis(300)) {}
        self.text()
    }

    /// Waits for the program to end, and gives its status.
    pub fn ends(&mut self) -> u32 {
        while self.receive(PATIENCE) {}
        self.child.wait().unwrap().exit_code()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
