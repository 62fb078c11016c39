//! A program in a pseudo-terminal, with its screen emulated.

use std::ffi::OsStr;
use std::io::{Read, Write};
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

const PATIENCE: Duration = Duration::from_secs(60);

fn cells(count: u16) -> std::num::NonZeroU16 {
    count.try_into().unwrap()
}

fn read_in_background(mut reader: Box<dyn Read + Send>) -> Receiver<Vec<u8>> {
    let (sender, output) = channel();
    std::thread::spawn(move || {
        let mut block = [0; 8192];
        while let Ok(read @ 1..) = reader.read(&mut block) {
            _ = sender.send(block[..read].to_vec());
        }
    });
    output
}

pub struct Pty {
    child: Box<dyn Child>,
    master: Box<dyn MasterPty>,
    keys: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    emulator: vt100::Parser,
    pub transcript: Vec<u8>,
    /// The terminal's modes before the program started.
    modes: String,
    /// Its working folder, and its home.
    folder: tempfile::TempDir,
}

impl Pty {
    pub fn start(program: impl AsRef<OsStr>, arguments: &[&str], variables: &[(&str, &str)]) -> Self {
        let pair = native_pty_system().openpty(PtySize { rows: 24, cols: 80, ..PtySize::default() }).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let mut command = CommandBuilder::new(program);
        command.args(arguments);
        command.cwd(folder.path());
        for name in ["HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME"] {
            command.env(name, folder.path());
        }
        command.env_remove("NO_COLOR");
        command.env("TERM", "xterm-256color");
        for (name, value) in variables {
            command.env(name, value);
        }
        let modes = format!("{:?}", pair.master.get_termios().unwrap());
        let child = pair.slave.spawn_command(command).unwrap();
        let output = read_in_background(pair.master.try_clone_reader().unwrap());
        let keys = pair.master.take_writer().unwrap();
        Self {
            child,
            master: pair.master,
            keys,
            output,
            emulator: vt100::Parser::new(cells(24), cells(80), 0),
            transcript: Vec::new(),
            modes,
            folder,
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn send(&mut self, keys: &str) -> &mut Self {
        self.keys.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// As a terminal does it: marked as a paste only if the program has asked for that.
    pub fn paste(&mut self, text: &str) -> &mut Self {
        if self.emulator.screen().bracketed_paste() {
            self.send(&format!("\x1b[200~{text}\x1b[201~"))
        } else {
            self.send(text)
        }
    }

    pub fn signal(&mut self, name: &str) -> &mut Self {
        let kill = format!("kill -{name} {}", self.child.process_id().unwrap());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        self
    }

    pub fn resize(&mut self, cols: u16, rows: u16) -> &mut Self {
        self.emulator.screen_mut().set_size(cells(rows), cells(cols));
        self.master.resize(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        self
    }

    #[track_caller]
    pub fn wait_until(&mut self, what: &str, mut holds: impl FnMut(&mut Self) -> bool) -> &mut Self {
        let start = Instant::now();
        while !holds(self) {
            assert!(start.elapsed() < PATIENCE, "never saw {what}:\n{}", self.emulator.screen().contents());
            match self.output.recv_timeout(Duration::from_millis(20)) {
                Ok(bytes) => {
                    self.emulator.process(&bytes);
                    self.transcript.extend(bytes);
                }
                Err(_) => std::thread::sleep(Duration::from_millis(2)),
            }
        }
        self
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) -> &mut Self {
        self.wait_until(text, |terminal| terminal.emulator.screen().contents().contains(text))
    }

    /// The main screen, a visible cursor, plain pasting, and the modes it began with.
    pub fn is_whole(&self) -> bool {
        let screen = self.emulator.screen();
        !screen.alternate_screen()
            && !screen.hide_cursor()
            && !screen.bracketed_paste()
            && format!("{:?}", self.master.get_termios().unwrap()) == self.modes
    }

    pub fn has_sent(&self, bytes: &str) -> bool {
        self.transcript.windows(bytes.len()).any(|window| window == bytes.as_bytes())
    }

    pub fn was_taken_over(&self) -> bool {
        self.has_sent("\x1b[?1049h")
    }

    /// Waits for the program to end with the terminal whole, and gives its exit code.
    #[track_caller]
    pub fn finish(&mut self) -> u32 {
        self.wait_until("the end", |terminal| terminal.child.try_wait().unwrap().is_some());
        self.wait_until("a whole terminal", |terminal| terminal.is_whole()).child.wait().unwrap().exit_code()
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        _ = self.child.kill();
    }
}
