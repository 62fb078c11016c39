//! A panic on the workbench's own thread. No key causes one, so this test binary runs itself in a pseudo-terminal.

#[path = "../../../tests/pty/mod.rs"]
#[expect(dead_code, reason = "the end-to-end tests use the rest")]
mod pty;

use crate::tui::terminal::with_session;

const IN_CHILD: &str = "CREDLENS_TEST_CHILD";

#[test]
fn the_terminal_is_whole_after_a_panic() {
    if std::env::var_os(IN_CHILD).is_some() {
        let outcome = with_session::<()>(std::sync::mpsc::channel().0, |session| {
            session.draw(|frame| frame.render_widget("drawn", frame.area()))?;
            panic!("boom")
        });
        return println!("{}", outcome.unwrap_err());
    }
    let arguments = ["the_terminal_is_whole_after_a_panic", "--nocapture"];
    let mut terminal = pty::Pty::start(std::env::current_exe().unwrap(), &arguments, &[(IN_CHILD, "1")]);
    terminal.wait_for("stopped on a fault of its own: boom");
    assert_eq!(terminal.finish(), 0);
    assert!(terminal.was_taken_over());
}
