//! Taking the terminal over, and giving it back whole on every way out.

use std::io::{self, BufWriter, Stdout};
use std::sync::mpsc::Sender;

use crossterm::clipboard::CopyToClipboard;
use crossterm::terminal::{
    Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode,
};
use crossterm::{cursor, event, execute};
use ratatui::backend::CrosstermBackend;
use ratatui::{Frame, Terminal};

use super::jobs::worker::Event;
use crate::error::{Failure, Result};
use crate::panics;

type StdoutTerminal = Terminal<CrosstermBackend<BufWriter<Stdout>>>;

/// ratatui's own clean-up prints, and so panics, when the terminal has hung up; ours does the same job quietly.
pub struct Session(std::mem::ManuallyDrop<StdoutTerminal>);

/// The fonts of Windows' own console have no Braille. Windows Terminal and the editors' terminals, which have, each
/// set a variable.
pub fn lacks_braille() -> bool {
    cfg!(windows) && ["WT_SESSION", "TERM_PROGRAM", "ConEmuPID"].iter().all(|name| std::env::var_os(name).is_none())
}

fn take_over() -> io::Result<StdoutTerminal> {
    enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen, Clear(ClearType::All))?;
    // On Windows crossterm reads a paste as keys, marked or not.
    #[cfg(unix)]
    execute!(io::stdout(), event::EnableBracketedPaste)?;
    Terminal::new(CrosstermBackend::new(BufWriter::with_capacity(1 << 16, io::stdout())))
}

/// Each step is tried whatever became of the one before.
fn give_back() {
    #[cfg(unix)]
    let _ = execute!(io::stdout(), event::DisableBracketedPaste);
    _ = execute!(io::stdout(), LeaveAlternateScreen, cursor::Show);
    _ = disable_raw_mode();
}

/// Runs `work` on the alternate screen, with keys and signals sent to `events`. A panic is reported only after the
/// terminal is restored, and no panic hook touches the terminal: a worker's panic leaves the workbench running.
pub fn with_session<T>(events: Sender<Event>, work: impl FnOnce(&mut Session) -> io::Result<T>) -> Result<T> {
    let outcome = panics::catch(|| {
        #[cfg(unix)]
        watch_signals(events.clone())?;
        let mut session = Session(std::mem::ManuallyDrop::new(take_over()?));
        std::thread::spawn(move || {
            while let Ok(input) = event::read() {
                _ = events.send(Event::Input(input));
            }
            _ = events.send(Event::Terminate(1));
        });
        work(&mut session)
    });
    give_back();
    match outcome {
        Ok(result) => result.map_err(|cause| {
            Failure::output(format!("cannot use the terminal: {cause}"))
                .remedy("For results without one, use credlens fit")
        }),
        Err(cause) => {
            Err(Failure::output(format!("the workbench stopped on a fault of its own: {cause}"))
                .remedy("Please report it"))
        }
    }
}

#[cfg(unix)]
fn watch_signals(events: Sender<Event>) -> io::Result<()> {
    use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};
    let mut signals = signal_hook::iterator::Signals::new([SIGTERM, SIGHUP, SIGINT, SIGQUIT, SIGTSTP, SIGCONT])?;
    std::thread::spawn(move || {
        for signal in signals.forever() {
            _ = events.send(match signal {
                SIGTSTP => Event::Suspend,
                SIGCONT => Event::Resumed,
                _ => Event::Terminate(128 + signal as u8),
            });
        }
    });
    Ok(())
}

impl Session {
    pub fn draw(&mut self, paint: impl FnOnce(&mut Frame)) -> io::Result<()> {
        self.0.draw(paint).map(drop)
    }

    /// It paints from scratch, since a shell may have written over the screen and reset its modes.
    #[cfg(unix)]
    pub fn repaint(&mut self) -> io::Result<()> {
        disable_raw_mode()?;
        self.0 = std::mem::ManuallyDrop::new(take_over()?);
        Ok(())
    }

    #[cfg(unix)]
    pub fn suspend(&mut self) -> io::Result<()> {
        give_back();
        signal_hook::low_level::raise(signal_hook::consts::SIGSTOP)?;
        self.repaint()
    }

    pub fn copy(&mut self, text: &str) -> io::Result<()> {
        execute!(io::stdout(), CopyToClipboard::to_clipboard_from(text))
    }
}
